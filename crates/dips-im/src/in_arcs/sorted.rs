//! The compact form of unequal in-arcs: one array, heaviest first.
//!
//! After the heavy arcs, the array is cut into buckets that double in length. A bucket's bound is
//! the probability of its first arc, and a bucket is hit in proportion to its length times that
//! bound. Every arc before a bucket weighs at least its bound, so a node expects a few hits at
//! most, whatever its weights. No probability is stored.

use dips::internal::{fraction, prefetch, spread};
use rand::Rng;

use super::hits::{HEAVY, Hits, rate_bounds};
use super::sources::{give_back, make_room};
use crate::options::Generator;
use crate::{Node, Weights};

/// The most arcs in this form. An update searches, shifts and sums the array.
pub(crate) const MAX_SORTED: usize = 512;
const BUCKETS: usize = 8;
/// The cells that stand for one expected hit. A node has at most 0.7 hits an arc, so they fit 16 bits.
const CELLS: f64 = 64.0;

#[derive(Clone, Copy, Debug)]
#[repr(C, packed(4))]
pub(crate) struct InArc {
    pub(crate) weight: f64,
    pub(crate) source: Node,
}

#[derive(Clone)]
pub(crate) struct Sorted {
    arcs: Vec<InArc>,
    /// A probability is `weight · 2^(−16·exponent) · factor`. In two steps, nothing overflows.
    factor: f64,
    exponent: i8,
    heavy: u16,
    /// The number of cells up to the end of each bucket.
    cells: [u16; BUCKETS],
    pub(crate) hits: Hits,
}

impl Sorted {
    /// It must be planned before it is sampled.
    pub(crate) fn new(mut arcs: Vec<InArc>) -> Self {
        arcs.sort_unstable_by_key(|arc| {
            u128::from(!arc.weight.to_bits()) << 32 | u128::from(arc.source)
        });
        Self {
            arcs,
            factor: 0.0,
            exponent: 0,
            heavy: 0,
            cells: [0; BUCKETS],
            hits: Hits::at_least(0.0),
        }
    }

    pub(crate) fn arcs(&self) -> &[InArc] {
        &self.arcs
    }

    pub(crate) fn remove(&mut self, source: Node) -> Option<f64> {
        // Every update starts here and goes on to read all arcs, so their misses are overlapped.
        self.arcs.iter().step_by(5).for_each(prefetch);
        let position = self.arcs.iter().position(|arc| arc.source == source)?;
        let arc = self.arcs.remove(position);
        give_back(&mut self.arcs);
        Some(arc.weight)
    }

    /// Adds an arc whose source has none yet.
    pub(crate) fn push(&mut self, arc: InArc) {
        make_room(&mut self.arcs);
        let position = self.arcs.partition_point(|other| other.weight >= arc.weight);
        self.arcs.insert(position, arc);
    }

    /// Plans for arcs whose weights are not all 0.
    pub(crate) fn plan(&mut self, weights: Weights) {
        (self.exponent, self.factor) = (0, 1.0);
        if weights == Weights::Relative {
            self.exponent = (((self.arcs[0].weight.to_bits() >> 52) as i16 - 1023) / 16) as i8;
            // A fresh sum, so nothing of an earlier weight lingers. Four lanes run side by side.
            let mut sums = [0.0; 4];
            for arcs in self.arcs.rchunks(4) {
                sums.iter_mut().zip(arcs).for_each(|(sum, arc)| *sum += self.probability(arc));
            }
            self.factor = 1.0 / sums.iter().sum::<f64>();
        }
        self.heavy = self.arcs.partition_point(|arc| self.probability(arc) > HEAVY) as u16;
        let mut cells = 0;
        for number in 0..BUCKETS {
            let bucket = self.bucket(number);
            let bound = bucket.first().map_or(0.0, |arc| rate_bounds(self.probability(arc)).1);
            if bound > 0.0 {
                cells += (bound * bucket.len() as f64 * CELLS) as u16 + 1;
            }
            self.cells[number] = cells;
        }
        self.hits = Hits::at_least(f64::from(cells) / CELLS);
    }

    #[inline]
    pub(crate) fn probability(&self, arc: &InArc) -> f64 {
        arc.weight
            * f64::from_bits(((1023 - 16 * i16::from(self.exponent)) as u64) << 52)
            * self.factor
    }

    /// The arcs that get a coin each in place of hits.
    #[inline]
    pub(crate) fn heavy(&self) -> &[InArc] {
        &self.arcs[..usize::from(self.heavy)]
    }

    #[inline]
    fn bucket(&self, number: usize) -> &[InArc] {
        let light = &self.arcs[usize::from(self.heavy)..];
        let end = light.len() >> (BUCKETS - 1 - number);
        &light[if number == 0 { 0 } else { end / 2 }..end]
    }

    /// The arc that a hit finds, not read yet, and the hit's level: a uniform number up to the
    /// rate at which that arc is hit.
    #[inline]
    pub(crate) fn hit(&self, rng: &mut Generator) -> (&InArc, f64) {
        let all = self.cells[BUCKETS - 1];
        let cell = spread(rng.next_u64(), u64::from(all)).0 as u16;
        let number = self.cells.iter().filter(|&&end| end <= cell).count() % BUCKETS;
        let before = if number == 0 { 0 } else { self.cells[number - 1] };
        let bucket = self.bucket(number);
        let (position, coin) = spread(rng.next_u64(), bucket.len() as u64);
        let share = f64::from(self.cells[number] - before)
            / f64::from(u32::from(all) * bucket.len() as u32);
        (&bucket[position as usize], fraction(coin) * share * self.hits.mean())
    }

    /// One source in proportion to weight. A try sets the heavy arc beside
    /// the hits, and finds each arc with the same multiple of its probability.
    pub(crate) fn draw(&self, rng: &mut Generator) -> Node {
        let heavy: f64 = self.heavy().iter().map(|arc| self.probability(arc)).sum();
        loop {
            let mut point = fraction(rng.next_u64()) * (heavy + self.hits.mean());
            for arc in self.heavy() {
                point -= self.probability(arc);
                if point < 0.0 {
                    return arc.source;
                }
            }
            if self.hits.mean() > 0.0 {
                let (arc, level) = self.hit(rng);
                if level < self.probability(arc) {
                    return arc.source;
                }
            }
        }
    }
}
