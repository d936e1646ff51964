//! The one way onto rayon's threads. Its iterators take long to compile, so only one is made.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

/// What `work` makes of each of the `items`, in order. Each should be worth handing to a thread.
pub fn in_parallel<I: Send, T: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> T + Sync,
) -> Vec<T> {
    let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    for_each(slots.len(), &|at| {
        let mut slot = slots[at].lock().unwrap_or_else(PoisonError::into_inner);
        slot.1 = slot.0.take().map(&work);
    });
    slots.into_iter().filter_map(|slot| slot.into_inner().ok()?.1).collect()
}

fn for_each(len: usize, work: &(dyn Fn(usize) + Sync)) {
    if len == 1 || rayon::current_num_threads() == 1 {
        (0..len).for_each(work);
    } else {
        (0..len).into_par_iter().with_max_len(1).for_each(work);
    }
}
