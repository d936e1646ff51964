//! What a query of expected size up to 1 needs to know, worked out ahead by the updates.
//!
//! The standing plan is made for one total weight and holds while the total stays within a narrow band
//! around it. It only brackets the probabilities: the rare hit that falls inside a bracket is
//! settled against the exact total, so the band costs no precision.

use super::thinning::QuickTest;
use crate::engine::numbers::extended::Key;
use crate::engine::numbers::poisson::Poisson;

/// How the buckets that are not heavy are sampled through the table.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TablePlan {
    /// The heaviest of those buckets. Hits on heavier ones are misses.
    pub(crate) top: Key,
    /// The number of hits is the sum of `rounds` counts from `poisson`.
    pub(crate) poisson: &'static Poisson,
    pub(crate) rounds: u32,
    pub(crate) test: QuickTest,
}

#[derive(Clone, Debug)]
pub(crate) struct StandingPlan {
    /// Probabilities are bracketed to within this share of their value, either way.
    pub(crate) band: f64,
    /// The change of the total so far, and how far it may go.
    pub(crate) drift: f64,
    pub(crate) max_drift: f64,
    /// The heaviest bucket that is sampled through the table.
    pub(crate) top: Key,
    /// The elements above it, each with its least share of the total times 2^62.
    pub(crate) heavy: Vec<(u32, f64)>,
    /// For an expected size of 1: the hits that a cell needs at most, and keeps at least.
    pub(crate) most_hits: f64,
    pub(crate) least_load: f64,
    /// The doubt of the quick test, which is widest at an expected size of 1.
    pub(crate) test: QuickTest,
    /// The plan for an expected size of exactly 1, if no element is heavy.
    pub(crate) plain: Option<TablePlan>,
}

impl StandingPlan {
    pub(crate) fn new() -> Self {
        Self {
            band: 0.0,
            drift: 0.0,
            max_drift: -1.0,
            top: Key(0),
            heavy: Vec::new(),
            most_hits: 0.0,
            least_load: 0.0,
            test: QuickTest::new(1.0, 1.0),
            plain: None,
        }
    }

    /// Notes a change of the total, and returns whether the standing plan still holds.
    #[inline]
    pub(crate) fn survives(&mut self, change: f64) -> bool {
        self.drift += change;
        self.drift.abs() <= self.max_drift
    }

    #[cfg(test)]
    pub(crate) fn heavy_ids(&self) -> Vec<u32> {
        let mut ids: Vec<u32> = self.heavy.iter().map(|&(id, _)| id).collect();
        ids.sort_unstable();
        ids
    }

    pub(crate) fn expire(&mut self) {
        self.max_drift = -1.0;
    }

    /// Notes a change in the bucket `key`. It must be told of every change above the table's top.
    pub(crate) fn touch(&mut self, key: Key) {
        if key > self.top {
            self.expire();
        }
    }
}
