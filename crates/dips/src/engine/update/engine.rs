//! The state of an index, and its updates in general.

use std::sync::OnceLock;

use crate::engine::numbers::exact_sum::ExactSum;
use crate::engine::numbers::prefetch::prefetch;
use crate::engine::store::extremes::{Extremes, Range};
use crate::engine::store::slots::{Slot, Slots};
use crate::engine::table::bucketed::Bucketed;
use crate::engine::table::sum_tree::{MAX_TREE_IDS, SumTree};

/// Ids are stored in 32 bits.
pub(crate) const MAX_IDS: usize = u32::MAX as usize;
/// Up to this many ids, an index whose weights suit no tree is *flat*: a query tosses a coin for
/// each element.
pub(crate) const FLAT_IDS: usize = 32;
/// In a smaller index, updates are quicker than a new build, however many.
const REBUILT_IDS: usize = 1 << 14;
/// How many updates ahead a batch asks for memory.
const LOOKAHEAD: usize = 12;

/// An index is in one of three forms: it has a `tree`, it is `bucketed`, or it is flat.
#[derive(Clone)]
pub(crate) struct Engine {
    pub(crate) slots: Slots,
    pub(crate) total: ExactSum,
    /// The number of elements whose weight is above 0.
    pub(crate) positive: usize,
    pub(crate) tree: Option<Box<SumTree>>,
    pub(crate) bucketed: Option<Box<Bucketed>>,
    /// Made when first asked for.
    pub(crate) extremes: OnceLock<Box<Extremes>>,
}

impl Engine {
    pub(crate) fn with_capacity(capacity: usize) -> Self {
        let (slots, extremes) = (Slots::with_capacity(capacity.min(MAX_IDS)), OnceLock::new());
        Self { slots, total: ExactSum::ZERO, positive: 0, tree: None, bucketed: None, extremes }
    }

    /// An index of the valid weights in `slots`.
    pub(crate) fn of_slots(slots: Slots) -> Self {
        let mut engine = Self { slots, ..Self::with_capacity(0) };
        engine.rebuild();
        engine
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

    /// The least and the largest weight above 0.
    #[inline]
    pub(crate) fn range(&self) -> Option<Range> {
        self.extremes.get_or_init(|| Box::new(Extremes::new(&self.slots))).range()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.slots.iter()
    }

    /// The ids and weights above 0, of an index that is not bucketed.
    #[inline]
    pub(crate) fn positive_elements(&self) -> impl Iterator<Item = (u32, f64)> + Clone {
        let slots = (0..).zip(self.slots.first_page());
        slots.map(|(id, slot)| (id, slot.weight)).filter(|&(_, weight)| weight > 0.0)
    }

    pub(crate) fn push(&mut self, weight: f64) {
        let (id, slot) = (self.next_id(), self.link(self.next_id(), weight));
        self.slots.push(slot);
        self.finish(id, 0.0, weight);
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
        self.finish(id, old.unwrap_or(0.0), weight);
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
        self.finish(id, old.unwrap_or(0.0), weight);
        old
    }

    /// [`Self::set`] for each pair in turn, with the cache misses of several overlapped.
    pub(crate) fn set_many(&mut self, ids: &[usize], weights: &[f64]) {
        // Adding 0 turns −0 into 0.
        if 2 * ids.len() > self.next_id().max(REBUILT_IDS) {
            for (&id, &weight) in ids.iter().zip(weights) {
                match self.slots.get(id) {
                    Some(_) => self.slots.occupied_mut(id).weight = weight + 0.0,
                    None => self.slots.fill(id, Slot { weight: weight + 0.0, position: 0 }),
                }
            }
            return self.rebuild();
        }
        for (i, (&id, &weight)) in ids.iter().zip(weights).enumerate() {
            if let Some(bucketed) = &mut self.bucketed {
                if let Some(slot) = ids.get(i + 2 * LOOKAHEAD).and_then(|&id| self.slots.slot(id)) {
                    prefetch(slot);
                }
                if let Some(slot) = ids.get(i + LOOKAHEAD).and_then(|&id| self.slots.get(id))
                    && slot.weight > 0.0
                {
                    prefetch(bucketed.entry_mut(slot));
                }
            }
            if self.try_set(id, weight).is_none() {
                self.set(id, weight + 0.0);
            }
        }
    }

    pub(crate) fn remove(&mut self, id: usize) -> Option<f64> {
        let slot = self.slots.get(id)?;
        self.unlink(slot);
        self.slots.vacate(id);
        self.finish(id, slot.weight, 0.0);
        Some(slot.weight)
    }

    /// Removes `id` and gives it to the element with the last id. No id may be vacant.
    #[inline]
    pub(crate) fn swap_remove(&mut self, id: usize) -> Option<f64> {
        let slot = self.slots.get(id)?;
        self.unlink(slot);
        let (last, last_id) = (self.slots.pop()?, self.next_id());
        self.follow(last_id, last.weight, 0.0);
        if let Some(tree) = &mut self.tree {
            tree.change(last_id, last.weight, 0.0);
        }
        if id < last_id {
            *self.slots.occupied_mut(id) = last;
            self.follow(id, slot.weight, last.weight);
            match (&mut self.tree, &mut self.bucketed) {
                (Some(tree), _) => tree.change(id, slot.weight, last.weight),
                (_, Some(bucketed)) if last.weight > 0.0 => bucketed.rename(last, id),
                _ => {}
            }
        }
        self.drift(-slot.weight);
        Some(slot.weight)
    }

    /// Frees spare memory, and leaves a state that depends on the ids and weights alone.
    pub(crate) fn rebuild(&mut self) {
        (self.tree, self.bucketed, self.extremes) = (None, None, OnceLock::new());
        self.slots.shrink_to_fit();
        if self.next_id() > MAX_TREE_IDS {
            return self.build_buckets();
        }
        let (mut total, mut positive) = (ExactSum::ZERO, 0);
        self.positive_elements().for_each(|(_, weight)| {
            total.add(weight);
            positive += 1;
        });
        (self.total, self.positive) = (total, positive);
        self.reform(true);
    }

    /// Builds a tree if it `may` and can, and else the buckets if it needs them.
    #[cold]
    fn reform(&mut self, may: bool) {
        let build = || SumTree::build(self.slots.first_page(), &self.total, self.next_id());
        self.tree = (may && (1..=MAX_TREE_IDS).contains(&self.next_id()))
            .then(build)
            .flatten()
            .map(Box::new);
        if self.tree.is_none() && self.next_id() > FLAT_IDS {
            self.build_buckets();
        }
    }

    /// Files all elements, which also sums and counts them.
    pub(crate) fn build_buckets(&mut self) {
        let (bucketed, total, positive) = Bucketed::build(&mut self.slots);
        (self.tree, self.bucketed) = (None, Some(Box::new(bucketed)));
        (self.total, self.positive) = (total, positive);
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

    /// Ends an update that took the weight of `id` from `old` to `new`.
    fn finish(&mut self, id: usize, old: f64, new: f64) {
        self.follow(id, old, new);
        let ids = self.next_id();
        match &mut self.tree {
            _ if self.bucketed.is_some() => self.drift(new - old),
            Some(tree) if id >= tree.capacity() => self.reform(true),
            Some(tree) if new == 0.0 || tree.has_room_for(new) => tree.change(id, old, new),
            // A new unit takes a pass over the ids, which earlier updates must have paid for.
            // Weights that leap more often than that are better off in buckets.
            Some(tree) => {
                let is_paid = tree.age >= ids as u64 / 8;
                self.reform(is_paid || ids <= FLAT_IDS);
            }
            None => self.reform(true),
        }
    }

    /// Tells the extremes of an update that is in the slots, if anyone has asked for them.
    #[inline(always)]
    pub(crate) fn follow(&mut self, id: usize, old: f64, new: f64) {
        if let Some(extremes) = self.extremes.get_mut() {
            extremes.follow(&self.slots, id, old, new);
        }
    }

    /// Notes a `change` of the total in a bucketed index.
    fn drift(&mut self, change: f64) {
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
