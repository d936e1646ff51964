//! The entries of one bucket, in pages, so that no update copies or frees more than one page.

use std::mem;

use super::huge_pages;

/// Entries a page. Unit tests and fuzzing have tiny pages, so that they cross many.
pub(crate) const PAGE: usize = if cfg!(any(test, fuzzing)) { 1 << 6 } else { 1 << 17 };
/// The least room that a bucket is given to grow in.
const SPARE: usize = 12;

/// An element in its bucket. The fill nearly always settles a hit, so a hit costs one cache miss.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed(2))]
pub(crate) struct Entry {
    pub(crate) id: u32,
    /// See [`Extended::fill`](crate::engine::numbers::extended::Extended::fill).
    pub(crate) fill: u16,
}

/// A list of entries: those of the full pages, then those of the open one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Entries {
    pub(crate) full: Box<[Box<[Entry; PAGE]>]>,
    /// Its capacity is at most a page.
    pub(crate) open: Vec<Entry>,
}

impl Entries {
    /// A list of `len` entries that are still to be written, with a little room to grow, for an
    /// index of so many `ids`.
    pub(crate) fn blank(len: usize, ids: usize) -> Self {
        let blank = Entry { id: 0, fill: 0 };
        let full = huge_pages::blocks(len / PAGE, PAGE, ids).into_iter().map(|mut page| {
            page.resize(PAGE, blank);
            page.try_into().expect("it has the length of a page")
        });
        let mut open = Vec::with_capacity(PAGE.min(len % PAGE + len / 8 + SPARE));
        open.resize(len % PAGE, blank);
        Self { full: full.collect(), open }
    }

    pub(crate) fn pages_mut(&mut self) -> impl Iterator<Item = &mut [Entry]> {
        self.full.iter_mut().map(|page| &mut page[..]).chain([&mut self.open[..]])
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.full.len() * PAGE + self.open.len()
    }

    #[inline(always)]
    pub(crate) fn get(&self, position: usize) -> Option<&Entry> {
        match position.checked_sub(self.full.len() * PAGE) {
            Some(offset) => self.open.get(offset),
            None => Some(&self.full.get(position / PAGE)?[position % PAGE]),
        }
    }

    /// The entry at a position below the length.
    #[inline(always)]
    pub(crate) fn at_mut(&mut self, position: usize) -> &mut Entry {
        match position.checked_sub(self.full.len() * PAGE) {
            Some(offset) => &mut self.open[offset],
            None => &mut self.full[position / PAGE][position % PAGE],
        }
    }

    #[inline]
    pub(crate) fn pages(&self) -> impl Iterator<Item = &[Entry]> + Clone {
        self.full.iter().map(|page| &page[..]).chain([&self.open[..]])
    }

    #[inline]
    pub(crate) fn iter(&self) -> impl Iterator<Item = &Entry> + Clone {
        (0..self.len()).map_while(|position| self.get(position))
    }

    /// Appends `entry` and returns its position.
    #[inline]
    pub(crate) fn push(&mut self, entry: Entry) -> u32 {
        if self.open.len() == self.open.capacity() {
            self.make_room();
        }
        self.open.push(entry);
        (self.len() - 1) as u32
    }

    #[cold]
    fn make_room(&mut self) {
        let len = self.open.len();
        match mem::take(&mut self.open).try_into() {
            Ok(page) => {
                self.full = mem::take(&mut self.full).into_iter().chain([page]).collect();
                self.open.reserve_exact(PAGE);
            }
            Err(open) => {
                self.open = open;
                // Less than doubling, since the spare room of small buckets is resident memory.
                self.open.reserve_exact((len / 2 + SPARE).min(PAGE - len));
            }
        }
    }

    /// Takes out the entry at `position`. Returns the last entry, if that has taken its place.
    pub(crate) fn swap_remove(&mut self, position: usize) -> Option<Entry> {
        if self.open.is_empty() {
            let mut full = mem::take(&mut self.full).into_vec();
            let page: Box<[Entry]> = full.pop()?;
            (self.full, self.open) = (full.into(), page.into_vec());
        }
        let last = self.open.pop().filter(|_| position < self.len())?;
        *self.at_mut(position) = last;
        Some(last)
    }

    /// Gives back the memory of a list that has shrunk to a quarter.
    pub(crate) fn trim(&mut self) {
        if 4 * (self.len() + SPARE) < self.open.capacity() {
            self.open.shrink_to(2 * self.len() + SPARE);
        }
    }
}
