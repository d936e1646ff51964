//! The iterators of `for (id, weight) in &index`, and of the same loop over a map.

use std::fmt;
use std::iter::FusedIterator;

use crate::engine::Slots;
use crate::{PpsIndex, PpsMap};

/// The ids and weights of a [`PpsIndex`], in the order of the ids.
#[derive(Clone)]
pub struct IndexIter<'a> {
    slots: &'a Slots,
    next_id: usize,
    left: usize,
}

impl<'a> IntoIterator for &'a PpsIndex {
    type Item = (usize, f64);
    type IntoIter = IndexIter<'a>;

    fn into_iter(self) -> IndexIter<'a> {
        IndexIter { slots: &self.engine.slots, next_id: 0, left: self.len() }
    }
}

impl Iterator for IndexIter<'_> {
    type Item = (usize, f64);

    #[inline]
    fn next(&mut self) -> Option<(usize, f64)> {
        self.left = self.left.checked_sub(1)?;
        self.slots.first_from(self.next_id).inspect(|&(id, _)| self.next_id = id + 1)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl ExactSizeIterator for IndexIter<'_> {}
impl FusedIterator for IndexIter<'_> {}

impl fmt::Debug for IndexIter<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

impl<K, S> PpsMap<K, S> {
    #[inline]
    fn element(&self, id: usize) -> (&K, f64) {
        (self.keys.get(id), self.engine.slots.weight(id as u32))
    }
}

/// The keys and weights of a [`PpsMap`], in the order of [`PpsMap::iter`].
pub struct MapIter<'a, K, S> {
    map: &'a PpsMap<K, S>,
    ids: std::ops::Range<usize>,
}

impl<'a, K, S> IntoIterator for &'a PpsMap<K, S> {
    type Item = (&'a K, f64);
    type IntoIter = MapIter<'a, K, S>;

    fn into_iter(self) -> MapIter<'a, K, S> {
        MapIter { map: self, ids: 0..self.len() }
    }
}

impl<'a, K, S> Iterator for MapIter<'a, K, S> {
    type Item = (&'a K, f64);

    #[inline]
    fn next(&mut self) -> Option<(&'a K, f64)> {
        self.ids.next().map(|id| self.map.element(id))
    }

    #[inline]
    fn nth(&mut self, skipped: usize) -> Option<(&'a K, f64)> {
        self.ids.nth(skipped).map(|id| self.map.element(id))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.ids.size_hint()
    }
}

impl<K, S> ExactSizeIterator for MapIter<'_, K, S> {}
impl<K, S> FusedIterator for MapIter<'_, K, S> {}

impl<K, S> Clone for MapIter<'_, K, S> {
    fn clone(&self) -> Self {
        Self { map: self.map, ids: self.ids.clone() }
    }
}

impl<K: fmt::Debug, S> fmt::Debug for MapIter<'_, K, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

/// The keys alone. Unlike `Iterator::map`, it skips in O(1), which picking a key at random needs.
pub(crate) struct KeyIter<'a, K, S>(pub(crate) MapIter<'a, K, S>);

impl<'a, K, S> Iterator for KeyIter<'a, K, S> {
    type Item = &'a K;

    #[inline]
    fn next(&mut self) -> Option<&'a K> {
        self.0.ids.next().map(|id| self.0.map.keys.get(id))
    }

    #[inline]
    fn nth(&mut self, skipped: usize) -> Option<&'a K> {
        self.0.ids.nth(skipped).map(|id| self.0.map.keys.get(id))
    }

    fn last(mut self) -> Option<&'a K> {
        self.nth(self.len().checked_sub(1)?)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<K, S> ExactSizeIterator for KeyIter<'_, K, S> {}

impl<K, S> Clone for KeyIter<'_, K, S> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}
