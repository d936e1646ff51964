//! From a random word to an entry.

use super::cells::{Cell, POINT};
use crate::engine::numbers::extended::Key;
use crate::engine::numbers::random_bits::{fraction, spread};
use crate::engine::store::buckets::{Bucket, Handle};
use crate::engine::store::entries::Entry;

/// Stands where a hit finds no element. It is never surely kept.
pub(crate) static MISS: Entry = Entry { id: 0, fill: 0 };

/// Where a random word lands in the table.
#[derive(Clone, Copy)]
pub(crate) struct Landing<'a> {
    /// The bucket that owns the cell; for the tail's cell an empty one with a step of 0.
    pub(crate) bucket: &'a Bucket,
    /// The position in the bucket, in fixed point. It may lie past the end.
    pub(crate) point: u64,
    /// How far into the cell the word fell, as a fraction of 2^64.
    pub(crate) offset: u64,
}

/// The two arrays that a lookup reads, held where a loop can keep them in registers.
#[derive(Clone, Copy)]
pub(crate) struct Lookup<'a> {
    pub(crate) cells: &'a [Cell],
    pub(crate) buckets: &'a [Bucket],
}

impl<'a> Lookup<'a> {
    #[inline(always)]
    pub(crate) fn land(self, word: u64) -> Landing<'a> {
        self.land_in(word).1
    }

    /// Also gives the bucket's handle.
    #[inline(always)]
    pub(crate) fn land_in(self, word: u64) -> (Handle, Landing<'a>) {
        let (cell, offset) = spread(word, self.cells.len() as u64);
        let cell = self.cells[cell as usize];
        let bucket = &self.buckets[usize::from(cell.bucket)];
        let step = bucket.share.step;
        (
            cell.bucket,
            Landing { bucket, point: u64::from(cell.rank) * step + spread(offset, step).0, offset },
        )
    }
}

impl<'a> Landing<'a> {
    #[inline]
    pub(crate) fn position(&self) -> u64 {
        self.point >> POINT
    }

    /// In the tail's cell the coin is 0, so a quick test leaves the hit in doubt.
    #[inline]
    pub(crate) fn is_in_tail(&self) -> bool {
        self.bucket.share.step == 0
    }

    /// The entry that was hit, or [`MISS`]. It is not read yet.
    #[inline(always)]
    pub(crate) fn entry(&self, top: Key) -> &'a Entry {
        self.found(top).unwrap_or_else(|| {
            cold_path();
            &MISS
        })
    }

    #[inline(always)]
    pub(crate) fn found(&self, top: Key) -> Option<&'a Entry> {
        if self.bucket.key > top {
            cold_path();
            return None;
        }
        self.bucket.entries.get(self.position() as usize)
    }

    /// The leading bits of the coin.
    #[inline]
    pub(crate) fn coin(&self) -> u32 {
        self.point as u32 & ((1 << POINT) - 1)
    }

    /// How far into its slot the hit fell, measured in cells.
    pub(crate) fn depth(&self) -> f64 {
        let step = self.bucket.share.step;
        (f64::from(self.coin()) + fraction(spread(self.offset, step).1)) / step as f64
    }
}

/// Marks the branch that calls it as rare, so that the common one stays short.
#[cold]
#[inline]
fn cold_path() {}
