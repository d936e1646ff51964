//! The state of an index, and its updates in general.

use crate::engine::numbers::exact_sum::ExactSum;
use crate::engine::numbers::prefetch::prefetch;
use crate::engine::store::slots::{Slot, Slots};
use crate::engine::table::bucketed::Bucketed;

/// Ids are stored in 32 bits.
pub(crate) const MAX_IDS: usize = u32::MAX as usize;
/// Up to this many ids an index is *flat*: it has no buckets, and a query tosses a coin for each.
pub(crate) const FLAT_IDS: usize = 32;
/// How many updates ahead a batch asks for memory.
const LOOKAHEAD: usize = 12;

#[derive(Clone)]
pub(crate) struct Engine {
    pub(crate) slots: Slots,
    pub(crate) total: ExactSum,
    /// The number of elements whose weight is above 0. Only they are in the buckets.
    pub(crate) positive: usize,
    pub(crate) bucketed: Option<Box<Bucketed>>,
}

/// Collects weights, then builds the buckets in one go.
pub(crate) struct Builder(Engine);

impl Builder {
    pub(crate) fn new() -> Self {
        Self(Engine::with_capacity(0))
    }

    pub(crate) fn next_id(&self) -> usize {
        self.0.next_id()
    }

    pub(crate) fn push(&mut self, weight: f64) {
        self.0.total.add(weight);
        self.0.positive += usize::from(weight > 0.0);
        self.0.slots.push(Slot { weight, position: 0 });
    }

    /// Whether the system grants the pages for these ascending ids. Few ids can need many pages.
    #[cfg(feature = "serde")]
    pub(crate) fn has_room_for(ids: impl Iterator<Item = usize>) -> bool {
        let mut last = None;
        let pages = ids
            .filter(|id| {
                last.replace(id / crate::engine::store::slots::PAGE)
                    < Some(id / crate::engine::store::slots::PAGE)
            })
            .count();
        let mut trial = Vec::<Slot>::new();
        let is_granted = trial
            .try_reserve_exact(pages.saturating_mul(crate::engine::store::slots::PAGE))
            .is_ok();
        std::hint::black_box(trial);
        is_granted
    }

    /// Hands out the ids up to `next_id` as removed ones.
    #[cfg(feature = "serde")]
    pub(crate) fn skip_to(&mut self, next_id: usize) {
        self.0.slots.next_id = next_id;
    }

    pub(crate) fn finish(mut self) -> Engine {
        self.0.rebuild();
        self.0
    }
}

impl Engine {
    pub(crate) fn with_capacity(capacity: usize) -> Self {
        let slots = Slots::with_capacity(capacity.min(MAX_IDS));
        Self { slots, total: ExactSum::ZERO, positive: 0, bucketed: None }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.slots.len()
    }

    #[inline]
    pub(crate) fn next_id(&self) -> usize {
        self.slots.next_id()
    }

    #[inline]
    pub(crate) fn weight(&self, id: usize) -> Option<f64> {
        self.slots.get(id).map(|slot| slot.weight)
    }

    pub(crate) fn total_weight(&self) -> f64 {
        self.total.to_f64()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.slots.iter()
    }

    /// The ids and weights of a flat index's elements of positive weight.
    #[inline]
    pub(crate) fn flat_elements(&self) -> impl Iterator<Item = (u32, f64)> + Clone {
        let weights = self.slots.first_page().iter().map(|slot| slot.weight);
        (0..).zip(weights).filter(|&(_, weight)| weight > 0.0)
    }

    pub(crate) fn push(&mut self, weight: f64) {
        let slot = self.link(self.next_id(), weight);
        self.slots.push(slot);
        self.finish(weight);
        if self.bucketed.is_none() && self.next_id() > FLAT_IDS {
            self.build_buckets();
        }
    }

    /// Sets the weight of an id that was handed out, and returns the weight that it had.
    pub(crate) fn set(&mut self, id: usize, weight: f64) -> Option<f64> {
        let old = self.slots.get(id);
        match (old, &mut self.bucketed) {
            (Some(old), Some(bucketed)) if old.weight > 0.0 && weight > 0.0 => {
                self.total.add(weight);
                self.total.subtract(old.weight);
                bucketed.change(id, old, weight, &mut self.slots);
            }
            (Some(old), _) => {
                self.unlink(old);
                *self.slots.occupied_mut(id) = self.link(id, weight);
            }
            (None, _) => {
                let slot = self.link(id, weight);
                self.slots.fill(id, slot);
            }
        }
        let old = old.map(|old| old.weight);
        self.finish(weight - old.unwrap_or(0.0));
        old
    }

    /// The rest of a [`Self::try_set`] that has filed the new weight and cannot drop the old one.
    #[cold]
    pub(crate) fn finish_set(&mut self, id: usize, old: Slot, weight: f64) -> Option<f64> {
        if old.weight.is_nan() {
            self.slots.note_filled(id);
        }
        self.unlink(old);
        self.count_in();
        let old = (!old.weight.is_nan()).then_some(old.weight);
        self.finish(weight - old.unwrap_or(0.0));
        old
    }

    /// [`Self::set`] for each pair in turn, with the cache misses of several overlapped.
    pub(crate) fn set_many(&mut self, ids: &[usize], weights: &[f64]) {
        for (i, (&id, &weight)) in ids.iter().zip(weights).enumerate() {
            if let Some(slot) = ids.get(i + 2 * LOOKAHEAD).and_then(|&id| self.slots.slot(id)) {
                prefetch(slot);
            }
            if let Some(slot) = ids.get(i + LOOKAHEAD).and_then(|&id| self.slots.get(id))
                && let Some(bucketed) = &mut self.bucketed
                && slot.weight > 0.0
            {
                prefetch(bucketed.entry_mut(slot));
            }
            if self.try_set(id, weight).is_none() {
                // Adding 0 turns −0 into 0.
                self.set(id, weight + 0.0);
            }
        }
    }

    pub(crate) fn remove(&mut self, id: usize) -> Option<f64> {
        let slot = self.slots.get(id)?;
        self.unlink(slot);
        self.slots.vacate(id);
        self.finish(-slot.weight);
        Some(slot.weight)
    }

    /// Removes `id` and gives it to the element with the last id. No id may be vacant.
    #[inline]
    pub(crate) fn swap_remove(&mut self, id: usize) -> Option<f64> {
        let slot = self.slots.get(id)?;
        self.unlink(slot);
        let last = self.slots.pop()?;
        if id < self.next_id() {
            *self.slots.occupied_mut(id) = last;
            if let Some(bucketed) = &mut self.bucketed
                && last.weight > 0.0
            {
                bucketed.rename(last, id);
            }
        }
        self.finish(-slot.weight);
        Some(slot.weight)
    }

    /// Frees spare memory, and leaves a state that depends on the ids and weights alone.
    pub(crate) fn rebuild(&mut self) {
        self.bucketed = None;
        self.slots.shrink_to_fit();
        if self.next_id() > FLAT_IDS {
            self.build_buckets();
        }
    }

    #[cold]
    fn build_buckets(&mut self) {
        self.bucketed = Some(Box::new(Bucketed::build(&mut self.slots, &self.total)));
    }

    /// Enters an element in the total and the buckets, and returns its slot.
    fn link(&mut self, id: usize, weight: f64) -> Slot {
        let mut position = 0;
        if weight > 0.0 {
            self.total.add(weight);
            self.count_in();
            if let Some(bucketed) = &mut self.bucketed {
                position = bucketed.insert(id, weight);
            }
        }
        Slot { weight, position }
    }

    /// Counts one more element of positive weight.
    fn count_in(&mut self) {
        self.positive += 1;
        if let Some(bucketed) = &mut self.bucketed
            && self.positive as u64 > bucketed.table.tail_slots
        {
            bucketed.standing.expire();
        }
    }

    /// Takes an element out of the total and the buckets.
    fn unlink(&mut self, slot: Slot) {
        if slot.weight > 0.0 {
            self.total.subtract(slot.weight);
            self.positive -= 1;
            if let Some(bucketed) = &mut self.bucketed {
                bucketed.remove(slot, &mut self.slots);
            }
        }
    }

    /// Ends an update that changed the total by `change`.
    fn finish(&mut self, change: f64) {
        if self.bucketed.as_mut().is_some_and(|bucketed| !bucketed.standing.survives(change)) {
            self.mend();
        }
    }

    #[cold]
    pub(crate) fn mend(&mut self) {
        if let Some(bucketed) = &mut self.bucketed {
            bucketed.mend(&self.slots, &self.total, self.positive);
        }
    }
}
