//! Draws: one element in proportion to weight, many of them, and many without replacement.

use std::collections::HashSet;

use rand::Rng;

use super::hit::{Naming, find_in_tail};
use super::queries::Queries;
use crate::design::Rule;
use crate::engine::numbers::extended::{Extended, Key, pow2, times_pow2};
use crate::engine::numbers::prefetch::prefetch;
use crate::engine::numbers::random_bits::{fraction, spread};
use crate::engine::numbers::scale::Scale;
use crate::engine::store::entries::Entry;
use crate::engine::table::bucketed::Bucketed;
use crate::engine::table::cells::POINT;
use crate::engine::table::lookup::MISS;
use crate::engine::table::thinning::QuickTest;
use crate::{Design, Error};

/// The tries that a batch locates and prefetches before it reads any.
const BLOCK: usize = 256;
const BY_WEIGHT: Design = Design(Rule::ExpectedSize(1.0));

/// Keeps rounded shares from summing past 1, at the cost of the last. What is left over is a miss.
const SHRINK: f64 = 1.0 - pow2(-46);

/// Lays probabilities end to end and returns the position of the one on which `point`, a fraction
/// of 2^63, falls; or their number, if rounding leaves it beyond them all.
#[inline]
fn pick(point: u64, shares: impl Iterator<Item = f64>) -> usize {
    let mut rest = point.cast_signed();
    let passed = shares.filter(|share| {
        rest = rest.saturating_sub((share * pow2(63)) as i64);
        rest >= 0
    });
    passed.count()
}

/// The table and the outsiders side by side, each outsider as wide as its weight.
struct Sides<'a> {
    /// The table's share of 2^63. It comes first, so that no rounding in the others widens it.
    table: u64,
    outsiders: &'a [(u32, f64)],
    per_width: f64,
}

enum Side {
    Table,
    /// A position among the outsiders, which may be past their end.
    Outsider(usize),
}

impl<'a> Sides<'a> {
    #[inline]
    fn new(bucketed: &'a Bucketed) -> Self {
        let (table, outsiders) = bucketed.widths();
        let per_width = SHRINK / outsiders.iter().fold(table, |sum, (_, width)| sum + width);
        Self { table: (table * per_width * pow2(63)) as u64, outsiders, per_width }
    }

    #[inline]
    fn choose(&self, word: u64) -> Side {
        let shares = self.outsiders.iter().map(|(_, width)| width * self.per_width);
        (word >> 1)
            .checked_sub(self.table)
            .map_or(Side::Table, |point| Side::Outsider(pick(point, shares)))
    }
}

impl Queries<'_> {
    /// Tries until a try finds an element. A try finds each with a chance in proportion to weight.
    #[inline]
    pub(crate) fn draw<R: Rng + ?Sized>(self, rng: &mut R) -> Option<u32> {
        if self.positive == 0 {
            return None;
        }
        loop {
            let found = match &self.bucketed {
                Some(bucketed) if bucketed.table.outsiders == 0 => {
                    self.try_table(bucketed, rng.next_u64())
                }
                Some(bucketed) => self.try_with_outsiders(bucketed, rng),
                None => match &self.tree {
                    Some(tree) => self.try_tree(tree, rng.next_u64()),
                    None => self.try_flat(rng.next_u64()),
                },
            };
            if found.is_some() {
                return found;
            }
        }
    }

    #[inline(never)]
    fn try_flat(self, word: u64) -> Option<u32> {
        let scale = self.quick_scale(BY_WEIGHT);
        let shares = self.positive_elements().map(|(_, weight)| SHRINK * scale.probability(weight));
        self.positive_elements().nth(pick(word >> 1, shares)).map(|(id, _)| id)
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

    #[inline(never)]
    fn try_with_outsiders<R: Rng + ?Sized>(self, bucketed: &Bucketed, rng: &mut R) -> Option<u32> {
        match Sides::new(bucketed).choose(rng.next_u64()) {
            Side::Table => self.try_table(bucketed, rng.next_u64()),
            Side::Outsider(position) => Some(bucketed.widths().1.get(position)?.0),
        }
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
        let sides = Sides::new(bucketed);
        // With a coin of 0 these are surely kept, and a miss with the largest coin surely is not.
        let outsiders: Vec<Entry> =
            sides.outsiders.iter().map(|&(id, _)| Entry { id, fill: 1 }).collect();
        let mut tries = [(0, &MISS, 0); BLOCK];
        let mut kept = [0; BLOCK];
        while out.len() < count {
            let tries = &mut tries[..BLOCK.min(count - out.len())];
            for slot in &mut *tries {
                if !outsiders.is_empty()
                    && let Side::Outsider(position) = sides.choose(rng.next_u64())
                {
                    *slot = outsiders
                        .get(position)
                        .map_or((0, &MISS, (1 << POINT) - 1), |entry| (0, entry, 0));
                    continue;
                }
                let word = rng.next_u64();
                let landing = bucketed.lookup().land(word);
                *slot = (word, landing.entry(Key::END), landing.coin());
                prefetch(slot.1);
            }
            let mut len = 0;
            for &(word, &entry, coin) in &*tries {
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
