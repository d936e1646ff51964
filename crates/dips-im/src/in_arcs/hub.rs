//! Unequal in-arcs of a node that has too many for the compact form: a full index.

use dips::{Design, PpsIndex};

use super::equal::Equal;
use super::sorted::InArc;
use super::sources::Sources;
use crate::options::Generator;
use crate::{Node, Weights};

/// Up to this weight, the sum over any number of equal arcs is finite.
pub(crate) const MAX_EQUAL_WEIGHT: f64 = 1e290;
/// The element of the index that stands for all the equal arcs.
const EQUAL: usize = 0;
const VALID: &str = "the graph checks weights, and has fewer nodes than an index has ids";

/// A node whose many arcs were all equal keeps them as they are, so that the first arc of another
/// weight costs O(1) too.
#[derive(Clone)]
pub(crate) struct Hub {
    pub(crate) equal: Equal,
    /// The arc at position `i` is element `i + 1` of the index.
    others: Sources,
    /// The positions of the gaps among the others.
    gaps: Vec<u32>,
    index: PpsIndex,
    design: Design,
}

impl Hub {
    /// It must be planned before it is sampled.
    pub(crate) fn new(equal: Equal, others: &[InArc], weights: Weights) -> Self {
        let design = match weights {
            Weights::Relative => Design::expected_size(1.0),
            Weights::Probabilities => Design::scaled(1.0),
        };
        let all = [0.0].into_iter().chain(others.iter().map(|arc| arc.weight));
        Self {
            equal,
            others: Sources::new(others.iter().map(|arc| arc.source).collect()),
            gaps: Vec::new(),
            index: PpsIndex::from_weights(all).expect(VALID),
            design: design.expect("1 is a valid size and scale"),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.equal.sources.len() + self.others.len() - self.gaps.len()
    }

    pub(crate) fn others(&self) -> impl Iterator<Item = InArc> {
        self.index
            .iter()
            .skip(1)
            .map(|(id, weight)| InArc { weight, source: self.others.list()[id - 1] })
    }

    pub(crate) fn get(&self, source: Node) -> Option<f64> {
        match self.others.find(source) {
            Some(position) => self.index.weight(position + 1),
            None => self.equal.sources.find(source).map(|_| self.equal.weight),
        }
    }

    pub(crate) fn insert(&mut self, InArc { weight, source }: InArc) -> Option<f64> {
        if let Some(position) = self.others.find(source) {
            let old = self.index.weight(position + 1);
            self.index.set(position + 1, weight).expect(VALID);
            return old;
        }
        let old = self.remove_equal(source);
        if weight == self.equal.weight {
            self.equal.sources.push(source);
        } else if let Some(gap) = self.gaps.pop() {
            self.others.fill(gap as usize, source);
            self.index.set(gap as usize + 1, weight).expect(VALID);
        } else {
            self.others.push(source);
            self.index.push(weight).expect(VALID);
        }
        old
    }

    pub(crate) fn remove(&mut self, source: Node, weights: Weights) -> Option<f64> {
        let Some(position) = self.others.find(source) else { return self.remove_equal(source) };
        let old = self.index.remove(position + 1);
        self.others.vacate(position);
        self.gaps.push(position as u32);
        if 4 * self.gaps.len() > 3 * self.others.len() + 64 {
            // The memory is given back, at O(1) for each of the removals that led here.
            let (others, equal): (Vec<InArc>, _) =
                (self.others().collect(), std::mem::take(&mut self.equal));
            *self = Self::new(equal, &others, weights);
        }
        old
    }

    fn remove_equal(&mut self, source: Node) -> Option<f64> {
        let position = self.equal.sources.find(source)?;
        self.equal.sources.swap_remove(position);
        Some(self.equal.weight)
    }

    pub(crate) fn plan(&mut self, weights: Weights) {
        if weights == Weights::Probabilities {
            return self.equal.plan(weights);
        }
        let count = self.equal.sources.len() as f64;
        let together = self.equal.weight * count;
        if self.index.weight(EQUAL) != Some(together) {
            self.index.set(EQUAL, together).expect(VALID);
        }
        let share = (together > 0.0).then(|| self.index.probability(EQUAL, self.design)).flatten();
        self.equal.plan_for(share.map_or(0.0, |share| share / count));
    }

    /// The sources, not read yet, of the live arcs that are not among the equal ones.
    #[inline]
    pub(crate) fn live_others<'a>(
        &'a self,
        rng: &mut Generator,
        ids: &mut Vec<usize>,
    ) -> impl Iterator<Item = &'a Node> {
        self.index.sample_into(self.design, rng, ids);
        ids.iter().filter(|&&id| id != EQUAL).map(|id| &self.others.list()[id - 1])
    }

    /// The arcs that are not among the equal ones, in a sample of the index by any `design`.
    pub(crate) fn sample_others(
        &self,
        design: Design,
        rng: &mut Generator,
        ids: &mut Vec<usize>,
    ) -> impl Iterator<Item = InArc> {
        self.index.sample_into(design, rng, ids);
        ids.iter().filter(|&&id| id != EQUAL).map(|&id| InArc {
            weight: self.index.weight(id).unwrap_or(0.0),
            source: self.others.list()[id - 1],
        })
    }

    /// The weight of all arcs together.
    pub(crate) fn total(&self) -> f64 {
        // Only with relative weights does the index hold that of the equal arcs.
        self.index.total_weight() + (self.equal.total() - self.index.weight(EQUAL).unwrap_or(0.0))
    }

    /// One source in proportion to weight, not read yet.
    pub(crate) fn draw(&self, rng: &mut Generator) -> Option<&Node> {
        match self.index.draw(rng)? {
            EQUAL => self.equal.draw(rng),
            id => Some(&self.others.list()[id - 1]),
        }
    }
}
