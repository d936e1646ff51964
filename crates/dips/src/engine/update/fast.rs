//! The updates in their common case: a normal weight, and buckets that need no more care than one
//! entry more or less. Each does the whole update, or declines and does nothing.
//!
//! On a large index an update waits for one cache miss. The processor overlaps that wait with the
//! next update only if both fit in its window of instructions, so the time of an update follows
//! its length. That is why this file skips bounds checks. It relies on three invariants, which
//! every update restores before it returns and which the tests check after each one:
//!
//! 1. Every handle in the directory is that of a bucket.
//! 2. The slot of an element of positive weight holds its position in its weight's bucket, or from
//!    the ceiling up in the tree. Such a weight has no bucket.
//! 3. The id of every entry has a slot.

#![allow(unsafe_code)]

use std::mem;

use super::engine::{Engine, MAX_IDS};
use crate::engine::numbers::extended::{Extended, Key};
use crate::engine::numbers::prefetch::prefetch;
use crate::engine::store::buckets::{Bucket, Buckets};
use crate::engine::store::entries::{self, Entry};
use crate::engine::store::slots::{PAGE, Slot, Slots};

/// The bucket for any float. Only a normal weight gets one, and none does while the directory
/// has a subnormal's key. It may be the empty bucket, which can neither gain nor lose.
#[inline(always)]
fn bucket_for(buckets: &mut Buckets, weight: f64) -> Option<&mut Bucket> {
    let handle = *buckets.directory.get(Key::raw(weight).wrapping_sub(buckets.first_raw))?;
    // SAFETY: invariant 1.
    Some(unsafe { buckets.all.get_unchecked_mut(usize::from(handle)) })
}

#[inline(always)]
fn can_lose(bucket: &Bucket) -> bool {
    bucket.entries.len() as u32 > bucket.share.least && !bucket.entries.open.is_empty()
}

#[inline(always)]
fn can_gain(bucket: &Bucket) -> bool {
    (bucket.entries.len() as u32) < bucket.share.most
        && bucket.entries.open.len() != bucket.entries.open.capacity()
}

/// Takes out the entry at `position`; the last one takes its place.
///
/// # Safety
///
/// The bucket can lose, `position` is that of an entry, and `slots` are those of its index.
#[inline(always)]
unsafe fn lose(bucket: &mut Bucket, position: u32, slots: &mut Slots) {
    let entries::Entries { full, open } = &mut bucket.entries;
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
            slot_of(slots, last.id as usize).position = position;
        }
    }
}

#[inline(always)]
fn gain(bucket: &mut Bucket, id: usize, weight: f64) -> u32 {
    let position = bucket.entries.len() as u32;
    bucket.entries.open.push(Entry { id: id as u32, fill: Extended::normal(weight).fill() });
    position
}

/// # Safety
///
/// `id` has a slot.
#[inline(always)]
unsafe fn slot_of(slots: &mut Slots, id: usize) -> &mut Slot {
    // SAFETY: the caller's promise.
    unsafe { slots.pages.get_unchecked_mut(id / PAGE).slots.get_unchecked_mut(id % PAGE) }
}

impl Engine {
    /// [`Self::set`] for any `id` and `weight`, checked or not.
    ///
    /// The new weight is filed while the slot is on its way from memory.
    #[inline(always)]
    pub(crate) fn try_set(&mut self, id: usize, weight: f64) -> Option<Option<f64>> {
        if weight >= self.ceiling {
            return self.try_set_in_tree(id, weight).map(Some);
        }
        prefetch(self.slots.slot(id).filter(|_| id < self.slots.next_id)?);
        let bucketed = self.bucketed.as_deref_mut()?;
        let to = bucket_for(&mut bucketed.buckets, weight).filter(|bucket| can_gain(bucket))?;
        let new = Slot { weight, position: gain(to, id, weight) };
        self.total.add_normal(weight);
        // SAFETY: `id` has a slot, as was just seen.
        let old = mem::replace(unsafe { slot_of(&mut self.slots, id) }, new);
        let Some(from) =
            bucket_for(&mut bucketed.buckets, old.weight).filter(|bucket| can_lose(bucket))
        else {
            return Some(self.finish_set(id, old, weight));
        };
        // SAFETY: `from` holds the old entry by invariant 2.
        unsafe { lose(from, old.position, &mut self.slots) };
        self.total.subtract_normal(old.weight);
        if !bucketed.ready.survives(weight - old.weight) {
            self.mend();
        }
        self.follow(id, old.weight, weight);
        Some(Some(old.weight))
    }

    /// [`Self::push`] for any `weight`, checked or not. Returns the new id.
    #[inline(always)]
    pub(crate) fn try_push(&mut self, weight: f64) -> Option<usize> {
        let bucketed = self.bucketed.as_deref_mut()?;
        let id = self.slots.next_id;
        let page = self.slots.pages.get_mut(id / PAGE)?;
        let slot = page.slots.get_mut(id % PAGE)?;
        if id == MAX_IDS || self.positive as u64 >= bucketed.table.tail_slots {
            return None;
        }
        let to = bucket_for(&mut bucketed.buckets, weight).filter(|bucket| can_gain(bucket))?;
        *slot = Slot { weight, position: gain(to, id, weight) };
        page.occupied += 1;
        self.slots.next_id += 1;
        self.slots.len += 1;
        self.positive += 1;
        self.total.add_normal(weight);
        if !bucketed.ready.survives(weight) {
            self.mend();
        }
        self.follow(id, 0.0, weight);
        Some(id)
    }

    /// [`Self::remove`] for any `id`. Returns its weight.
    #[inline(always)]
    pub(crate) fn try_remove(&mut self, id: usize) -> Option<f64> {
        let bucketed = self.bucketed.as_deref_mut()?;
        let page = self.slots.pages.get_mut(id / PAGE).filter(|page| page.occupied > 1)?;
        let slot = page.slots.get_mut(id % PAGE)?;
        let old = *slot;
        let from =
            bucket_for(&mut bucketed.buckets, old.weight).filter(|bucket| can_lose(bucket))?;
        slot.weight = f64::NAN;
        page.occupied -= 1;
        // SAFETY: `from` holds the element by invariant 2.
        unsafe { lose(from, old.position, &mut self.slots) };
        self.slots.note_vacant(id);
        self.positive -= 1;
        self.total.subtract_normal(old.weight);
        if !bucketed.ready.survives(-old.weight) {
            self.mend();
        }
        self.follow(id, old.weight, 0.0);
        Some(old.weight)
    }

    /// For a `weight` from the ceiling up, and an element that is in the tree.
    #[inline(always)]
    fn try_set_in_tree(&mut self, id: usize, weight: f64) -> Option<f64> {
        let slot = self.slots.pages.get_mut(id / PAGE)?.slots.get_mut(id % PAGE)?;
        let old = slot.weight;
        // Both must be normal. The old weight is NaN if the id is removed.
        let lighter = if weight < old { weight } else { old };
        if !(lighter >= self.ceiling && lighter >= f64::MIN_POSITIVE && weight <= f64::MAX) {
            return None;
        }
        slot.weight = weight;
        self.tree.set(slot.position as usize, id as u32, weight);
        self.total.add_normal(weight);
        self.total.subtract_normal(old);
        self.follow(id, old, weight);
        Some(old)
    }
}
