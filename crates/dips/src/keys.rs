//! The keys of a map, numbered from 0 without gaps.

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;

use crate::engine::Naming;
use crate::engine::numbers::prefetch::prefetch;

/// A key's hash, cut short so that more of the table stays in the cache.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Digest(u32);

impl Digest {
    /// The table takes bits from both ends of a 64-bit hash.
    #[inline]
    fn widen(self) -> u64 {
        u64::from(self.0).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    }
}

#[derive(Clone, Copy)]
struct Place {
    id: u32,
    /// With it, growing the table reads no key.
    digest: Digest,
}

impl Place {
    #[inline]
    fn hash(&self) -> u64 {
        self.digest.widen()
    }
}

/// A key's id is its position in the list.
#[derive(Clone)]
pub(crate) struct Keys<K, S> {
    list: Vec<K>,
    table: HashTable<Place>,
    hasher: S,
}

impl<K, S> Keys<K, S> {
    pub(crate) fn with_hasher(hasher: S) -> Self {
        Self { list: Vec::new(), table: HashTable::new(), hasher }
    }

    /// Whether room for `more` keys was granted.
    pub(crate) fn try_reserve(&mut self, more: usize) -> bool {
        self.list.try_reserve(more).is_ok() && self.table.try_reserve(more, Place::hash).is_ok()
    }

    #[inline]
    pub(crate) fn list(&self) -> &[K] {
        &self.list
    }

    pub(crate) fn clear(&mut self) {
        self.table.clear();
        self.list.clear();
    }

    pub(crate) fn shrink_to_fit(&mut self) {
        self.table.shrink_to_fit(Place::hash);
        self.list.shrink_to_fit();
    }

    /// Adds a key that is not there. Its id must fit in 32 bits.
    #[inline]
    pub(crate) fn push(&mut self, digest: Digest, key: K) {
        let place = Place { id: self.list.len() as u32, digest };
        self.list.push(key);
        self.table.insert_unique(place.hash(), place, Place::hash);
    }
}

impl<K: Hash + Eq, S: BuildHasher> Keys<K, S> {
    #[inline]
    pub(crate) fn digest<Q: Hash + ?Sized>(&self, key: &Q) -> Digest {
        let hash = self.hasher.hash_one(key);
        Digest((hash ^ hash >> 32) as u32)
    }

    /// The id of `key`, which has this `digest`.
    #[inline]
    pub(crate) fn find<Q: Eq + ?Sized>(&self, digest: Digest, key: &Q) -> Option<usize>
    where
        K: Borrow<Q>,
    {
        let place = self.table.find(digest.widen(), is_place_of(&self.list, digest, key))?;
        Some(place.id as usize)
    }

    #[inline]
    pub(crate) fn id<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<usize>
    where
        K: Borrow<Q>,
    {
        self.find(self.digest(key), key)
    }

    /// Takes out `key`, and returns it with its id, which passes to the last key.
    #[inline]
    pub(crate) fn swap_remove<Q: Hash + Eq + ?Sized>(&mut self, key: &Q) -> Option<(usize, K)>
    where
        K: Borrow<Q>,
    {
        let (digest, last) = (self.digest(key), self.digest(self.list.last()?));
        let entry = self.table.find_entry(digest.widen(), is_place_of(&self.list, digest, key));
        let id = entry.ok()?.remove().0.id;
        let last_id = (self.list.len() - 1) as u32;
        if let Some(place) = self.table.find_mut(last.widen(), |place| place.id == last_id) {
            place.id = id;
        }
        Some((id as usize, self.list.swap_remove(id as usize)))
    }
}

#[inline]
fn is_place_of<K: Borrow<Q>, Q: Eq + ?Sized>(
    list: &[K],
    digest: Digest,
    key: &Q,
) -> impl Fn(&Place) -> bool {
    move |place| place.digest == digest && list[place.id as usize].borrow() == key
}

impl<'a, K, S> Naming for &'a Keys<K, S> {
    type Item = &'a K;

    const READS: bool = true;

    #[inline]
    fn prefetch(self, id: u32) {
        self.list.get(id as usize).into_iter().for_each(prefetch);
    }

    #[inline]
    fn name(self, id: u32) -> &'a K {
        &self.list[id as usize]
    }

    #[inline]
    fn same(a: &K, b: &K) -> bool {
        std::ptr::eq(a, b)
    }
}
