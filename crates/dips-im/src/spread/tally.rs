//! What simulations note of each cascade, beside its size.

use super::simulator::Simulator;
use super::timed::Timed;
use crate::audience::Audience;
use crate::forward::Forward;
use crate::options::Generator;
use crate::sums::Sums;
use crate::{Node, Options};

/// What [`Graph::cascades`](crate::Graph::cascades) is to find out beside the spread. By default, nothing.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Details<'a> {
    pub(super) per_node: bool,
    pub(super) prefixes: bool,
    pub(super) per_step: bool,
    pub(super) quantiles: &'a [f64],
}

impl<'a> Details<'a> {
    /// Whether to find each node's chance to be reached.
    pub fn per_node(self, per_node: bool) -> Self {
        Self { per_node, ..self }
    }

    /// Whether to find the spread of the first 1, 2, … seeds.
    pub fn prefixes(self, prefixes: bool) -> Self {
        Self { prefixes, ..self }
    }

    /// Whether to find the spread after 0, 1, … steps.
    pub fn per_step(self, per_step: bool) -> Self {
        Self { per_step, ..self }
    }

    /// The levels, from 0 to 1, at which to find quantiles of a cascade's size.
    pub fn quantiles(self, quantiles: &'a [f64]) -> Self {
        Self { quantiles, ..self }
    }
}

/// Sums over some cascades.
#[derive(Default)]
pub(super) struct Tally {
    pub(super) all: Sums,
    pub(super) prefixes: Vec<Sums>,
    /// What was first reached at each step.
    pub(super) steps: Vec<f64>,
    pub(super) sizes: Vec<f64>,
}

impl Tally {
    pub(super) fn add(&mut self, other: Self) {
        self.all = self.all.plus(other.all);
        self.prefixes.resize(other.prefixes.len(), Sums::default());
        self.prefixes
            .iter_mut()
            .zip(other.prefixes)
            .for_each(|(sums, more)| *sums = sums.plus(more));
        self.steps.resize(self.steps.len().max(other.steps.len()), 0.0);
        self.steps.iter_mut().zip(other.steps).for_each(|(sum, more)| *sum += more);
        self.sizes.extend(other.sizes);
    }
}

/// What all threads simulate.
pub(super) struct Job<'a> {
    pub(super) forward: &'a Forward,
    pub(super) seeds: &'a [Node],
    pub(super) audience: &'a Audience,
    pub(super) details: Details<'a>,
    pub(super) options: &'a Options<'a>,
}

enum Cascade {
    Plain(Simulator),
    Timed(Timed),
}

/// One thread's part of a [`Job`].
pub(super) struct Worker {
    cascade: Cascade,
    /// How often each node was reached, if that is asked for.
    pub(super) counts: Vec<u32>,
}

impl Worker {
    pub(super) fn new(Job { forward, details, options, .. }: &Job<'_>) -> Self {
        let cascade = match details.per_step || (details.prefixes && options.steps.is_some()) {
            true => Cascade::Timed(Timed::new(forward.id_bound(), options)),
            false => Cascade::Plain(Simulator::new(forward.id_bound(), options)),
        };
        Self { cascade, counts: vec![0; if details.per_node { forward.id_bound() } else { 0 }] }
    }

    /// Simulates a cascade, and notes it in the `tally`; its size too, if it `keeps_size`.
    pub(super) fn run(
        &mut self,
        job: &Job<'_>,
        keeps_size: bool,
        tally: &mut Tally,
        rng: &mut Generator,
    ) {
        let &Job { forward, seeds, audience, details, options } = job;
        match &mut self.cascade {
            Cascade::Plain(simulator) => _ = simulator.run(forward, &[], options, rng),
            Cascade::Timed(timed) => timed.reset(),
        }
        tally.prefixes.resize(if details.prefixes { seeds.len() } else { 0 }, Sums::default());
        let (mut size, mut work, mut counted) = (0.0, 1, 0);
        for (at, seeds) in seeds.chunks(if details.prefixes { 1 } else { usize::MAX }).enumerate() {
            let (more, reached) = match &mut self.cascade {
                Cascade::Plain(it) => {
                    (it.go_on(forward, seeds, options, rng), &it.reached[counted..])
                }
                Cascade::Timed(it) => {
                    (it.go_on(forward, seeds, options, rng), &it.reached[counted..])
                }
            };
            if details.per_node {
                reached.iter().for_each(|&node| self.counts[node as usize] += 1);
            }
            (size, work, counted) =
                (size + audience.sum(reached), work + more, counted + reached.len());
            tally
                .prefixes
                .get_mut(at)
                .into_iter()
                .for_each(|sums| *sums = sums.plus(Sums::of(size, 0)));
        }
        if let (Cascade::Timed(timed), true) = (&self.cascade, details.per_step) {
            for &node in &timed.reached {
                let step = timed.steps[node as usize] as usize;
                tally.steps.resize(tally.steps.len().max(step + 1), 0.0);
                tally.steps[step] += audience.value(node);
            }
        }
        tally.sizes.extend(keeps_size.then_some(size));
        tally.all = tally.all.plus(Sums::of(size, work));
    }
}
