//! What seeds cost, and the limit on that.

use crate::{Error, Node};

/// A smaller share of the limit counts as this, so that a gain over a cost stays finite.
const LEAST_SHARE: f64 = 1e-200;

pub(crate) struct Costs {
    /// Infinite for a node that is not listed.
    by_id: Vec<f64>,
    limit: f64,
}

impl Costs {
    /// The whole limit as a share, with room for rounding: 0.1 and 0.2 fit within 0.3.
    pub(crate) const ALL: f64 = 1.0 + 1e-12;

    /// `require` refuses what is no node.
    pub(crate) fn new(
        listed: &[(Node, f64)],
        limit: f64,
        require: impl Fn(Node) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let is_valid = |cost: f64| cost > 0.0 && cost.is_finite();
        if !is_valid(limit) {
            return Err(Error::InvalidMaxCost(limit));
        }
        let mut by_id = Vec::new();
        for &(node, cost) in listed {
            require(node)?;
            if !is_valid(cost) {
                return Err(Error::InvalidCost(node, cost));
            }
            by_id.resize(by_id.len().max(node as usize + 1), f64::INFINITY);
            by_id[node as usize] = cost;
        }
        Ok(Self { by_id, limit })
    }

    #[inline]
    pub(crate) fn of(&self, node: Node) -> f64 {
        self.by_id.get(node as usize).copied().unwrap_or(f64::INFINITY)
    }

    /// The cost of `node`, as a share of the limit.
    #[inline]
    pub(crate) fn share(&self, node: Node) -> f64 {
        (self.of(node) / self.limit).max(LEAST_SHARE)
    }

    /// Drops the `candidates` that cost too much alone, and returns the most that fit together.
    pub(crate) fn narrow(&self, candidates: &mut Vec<Node>) -> Result<usize, Error> {
        candidates.retain(|&node| self.share(node) <= Self::ALL);
        let mut shares: Vec<f64> = candidates.iter().map(|&node| self.share(node)).collect();
        shares.sort_unstable_by_key(|share| share.to_bits());
        let mut sum = 0.0;
        let fitting = shares.iter().take_while(|&share| {
            sum += share;
            sum <= Self::ALL
        });
        Some(fitting.count()).filter(|&count| count > 0).ok_or(Error::NothingFits(self.limit))
    }

    /// What `seeds` that fit cost together.
    pub(crate) fn sum(&self, seeds: &[Node]) -> f64 {
        seeds.iter().fold(0.0, |sum, &seed| sum + self.of(seed)).min(self.limit)
    }
}

/// The most that `items` gain within the limit, if a part of one may be taken. Each is a gain and a
/// share of the limit, and those that gain the most for their share come first.
pub(crate) fn best_filling(items: impl IntoIterator<Item = (f64, f64)>) -> f64 {
    let (mut sum, mut left) = (0.0, Costs::ALL);
    for (gain, share) in items {
        (sum, left) = (sum + gain * (left / share).min(1.0), left - share);
        if left <= 0.0 {
            break;
        }
    }
    sum
}
