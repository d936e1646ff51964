//! Unequal in-arcs of a node that has too many for one array: small blocks under an index.
//!
//! The hash of its source tells an arc's block, so an arc is found without a table. A sample of the
//! index *opens* each block with a chance `q`, the sum of its arcs' probabilities or 1. That is no
//! less than the chance that one of them is live. So an open block draws its first live arc by a
//! point below `q`, and the arcs come out independent.

use dips::internal::{ExactSum, fraction, prefetch};
use dips::{Design, PpsIndex};
use rand::Rng;

use super::sorted::InArc;
use super::sources::{give_back, home, make_room};
use crate::options::Generator;
use crate::{Node, Weights};

/// The mean arcs of a new block. A block costs about 60 bytes, and is read whole when it is open.
const BLOCK: usize = 32;
/// Any number of weights, times the first of these, have a finite sum. That loses digits only of
/// weights far below the second.
const SMALL_UNIT: f64 = 1.0 / (1u64 << 40) as f64;
const TINY: f64 = 1e-250;
const VALID: &str = "the sums are finite, and the blocks are fewer than an index has ids";

#[derive(Clone)]
pub(crate) struct Hub {
    blocks: Vec<Vec<InArc>>,
    len: usize,
    pub(super) total: ExactSum,
    /// The weight of each block, times `unit`. That is 1, unless a sum has overflowed.
    index: PpsIndex,
    unit: f64,
    weights: Weights,
}

/// A probability is a weight times these two. In two steps, nothing overflows.
#[derive(Clone, Copy)]
pub(crate) struct Scale(pub(super) f64, pub(super) f64);

impl Scale {
    #[inline]
    fn of(self, arc: &InArc) -> f64 {
        arc.weight * self.0 * self.1
    }
}

fn sum(block: &[InArc], unit: f64) -> f64 {
    block.iter().map(|arc| arc.weight * unit).sum()
}

/// Asks for the memory of `arcs`.
#[inline]
pub(crate) fn prefetch_arcs(arcs: &[InArc]) {
    arcs.iter().step_by(5).chain(arcs.last()).for_each(prefetch);
}

impl Hub {
    /// For arcs with distinct sources.
    pub(crate) fn new(arcs: &[InArc], weights: Weights) -> Self {
        let (count, mut total) = (arcs.len().div_ceil(BLOCK), ExactSum::ZERO);
        let mut lens = vec![0; count];
        arcs.iter().for_each(|arc| lens[home(arc.source, count)] += 1);
        let mut blocks: Vec<_> = lens.into_iter().map(Vec::with_capacity).collect();
        for &arc in arcs {
            blocks[home(arc.source, count)].push(arc);
            total.add(arc.weight);
        }
        let (index, unit) = Self::index_of(&blocks);
        Self { blocks, len: arcs.len(), total, index, unit, weights }
    }

    fn index_of(blocks: &[Vec<InArc>]) -> (PpsIndex, f64) {
        let with_unit = |unit: f64| {
            let index = PpsIndex::from_weights(blocks.iter().map(|block| sum(block, unit)));
            index.map(|index| (index, unit))
        };
        with_unit(1.0).or_else(|_| with_unit(SMALL_UNIT)).expect(VALID)
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Whether its blocks are still about as long as they should be.
    pub(crate) fn is_in_shape(&self) -> bool {
        (BLOCK / 4..2 * BLOCK).contains(&(self.len / self.blocks.len()))
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = InArc> {
        self.blocks.iter().flatten().copied()
    }

    /// The block of `source`, and its place there if it has an arc.
    fn find(&self, source: Node) -> (usize, Option<usize>) {
        let number = home(source, self.blocks.len());
        // An update goes on to the index, whose cache misses so overlap with those of the block.
        std::hint::black_box(self.index.weight(number));
        prefetch_arcs(&self.blocks[number]);
        (number, self.blocks[number].iter().position(|arc| arc.source == source))
    }

    pub(crate) fn get(&self, source: Node) -> Option<f64> {
        let (number, place) = self.find(source);
        Some(self.blocks[number][place?].weight)
    }

    pub(crate) fn insert(&mut self, arc: InArc) -> Option<f64> {
        let (number, place) = self.find(arc.source);
        let block = &mut self.blocks[number];
        let old = place.map(|place| block.swap_remove(place).weight);
        make_room(block);
        block.push(arc);
        self.len += usize::from(old.is_none());
        self.total.add(arc.weight);
        self.settle(number, old.unwrap_or(0.0));
        old
    }

    pub(crate) fn remove(&mut self, source: Node) -> Option<f64> {
        let (number, place) = self.find(source);
        let old = self.blocks[number].swap_remove(place?).weight;
        give_back(&mut self.blocks[number]);
        self.len -= 1;
        self.settle(number, old);
        Some(old)
    }

    /// Ends an update that took an `old` weight out of a block.
    fn settle(&mut self, number: usize, old: f64) {
        self.total.subtract(old);
        let overflows = self.index.set(number, sum(&self.blocks[number], self.unit)).is_err();
        if overflows || (self.unit < 1.0 && self.total.to_f64() < TINY) {
            (self.index, self.unit) = Self::index_of(&self.blocks);
        }
    }

    /// The scale that makes each weight its share of the total, which is above 0.
    #[inline]
    fn shares(&self) -> Scale {
        let (value, exponent) = self.total.approximate();
        let power = |exponent: i32| f64::from_bits(((1023 + exponent) as u64) << 52);
        let first = (-exponent).clamp(-1000, 1000);
        Scale(power(first), power(-exponent - first) / value)
    }

    /// The blocks that a cascade opens, not read yet, each with the scale of its arcs.
    #[inline]
    pub(crate) fn open<'a>(
        &'a self,
        rng: &mut Generator,
        ids: &mut Vec<usize>,
    ) -> impl Iterator<Item = (&'a Vec<InArc>, Scale)> {
        let is_relative = self.weights == Weights::Relative;
        let design = if is_relative { Design::expected_size(1.0) } else { Design::scaled(1.0) };
        self.index.sample_into(design.expect("1 is a valid size and scale"), rng, ids);
        let scale = if is_relative && !ids.is_empty() { self.shares() } else { Scale(1.0, 1.0) };
        ids.iter().map(move |&id| (&self.blocks[id], scale))
    }

    /// The blocks that open if each arc has its weight times `scale` for its probability, with
    /// their own products; unless that scale is out of range.
    pub(super) fn open_at<'a>(
        &'a self,
        scale: f64,
        rng: &mut Generator,
        ids: &'a mut Vec<usize>,
    ) -> Option<impl Iterator<Item = (&'a [InArc], f64)> + use<'a>> {
        let scale = Some(scale / self.unit).filter(|_| scale.is_normal())?;
        self.index.sample_into(Design::scaled(scale).ok()?, rng, ids);
        let load = move |id: usize| scale * self.index.weight(id).unwrap_or(0.0);
        Some(ids.iter().map(move |&id| (&self.blocks[id][..], load(id))))
    }

    /// One source in proportion to weight.
    pub(crate) fn draw(&self, rng: &mut Generator) -> Option<Node> {
        let (block, scale) = (&self.blocks[self.index.draw(rng)?], self.shares());
        let shares = block.iter().map(|arc| (scale.of(arc), arc.source));
        let mut point = fraction(rng.next_u64()) * shares.clone().map(|arc| arc.0).sum::<f64>();
        // Should rounding leave the point beyond all arcs, the last of any weight takes it.
        let mut drawn = None;
        for (share, source) in shares.filter(|arc| arc.0 > 0.0) {
            (point, drawn) = (point - share, Some(source));
            if point < 0.0 {
                break;
            }
        }
        drawn
    }
}

/// Gives the sources of the live arcs of an open `block` to `take`.
#[inline]
pub(crate) fn live(block: &[InArc], scale: Scale, rng: &mut Generator, mut take: impl FnMut(Node)) {
    let opened = block.iter().map(|arc| scale.of(arc)).sum::<f64>().min(1.0);
    // The arcs lie end to end, each as wide as its chance to be the next live one.
    let (mut point, mut none_yet) = (fraction(rng.next_u64()) * opened, 1.0);
    for arc in block {
        let p = scale.of(arc);
        point -= none_yet * p;
        none_yet *= 1.0 - p;
        if point < 0.0 || p >= 1.0 {
            take(arc.source);
            (point, none_yet) = (fraction(rng.next_u64()), 1.0);
        }
    }
}
