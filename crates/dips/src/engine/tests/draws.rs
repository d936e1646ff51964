//! The joint distribution of draws.

use dips_testkit::check_counts;

use super::{exponential, index, rng, table, weights_of, with_full_tail};
use crate::PpsIndex;
use crate::engine::store::sum_tree::Node;

/// Checks single frequencies, and each draw against the next by classes of ids.
#[track_caller]
pub(super) fn check(index: &PpsIndex, count: usize) {
    const CLASSES: usize = 12;
    let weights = weights_of(index);
    let total: f64 = weights.iter().sum();
    let shares: Vec<f64> = weights.iter().map(|weight| weight / total).collect();
    let mut classes = [0.0; CLASSES];
    shares.iter().enumerate().for_each(|(id, share)| classes[id % CLASSES] += share);
    let products: Vec<f64> = classes.iter().flat_map(|a| classes.map(|b| a * b)).collect();

    let mut rng = rng(1);
    let singly: Vec<usize> = (0..count).map(|_| index.draw(&mut rng).unwrap()).collect();
    let batched =
        (0..count / 1000).flat_map(|_| index.draw_many(1000, &mut rng).unwrap()).collect();
    for draws in [singly, batched] {
        assert_eq!(draws.len(), count);
        let (mut singles, mut pairs) = (vec![0; shares.len()], vec![0; products.len()]);
        draws.iter().for_each(|&id| singles[id] += 1);
        draws.chunks(2).for_each(|two| pairs[two[0] % CLASSES * CLASSES + two[1] % CLASSES] += 1);
        check_counts("draws", &singles, &shares).unwrap();
        check_counts("a draw and the next", &pairs, &products).unwrap();
    }
}

#[test]
fn draws_from_a_table_of_a_few() {
    check(&table([1.0, 0.0, 8.0, 2.9, 1e-4]), 2_000_000);
}

#[test]
fn draws_through_the_table_and_its_tail() {
    check(&index(exponential(10_000)), 5_000_000);
    check(&with_full_tail().0, 10_000_000);
}

#[test]
fn draws_from_the_tree_and_the_table_together() {
    for giants in [&[150.0][..], &[700.0, 2500.0], &[100.0; 30]] {
        let mut mixed = index(exponential(1000));
        giants.iter().for_each(|&giant| _ = mixed.push(giant).unwrap());
        assert_eq!(mixed.engine.tree.len(), giants.len());
        check(&mixed, 2_000_000);
    }
}

#[test]
fn draws_beside_a_tree_whose_total_overflows() {
    let unit = f64::MAX / 1000.0;
    let mut large = index([unit; 1000]);
    let mut small = index([1.0; 1000]);
    for giant in [900.0, 800.0, 500.0] {
        assert_eq!(large.push(giant * unit), small.push(giant));
    }
    assert_eq!(large.engine.tree.sum(Node::ROOT), f64::INFINITY);
    let mut counts = vec![0; 1003];
    large.draw_many(500_000, &mut rng(1)).unwrap().iter().for_each(|&id| counts[id] += 1);
    let shares: Vec<f64> = weights_of(&small).iter().map(|weight| weight / 3200.0).collect();
    check_counts("draws", &counts, &shares).unwrap();
}

/// Checks all ordered outcomes of `count` distinct draws, by classes of equal weight.
#[track_caller]
fn check_distinct(classes: &[(f64, usize)], count: usize) {
    let class_of: Vec<usize> =
        classes.iter().enumerate().flat_map(|(class, &(_, len))| vec![class; len]).collect();
    let index = index(class_of.iter().map(|&class| classes[class].0));
    let outcomes = classes.len().pow(count as u32);
    let law = (0..outcomes).map(|mut outcome| {
        let mut left: Vec<f64> = classes.iter().map(|&(_, len)| len as f64).collect();
        let mut probability = 1.0;
        for _ in 0..count {
            let class = outcome % classes.len();
            let total: f64 = left.iter().zip(classes).map(|(len, (weight, _))| len * weight).sum();
            probability *= left[class] * classes[class].0 / total;
            left[class] = (left[class] - 1.0).max(0.0);
            outcome /= classes.len();
        }
        probability
    });
    let mut seen = vec![0; outcomes];
    let mut rng = rng(2);
    for _ in 0..400_000 {
        let mut ids = index.draw_distinct(count, &mut rng).unwrap();
        seen[ids.iter().rev().fold(0, |outcome, &id| outcome * classes.len() + class_of[id])] += 1;
        ids.sort_unstable();
        ids.dedup();
        assert_eq!(ids.len(), count);
    }
    check_counts("ordered draws", &seen, &law.collect::<Vec<_>>()).unwrap();
}

#[test]
fn draws_without_replacement() {
    check_distinct(&[(1.0, 1), (2.0, 1), (3.0, 1), (9.0, 1), (0.0, 1)], 4);
    check_distinct(&[(1.0, 6), (3.0, 3), (20.0, 1)], 3);
    check_distinct(&[(1.0, 500), (30.0, 20), (400.0, 2)], 5);
    check_distinct(&[(1e300, 1), (3e299, 1), (1e-300, 40), (5e-300, 10)], 4);
}
