//! The lookup table: cells of equal mass that lead from one random word to one element.
//!
//! Each element is given a *slot* as wide as its bucket's bound, and a bucket owns just enough
//! cells to cover its slots. That holds for a window of buckets:
//!
//! - Below it lies the *tail*: weights so small that all elements together, at that weight, would
//!   fit in one cell. They share cell 0.
//! - Above it lie a few *outsiders*, which would flood the table. Queries visit each of them, so a
//!   dominating weight comes and goes without touching a cell.

use crate::engine::numbers::exact_sum::ExactSum;
use crate::engine::numbers::extended::{Extended, Key};
use crate::engine::store::buckets::{Buckets, Handle, NO_BUCKET, Share};
use crate::engine::store::slots::Slots;

/// Positions in a bucket are fixed-point numbers with this many bits after the point.
pub(crate) const POINT: u32 = 30;
/// The table is laid out again when it has more outsiders than this.
pub(crate) const MAX_OUTSIDERS: usize = 24;
/// A new layout leaves at most this many outsiders, so that some updates pass before the next.
const FRESH_OUTSIDERS: usize = 16;
/// An update that moves this many cells is a *jolt*. So many of those make the table restless.
const MANY_CELLS: u64 = 24;
const MANY_JOLTS: u8 = 32;

/// The cells of one bucket are ranked from 0 and linked in that order. Links to none go to cell 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell {
    pub(crate) bucket: Handle,
    pub(crate) rank: u16,
    previous: u16,
    next: u16,
}

const TAIL_CELL: Cell = Cell { bucket: NO_BUCKET, rank: 0, previous: 0, next: 0 };

#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub(crate) cells: Vec<Cell>,
    /// The mass of a cell: a power of two.
    pub(crate) unit: Extended,
    /// The window is `floor..ceiling`.
    pub(crate) floor: Key,
    pub(crate) ceiling: Key,
    /// The slots of the tail's cell: a power of two, and no fewer than there are elements.
    pub(crate) tail_slots: u64,
    pub(crate) outsiders: usize,
    /// The table is laid out again when it has fewer cells, or ten times as many.
    fewest_cells: usize,
    /// Once heavy elements keep coming and going, layouts set more of them aside, though each costs
    /// a query a coin; and whether the present layout has done so.
    jolts: u8,
    is_wary: bool,
}

impl Table {
    /// A table that counts every bucket to the tail. It is of no use until it is laid out.
    pub(crate) fn new() -> Self {
        Self {
            cells: vec![TAIL_CELL],
            unit: Extended::pow2(0),
            floor: Key::END,
            ceiling: Key::END,
            tail_slots: u64::MAX,
            outsiders: 0,
            fewest_cells: 1,
            jolts: 0,
            is_wary: false,
        }
    }

    /// Without a window, every element is an outsider.
    #[inline]
    pub(crate) fn has_window(&self) -> bool {
        self.floor < self.ceiling
    }

    /// Whether the table must be laid out again to stay small and well filled.
    #[inline]
    pub(crate) fn is_worn(&self) -> bool {
        self.outsiders > MAX_OUTSIDERS
            || (self.jolts >= MANY_JOLTS) != self.is_wary
            || !(self.fewest_cells..=10 * self.fewest_cells).contains(&self.cells.len())
    }

    /// Whether the tail has too few slots, or the total has fallen below what the cells were
    /// made for. (Buckets that hardly fill one cell can hide that from [`Self::is_worn`].)
    pub(crate) fn is_outgrown(&self, total: &ExactSum, elements: usize) -> bool {
        let least = self.unit.exponent() + self.fewest_cells.ilog2() as i32;

        elements as u64 > self.tail_slots || (self.has_window() && total.exponent() < Some(least))
    }

    /// Gives a bucket the share that its length calls for.
    pub(crate) fn fit(&mut self, buckets: &mut Buckets, handle: Handle) {
        let bucket = buckets.get_mut(handle);
        let len = bucket.entries.len() as u32;
        if bucket.key >= self.ceiling {
            self.outsiders = self.outsiders + len as usize - bucket.share.most as usize;
            bucket.share = Share { least: len, most: len, ..Share::NONE };
        } else if bucket.key < self.floor {
            bucket.share = Share::tail(bucket.entries.len());
        } else {
            self.fit_cells(buckets, handle);
        }
        if len == 0 {
            buckets.get_mut(handle).share = Share::NONE;
        }
    }

    fn fit_cells(&mut self, buckets: &mut Buckets, handle: Handle) {
        let bucket = buckets.get_mut(handle);
        let len = bucket.entries.len() as u64;
        // Updates move a length to and fro by about its root. A bucket that they have reached gets
        // that much room above, and every bucket keeps its cells until it has lost as much.
        let play = len.isqrt().min(len / 3);
        let room = if bucket.share.step == 0 { 0 } else { play };
        if bucket.share.step == 0 {
            bucket.share.step = self.step(bucket.key);
        }
        let step = bucket.share.step;
        let needed = ((len + room) << POINT).div_ceil(step);
        let is_jolt = needed.abs_diff(u64::from(bucket.share.cells)) >= MANY_CELLS;
        self.jolts = self.jolts.saturating_add(u8::from(is_jolt));
        let covered = |halves: u64| {
            let slots = (u128::from(halves) * u128::from(step)) >> (POINT + 1);
            slots.min(u128::from(u32::MAX)) as u32
        };
        // Half a cell of play, so that a length on the edge does not add and drop a cell in turn.
        bucket.share.least = covered((2 * needed).saturating_sub(3))
            .saturating_add(1)
            .min((len - play).max(1) as u32);
        bucket.share.most = covered(2 * needed);
        while u64::from(bucket.share.cells) < needed {
            self.add_cell(&mut bucket.share, handle);
        }
        for _ in needed..u64::from(bucket.share.cells) {
            self.drop_cell(buckets, handle);
        }
    }

    /// `unit / bound`, in fixed point, rounded down.
    fn step(&self, key: Key) -> u64 {
        let bound = key.bound();
        let quarters = bound.significand() >> 50;
        let shift = self.unit.exponent() - bound.exponent() + 2 + POINT as i32;
        ((1u128 << shift) / u128::from(quarters)) as u64
    }

    fn add_cell(&mut self, share: &mut Share, bucket: Handle) {
        let cell = self.cells.len() as u16;
        self.cells.push(Cell { bucket, rank: share.cells, previous: share.last_cell, next: 0 });
        self.cells[usize::from(share.last_cell)].next = cell;
        share.last_cell = cell;
        share.cells += 1;
    }

    /// Drops the bucket's cell of the highest rank; the table's last cell takes its place.
    fn drop_cell(&mut self, buckets: &mut Buckets, handle: Handle) {
        let share = &mut buckets.get_mut(handle).share;
        let hole = share.last_cell;
        share.last_cell = self.cells[usize::from(hole)].previous;
        share.cells -= 1;
        self.cells[usize::from(share.last_cell)].next = 0;
        self.cells.swap_remove(usize::from(hole));
        if let Some(&moved) = self.cells.get(usize::from(hole)) {
            self.cells[usize::from(moved.previous)].next = hole;
            match moved.next {
                0 => buckets.get_mut(moved.bucket).share.last_cell = hole,
                next => self.cells[usize::from(next)].previous = hole,
            }
        }
    }

    /// Chooses the window and the cell mass for the present weights, and deals the cells afresh.
    /// It visits the old window and the new one, never the elements.
    #[cold]
    pub(crate) fn lay_out(
        &mut self,
        buckets: &mut Buckets,
        slots: &Slots,
        total: &ExactSum,
        elements: usize,
    ) {
        // Before the first layout no bucket has a share.
        let old_floor = if self.floor == Key::END { Key(0) } else { self.floor };
        visit_down_to(buckets, old_floor, |buckets, handle| {
            let bucket = buckets.get_mut(handle);
            bucket.share = Share::tail(bucket.entries.len());
        });
        self.cells.truncate(1);
        self.outsiders = 0;
        self.tail_slots = (2 * elements as u64).next_power_of_two().max(64);
        let (jolts, is_restless) = (self.jolts, self.jolts >= MANY_JOLTS);
        match insiders(
            buckets,
            slots,
            total,
            if is_restless { 6 } else { 2 },
            (elements / 4).clamp(4, FRESH_OUTSIDERS),
        ) {
            Some((heaviest, mass)) => {
                let cells = (self.tail_slots / 16).clamp(128, 1024);
                self.fewest_cells = cells as usize / 2;
                self.unit = Extended::pow2(mass.exponent() - cells.ilog2() as i32);
                self.floor = self.unit.times_pow2(-(self.tail_slots.ilog2() as i32)).key();
                self.ceiling = self.unit.times_pow2(4).max(heaviest.bound()).key();
            }
            None => (self.fewest_cells, self.floor, self.ceiling) = (1, Key(0), Key(0)),
        }
        visit_down_to(buckets, self.floor, |buckets, handle| {
            buckets.get_mut(handle).share = Share::NONE;
            self.fit(buckets, handle);
        });
        (self.jolts, self.is_wary) = (jolts, is_restless);
    }
}

fn visit_down_to(buckets: &mut Buckets, floor: Key, mut visit: impl FnMut(&mut Buckets, Handle)) {
    let mut next = buckets.top();
    while let Some(key) = next.filter(|&key| key >= floor) {
        visit(buckets, buckets.handle(key));
        next = buckets.below(key);
    }
}

/// Sets aside the heaviest elements, up to `most`, if each weighs over 2^−`share` of what is below
/// it. Returns the key of the heaviest bucket that is left and the total weight that is left, if
/// any is.
fn insiders(
    buckets: &Buckets,
    slots: &Slots,
    total: &ExactSum,
    share: i32,
    most: usize,
) -> Option<(Key, Extended)> {
    let mut chosen = (buckets.top()?, total.rounded());
    let mut rest = total.clone();
    let mut set_aside = 0;
    for key in buckets.descend(buckets.top()) {
        let entries = buckets.entries(key);
        set_aside += entries.len();
        if set_aside > most {
            break;
        }
        entries.iter().for_each(|entry| rest.subtract(slots.weight(entry.id)));
        let next = (buckets.below(key)?, rest.rounded());
        if key.least().times_pow2(share) > next.1 {
            chosen = next;
        }
    }
    Some(chosen)
}
