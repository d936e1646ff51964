//! The index over keys of the caller's choice.

use std::borrow::Borrow;
use std::fmt;
use std::hash::{BuildHasher, Hash, RandomState};

use rand::Rng;

use crate::engine::{Engine, MAX_IDS, Naming, Queries};
use crate::error::check_weight;
use crate::iter::KeyIter;
use crate::keys::{Digest, Keys};
use crate::{Design, Error, KeyError, Samples};

/// Weighted elements with any hashable key, ready to be sampled after any update.
///
/// It answers the queries of [`PpsIndex`](crate::PpsIndex), at the same costs, with references to
/// its keys. An update adds a hash table's work, and that table grows a small part at a time. It holds up to 2³² − 1
/// elements at a time. Neither samples nor the order of iteration depend on the hasher.
///
/// # Examples
///
/// ```
/// use dips::{Design, PpsMap};
///
/// let mut towns = PpsMap::from_weights([("Ashby", 900.0), ("Brook", 60.0)])?;
/// towns.insert("Crane", 40.0)?;
///
/// let design = Design::expected_size(2.0)?;
/// assert_eq!(towns.probability("Brook", design), Some(0.6));
/// assert!(towns.sample(design, &mut rand::rng()).contains(&&"Ashby"));
/// # Ok::<(), dips::Error>(())
/// ```
#[derive(Clone)]
pub struct PpsMap<K, S = RandomState> {
    /// A key's position is its id in the engine, so no id is vacant.
    pub(crate) keys: Keys<K, S>,
    pub(crate) engine: Engine,
}

impl<K> PpsMap<K> {
    /// An empty map. It allocates nothing.
    pub fn new() -> Self {
        Self::default()
    }
}

impl<K: Hash + Eq> PpsMap<K> {
    /// An empty map that expects about `capacity` elements. This is a hint.
    pub fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, RandomState::new())
    }

    /// A map of the given keys and weights. Of a repeated key the last weight counts. O(n).
    ///
    /// # Errors
    ///
    /// The first pair's error that [`insert`](Self::insert) would give.
    pub fn from_weights(pairs: impl IntoIterator<Item = (K, f64)>) -> Result<Self, KeyError<K>> {
        let mut map = Self::new();
        for (position, (key, weight)) in pairs.into_iter().enumerate() {
            map.insert_at(position, key, weight)?;
        }
        map.engine.rebuild();
        Ok(map)
    }
}

impl<K, S> PpsMap<K, S> {
    /// An empty map that hashes keys with `hasher`.
    pub fn with_hasher(hasher: S) -> Self {
        Self { keys: Keys::new(0, hasher), engine: Engine::with_capacity(0) }
    }

    /// An empty map that expects about `capacity` elements and hashes keys with `hasher`.
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        Self { keys: Keys::new(capacity, hasher), engine: Engine::with_capacity(capacity) }
    }

    /// The number of elements, those of weight 0 included. O(1).
    pub fn len(&self) -> usize {
        self.keys.len()
    }

    /// Whether there is no element. O(1).
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// See [`PpsIndex::total_weight`](crate::PpsIndex::total_weight).
    pub fn total_weight(&self) -> f64 {
        self.engine.total_weight()
    }

    /// The largest weight, or `None` if none is above 0. O(1).
    ///
    /// The first call of this or [`min_weight`](Self::min_weight) takes O(n) time and half a byte an
    /// element. From then on, an update that changes an extreme takes up to O(log n).
    #[inline]
    pub fn max_weight(&self) -> Option<f64> {
        self.engine.range().map(|range| range.most)
    }

    /// The least of the weights above 0, if there is one. It costs what
    /// [`max_weight`](Self::max_weight) does.
    #[inline]
    pub fn min_weight(&self) -> Option<f64> {
        self.engine.range().map(|range| range.least)
    }

    /// The keys and weights, in order of insertion, except that the last element takes the place
    /// of a removed one.
    pub fn iter(&self) -> impl Iterator<Item = (&K, f64)> + Clone {
        self.into_iter()
    }

    /// The keys, in the order of [`iter`](Self::iter).
    pub fn keys(&self) -> impl ExactSizeIterator<Item = &K> + Clone {
        KeyIter(self.into_iter())
    }

    /// See [`PpsIndex::scale_all`](crate::PpsIndex::scale_all).
    ///
    /// # Errors
    ///
    /// [`Error::InvalidFactor`], or [`Error::InvalidWeight`] with the key's position in
    /// [`iter`](Self::iter) as the id.
    pub fn scale_all(&mut self, factor: f64) -> Result<(), Error> {
        self.engine.scale_all(factor)
    }

    /// Removes every element.
    pub fn clear(&mut self) {
        self.engine = Engine::with_capacity(0);
        self.keys.clear();
    }

    /// See [`PpsIndex::shrink_to_fit`](crate::PpsIndex::shrink_to_fit).
    pub fn shrink_to_fit(&mut self) {
        self.keys.shrink_to_fit();
        self.engine.rebuild();
    }

    /// See [`PpsIndex::sample`](crate::PpsIndex::sample).
    pub fn sample<R: Rng + ?Sized>(&self, design: Design, rng: &mut R) -> Vec<&K> {
        let mut keys = Vec::new();
        self.sample_into(design, rng, &mut keys);
        keys
    }

    /// See [`PpsIndex::sample_into`](crate::PpsIndex::sample_into).
    pub fn sample_into<'a, R: Rng + ?Sized>(
        &'a self,
        design: Design,
        rng: &mut R,
        keys: &mut Vec<&'a K>,
    ) {
        keys.clear();
        Queries(&self.engine).sample(design, &self.keys, rng, keys);
    }

    /// See [`PpsIndex::sample_many`](crate::PpsIndex::sample_many).
    ///
    /// # Panics
    ///
    /// If the result cannot fit in memory.
    pub fn sample_many<R: Rng + ?Sized>(
        &self,
        design: Design,
        count: usize,
        rng: &mut R,
    ) -> Samples<&K> {
        self.try_sample_many(design, count, rng).unwrap_or_else(|error| panic!("{error}"))
    }

    /// See [`PpsIndex::try_sample_many`](crate::PpsIndex::try_sample_many).
    ///
    /// # Errors
    ///
    /// [`Error::BatchTooLarge`], before any sampling.
    pub fn try_sample_many<R: Rng + ?Sized>(
        &self,
        design: Design,
        count: usize,
        rng: &mut R,
    ) -> Result<Samples<&K>, Error> {
        Queries(&self.engine).sample_many(design, count, &self.keys, rng)
    }

    /// See [`PpsIndex::sample_exact`](crate::PpsIndex::sample_exact).
    ///
    /// # Errors
    ///
    /// [`Error::NotEnoughElements`] if fewer than `size` elements have positive weight.
    pub fn sample_exact<R: Rng + ?Sized>(
        &self,
        size: usize,
        rng: &mut R,
    ) -> Result<Vec<&K>, Error> {
        Queries(&self.engine).sample_exact(size, &self.keys, rng)
    }

    /// See [`PpsIndex::draw`](crate::PpsIndex::draw).
    pub fn draw<R: Rng + ?Sized>(&self, rng: &mut R) -> Option<&K> {
        Queries(&self.engine).draw(rng).map(|id| self.keys.name(id))
    }

    /// See [`PpsIndex::draw_many`](crate::PpsIndex::draw_many).
    ///
    /// # Errors
    ///
    /// [`Error::NotEnoughElements`] if the total weight is 0, or [`Error::BatchTooLarge`].
    pub fn draw_many<R: Rng + ?Sized>(&self, count: usize, rng: &mut R) -> Result<Vec<&K>, Error> {
        Queries(&self.engine).draw_many(count, &self.keys, rng)
    }

    /// See [`PpsIndex::draw_distinct`](crate::PpsIndex::draw_distinct).
    ///
    /// # Errors
    ///
    /// [`Error::NotEnoughElements`] if fewer than `count` elements have positive weight.
    pub fn draw_distinct<R: Rng + ?Sized>(
        &self,
        count: usize,
        rng: &mut R,
    ) -> Result<Vec<&K>, Error> {
        Queries(&self.engine).draw_distinct(count, &self.keys, rng)
    }

    /// The keys and inclusion probabilities of all elements, in the order of
    /// [`iter`](Self::iter). O(n).
    pub fn probabilities(&self, design: Design) -> impl Iterator<Item = (&K, f64)> + Clone {
        let scale = Queries(&self.engine).scale(design);
        self.iter().map(move |(key, weight)| (key, scale.probability(weight)))
    }
}

impl<K: Hash + Eq, S: BuildHasher> PpsMap<K, S> {
    /// The weight of `key`. O(1).
    pub fn get<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<f64>
    where
        K: Borrow<Q>,
    {
        self.engine.weight(self.keys.id(key)?)
    }

    /// Whether `key` is an element. O(1).
    pub fn contains_key<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.keys.id(key).is_some()
    }

    /// Adds an element or changes its weight, and returns the weight that it had. O(1).
    ///
    /// # Errors
    ///
    /// The key, with [`Error::InvalidWeight`] or [`Error::TooManyElements`].
    #[inline]
    pub fn insert(&mut self, key: K, weight: f64) -> Result<Option<f64>, KeyError<K>> {
        self.insert_at(0, key, weight)
    }

    /// [`Self::insert`] for the pair at `position` of the caller's input.
    #[inline]
    pub(crate) fn insert_at(
        &mut self,
        position: usize,
        key: K,
        weight: f64,
    ) -> Result<Option<f64>, KeyError<K>> {
        match check_weight(position, weight) {
            Ok(weight) => self.insert_checked(self.keys.digest(&key), key, weight),
            Err(cause) => Err(KeyError { key, cause }),
        }
    }

    /// [`Self::insert`] for a valid weight, and a key that has this `digest`.
    #[inline(always)]
    fn insert_checked(
        &mut self,
        digest: Digest,
        key: K,
        weight: f64,
    ) -> Result<Option<f64>, KeyError<K>> {
        if let Some(id) = self.keys.find(digest, &key) {
            return Ok(self.set_checked(id, weight));
        }
        if self.len() == MAX_IDS {
            return Err(KeyError { key, cause: Error::TooManyElements });
        }
        self.keys.push(digest, key);
        if self.engine.try_push(weight).is_none() {
            self.engine.push(weight);
        }
        Ok(None)
    }

    #[inline(always)]
    fn set_checked(&mut self, id: usize, weight: f64) -> Option<f64> {
        self.engine.try_set(id, weight).unwrap_or_else(|| self.engine.set(id, weight))
    }

    /// Changes the weight of a `key` that is there. It takes no owned key, as `insert` does. O(1).
    ///
    /// # Errors
    ///
    /// [`Error::UnknownKey`], or [`Error::InvalidWeight`] with the key's position in
    /// [`iter`](Self::iter) as the id.
    #[inline]
    pub fn set<Q: Hash + Eq + ?Sized>(&mut self, key: &Q, weight: f64) -> Result<(), Error>
    where
        K: Borrow<Q>,
    {
        let id = self.keys.id(key).ok_or(Error::UnknownKey)?;
        self.set_checked(id, check_weight(id, weight)?);
        Ok(())
    }

    /// [`insert`](Self::insert) for each pair in turn, all or nothing. O(1) a pair, and faster
    /// than single calls on a large map.
    ///
    /// # Errors
    ///
    /// The first key with an [`Error::InvalidWeight`], or [`Error::TooManyElements`] if the pairs
    /// would not fit were all their keys new.
    pub fn insert_many(
        &mut self,
        pairs: impl IntoIterator<Item = (K, f64)>,
    ) -> Result<(), KeyError<K>> {
        let mut checked = Vec::new();
        for (position, (key, weight)) in pairs.into_iter().enumerate() {
            let room = self.len() + position < MAX_IDS;
            match check_weight(position, weight) {
                Ok(weight) if room => checked.push((self.keys.digest(&key), key, weight)),
                Ok(_) => return Err(KeyError { key, cause: Error::TooManyElements }),
                Err(cause) => return Err(KeyError { key, cause }),
            }
        }
        // In a loop that does nothing else, the cache misses of several keys overlap.
        let found: Vec<_> =
            checked.iter().map(|(digest, key, _)| self.keys.find(*digest, key)).collect();
        let (mut ids, mut weights) = (Vec::new(), Vec::new());
        for ((digest, key, weight), id) in checked.into_iter().zip(found) {
            if let Some(id) = id {
                ids.push(id);
                weights.push(weight);
            } else {
                self.engine.set_many(&ids, &weights);
                ids.clear();
                weights.clear();
                self.insert_checked(digest, key, weight)?;
            }
        }
        self.engine.set_many(&ids, &weights);
        Ok(())
    }

    /// Removes `key` and returns its weight, or `None` if there is no such element. O(1).
    #[inline]
    pub fn remove<Q: Hash + Eq + ?Sized>(&mut self, key: &Q) -> Option<f64>
    where
        K: Borrow<Q>,
    {
        let digest = self.keys.digest(key);
        self.remove_at(self.keys.find(digest, key)?, digest)
    }

    #[inline]
    fn remove_at(&mut self, id: usize, digest: Digest) -> Option<f64> {
        // The key is dropped last, so that a panic in its `drop` leaves the map whole.
        let _key = self.keys.swap_remove(id, digest);
        self.engine.swap_remove(id)
    }

    /// Removes the elements of which `keep`, given a key and its weight, says `false`. It sees each
    /// once, in no particular order. O(n).
    pub fn retain(&mut self, mut keep: impl FnMut(&K, f64) -> bool) {
        for id in (0..self.len()).rev() {
            let key = self.keys.get(id);
            if !keep(key, self.engine.slots.weight(id as u32)) {
                self.remove_at(id, self.keys.digest(key));
            }
        }
    }

    /// See [`PpsIndex::probability`](crate::PpsIndex::probability).
    pub fn probability<Q: Hash + Eq + ?Sized>(&self, key: &Q, design: Design) -> Option<f64>
    where
        K: Borrow<Q>,
    {
        self.probabilities_of([key], design).next()?
    }

    /// See [`PpsIndex::probabilities_of`](crate::PpsIndex::probabilities_of).
    pub fn probabilities_of<'a, Q: Hash + Eq + ?Sized + 'a>(
        &self,
        keys: impl IntoIterator<Item = &'a Q>,
        design: Design,
    ) -> impl Iterator<Item = Option<f64>>
    where
        K: Borrow<Q>,
    {
        let scale = Queries(&self.engine).scale(design);
        keys.into_iter().map(move |key| Some(scale.probability(self.get(key)?)))
    }
}

impl<K, S: Default> Default for PpsMap<K, S> {
    fn default() -> Self {
        Self::with_hasher(S::default())
    }
}

impl<K: fmt::Debug, S> fmt::Debug for PpsMap<K, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}

/// Two maps are equal if they have the same keys and weights, in any order.
impl<K: Hash + Eq, S: BuildHasher> PartialEq for PpsMap<K, S> {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().all(|(key, weight)| other.get(key) == Some(weight))
    }
}
