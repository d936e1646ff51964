//! Filing all elements at once, in two passes over the slots.

use super::buckets::Buckets;
use super::entries::{Entries, Entry, PAGE};
use super::slots::{self, Slot, Slots};
use crate::engine::numbers::exact_sum::ExactSum;
use crate::engine::numbers::extended::{Extended, Key};

/// What the first pass finds of one key, and where its pages start in the list of all pages.
#[derive(Clone, Copy, Default)]
struct Tally {
    significands: u128,
    count: u32,
    first_page: usize,
}

/// The buckets of all elements of positive weight, their total and their number. Each one's
/// position goes into its slot.
pub(crate) fn file_all(slots: &mut Slots) -> (Buckets, ExactSum, usize) {
    let key = |slot: &Slot| (slot.weight > 0.0).then(|| Extended::new(slot.weight).key().0);
    // Few weights span few keys.
    let (first, end) = match slots.pages.len() {
        1 => (slots.first_page().iter().filter_map(key))
            .fold((Key::END.0, 0), |(first, end), key| (first.min(key), end.max(key + 1))),
        _ => (0, Key::END.0),
    };
    let offset = |weight: Extended| usize::from(weight.key().0 - first);
    let (mut tallies, mut total) =
        (vec![Tally::default(); usize::from(end.saturating_sub(first))], ExactSum::ZERO);
    for page in &mut slots.pages {
        for slot in page.slots.iter_mut().filter(|slot| slot.weight > 0.0) {
            let weight = Extended::new(slot.weight);
            let tally = &mut tallies[offset(weight)];
            (slot.position, tally.count) = (tally.count, tally.count + 1);
            match slot.weight >= f64::MIN_POSITIVE {
                true => tally.significands += u128::from(weight.significand()),
                false => total.add(slot.weight),
            }
        }
    }

    let (mut buckets, mut elements) = (Buckets::new(), 0);
    for (key, tally) in (first..).map(Key).zip(&tallies).filter(|(_, tally)| tally.count > 0) {
        let handle = buckets.handle_or_open(key);
        buckets.get_mut(handle).entries = Entries::blank(tally.count as usize, slots.len());
        total.add_significands(tally.significands, key.least());
        elements += tally.count as usize;
    }
    let mut pages = Vec::with_capacity(buckets.all.len() + elements / PAGE);
    for bucket in &mut buckets.all[1..] {
        tallies[usize::from(bucket.key.0 - first)].first_page = pages.len();
        pages.extend(bucket.entries.pages_mut());
    }

    for (start, page) in (0..).step_by(slots::PAGE).zip(&slots.pages) {
        for (id, slot) in
            (start..start + slots::PAGE).zip(&page.slots).filter(|(_, slot)| slot.weight > 0.0)
        {
            let (weight, at) = (Extended::new(slot.weight), slot.position as usize);
            let entry = Entry { id: id as u32, fill: weight.fill() };
            pages[tallies[offset(weight)].first_page + at / PAGE][at % PAGE] = entry;
        }
    }
    (buckets, total, elements)
}
