//! Many queries at once. A block of hits is located and prefetched, then settled without branches.

use rand::Rng;

use super::Engine;
use super::buckets::Entry;
use super::hit::{MISS, Naming, push_if};
use super::layers::Layers;
use super::poisson::COUNT_LIMIT;
use super::prefetch::prefetch;
use super::query::{Coin, TablePlan};
use super::scale::Scale;
use crate::design::Rule;
use crate::{Design, Error, Samples};

/// The room for a block's hits, and for its queries.
const ROOM: usize = 512;
/// Smaller batches do not repay setting up a block.
const MIN_BATCH: usize = 32;
/// The size of the hash table that finds possible repeats.
const STAMPS: usize = 1024;

/// The hits of some queries. Those of query `q` end at `ends[q]`.
struct Block<'a> {
    queries: usize,
    hits: usize,
    ends: [u16; ROOM],
    /// At a query's first hit, that hit's number; elsewhere 0.
    starts: [u16; ROOM],
    words: [u64; ROOM],
    entries: [&'a Entry; ROOM],
    coins: [u32; ROOM],
    /// The ids that are kept, and how many of them come before each hit.
    kept: [u32; ROOM],
    kept_before: [u16; ROOM],
}

impl<'a> Block<'a> {
    fn new() -> Self {
        Self {
            queries: 0,
            hits: 0,
            ends: [0; ROOM],
            starts: [0; ROOM],
            words: [0; ROOM],
            entries: [&MISS; ROOM],
            coins: [0; ROOM],
            kept: [0; ROOM],
            kept_before: [0; ROOM],
        }
    }

    /// Draws the numbers of hits of up to `wanted` queries, as many as surely have room.
    #[inline]
    fn count<R: Rng + ?Sized>(&mut self, plan: &TablePlan, wanted: usize, rng: &mut R) {
        self.starts.fill(0);
        let wanted = wanted.min(ROOM);
        let (mut queries, mut hits) = (0, 0);
        let mut note = |query: usize, first: usize, count: usize| {
            self.starts[first % ROOM] = first as u16;
            self.ends[query % ROOM] = (first + count) as u16;
            first + count
        };
        if plan.rounds == 1 {
            // One word serves eight queries, a byte each.
            'block: while queries + 8 <= wanted {
                for byte in rng.next_u64().to_le_bytes() {
                    if hits + COUNT_LIMIT >= ROOM {
                        break 'block;
                    }
                    hits =
                        note(queries, hits, plan.poisson.count_from_byte(byte, || rng.next_u64()));
                    queries += 1;
                }
            }
        }
        while queries < wanted && hits + COUNT_LIMIT * (plan.rounds as usize) < ROOM {
            let count = (0..plan.rounds).map(|_| plan.poisson.count(rng.next_u64())).sum();
            hits = note(queries, hits, count);
            queries += 1;
        }
        (self.queries, self.hits) = (queries, hits);
    }

    #[inline]
    fn locate<R: Rng + ?Sized>(&mut self, layers: &'a Layers, plan: &TablePlan, rng: &mut R) {
        let hits = self.hits.min(ROOM);
        self.words[..hits].fill_with(|| rng.next_u64());
        for hit in 0..hits {
            let landing = layers.table.land(&layers.buckets, self.words[hit]);
            self.entries[hit] = landing.entry(plan.top);
            self.coins[hit] = landing.coin();
            prefetch(self.entries[hit]);
        }
    }

    fn settle(&mut self, engine: &Engine, layers: &Layers, scale: Scale, plan: TablePlan) {
        // For each hash of an id, one more than the number of the last hit that had it.
        let mut stamps = [0u16; STAMPS];
        let (mut kept, mut start) = (0, 0);
        for hit in 0..self.hits.min(ROOM) {
            self.kept_before[hit] = kept as u16;
            start = start.max(self.starts[hit]);
            let entry = *self.entries[hit];
            let verdict = plan.sieve.sift(entry, self.coins[hit]);
            let (mut id, mut keep) = (entry.id, verdict.keep);
            if verdict.in_doubt
                && let Some(found) = engine.settle_word(layers, scale, plan, self.words[hit])
            {
                (id, keep) = (found, true);
            }
            let stamp = &mut stamps[id as usize % STAMPS];
            if *stamp > start {
                let first = usize::from(self.kept_before[usize::from(start)]);
                keep &= !self.kept[first..kept].contains(&id);
            }
            *stamp = hit as u16 + 1;
            self.kept[kept % ROOM] = id;
            kept += usize::from(keep);
        }
        self.kept_before[self.hits] = kept as u16;
    }

    /// Where each query's ids end in `kept`.
    #[inline]
    fn kept_ends(&self) -> impl Iterator<Item = usize> {
        let ends = self.ends[..self.queries].iter();
        ends.map(|&end| usize::from(self.kept_before[usize::from(end) % ROOM]))
    }

    #[inline]
    fn emit<N: Naming>(&self, naming: N, samples: &mut Samples<N::Item>) {
        let before = samples.elements.len();
        let kept = &self.kept[..usize::from(self.kept_before[self.hits])];
        samples.elements.extend(kept.iter().map(|&id| naming.name(id)));
        samples.offsets.extend(self.kept_ends().map(|end| before + end));
    }

    /// [`Self::emit`], with a coin in every query for each of the `heavy` elements.
    #[inline]
    fn emit_with<N: Naming, R: Rng + ?Sized>(
        &self,
        heavy: &[(N::Item, Coin)],
        naming: N,
        rng: &mut R,
        samples: &mut Samples<N::Item>,
    ) {
        let out = &mut samples.elements;
        let mut start = 0;
        for end in self.kept_ends() {
            for &(item, coin) in heavy {
                push_if(out, item, coin.toss(rng));
            }
            // Copying four and cutting back spares a branch on the length.
            let len = out.len() + end - start;
            match self.kept[start..].first_chunk::<4>() {
                Some(four) if end - start <= 4 => out.extend(four.map(|id| naming.name(id))),
                _ => out.extend(self.kept[start..end].iter().map(|&id| naming.name(id))),
            }
            out.truncate(len);
            samples.offsets.push(len);
            start = end;
        }
    }
}

impl Engine {
    pub(crate) fn sample_many<N: Naming, R: Rng + ?Sized>(
        &self,
        design: Design,
        count: usize,
        naming: N,
        rng: &mut R,
    ) -> Result<Samples<N::Item>, Error> {
        let scale = self.quick_scale(design);
        let mut samples = self.room_for(design, &scale, count)?;
        let Some((layers, plan)) = self.batch_plan(&scale).filter(|_| count >= MIN_BATCH) else {
            for _ in 0..count {
                self.sample_scaled(&scale, naming, rng, &mut samples.elements);
                samples.offsets.push(samples.elements.len());
            }
            return Ok(samples);
        };
        let buckets = &layers.buckets;
        let heavy: Vec<(N::Item, Coin)> = buckets
            .descend(buckets.top())
            .take_while(|&key| key > plan.top)
            .flat_map(|key| buckets.entries(key))
            .map(|entry| {
                (naming.name(entry.id), Coin::new(scale.probability(self.slots.weight(entry.id))))
            })
            .collect();
        let mut block = Block::new();
        while samples.len() < count {
            block.count(&plan, count - samples.len(), rng);
            block.locate(layers, &plan, rng);
            block.settle(self, layers, scale, plan);
            if heavy.is_empty() {
                block.emit(naming, &mut samples);
            } else {
                block.emit_with(&heavy, naming, rng, &mut samples);
            }
        }
        Ok(samples)
    }

    /// The plan of a query that goes through the table.
    pub(crate) fn batch_plan(&self, scale: &Scale) -> Option<(&Layers, TablePlan)> {
        let layers = self.layers.as_deref()?;
        let buckets = &layers.buckets;
        let top = buckets.descend(buckets.top()).find(|&key| !layers.is_heavy(scale, key))?;
        Some((layers, layers.plan(scale, top)?))
    }

    /// Empty storage for `count` samples, with room for their size unless it is six standard
    /// deviations above the mean.
    fn room_for<T>(
        &self,
        design: Design,
        scale: &Scale,
        count: usize,
    ) -> Result<Samples<T>, Error> {
        let size = match design.0 {
            Rule::ExpectedSize(size) => size.min(self.positive as f64),
            Rule::Scaled(_) => self.size_bound(scale),
        };
        let mean = size * count as f64;
        let room = ((mean + 6.0 * mean.sqrt()) as usize).saturating_add(8);
        let mut samples = Samples { elements: Vec::new(), offsets: Vec::new() };
        samples
            .offsets
            .try_reserve_exact(count.saturating_add(1))
            .and_then(|()| samples.elements.try_reserve_exact(room))
            .map_err(|_| Error::BatchTooLarge { count })?;
        samples.offsets.push(0);
        Ok(samples)
    }

    /// A little more than the expected size under `scale`.
    fn size_bound(&self, scale: &Scale) -> f64 {
        let Some(layers) = &self.layers else {
            return self.flat_elements().map(|(_, weight)| scale.probability(weight)).sum();
        };
        let mut size = 0.0;
        for key in layers.buckets.descend(layers.buckets.top()) {
            let most = scale.times(key.bound()).min(1.0);
            let rest = most * self.positive as f64;
            if rest < 0.25 {
                return size + rest;
            }
            size += most * layers.buckets.entries(key).len() as f64;
        }
        size
    }
}
