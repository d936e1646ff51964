//! From an id to its weight and its place in its bucket.

use std::mem;

/// Ids a page. A page whose ids are all removed gives its memory back.
pub(super) const PAGE: usize = 1 << 14;

#[derive(Clone, Copy, Debug)]
#[repr(C, packed(4))]
pub(crate) struct Slot {
    /// NaN if the id is removed.
    pub(crate) weight: f64,
    /// Where the element stands in its bucket, if it has one.
    pub(crate) position: u32,
}

const VACANT: Slot = Slot { weight: f64::NAN, position: 0 };

#[derive(Clone, Debug, Default)]
pub(super) struct Page {
    /// Empty once the page is given back.
    pub(super) slots: Vec<Slot>,
    pub(super) occupied: usize,
}

/// One [`Slot`] for each id that was handed out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Slots {
    pub(super) pages: Vec<Page>,
    /// The last page given back, kept so that one id coming and going allocates nothing.
    spare: Vec<Slot>,
    pub(super) next_id: usize,
    pub(super) len: usize,
}

impl Slots {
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

    /// Sets the position of each element of positive weight to what `place` returns for it.
    pub(crate) fn place_each(&mut self, mut place: impl FnMut(usize, f64) -> u32) {
        for (number, page) in self.pages.iter_mut().enumerate() {
            for (id, slot) in (number * PAGE..).zip(&mut page.slots) {
                if slot.weight > 0.0 {
                    slot.position = place(id, slot.weight);
                }
            }
        }
    }

    /// The slots of the first ids, occupied or not.
    #[inline]
    pub(crate) fn first_page(&self) -> &[Slot] {
        self.pages.first().map_or(&[], |page| &page.slots)
    }

    #[inline]
    pub(crate) fn push(&mut self, slot: Slot) {
        if self.next_id / PAGE == self.pages.len() {
            self.open_page();
        }
        let page = &mut self.pages[self.next_id / PAGE];
        page.slots.push(slot);
        page.occupied += 1;
        self.next_id += 1;
        self.len += 1;
    }

    #[cold]
    fn open_page(&mut self) {
        let mut slots = mem::take(&mut self.spare);
        slots.clear();
        if self.pages.is_empty() {
            self.pages.reserve_exact(1);
        } else {
            slots.reserve_exact(PAGE);
        }
        self.pages.push(Page { slots, occupied: 0 });
    }

    /// Hands out the ids up to `next_id` as removed ones.
    #[cfg(feature = "serde")]
    pub(crate) fn skip_to(&mut self, next_id: usize) {
        while self.next_id < next_id {
            let number = self.next_id / PAGE;
            if number == self.pages.len() {
                self.pages.push(Page::default());
            }
            self.next_id = next_id.min((number + 1) * PAGE);
            let page = &mut self.pages[number];
            if page.occupied == 0 && self.next_id.is_multiple_of(PAGE) {
                page.slots = Vec::new();
            } else {
                page.slots.resize(self.next_id - number * PAGE, VACANT);
            }
        }
    }

    /// Fills a removed id.
    #[inline]
    pub(crate) fn refill(&mut self, id: usize, slot: Slot) {
        let page = &mut self.pages[id / PAGE];
        if page.slots.is_empty() {
            page.slots = mem::take(&mut self.spare);
            page.slots.resize(PAGE, VACANT);
        }
        page.slots[id % PAGE] = slot;
        self.note_refilled(id);
    }

    /// Counts a removed id whose slot has been filled.
    pub(crate) fn note_refilled(&mut self, id: usize) {
        self.pages[id / PAGE].occupied += 1;
        self.len += 1;
    }

    /// Removes an id that is not removed yet.
    #[inline]
    pub(crate) fn vacate(&mut self, id: usize) {
        let page = &mut self.pages[id / PAGE];
        page.slots[id % PAGE] = VACANT;
        page.occupied -= 1;
        self.len -= 1;
        if page.occupied == 0 && page.slots.len() == PAGE {
            self.spare = mem::take(&mut page.slots);
        }
    }

    /// Takes back the last id handed out, which is not removed, so that it is handed out again.
    #[inline]
    pub(crate) fn pop(&mut self) -> Option<Slot> {
        let page = self.pages.last_mut()?;
        let slot = page.slots.pop();
        page.occupied -= 1;
        self.next_id -= 1;
        self.len -= 1;
        if page.slots.is_empty() {
            self.spare = mem::take(&mut page.slots);
            self.pages.pop();
        }
        slot
    }

    /// Makes room ahead for the first page, which otherwise grows by doubling, and the page list.
    pub(crate) fn with_capacity(capacity: usize) -> Self {
        Self {
            pages: Vec::with_capacity(capacity.div_ceil(PAGE)),
            spare: Vec::with_capacity(capacity.min(PAGE)),
            ..Self::default()
        }
    }

    pub(crate) fn shrink_to_fit(&mut self) {
        self.spare = Vec::new();
        self.pages.shrink_to_fit();
        if let Some(page) = self.pages.last_mut() {
            page.slots.shrink_to_fit();
        }
    }
}
