//! Many queries at once. A block of hits is located and prefetched, then settled without branches.

use std::mem;
use std::ops::Range;

use rand::Rng;

use super::hit::Naming;
use super::queries::Queries;
use crate::design::Rule;
use crate::engine::numbers::extended::Key;
use crate::engine::numbers::poisson::{COUNT_LIMIT, Poisson};
use crate::engine::numbers::prefetch::prefetch;
use crate::engine::numbers::random_bits::{Coin, push_if};
use crate::engine::numbers::scale::Scale;
use crate::engine::store::entries::Entry;
use crate::engine::store::sum_tree::Node;
use crate::engine::table::bucketed::Bucketed;
use crate::engine::table::lookup::{Lookup, MISS};
use crate::engine::table::plan::TablePlan;
use crate::engine::table::thinning::QuickTest;
use crate::engine::update::engine::Engine;
use crate::engine::update::layout::{BUILT_ASIDE, FEW};
use crate::{Design, Error, Samples};

/// The room for a block's hits, and for its queries.
const ROOM: usize = 512;
/// Smaller batches do not repay setting up a block.
const MIN_BATCH: usize = 32;
/// The size of the hash table that finds possible repeats.
const STAMPS: usize = 1024;

/// The hits that are located in one go.
const STRIDE: usize = 64;

#[derive(Clone, Copy)]
struct Hit<'a> {
    word: u64,
    entry: &'a Entry,
    coin: u32,
    /// How many earlier hits of the block are kept.
    kept_before: u16,
}

/// The hits of some queries. Those of query `q` end at `ends[q]`.
struct Block<'a> {
    queries: usize,
    hits: usize,
    /// No query has more hits.
    longest: usize,
    ends: [u16; ROOM],
    located: [Hit<'a>; ROOM],
    kept: [u32; ROOM],
    /// For each hash of an id, the number of the last hit that had it. A hit can be a repeat only
    /// if that is close before it. Numbers left by earlier blocks raise a false alarm at worst.
    stamps: [u16; STAMPS],
}

impl<'a> Block<'a> {
    fn new() -> Self {
        Self {
            queries: 0,
            hits: 0,
            longest: 0,
            ends: [0; ROOM],
            located: [Hit { word: 0, entry: &MISS, coin: 0, kept_before: 0 }; ROOM],
            kept: [0; ROOM],
            stamps: [ROOM as u16; STAMPS],
        }
    }

    /// Draws the numbers of hits of up to `wanted` queries, as many as surely have room.
    #[inline(never)]
    fn draw<R: Rng + ?Sized>(&mut self, plan: &TablePlan, wanted: usize, rng: &mut R) {
        let (mut queries, mut hits, mut longest) = (0, 0, 0);
        let poisson = plan.poisson;
        if plan.rounds == 1 && wanted >= 8 {
            // One word serves eight queries, a byte each.
            longest = poisson.longest_from_byte();
            for ends in self.ends[..wanted.min(ROOM)].as_chunks_mut::<8>().0 {
                if hits + 8 * COUNT_LIMIT >= ROOM {
                    break;
                }
                for (end, byte) in ends.iter_mut().zip(rng.next_u64().to_le_bytes()) {
                    hits += poisson.count_from_byte(byte).unwrap_or_else(|| {
                        let count = count_in_full(poisson, byte, rng);
                        longest = longest.max(count);
                        count
                    });
                    *end = hits as u16;
                }
                queries += 8;
            }
        } else {
            let most = COUNT_LIMIT * plan.rounds as usize;
            while queries < wanted.min(ROOM) && hits + most < ROOM {
                let count = (0..plan.rounds).map(|_| poisson.count(rng.next_u64())).sum();
                longest = longest.max(count);
                hits += count;
                self.ends[queries] = hits as u16;
                queries += 1;
            }
        }

        (self.queries, self.hits, self.longest) = (queries, hits, longest);
    }

    /// Finds the entry of each of `hits`, and asks for its memory.
    #[inline(always)]
    fn locate<R: Rng + ?Sized>(
        &mut self,
        lookup: Lookup<'a>,
        top: Key,
        hits: Range<usize>,
        rng: &mut R,
    ) {
        let located = &mut self.located[hits];
        located.iter_mut().for_each(|hit| hit.word = rng.next_u64());
        for hit in located {
            let landing = lookup.land(hit.word);
            let entry = landing.entry(top);
            prefetch(entry);
            (hit.entry, hit.coin) = (entry, landing.coin());
        }
    }

    /// Decides which of `hits` are kept, up to the first that needs a closer look, and returns the
    /// number of that one.
    #[inline(always)]
    fn judge(&mut self, test: QuickTest, hits: Range<usize>) -> usize {
        let longest = self.longest as u16;
        let mut kept = self.located[hits.start].kept_before;
        let mut number = hits.start as u16;
        for hit in &mut self.located[hits] {
            let entry = *hit.entry;
            let verdict = test.judge(entry, hit.coin);
            let stamp = &mut self.stamps[entry.id as usize % STAMPS];
            if verdict.in_doubt || number.wrapping_sub(*stamp) < longest {
                break;
            }
            *stamp = number;
            hit.kept_before = kept;
            self.kept[usize::from(kept) % ROOM] = entry.id;
            kept += u16::from(verdict.keep);
            number += 1;
        }
        self.located[usize::from(number)].kept_before = kept;
        usize::from(number)
    }

    /// Locates and settles all hits, a stride at a time, with the next stride on its way.
    #[inline(never)]
    fn settle<R: Rng + ?Sized>(
        &mut self,
        engine: Queries<'_>,
        bucketed: &'a Bucketed,
        scale: &Scale,
        plan: &TablePlan,
        rng: &mut R,
    ) {
        self.located[0].kept_before = 0;
        let (mut settled, mut located) = (0, 0);
        while settled < self.hits {
            let ready = located;
            located = self.hits.min(located + STRIDE);
            self.locate(bucketed.lookup(), plan.top, ready..located, rng);
            loop {
                settled = self.judge(plan.test, settled..ready);
                if settled == ready {
                    break;
                }
                self.look_closely(engine, bucketed, scale, plan, settled);
                settled += 1;
            }
        }
    }

    /// Settles a hit that is in doubt or may be a repeat.
    #[inline(never)]
    fn look_closely(
        &mut self,
        engine: Queries<'_>,
        bucketed: &Bucketed,
        scale: &Scale,
        plan: &TablePlan,
        number: usize,
    ) {
        let hit = self.located[number];
        let verdict = plan.test.judge(*hit.entry, hit.coin);
        let id = match verdict.in_doubt {
            true => engine.settle_word(bucketed, || *scale, plan, hit.word),
            false => verdict.keep.then_some(hit.entry.id),
        };
        let mut kept = hit.kept_before;
        if let Some(id) = id {
            let stamp = mem::replace(&mut self.stamps[id as usize % STAMPS], number as u16);
            let is_close = usize::from((number as u16).wrapping_sub(stamp)) < self.longest;
            if !(is_close && self.kept_in_query(number).contains(&id)) {
                self.kept[usize::from(kept)] = id;
                kept += 1;
            }
        }
        self.located[number + 1].kept_before = kept;
    }

    /// The ids that the query of the hit `number` has kept before it.
    fn kept_in_query(&self, number: usize) -> &[u32] {
        let earlier = self.ends[..self.queries].partition_point(|&end| usize::from(end) <= number);
        let first = self.ends[..earlier].last().map_or(0, |&end| usize::from(end));
        &self.kept[self.kept_before(first)..self.kept_before(number)]
    }

    #[inline(always)]
    fn kept_before(&self, number: usize) -> usize {
        usize::from(self.located[number % ROOM].kept_before)
    }

    /// Where each query's ids end in `kept`.
    #[inline]
    fn kept_ends(&self) -> impl Iterator<Item = usize> {
        let ends = self.ends[..self.queries].iter();
        ends.map(|&end| self.kept_before(usize::from(end)))
    }

    #[inline]
    fn emit<N: Naming>(&self, naming: N, samples: &mut Samples<N::Item>) {
        let before = samples.elements.len();
        let kept = &self.kept[..self.kept_before(self.hits)];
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

/// The count of a word of which only the top byte is drawn yet.
#[cold]
fn count_in_full<R: Rng + ?Sized>(poisson: &Poisson, byte: u8, rng: &mut R) -> usize {
    poisson.count(u64::from(byte) << 56 | rng.next_u64() >> 8)
}

impl<'a> Queries<'a> {
    pub(crate) fn sample_many<N: Naming, R: Rng + ?Sized>(
        self,
        design: Design,
        count: usize,
        naming: N,
        rng: &mut R,
    ) -> Result<Samples<N::Item>, Error> {
        if self.tree.len() > FEW && count > 300 + self.next_id() {
            // A table answers a batch faster than a tree does, and one this long repays making it.
            let copy = Engine::of_slots(self.slots.clone());
            return Queries(&copy).sample_many(design, count, naming, rng);
        }
        let scale = self.quick_scale(design);
        let mut samples = self.room_for(design, &scale, count)?;
        let Some((bucketed, plan)) = self.batch_plan(&scale).filter(|_| count >= MIN_BATCH) else {
            for _ in 0..count {
                match design.0 {
                    Rule::ExpectedSize(..=1.0) => {
                        self.sample(design, naming, rng, &mut samples.elements)
                    }
                    _ => self.sample_scaled(&scale, naming, rng, &mut samples.elements),
                }
                samples.offsets.push(samples.elements.len());
            }
            return Ok(samples);
        };
        let buckets = &bucketed.buckets;
        let heavy = buckets.descend(buckets.top()).take_while(|&key| key > plan.top);
        let heavy = heavy.flat_map(|key| buckets.entries(key).iter()).map(|entry| entry.id);
        let heavy: Vec<(N::Item, Coin)> =
            (self.tree.elements(Node::ROOT).map(|(id, _)| id).chain(heavy))
                .map(|id| (naming.name(id), Coin::new(scale.probability(self.slots.weight(id)))))
                .collect();
        let mut block = Block::new();
        while samples.len() < count {
            block.draw(&plan, count - samples.len(), rng);
            block.settle(self, bucketed, &scale, &plan, rng);
            if heavy.is_empty() {
                block.emit(naming, &mut samples);
            } else {
                block.emit_with(&heavy, naming, rng, &mut samples);
            }
        }
        Ok(samples)
    }

    /// The plan of a query that goes through the table, and has a coin for each element of the tree.
    pub(crate) fn batch_plan(self, scale: &Scale) -> Option<(&'a Bucketed, TablePlan)> {
        let bucketed = self.0.bucketed.as_deref().filter(|_| self.tree.len() <= BUILT_ASIDE)?;
        Some((bucketed, bucketed.plan(scale, bucketed.light_top(scale)?)?))
    }

    /// Empty storage for `count` samples, with room for their size unless it is six standard
    /// deviations above the mean.
    fn room_for<T>(self, design: Design, scale: &Scale, count: usize) -> Result<Samples<T>, Error> {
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
    fn size_bound(self, scale: &Scale) -> f64 {
        let mut size =
            self.tree.elements(Node::ROOT).map(|(_, weight)| scale.probability(weight)).sum();
        let Some(bucketed) = &self.bucketed else { return size };
        for key in bucketed.buckets.descend(bucketed.buckets.top()) {
            let most = scale.times(key.bound()).min(1.0);
            let rest = most * self.positive as f64;
            if rest < 0.25 {
                return size + rest;
            }
            size += most * bucketed.buckets.entries(key).len() as f64;
        }
        size
    }
}
