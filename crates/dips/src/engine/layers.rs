//! The buckets and the table, kept in step.

use super::buckets::{Buckets, Entry, Handle};
use super::slots::{Slot, Slots};
use super::sum::ExactSum;
use super::table::Table;
use super::wide::Wide;

/// A bucket keeps at least this capacity.
const KEPT_ENTRIES: usize = 16;

/// What an index builds over its slots once it has too many to scan.
#[derive(Clone, Debug)]
pub(crate) struct Layers {
    pub(crate) buckets: Buckets,
    pub(crate) table: Table,
    /// Set when an update has left the table in need of a new layout.
    pub(crate) worn: bool,
}

impl Layers {
    /// Files every element of positive weight, and notes its position in its slot.
    pub(crate) fn build(slots: &mut Slots, total: &ExactSum) -> Self {
        let mut layers = Self { buckets: Buckets::new(), table: Table::new(), worn: false };
        let mut lengths = Vec::new();
        for (_, weight) in slots.iter().filter(|&(_, weight)| weight > 0.0) {
            let handle = usize::from(layers.buckets.handle_or_open(Wide::new(weight).key()));
            lengths.resize(lengths.len().max(handle + 1), 0);
            lengths[handle] += 1;
        }
        for (handle, &len) in lengths.iter().enumerate() {
            layers.buckets.get_mut(handle as Handle).entries.reserve_exact(len);
        }
        slots.place_each(|id, weight| layers.insert(id, weight));
        layers.lay_out(slots, total, lengths.iter().sum());
        layers
    }

    pub(crate) fn lay_out(&mut self, slots: &Slots, total: &ExactSum, elements: usize) {
        self.table.lay_out(&mut self.buckets, slots, total, elements);
        self.worn = false;
    }

    /// Files an element of positive weight and returns its position.
    #[inline]
    pub(crate) fn insert(&mut self, id: usize, weight: f64) -> u32 {
        let weight = Wide::new(weight);
        let handle = self.buckets.handle_or_open(weight.key());
        let bucket = self.buckets.get_mut(handle);
        let position = bucket.entries.len() as u32;
        bucket.entries.push(Entry { id: id as u32, fill: weight.fill() });
        if position >= bucket.share.most {
            self.refit(handle);
        }
        position
    }

    /// Takes out the element of positive weight that `slot` describes.
    #[inline]
    pub(crate) fn remove(&mut self, slot: Slot, slots: &mut Slots) {
        let handle = self.buckets.handle(Wide::new(slot.weight).key());
        let bucket = self.buckets.get_mut(handle);
        let len = bucket.entries.len() - 1;
        let last = bucket.entries[len];
        bucket.entries[slot.position as usize] = last;
        bucket.entries.truncate(len);
        slots.occupied_mut(last.id as usize).position = slot.position;
        if len < bucket.share.least as usize || 4 * len + KEPT_ENTRIES < bucket.entries.capacity() {
            self.refit(handle);
        }
    }

    /// The entry of the element of positive weight that `slot` describes.
    #[inline]
    pub(crate) fn entry_mut(&mut self, slot: Slot) -> &mut Entry {
        let handle = self.buckets.handle(Wide::new(slot.weight).key());
        &mut self.buckets.get_mut(handle).entries[slot.position as usize]
    }

    /// Adjusts a bucket's cells and memory to its length.
    #[inline(never)]
    fn refit(&mut self, handle: Handle) {
        self.table.fit(&mut self.buckets, handle);
        self.worn |= self.table.is_worn();
        let entries = &mut self.buckets.get_mut(handle).entries;
        if 4 * entries.len() + KEPT_ENTRIES < entries.capacity() {
            entries.shrink_to(2 * entries.len());
        }
        if entries.is_empty() {
            self.buckets.close(handle);
        }
    }
}
