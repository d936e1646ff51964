//! The joint distribution of samples, on every path, singly and in batches.

use dips_testkit::{Joint, reference_probabilities};
use rand::RngExt;

use super::{exponential, index, log_normal, rng, size, table, weights_of, with_full_tail};
use crate::design::Rule;
use crate::engine::Queries;
use crate::{Design, PpsIndex, PpsMap};

/// The path of a single query.
fn path(index: &PpsIndex, design: Design) -> &'static str {
    let engine = Queries(&index.engine);
    let Some(bucketed) = &engine.bucketed else { return "tree" };
    let top = bucketed.buckets.top().filter(|_| engine.tree.is_empty());
    if let Rule::ExpectedSize(size @ ..=1.0) = design.0
        && let Some(plan) = engine.ready_plan(bucketed, size)
    {
        return match top == Some(plan.top) {
            false => "ready with heavy",
            true if size == 1.0 => "plain",
            true => "ready",
        };
    }
    let scale = engine.quick_scale(design);
    let light = bucketed.light_top(&scale);
    match (light.map(|top| bucketed.plan(&scale, top)), light == top) {
        (None, _) => "heavy only",
        (Some(None), true) => "walk",
        (Some(None), false) => "walk with heavy",
        (Some(Some(plan)), true) if plan.rounds > 1 => "table in rounds",
        (Some(Some(_)), true) => "table",
        (Some(Some(_)), false) => "table with heavy",
    }
}

fn truth(index: &PpsIndex, design: Design) -> Vec<f64> {
    let weights = weights_of(index);
    match design.0 {
        Rule::ExpectedSize(size) => reference_probabilities(&weights, size),
        Rule::Scaled(scale) => weights.iter().map(|weight| (scale * weight).min(1.0)).collect(),
    }
}

#[track_caller]
fn check_with(index: &PpsIndex, design: Design, on: &str, group: &[usize]) {
    assert_eq!(path(index, design), on);
    index.engine.check();
    let probabilities = truth(index, design);
    let trials = (2e7 / probabilities.iter().sum::<f64>().max(15.0)) as usize;
    let joint = Joint::new(&probabilities).with_group(group.iter().copied());
    let mut rng = rng(1);
    joint.check(trials, |out| index.sample_into(design, &mut rng, out)).expect("singly");
    // Batches of uneven lengths, so that whole and partial blocks both occur.
    let mut batch = (index.sample_many(design, 0, &mut rng), 0);
    let batched = joint.check(trials, |out| {
        if batch.1 == batch.0.len() {
            batch = (index.sample_many(design, rng.random_range(1..1500), &mut rng), 0);
        }
        out.extend(batch.0.get(batch.1).unwrap());
        batch.1 += 1;
    });
    batched.expect("in batches");
}

#[track_caller]
pub(super) fn check(index: &PpsIndex, design: Design, on: &str) {
    check_with(index, design, on, &[]);
}

pub(super) fn scaled(scale: f64) -> Design {
    Design::scaled(scale).unwrap()
}

pub(super) const SMALL: [f64; 9] = [1.0, 1.0, 8.0, 8.0, 2.9, 0.0, 3.1, 0.02, 4.7];

#[test]
fn all_subsets_of_a_small_index() {
    for design in [size(1.0), size(0.1), size(4.5), scaled(0.15)] {
        check(&index(SMALL), design, "tree");
    }
}

#[test]
fn all_subsets_of_a_few_elements_in_buckets() {
    let padded = |weights: &[f64]| table(weights.iter().copied().chain([0.0; 40]));
    check(&padded(&[1.0; 10]), size(1.0), "plain");
    check(&padded(&[1.0, 1.1, 1.2, 1.2, 1.1, 1.0, 0.9, 0.6, 0.3, 0.01]), size(0.7), "ready");
    check(&padded(&SMALL), size(1.0), "ready with heavy");
    check(&padded(&SMALL), size(2.5), "table with heavy");
    check(&padded(&[1.0; 10]), scaled(0.2), "table");
    check(&padded(&[1.0, 1.0, 8.0, 8.0]), size(1.0), "ready with heavy");
    check(&padded(&[1.0, 1.0, 8.0, 8.0]), size(2.5), "heavy only");
}

#[test]
fn the_table_on_many_elements() {
    let index = index(exponential(50_000));
    check(&index, size(1.0), "plain");
    check(&index, size(0.4), "ready");
    check(&index, size(0.01), "ready");
    check(&index, size(3.0), "table");
    check(&index, size(35.0), "table in rounds");
    check(&index, scaled(2e-5), "table");
}

#[test]
fn the_table_where_repeats_are_common() {
    let zipf = index((4..400).map(|rank| 1.0 / f64::from(rank)));
    check(&zipf, size(1.0), "plain");
    check(&zipf, size(3.5), "table in rounds");
    check(&zipf, size(12.0), "table with heavy");
    check(&index(vec![1.0; 200]), size(30.0), "table in rounds");
}

#[test]
fn the_tail_of_the_table() {
    let (index, tail) = with_full_tail();
    check_with(&index, size(1.0), "plain", &tail);
    check_with(&index, size(24.0), "table in rounds", &tail);
}

#[test]
fn the_tree_beside_the_table() {
    let mut index = index(exponential(5000));
    for weight in [300.0, 2000.0, 2100.0, 9000.0] {
        index.push(weight).unwrap();
    }
    assert_eq!(index.engine.tree.len(), 4);
    check(&index, size(1.0), "ready with heavy");
    check(&index, size(0.2), "ready with heavy");
    check(&index, size(6.0), "table with heavy");
    index.push(1e200).unwrap();
    check(&index, size(0.9), "ready with heavy");
    check(&index, size(2.0), "table with heavy");

    // So many that the tree has levels, and a batch goes one by one.
    index.remove(5004);
    exponential(300).iter().for_each(|weight| _ = index.push(100.0 * (1.0 + weight)).unwrap());
    assert_eq!(index.engine.tree.len(), 304);
    check(&index, size(1.0), "ready with heavy");
    check(&index, size(40.0), "table with heavy");
}

#[test]
fn the_walk() {
    let many = index(exponential(20_000));
    check(&many, size(100.0), "walk");
    check(&many, scaled(0.004), "walk");
    let few = index(exponential(400));
    check(&few, size(150.0), "walk with heavy");
    check(&few, size(399.5), "heavy only");
    check(&few, size(1000.0), "heavy only");
}

#[test]
fn the_tail_of_the_walk() {
    // Twenty take-all elements fill the table. The rest is a tail from its first bucket on.
    let light = (0..300).map(|i| 0.5 + f64::from(i) / 600.0);
    let index = index([1e9; 20].into_iter().chain(light));
    let design = size(20.7);
    let scale = Queries(&index.engine).scale(design);
    assert!(scale.probability(1.0) * 320.0 < 1.0);
    check(&index, design, "walk with heavy");
}

#[test]
fn weights_from_1e_minus_300_to_1e300() {
    let mut rng = rng(5);
    let index = index((0..30_000).map(|_| 10f64.powf(rng.random_range(-300.0..300.0))));
    check(&index, size(1.0), "plain");
    check(&index, size(90.0), "walk with heavy");
    check(&index, scaled(1e-300), "table with heavy");
}

#[test]
fn subnormal_weights_and_a_total_past_the_largest_float() {
    let multiples: Vec<f64> = (1..=100).map(f64::from).collect();
    for unit in [5e-324, f64::MAX / 128.0] {
        let index = index(multiples.iter().map(|multiple| multiple * unit));
        for expected in [1.0, 8.0, 60.0] {
            let joint = Joint::new(&reference_probabilities(&multiples, expected));
            let mut rng = rng(1);
            joint.check(300_000, |out| index.sample_into(size(expected), &mut rng, out)).unwrap();
        }
    }
}

#[test]
fn after_a_long_history() {
    let mut rng = rng(6);
    let mut index = index(exponential(3000));
    for step in 0..2_000_000 {
        // The weights wander over a hundred orders of magnitude, with spikes on the way.
        let level = 10f64.powf(50.0 * (f64::from(step) / 300_000.0).sin().clamp(-0.9, 0.3));
        let id = rng.random_range(0..index.next_id());
        match rng.random_range(0..1000) {
            0 if step < 1_900_000 => index.set(id, level * 1e30).unwrap(),
            1 => _ = index.push(level).unwrap(),
            2..200 => _ = index.remove(id),
            _ => index.set(id, level * log_normal(1.0, &mut rng)).unwrap(),
        }
    }
    check(&index, size(1.0), "plain");
    check(&index, size(10.0), "table in rounds");
    check(&index, size(300.0), "walk with heavy");
}

#[test]
fn straight_after_each_update() {
    // Each query follows a detour that ends at the same weights, but not in the same state. A new
    // build gives a table, which the detours wear out.
    let (weights, mut rng) = (exponential(700), rng(7));
    for expected in [1.0, 5.0] {
        let (mut index, mut forms) = (index(weights.iter().copied()), [0; 2]);
        let joint = Joint::new(&reference_probabilities(&weights, expected));
        let outcome = joint.check(1_000_000, |out| {
            let id = rng.random_range(0..weights.len());
            index.set(id, log_normal(3.0, &mut rng)).unwrap();
            index.set(id, weights[id]).unwrap();
            index.sample_into(size(expected), &mut rng, out);
            forms[usize::from(index.engine.bucketed.is_some())] += 1;
            if (forms[0] + forms[1]) % 12_000 == 0 {
                index.shrink_to_fit();
            }
        });
        outcome.unwrap();
        assert!(forms.iter().all(|&queries| queries > 100_000), "{forms:?}");
    }
}

#[test]
fn a_map_after_removals() {
    let mut weights = exponential(2000);
    let mut map = PpsMap::from_weights(weights.iter().copied().enumerate()).unwrap();
    for key in (0..2000).step_by(3) {
        weights[key] -= map.remove(&key).unwrap();
    }
    let mut rng = rng(8);
    for expected in [1.0, 20.0, 100.0] {
        let joint = Joint::new(&reference_probabilities(&weights, expected));
        joint.check(100_000, |out| out.extend(map.sample(size(expected), &mut rng))).unwrap();
        let samples = map.sample_many(size(expected), 50_000, &mut rng);
        let mut samples = samples.iter();
        joint.check(50_000, |out| out.extend(samples.next().unwrap().iter().copied())).unwrap();
    }
}
