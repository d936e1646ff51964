//! Inputs on which other samplers go wrong, and the promises of the public interface.

use std::hash::{BuildHasherDefault, DefaultHasher};

use dips::{Design, Error, PpsIndex, PpsMap};
use dips_testkit::{Joint, assert_close, check_counts, reference_probabilities};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus as Generator;

fn rng() -> Generator {
    Generator::seed_from_u64(1)
}

fn size(size: f64) -> Design {
    Design::expected_size(size).unwrap()
}

/// The weights alone, and followed by zeros.
fn both_forms(weights: &[f64]) -> [PpsIndex; 2] {
    [0, 50].map(|zeros| PpsIndex::from_weights([weights, &vec![0.0; zeros]].concat()).unwrap())
}

/// Checks the reported probabilities and the joint distribution of the samples.
#[track_caller]
fn check(index: &PpsIndex, expected: f64, truth: &[f64], trials: usize) {
    for (id, p) in index.probabilities(size(expected)) {
        assert_close(p, truth.get(id).copied().unwrap_or(0.0), 1e-14);
        assert_eq!(index.probability(id, size(expected)), Some(p));
    }
    let mut rng = rng();
    Joint::new(truth)
        .check(trials, |out| index.sample_into(size(expected), &mut rng, out))
        .unwrap();
}

#[test]
fn two_light_elements_meet_once_in_324() {
    for index in both_forms(&[1.0, 1.0, 8.0, 8.0]) {
        let mut counts = [0; 3];
        for sample in index.sample_many(size(1.0), 1_000_000, &mut rng()).iter() {
            let together = sample.contains(&0) && sample.contains(&1);
            counts[if together { 0 } else { 1 + usize::from(!sample.is_empty()) }] += 1;
        }
        let (together, empty) = (1.0 / 324.0, (17.0 / 18.0 * 10.0 / 18.0f64).powi(2));
        assert_close(empty, 0.2753, 1e-4);
        check_counts("outcomes", &counts, &[together, empty, 1.0 - together - empty]).unwrap();
    }
}

#[test]
fn take_all_elements_and_extreme_weights() {
    let cases: [(&[f64], f64, &[f64]); 9] = [
        (&[100.0, 1.0, 1.0], 2.0, &[1.0, 0.5, 0.5]),
        (&[0.7, 0.2, 0.1], 2.0, &[1.0, 2.0 / 3.0, 1.0 / 3.0]),
        (&[5.0, 0.0, 3.0], 4.0, &[1.0, 0.0, 1.0]),
        (&[1e308, 1e308], 1.0, &[0.5, 0.5]),
        (&[f64::MAX, f64::MAX], 1.0, &[0.5, 0.5]),
        (&[5e-324, 1.5e-323], 1.0, &[0.25, 0.75]),
        (&[f64::MAX, 5e-324, 1.5e-323], 2.0, &[1.0, 0.25, 0.75]),
        (&[1e30, 1e30, 1.0], 2.0, &[1.0, 1.0, 1e-30]),
        (&[1e30, 1.0], 1.0 + f64::EPSILON, &[1.0, f64::EPSILON]),
    ];
    for (weights, expected, truth) in cases {
        both_forms(weights).iter().for_each(|index| check(index, expected, truth, 100_000));
    }
}

#[test]
fn extreme_designs() {
    for index in both_forms(&[5e-324, 1.0, 2.0, 3.0, 4.0, 5.0, f64::MAX]) {
        for value in [5e-324, 1e-300, 1e300, f64::MAX] {
            for design in [size(value), Design::scaled(value).unwrap()] {
                let truth: Vec<f64> = index.probabilities(design).map(|(_, p)| p).collect();
                let samples = index.sample_many(design, 1000, &mut rng());
                let mut samples = samples.iter();
                Joint::new(&truth).check(1000, |out| out.extend(samples.next().unwrap())).unwrap();
            }
            let p = index.probability(2, Design::scaled(value).unwrap());
            assert_eq!(p, Some((2.0 * value).min(1.0)));
        }
    }
}

#[test]
fn a_huge_weight_leaves_no_trace() {
    for mut index in both_forms(&[1.0, 2.0, 3.0, 4.0]) {
        let id = index.push(1e18).unwrap();
        assert_eq!(index.remove(id), Some(1e18));
        assert_eq!(index.total_weight(), 10.0);
        check(&index, 1.0, &[0.1, 0.2, 0.3, 0.4], 200_000);
    }
}

#[test]
fn removing_the_heavy_half_of_a_huge_range_leaves_a_fresh_index() {
    let mut weights: Vec<f64> = (-3000..=3000).map(|i| 10f64.powf(f64::from(i) / 10.0)).collect();
    let mut index = PpsIndex::from_weights(weights.iter().copied()).unwrap();
    while let Some(weight) = weights.pop_if(|weight| *weight > 1000.0) {
        assert_eq!(index.remove(weights.len()), Some(weight));
    }
    let fresh = PpsIndex::from_weights(weights.iter().copied()).unwrap();
    assert_eq!(index.total_weight(), fresh.total_weight());
    assert!(index.probabilities(size(1.0)).eq(fresh.probabilities(size(1.0))));
    check(&index, 1.0, &reference_probabilities(&weights, 1.0), 500_000);
}

#[test]
fn an_emptied_index_has_total_zero_and_gives_nothing() {
    for mut index in both_forms(&[0.1, 0.2]) {
        assert_eq!([0, 1, 1, 99].map(|id| index.remove(id)), [Some(0.1), Some(0.2), None, None]);
        assert_eq!(index.total_weight().to_bits(), 0);
        for design in [size(1.0), size(0.5), size(3.0), Design::scaled(1.0).unwrap()] {
            let mut rng_of_many = rng();
            assert!((0..1000).all(|_| index.sample(design, &mut rng_of_many).is_empty()));
            let samples = index.sample_many(design, 100, &mut rng());
            assert!(samples.len() == 100 && samples.iter().all(<[_]>::is_empty));
        }
        assert_eq!(index.draw(&mut rng()), None);
        let error = Error::NotEnoughElements { needed: 1, available: 0 };
        assert_eq!(index.draw_many(5, &mut rng()), Err(error));
        assert_eq!(index.draw_distinct(1, &mut rng()), Err(error));
    }
}

#[test]
fn weights_that_decay_at_different_rates_are_right_at_every_step() {
    let base = |i: usize| 2.0 + i as f64 / 1e4;
    let mut weights: Vec<f64> = (0..100).map(|i| base(i).powi(1000)).collect();
    let mut index = PpsIndex::from_weights(weights.iter().copied()).unwrap();
    for _ in 0..100 {
        for (id, weight) in weights.iter_mut().enumerate() {
            *weight /= base(id);
            index.set(id, *weight).unwrap();
        }
        check(&index, 1.0, &reference_probabilities(&weights, 1.0), 50_000);
    }
}

#[test]
fn past_2_to_the_24_elements_the_light_half_gets_a_third() {
    let index = PpsIndex::from_weights((0..(1 << 24) + 2).map(|id| f64::from(2 - id % 2))).unwrap();
    let (samples, _) = index.sample_many(size(1.0), 1_000_000, &mut rng()).into_parts();
    let large = index.sample(size(1e6), &mut rng());
    for ids in [samples, large, index.draw_many(1_000_000, &mut rng()).unwrap()] {
        let mut counts = [0; 2];
        ids.iter().for_each(|id| counts[id % 2] += 1);
        check_counts("halves", &counts, &[2.0 / 3.0, 1.0 / 3.0]).unwrap();
    }
}

#[test]
fn a_bad_weight_is_named_and_changes_nothing() {
    for mut index in both_forms(&[1.0, 2.0]) {
        let before = index.clone();
        for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -1.0, -5e-324] {
            let errors = [
                (index.set(1, bad).unwrap_err(), 1),
                (index.push(bad).unwrap_err(), before.next_id()),
                (index.set_many(&[0, 1], &[7.0, bad]).unwrap_err(), 1),
                (PpsIndex::from_weights([1.0, 1.0, bad]).unwrap_err(), 2),
            ];
            for (error, element) in errors {
                assert!(matches!(error, Error::InvalidWeight { id, weight }
                    if id == element && weight.to_bits() == bad.to_bits()));
                assert!(
                    error.to_string().contains(&format!("{element} cannot have weight {bad:?}"))
                );
            }
            assert!(Design::expected_size(bad).is_err() && Design::scaled(bad).is_err());
        }
        let mismatch = Error::LengthMismatch { ids: 2, weights: 1 };
        assert_eq!(index.set_many(&[0, 1], &[3.0]), Err(mismatch));
        assert_eq!(index.set_many(&[0, 99], &[3.0, 3.0]), Err(Error::UnknownId { id: 99 }));
        assert_eq!(index.set(usize::MAX, 1.0), Err(Error::UnknownId { id: usize::MAX }));
        assert_eq!((&index, index.total_weight()), (&before, 3.0));

        index.set(0, -0.0).unwrap();
        assert_eq!(index.weight(0).map(f64::to_bits), Some(0));
    }
    assert_eq!(Design::expected_size(0.0), Err(Error::InvalidSize(0.0)));
}

#[test]
fn a_map_hands_back_the_key_of_a_bad_weight() {
    let mut map = PpsMap::from_weights([("a", 1.0), ("b", 2.0), ("a", 3.0)]).unwrap();
    let error = map.insert_many([("a", 5.0), ("c", 1.0), ("d", -1.0)]).unwrap_err();
    assert!(error.to_string().starts_with("key \"d\" cannot have weight -1.0"));
    assert_eq!(Error::from(error), Error::InvalidWeight { id: 2, weight: -1.0 });
    assert_eq!(format!("{map:?}"), r#"{"a": 3.0, "b": 2.0}"#);

    map.insert_many([("a", 5.0), ("c", 1.0)]).unwrap();
    assert_eq!((map.get("a"), map.get("d"), map.len()), (Some(5.0), None, 3));
    let probabilities: Vec<_> = map.probabilities_of(["c", "x"], size(1.0)).collect();
    assert_eq!(probabilities, [Some(0.125), None]);
}

#[test]
fn a_small_expected_size_gives_mostly_empty_samples() {
    for index in both_forms(&[1.0; 10]) {
        check(&index, 0.1, &[0.01; 10], 500_000);
    }
}

#[test]
fn requests_that_cannot_fit_are_refused_at_once() {
    let index = PpsIndex::from_weights([1.0; 100]).unwrap();
    for count in [1 << 50, usize::MAX] {
        let error = Error::BatchTooLarge { count };
        assert_eq!(index.try_sample_many(size(1.0), count, &mut rng()), Err(error));
        assert_eq!(index.draw_many(count, &mut rng()), Err(error));
        assert!(index.draw_distinct(count, &mut rng()).is_err());
        assert!(PpsIndex::with_capacity(count).is_empty());
        assert!(PpsMap::<u64>::with_capacity(count).is_empty());
    }
    assert_eq!(PpsIndex::from_weights(std::iter::repeat(1.0)), Err(Error::TooManyElements));
}

#[test]
fn samples_do_not_depend_on_the_hasher() {
    fn run<S: std::hash::BuildHasher>(mut map: PpsMap<String, S>) -> Vec<String> {
        let mut rng = rng();
        let mut seen = Vec::new();
        for step in 0..5000 {
            map.insert(format!("k{}", step % 700), f64::from(step % 13)).unwrap();
            map.remove(&format!("k{}", step * 7 % 1100));
            seen.extend(
                map.sample(size(2.0), &mut rng).into_iter().chain(map.draw(&mut rng)).cloned(),
            );
        }
        seen
    }
    let fixed = run(PpsMap::with_hasher(BuildHasherDefault::<DefaultHasher>::default()));
    assert!(fixed.len() > 10_000);
    assert_eq!(run(PpsMap::new()), fixed);
    assert_eq!(run(PpsMap::with_capacity(5000)), fixed);

    #[derive(Default)]
    struct Colliding;
    impl std::hash::Hasher for Colliding {
        fn write(&mut self, _: &[u8]) {}
        fn finish(&self) -> u64 {
            7
        }
    }
    assert_eq!(run(PpsMap::with_hasher(BuildHasherDefault::<Colliding>::default())), fixed);
}

#[test]
fn a_batch_of_old_new_and_repeated_keys_is_its_insertions_in_turn() {
    let mut batched = PpsMap::from_weights((0..300).map(|key| (key, 1.0))).unwrap();
    let mut single = batched.clone();
    let pairs = (0..2000).map(|step| (step * 7 % 450, f64::from(step % 11)));
    batched.insert_many(pairs.clone()).unwrap();
    pairs.for_each(|(key, weight)| _ = single.insert(key, weight).unwrap());
    assert!(batched.iter().eq(single.iter()));
    assert_eq!(batched.sample(size(50.0), &mut rng()), single.sample(size(50.0), &mut rng()));
}

#[test]
fn threads_share_an_index() {
    let index = PpsIndex::from_weights((1..1000).map(f64::from)).unwrap();
    let query = || index.sample_many(size(3.0), 1000, &mut rng());
    let results =
        std::thread::scope(|scope| [scope.spawn(query), scope.spawn(query)].map(|t| t.join()));
    assert!(results.into_iter().all(|samples| samples.unwrap() == query()));
}

/// If this fails, seeded results have changed: the release must raise the minor version.
#[test]
fn seeded_results_are_pinned() {
    let index = PpsIndex::from_weights((1..=1000).map(f64::from)).unwrap();
    let mut rng = rng();
    let results = (
        index.sample(size(4.0), &mut rng),
        index.sample_many(size(1.0), 100, &mut rng).into_parts().0[..4].to_vec(),
        index.draw(&mut rng),
        index.draw_distinct(3, &mut rng).unwrap(),
    );
    assert_eq!(
        format!("{results:?}"),
        "([395, 767, 554, 753], [326, 986, 667, 803], Some(721), [602, 876, 571])"
    );
}

#[test]
fn a_bucket_of_several_pages_is_sampled_independently_after_updates() {
    let weight = |id: usize| 1.0 + 0.24 * id as f64 / 5e5;
    let mut index = PpsIndex::from_weights((0..200_000).map(weight)).unwrap();
    (200_000..500_000).for_each(|id| _ = index.push(weight(id)).unwrap());
    (0..500_000).step_by(3).for_each(|id| _ = index.remove(id).unwrap());
    let weights: Vec<f64> = (0..500_000).map(|id| index.weight(id).unwrap_or(0.0)).collect();
    for (expected, trials) in [(1.0, 1_000_000), (100.0, 50_000)] {
        check(&index, expected, &reference_probabilities(&weights, expected), trials);
    }
}

#[test]
fn insert_takes_the_least_removed_id_across_pages_and_push_never_does() {
    let mut index = PpsIndex::from_weights(vec![1.0; 100_000]).unwrap();
    let removed: Vec<usize> = [5].into_iter().chain(16_000..40_000).chain([99_999]).collect();
    removed.iter().rev().for_each(|&id| _ = index.remove(id));
    assert_eq!(index.push(1.0), Ok(100_000));
    assert!(index.insert(-1.0).is_err());
    assert!(removed.iter().all(|&id| index.insert(2.0) == Ok(id)));
    assert_eq!(index.insert(2.0), Ok(100_001));
    index.remove(100_001);
    index.remove(70_000);
    index.set(70_000, 1.0).unwrap();
    assert_eq!(index.insert(2.0), Ok(100_001));
}

#[test]
fn a_map_sets_by_a_borrowed_key_and_an_index_is_a_distribution() {
    let mut map = PpsMap::from_weights([("a".to_owned(), 1.0), ("b".to_owned(), 2.0)]).unwrap();
    assert_eq!((map.set("b", 5.0), map.set("c", 5.0)), (Ok(()), Err(Error::UnknownKey)));
    assert_eq!(map.set("b", -1.0), Err(Error::InvalidWeight { id: 1, weight: -1.0 }));
    assert_eq!(map.scale_all(1e308), Err(Error::InvalidWeight { id: 1, weight: f64::INFINITY }));
    assert!(
        (&map).into_iter().map(|(key, weight)| (&key[..], weight)).eq([("a", 1.0), ("b", 5.0)])
    );

    let index = PpsIndex::from_weights((1..=100).map(f64::from)).unwrap();
    let (mut one, mut other) = (rng(), rng());
    assert!((0..100).all(|_| rand::RngExt::sample(&mut one, &index) == index.draw(&mut other)));
}
