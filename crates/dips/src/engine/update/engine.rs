//! The state of an index, and its updates in general.

use std::sync::OnceLock;

use super::layout::{NO_TABLE, SMALL};
use crate::Error;
use crate::engine::numbers::exact_sum::ExactSum;
use crate::engine::numbers::prefetch::prefetch;
use crate::engine::store::extremes::{Extremes, Range};
use crate::engine::store::slots::{Slot, Slots};
use crate::engine::store::sum_tree::SumTree;
use crate::engine::table::bucketed::Bucketed;
use crate::engine::table::cells::FIT_EFFORT;

/// Ids are stored in 32 bits.
pub(crate) const MAX_IDS: usize = u32::MAX as usize;
/// In a smaller index, updates are quicker than a new build, however many.
const REBUILT_IDS: usize = 1 << 14;
/// How many updates ahead a batch asks for memory.
const LOOKAHEAD: usize = 12;

#[derive(Clone)]
pub(crate) struct Engine {
    pub(crate) slots: Slots,
    pub(crate) total: ExactSum,
    /// The number of elements whose weight is above 0.
    pub(crate) positive: usize,
    /// Those from the ceiling up are in the tree, and the others in buckets.
    pub(crate) ceiling: f64,
    pub(crate) tree: SumTree,
    pub(crate) bucketed: Option<Box<Bucketed>>,
    /// A larger tree calls for a new layout.
    pub(crate) most_in_tree: usize,
    /// Made when first asked for.
    pub(crate) extremes: OnceLock<Box<Extremes>>,
}

impl Engine {
    pub(crate) fn with_capacity(capacity: usize) -> Self {
        Self {
            slots: Slots::with_capacity(capacity.min(MAX_IDS)),
            total: ExactSum::ZERO,
            positive: 0,
            ceiling: NO_TABLE,
            tree: SumTree::default(),
            bucketed: None,
            most_in_tree: SMALL,
            extremes: OnceLock::new(),
        }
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

    pub(crate) fn push(&mut self, weight: f64) {
        let (id, slot) = (self.next_id(), self.link(self.next_id(), weight));
        self.slots.push(slot);
        self.finish(id, 0.0, weight);
    }

    /// Sets the weight of an id that was handed out, and returns the weight that it had.
    pub(crate) fn set(&mut self, id: usize, weight: f64) -> Option<f64> {
        let old = self.slots.get(id);
        match (old, &mut self.bucketed) {
            (Some(old), Some(bucketed))
                if old.weight > 0.0 && weight > 0.0 && old.weight.max(weight) < self.ceiling =>
            {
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
    #[inline(never)]
    pub(crate) fn finish_set(&mut self, id: usize, old: Slot, weight: f64) -> Option<f64> {
        if old.weight.is_nan() {
            self.slots.note_filled(id);
        }
        self.unlink(old);
        self.positive += 1;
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
                    && slot.weight < self.ceiling
                {
                    prefetch(bucketed.entry_mut(slot));
                }
            }
            if self.try_set(id, weight).is_none() {
                self.set(id, weight + 0.0);
            }
        }
    }

    /// Multiplies every weight by `factor`, unless one would overflow.
    pub(crate) fn scale_all(&mut self, factor: f64) -> Result<(), Error> {
        if !(0.0..=f64::MAX).contains(&factor) {
            return Err(Error::InvalidFactor(factor));
        }
        let overflows = |weight: f64| (weight * factor).is_infinite();
        if overflows(self.total_weight())
            && let Some((id, _)) = self.iter().find(|&(_, weight)| overflows(weight))
        {
            return Err(Error::InvalidWeight { id, weight: f64::INFINITY });
        }
        // Adding 0 turns −0 into 0.
        self.slots.scale(factor + 0.0);
        self.rebuild();
        Ok(())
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
        if id < last_id {
            *self.slots.occupied_mut(id) = last;
            self.follow(id, slot.weight, last.weight);
            match &mut self.bucketed {
                _ if last.weight >= self.ceiling => {
                    self.tree.rename(last.position as usize, id as u32)
                }
                Some(bucketed) if last.weight > 0.0 => bucketed.entry_mut(last).id = id as u32,
                _ => {}
            }
        }
        self.settle(slot.weight, 0.0);
        Some(slot.weight)
    }

    /// Enters an element in the total and in the tree or the buckets, and returns its slot.
    #[inline]
    pub(crate) fn link(&mut self, id: usize, weight: f64) -> Slot {
        if weight == 0.0 {
            return Slot { weight, position: 0 };
        }
        self.total.add(weight);
        self.positive += 1;
        let position = match &mut self.bucketed {
            Some(bucketed) if weight < self.ceiling => bucketed.insert(id, weight),
            _ => self.tree.push(id as u32, weight),
        };
        Slot { weight, position }
    }

    /// Takes an element out of them. A vacant slot has none.
    #[inline]
    fn unlink(&mut self, slot: Slot) {
        if slot.weight > 0.0 {
            self.total.subtract(slot.weight);
            self.positive -= 1;
            match &mut self.bucketed {
                Some(bucketed) if slot.weight < self.ceiling => {
                    bucketed.remove(slot, &mut self.slots)
                }
                _ => {
                    if let Some(moved) = self.tree.swap_remove(slot.position as usize) {
                        self.slots.occupied_mut(moved as usize).position = slot.position;
                    }
                }
            }
        }
    }

    /// Ends an update that took the weight of `id` from `old` to `new`.
    #[inline]
    fn finish(&mut self, id: usize, old: f64, new: f64) {
        self.follow(id, old, new);
        self.settle(old, new);
    }

    /// Tells the extremes of an update that is in the slots, if anyone has asked for them.
    #[inline(always)]
    pub(crate) fn follow(&mut self, id: usize, old: f64, new: f64) {
        if let Some(extremes) = self.extremes.get_mut() {
            extremes.follow(&self.slots, id, old, new);
        }
    }

    /// Tells the table of a weight that went from `old` to `new`, and mends what that calls for.
    #[inline]
    fn settle(&mut self, old: f64, new: f64) {
        let in_table = |weight: f64| if weight < self.ceiling { weight } else { 0.0 };
        let holds = self.bucketed.as_mut().is_none_or(|bucketed| {
            let has_passed = (old >= self.ceiling) != (new >= self.ceiling);
            bucketed.table.note_effort(FIT_EFFORT * u32::from(has_passed));
            bucketed.ready.survives(in_table(new) - in_table(old))
                && self.positive as u64 <= bucketed.table.tail_slots
        });
        if !holds || self.tree.len() > self.most_in_tree {
            self.mend();
        }
    }
}
