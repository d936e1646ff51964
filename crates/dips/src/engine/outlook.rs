//! What a query of expected size up to 1 needs to know, worked out ahead by the updates.
//!
//! The outlook is made for one total weight and holds while the total stays within a narrow band
//! around it. It only brackets the probabilities: the rare hit that falls inside a bracket is
//! settled against the exact total, so the band costs no precision.

use rand::Rng;

use super::Engine;
use super::hit::{Naming, Sieve, inflation};
use super::layers::Layers;
use super::poisson::{MAX_MEAN, Poisson};
use super::query::TablePlan;
use super::scale::Scale;
use super::slots::Slots;
use super::sum::ExactSum;
use super::wide::{Key, pow2, times_pow2};
use super::words::{Coin, push_if};

/// The share of the band by which the total may drift. The rest covers the rounding of the drift,
/// which is 2^-53 of the band an update, and so lasts for 2^50 updates.
const DRIFT: f64 = 0.75;

#[derive(Clone, Debug)]
pub(crate) struct Outlook {
    /// Probabilities are bracketed to within this share of their value, either way.
    band: f64,
    /// The change of the total so far, and how far it may go.
    drift: f64,
    max_drift: f64,
    /// The heaviest bucket that is sampled through the table.
    top: Key,
    /// The elements above it, each with its least share of the total times 2^62.
    heavy: Vec<(u32, f64)>,
    /// For an expected size of 1: the hits that a cell needs at most, and keeps at least.
    most_hits: f64,
    least_load: f64,
    /// The doubt of the sieve, which is widest at an expected size of 1.
    sieve: Sieve,
    /// The plan for an expected size of exactly 1, if no element is heavy.
    pub(crate) plain: Option<TablePlan>,
}

impl Outlook {
    pub(crate) fn new() -> Self {
        Self {
            band: 0.0,
            drift: 0.0,
            max_drift: -1.0,
            top: Key(0),
            heavy: Vec::new(),
            most_hits: 0.0,
            least_load: 0.0,
            sieve: Sieve::new(1.0, 1.0),
            plain: None,
        }
    }

    /// Notes a change of the total, and returns whether the outlook still holds.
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

impl Layers {
    pub(crate) fn look_out(&mut self, slots: &Slots, total: &ExactSum, elements: usize) {
        let mut outlook =
            Outlook { heavy: std::mem::take(&mut self.outlook.heavy), ..Outlook::new() };
        outlook.heavy.clear();
        if let Some(heaviest) = self.buckets.top() {
            // In a small index each update moves the total far, so the band is wider.
            let band = (32.0 / elements as f64).clamp(pow2(-8), pow2(-5));
            outlook.band = band;
            let total = total.approximate();
            let scale = Scale::ratio(1.0, total);
            // Rounded down, which matters for a subnormal total.
            let max_drift = times_pow2(total.0 * band * DRIFT, total.1);
            outlook.max_drift = max_drift.min(f64::MAX).next_down();
            let load = scale.times_power(self.table.unit);
            outlook.least_load = load * (1.0 - band);
            for key in self.buckets.descend(Some(heaviest)) {
                if !self.is_heavy(&scale, key) {
                    let inflation = inflation(scale.times(key.bound()) * (1.0 + band));
                    outlook.top = key;
                    outlook.most_hits = load * inflation * (1.0 + band);

                    outlook.sieve = Sieve::new(1.0, inflation * (1.0 + band) / (1.0 - band));
                    break;
                }
                outlook.heavy.extend(self.buckets.entries(key).iter().map(|entry| {
                    let share = scale.probability(slots.weight(entry.id));
                    (entry.id, share * ((1.0 - band) * pow2(62)))
                }));
            }
        }
        self.outlook = outlook;
        self.plan_ahead();
    }

    /// Renews the plan for size 1, which depends on the number of cells.
    pub(crate) fn plan_ahead(&mut self) {
        self.outlook.plain = self.ready_plan(1.0).filter(|_| self.outlook.heavy.is_empty());
    }

    /// The width of the table and of each outsider, in a common unit.
    #[inline]
    pub(crate) fn widths(&self) -> (f64, &[(u32, f64)]) {
        let cells = if self.table.has_window() { self.table.cells.len() as u32 } else { 0 };
        let table = f64::from(cells) * self.outlook.least_load * pow2(62);
        (table, &self.outlook.heavy[..self.table.outsiders])
    }

    /// The plan for an expected size up to 1, unless that takes more than one round of hits.
    #[inline(always)]
    pub(crate) fn ready_plan(&self, size: f64) -> Option<TablePlan> {
        let outlook = &self.outlook;
        let cells = size * f64::from(self.table.cells.len() as u32);
        let mean = cells * outlook.most_hits;
        (size <= 1.0 && mean <= MAX_MEAN).then(|| {
            let poisson = Poisson::at_least(mean);
            let sieve = outlook.sieve.keeping(cells * outlook.least_load * poisson.inverse_mean);
            TablePlan { top: outlook.top, poisson, rounds: 1, sieve }
        })
    }
}

impl Engine {
    /// Samples the elements that [`Layers::ready_plan`] leaves out.
    #[inline(always)]
    pub(crate) fn toss_ready<N: Naming, R: Rng + ?Sized>(
        &self,
        outlook: &Outlook,
        size: f64,
        naming: N,
        rng: &mut R,
        out: &mut Vec<N::Item>,
    ) {
        for &(id, share) in &outlook.heavy {
            let word = rng.next_u64();
            let (coin, least) = ((word >> 2) as i64 as f64, size * share);
            let mut keep = coin < least;
            // One comparison, so that the only branch is the rare one.
            if (coin - least * (1.0 + 1.5 * outlook.band)).abs() <= least * (2.0 * outlook.band) {
                keep = self.exact_coin(size, id).shows(word);
            }
            push_if(out, naming.name(id), keep);
        }
    }

    #[cold]
    fn exact_coin(&self, size: f64, id: u32) -> Coin {
        Coin::new(self.share_scale(size).probability(self.slots.weight(id)))
    }
}
