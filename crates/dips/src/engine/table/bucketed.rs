//! The buckets, the table and the standing plan, kept in step.

use super::cells::Table;
use super::lookup::Lookup;
use super::plan::{StandingPlan, TablePlan};
use super::thinning::{HEAVY, QuickTest, inflation};
use crate::engine::numbers::exact_sum::ExactSum;
use crate::engine::numbers::extended::{Extended, Key, pow2, times_pow2};
use crate::engine::numbers::poisson::{MAX_MEAN, Poisson};
use crate::engine::numbers::scale::Scale;
use crate::engine::store::buckets::{Buckets, Handle};
use crate::engine::store::entries::Entry;
use crate::engine::store::filing::file_all;
use crate::engine::store::slots::{Slot, Slots};

/// A query that would need more hits than this walks the buckets instead.
const MAX_TABLE_HITS: f64 = 48.0;
/// The share of the band by which the total may drift. The rest covers the rounding of the drift,
/// which is 2^-53 of the band an update, and so lasts for 2^50 updates.
const DRIFT: f64 = 0.75;

/// What an index builds over its slots once it has too many to scan.
#[derive(Clone, Debug)]
pub(crate) struct Bucketed {
    pub(crate) buckets: Buckets,
    pub(crate) table: Table,
    pub(crate) standing: StandingPlan,
}

impl Bucketed {
    /// Files every element of positive weight, and notes its position in its slot. Also returns
    /// their total and their number.
    pub(crate) fn build(slots: &mut Slots) -> (Self, ExactSum, usize) {
        let (buckets, total, elements) = file_all(slots);
        let mut bucketed = Self { buckets, table: Table::new(), standing: StandingPlan::new() };
        bucketed.table.lay_out(&mut bucketed.buckets, slots, &total, elements);
        bucketed.renew_plan(slots, &total, elements);
        (bucketed, total, elements)
    }

    #[inline(always)]
    pub(crate) fn lookup(&self) -> Lookup<'_> {
        Lookup { cells: &self.table.cells, buckets: &self.buckets.all }
    }

    /// Renews the standing plan, after a new layout of the table if that is due.
    pub(crate) fn mend(&mut self, slots: &Slots, total: &ExactSum, elements: usize) {
        if self.table.is_worn() || self.table.is_outgrown(total, elements) {
            self.table.lay_out(&mut self.buckets, slots, total, elements);
        }
        self.renew_plan(slots, total, elements);
    }

    /// Files an element of positive weight and returns its position.
    pub(crate) fn insert(&mut self, id: usize, weight: f64) -> u32 {
        let (handle, position) = self.put_in(id, weight);
        self.refit(handle);
        position
    }

    /// Takes out the element of positive weight that `slot` describes.
    pub(crate) fn remove(&mut self, slot: Slot, slots: &mut Slots) {
        let handle = self.take_out(slot, slots);
        self.refit(handle);
    }

    /// [`Self::insert`] and then [`Self::remove`]. Cells move only after both, so a heavy element
    /// that stays in its bucket moves none.
    pub(crate) fn change(&mut self, id: usize, old: Slot, weight: f64, slots: &mut Slots) {
        let (to, position) = self.put_in(id, weight);
        *slots.occupied_mut(id) = Slot { weight, position };
        let from = self.take_out(old, slots);
        self.refit(from);
        self.refit(to);
    }

    fn take_out(&mut self, slot: Slot, slots: &mut Slots) -> Handle {
        let handle = self.buckets.handle(Extended::new(slot.weight).key());
        let entries = &mut self.buckets.get_mut(handle).entries;
        if let Some(moved) = entries.swap_remove(slot.position as usize) {
            slots.occupied_mut(moved.id as usize).position = slot.position;
        }
        handle
    }

    #[inline(always)]
    fn put_in(&mut self, id: usize, weight: f64) -> (Handle, u32) {
        let weight = Extended::new(weight);
        let handle = self.buckets.handle_or_open(weight.key());
        let entries = &mut self.buckets.get_mut(handle).entries;
        (handle, entries.push(Entry { id: id as u32, fill: weight.fill() }))
    }

    /// Gives a new id to the element of positive weight that `slot` describes.
    #[inline]
    pub(crate) fn rename(&mut self, slot: Slot, id: usize) {
        self.entry_mut(slot).id = id as u32;
        self.standing.touch(Extended::new(slot.weight).key());
    }

    /// The entry of the element of positive weight that `slot` describes.
    #[inline]
    pub(crate) fn entry_mut(&mut self, slot: Slot) -> &mut Entry {
        let handle = self.buckets.handle(Extended::new(slot.weight).key());
        self.buckets.get_mut(handle).entries.at_mut(slot.position as usize)
    }

    /// Adjusts a bucket's cells and memory to its length.
    fn refit(&mut self, handle: Handle) {
        let bucket = self.buckets.get(handle);
        if !(bucket.share.least..=bucket.share.most).contains(&(bucket.entries.len() as u32)) {
            self.table.fit(&mut self.buckets, handle);
            self.plan_ahead();
        }
        let bucket = self.buckets.get_mut(handle);
        self.standing.touch(bucket.key);
        if self.table.is_worn() {
            self.standing.expire();
        }
        bucket.entries.trim();
        if bucket.entries.len() == 0 {
            self.buckets.close(handle);
        }
    }

    pub(crate) fn renew_plan(&mut self, slots: &Slots, total: &ExactSum, elements: usize) {
        let mut standing =
            StandingPlan { heavy: std::mem::take(&mut self.standing.heavy), ..StandingPlan::new() };
        standing.heavy.clear();
        if let Some(heaviest) = self.buckets.top() {
            // In a small index each update moves the total far, so the band is wider.
            let band = (32.0 / elements as f64).clamp(pow2(-8), pow2(-5));
            standing.band = band;
            let total = total.approximate();
            let scale = Scale::ratio(1.0, total);
            // Rounded down, which matters for a subnormal total.
            let max_drift = times_pow2(total.0 * band * DRIFT, total.1);
            standing.max_drift = max_drift.min(f64::MAX).next_down();
            let load = scale.times_power(self.table.unit);
            standing.least_load = load * (1.0 - band);
            for key in self.buckets.descend(Some(heaviest)) {
                if !self.is_heavy(&scale, key) {
                    let inflation = inflation(scale.times(key.bound()) * (1.0 + band));
                    standing.top = key;
                    standing.most_hits = load * inflation * (1.0 + band);

                    standing.test = QuickTest::new(1.0, inflation * (1.0 + band) / (1.0 - band));
                    break;
                }
                standing.heavy.extend(self.buckets.entries(key).iter().map(|entry| {
                    let share = scale.probability(slots.weight(entry.id));
                    (entry.id, share * ((1.0 - band) * pow2(62)))
                }));
            }
        }
        self.standing = standing;
        self.plan_ahead();
    }

    /// Renews the plan for size 1, which depends on the number of cells.
    pub(crate) fn plan_ahead(&mut self) {
        self.standing.plain = self.ready_plan(1.0).filter(|_| self.standing.heavy.is_empty());
    }

    /// The width of the table and of each outsider, in a common unit.
    #[inline]
    pub(crate) fn widths(&self) -> (f64, &[(u32, f64)]) {
        let cells = if self.table.has_window() { self.table.cells.len() as u32 } else { 0 };
        let table = f64::from(cells) * self.standing.least_load * pow2(62);
        (table, &self.standing.heavy[..self.table.outsiders])
    }

    /// The plan for an expected size up to 1, unless that takes more than one round of hits.
    #[inline(always)]
    pub(crate) fn ready_plan(&self, size: f64) -> Option<TablePlan> {
        let standing = &self.standing;
        let cells = size * f64::from(self.table.cells.len() as u32);
        let mean = cells * standing.most_hits;
        (size <= 1.0 && mean <= MAX_MEAN).then(|| {
            let poisson = Poisson::at_least(mean);
            let test = standing.test.keeping(cells * standing.least_load * poisson.inverse_mean);
            TablePlan { top: standing.top, poisson, rounds: 1, test }
        })
    }

    /// Whether each element of the bucket `key` gets a coin of its own.
    #[inline]
    pub(crate) fn is_heavy(&self, scale: &Scale, key: Key) -> bool {
        key >= self.table.ceiling || scale.times(key.bound()) > HEAVY
    }

    /// The plan for the buckets from `top` down, unless it would need too many hits.
    #[inline]
    pub(crate) fn plan(&self, scale: &Scale, top: Key) -> Option<TablePlan> {
        let inflation = inflation(scale.times(top.bound()));
        let mut load =
            scale.times_power(self.table.unit) * f64::from(self.table.cells.len() as u32);
        let mut mean = load * inflation;
        let mut rounds = 1;
        if mean > MAX_MEAN {
            if mean > MAX_TABLE_HITS {
                return None;
            }
            rounds += (mean / MAX_MEAN) as u32;
            load /= f64::from(rounds);
            mean /= f64::from(rounds);
        }
        let poisson = Poisson::at_least(mean);
        let test = QuickTest::new(load * poisson.inverse_mean, inflation);
        Some(TablePlan { top, poisson, rounds, test })
    }
}
