//! From an id to its weight and its place in its bucket.

use std::mem;

use super::huge_pages;
use super::vacancies::{BLOCK, Vacancies};

/// Ids a page. A page whose ids are all removed gives its memory back.
pub(crate) const PAGE: usize = 1 << 13;
/// The most pages that are made before their weights have been seen.
const PAGES_AHEAD: usize = 1 << 10;

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub(crate) struct Slot {
    /// NaN if the id is removed, or not handed out yet.
    pub(crate) weight: f64,
    /// Where the element stands in its bucket or in the tree, if its weight is above 0.
    pub(crate) position: u32,
}

const VACANT: Slot = Slot { weight: f64::NAN, position: 0 };

#[derive(Clone, Default)]
pub(crate) struct Page {
    /// The slots of all the page's ids, or of none. The first page grows by doubling.
    pub(crate) slots: Box<[Slot]>,
    pub(crate) occupied: usize,
}

/// The [`Slot`]s of the ids that were handed out.
#[derive(Clone, Default)]
pub(crate) struct Slots {
    pub(crate) pages: Vec<Page>,
    /// The last page given back, kept so that one id coming and going allocates nothing.
    spare: Box<[Slot]>,
    /// The vacant ids among the first so many. Those are searched only as far as need be.
    vacancies: Vacancies,
    searched: usize,
    pub(crate) next_id: usize,
    pub(crate) len: usize,
}

impl Slots {
    /// Makes room ahead for the list of pages and for the first page.
    pub(crate) fn with_capacity(capacity: usize) -> Self {
        let mut slots = Self::default();
        if capacity > 0 {
            slots.pages.reserve_exact(capacity.div_ceil(PAGE));
            slots.make_room(capacity.min(PAGE) - 1);
        }
        slots
    }

    /// The slots of `weights`, a page at a time. `check` sees each page's first id and its slots.
    pub(crate) fn collect<E>(
        mut weights: impl Iterator<Item = f64>,
        check: impl Fn(usize, &[Slot]) -> Result<(), E>,
    ) -> Result<Self, E> {
        let (mut all, mut blocks) = (Self::default(), Vec::new().into_iter());
        loop {
            let (is_first, coming) = (all.pages.is_empty(), weights.size_hint().0);
            if blocks.len() == 0 && coming >= PAGE {
                let (count, ids) = (PAGES_AHEAD.min(coming / PAGE), coming.saturating_add(all.len));
                blocks = huge_pages::blocks(count, PAGE, ids).into_iter();
            }
            let mut slots = blocks
                .next()
                .unwrap_or_else(|| Vec::with_capacity(if is_first { coming } else { PAGE }));
            // Adding 0 turns −0 into 0.
            slots.extend(
                weights
                    .by_ref()
                    .take(PAGE)
                    .map(|weight| Slot { weight: weight + 0.0, position: 0 }),
            );
            check(all.len, &slots)?;
            let occupied = slots.len();
            (all.len, all.next_id) = (all.len + occupied, all.len + occupied);
            if occupied > 0 {
                slots.resize(if is_first { occupied } else { PAGE }, VACANT);
                all.pages.push(Page { slots: slots.into(), occupied });
            }
            if occupied < PAGE {
                return Ok(all);
            }
        }
    }

    /// Whether the system grants the pages for these ascending ids. Few ids can need many pages.
    #[cfg(feature = "serde")]
    pub(crate) fn have_room_for(ids: impl Iterator<Item = usize>) -> bool {
        let mut last = None;
        let pages = ids.filter(|id| last.replace(id / PAGE) < Some(id / PAGE)).count();
        let mut trial = Vec::<Slot>::new();
        let is_granted = trial.try_reserve_exact(pages.saturating_mul(PAGE)).is_ok();
        std::hint::black_box(trial);
        is_granted
    }

    /// The number of ids that are not removed.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(crate) fn next_id(&self) -> usize {
        self.next_id
    }

    /// The slot of `id`, occupied or not, if it has memory.
    #[inline]
    pub(crate) fn slot(&self, id: usize) -> Option<&Slot> {
        self.pages.get(id / PAGE)?.slots.get(id % PAGE)
    }

    #[inline]
    pub(crate) fn get(&self, id: usize) -> Option<Slot> {
        self.slot(id).copied().filter(|slot| !slot.weight.is_nan())
    }

    /// The weight of an id that is not removed.
    #[inline]
    pub(crate) fn weight(&self, id: u32) -> f64 {
        self.pages[id as usize / PAGE].slots[id as usize % PAGE].weight
    }

    /// The slot of an id that is not removed.
    #[inline]
    pub(crate) fn occupied_mut(&mut self, id: usize) -> &mut Slot {
        &mut self.pages[id / PAGE].slots[id % PAGE]
    }

    /// Ids and weights, in the order of the ids.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.pages.iter().enumerate().flat_map(|(number, page)| {
            let weights = page.slots.iter().map(|slot| slot.weight);
            (number * PAGE..).zip(weights).filter(|(_, weight)| !weight.is_nan())
        })
    }

    /// The first id from `id` on that is not removed, with its weight.
    #[inline]
    pub(crate) fn first_from(&self, mut id: usize) -> Option<(usize, f64)> {
        loop {
            match self.pages.get(id / PAGE)?.slots.get(id % PAGE).map(|slot| slot.weight) {
                Some(weight) if weight.is_nan() => id += 1,
                Some(weight) => return Some((id, weight)),
                None => id = (id / PAGE + 1) * PAGE,
            }
        }
    }

    /// The least id that was handed out and is removed.
    pub(crate) fn first_vacant(&mut self) -> Option<usize> {
        if self.len == self.next_id {
            return None;
        }
        loop {
            let Some(block) = self.vacancies.first() else {
                let page = self.pages.get(self.searched / PAGE);
                if page.is_some_and(|page| page.occupied == PAGE) {
                    self.searched = (self.searched / PAGE + 1) * PAGE;
                } else {
                    self.vacancies.insert(self.searched / BLOCK);
                    self.searched += BLOCK;
                }
                continue;
            };
            // A block stays listed when its last vacant id is filled, until it comes first.
            match (block * BLOCK..(block + 1) * BLOCK).find(|&id| self.get(id).is_none()) {
                Some(id) => return Some(id),
                None => self.vacancies.remove(block),
            }
        }
    }

    /// The slots of the ids handed out in the first page, occupied or not.
    #[inline]
    pub(crate) fn first_page(&self) -> &[Slot] {
        self.pages.first().map_or(&[], |page| &page.slots[..page.slots.len().min(self.next_id)])
    }

    #[inline]
    pub(crate) fn push(&mut self, slot: Slot) {
        self.fill(self.next_id, slot);
        self.next_id += 1;
    }

    /// Fills a vacant id.
    #[inline]
    pub(crate) fn fill(&mut self, id: usize, slot: Slot) {
        if self.slot(id).is_none() {
            self.make_room(id);
        }
        *self.occupied_mut(id) = slot;
        self.note_filled(id);
    }

    /// Counts a vacant id whose slot has been filled.
    #[inline]
    pub(crate) fn note_filled(&mut self, id: usize) {
        self.pages[id / PAGE].occupied += 1;
        self.len += 1;
    }

    #[cold]
    fn make_room(&mut self, id: usize) {
        if self.pages.is_empty() {
            self.pages.reserve_exact(1);
        }
        self.pages.resize_with(self.pages.len().max(id / PAGE + 1), Page::default);
        let len = if id < PAGE { (id + 1).next_power_of_two().max(4) } else { PAGE };
        let reuse = len == self.spare.len();
        let block = if reuse { mem::take(&mut self.spare) } else { vec![VACANT; len].into() };
        let slots = &mut self.pages[id / PAGE].slots;
        let old = mem::replace(slots, block);
        slots[..old.len()].copy_from_slice(&old);
    }

    /// Counts an id that is being removed.
    #[inline(always)]
    pub(crate) fn note_vacant(&mut self, id: usize) {
        self.len -= 1;
        if id < self.searched {
            self.vacancies.insert(id / BLOCK);
        }
    }

    /// Multiplies every weight by `factor`.
    pub(crate) fn scale(&mut self, factor: f64) {
        self.pages
            .iter_mut()
            .flat_map(|page| &mut page.slots)
            .for_each(|slot| slot.weight *= factor);
    }

    /// Removes an id that is not removed yet.
    #[inline]
    pub(crate) fn vacate(&mut self, id: usize) {
        self.note_vacant(id);
        let page = &mut self.pages[id / PAGE];
        page.slots[id % PAGE] = VACANT;
        page.occupied -= 1;
        if page.occupied == 0 && page.slots.len() == PAGE {
            self.spare = mem::take(&mut page.slots);
        }
    }

    /// Takes back the last id handed out, which is not removed, so that it is handed out again.
    #[inline]
    pub(crate) fn pop(&mut self) -> Option<Slot> {
        let slot = self.get(self.next_id.checked_sub(1)?)?;
        self.next_id -= 1;
        self.vacate(self.next_id);
        Some(slot)
    }

    pub(crate) fn shrink_to_fit(&mut self) {
        self.spare = Box::default();
        self.pages.truncate(self.next_id.div_ceil(PAGE));
        self.pages.shrink_to_fit();
        if let [only] = &mut self.pages[..]
            && self.next_id < only.slots.len()
        {
            only.slots = only.slots[..self.next_id].to_vec().into();
        }
    }
}
