//! From a hit to an element of a sample: its name, its repeats, and the exact test.

use super::queries::Queries;
use crate::engine::numbers::extended::{Key, pow2};
use crate::engine::numbers::random_bits::push_if;
use crate::engine::numbers::scale::Scale;
use crate::engine::store::buckets::Buckets;
use crate::engine::store::entries::Entry;
use crate::engine::table::thinning::{HEAVY, catches, inflation};

/// Turns ids into what a sample holds.
pub(crate) trait Naming: Copy {
    type Item: Copy;

    /// Whether the caller is likely to read memory behind an item.
    const READS: bool = false;

    /// Asks for that memory.
    fn prefetch(self, _id: u32) {}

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
    #[inline(always)]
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
    #[inline(always)]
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

impl Queries<'_> {
    /// Whether to keep a hit at `level`, which is the coin times the slot's rate of hits.
    pub(crate) fn settle(self, scale: &Scale, key: Key, entry: Entry, level: f64) -> bool {
        let per_fill = scale.times(key.bound()) * pow2(-16);
        let fill = f64::from(entry.fill);
        catches(level, per_fill * (fill + 3.0))
            && (catches(level, per_fill * fill)
                || catches(level, scale.probability(self.slots.weight(entry.id))))
    }

    /// The element, if any, that a hit on a tail's slot `position` at `level` includes.
    pub(crate) fn settle_in_tail(
        self,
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
