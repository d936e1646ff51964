//! The updates in their common case: a normal weight, and buckets that need no more care than one
//! entry more or less. Each does the whole update, or declines and does nothing.
//!
//! On a large index an update waits for one cache miss. The processor overlaps that wait with the
//! next update only if both fit in its window of instructions, so the time of an update follows
//! its length. That is why this file skips bounds checks. It relies on three invariants, which
//! every update restores before it returns and which the tests check after each one:
//!
//! 1. Every handle in the directory is that of a bucket.
//! 2. The slot of an element of positive weight holds its position in its weight's bucket.
//! 3. The id of every entry has a slot.

#![allow(unsafe_code)]

use std::mem;

use super::buckets::{Bucket, Buckets};
use super::entries::{self, Entry};
use super::prefetch::prefetch;
use super::slots::{PAGE, Slot, Slots};
use super::wide::{Key, Wide};
use super::{Engine, MAX_IDS};

impl Buckets {
    /// The bucket for any float. Only a normal weight gets one, and none does while the directory
    /// has a subnormal's key. It may be the empty bucket, which can neither gain nor lose.
    #[inline(always)]
    fn of_normal(&mut self, weight: f64) -> Option<&mut Bucket> {
        let handle = *self.directory.get(Key::raw(weight).wrapping_sub(self.first_raw))?;
        // SAFETY: invariant 1.
        Some(unsafe { self.all.get_unchecked_mut(usize::from(handle)) })
    }
}

impl Bucket {
    #[inline(always)]
    fn can_lose(&self) -> bool {
        self.entries.len() as u32 > self.share.least && !self.entries.open.is_empty()
    }

    #[inline(always)]
    fn can_gain(&self) -> bool {
        (self.entries.len() as u32) < self.share.most
            && self.entries.open.len() != self.entries.open.capacity()
    }

    /// Takes out the entry at `position`; the last one takes its place.
    ///
    /// # Safety
    ///
    /// The bucket can lose, `position` is that of an entry, and `slots` are those of its index.
    #[inline(always)]
    unsafe fn lose(&mut self, position: u32, slots: &mut Slots) {
        let entries::Entries { full, open } = &mut self.entries;
        let (len, at) = (open.len() - 1, position as usize);
        let offset = at.wrapping_sub(full.len() * entries::PAGE);
        // SAFETY: the open page has a last entry, whose id has a slot by invariant 3. An entry that
        // is not before it in the open page is in a full one.
        unsafe {
            let last = *open.get_unchecked(len);
            open.set_len(len);
            // Otherwise the last entry is the one that goes, and its slot may have moved on.
            if offset != len {
                *match open.get_mut(offset) {
                    Some(entry) => entry,
                    None => &mut full.get_unchecked_mut(at / entries::PAGE)[at % entries::PAGE],
                } = last;
                slots.unchecked(last.id as usize).position = position;
            }
        }
    }

    #[inline(always)]
    fn gain(&mut self, id: usize, weight: f64) -> u32 {
        let position = self.entries.len() as u32;
        self.entries.open.push(Entry { id: id as u32, fill: Wide::normal(weight).fill() });
        position
    }
}

impl Slots {
    /// # Safety
    ///
    /// `id` has a slot.
    #[inline(always)]
    unsafe fn unchecked(&mut self, id: usize) -> &mut Slot {
        // SAFETY: the caller's promise.
        unsafe { self.pages.get_unchecked_mut(id / PAGE).slots.get_unchecked_mut(id % PAGE) }
    }
}

impl Engine {
    /// [`Self::set`] for any `id` and `weight`, checked or not.
    ///
    /// The new weight is filed while the slot is on its way from memory.
    #[inline(always)]
    pub(crate) fn try_set(&mut self, id: usize, weight: f64) -> Option<Option<f64>> {
        prefetch(self.slots.slot(id).filter(|_| id < self.slots.next_id)?);
        let layers = self.layers.as_deref_mut()?;
        let to = layers.buckets.of_normal(weight).filter(|bucket| bucket.can_gain())?;
        let new = Slot { weight, position: to.gain(id, weight) };
        self.total.add_normal(weight);
        // SAFETY: `id` has a slot, as was just seen.
        let old = mem::replace(unsafe { self.slots.unchecked(id) }, new);
        let Some(from) = layers.buckets.of_normal(old.weight).filter(|bucket| bucket.can_lose())
        else {
            return Some(self.finish_set(id, old, weight));
        };
        // SAFETY: `from` holds the old entry by invariant 2.
        unsafe { from.lose(old.position, &mut self.slots) };
        self.total.subtract_normal(old.weight);
        if !layers.outlook.survives(weight - old.weight) {
            self.mend();
        }
        Some(Some(old.weight))
    }

    /// [`Self::push`] for any `weight`, checked or not. Returns the new id.
    #[inline(always)]
    pub(crate) fn try_push(&mut self, weight: f64) -> Option<usize> {
        let layers = self.layers.as_deref_mut()?;
        let id = self.slots.next_id;
        let page = self.slots.pages.get_mut(id / PAGE)?;
        let slot = page.slots.get_mut(id % PAGE)?;
        if id == MAX_IDS || self.positive as u64 >= layers.table.tail_slots {
            return None;
        }
        let to = layers.buckets.of_normal(weight).filter(|bucket| bucket.can_gain())?;
        *slot = Slot { weight, position: to.gain(id, weight) };
        page.occupied += 1;
        self.slots.next_id += 1;
        self.slots.len += 1;
        self.positive += 1;
        self.total.add_normal(weight);
        if !layers.outlook.survives(weight) {
            self.mend();
        }
        Some(id)
    }

    /// [`Self::remove`] for any `id`. Returns its weight.
    #[inline(always)]
    pub(crate) fn try_remove(&mut self, id: usize) -> Option<f64> {
        let layers = self.layers.as_deref_mut()?;
        let page = self.slots.pages.get_mut(id / PAGE).filter(|page| page.occupied > 1)?;
        let slot = page.slots.get_mut(id % PAGE)?;
        let old = *slot;
        let from = layers.buckets.of_normal(old.weight).filter(|bucket| bucket.can_lose())?;
        slot.weight = f64::NAN;
        page.occupied -= 1;
        // SAFETY: `from` holds the element by invariant 2.
        unsafe { from.lose(old.position, &mut self.slots) };
        self.slots.len -= 1;
        self.positive -= 1;
        self.total.subtract_normal(old.weight);
        if !layers.outlook.survives(-old.weight) {
            self.mend();
        }
        Some(old.weight)
    }
}
