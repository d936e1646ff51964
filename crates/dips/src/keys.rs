//! The keys of a map, numbered from 0 without gaps.
//!
//! No insertion moves more than a page of them. The list is in pages, and the hash table is in
//! parts, of which one is split whenever a page begins (linear hashing).

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};
use std::mem;

use hashbrown::HashTable;

use crate::engine::Naming;
use crate::engine::numbers::prefetch::prefetch;

/// Keys a page. Unit tests and fuzzing have tiny pages, so that they cross many.
const PAGE: usize = if cfg!(any(test, fuzzing)) { 1 << 4 } else { 1 << 15 };

/// A key's hash, cut short so that more of the table stays in the cache.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Digest(u32);

impl Digest {
    /// A part takes bits from both ends of a 64-bit hash. Its keys' digests end in the same bits.
    #[inline]
    fn widen(self) -> u64 {
        let product = u64::from(self.0).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        product ^ product >> 32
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

    #[inline]
    fn enter(self, part: &mut HashTable<Self>) {
        part.insert_unique(self.hash(), self, Self::hash);
    }
}

/// A key's id is its position in the list.
#[derive(Clone)]
pub(crate) struct Keys<K, S> {
    pages: Vec<Vec<K>>,
    len: usize,
    /// As many as there have been pages.
    parts: Vec<HashTable<Place>>,
    /// The bits of a digest that choose its part, if all parts were split.
    mask: usize,
    hasher: S,
}

impl<K, S> Keys<K, S> {
    /// Makes room ahead for the first page.
    pub(crate) fn new(capacity: usize, hasher: S) -> Self {
        let mut keys = Self { pages: Vec::new(), len: 0, parts: Vec::new(), mask: 0, hasher };
        if capacity > 0 {
            keys.pages.push(Vec::with_capacity(capacity.min(PAGE)));
            keys.parts.push(HashTable::with_capacity(capacity.min(PAGE)));
        }
        keys
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(crate) fn get(&self, id: usize) -> &K {
        &self.pages[id / PAGE][id % PAGE]
    }

    pub(crate) fn clear(&mut self) {
        (self.len, self.parts, self.mask) = (0, Vec::new(), 0);
        self.pages.clear();
    }

    pub(crate) fn shrink_to_fit(&mut self) {
        self.parts.iter_mut().for_each(|part| part.shrink_to_fit(Place::hash));
        self.pages.truncate(self.len.div_ceil(PAGE));
        self.pages.iter_mut().for_each(Vec::shrink_to_fit);
    }

    /// The number of the part that has `digest`. One that is not split yet has both halves.
    #[inline]
    fn part(&self, digest: Digest) -> usize {
        let number = digest.0 as usize & self.mask;
        std::hint::select_unpredictable(number < self.parts.len(), number, number & self.mask >> 1)
    }

    /// Adds a key that is not there. Its id must fit in 32 bits.
    #[inline]
    pub(crate) fn push(&mut self, digest: Digest, key: K) {
        let id = self.len;
        if id / PAGE == self.pages.len() {
            self.pages.push(Vec::with_capacity(if id == 0 { 0 } else { PAGE }));
        }
        if id / PAGE == self.parts.len() {
            self.split();
        }
        self.pages[id / PAGE].push(key);
        let part = self.part(digest);
        Place { id: id as u32, digest }.enter(&mut self.parts[part]);
        self.len += 1;
    }

    /// Adds a part, which takes half of the keys of the part that has waited longest.
    #[cold]
    fn split(&mut self) {
        let new = self.parts.len();
        self.parts.push(HashTable::new());
        self.mask = self.parts.len().next_power_of_two() - 1;
        let old = new & self.mask >> 1;
        let places = mem::take(&mut self.parts[old]);
        for part in [old, new] {
            self.parts[part].reserve(places.len() / 2, Place::hash);
        }
        for place in places {
            let part = self.part(place.digest);
            place.enter(&mut self.parts[part]);
        }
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
        let is_its =
            |place: &Place| place.digest == digest && self.get(place.id as usize).borrow() == key;
        Some(self.parts.get(self.part(digest))?.find(digest.widen(), is_its)?.id as usize)
    }

    #[inline]
    pub(crate) fn id<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<usize>
    where
        K: Borrow<Q>,
    {
        self.find(self.digest(key), key)
    }

    /// Takes out the key of this `id` and `digest`. The id passes to the last key.
    #[inline]
    pub(crate) fn swap_remove(&mut self, id: usize, digest: Digest) -> K {
        let last_id = self.len - 1;
        let last = self.digest(self.get(last_id));
        let [part, last_part] = [digest, last].map(|digest| self.part(digest));
        let is = |id: usize| move |place: &Place| place.id as usize == id;
        if let Ok(entry) = self.parts[part].find_entry(digest.widen(), is(id)) {
            entry.remove();
        }
        if let Some(place) = self.parts[last_part].find_mut(last.widen(), is(last_id)) {
            place.id = id as u32;
        }
        self.len = last_id;
        // One empty page stays, so that a key that comes and goes allocates nothing.
        self.pages.truncate(last_id / PAGE + 2);
        let key = self.pages[last_id / PAGE].pop().expect("it has the last key");
        match self.pages[id / PAGE].get_mut(id % PAGE) {
            Some(removed) => mem::replace(removed, key),
            None => key,
        }
    }
}

impl<'a, K, S> Naming for &'a Keys<K, S> {
    type Item = &'a K;

    const READS: bool = true;

    #[inline]
    fn prefetch(self, id: u32) {
        let page = self.pages.get(id as usize / PAGE);
        page.and_then(|page| page.get(id as usize % PAGE)).into_iter().for_each(prefetch);
    }

    #[inline]
    fn name(self, id: u32) -> &'a K {
        self.get(id as usize)
    }

    #[inline]
    fn same(a: &K, b: &K) -> bool {
        std::ptr::eq(a, b)
    }
}
