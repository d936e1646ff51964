//! One cascade, from the seeds forward.

use dips::internal::{fraction, push_if};
use rand::{Rng, RngExt};
use rand_distr::Exp1;

use crate::forward::{Forward, OutArcs};
use crate::options::Generator;
use crate::{Model, Node, Options};

/// From this rate up, an arc gets a coin of its own.
const HEAVY: f64 = 0.5;

/// What decides which out-arcs are live. Each node's are to be tried once in a cascade.
pub(super) struct Coins {
    model: Model,
    /// For the linear threshold model: what each touched node still needs, and those nodes.
    needs: Vec<f64>,
    touched: Vec<Node>,
}

impl Coins {
    pub(super) fn new(id_bound: usize, model: Model) -> Self {
        let needs = vec![f64::NAN; if model == Model::LinearThreshold { id_bound } else { 0 }];
        Self { model, needs, touched: Vec::new() }
    }

    /// Begins another cascade.
    pub(super) fn reset(&mut self) {
        self.touched.drain(..).for_each(|node| self.needs[node as usize] = f64::NAN);
    }

    /// Tells `take` of some targets, and whether their arc is live; all others are not. Returns the work.
    #[inline(always)]
    pub(super) fn toss(
        &mut self,
        arcs: OutArcs<'_>,
        rng: &mut Generator,
        take: impl FnMut(Node, bool),
    ) -> usize {
        2 + match self.model {
            Model::IndependentCascade => cascade(arcs, rng, take),
            Model::LinearThreshold => self.tip(arcs, rng, take),
        }
    }

    /// Takes each arc's share from what its target needs. The one that takes the last is live.
    fn tip(
        &mut self,
        arcs: OutArcs<'_>,
        rng: &mut Generator,
        mut take: impl FnMut(Node, bool),
    ) -> usize {
        for (at, &target) in arcs.targets.iter().enumerate() {
            let need = &mut self.needs[target as usize];
            if need.is_nan() {
                *need = fraction(rng.next_u64());
                self.touched.push(target);
            }
            let before = std::mem::replace(need, *need - arcs.value(at));
            take(target, (before >= 0.0) & (*need < 0.0));
        }
        arcs.targets.len()
    }
}

/// A Poisson process runs along the arcs at the rate of the first that is left, and is thinned to the
/// rate of the arc that it hits.
#[inline]
fn cascade(arcs: OutArcs<'_>, rng: &mut Generator, mut take: impl FnMut(Node, bool)) -> usize {
    let (len, mut at, mut work) = (arcs.targets.len(), 0, 0);
    while at < len && arcs.value(at) >= HEAVY {
        take(arcs.targets[at], rng.sample::<f64, _>(Exp1) < arcs.value(at));
        at += 1;
    }
    let (heavy, mut position) = (at, at as f64);
    while at < len {
        let rate = arcs.value(at);
        position += rng.sample::<f64, _>(Exp1) / rate;
        // A rate of 0 leads to infinity, or to NaN.
        at = position.min(len as f64) as i64 as usize;
        if let Some(&target) = arcs.targets.get(at) {
            take(target, fraction(rng.next_u64()) * rate < arcs.value(at));
            work += 1;
        }
    }
    heavy + work
}

/// One thread's means to simulate.
pub(crate) struct Simulator {
    /// A blocked node counts as reached for ever, and is never listed.
    is_reached: Vec<bool>,
    /// The nodes that the last cascade reached.
    pub(crate) reached: Vec<Node>,
    coins: Coins,
}

impl Simulator {
    /// The most memory that one takes, with a count for each node.
    pub(crate) fn bytes(id_bound: usize) -> usize {
        29 * id_bound
    }

    pub(crate) fn new(id_bound: usize, options: &Options<'_>) -> Self {
        let mut is_reached = vec![false; id_bound];
        options.blocked.iter().for_each(|&node| is_reached[node as usize] = true);
        Self { is_reached, reached: Vec::new(), coins: Coins::new(id_bound, options.model) }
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
        self.coins.reset();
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
        let Self { is_reached, reached, coins } = self;
        let (mut next, mut work) = (reached.len(), 1 + seeds.len());
        let mut reach_if = |reached: &mut Vec<Node>, node: Node, passes: bool| {
            push_if(reached, node, passes & !is_reached[node as usize]);
            is_reached[node as usize] |= passes;
        };
        seeds.iter().for_each(|&seed| reach_if(reached, seed, true));
        for _ in 0..options.steps.unwrap_or(u32::MAX) {
            let level = next..reached.len();
            if level.is_empty() {
                break;
            }
            next = level.end;
            for at in level {
                let arcs = graph.out_arcs(reached[at]);
                work += coins.toss(arcs, rng, |node, is_live| reach_if(reached, node, is_live));
            }
        }
        work as u64
    }
}
