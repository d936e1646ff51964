//! The least and the largest weight above 0, for those who ask.
//!
//! Each page of slots has a tree of the ranges of its blocks, and a tree over the pages has theirs.
//! An update goes up only as far as it changes a range, so it costs O(1) unless it touches an
//! extreme, and O(log n) at most.

use super::slots::{PAGE, Slot, Slots};

/// The slots of a block, and the children of a range above it.
const BLOCK: usize = 32;
const WAYS: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Range {
    pub(crate) least: f64,
    pub(crate) most: f64,
}

impl Range {
    const EMPTY: Self = Self { least: f64::INFINITY, most: 0.0 };

    /// Empty for 0, and for a vacant id's NaN.
    #[inline]
    fn of(weight: f64) -> Self {
        if weight > 0.0 { Self { least: weight, most: weight } } else { Self::EMPTY }
    }

    fn of_slots(slots: &[Slot]) -> Self {
        slots.iter().map(|slot| Self::of(slot.weight)).fold(Self::EMPTY, Self::join)
    }

    #[inline]
    fn join(self, other: Self) -> Self {
        let least = if other.least < self.least { other.least } else { self.least };
        Self { least, most: if other.most > self.most { other.most } else { self.most } }
    }

    /// This range after a part of it went from `old` to `new`. If that gave up an end, it has to be
    /// found `again` from all parts.
    #[inline]
    fn after(self, old: Self, new: Self, again: impl FnOnce() -> Self) -> Self {
        let has_lost = (old.least == self.least && new.least > old.least)
            || (old.most == self.most && new.most < old.most);
        if has_lost { again() } else { self.join(new) }
    }
}

/// Ranges, under levels of the ranges of each [`WAYS`] of them, up to one.
#[derive(Clone, Default)]
struct RangeTree {
    levels: Vec<Vec<Range>>,
}

fn join_all(ranges: &[Range]) -> Range {
    ranges.iter().copied().fold(Range::EMPTY, Range::join)
}

impl RangeTree {
    fn new(leaves: Vec<Range>) -> Self {
        let above = |level: &Vec<Range>| {
            (level.len() > 1).then(|| level.chunks(WAYS).map(join_all).collect())
        };
        Self {
            levels: std::iter::successors(Some(leaves).filter(|leaves| !leaves.is_empty()), above)
                .collect(),
        }
    }

    fn of_page(slots: &[Slot]) -> Self {
        Self::new(slots.chunks(BLOCK).map(Range::of_slots).collect())
    }

    #[inline]
    fn leaves(&self) -> &[Range] {
        self.levels.first().map_or(&[], |leaves| leaves)
    }

    #[inline]
    fn root(&self) -> Range {
        self.levels.last().map_or(Range::EMPTY, |level| level[0])
    }

    fn set(&mut self, mut at: usize, mut new: Range) {
        for level in 0..self.levels.len() {
            let old = std::mem::replace(&mut self.levels[level][at], new);
            let Some(above) = self.levels.get(level + 1).filter(|_| old != new) else { return };
            at /= WAYS;
            new = above[at].after(old, new, || {
                self.levels[level].chunks(WAYS).nth(at).map_or(Range::EMPTY, join_all)
            });
        }
    }
}

#[derive(Clone)]
pub(crate) struct Extremes {
    pages: Vec<RangeTree>,
    all: RangeTree,
    retired: usize,
}

impl Extremes {
    pub(crate) fn new(slots: &Slots) -> Self {
        let pages: Vec<_> =
            slots.pages.iter().map(|page| RangeTree::of_page(&page.slots)).collect();
        Self { all: RangeTree::new(pages.iter().map(RangeTree::root).collect()), pages, retired: 0 }
    }

    /// `None` if no weight is above 0.
    #[inline]
    pub(crate) fn range(&self) -> Option<Range> {
        Some(self.all.root()).filter(|range| range.most > 0.0)
    }

    /// Follows `id`, whose weight went from `old` to `new` in the `slots`. Either may be NaN.
    #[inline(never)]
    pub(crate) fn follow(&mut self, slots: &Slots, id: usize, old: f64, new: f64) {
        let (number, block) = (id / PAGE, id % PAGE / BLOCK);
        if number >= self.pages.len() {
            self.pages.resize(2 * number + 1, RangeTree::default());
            self.all = RangeTree::new(self.pages.iter().map(RangeTree::root).collect());
        }
        let (page, slots) = (&mut self.pages[number], &slots.pages[number].slots);
        if page.leaves().len() == slots.len().div_ceil(BLOCK) && !slots.is_empty() {
            let range = page.leaves()[block];
            let again = || slots.chunks(BLOCK).nth(block).map_or(Range::EMPTY, Range::of_slots);
            let after = range.after(Range::of(old), Range::of(new), again);
            if after == range {
                return;
            }
            page.set(block, after);
        } else if slots.is_empty() && block < page.leaves().len() {
            // The page was given back. Its tree stays a while, as the page may come again at once.
            page.set(block, Range::EMPTY);
            self.all.set(number, Range::EMPTY);
            return self.retire(number);
        } else {
            *page = RangeTree::of_page(slots);
        }
        self.all.set(number, page.root());
    }

    /// Frees the tree of the page that was given back before this one, unless that is in use again.
    fn retire(&mut self, number: usize) {
        let before = std::mem::replace(&mut self.retired, number);
        if before != number && self.pages[before].root() == Range::EMPTY {
            self.pages[before] = RangeTree::default();
        }
    }
}
