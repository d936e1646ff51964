//! What a query of expected size up to 1 needs to know, worked out ahead by the updates.
//!
//! The ready plan is made for one weight of the table, and holds while that stays within a narrow
//! band. It only brackets the probabilities: the rare hit that falls inside a bracket is settled
//! against the exact total, so the band costs no precision.

use super::thinning::{HEAVY, QuickTest, inflation};
use crate::engine::numbers::extended::{Extended, Key, pow2, times_pow2};
use crate::engine::numbers::poisson::{MAX_MEAN, Poisson};
use crate::engine::store::buckets::Buckets;

/// The share of the band by which the weight may drift. The rest covers the rounding of the drift,
/// for this many updates. The weight is then found again exactly.
const DRIFT: f64 = 0.75;
const MOST_UPDATES: u32 = 1 << 28;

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

/// The plan for the table, as if it were the whole index.
#[derive(Clone, Debug)]
pub(crate) struct ReadyPlan {
    /// A power of two that brings the table's weights into the middle of the range of floats, and
    /// the mass of a cell times it.
    pub(crate) factor: f64,
    pub(crate) cell: f64,
    /// The table's weight when the plan was made, times that factor.
    mass: f64,
    /// The change of that weight since then, and how far it may go.
    drift: f64,
    max_drift: f64,
    /// The updates of the table since it was laid out.
    pub(crate) updates: u32,
    /// The heaviest bucket that is not heavy.
    top: Key,
    /// For an expected size of 1: the hits that the table needs at most, and keeps at least.
    most_hits: f64,
    least_load: f64,
    /// The doubt of the quick test, which is widest at an expected size of 1.
    test: QuickTest,
    /// The plan for an expected size of exactly 1, if no bucket is heavy.
    pub(crate) plain: Option<TablePlan>,
}

impl ReadyPlan {
    /// For a table of this `mass`, with cells of this `unit`. It must be renewed before it is used.
    pub(crate) fn new(mass: Extended, unit: Extended) -> Self {
        let shift = -unit.exponent().clamp(-1000, 1000);
        Self {
            factor: pow2(shift),
            cell: pow2(unit.exponent() + shift),
            mass: mass.times_pow2(shift).to_f64(),
            drift: 0.0,
            max_drift: -1.0,
            updates: 0,
            top: Key(0),
            most_hits: f64::INFINITY,
            least_load: 0.0,
            test: QuickTest::new(1.0, 1.0),
            plain: None,
        }
    }

    /// Notes an update that made this `change` to the table's weight, and returns whether the plan
    /// still holds.
    #[inline(always)]
    pub(crate) fn survives(&mut self, change: f64) -> bool {
        (self.drift, self.updates) = (self.drift + change, self.updates + 1);
        self.drift.abs() <= self.max_drift && self.updates < MOST_UPDATES
    }

    pub(crate) fn expire(&mut self) {
        self.max_drift = -1.0;
    }

    /// The cells that the table's weight would fill, unless that is no longer known well enough.
    pub(crate) fn filled_cells(&self) -> Option<f64> {
        let mass = self.mass + self.drift * self.factor;
        (mass.is_finite() && self.updates < MOST_UPDATES).then(|| mass / self.cell)
    }

    /// Plans for the `buckets`, in so many `cells`, of an index of so many `elements`.
    pub(crate) fn renew(&mut self, buckets: &Buckets, cells: usize, elements: usize) {
        self.mass += std::mem::take(&mut self.drift) * self.factor;
        // In a small index each update moves the weight far, so the band is wider.
        let band = (32.0 / elements as f64).clamp(pow2(-8), pow2(-5));
        // Rounded down, which matters for a subnormal weight.
        self.max_drift = (self.mass * band * DRIFT / self.factor).min(f64::MAX).next_down();
        let (per_mass, shift) = (1.0 / self.mass, Extended::normal(self.factor).exponent());
        let most = |key: Key| {
            let bound = times_pow2(key.bound().mantissa(), key.bound().exponent() + shift);
            bound * per_mass * (1.0 + band)
        };
        let top = buckets.descend(buckets.top()).find(|&key| most(key) <= HEAVY);
        let (load, inflation) =
            (cells as f64 * self.cell * per_mass, inflation(top.map_or(0.0, most)));
        self.top = top.unwrap_or(Key(0));
        self.least_load = load * (1.0 - band);
        self.most_hits = load * inflation * (1.0 + band);
        self.test = QuickTest::new(1.0, inflation * (1.0 + band) / (1.0 - band));
        self.plain = self.for_size(1.0).filter(|_| top == buckets.top());
    }

    /// The table's part of an expected `size`, beside a tree of this weight times the factor.
    #[inline(always)]
    pub(crate) fn part_of(&self, size: f64, tree: f64) -> f64 {
        size * (self.mass / (self.mass + tree))
    }

    /// The plan for an expected size up to 1, unless it takes more than one round of hits.
    #[inline(always)]
    pub(crate) fn for_size(&self, size: f64) -> Option<TablePlan> {
        let mean = size * self.most_hits;
        (mean <= MAX_MEAN).then(|| {
            let poisson = Poisson::at_least(mean);
            let test = self.test.keeping(size * self.least_load * poisson.inverse_mean);
            TablePlan { top: self.top, poisson, rounds: 1, test }
        })
    }
}
