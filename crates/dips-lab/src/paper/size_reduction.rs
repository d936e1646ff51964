//! Lemma 3, Algorithms 1 and 4: from n elements to chunks of ⌈log_b n⌉ buckets.

use std::collections::VecDeque;

use super::base::Base;
use super::bounded_ratio::BoundedRatio;
use super::level::Level;
use super::subcritical;
use super::table::Table;
use crate::Generator;
use crate::method::slot;

const SIGNIFICANT_CHUNKS: usize = 3;

struct Chunk<M> {
    /// b^(t·⌈log_b n⌉), by which the weights of its buckets are divided.
    floor: f64,
    /// Each with its normalised weight, which is its weight in `inner`.
    buckets: Vec<(BoundedRatio, f64)>,
    inner: M,
    size: usize,
}

/// Where an element is: its chunk's number, its bucket in the chunk, and its position there.
#[derive(Clone, Copy)]
struct Place {
    chunk: i16,
    bucket: u16,
    position: u32,
}

const ABSENT: u16 = u16::MAX;

impl Default for Place {
    fn default() -> Self {
        Self { chunk: 0, bucket: ABSENT, position: 0 }
    }
}

pub(super) struct Reduced<M> {
    base: Base,
    chunk_len: usize,
    /// The chunks from number `first` on. The last one is never empty.
    chunks: VecDeque<Option<Box<Chunk<M>>>>,
    first: i32,
    /// The paper's hash table. Ids are dense here, so an array serves.
    places: Vec<Place>,
    size: usize,
}

impl<M: Level> Reduced<M> {
    pub(super) fn size(&self) -> usize {
        self.size
    }

    pub(super) fn id_bound(&self) -> usize {
        self.places.len()
    }

    /// The weight of `id`, or 0 if it is absent.
    pub(super) fn weight(&self, id: usize) -> f64 {
        let place = self.places.get(id).filter(|place| place.bucket != ABSENT);
        let item = place.and_then(|place| {
            let chunk = self.chunks[(i32::from(place.chunk) - self.first) as usize].as_ref()?;
            Some(chunk.buckets[usize::from(place.bucket)].0.items[place.position as usize])
        });
        item.map_or(0.0, |item| item.value)
    }

    /// Algorithm 1's init: all elements first, and then each bucket's weight once.
    pub(super) fn fill(&mut self, weights: &[f64], table: &mut Table) {
        self.places.resize(weights.len(), Place::default());
        weights.iter().enumerate().for_each(|(id, &weight)| _ = self.put_in(id, weight));
        for chunk in self.first..self.first + self.chunks.len() as i32 {
            for bucket in 0..self.chunk_len {
                self.pass_down(
                    Place { chunk: chunk as i16, bucket: bucket as u16, position: 0 },
                    table,
                );
            }
        }
    }

    /// The chunk with this number, which is made if there is none.
    fn open(&mut self, number: i32) -> &mut Chunk<M> {
        if self.chunks.is_empty() {
            self.first = number;
        }
        while number < self.first {
            self.chunks.push_front(None);
            self.first -= 1;
        }
        let (offset, base, len) = ((number - self.first) as usize, self.base, self.chunk_len);
        if offset >= self.chunks.len() {
            self.chunks.resize_with(offset + 1, || None);
        }
        self.chunks[offset].get_or_insert_with(|| {
            let first = number * len as i32;
            let bucket = |j| (BoundedRatio::new(base.power(j), base.power(j + 1)), 0.0);
            let buckets = (first..).take(len).map(bucket).collect();
            Box::new(Chunk { floor: base.power(first), buckets, inner: M::new(len, base), size: 0 })
        })
    }

    fn put_in(&mut self, id: usize, weight: f64) -> Option<Place> {
        if weight == 0.0 {
            *slot(&mut self.places, id) = Place::default();
            return None;
        }
        let (j, len) = (self.base.bucket(weight), self.chunk_len as i32);
        let (number, bucket) = (j.div_euclid(len), j.rem_euclid(len) as u16);
        let chunk = self.open(number);
        chunk.size += 1;
        let position = chunk.buckets[usize::from(bucket)].0.insert(id, weight) as u32;
        let place = Place { chunk: number as i16, bucket, position };
        *slot(&mut self.places, id) = place;
        self.size += 1;
        Some(place)
    }

    fn take_out(&mut self, id: usize) -> Option<Place> {
        let place = *self.places.get(id).filter(|place| place.bucket != ABSENT)?;
        let chunk = self.open(i32::from(place.chunk));
        chunk.size -= 1;
        if let Some(moved) =
            chunk.buckets[usize::from(place.bucket)].0.remove(place.position as usize)
        {
            self.places[moved].position = place.position;
        }
        self.size -= 1;
        Some(place)
    }

    /// Gives the level below the new normalised weight of a bucket.
    fn pass_down(&mut self, place: Place, table: &mut Table) {
        let Some(chunk) = &mut self.chunks[(i32::from(place.chunk) - self.first) as usize] else {
            return;
        };
        let (bucket, normalised) = &mut chunk.buckets[usize::from(place.bucket)];
        let weight = bucket.relative_weight() * self.base.power(i32::from(place.bucket));
        if std::mem::replace(normalised, weight) != weight {
            chunk.inner.set(usize::from(place.bucket), weight, table);
        }
    }
}

impl<M: Level> Level for Reduced<M> {
    fn new(n: usize, base: Base) -> Self {
        let places = vec![Place::default(); n];
        Self {
            base,
            chunk_len: base.chunk_len(n),
            chunks: VecDeque::new(),
            first: 0,
            places,
            size: 0,
        }
    }

    fn set(&mut self, id: usize, weight: f64, table: &mut Table) {
        for place in [self.take_out(id), self.put_in(id, weight)].into_iter().flatten() {
            self.pass_down(place, table);
        }
        while self
            .chunks
            .back()
            .is_some_and(|last| last.as_ref().is_none_or(|chunk| chunk.size == 0))
        {
            self.chunks.pop_back();
        }
    }

    #[inline]
    fn query(&self, scale: f64, rng: &mut Generator, emit: &mut impl FnMut(usize, &mut Generator)) {
        let split = self.chunks.len().saturating_sub(SIGNIFICANT_CHUNKS);
        let mut rest = self.size;
        for chunk in self.chunks.range(split..).flatten().filter(|chunk| chunk.size > 0) {
            rest -= chunk.size;
            let inner_scale = scale * chunk.floor * f64::from(self.base.0);
            chunk.inner.query(inner_scale, rng, &mut |bucket, rng| {
                let (bucket, normalised) = &chunk.buckets[bucket];
                bucket.query(scale, (inner_scale * normalised).min(1.0), rng, emit);
            });
        }
        if rest > 0 {
            let bound = self.base.power((self.first + split as i32) * self.chunk_len as i32);
            let chunks = self.chunks.range(..split).flatten();
            let buckets = chunks.flat_map(|chunk| &chunk.buckets).map(|bucket| &bucket.0);
            subcritical::query(buckets, (rest, bound), scale, rng, emit);
        }
    }
}
