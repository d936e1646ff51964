//! One round of all operations on one set of weights.

use std::hint::black_box;
use std::panic::{AssertUnwindSafe, catch_unwind};

use dips::{Lookahead, PpsIndex};
use rand::seq::SliceRandom;
use rand::{Rng, RngExt, SeedableRng};

use super::contenders::{Dynamic, Levels, Queried, Sampler, Tree, Wrapped, design};
use super::names::*;
use super::weights::Weights;
use crate::measure::{Generator, nanos_each, nanos_of_calls};

/// The queries, draws or updates in one call of a batch method.
pub(crate) const BATCH: usize = 1000;

/// An operation, a contender, and the nanoseconds.
pub(super) type Timing = (&'static str, &'static str, f64);

/// The inputs that all contenders get. They are made before any clock starts.
pub(crate) struct Trial {
    weights: Vec<f64>,
    /// Three runs of changes, so that no timed change repeats an earlier one.
    changes: [(Vec<usize>, Vec<f64>); 3],
    deletions: Vec<usize>,
    count: usize,
    rng: Generator,
    times: Vec<Timing>,
}

impl Trial {
    pub(crate) fn new(distribution: Weights, n: usize, count: usize, seed: u64) -> Self {
        let mut rng = Generator::seed_from_u64(seed);
        let weights = (0..n).map(|_| distribution.draw(n, &mut rng)).collect();
        let changes = [(); 3].map(|()| {
            (0..count).map(|_| (rng.random_range(0..n), distribution.draw(n, &mut rng))).unzip()
        });
        let mut ids: Vec<usize> = (0..n).collect();
        let deletions = ids.partial_shuffle(&mut rng, count.min(n / 2)).0.to_vec();
        Self { weights, changes, deletions, count, rng, times: Vec::new() }
    }

    /// Times each operation on all contenders back to back, so that they share the machine's mood.
    pub(crate) fn run(mut self) -> Vec<Timing> {
        let mut dips = self.grow::<PpsIndex>(DIPS);
        let mut tree = self.grow::<Wrapped<Tree>>(TREE);
        let mut levels = self.grow::<Wrapped<Levels>>(LEVELS);
        let mut alias = Some(Wrapped::alias(&self.weights));
        macro_rules! on_dynamic {
            ($operation:ident, $method:ident) => {
                self.time($operation, DIPS, &mut dips, Self::$method);
                self.time($operation, TREE, &mut tree, Self::$method);
                self.time($operation, LEVELS, &mut levels, Self::$method);
            };
        }
        on_dynamic!(DRAW, draws);
        self.time(DRAW, ALIAS, &mut alias, Self::draws);
        self.time(BATCH_DRAW, DIPS, &mut dips, Self::batch_draws);
        self.time(QUERY, ALIAS, &mut alias, Self::queries);
        on_dynamic!(QUERY, queries);
        self.time(AHEAD_QUERY, DIPS, &mut dips, Self::ahead_queries);
        self.time(BATCH_QUERY, DIPS, &mut dips, Self::batch_queries);
        self.time(FLOOR, DIPS, &mut Some(self.weights.clone()), Self::random_reads);
        on_dynamic!(CHANGE, changes);
        on_dynamic!(STEP, steps);
        self.time(AHEAD_STEP, DIPS, &mut dips, Self::ahead_steps);
        on_dynamic!(BUILD, builds);
        self.time(BATCH_CHANGE, DIPS, &mut dips, Self::batch_changes);
        on_dynamic!(CHANGE_AND_QUERY, changes_and_queries);
        self.time(DOMINATING, DIPS, &mut dips, Self::dominating);
        self.time(LARGE_QUERY, DIPS, &mut dips, Self::large_queries);
        on_dynamic!(DELETE, deletions);
        let fresh = |weights: &[f64]| Some(PpsIndex::build(weights, weights.len()));
        self.time(HEAVY, DIPS, &mut fresh(&self.weights), Self::heavy);
        self.time(GIANTS, DIPS, &mut fresh(&self.weights), Self::giants);
        self.times
    }

    /// Notes what `work` returns. A contender that panics is out of the round.
    fn time<S>(
        &mut self,
        operation: &'static str,
        contender: &'static str,
        sampler: &mut Option<S>,
        work: fn(&mut Self, &mut S) -> f64,
    ) {
        let Some(present) = sampler else { return };
        match catch_unwind(AssertUnwindSafe(|| work(self, present))) {
            Ok(nanos) => self.times.push((operation, contender, nanos)),
            Err(_) => *sampler = None,
        }
    }

    /// Builds on half of the weights and times the insertion of the other half.
    fn grow<S: Dynamic>(&mut self, contender: &'static str) -> Option<S> {
        let half = self.weights.len() / 2;
        let mut sampler = catch_unwind(|| S::build(&self.weights, half)).ok();
        self.time(INSERT, contender, &mut sampler, Self::insertions);
        sampler
    }

    fn insertions<S: Dynamic>(&mut self, sampler: &mut S) -> f64 {
        let new = || self.weights.iter().enumerate().skip(self.weights.len() / 2);
        let insert = |sampler: &mut S| new().for_each(|(id, &weight)| sampler.insert(id, weight));
        self.on_copies(sampler, self.weights.len() / 2, insert) / new().len() as f64
    }

    /// The nanoseconds of `work` that can be done only once. A small `sampler` is too quick for the
    /// clock, so the time is then that on many fresh ones of the first `len` weights.
    fn on_copies<S: Dynamic>(&self, sampler: &mut S, len: usize, work: impl Fn(&mut S)) -> f64 {
        let (n, own) = (self.weights.len(), nanos_each(1, || work(sampler)));
        let (group, groups) = (1000usize.div_ceil(n), 100_000 / n.max(1000));
        let times = (0..groups).map(|_| {
            let mut copies: Vec<S> = (0..group).map(|_| S::build(&self.weights, len)).collect();
            nanos_each(group, || copies.iter_mut().for_each(&work))
        });
        if groups > 1 { times.sum::<f64>() / groups as f64 } else { own }
    }

    fn builds<S: Dynamic>(&mut self, _: &mut S) -> f64 {
        let n = self.weights.len();
        nanos_of_calls(self.count.div_ceil(n), || S::build_alone(&self.weights)) / n as f64
    }

    /// Draws an element, and gives it a new weight.
    fn steps<S: Dynamic>(&mut self, sampler: &mut S) -> f64 {
        let (weights, rng) = (&self.changes[1].1, &mut self.rng);
        nanos_each(self.count, || {
            weights.iter().for_each(|&weight| sampler.change(sampler.draw(rng), weight))
        })
    }

    fn lookahead(&mut self) -> Lookahead<Generator> {
        Lookahead::new(Generator::seed_from_u64(self.rng.next_u64()))
    }

    fn ahead_steps(&mut self, index: &mut PpsIndex) -> f64 {
        let (mut ahead, weights) = (self.lookahead(), &self.changes[2].1);
        nanos_each(self.count, || {
            weights.iter().for_each(|&weight| {
                index.change(ahead.draw(&*index).expect("the weights are positive"), weight)
            });
        })
    }

    fn ahead_queries(&mut self, index: &mut PpsIndex) -> f64 {
        let (mut ahead, mut ids) = (self.lookahead(), Vec::new());
        self.repeat(self.count, |_| {
            ahead.sample_into(black_box(&*index), design(black_box(1.0)), &mut ids);
            black_box(&ids);
        })
    }

    /// An element gets 19% of the total, then its own weight again.
    fn heavy(&mut self, index: &mut PpsIndex) -> f64 {
        let weights = [index.total_weight() * 19.0 / 81.0, self.weights[0]];
        // A layout made while it is there counts it as an ordinary element.
        index.change(0, weights[0]);
        index.shrink_to_fit();
        let mut turn = 0;
        self.repeat(self.count / 4, |_| {
            turn ^= 1;
            index.change(0, weights[turn]);
        })
    }

    /// Nine elements dwarf the others, of which a query expects one.
    fn giants(&mut self, index: &mut PpsIndex) -> f64 {
        let (giant, mut ids) = ((1000.0 * index.total_weight()).min(f64::MAX), Vec::new());
        (0..9).for_each(|id| index.change(id, giant));
        self.repeat(self.count / 8, |rng| index.sample_into(design(10.0), rng, &mut ids)) / 10.0
    }

    /// Times `count` calls of `step`, after a quarter as many to warm the caches.
    fn repeat(&mut self, count: usize, mut step: impl FnMut(&mut Generator)) -> f64 {
        let mut run = |count| nanos_each(count, || (0..count).for_each(|_| step(&mut self.rng)));
        run(count / 4);
        run(count)
    }

    fn draws<S: Sampler>(&mut self, sampler: &mut S) -> f64 {
        self.repeat(self.count, |rng| _ = black_box(sampler.draw(rng)))
    }

    fn queries<S: Queried>(&mut self, sampler: &mut S) -> f64 {
        let mut ids = Vec::new();
        self.repeat(self.count, |rng| {
            black_box(&*sampler).query(rng, &mut ids);
            black_box(&ids);
        })
    }

    fn batches<T>(&mut self, mut batch: impl FnMut(&mut Generator) -> T) -> f64 {
        self.repeat((4 * self.count).div_ceil(BATCH), |rng| _ = black_box(batch(rng)))
            / BATCH as f64
    }

    fn batch_draws(&mut self, index: &mut PpsIndex) -> f64 {
        self.batches(|rng| index.draw_many(BATCH, rng))
    }

    fn batch_queries(&mut self, index: &mut PpsIndex) -> f64 {
        self.batches(|rng| index.sample_many(design(1.0), BATCH, rng))
    }

    /// The machine's floor: one random word, and one read from an array of n words.
    #[allow(clippy::ptr_arg)]
    fn random_reads(&mut self, words: &mut Vec<f64>) -> f64 {
        self.batches(|rng| {
            let position = |_| ((u128::from(rng.next_u64()) * words.len() as u128) >> 64) as usize;
            (0..BATCH).map(position).fold(0, |all, position| all ^ words[position].to_bits())
        })
    }

    fn changes<S: Dynamic>(&mut self, sampler: &mut S) -> f64 {
        let pairs = self.changes[0].0.iter().zip(&self.changes[0].1);
        nanos_each(self.count, || pairs.for_each(|(&id, &weight)| sampler.change(id, weight)))
    }

    fn batch_changes(&mut self, index: &mut PpsIndex) -> f64 {
        let batches = self.changes[1].0.chunks(BATCH).zip(self.changes[1].1.chunks(BATCH));
        nanos_each(self.count, || {
            batches.for_each(|(ids, weights)| index.set_many(ids, weights).expect("valid"));
        })
    }

    fn changes_and_queries<S: Dynamic + Queried>(&mut self, sampler: &mut S) -> f64 {
        let mut ids = Vec::new();
        nanos_each(self.count, || {
            for (&id, &weight) in self.changes[2].0.iter().zip(&self.changes[2].1) {
                sampler.change(id, weight);
                sampler.query(&mut self.rng, &mut ids);
                black_box(&ids);
            }
        })
    }

    /// A random element gets 1, 1000 or a million times the total weight, then its own again.
    fn dominating(&mut self, index: &mut PpsIndex) -> f64 {
        let total = index.total_weight();
        let huge = [1.0, 1e3, 1e6].map(|factor| (total * factor).min(f64::MAX));
        let mut ids = Vec::new();
        nanos_each(2 * self.count, || {
            for (&id, &huge) in self.changes[0].0.iter().zip(huge.iter().cycle()) {
                for weight in [huge, index.weight(id).expect("no id is removed")] {
                    index.change(id, weight);
                    index.query(&mut self.rng, &mut ids);
                    black_box(&ids);
                }
            }
        })
    }

    /// An update and a query of expected size 1000, or n/10 if that is less. For each element.
    fn large_queries(&mut self, index: &mut PpsIndex) -> f64 {
        let size = (self.weights.len() as f64 / 10.0).min(1000.0);
        let (changed, weights) = &self.changes[1];
        let count = self.count.div_ceil(size.ceil() as usize);
        let mut ids = Vec::new();
        nanos_each(count, || {
            for (&id, &weight) in changed.iter().rev().zip(weights).take(count) {
                index.change(id, weight);
                index.sample_into(design(size), &mut self.rng, &mut ids);
                black_box(&ids);
            }
        }) / size
    }

    fn deletions<S: Dynamic>(&mut self, sampler: &mut S) -> f64 {
        let ids = &self.deletions;
        let delete = |sampler: &mut S| ids.iter().for_each(|&id| sampler.delete(id));
        self.on_copies(sampler, self.weights.len(), delete) / ids.len() as f64
    }
}
