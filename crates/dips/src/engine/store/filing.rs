//! Filing all elements at once, in two passes over the slots.
//!
//! A processor may hold back a load until it knows where all earlier stores go. So each pass finds
//! the places of several elements before it writes to any.

use std::cell::Cell;

use super::buckets::Buckets;
use super::entries::{Entries, Entry, PAGE};
use super::slots::{self, Slot, Slots};
use crate::engine::numbers::exact_sum::ExactSum;
use crate::engine::numbers::extended::{Extended, Key};

const GROUP: usize = 8;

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
        let mut count = |slot: &mut Slot, weight: f64| {
            if weight > 0.0 {
                let tally = &mut tallies[offset(Extended::new(weight))];
                (slot.position, tally.count) = (tally.count, tally.count + 1);
                match weight >= f64::MIN_POSITIVE {
                    true => {
                        tally.significands += u128::from(Extended::normal(weight).significand())
                    }
                    false => total.add(weight),
                }
            }
        };
        let (groups, rest) = page.slots.as_chunks_mut::<GROUP>();
        for group in groups {
            let weights = group.map(|slot| slot.weight);
            group.iter_mut().zip(weights).for_each(|(slot, weight)| count(slot, weight));
        }
        rest.iter_mut().for_each(|slot| count(slot, slot.weight));
    }

    let (mut buckets, mut elements) = (Buckets::new(), 0);
    for (key, tally) in (first..).map(Key).zip(&tallies).filter(|(_, tally)| tally.count > 0) {
        let handle = buckets.handle_or_open(key);
        buckets.get_mut(handle).entries = Entries::blank(tally.count as usize);
        total.add_significands(tally.significands, key.least());
        elements += tally.count as usize;
    }
    let mut pages = Vec::with_capacity(buckets.all.len() + elements / PAGE);
    for bucket in &mut buckets.all[1..] {
        tallies[usize::from(bucket.key.0 - first)].first_page = pages.len();
        pages.extend(
            bucket.entries.pages_mut().map(|page| Cell::from_mut(page).as_slice_of_cells()),
        );
    }

    let nowhere = Cell::new(Entry { id: 0, fill: 0 });
    let place = |slot: &Slot| match slot.weight > 0.0 {
        true => {
            let (weight, at) = (Extended::new(slot.weight), slot.position as usize);
            (&pages[tallies[offset(weight)].first_page + at / PAGE][at % PAGE], weight.fill())
        }
        false => (&nowhere, 0),
    };
    let write =
        |id: usize, (place, fill): (&Cell<Entry>, u16)| place.set(Entry { id: id as u32, fill });
    for (start, page) in (0..).step_by(slots::PAGE).zip(&slots.pages) {
        let (groups, rest) = page.slots.as_chunks::<GROUP>();
        for (start, group) in (start..).step_by(GROUP).zip(groups) {
            let places: [_; GROUP] = std::array::from_fn(|at| place(&group[at]));
            (start..).zip(places).for_each(|(id, place)| write(id, place));
        }
        (start + groups.len() * GROUP..).zip(rest).for_each(|(id, slot)| write(id, place(slot)));
    }
    (buckets, total, elements)
}
