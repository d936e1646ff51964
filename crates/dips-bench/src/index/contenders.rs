//! dips and its peers behind one trait.

use dips::{Design, PpsIndex};
use dynamic_weighted_index::DynamicWeightedIndex;
use rand::{Rng, RngExt};
use rand_distr::Distribution;
use rand_distr::weighted::{WeightedAliasIndex, WeightedTreeIndex};

use crate::measure::Generator;

pub(crate) trait Sampler {
    fn draw(&self, rng: &mut Generator) -> usize;
}

pub(crate) trait Queried: Sampler {
    /// One πps sample with c = 1.
    fn query(&self, rng: &mut Generator, ids: &mut Vec<usize>);
}

pub(crate) trait Dynamic: Sampler {
    /// Holds the first `len` of `weights`, and will be given the rest.
    fn build(weights: &[f64], len: usize) -> Self;
    /// Builds on all `weights`, with nothing that only the queries of a benchmark need.
    fn build_alone(weights: &[f64]) -> impl Sized
    where
        Self: Sized,
    {
        Self::build(weights, weights.len())
    }

    fn change(&mut self, id: usize, weight: f64);

    #[inline]
    fn insert(&mut self, id: usize, weight: f64) {
        self.change(id, weight);
    }

    #[inline]
    fn delete(&mut self, id: usize) {
        self.change(id, 0.0);
    }
}

impl Sampler for PpsIndex {
    #[inline(always)]
    fn draw(&self, rng: &mut Generator) -> usize {
        PpsIndex::draw(self, rng).expect("the weights are positive")
    }
}

impl Queried for PpsIndex {
    #[inline]
    fn query(&self, rng: &mut Generator, ids: &mut Vec<usize>) {
        // The size is hidden so that the compiler cannot tailor the query to it.
        self.sample_into(design(std::hint::black_box(1.0)), rng, ids);
    }
}

#[inline]
pub(crate) fn design(size: f64) -> Design {
    Design::expected_size(size).expect("the size is positive")
}

impl Dynamic for PpsIndex {
    fn build(weights: &[f64], len: usize) -> Self {
        Self::from_weights(weights[..len].iter().copied()).expect("the weights are valid")
    }

    #[inline]
    fn insert(&mut self, _: usize, weight: f64) {
        self.push(weight).expect("the weight is valid");
    }

    #[inline(always)]
    fn change(&mut self, id: usize, weight: f64) {
        self.set(id, weight).expect("the update is valid");
    }

    #[inline]
    fn delete(&mut self, id: usize) {
        self.remove(id);
    }
}

/// A peer, which only has single draws.
pub(crate) trait Peer {
    fn draw(&self, rng: &mut Generator) -> usize;
    fn probability(&self, id: usize) -> f64;
}

/// Answers a πps query with a peer's draws: a Poisson number of them, thinned, repeats dropped.
///
/// It favours the peer. The largest probability is taken from the first weights and not kept up
/// to date, so updates cost nothing extra and the Poisson distribution is tabulated once.
pub(crate) struct Wrapped<P> {
    peer: P,
    /// The mean number of draws: `−ln(1 − p) / p` for the largest probability.
    mean: f64,
    cumulative: Vec<u64>,
}

impl<P: Peer> Wrapped<P> {
    fn new(peer: P, weights: &[f64]) -> Self {
        let largest = weights.iter().copied().fold(0.0, f64::max) / weights.iter().sum::<f64>();
        let mean = -(-largest).ln_1p() / largest;
        let (mut term, mut sum) = ((-mean).exp(), 0.0);
        let cumulative = (1..64).map(|k| {
            sum += term;
            term *= mean / f64::from(k);
            (sum * 2f64.powi(64)) as u64
        });
        Self { peer, mean, cumulative: cumulative.collect() }
    }
}

impl<P: Peer> Sampler for Wrapped<P> {
    #[inline]
    fn draw(&self, rng: &mut Generator) -> usize {
        self.peer.draw(rng)
    }
}

impl<P: Peer> Queried for Wrapped<P> {
    #[inline]
    fn query(&self, rng: &mut Generator, ids: &mut Vec<usize>) {
        ids.clear();
        let word = rng.next_u64();
        for _ in self.cumulative.iter().take_while(|&&limit| word > limit) {
            let id = self.peer.draw(rng);
            let level = rng.random::<f64>() * self.mean;
            let keep = level < 1.0 || {
                let p = self.peer.probability(id);
                level * p < -(-p).ln_1p()
            };
            if keep && !ids.contains(&id) {
                ids.push(id);
            }
        }
    }
}

pub(crate) struct Tree {
    tree: WeightedTreeIndex<f64>,
    /// The first total: the tree does not tell its own.
    total: f64,
}

impl Peer for Tree {
    #[inline]
    fn draw(&self, rng: &mut Generator) -> usize {
        self.tree.sample(rng)
    }

    fn probability(&self, id: usize) -> f64 {
        self.tree.get(id) / self.total
    }
}

impl Dynamic for Wrapped<Tree> {
    fn build_alone(weights: &[f64]) -> impl Sized {
        WeightedTreeIndex::<f64>::new(weights)
    }

    fn build(weights: &[f64], len: usize) -> Self {
        let tree = WeightedTreeIndex::new(&weights[..len]).expect("the weights are valid");
        Self::new(Tree { tree, total: weights.iter().sum() }, weights)
    }

    #[inline]
    fn insert(&mut self, _: usize, weight: f64) {
        self.peer.tree.push(weight).expect("the weight is valid");
    }

    #[inline]
    fn change(&mut self, id: usize, weight: f64) {
        self.peer.tree.update(id, weight).expect("the update is valid");
    }
}

/// A binary sum tree in a flat array, which makes each sum again from its two children.
pub(crate) struct BinaryTree {
    sums: Vec<f64>,
    first_leaf: usize,
}

impl Sampler for BinaryTree {
    #[inline(always)]
    fn draw(&self, rng: &mut Generator) -> usize {
        let (mut at, mut point) = (1, rng.random::<f64>() * self.sums[1]);
        while at < self.first_leaf {
            at *= 2;
            if point >= self.sums[at] && self.sums[at + 1] > 0.0 {
                (point, at) = (point - self.sums[at], at + 1);
            }
        }
        at - self.first_leaf
    }
}

impl Dynamic for BinaryTree {
    fn build(weights: &[f64], len: usize) -> Self {
        let first_leaf = weights.len().next_power_of_two();
        let mut sums = vec![0.0; 2 * first_leaf];
        sums[first_leaf..][..len].copy_from_slice(&weights[..len]);
        (1..first_leaf).rev().for_each(|at| sums[at] = sums[2 * at] + sums[2 * at + 1]);
        Self { sums, first_leaf }
    }

    #[inline(always)]
    fn change(&mut self, id: usize, weight: f64) {
        let mut at = self.first_leaf + id;
        self.sums[at] = weight;
        while at > 1 {
            at /= 2;
            self.sums[at] = self.sums[2 * at] + self.sums[2 * at + 1];
        }
    }
}

/// Lends the one generator to a crate that is written for rand 0.8.
struct Lent<'a>(&'a mut Generator);

impl rand08::RngCore for Lent<'_> {
    #[inline]
    fn next_u32(&mut self) -> u32 {
        self.0.next_u32()
    }

    #[inline]
    fn next_u64(&mut self) -> u64 {
        self.0.next_u64()
    }

    fn fill_bytes(&mut self, bytes: &mut [u8]) {
        self.0.fill_bytes(bytes);
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), rand08::Error> {
        self.fill_bytes(bytes);
        Ok(())
    }
}

pub(crate) type Levels = DynamicWeightedIndex<f64>;

impl Peer for Levels {
    #[inline]
    fn draw(&self, rng: &mut Generator) -> usize {
        rand08::distributions::Distribution::sample(self, &mut Lent(rng)).expect("not empty")
    }

    fn probability(&self, id: usize) -> f64 {
        self.weight(id) / self.total_weight()
    }
}

impl Dynamic for Wrapped<Levels> {
    fn build(weights: &[f64], len: usize) -> Self {
        let mut levels = Levels::new(weights.len());
        weights[..len].iter().enumerate().for_each(|(id, &weight)| levels.set_weight(id, weight));
        Self::new(levels, weights)
    }

    #[inline]
    fn change(&mut self, id: usize, weight: f64) {
        self.peer.set_weight(id, weight);
    }

    #[inline]
    fn delete(&mut self, id: usize) {
        self.peer.remove_weight(id);
    }
}

pub(crate) struct Alias {
    table: WeightedAliasIndex<f64>,
    probabilities: Vec<f64>,
}

impl Peer for Alias {
    #[inline]
    fn draw(&self, rng: &mut Generator) -> usize {
        self.table.sample(rng)
    }

    fn probability(&self, id: usize) -> f64 {
        self.probabilities[id]
    }
}

impl Wrapped<Alias> {
    pub(crate) fn alias(weights: &[f64]) -> Self {
        let total: f64 = weights.iter().sum();
        let probabilities: Vec<f64> = weights.iter().map(|weight| weight / total).collect();
        let table = WeightedAliasIndex::new(probabilities.clone()).expect("the weights are valid");
        Self::new(Alias { table, probabilities }, weights)
    }
}
