//! The lookup table: cells of equal mass that lead from one random word to one element.
//!
//! Each element is given a *slot* as wide as its bucket's bound, and a bucket owns just enough
//! cells to cover its slots. The lightest buckets are the *tail*: weights so small that all elements
//! together, at that weight, would fit in one cell. They share cell 0.

use crate::engine::numbers::extended::{Extended, Key};
use crate::engine::store::buckets::{Buckets, Handle, NO_BUCKET, Share};

/// Positions in a bucket are fixed-point numbers with this many bits after the point.
pub(crate) const POINT: u32 = 30;
/// Fitting a bucket, or passing between the table and the tree, takes about as long as moving so many cells.
pub(crate) const FIT_EFFORT: u32 = 8;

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
    /// The buckets below this are the tail.
    pub(crate) floor: Key,
    /// The slots of the tail's cell: a power of two, and no fewer than there are elements.
    pub(crate) tail_slots: u64,
    /// The table is laid out again when its weight fills fewer cells, or it has ten times as many.
    fewest_cells: usize,
    /// The work of keeping the cells since it was laid out, in moves of a cell.
    pub(crate) effort: u32,
}

impl Table {
    /// A table that counts every bucket to the tail. It is of no use until it is laid out.
    pub(crate) fn new() -> Self {
        Self {
            cells: vec![TAIL_CELL],
            unit: Extended::pow2(0),
            floor: Key::END,
            tail_slots: u64::MAX,
            fewest_cells: 1,
            effort: 0,
        }
    }

    /// A new table for so many `elements` has from this many cells to about twice as many.
    pub(crate) fn cells_for(elements: usize) -> usize {
        (elements.min(1 << 20).next_power_of_two() / 8).clamp(128, 1024)
    }

    /// The mass of a cell in a new table of so many `elements` of this `mass`.
    pub(crate) fn unit_for(mass: Extended, elements: usize) -> Extended {
        Extended::pow2(mass.exponent() - Self::cells_for(elements).ilog2() as i32)
    }

    /// Whether it is still small and well filled, with so many cells' worth of weight and `elements`.
    pub(crate) fn suits(&self, filled_cells: f64, elements: usize) -> bool {
        filled_cells >= self.fewest_cells as f64
            && self.cells.len() <= 10 * self.fewest_cells
            && elements as u64 <= self.tail_slots
    }

    #[inline]
    pub(crate) fn note_effort(&mut self, effort: u32) {
        self.effort = self.effort.saturating_add(effort);
    }

    /// Gives a bucket the share that its length calls for.
    pub(crate) fn fit(&mut self, buckets: &mut Buckets, handle: Handle) {
        self.note_effort(FIT_EFFORT);
        let bucket = buckets.get_mut(handle);
        let len = bucket.entries.len();
        if bucket.key < self.floor {
            bucket.share = Share::tail(len);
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
        self.note_effort(needed.abs_diff(bucket.share.cells.into()) as u32);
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

    /// Deals the cells afresh, to buckets of this `mass` in an index of so many `elements`. It visits
    /// the buckets above the old tail and the new one, never the elements.
    pub(crate) fn lay_out(&mut self, buckets: &mut Buckets, mass: Extended, elements: usize) {
        // Before the first layout no bucket has a share.
        let old_floor = if self.floor == Key::END { Key(0) } else { self.floor };
        visit_down_to(buckets, old_floor, |buckets, handle| {
            let bucket = buckets.get_mut(handle);
            bucket.share = Share::tail(bucket.entries.len());
        });
        self.cells.truncate(1);
        self.tail_slots = (2 * elements as u64).next_power_of_two().max(64);
        self.fewest_cells = Self::cells_for(elements) / 2;
        self.unit = Self::unit_for(mass, elements);
        self.floor = self.unit.times_pow2(-(self.tail_slots.ilog2() as i32)).key();
        visit_down_to(buckets, self.floor, |buckets, handle| {
            buckets.get_mut(handle).share = Share::NONE;
            self.fit(buckets, handle);
        });
        self.effort = 0;
    }
}

fn visit_down_to(buckets: &mut Buckets, floor: Key, mut visit: impl FnMut(&mut Buckets, Handle)) {
    let mut next = buckets.top();
    while let Some(key) = next.filter(|&key| key >= floor) {
        visit(buckets, buckets.handle(key));
        next = buckets.below(key);
    }
}
