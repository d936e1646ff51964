//! Lemma 2: elements whose weights are at most W/n², as those of the non-significant chunks are.

use super::bounded_ratio::{self, BoundedRatio};
use crate::Generator;
use crate::scan::Item;

/// Samples the `len` elements of `buckets`, none heavier than `bound`, as one array.
///
/// A candidate turns up in about one query in n, so finding it may take a walk over the buckets.
#[inline]
pub(super) fn query<'a>(
    mut buckets: impl Iterator<Item = &'a BoundedRatio>,
    (len, bound): (usize, f64),
    scale: f64,
    rng: &mut Generator,
    emit: &mut impl FnMut(usize, &mut Generator),
) {
    let (mut items, mut start): (&[Item], usize) = (&[], 0);
    let item = |position: usize| {
        while position >= start + items.len() {
            start += items.len();
            items = &buckets.next().expect("the buckets hold len elements").items;
        }
        items[position - start]
    };
    bounded_ratio::query(len, bound, item, (scale, 1.0), rng, emit);
}
