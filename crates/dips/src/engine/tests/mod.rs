//! Tests that look inside the engine: to check its invariants, and to be sure which path they reach.

mod draws;
mod exact;
mod invariants;
mod joint;
mod lookahead;
mod model;
mod numbers;
mod precision;
mod tree;

use rand::rngs::Xoshiro256PlusPlus as Generator;
use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, StandardNormal};

use super::store::buckets::Buckets;
use super::table::bucketed::Bucketed;
use crate::{Design, PpsIndex};

fn rng(seed: u64) -> Generator {
    Generator::seed_from_u64(seed)
}

fn size(size: f64) -> Design {
    Design::expected_size(size).unwrap()
}

fn index(weights: impl IntoIterator<Item = f64>) -> PpsIndex {
    PpsIndex::from_weights(weights).unwrap()
}

/// An index with all its elements in the table, however few they are.
fn table(weights: impl IntoIterator<Item = f64>) -> PpsIndex {
    let mut index = index(weights);
    let bucketed = index.engine.bucketed.take();
    index.engine.lay_out(bucketed.unwrap_or(Box::new(Bucketed::new(Buckets::new()))), 0, 0);
    index
}

/// An index with all its elements in the tree, however many they are.
fn tree(weights: impl IntoIterator<Item = f64>) -> PpsIndex {
    let mut index = PpsIndex::new();
    index.engine.most_in_tree = usize::MAX;
    weights.into_iter().for_each(|weight| _ = index.push(weight).unwrap());
    index
}

fn exponential(n: usize) -> Vec<f64> {
    rng(n as u64).sample_iter(Exp1).take(n).collect()
}

fn log_normal(sigma: f64, rng: &mut Generator) -> f64 {
    (sigma * rng.sample::<f64, _>(StandardNormal)).exp()
}

/// The weight of each id, with 0 for a removed one.
fn weights_of(index: &PpsIndex) -> Vec<f64> {
    (0..index.next_id()).map(|id| index.weight(id).unwrap_or(0.0)).collect()
}

/// An index whose tail holds as much weight as a tail can, spread over several buckets, and the
/// ids in that tail.
fn with_full_tail() -> (PpsIndex, Vec<usize>) {
    let mut index = index(vec![1.0; 128]);
    let table = &index.engine.bucketed.as_ref().unwrap().table;
    let (edge, room) = (table.floor.least().to_f64(), table.tail_slots as usize - 128);
    let light = |i: usize| edge * 0.999 * 0.9f64.powi(i as i32 % 16);
    let tail: Vec<usize> = (0..room).map(|i| index.push(light(i)).unwrap()).collect();
    assert_eq!(index.engine.bucketed.as_ref().unwrap().table.floor.least().to_f64(), edge);
    (index, tail)
}
