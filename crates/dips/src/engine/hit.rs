//! From hits to inclusions.
//!
//! Hits arrive as a Poisson process, so the hits on different slots are independent. They are
//! thinned until an element of probability `p` is hit at the rate `−ln(1 − p)`. It is then hit at
//! least once with probability exactly `p`, and repeats are dropped.
//!
//! How far into its slot a hit falls is a uniform number, the *coin*, which does the thinning.

use super::Engine;
use super::buckets::Buckets;
use super::entries::Entry;
use super::scale::Scale;
use super::table::POINT;
use super::wide::{Key, pow2};
use super::words::push_if;

/// Buckets whose bound has a higher probability are *heavy*: each element gets a coin of its own.
pub(crate) const HEAVY: f64 = 0.25;

/// At least `−ln(1 − p) / p` for every `p ≤ most ≤ HEAVY`, with a margin for rounding.
#[inline]
pub(crate) fn inflation(most: f64) -> f64 {
    1.0 + pow2(-40) + 0.625 * most
}

/// Whether `level < −ln(1 − p)`, for `p ≤ 1/2`.
#[inline]
fn catches(level: f64, p: f64) -> bool {
    level < p || (level < p + p * p && level < -(-p).ln_1p())
}

/// Turns ids into what a sample holds.
pub(crate) trait Naming: Copy {
    type Item: Copy;

    fn name(self, id: u32) -> Self::Item;

    /// Whether two items stand for one element.
    fn same(a: Self::Item, b: Self::Item) -> bool;
}

/// Names an element by its id.
impl Naming for () {
    type Item = usize;

    #[inline]
    fn name(self, id: u32) -> usize {
        id as usize
    }

    #[inline]
    fn same(a: usize, b: usize) -> bool {
        a == b
    }
}

/// Stands where a hit finds no element. It is never surely kept.
pub(crate) static MISS: Entry = Entry { id: 0, fill: 0 };

/// Settles nearly every hit with one multiplication, from the entry's fill alone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sieve {
    per_fill: u32,
    doubt: u32,
}

/// What a [`Sieve`] says of a hit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Verdict {
    pub(crate) keep: bool,
    /// `keep` is false but may be wrong: the hit needs [`Engine::settle`].
    pub(crate) in_doubt: bool,
}

impl Sieve {
    /// `kept ≤ 1` is a bound's probability divided by its slot's rate of hits.
    #[inline]
    pub(crate) fn new(kept: f64, inflation: f64) -> Self {
        // The slack covers the rounding of `per_fill` (2^16 at most) and of the fill (3·2^14).
        let doubt = (kept * ((inflation - 1.0) * pow2(POINT as i32))) as u32 + (1 << 17);
        Self { per_fill: 0, doubt }.keeping(kept)
    }

    /// The same doubt, for a `kept` that is no larger.
    #[inline]
    pub(crate) fn keeping(self, kept: f64) -> Self {
        // Adding 2^52 leaves the nearest integer in the low bits; the 1/2 makes that round down.
        let per_fill = (kept * pow2(POINT as i32 - 16) - 0.5).max(0.0) + pow2(52);
        Self { per_fill: per_fill.to_bits() as u32, ..self }
    }

    /// `coin` has [`POINT`] bits.
    #[inline]
    pub(crate) fn sift(self, entry: Entry, coin: u32) -> Verdict {
        let excess = coin.wrapping_sub(self.per_fill * u32::from(entry.fill));
        Verdict { keep: excess.cast_signed() < 0, in_doubt: excess < self.doubt }
    }
}

/// Adds the elements that one process hits to a sample, each once.
pub(crate) struct Distinct {
    /// Where in the sample the process's elements begin.
    start: usize,
    /// A bit for each hit so far. Only a hit whose bit is set can be a repeat.
    marks: u64,
}

impl Distinct {
    #[inline]
    pub(crate) fn new<T>(out: &[T]) -> Self {
        Self { start: out.len(), marks: 0 }
    }

    /// All hits on one element must come with the same `mark`.
    #[inline]
    pub(crate) fn push_if<N: Naming>(
        &mut self,
        out: &mut Vec<N::Item>,
        item: N::Item,
        mark: u64,
        mut keep: bool,
    ) {
        let bit = 1 << (mark % 64);
        if self.marks & bit != 0 {
            keep &= !holds::<N>(out, self.start, item);
        }
        self.marks |= bit;
        push_if(out, item, keep);
    }

    /// Adds an element that was found by a path that has no mark for it.
    pub(crate) fn push_unmarked<N: Naming>(&mut self, out: &mut Vec<N::Item>, item: N::Item) {
        self.marks = u64::MAX;
        self.push_if::<N>(out, item, 0, true);
    }
}

#[cold]
fn holds<N: Naming>(items: &[N::Item], start: usize, item: N::Item) -> bool {
    items[start..].iter().any(|&other| N::same(other, item))
}

/// The element that a hit on the slot `position` of a tail finds, with its bucket. The tail's
/// elements are counted from the bucket `first` down, while `reaches` says that the hit could be
/// kept there. Bounds fall geometrically, so a few buckets are visited on average.
pub(crate) fn find_in_tail(
    buckets: &Buckets,
    first: Option<Key>,
    mut position: u64,
    reaches: impl Fn(Key) -> bool,
) -> Option<(Key, Entry)> {
    for key in buckets.descend(first).take_while(|&key| reaches(key)) {
        let entries = buckets.entries(key);
        match position.checked_sub(entries.len() as u64) {
            Some(beyond) => position = beyond,
            None => return Some((key, *entries.get(position as usize)?)),
        }
    }
    None
}

impl Engine {
    /// Whether to keep a hit at `level`, which is the coin times the slot's rate of hits.
    pub(crate) fn settle(&self, scale: &Scale, key: Key, entry: Entry, level: f64) -> bool {
        let per_fill = scale.times(key.bound()) * pow2(-16);
        let fill = f64::from(entry.fill);
        catches(level, per_fill * (fill + 3.0))
            && (catches(level, per_fill * fill)
                || catches(level, scale.probability(self.slots.weight(entry.id))))
    }

    /// The element, if any, that a hit on a tail's slot `position` at `level` includes.
    pub(crate) fn settle_in_tail(
        &self,
        buckets: &Buckets,
        scale: &Scale,
        first: Key,
        (position, level): (u64, f64),
    ) -> Option<u32> {
        let reaches = |key: Key| level < scale.times(key.bound()) * inflation(HEAVY);
        let (key, entry) = find_in_tail(buckets, Some(first), position, reaches)?;
        self.settle(scale, key, entry, level).then_some(entry.id)
    }
}
