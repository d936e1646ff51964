//! The index over dense ids.

use std::fmt;

use rand::Rng;
use rand::distr::Distribution;

use crate::engine::{Engine, MAX_IDS, Queries, Slot, Slots};
use crate::error::check_weight;
use crate::{Design, Error, Samples};

/// Weighted elements with the ids 0, 1, 2, …, ready to be sampled after any update.
///
/// An element costs 18 bytes. For keys of your own, use [`PpsMap`](crate::PpsMap).
///
/// # Ids
///
/// [`push`](Self::push) hands out each id once, in order, up to 2³² − 1 ids in the life of an
/// index. A removed id stays vacant until [`set`](Self::set) refills it, so an old id never points
/// at a stranger. Ids are stored in pages of 8192, and a page is freed when all its ids are vacant.
/// If elements come and go for ever, add them with [`insert`](Self::insert), which reuses ids.
///
/// # Examples
///
/// ```
/// use dips::{Design, PpsIndex};
///
/// let mut index = PpsIndex::from_weights([2.9, 7.0, 3.1])?;
/// let id = index.push(4.7)?;
/// index.set(id, 5.0)?;
/// assert_eq!(index.remove(0), Some(2.9));
///
/// let design = Design::expected_size(1.0)?;
/// assert_eq!(index.probability(1, design), Some(7.0 / 15.1));
///
/// let mut rng = rand::rng();
/// for sample in index.sample_many(design, 1000, &mut rng).iter() {
///     assert!(!sample.contains(&0));
/// }
/// # Ok::<(), dips::Error>(())
/// ```
#[derive(Clone)]
pub struct PpsIndex {
    pub(crate) engine: Engine,
}

/// Returns `weight` if a new element with the id `next_id` may have it.
#[inline]
pub(crate) fn check_new(next_id: usize, weight: f64) -> Result<f64, Error> {
    if next_id == MAX_IDS {
        return Err(Error::TooManyElements);
    }
    check_weight(next_id, weight)
}

impl PpsIndex {
    /// An empty index. It allocates nothing.
    pub fn new() -> Self {
        Self::with_capacity(0)
    }

    /// An empty index that expects about `capacity` elements. This is a hint: most memory is
    /// taken as elements arrive, because where they go depends on their weights.
    pub fn with_capacity(capacity: usize) -> Self {
        Self { engine: Engine::with_capacity(capacity) }
    }

    /// An index of the given weights, with the ids `0..n`. O(n).
    ///
    /// # Errors
    ///
    /// [`Error::InvalidWeight`] or [`Error::TooManyElements`].
    pub fn from_weights(weights: impl IntoIterator<Item = f64>) -> Result<Self, Error> {
        let weights = weights.into_iter();
        if weights.size_hint().0 > MAX_IDS {
            return Err(Error::TooManyElements);
        }
        let slots = Slots::collect(weights, |first, slots| {
            let is_valid = |slot: &Slot| (0.0..=f64::MAX).contains(&{ slot.weight });
            if slots.iter().fold(first + slots.len() <= MAX_IDS, |all, slot| all & is_valid(slot)) {
                return Ok(());
            }
            (first..).zip(slots).try_for_each(|(id, slot)| check_new(id, slot.weight).map(drop))
        })?;
        Ok(Self { engine: Engine::of_slots(slots) })
    }

    /// The number of elements, those of weight 0 included. O(1).
    #[inline]
    pub fn len(&self) -> usize {
        self.engine.len()
    }

    /// Whether there is no element. O(1).
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The id that the next [`push`](Self::push) returns. Every id so far is below it. O(1).
    #[inline]
    pub fn next_id(&self) -> usize {
        self.engine.next_id()
    }

    /// The weight of `id`, or `None` if it is removed or was never pushed. O(1).
    #[inline]
    pub fn weight(&self, id: usize) -> Option<f64> {
        self.engine.weight(id)
    }

    /// The exact sum of the weights, rounded once to the nearest `f64`. O(1).
    ///
    /// A sum past `f64::MAX` is returned as infinity; sampling is not affected.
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

    /// The ids and weights of all elements, in the order of the ids.
    pub fn iter(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.engine.iter()
    }

    /// Adds an element and returns its id. O(1).
    ///
    /// # Errors
    ///
    /// [`Error::InvalidWeight`] or [`Error::TooManyElements`].
    #[inline(always)]
    pub fn push(&mut self, weight: f64) -> Result<usize, Error> {
        self.engine.try_push(weight).map_or_else(|| self.check_and_push(weight), Ok)
    }

    #[inline(never)]
    fn check_and_push(&mut self, weight: f64) -> Result<usize, Error> {
        let id = self.next_id();
        self.engine.push(check_new(id, weight)?);
        Ok(id)
    }

    /// Adds an element and returns its id: the least that is removed, or else a new one. O(1)
    /// amortized.
    ///
    /// Ids and memory then stay in proportion to the most elements that were ever held. But an id
    /// that was kept past its removal may come to name another element.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidWeight`] or [`Error::TooManyElements`].
    ///
    /// # Examples
    ///
    /// ```
    /// let mut index = dips::PpsIndex::from_weights([1.0, 2.0])?;
    /// index.remove(0);
    /// assert_eq!((index.insert(3.0)?, index.insert(4.0)?), (0, 2));
    /// # Ok::<(), dips::Error>(())
    /// ```
    pub fn insert(&mut self, weight: f64) -> Result<usize, Error> {
        match self.engine.slots.first_vacant() {
            Some(id) => self.set(id, weight).map(|()| id),
            None => self.push(weight),
        }
    }

    /// Changes the weight of `id`, or refills it if it is removed. O(1).
    ///
    /// # Errors
    ///
    /// [`Error::UnknownId`] or [`Error::InvalidWeight`].
    #[inline(always)]
    pub fn set(&mut self, id: usize, weight: f64) -> Result<(), Error> {
        match self.engine.try_set(id, weight) {
            Some(_) => Ok(()),
            None => self.check_and_set(id, weight),
        }
    }

    #[inline(never)]
    fn check_and_set(&mut self, id: usize, weight: f64) -> Result<(), Error> {
        self.engine.set(id, self.check_update(id, weight)?);
        Ok(())
    }

    /// [`set`](Self::set) for each id in turn, all or nothing. O(1) an id, and faster than single
    /// calls on a large index. Of a repeated id the last weight counts. A batch of more than half
    /// the ids builds the index anew, in a few passes over its memory.
    ///
    /// # Errors
    ///
    /// [`Error::LengthMismatch`], or the first pair's error that `set` would give.
    pub fn set_many(&mut self, ids: &[usize], weights: &[f64]) -> Result<(), Error> {
        if ids.len() != weights.len() {
            return Err(Error::LengthMismatch { ids: ids.len(), weights: weights.len() });
        }
        for (&id, &weight) in ids.iter().zip(weights) {
            self.check_update(id, weight)?;
        }
        self.engine.set_many(ids, weights);
        Ok(())
    }

    #[inline]
    fn check_update(&self, id: usize, weight: f64) -> Result<f64, Error> {
        if id >= self.next_id() {
            return Err(Error::UnknownId { id });
        }
        check_weight(id, weight)
    }

    /// Removes `id` and returns its weight, or `None` if there is no such element. O(1).
    #[inline(always)]
    pub fn remove(&mut self, id: usize) -> Option<f64> {
        self.engine.try_remove(id).or_else(|| self.engine.remove(id))
    }

    /// Multiplies every weight by `factor`. A product too small for an `f64` becomes 0. O(n), at the
    /// speed of a build.
    ///
    /// For weights that decay with time, let new weights grow instead, and call this only when they
    /// have grown large: see the example `decay`.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidFactor`], or [`Error::InvalidWeight`] if a product would be infinite.
    pub fn scale_all(&mut self, factor: f64) -> Result<(), Error> {
        self.engine.scale_all(factor)
    }

    /// Removes the elements of which `keep`, given an id and its weight, says `false`. O(n).
    pub fn retain(&mut self, mut keep: impl FnMut(usize, f64) -> bool) {
        let mut next_id = 0;
        while let Some((id, weight)) = self.engine.slots.first_from(next_id) {
            if !keep(id, weight) {
                self.remove(id);
            }
            next_id = id + 1;
        }
    }

    /// Removes every element, and starts the ids again from 0.
    pub fn clear(&mut self) {
        *self = Self::new();
    }

    /// Frees spare memory. O(n).
    ///
    /// Afterwards, seeded samples depend on the ids and weights alone and not on earlier updates:
    /// they are those of a deserialized copy.
    pub fn shrink_to_fit(&mut self) {
        self.engine.rebuild();
    }

    /// One sample: the ids in it, each once, in no particular order. O(1 + expected size); and
    /// O(log n) more for a size above 40, or one that makes many elements take-all.
    ///
    /// An empty sample is an ordinary result. Drawing again until one is not empty would change
    /// the probabilities.
    #[inline]
    pub fn sample<R: Rng + ?Sized>(&self, design: Design, rng: &mut R) -> Vec<usize> {
        let mut ids = Vec::new();
        self.sample_into(design, rng, &mut ids);
        ids
    }

    /// [`sample`](Self::sample) into `ids`, which is cleared first. It allocates only to grow `ids`.
    #[inline]
    pub fn sample_into<R: Rng + ?Sized>(&self, design: Design, rng: &mut R, ids: &mut Vec<usize>) {
        ids.clear();
        Queries(&self.engine).sample(design, (), rng, ids);
    }

    /// `count` independent samples, up to several times faster than one by one.
    /// O(1 + expected size) each.
    ///
    /// # Panics
    ///
    /// Like `Vec::with_capacity`, if the result cannot fit in memory. For a `count` that comes from
    /// outside the program, use [`try_sample_many`](Self::try_sample_many).
    pub fn sample_many<R: Rng + ?Sized>(
        &self,
        design: Design,
        count: usize,
        rng: &mut R,
    ) -> Samples {
        self.try_sample_many(design, count, rng).unwrap_or_else(|error| panic!("{error}"))
    }

    /// [`sample_many`](Self::sample_many), with an error in place of the panic.
    ///
    /// # Errors
    ///
    /// [`Error::BatchTooLarge`], before any sampling.
    pub fn try_sample_many<R: Rng + ?Sized>(
        &self,
        design: Design,
        count: usize,
        rng: &mut R,
    ) -> Result<Samples, Error> {
        Queries(&self.engine).sample_many(design, count, (), rng)
    }

    /// Exactly `size` ids, in no particular order, each with its probability under
    /// [`Design::expected_size`]. Their joint law is Sampford's design.
    ///
    /// It takes the time of a few queries of that size, whatever the weights; and O(log size)
    /// times more if a probability is above ½. Since the probabilities must sum to a whole number,
    /// their rounding adds up to `10⁻¹⁵·size` to the [error](crate#precision) of each.
    ///
    /// # Errors
    ///
    /// [`Error::NotEnoughElements`] if fewer than `size` elements have positive weight.
    ///
    /// # Examples
    ///
    /// ```
    /// let index = dips::PpsIndex::from_weights([100.0, 1.0, 3.0])?;
    /// let ids = index.sample_exact(2, &mut rand::rng())?; // 0, and 2 three times in four
    /// assert!(ids.len() == 2 && ids.contains(&0));
    /// # Ok::<(), dips::Error>(())
    /// ```
    pub fn sample_exact<R: Rng + ?Sized>(
        &self,
        size: usize,
        rng: &mut R,
    ) -> Result<Vec<usize>, Error> {
        Queries(&self.engine).sample_exact(size, (), rng)
    }

    /// One id, chosen in proportion to weight, or `None` if the total weight is 0. O(1).
    #[inline]
    pub fn draw<R: Rng + ?Sized>(&self, rng: &mut R) -> Option<usize> {
        Queries(&self.engine).draw(rng).map(|id| id as usize)
    }

    /// `count` independent draws, with replacement. O(1) each.
    ///
    /// # Errors
    ///
    /// [`Error::NotEnoughElements`] if the total weight is 0, or [`Error::BatchTooLarge`].
    pub fn draw_many<R: Rng + ?Sized>(
        &self,
        count: usize,
        rng: &mut R,
    ) -> Result<Vec<usize>, Error> {
        Queries(&self.engine).draw_many(count, (), rng)
    }

    /// `count` draws without replacement, in the order drawn: each is in proportion to weight
    /// among the elements not drawn before it. O(count · log count), whatever the weights.
    ///
    /// The chance to be among them is *not* proportional to weight, so survey estimates should
    /// use [`sample_exact`](Self::sample_exact).
    ///
    /// # Errors
    ///
    /// [`Error::NotEnoughElements`] if fewer than `count` elements have positive weight.
    pub fn draw_distinct<R: Rng + ?Sized>(
        &self,
        count: usize,
        rng: &mut R,
    ) -> Result<Vec<usize>, Error> {
        Queries(&self.engine).draw_distinct(count, (), rng)
    }

    /// The probability that `id` is in a sample, or `None` if there is no such element.
    /// O(1 + expected size): for several ids use [`probabilities_of`](Self::probabilities_of).
    pub fn probability(&self, id: usize, design: Design) -> Option<f64> {
        self.probabilities_of([id], design).next()?
    }

    /// [`probability`](Self::probability) for each of `ids`, such as those of a sample.
    /// O(1 + expected size) at first, then O(1) an id.
    pub fn probabilities_of(
        &self,
        ids: impl IntoIterator<Item = usize>,
        design: Design,
    ) -> impl Iterator<Item = Option<f64>> {
        let scale = Queries(&self.engine).scale(design);
        ids.into_iter().map(move |id| Some(scale.probability(self.weight(id)?)))
    }

    /// The ids and inclusion probabilities of all elements, in the order of the ids. O(n).
    pub fn probabilities(&self, design: Design) -> impl Iterator<Item = (usize, f64)> + Clone {
        let scale = Queries(&self.engine).scale(design);
        self.iter().map(move |(id, weight)| (id, scale.probability(weight)))
    }
}

/// `rng.sample(&index)` is [`PpsIndex::draw`].
impl Distribution<Option<usize>> for PpsIndex {
    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Option<usize> {
        self.draw(rng)
    }
}

impl Default for PpsIndex {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for PpsIndex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}

/// Two indexes are equal if they have the same ids, weights and next id.
impl PartialEq for PpsIndex {
    fn eq(&self, other: &Self) -> bool {
        self.next_id() == other.next_id() && self.iter().eq(other.iter())
    }
}
