//! What a greedy choice is asked, how it scores a node, and what it finds.

use std::cmp::Reverse;

use super::objective::Objective;
use crate::Node;
use crate::node_set::NodeSet;
use crate::options::GREEDY;

/// The gain of a previous seed is raised by this many standard errors, so that noise does not
/// replace it; but by at most this share of what all of them cover. Bounds hold for raised gains too.
const BONUS: f32 = 0.5;
pub(super) const MOST_BONUS: f32 = 0.004;

/// The bound on the best choice is dear, and changes slowly from one seed to the next. So after one
/// at so many `seeds`, it is next taken at four times as many, and not before a 32nd of `all`.
pub(super) fn next_bound(seeds: usize, all: usize) -> usize {
    (4 * seeds).max(all.div_ceil(32))
}

/// What to choose.
pub(crate) struct Task<'a> {
    pub(crate) objective: &'a Objective<'a>,
    /// The first seeds. They or the given seeds cover the sets that were cut.
    pub(crate) sentinels: &'a [Node],
    /// Seeds to take next, whatever they gain.
    pub(crate) forced: &'a [Node],
    /// The seeds of the last two rounds, to compare with.
    pub(crate) earlier: [&'a [Node]; 2],
    /// A guess at [`Cover::next`]. It only affects the time.
    pub(crate) guess: f64,
    /// The expected live out-arcs of each node, or nothing.
    pub(crate) strengths: &'a [f32],
}

/// Seeds, and weights of the pool's sets.
#[derive(Clone, Default)]
pub(crate) struct Cover {
    /// The sentinels, then the seeds chosen here.
    pub(crate) seeds: Vec<Node>,
    /// The gains of those chosen here.
    pub(crate) gains: Vec<u32>,
    /// What the given seeds cover, what the seeds add to that, and what the earlier ones would.
    pub(crate) given: u64,
    pub(crate) added: u64,
    pub(crate) by_earlier: [u64; 2],
    /// No allowed choice adds more. Only for independent sets.
    pub(crate) upper: u64,
    /// The standard error of `added`.
    pub(crate) noise: f64,
    /// The gain of one more seed over its [price](Objective::price), or a little more.
    pub(crate) next: f64,
    /// By how much the last gain exceeds all that any other candidate covers, or 0.
    pub(crate) margin: u32,
    /// No one more node would gain more, candidate or not.
    pub(crate) beyond: u32,
}

impl Cover {
    pub(crate) fn covered(&self) -> u64 {
        self.given + self.added
    }

    /// The ratio to certify in place of a `target`. With costs, even endless sets may leave the upper
    /// bound twice as high as the best choice, so it is only the sampling error that has to be small.
    pub(crate) fn eased(&self, target: f64, objective: &Objective<'_>) -> f64 {
        let own_ratio = self.added.max(1) as f64 / self.upper.max(1) as f64;
        if objective.costs.is_some() { target * (own_ratio / GREEDY).min(1.0) } else { target }
    }

    pub(super) fn push(&mut self, seed: Node, gain: u32) {
        self.seeds.push(seed);
        self.gains.push(gain);
        self.added += u64::from(gain);
    }
}

/// The candidates that cover too little for their price to be indexed.
#[derive(Clone, Copy)]
pub(super) struct LeftOut {
    /// None gains more over its price, or more in all, or gains anything for a lower price.
    pub(super) rate: f64,
    pub(super) gain: u32,
    pub(super) price: f64,
}

impl LeftOut {
    pub(super) const NONE: Self = Self { rate: 0.0, gain: 0, price: f64::INFINITY };

    pub(super) fn and(self, other: Self) -> Self {
        let (rate, gain) = (self.rate.max(other.rate), self.gain.max(other.gain));
        Self { rate, gain, price: self.price.min(other.price) }
    }
}

/// A node's score, itself, its gain with any bonus, and the number of seeds when that was computed.
pub(super) type Entry = (u64, Reverse<Node>, u32, u32);

pub(super) struct Scorer<'a> {
    pub(super) strengths: &'a [f32],
    pub(super) samples: f32,
    pub(super) previous: NodeSet,
    pub(super) most_bonus: f32,
}

impl Scorer<'_> {
    /// Thousands of nodes may reach a giant component in all worlds drawn, and differ in how often
    /// they would fail in more. So each is scored as if in one more world it had failed with a
    /// chance that falls with its strength.
    #[inline]
    pub(super) fn entry(&self, node: Node, gain: u32, step: u32) -> Entry {
        let mut gain = gain;
        if self.previous.contains(node) {
            gain = gain
                .saturating_add((BONUS * (gain as f32).sqrt()).min(self.most_bonus).ceil() as u32);
        }
        let strength = self.strengths.get(node as usize);
        let doubt =
            strength.map_or(0.0, |strength| 1.0 / ((1.0 + strength) * (1.0 + self.samples)));
        let score = u64::from(gain) * ((1 << 30) - (doubt * (1 << 30) as f32) as u64);
        (score, Reverse(node), gain, step)
    }
}
