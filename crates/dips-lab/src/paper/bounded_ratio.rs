//! Lemma 1 and Algorithm 3: elements whose weights lie within a ratio of b.

use crate::Generator;
use crate::scan::{Item, Run, uniform};

/// Weights are summed in these units of their bucket's floor.
const UNITS: f64 = (1u64 << 52) as f64;

/// A bucket: the weights above `floor`, up to `bound`.
#[derive(Clone)]
pub(super) struct BoundedRatio {
    pub(super) items: Vec<Item>,
    per_floor: f64,
    bound: f64,
    /// An integer, so that a weight takes out just what it put in.
    units: u128,
}

impl BoundedRatio {
    pub(super) fn new(floor: f64, bound: f64) -> Self {
        Self { items: Vec::new(), per_floor: 1.0 / floor, bound, units: 0 }
    }

    fn units_of(&self, weight: f64) -> u128 {
        u128::from((weight * self.per_floor * UNITS) as u64)
    }

    /// The total weight, divided by the floor. Above 1 unless the bucket is empty.
    pub(super) fn relative_weight(&self) -> f64 {
        let total =
            ((self.units >> 64) as u64 as f64 * 2f64.powi(64) + self.units as u64 as f64) / UNITS;
        if self.items.is_empty() { 0.0 } else { total.max(1f64.next_up()) }
    }

    /// Returns the element's position.
    pub(super) fn insert(&mut self, id: usize, weight: f64) -> usize {
        self.units += self.units_of(weight);
        self.items.push(Item { value: weight, id: id as u32 });
        self.items.len() - 1
    }

    /// Returns the id of the element that takes the place of the removed one.
    pub(super) fn remove(&mut self, position: usize) -> Option<usize> {
        let removed = self.items.swap_remove(position);
        self.units -= self.units_of(removed.value);
        self.items.get(position).map(|moved| moved.id as usize)
    }

    /// Samples a bucket that was offered with probability `offered`.
    #[inline]
    pub(super) fn query(
        &self,
        scale: f64,
        offered: f64,
        rng: &mut Generator,
        emit: &mut impl FnMut(usize, &mut Generator),
    ) {
        let item = |position| self.items[position];
        query(self.items.len(), self.bound, item, (scale, offered), rng, emit);
    }
}

/// The query over any `len` items of weight up to `bound`.
///
/// Unlike the printed one, its gate is the chance of a candidate, it steps past each candidate, and
/// it caps the bound's probability at 1.
#[inline]
pub(super) fn query(
    len: usize,
    bound: f64,
    mut item: impl FnMut(usize) -> Item,
    (scale, offered): (f64, f64),
    rng: &mut Generator,
    emit: &mut impl FnMut(usize, &mut Generator),
) {
    let level = uniform(offered, rng);
    // The expected number of candidates is above the chance of one, and needs no logarithm.
    if level < len as f64 * scale * bound {
        let run = Run::new(len, scale * bound);
        run.scan(level, rng, |position, rng| {
            let item = item(position);
            if uniform(run.bound, rng) < scale * item.value {
                emit(item.id as usize, rng);
            }
        });
    }
}
