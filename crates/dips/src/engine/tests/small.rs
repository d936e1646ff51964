//! A small index through its tree, the changes of form, and the extremes.

use dips_testkit::{Joint, reference_probabilities};
use rand::RngExt;
use rand_distr::Exp1;

use super::joint::{SMALL, check, scaled};
use super::{draws, exponential, log_normal, rng, size};
use crate::PpsIndex;
use crate::engine::table::sum_tree::MAX_TREE_IDS;

fn tree(weights: impl IntoIterator<Item = f64>) -> PpsIndex {
    let index = PpsIndex::from_weights(weights).unwrap();
    assert!(index.engine.tree.is_some());
    index
}

#[test]
fn all_subsets_by_coins_by_hits_and_by_both() {
    let padded =
        |weights: &[f64]| tree(weights.iter().flat_map(|&weight| [0.0, 0.0, weight, 0.0, 0.0]));
    for design in [size(1.0), size(0.1), size(4.5), scaled(0.15)] {
        check(&tree(SMALL), design, "tree");
        check(&padded(&SMALL), design, "tree");
    }
    check(&padded(&[1.0; 10]), size(2.0), "tree");
}

#[test]
fn samples_at_every_depth() {
    for (n, expected) in [
        (60, 1.0),
        (400, 12.0),
        (400, 150.0),
        (400, 60.0),
        (MAX_TREE_IDS, 1.0),
        (MAX_TREE_IDS, 5.0),
    ] {
        check(&tree(exponential(n)), size(expected), "tree");
    }
    let zipf = tree((1..500).map(|rank| 1.0 / f64::from(rank)));
    [1.0, 30.0].into_iter().for_each(|expected| check(&zipf, size(expected), "tree"));
}

#[test]
fn an_element_of_any_share_is_hit_often_enough() {
    for share in [0.187, 0.19, 0.374, 0.38, 0.656, 0.66] {
        let rest = exponential(60);
        let heavy = rest.iter().sum::<f64>() * share / (1.0 - share);
        check(&tree(rest.into_iter().chain([heavy])), size(1.0), "tree");
    }
}

#[test]
fn the_rounding_of_the_widths_does_not_show() {
    // The giant leaves the others a few units each, and takes a whole one of the size.
    let coarse =
        tree((0..200).map(|id| if id == 77 { 2f64.powi(44) } else { 1.0 + f64::from(id) / 200.0 }));
    assert!(coarse.engine.tree.as_ref().unwrap().per_unit <= 32.0);
    check(&coarse, size(9.0), "tree");
    let mut rest = coarse.clone();
    rest.remove(77);
    check(&rest, size(1.0), "tree");
    draws::check(&rest, 8_000_000);
}

#[test]
fn draws_from_a_tree() {
    draws::check(&tree([1.0, 0.0, 8.0, 2.9, 1e-4]), 2_000_000);
    draws::check(&tree(exponential(500)), 5_000_000);
}

#[test]
fn straight_after_each_update() {
    let (weights, mut rng) = (exponential(300), rng(7));
    let mut index = tree(weights.iter().copied());
    for expected in [1.0, 5.0] {
        let outcome =
            Joint::new(&reference_probabilities(&weights, expected)).check(1_000_000, |out| {
                let id = rng.random_range(0..weights.len());
                index.set(id, log_normal(2.0, &mut rng)).unwrap();
                index.set(id, weights[id]).unwrap();
                index.sample_into(size(expected), &mut rng, out);
            });
        outcome.unwrap();
    }
    assert!(index.engine.tree.is_some());
}

#[test]
fn a_tree_follows_a_slow_drift_and_gives_way_to_leaps_and_growth() {
    let (mut index, mut rng) = (tree(vec![0.0; 500]), rng(1));
    for step in 0..200_000 {
        index.set(step % 500, (step as f64 / -1000.0).exp() * rng.random_range(1.0..2.0)).unwrap();
    }
    index.engine.check();
    assert!(index.engine.tree.is_some());
    index.set(0, 1e30).unwrap();
    index.engine.check();
    assert!(index.engine.tree.is_none());

    let mut index = PpsIndex::new();
    for id in 0..=MAX_TREE_IDS {
        index.push(rng.random_range(1.0..2.0)).unwrap();
        assert_eq!(index.engine.tree.is_some(), id < MAX_TREE_IDS);
    }
    index.engine.check();
}

#[test]
fn the_extremes_stay_exact_as_the_heaviest_go_and_all_are_replaced() {
    let (n, mut rng) = (40_000, rng(1));
    let mut weights: Vec<(f64, usize)> =
        (0..n).map(|id| (f64::from(rng.random_range(1..5000)), id)).collect();
    let mut index = PpsIndex::from_weights(weights.iter().map(|weight| weight.0)).unwrap();
    weights.sort_by(|a, b| a.0.total_cmp(&b.0));
    for &(weight, id) in weights.iter().rev() {
        assert_eq!((index.min_weight(), index.max_weight()), (Some(weights[0].0), Some(weight)));
        index.remove(id);
    }
    assert_eq!((index.min_weight(), index.max_weight()), (None, None));
    for id in (0..n).step_by(997) {
        index.set(id, rng.sample(Exp1)).unwrap();
        index.engine.check();
    }
    let (ids, weights): (Vec<usize>, _) = ((0..n).rev().collect(), exponential(n));
    index.set_many(&ids, &weights).unwrap();
    assert_eq!(index.min_weight(), weights.iter().copied().reduce(f64::min));
    assert!(index.iter().map(|element| element.1).eq(weights.into_iter().rev()));
    index.engine.check();
}
