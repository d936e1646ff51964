//! The buckets, the table and the ready plan, kept in step.

use super::cells::Table;
use super::lookup::Lookup;
use super::plan::{ReadyPlan, TablePlan};
use super::thinning::{HEAVY, QuickTest, inflation};
use crate::engine::numbers::extended::{Extended, Key};
use crate::engine::numbers::poisson::{MAX_MEAN, Poisson};
use crate::engine::numbers::scale::Scale;
use crate::engine::store::buckets::{Buckets, Handle, Share};
use crate::engine::store::entries::{Entries, Entry};
use crate::engine::store::slots::{Slot, Slots};

/// A query that would need more hits than this walks the buckets instead.
const MAX_TABLE_HITS: f64 = 48.0;
/// Even the common update costs about what one of the tree does, so little more tips the balance.
const UPDATES_A_MOVE: u32 = 4;
/// The effort from which a table may count as dear. It is several times that of a new layout.
const LEAST_EFFORT: u32 = 1 << 15;

/// The elements that are not in the tree.
#[derive(Clone, Debug)]
pub(crate) struct Bucketed {
    pub(crate) buckets: Buckets,
    pub(crate) table: Table,
    pub(crate) ready: ReadyPlan,
}

impl Bucketed {
    /// It is of no use until it is laid out.
    pub(crate) fn new(buckets: Buckets) -> Self {
        let one = Extended::pow2(0);
        Self { buckets, table: Table::new(), ready: ReadyPlan::new(one, one) }
    }

    #[inline(always)]
    pub(crate) fn lookup(&self) -> Lookup<'_> {
        Lookup { cells: &self.table.cells, buckets: &self.buckets.all }
    }

    /// Drops the buckets above `top`, and makes a table for the others, which have this `mass`.
    pub(crate) fn lay_out(&mut self, top: Key, mass: Extended, elements: usize) {
        while let Some(key) = self.buckets.top().filter(|&key| key > top) {
            let handle = self.buckets.handle(key);
            let bucket = self.buckets.get_mut(handle);
            (bucket.entries, bucket.share) = (Entries::default(), Share::NONE);
            self.buckets.close(handle);
        }
        self.table.lay_out(&mut self.buckets, mass, elements);
        self.ready = ReadyPlan::new(mass, self.table.unit);
        self.ready.renew(&self.buckets, self.table.cells.len(), elements);
    }

    /// Whether the updates have been more work than in a tree.
    pub(crate) fn is_dear(&self) -> bool {
        self.table.effort > (self.ready.updates / UPDATES_A_MOVE).max(LEAST_EFFORT)
    }

    /// Renews the plan for an index of so many `elements`, unless the table needs a new layout.
    pub(crate) fn renew(&mut self, elements: usize) -> bool {
        let suits =
            self.ready.filled_cells().is_some_and(|cells| self.table.suits(cells, elements));
        let is_kept = suits && !self.is_dear();
        if is_kept {
            self.ready.renew(&self.buckets, self.table.cells.len(), elements);
        }
        is_kept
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

    /// Files an element, and leaves its bucket to be fitted.
    #[inline(always)]
    pub(crate) fn put_in(&mut self, id: usize, weight: f64) -> (Handle, u32) {
        let weight = Extended::new(weight);
        let handle = self.buckets.handle_or_open(weight.key());
        let entries = &mut self.buckets.get_mut(handle).entries;
        (handle, entries.push(Entry { id: id as u32, fill: weight.fill() }))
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
            self.ready.expire();
        }
        let bucket = self.buckets.get_mut(handle);
        bucket.entries.trim();
        if bucket.entries.len() == 0 {
            self.buckets.close(handle);
        }
    }

    /// The heaviest bucket that is not heavy under `scale`.
    #[inline]
    pub(crate) fn light_top(&self, scale: &Scale) -> Option<Key> {
        self.buckets.descend(self.buckets.top()).find(|key| scale.times(key.bound()) <= HEAVY)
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
