//! What the index allocates, by a counting allocator.

use allocation_counter::measure;
use dips::{Design, PpsIndex, PpsMap};
use dips_testkit::Joint;
use rand::rngs::Xoshiro256PlusPlus as Generator;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

#[test]
fn ten_elements_cost_hundreds_of_bytes() {
    let mut index = PpsIndex::new();
    let heap = measure(|| (-5..5).for_each(|i| _ = index.push(10f64.powi(60 * i)).unwrap()));
    let bytes = heap.bytes_current as usize + size_of_val(&index);
    assert!(index.len() == 10 && bytes < 1000, "{bytes}");
}

#[test]
fn a_warm_query_allocates_nothing() {
    let mut rng = Generator::seed_from_u64(1);
    for n in [10, 10_000] {
        let weights = || (1..=n).map(|rank| 1.0 / f64::from(rank));
        let mut index = PpsIndex::from_weights(weights()).unwrap();
        index.push(1e9).unwrap();
        let map = PpsMap::from_weights(weights().enumerate()).unwrap();
        let (mut ids, mut keys) = (Vec::with_capacity(2000), Vec::with_capacity(2000));
        let sizes = [0.5, 1.0, 5.0, 500.0].map(|size| Design::expected_size(size).unwrap());
        let heap = measure(|| {
            for design in sizes.into_iter().chain(Design::scaled(2.0)).cycle().take(5000) {
                index.sample_into(design, &mut rng, &mut ids);
                map.sample_into(design, &mut rng, &mut keys);
            }
        });
        assert_eq!(heap.count_total, 0);
    }
}

#[test]
fn memory_stays_level_under_a_million_replacements() {
    let mut rng = Generator::seed_from_u64(2);
    let mut index = PpsIndex::from_weights([1.0; 1000]).unwrap();
    let mut replace = |count| {
        let heap = measure(|| {
            for _ in 0..count {
                let weight = (100.0 * rng.sample::<f64, _>(StandardNormal)).exp();
                index.set(rng.random_range(0..1000), weight).unwrap();
            }
        });
        heap.bytes_current
    };
    let (settling, later) = (replace(100_000), replace(900_000));
    assert!(settling < 250_000 && later < 20_000, "{settling}, then {later}");
}

#[test]
fn growing_to_ten_million_and_shrinking_to_ten_gives_memory_back() {
    let kept: Vec<f64> = (1..=10).map(f64::from).collect();
    let mut index = PpsIndex::from_weights(kept.iter().copied()).unwrap();
    let mut rng = Generator::seed_from_u64(3);
    let mut held = 0;
    for _ in 0..3 {
        let heap = measure(|| {
            let first = index.next_id();
            (10..10_000_000).for_each(|_| _ = index.push(rng.random()).unwrap());
            (first..index.next_id()).for_each(|id| _ = index.remove(id).unwrap());
        });
        held += heap.bytes_current;
        assert!(heap.bytes_max > 180_000_000 && held < 1_000_000, "{held} of {}", heap.bytes_max);
        assert_eq!(index.total_weight(), 55.0);
        let joint = Joint::new(&kept.iter().map(|weight| weight / 55.0).collect::<Vec<_>>());
        let design = Design::expected_size(1.0).unwrap();
        joint.check(300_000, |out| index.sample_into(design, &mut rng, out)).unwrap();
    }
}

#[test]
fn a_map_whose_keys_come_and_go_stays_level() {
    let mut map = PpsMap::from_weights((0..1000u64).map(|key| (key, 1.0))).unwrap();
    let heap = measure(|| {
        for key in 1000..1_000_000 {
            map.insert(key, (key % 17) as f64).unwrap();
            map.remove(&(key - 1000)).unwrap();
        }
    });
    assert!(heap.bytes_max < 150_000, "{}", heap.bytes_max);
}

#[test]
fn no_update_moves_more_than_a_page_of_a_large_bucket() {
    const N: usize = 1_500_000;
    let mut index = PpsIndex::new();
    for step in 0..2 * N {
        let heap = measure(|| match step.checked_sub(N) {
            None => _ = index.push(1.0).unwrap(),
            Some(id) => _ = index.remove(id * 7919 % N).unwrap(),
        });
        let freed = heap.bytes_total as i64 - heap.bytes_current;
        assert!(heap.bytes_total < 1 << 20 && freed < 1 << 20, "step {step}: {heap:?}");
    }
}

#[test]
fn a_queue_that_reuses_its_ids_stays_level() {
    let (mut index, mut queue) =
        (PpsIndex::new(), std::collections::VecDeque::with_capacity(10_001));
    let heap = measure(|| {
        for step in 0..2_000_000 {
            queue.push_back(index.insert(f64::from(1 + step % 17)).unwrap());
            if queue.len() > 10_000 {
                index.remove(queue.pop_front().unwrap()).unwrap();
            }
        }
    });
    assert!(index.next_id() == 10_001 && heap.bytes_max < 500_000, "{}", heap.bytes_max);
}

#[test]
fn no_insertion_into_a_large_map_moves_more_than_a_few_pages() {
    let mut map = PpsMap::new();
    for key in 0..1_500_000u64 {
        let heap = measure(|| _ = map.insert(key, 1.0).unwrap());
        assert!(heap.bytes_total < 4 << 20, "key {key}: {heap:?}");
    }
    assert!((0..1_500_000).all(|key| map.contains_key(&key)));
}
