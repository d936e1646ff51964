//! One cascade, from the seeds forward.

use dips::internal::{fraction, push_if};
use rand::{Rng, RngExt};
use rand_distr::Exp1;

use super::forward::{Forward, OutArcs};
use crate::options::Generator;
use crate::{Model, Node, Options};

/// From this rate up, an arc gets a coin of its own.
const HEAVY: f64 = 0.5;

/// One thread's means to simulate.
pub(crate) struct Simulator {
    is_reached: Vec<bool>,
    /// The nodes that the last cascade reached.
    pub(crate) reached: Vec<Node>,
    /// For the linear threshold model: what each touched node still needs, and those nodes.
    needs: Vec<f64>,
    touched: Vec<Node>,
}

impl Simulator {
    /// The most memory that one takes, with a count for each node.
    pub(crate) fn bytes(id_bound: usize) -> usize {
        29 * id_bound
    }

    pub(crate) fn new(id_bound: usize, model: Model) -> Self {
        let needs = vec![f64::NAN; if model == Model::LinearThreshold { id_bound } else { 0 }];
        Self { is_reached: vec![false; id_bound], reached: Vec::new(), needs, touched: Vec::new() }
    }

    #[inline]
    fn reach_if(&mut self, node: Node, passes: bool) {
        let is_reached = &mut self.is_reached[node as usize];
        push_if(&mut self.reached, node, passes & !*is_reached);
        *is_reached |= passes;
    }

    /// Takes each arc's share from what its target needs. Returns the work.
    fn tip(&mut self, arcs: OutArcs<'_>, rng: &mut Generator) -> usize {
        for (at, &target) in arcs.targets.iter().enumerate() {
            let need = &mut self.needs[target as usize];
            if need.is_nan() {
                *need = fraction(rng.next_u64());
                self.touched.push(target);
            }
            *need -= arcs.value(at);
            let tips = *need < 0.0;
            self.reach_if(target, tips);
        }
        arcs.targets.len()
    }

    /// Follows the live arcs, and returns the work. A Poisson process runs along the arcs at the
    /// rate of the first that is left, and is thinned to the rate of the arc that it hits.
    #[inline]
    fn cascade(&mut self, arcs: OutArcs<'_>, rng: &mut Generator) -> usize {
        let (len, mut at, mut work) = (arcs.targets.len(), 0, 0);
        while at < len && arcs.value(at) >= HEAVY {
            self.reach_if(arcs.targets[at], rng.sample::<f64, _>(Exp1) < arcs.value(at));
            at += 1;
        }
        let (heavy, mut position) = (at, at as f64);
        while at < len {
            let rate = arcs.value(at);
            position += rng.sample::<f64, _>(Exp1) / rate;
            // A rate of 0 leads to infinity, or to NaN.
            at = position.min(len as f64) as i64 as usize;
            if let Some(&target) = arcs.targets.get(at) {
                self.reach_if(target, fraction(rng.next_u64()) * rate < arcs.value(at));
                work += 1;
            }
        }
        heavy + work
    }

    /// Simulates a cascade, and returns the arcs that it tried.
    pub(crate) fn run(
        &mut self,
        graph: &Forward,
        seeds: &[Node],
        options: &Options<'_>,
        rng: &mut Generator,
    ) -> u64 {
        self.reached.drain(..).for_each(|node| self.is_reached[node as usize] = false);
        self.touched.drain(..).for_each(|node| self.needs[node as usize] = f64::NAN);
        self.go_on(graph, seeds, options, rng)
    }

    /// Adds `seeds` to the last cascade, which must have come to its end.
    pub(crate) fn go_on(
        &mut self,
        graph: &Forward,
        seeds: &[Node],
        options: &Options<'_>,
        rng: &mut Generator,
    ) -> u64 {
        let (mut next, mut work) = (self.reached.len(), 1 + seeds.len());
        seeds.iter().for_each(|&seed| self.reach_if(seed, true));
        for _ in 0..options.steps.unwrap_or(u32::MAX) {
            let level = next..self.reached.len();
            if level.is_empty() {
                break;
            }
            next = level.end;
            for at in level {
                let arcs = graph.out_arcs(self.reached[at]);
                work += 2 + match options.model {
                    Model::IndependentCascade => self.cascade(arcs, rng),
                    Model::LinearThreshold => self.tip(arcs, rng),
                };
            }
        }
        work as u64
    }
}
