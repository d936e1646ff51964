//! A sample of any expected size from each form of in-arcs.
//!
//! The hits that a form has planned are those of a cascade. Here the probabilities change from call
//! to call, so the arcs are walked with geometric skips, which need no plan.

use dips::internal::{Coin, prefetch, push_if};
use dips::{Design, PpsIndex};
use rand::RngExt;
use rand_distr::Exp1;

use super::hub::{Hub, Scale, live};
use super::{Equal, GAP, InArc, InArcs, Sorted};
use crate::options::Generator;
use crate::{Node, Weights};

/// From this probability up, a coin for each arc is quicker than skips.
const DENSE: f64 = 0.15;
/// A total is found by subtraction only down to this share of it, so it keeps 13 digits.
const LEAST_REST: f64 = 1.0 / 256.0;
const VALID: &str = "the graph checks weights and sizes";

/// The mean gap, before rounding down, between arcs that each have the probability `p`.
fn mean_gap(p: f64) -> f64 {
    -1.0 / (-p).ln_1p()
}

/// How many arcs are passed over before the next one.
fn skip(mean_gap: f64, rng: &mut Generator) -> usize {
    (rng.sample::<f64, _>(Exp1) * mean_gap).min(f64::from(u32::MAX)) as usize
}

impl InArcs {
    /// Hints that the arcs will be sampled soon.
    #[inline]
    pub(crate) fn prefetch(&self) {
        match self {
            Self::Equal(equal) => {
                equal.sources.slots().iter().step_by(16).take(4).for_each(prefetch)
            }
            Self::Sorted(sorted) => sorted.arcs().iter().step_by(5).take(8).for_each(prefetch),
            Self::Hub(hub) => prefetch(&**hub),
        }
    }

    /// Appends the sources of a sample of a valid expected `size`. `ids` is scratch memory.
    #[inline]
    pub(crate) fn sample(
        &self,
        size: f64,
        weights: Weights,
        rng: &mut Generator,
        ids: &mut Vec<usize>,
        out: &mut Vec<Node>,
    ) {
        match self {
            Self::Equal(equal) => equal.sample(size / equal.sources.len() as f64, rng, out),
            Self::Sorted(sorted) => sorted.sample(size, weights, rng, out),
            Self::Hub(hub) => {
                if hub.sample(size, rng, ids, out).is_none() {
                    let design = Design::expected_size(size).expect(VALID);
                    let arcs: Vec<InArc> = self.iter().collect();
                    let index = PpsIndex::from_weights(arcs.iter().map(|arc| arc.weight));
                    index.expect(VALID).sample_into(design, rng, ids);
                    out.extend(ids.iter().map(|&id| arcs[id].source));
                }
            }
        }
    }
}

impl Equal {
    /// Appends each source with probability `min(1, p)`, unless the weight is 0.
    fn sample(&self, p: f64, rng: &mut Generator, out: &mut Vec<Node>) {
        let sources = if self.weight > 0.0 { self.sources.slots() } else { &[] };
        if p >= 1.0 {
            sources.iter().for_each(|&source| push_if(out, source, source != GAP));
        } else if p >= DENSE {
            let coin = Coin::new(p);
            sources
                .iter()
                .for_each(|&source| push_if(out, source, coin.toss(rng) & (source != GAP)));
        } else {
            let (gap, mut rest) = (mean_gap(p), sources.iter());
            while let Some(&source) = rest.nth(skip(gap, rng)) {
                push_if(out, source, source != GAP);
            }
        }
    }
}

/// The weight of `arcs` in units of the first, which is the heaviest. So nothing overflows.
fn sum(arcs: &[InArc]) -> f64 {
    arcs.iter().rev().map(|arc| arc.weight / arcs[0].weight).sum()
}

impl Sorted {
    fn sample(&self, mut size: f64, weights: Weights, rng: &mut Generator, out: &mut Vec<Node>) {
        let mut arcs = self.arcs();
        if arcs[arcs.len() - 1].weight == 0.0 {
            arcs = &arcs[..arcs.partition_point(|arc| arc.weight > 0.0)];
        }
        if size >= arcs.len() as f64 {
            return out.extend(arcs.iter().map(|arc| arc.source));
        }
        let mut unit = arcs[0].weight;
        let mut total = match weights {
            Weights::Relative => 1.0 / self.probability(&arcs[0]),
            Weights::Probabilities => sum(arcs),
        };
        let mut least = total * LEAST_REST;
        // The size stays below the number of arcs, so one is always left.
        while size > 1.0 && size * (arcs[0].weight / unit) > total {
            out.push(arcs[0].source);
            (size, total, arcs) = (size - 1.0, total - arcs[0].weight / unit, &arcs[1..]);
            if total < least {
                (unit, total) = (arcs[0].weight, sum(arcs));
                least = total * LEAST_REST;
            }
        }
        // Each arc's probability bounds those of all later ones.
        let (scale, mut rest, mut bound) = (size / total, arcs.iter(), 1.0);
        while bound > 0.0 {
            let (skipped, offered) =
                if bound < DENSE { (skip(mean_gap(bound), rng), bound) } else { (0, 1.0) };
            let Some(arc) = rest.nth(skipped) else { break };
            bound = (arc.weight / unit * scale).min(1.0);
            push_if(out, arc.source, Coin::new(bound / offered).toss(rng));
        }
    }
}

impl Hub {
    /// Does nothing if the scale is out of the range of floats.
    fn sample(
        &self,
        size: f64,
        rng: &mut Generator,
        ids: &mut Vec<usize>,
        out: &mut Vec<Node>,
    ) -> Option<()> {
        let scale = self.scale(size, rng, ids)?;
        for block in self.open_at(scale, rng, ids)? {
            live(block.0, Scale(scale, 1.0), rng, |source| out.push(source));
        }
        Some(())
    }

    /// The scale that gives all arcs together an expected `size`.
    ///
    /// Each round is a step of Newton's method. It finds the take-all arcs in a sample of the blocks
    /// at twice the scale, which is sure to hold them.
    fn scale(&self, size: f64, rng: &mut Generator, ids: &mut Vec<usize>) -> Option<f64> {
        let (mut scale, mut taken) = (size / self.total.to_f64(), 0);
        loop {
            let blocks = self.open_at(2.0 * scale, rng, ids)?.filter(|block| block.1 > 1.0);
            let (mut count, mut rest) = (0, self.total.clone());
            for arc in blocks.flat_map(|block| block.0).filter(|arc| scale * arc.weight > 1.0) {
                rest.subtract(arc.weight);
                count += 1;
            }
            if count <= taken || rest.to_f64() == 0.0 {
                return Some(scale);
            }
            (scale, taken) = ((size - count as f64) / rest.to_f64(), count);
        }
    }
}
