//! One query: coins for the heavy buckets, then hits through the table for the rest.

use rand::Rng;

use super::Engine;
use super::entries::Entry;
use super::hit::{Distinct, HEAVY, MISS, Naming, Sieve, inflation};
use super::layers::Layers;
use super::poisson::{MAX_MEAN, Poisson};
use super::scale::Scale;
use super::table::{Landing, POINT};
use super::wide::{Key, pow2};
use super::words::{Coin, fraction, push_if, spread};
use crate::Design;
use crate::design::Rule;

/// A query that would need more hits than this walks the buckets instead.
const MAX_TABLE_HITS: f64 = 48.0;

/// How the buckets that are not heavy are sampled through the table.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TablePlan {
    /// The heaviest of those buckets. Hits on heavier ones are misses.
    pub(crate) top: Key,
    /// The number of hits is the sum of `rounds` counts from `poisson`.
    pub(crate) poisson: &'static Poisson,
    pub(crate) rounds: u32,
    pub(crate) sieve: Sieve,
}

impl Layers {
    /// Whether each element of the bucket `key` gets a coin of its own.
    #[inline]
    pub(crate) fn is_heavy(&self, scale: &Scale, key: Key) -> bool {
        key >= self.table.ceiling || scale.times(key.bound()) > HEAVY
    }

    /// The plan for the buckets from `top` down, unless it would need too many hits.
    #[inline]
    pub(crate) fn plan(&self, scale: &Scale, top: Key) -> Option<TablePlan> {
        let inflation = inflation(scale.times(top.bound()));
        let mut load =
            scale.times_power(self.table.unit) * f64::from(self.table.cells.len() as u32);
        let mut mean = load * inflation;
        let mut rounds = 1;
        if mean > MAX_MEAN {
            if mean > MAX_TABLE_HITS {
                return None;
            }
            rounds += (mean / MAX_MEAN) as u32;
            load /= f64::from(rounds);
            mean /= f64::from(rounds);
        }
        let poisson = Poisson::at_least(mean);
        let sieve = Sieve::new(load * poisson.inverse_mean, inflation);
        Some(TablePlan { top, poisson, rounds, sieve })
    }
}

impl<'a> Landing<'a> {
    #[inline]
    pub(crate) fn position(&self) -> u64 {
        self.point >> POINT
    }

    /// In the tail's cell the coin is 0, so a sieve leaves the hit in doubt.
    #[inline]
    pub(crate) fn is_in_tail(&self) -> bool {
        self.bucket.share.step == 0
    }

    /// The entry that was hit, or [`MISS`]. It is not read yet.
    #[inline(always)]
    pub(crate) fn entry(&self, top: Key) -> &'a Entry {
        self.found(top).unwrap_or_else(|| {
            cold_path();
            &MISS
        })
    }

    #[inline(always)]
    fn found(&self, top: Key) -> Option<&'a Entry> {
        if self.bucket.key > top {
            cold_path();
            return None;
        }
        self.bucket.entries.get(self.position() as usize)
    }

    /// The leading bits of the coin.
    #[inline]
    pub(crate) fn coin(&self) -> u32 {
        self.point as u32 & ((1 << POINT) - 1)
    }

    /// How far into its slot the hit fell, measured in cells.
    pub(crate) fn depth(&self) -> f64 {
        let step = self.bucket.share.step;
        (f64::from(self.coin()) + fraction(spread(self.offset, step).1)) / step as f64
    }
}

impl Engine {
    /// Appends one sample to `out`.
    #[inline]
    pub(crate) fn sample<N: Naming, R: Rng + ?Sized>(
        &self,
        design: Design,
        naming: N,
        rng: &mut R,
        out: &mut Vec<N::Item>,
    ) {
        // The shortest path, for the same reason as in `shortcut.rs`.
        if let Rule::ExpectedSize(1.0) = design.0
            && let Some(layers) = &self.layers
            && let Some(plan) = &layers.outlook.plain
        {
            self.hit_table(layers, plan, 1, || self.share_scale(1.0), naming, rng, out);
        } else {
            self.sample_otherwise(design, naming, rng, out);
        }
    }

    #[inline(never)]
    fn sample_otherwise<N: Naming, R: Rng + ?Sized>(
        &self,
        design: Design,
        naming: N,
        rng: &mut R,
        out: &mut Vec<N::Item>,
    ) {
        if let Rule::ExpectedSize(size) = design.0
            && let Some(layers) = &self.layers
            && let Some(plan) = layers.ready_plan(size)
        {
            self.toss_ready(&layers.outlook, size, naming, rng, out);
            self.hit_table(layers, &plan, 1, || self.share_scale(size), naming, rng, out);
        } else {
            self.sample_scaled(&self.quick_scale(design), naming, rng, out);
        }
    }

    #[inline(never)]
    pub(crate) fn sample_scaled<N: Naming, R: Rng + ?Sized>(
        &self,
        scale: &Scale,
        naming: N,
        rng: &mut R,
        out: &mut Vec<N::Item>,
    ) {
        let Some(layers) = &self.layers else {
            return self.toss_flat(scale, naming, rng, out);
        };
        let Some(mut top) = layers.buckets.top() else { return };
        if layers.is_heavy(scale, top) {
            let Some(next) = self.toss_heavy(layers, *scale, naming, rng, out) else { return };
            top = next;
        }
        match layers.plan(scale, top) {
            Some(plan) => self.hit_table(layers, &plan, plan.rounds, || *scale, naming, rng, out),
            None => self.walk(&layers.buckets, *scale, top, naming, rng, out),
        }
    }

    /// Carries out `plan`, whose `rounds` are passed apart so that a constant 1 compiles away.
    /// It needs the `scale` only for a hit that is in doubt.
    #[inline(always)]
    #[allow(clippy::too_many_arguments)]
    fn hit_table<N: Naming, R: Rng + ?Sized>(
        &self,
        layers: &Layers,
        plan: &TablePlan,
        rounds: u32,
        scale: impl Fn() -> Scale + Copy,
        naming: N,
        rng: &mut R,
        out: &mut Vec<N::Item>,
    ) {
        let mut distinct = Distinct::new(out);
        for _ in 0..rounds {
            for _ in plan.poisson.hits(rng.next_u64()) {
                let word = rng.next_u64();
                let landing = layers.lookup().land(word);
                let entry = match landing.found(plan.top) {
                    Some(&entry) => entry,
                    None if landing.is_in_tail() => MISS,
                    None => continue,
                };
                let verdict = plan.sieve.sift(entry, landing.coin());
                if !verdict.in_doubt {
                    let item = naming.name(entry.id);
                    distinct.push_if::<N>(out, item, landing.position(), verdict.keep);
                } else if let Some(id) = self.settle_word(layers, scale, plan, word) {
                    distinct.push_unmarked::<N>(out, naming.name(id));
                }
            }
        }
    }

    /// The element, if any, that the table's hit by `word` includes. The sieve only saves time.
    #[cold]
    pub(crate) fn settle_word(
        &self,
        layers: &Layers,
        scale: impl FnOnce() -> Scale,
        plan: &TablePlan,
        word: u64,
    ) -> Option<u32> {
        let Layers { table, buckets, .. } = layers;
        let top = plan.top;
        let cell_rate = plan.poisson.mean * f64::from(plan.rounds) / table.cells.len() as f64;
        let landing = layers.lookup().land(word);
        if landing.is_in_tail() {
            let (position, coin) = spread(landing.offset, table.tail_slots);
            let level = fraction(coin) * cell_rate / table.tail_slots as f64;
            // An empty index has no scale, so that is asked for last.
            let first = buckets.below(table.floor)?.min(top);
            return self.settle_in_tail(buckets, &scale(), first, (position, level));
        }
        let entry = *landing.found(top)?;
        let level = landing.depth() * cell_rate;
        self.settle(&scale(), landing.bucket.key, entry, level).then_some(entry.id)
    }

    #[inline(never)]
    fn toss_flat<N: Naming, R: Rng + ?Sized>(
        &self,
        scale: &Scale,
        naming: N,
        rng: &mut R,
        out: &mut Vec<N::Item>,
    ) {
        for (id, weight) in self.flat_elements() {
            push_if(out, naming.name(id), Coin::new(scale.probability(weight)).toss(rng));
        }
    }

    /// Samples the heavy buckets, and returns the key of the first bucket after them.
    #[inline(never)]
    pub(crate) fn toss_heavy<N: Naming, R: Rng + ?Sized>(
        &self,
        layers: &Layers,
        scale: Scale,
        naming: N,
        rng: &mut R,
        out: &mut Vec<N::Item>,
    ) -> Option<Key> {
        let mut key = layers.buckets.top()?;
        while layers.is_heavy(&scale, key) {
            let entries = layers.buckets.entries(key);
            if scale.times(key.least()) > 1.0 + pow2(-40) {
                entries
                    .pages()
                    .for_each(|page| out.extend(page.iter().map(|entry| naming.name(entry.id))));
            } else {
                // The fill brackets the probability, in units of the coin's top 48 bits.
                let per_fill = (scale.times(key.bound()) * pow2(32)) as u64;
                for entry in entries.iter() {
                    let word = rng.next_u64();
                    let excess = (word >> 16).wrapping_sub(per_fill * u64::from(entry.fill));
                    let mut keep = excess.cast_signed() < 0;
                    if excess < 4 * per_fill + (1 << 17) {
                        keep =
                            Coin::new(scale.probability(self.slots.weight(entry.id))).shows(word);
                    }
                    push_if(out, naming.name(entry.id), keep);
                }
            }
            key = layers.buckets.below(key)?;
        }
        Some(key)
    }
}

/// Marks the branch that calls it as rare, so that the common one stays short.
#[cold]
#[inline]
fn cold_path() {}
