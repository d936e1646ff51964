//! The form of a small index: running sums of whole-number *widths*, eight to a cache line.
//!
//! An element's width is its weight in a common unit, rounded up, so no sum drifts. A lookup and an
//! update each pass one line a level without a branch, and there are at most three levels. That
//! beats the buckets while one element is a large share of the total, since cells would change hands
//! at every update.

use crate::engine::numbers::exact_sum::ExactSum;
use crate::engine::numbers::extended::{Extended, pow2};
use crate::engine::store::slots::Slot;

const WAYS: usize = 8;
const MAX_LEVELS: usize = 3;
/// The most ids in this form.
pub(crate) const MAX_TREE_IDS: usize = WAYS.pow(MAX_LEVELS as u32);
/// Where each level starts among the lines, from the root's one line down.
const STARTS: [usize; MAX_LEVELS + 1] = [0, 1, 1 + WAYS, 1 + WAYS + WAYS * WAYS];
/// The binary logarithms of the fewest units in a weight above 0, and of a bound on all widths.
const LEAST_BITS: i32 = 4;
const SUM_BITS: i32 = 51;
/// A width exceeds its weight by less than this many units.
pub(crate) const ROUNDING: u64 = 2;

/// For each of eight children, the sum of the widths before it. The first is thus 0.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Line([u64; WAYS]);

/// For each child, all bits for the children after it.
static AFTER: [Line; WAYS] = {
    let mut masks = [Line([0; WAYS]); WAYS];
    let mut at = 0;
    while at < WAYS * WAYS {
        masks[at / WAYS].0[at % WAYS] = if at % WAYS > at / WAYS { u64::MAX } else { 0 };
        at += 1;
    }
    masks
};

#[derive(Clone)]
pub(crate) struct SumTree {
    lines: Vec<Line>,
    levels: usize,
    /// The inverse of the unit: a power of two.
    pub(crate) per_unit: f64,
    /// The sum of all widths.
    pub(crate) sum: u64,
    /// No width is larger.
    pub(crate) widest: u64,
    /// The updates since the unit was chosen. One that was chosen for no weight counts as old.
    pub(crate) age: u64,
    next_review: u64,
}

/// A width or a sum of them, exactly.
#[inline(always)]
pub(crate) fn as_float(width: u64) -> f64 {
    width as i64 as f64
}

impl SumTree {
    /// A tree for `ids` that start with the `slots`, unless the weights span too wide a range. The
    /// unit leaves as much room for lighter weights as for a larger total.
    pub(crate) fn build(slots: &[Slot], total: &ExactSum, ids: usize) -> Option<Self> {
        let weights = || slots.iter().map(|slot| slot.weight);
        let least =
            weights().fold(
                f64::MAX,
                |least, weight| if weight > 0.0 && weight < least { weight } else { least },
            );
        let (low, high) =
            total.exponent().map_or((0, 0), |high| (Extended::new(least).exponent(), high));
        let room = SUM_BITS - LEAST_BITS - 2 - (high - low);
        let exponent = LEAST_BITS - low + room / 2;
        if room < 0 || exponent.abs() > 900 {
            return None;
        }
        let levels = (1..=MAX_LEVELS).find(|&levels| ids <= WAYS.pow(levels as u32))?;
        let (lines, age) = (
            vec![Line([0; WAYS]); STARTS[levels]],
            if total.exponent().is_some() { 0 } else { MAX_TREE_IDS as u64 },
        );
        let mut tree = Self {
            lines,
            levels,
            per_unit: pow2(exponent),
            sum: 0,
            widest: 0,
            age,
            next_review: 0,
        };
        for (id, weight) in weights().enumerate() {
            let width = tree.width(weight);
            tree.lines[STARTS[levels - 1] + id / WAYS].0[id % WAYS] = width;
            tree.widest = tree.widest.max(width);
        }
        // Each line turns its children's widths into running sums, and passes its own width up.
        for at in (0..tree.lines.len()).rev() {
            let sum = tree.lines[at]
                .0
                .iter_mut()
                .fold(0, |sum, child| sum + std::mem::replace(child, sum));
            match at.checked_sub(1) {
                Some(child) => tree.lines[child / WAYS].0[child % WAYS] = sum,
                None => tree.sum = sum,
            }
        }
        Some(tree)
    }

    /// It has room for the ids below this.
    #[inline(always)]
    pub(crate) fn capacity(&self) -> usize {
        1 << (WAYS.ilog2() as usize * self.levels)
    }

    /// The width of a weight that the tree holds; 0 for a vacant id's NaN.
    #[inline(always)]
    pub(crate) fn width(&self, weight: f64) -> u64 {
        // Adding 2^52 leaves the nearest whole number in the low bits.
        if weight > 0.0 {
            (weight * self.per_unit + pow2(52)).to_bits() - (pow2(52).to_bits() - 1)
        } else {
            0
        }
    }

    /// Whether any float is a weight above 0 that suits the unit.
    #[inline(always)]
    pub(crate) fn has_room_for(&self, weight: f64) -> bool {
        let units = weight * self.per_unit;
        units >= pow2(LEAST_BITS) && units + as_float(self.sum) < pow2(SUM_BITS)
    }

    /// Changes the weight of an id below the capacity, to 0 or to one that it has room for.
    #[inline(always)]
    pub(crate) fn change(&mut self, id: usize, old: f64, new: f64) {
        let change = self.width(new).wrapping_sub(self.width(old));
        (self.sum, self.widest) = (self.sum.wrapping_add(change), self.widest.max(self.width(new)));
        self.age += 1;
        // Children follow their parents as in a heap, with the elements after the last lines.
        let mut child = self.lines.len() + id - 1;
        loop {
            let (line, after) = (&mut self.lines[child / WAYS].0, &AFTER[child % WAYS].0);
            *line = std::array::from_fn(|at| line[at].wrapping_add(change & after[at]));
            let Some(above) = (child / WAYS).checked_sub(1) else { return };
            child = above;
        }
    }

    /// Finds the widest of the `slots` again, once in about as many updates as there are of them.
    #[inline(always)]
    pub(crate) fn review(&mut self, slots: &[Slot]) {
        #[cold]
        fn heaviest(slots: &[Slot]) -> f64 {
            slots.iter().fold(0.0, |most, slot| if slot.weight > most { slot.weight } else { most })
        }
        if self.age >= self.next_review {
            (self.widest, self.next_review) =
                (self.width(heaviest(slots)), self.age + 16 + slots.len() as u64);
        }
    }

    /// The id whose width holds `point`, which is below the sum; and how far into it that is.
    #[inline(always)]
    pub(crate) fn find(&self, mut point: u64) -> (u32, u64) {
        let mut at = 0;
        while let Some(Line(before)) = self.lines.get(at) {
            let has_passed = |child: usize| usize::from(before[child] <= point);
            let pair = 2 * (has_passed(2) + has_passed(4) + has_passed(6));
            let child = pair + has_passed(pair + 1);
            (at, point) = (at * WAYS + 1 + child, point - before[child]);
        }
        ((at - self.lines.len()) as u32, point)
    }

    /// Calls `visit` with the id and the start of each element wider than `limit`, in order.
    #[inline]
    pub(crate) fn for_each_wider(&self, limit: f64, visit: &mut impl FnMut(u32, u64)) {
        if as_float(self.widest) > limit {
            self.descend(0, (0, self.sum), limit as u64, visit);
        }
    }

    fn descend(
        &self,
        at: usize,
        (start, sum): (u64, u64),
        limit: u64,
        visit: &mut impl FnMut(u32, u64),
    ) {
        let Some(Line(before)) = self.lines.get(at) else {
            return visit((at - self.lines.len()) as u32, start);
        };
        let width = |child: usize| before.get(child + 1).unwrap_or(&sum) - before[child];
        let mut wide =
            (0..WAYS).fold(0u32, |bits, child| bits | u32::from(width(child) > limit) << child);
        while wide != 0 {
            let child = wide.trailing_zeros() as usize % WAYS;
            wide &= wide - 1;
            self.descend(
                at * WAYS + 1 + child,
                (start + before[child], width(child)),
                limit,
                visit,
            );
        }
    }
}
