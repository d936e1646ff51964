//! Samples and draws through the tree, the changes of form, and the extremes.

use dips_testkit::{Joint, reference_probabilities};
use rand::RngExt;
use rand_distr::Exp1;

use super::joint::{SMALL, check, scaled};
use super::{draws, exponential, log_normal, rng, size, tree};
use crate::PpsIndex;
use crate::engine::update::layout::SMALL as MOST;

#[test]
fn all_subsets_by_coins_by_hits_and_by_both() {
    for design in [size(1.0), size(0.1), size(4.5), scaled(0.15)] {
        check(&tree(SMALL), design, "tree");
    }
    check(&tree([1.0; 10]), size(2.0), "tree");
}

#[test]
fn samples_at_every_depth() {
    for (n, expected) in
        [(60, 1.0), (400, 12.0), (400, 150.0), (400, 60.0), (3000, 1.0), (3000, 5.0)]
    {
        check(&tree(exponential(n)), size(expected), "tree");
    }
    let zipf = tree((1..500).map(|rank| 1.0 / f64::from(rank)));
    [1.0, 30.0].into_iter().for_each(|expected| check(&zipf, size(expected), "tree"));
}

#[test]
fn an_element_of_any_share_is_hit_often_enough() {
    for share in [0.15, 0.2, 0.26, 0.66, 0.9995] {
        let rest = exponential(60);
        let heavy = rest.iter().sum::<f64>() * share / (1.0 - share);
        check(&tree(rest.into_iter().chain([heavy])), size(1.0), "tree");
    }
}

#[test]
fn a_giant_of_any_size_leaves_the_others_their_law() {
    for giant in [2f64.powi(44), 1e300] {
        let mut index =
            tree((0..200).map(|id| if id == 77 { giant } else { 1e-9 * f64::from(id) }));
        check(&index, size(9.0), "tree");
        index.remove(77);
        check(&index, size(1.0), "tree");
        draws::check(&index, 2_000_000);
    }
}

#[test]
fn subnormal_weights_and_sums_past_the_largest_float() {
    let multiples: Vec<f64> = (1..=100).map(f64::from).collect();
    for unit in [5e-324, f64::MAX / 128.0] {
        let (index, mut rng) = (tree(multiples.iter().map(|multiple| multiple * unit)), rng(1));
        for expected in [0.1, 1.0, 8.0, 60.0] {
            let joint = Joint::new(&reference_probabilities(&multiples, expected));
            joint.check(100_000, |out| index.sample_into(size(expected), &mut rng, out)).unwrap();
        }
    }
}

#[test]
fn draws_from_a_tree() {
    draws::check(&tree([1.0, 0.0, 8.0, 2.9, 1e-4]), 2_000_000);
    // The last element holds the middle, and is found without a descent.
    draws::check(&tree([1.0, 2.0, 0.5, 1.0, 2.0, 9.0]), 2_000_000);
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
    assert!(index.engine.bucketed.is_none());
}

#[test]
fn a_table_comes_with_growth_and_goes_when_it_is_dear_or_nearly_empty() {
    let (mut index, mut rng) = (PpsIndex::new(), rng(1));
    for id in 0..2000 {
        index.push(rng.random_range(1.0..2.0)).unwrap();
        assert_eq!(index.engine.bucketed.is_some(), id >= MOST);
    }
    let mut emptied = index.clone();
    (0..1950).for_each(|id| _ = emptied.remove(id));
    assert!(emptied.engine.bucketed.is_none());
    for _ in 0..100_000 {
        index.set(index.draw(&mut rng).unwrap(), log_normal(9.0, &mut rng)).unwrap();
    }
    assert!(index.engine.bucketed.is_none());
    [index, emptied].iter().for_each(|index| index.engine.check());
}

#[test]
fn weights_that_rise_or_fall_for_ever_keep_their_law() {
    for rate in [1.01f64, 0.99, 1.0001, 0.9999] {
        let n = 20_000;
        let first = |id: usize| rate.powi(id as i32 - 40_000);
        let mut index = PpsIndex::from_weights((0..n).map(first)).unwrap();
        for id in n..4 * n {
            index.set(id % n, first(id)).unwrap();
            if id % 5000 == 0 {
                index.engine.check();
            }
        }
        let weights = super::weights_of(&index);
        let (joint, mut rng) = (Joint::new(&reference_probabilities(&weights, 1.0)), rng(1));
        joint.check(500_000, |out| index.sample_into(size(1.0), &mut rng, out)).unwrap();
    }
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
