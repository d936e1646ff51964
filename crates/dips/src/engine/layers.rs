//! The buckets, the table and the outlook, kept in step.

use super::buckets::{Buckets, Handle};
use super::entries::{Entries, Entry};
use super::outlook::Outlook;
use super::slots::{Slot, Slots};
use super::sum::ExactSum;
use super::table::{Lookup, Table};
use super::wide::Wide;

/// What an index builds over its slots once it has too many to scan.
#[derive(Clone, Debug)]
pub(crate) struct Layers {
    pub(crate) buckets: Buckets,
    pub(crate) table: Table,
    pub(crate) outlook: Outlook,
}

impl Layers {
    /// Files every element of positive weight, and notes its position in its slot.
    pub(crate) fn build(slots: &mut Slots, total: &ExactSum) -> Self {
        let mut layers =
            Self { buckets: Buckets::new(), table: Table::new(), outlook: Outlook::new() };
        let mut lengths = Vec::new();
        for (_, weight) in slots.iter().filter(|&(_, weight)| weight > 0.0) {
            let handle = usize::from(layers.buckets.handle_or_open(Wide::new(weight).key()));
            lengths.resize(lengths.len().max(handle + 1), 0);
            lengths[handle] += 1;
        }
        for (handle, &len) in lengths.iter().enumerate().skip(1) {
            layers.buckets.get_mut(handle as Handle).entries = Entries::expecting(len);
        }
        slots.place_each(|id, weight| layers.put_in(id, weight).1);
        let elements = lengths.iter().sum();
        layers.table.lay_out(&mut layers.buckets, slots, total, elements);
        layers.look_out(slots, total, elements);
        layers
    }

    #[inline(always)]
    pub(crate) fn lookup(&self) -> Lookup<'_> {
        Lookup { cells: &self.table.cells, buckets: &self.buckets.all }
    }

    /// Renews the outlook, after a new layout of the table if that is due.
    pub(crate) fn mend(&mut self, slots: &Slots, total: &ExactSum, elements: usize) {
        if self.table.is_worn() || self.table.is_outgrown(total, elements) {
            self.table.lay_out(&mut self.buckets, slots, total, elements);
        }
        self.look_out(slots, total, elements);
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
        let handle = self.buckets.handle(Wide::new(slot.weight).key());
        let entries = &mut self.buckets.get_mut(handle).entries;
        if let Some(moved) = entries.swap_remove(slot.position as usize) {
            slots.occupied_mut(moved.id as usize).position = slot.position;
        }
        handle
    }

    #[inline]
    fn put_in(&mut self, id: usize, weight: f64) -> (Handle, u32) {
        let weight = Wide::new(weight);
        let handle = self.buckets.handle_or_open(weight.key());
        let entries = &mut self.buckets.get_mut(handle).entries;
        (handle, entries.push(Entry { id: id as u32, fill: weight.fill() }))
    }

    /// Gives a new id to the element of positive weight that `slot` describes.
    #[inline]
    pub(crate) fn rename(&mut self, slot: Slot, id: usize) {
        self.entry_mut(slot).id = id as u32;
        self.outlook.touch(Wide::new(slot.weight).key());
    }

    /// The entry of the element of positive weight that `slot` describes.
    #[inline]
    pub(crate) fn entry_mut(&mut self, slot: Slot) -> &mut Entry {
        let handle = self.buckets.handle(Wide::new(slot.weight).key());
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
        self.outlook.touch(bucket.key);
        if self.table.is_worn() {
            self.outlook.expire();
        }
        bucket.entries.trim();
        if bucket.entries.len() == 0 {
            self.buckets.close(handle);
        }
    }
}
