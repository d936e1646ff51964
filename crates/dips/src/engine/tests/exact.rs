//! Samples of a fixed size, against Sampford's formula.

use dips_testkit::{check_sampford, reference_probabilities};
use rand::{Rng, RngExt, TryRng};

use super::{Generator, exponential, index, log_normal, rng, table, tree};
use crate::engine::Queries;
use crate::{Error, PpsMap};

/// In the table, and if they are few in the tree; each sample straight after an update.
#[track_caller]
fn check(weights: &[f64], size: usize, samples: usize) {
    let (truth, mut rng) = (reference_probabilities(weights, size as f64), rng(size as u64));
    let small = (weights.len() < 1000).then(|| tree(weights.iter().copied()));
    for mut index in [table(weights.iter().copied())].into_iter().chain(small) {
        let outcome = check_sampford(&truth, samples, || {
            let id = rng.random_range(0..weights.len());
            index.set(id, weights[id] * log_normal(1.0, &mut rng)).unwrap();
            index.set(id, weights[id]).unwrap();
            index.sample_exact(size, &mut rng).unwrap()
        });
        outcome.unwrap();
    }
}

fn mixed(classes: &[(f64, usize)]) -> Vec<f64> {
    classes.iter().flat_map(|&(weight, len)| vec![weight; len]).collect()
}

#[test]
fn all_subsets() {
    check(&[0.1, 0.2, 0.3, 0.6, 0.8], 2, 400_000);
    check(&[1.0, 2.0, 4.0], 1, 100_000);
    for size in [2, 4, 6, 8] {
        check(&[2.9, 7.0, 3.1, 0.0, 4.7, 1.0, 5.5, 2.0, 60.0, 6.1], size, 200_000);
    }
}

#[test]
fn through_the_table_the_tree_and_the_walk() {
    check(&mixed(&[(1.0, 3000), (7.0, 500), (90.0, 20)]), 5, 200_000);
    check(&mixed(&[(1.0, 400), (7.0, 50), (150.0, 3)]), 6, 100_000);
    check(&mixed(&[(1.0, 3000), (7.0, 500), (30.0, 20)]), 120, 50_000);
}

#[test]
fn by_draws_and_just_past_them() {
    for (heavy, size, is_drawn) in
        [(130.0, 2, true), (45.0, 3, true), (0.7, 20, true), (400.0, 2, false)]
    {
        let weights = mixed(&[(0.5, 600), (30.0_f64.min(heavy), 1), (heavy, 3)]);
        let index = index(weights.iter().copied());
        let queries = Queries(&index.engine);
        let scale = queries.scale(super::size(size as f64));
        assert_eq!(queries.bound_for_draws(&scale, size).is_some(), is_drawn, "{heavy}");
        check(&weights, size, 400_000);
    }
}

#[test]
fn likely_elements_in_plenty_and_beside_giants() {
    check(&mixed(&[(0.7, 500), (0.55, 200), (0.1, 400)]), 500, 30_000);
    check(&mixed(&[(0.99, 50), (0.98, 25)]), 74, 50_000);
    check(&mixed(&[(1e300, 3), (1e-300, 600), (4e-300, 30), (3e-298, 1)]), 6, 100_000);
}

/// A generator that counts its words.
struct Counting(Generator, usize);

impl TryRng for Counting {
    type Error = std::convert::Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Self::Error> {
        Ok(self.next_u64() as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Self::Error> {
        self.1 += 1;
        self.0.try_next_u64()
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Self::Error> {
        self.0.try_fill_bytes(bytes)
    }
}

#[test]
fn the_work_follows_the_size_whatever_the_weights() {
    for (weights, size) in [
        (exponential(100_000), 2),
        (exponential(100_000), 5000),
        (exponential(5000), 4999),
        (exponential(5000), 5000),
        (mixed(&[(1.0, 3000)]), 2000),
        (mixed(&[(1.0, 3000)]), 2999),
        (mixed(&[(1.0, 1000), (1e-12, 1000)]), 1000),
        (mixed(&[(1.0, 1000), (1e-16, 1000)]), 1000),
        (mixed(&[(1.0, 1000), (1e-300, 1000)]), 1000),
        (mixed(&[(f64::MAX, 1000), (5e-324, 1000)]), 1001),
    ] {
        let (index, mut rng) = (index(weights), Counting(rng(1), 0));
        (0..50).for_each(|_| assert_eq!(index.sample_exact(size, &mut rng).unwrap().len(), size));
        assert!(rng.1 < 50 * 25 * size, "{} words for the size {size}", rng.1 / 50);
    }
}

#[test]
fn a_map_gives_keys_and_too_few_elements_are_an_error() {
    let map = PpsMap::from_weights([("a", 1.0), ("b", 0.0), ("c", 1e9)]).unwrap();
    assert_eq!(map.sample_exact(2, &mut rng(1)), Ok(vec![&"a", &"c"]));
    assert_eq!(map.sample_exact(0, &mut rng(1)), Ok(vec![]));
    let refusal = Error::NotEnoughElements { needed: 3, available: 2 };
    assert_eq!(map.sample_exact(3, &mut rng(1)), Err(refusal));
}
