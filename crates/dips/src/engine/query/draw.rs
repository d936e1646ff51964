//! Draws: one element in proportion to weight, many of them, and many without replacement.

use std::collections::HashSet;

use rand::Rng;

use super::hit::{Naming, find_in_tail};
use super::queries::Queries;
use crate::design::Rule;
use crate::engine::numbers::extended::{Extended, Key, pow2, times_pow2};
use crate::engine::numbers::prefetch::prefetch;
use crate::engine::numbers::random_bits::{fraction, short_fraction, spread};
use crate::engine::numbers::scale::Scale;
use crate::engine::table::bucketed::Bucketed;
use crate::engine::table::lookup::MISS;
use crate::engine::table::thinning::QuickTest;
use crate::{Design, Error};

/// The tries that a batch locates and prefetches before it reads any.
const BLOCK: usize = 256;

impl Queries<'_> {
    /// Tries until a try finds an element. A try finds each with a chance in proportion to weight.
    #[inline]
    pub(crate) fn draw<R: Rng + ?Sized>(self, rng: &mut R) -> Option<u32> {
        if let Some(bucketed) = &self.bucketed {
            while !self.is_try_in_tree(bucketed, rng) {
                if let Some(id) = self.try_table(bucketed, rng.next_u64()) {
                    return Some(id);
                }
            }
        } else if self.tree.is_empty() {
            return None;
        }
        Some(self.tree.draw(rng.next_u64()))
    }

    /// Chooses between the tree's weight and the table's cells.
    #[inline(always)]
    pub(crate) fn is_try_in_tree<R: Rng + ?Sized>(self, bucketed: &Bucketed, rng: &mut R) -> bool {
        if self.tree.is_empty() {
            return false;
        }
        let table = f64::from(bucketed.table.cells.len() as u32) * bucketed.ready.cell;
        let tree = self.tree.total_times(bucketed.ready.factor);
        // The lighter side comes first, where the floats are finest.
        let point = short_fraction(rng.next_u64()) * (table + tree);
        (point < if tree < table { tree } else { table }) == (tree < table)
    }

    #[inline]
    fn try_table(self, bucketed: &Bucketed, word: u64) -> Option<u32> {
        let landing = bucketed.lookup().land(word);
        let entry = *landing.entry(Key::END);
        let verdict = QuickTest::new(1.0, 1.0).judge(entry, landing.coin());
        if verdict.in_doubt {
            return self.settle_try(bucketed, word);
        }
        verdict.keep.then_some(entry.id)
    }

    /// [`Self::try_table`] without the quick test: the hit must lie less deep than the weight is wide.
    #[cold]
    pub(crate) fn settle_try(self, bucketed: &Bucketed, word: u64) -> Option<u32> {
        let Bucketed { table, buckets, .. } = bucketed;
        let width = |weight: Extended| {
            times_pow2(weight.mantissa(), weight.exponent() - table.unit.exponent())
        };
        let landing = bucketed.lookup().land(word);
        let (entry, depth) = if landing.is_in_tail() {
            let (position, coin) = spread(landing.offset, table.tail_slots);
            let depth = fraction(coin) / table.tail_slots as f64;
            let reaches = |key: Key| depth < width(key.bound());
            (find_in_tail(buckets, buckets.below(table.floor), position, reaches)?.1, depth)
        } else {
            (*landing.entry(Key::END), landing.depth())
        };
        (entry.fill != MISS.fill && depth < width(Extended::new(self.slots.weight(entry.id))))
            .then_some(entry.id)
    }

    pub(crate) fn require(self, needed: usize) -> Result<(), Error> {
        let available = self.positive;
        if needed > available {
            Err(Error::NotEnoughElements { needed, available })
        } else {
            Ok(())
        }
    }

    pub(crate) fn draw_many<N: Naming, R: Rng + ?Sized>(
        self,
        count: usize,
        naming: N,
        rng: &mut R,
    ) -> Result<Vec<N::Item>, Error> {
        self.require(count.min(1))?;
        let mut out = Vec::new();
        out.try_reserve_exact(count).map_err(|_| Error::BatchTooLarge { count })?;
        let Some(bucketed) = self.bucketed.as_deref().filter(|_| count > 0) else {
            out.extend((0..count).filter_map(|_| self.draw(rng)).map(|id| naming.name(id)));
            return Ok(out);
        };
        let test = QuickTest::new(1.0, 1.0);
        let mut tries = [(0, &MISS, 0, false); BLOCK];
        let mut kept = [0; BLOCK];
        while out.len() < count {
            let tries = &mut tries[..BLOCK.min(count - out.len())];
            for slot in &mut *tries {
                let is_in_tree = self.is_try_in_tree(bucketed, rng);
                let word = rng.next_u64();
                let landing = bucketed.lookup().land(word);
                *slot = (word, landing.entry(Key::END), landing.coin(), is_in_tree);
                prefetch(slot.1);
            }
            let mut len = 0;
            for &(word, &entry, coin, is_in_tree) in &*tries {
                if is_in_tree {
                    kept[len] = self.tree.draw(word);
                    len += 1;
                    continue;
                }
                let verdict = test.judge(entry, coin);
                kept[len % BLOCK] = entry.id;
                len += usize::from(verdict.keep);
                if verdict.in_doubt
                    && let Some(id) = self.settle_try(bucketed, word)
                {
                    kept[len] = id;
                    len += 1;
                }
            }
            out.extend(kept[..len].iter().map(|&id| naming.name(id)));
        }
        Ok(out)
    }

    /// Successive draws, each from the elements not drawn yet.
    ///
    /// Give each element a clock that rings after an exponential time of rate `w`: the order of
    /// ringing is the order of the draws. The clocks that ring before the time `s` are a subset of
    /// the sample with scale `s`, so a query finds them. If they are too few, the others start
    /// afresh in another round, since exponential clocks have no memory.
    pub(crate) fn draw_distinct<N: Naming, R: Rng + ?Sized>(
        self,
        count: usize,
        naming: N,
        rng: &mut R,
    ) -> Result<Vec<N::Item>, Error> {
        self.require(count)?;
        let mut out = Vec::with_capacity(count);
        let mut drawn = HashSet::new();
        let (mut sample, mut rung) = (Vec::new(), Vec::new());
        while out.len() < count {
            // Each element that is drawn already takes at most 1 of the size.
            let missing = count - out.len();
            let size = (out.len() + missing + missing / 2 + 2) as f64;
            let scale = self.quick_scale(Design(Rule::ExpectedSize(size)));
            sample.clear();
            self.sample_scaled(&scale, (), rng, &mut sample);
            let fresh = sample.iter().map(|&id| id as u32).filter(|id| !drawn.contains(id));
            rung.extend(fresh.filter_map(|id| Some((self.ring(&scale, id, rng)?, id))));
            rung.sort_unstable();
            if rung.len() < missing {
                drawn.extend(rung.iter().map(|&(_, id)| id));
            }
            out.extend(rung.drain(..).take(missing).map(|(_, id)| naming.name(id)));
        }
        Ok(out)
    }

    /// When the clock of a sampled element rings (up to a common factor), unless that is after the
    /// time `scale`.
    fn ring<R: Rng + ?Sized>(self, scale: &Scale, id: u32, rng: &mut R) -> Option<Extended> {
        let weight = self.slots.weight(id);
        let uniform = ((rng.next_u64() >> 12) as f64 + 0.5) * pow2(-52);
        let exponential = -(-uniform * scale.probability(weight)).ln_1p();
        let weight = Extended::new(weight);
        (scale.takes_all() || exponential < scale.times(weight)).then(|| {
            let time = (exponential / weight.mantissa()).max(f64::MIN_POSITIVE);
            Extended::new(time).times_pow2(1024 - weight.exponent())
        })
    }
}
