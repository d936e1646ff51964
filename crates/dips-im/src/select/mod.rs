//! Seed selection, in three stages.
//!
//! 1. **Choose.** Independent RR sets and worlds race: each round goes to the one that has less
//!    work left until its seeds are precise. With an ε there is no race, and the next stage
//!    chooses.
//! 2. **Certify.** A pool of independent sets bounds the best spread from above, and fresh sets
//!    bound the seeds' spread from below, as in OPIM-C (Tang, Tang, Xiao and Yuan, SIGMOD 2018).
//!    Rounds go on until the ratio is high enough.
//! 3. **Estimate.** Further samples, whose number is fixed beforehand, give the spread. They
//!    decide nothing, so it has no bias.

pub(crate) mod bounds;
pub(crate) mod goal;
pub(crate) mod greedy;
mod index;
pub(crate) mod rounds;
pub(crate) mod selector;

use goal::Goal;
use selector::Selector;

use crate::sets::expand::Cascade;
use crate::sets::threshold::Threshold;
use crate::{Error, Graph, Model, Node, Options};

/// A seed set, with what is known of its spread.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Selection {
    /// The seeds, in the order in which they were chosen, without the [given](Options::given) ones.
    pub seeds: Vec<Node>,
    /// For each seed, the estimated spread that it adds to those before it. With the spread of
    /// the given seeds, they add up to `spread`.
    pub gains: Vec<f64>,
    /// Whether the last gains rest on so few RR sets that they may be off by a quarter or more.
    pub has_rough_gains: bool,
    /// The expected number of nodes reached, seeds included. It is estimated from samples that
    /// played no part in choosing the seeds, or in ending the rounds.
    pub spread: f64,
    /// The standard error of `spread`.
    pub standard_error: f64,
    /// The true spread is at least this share of the best that as many seeds can have,
    /// unless an event of probability `failure_probability` happened.
    pub approximation: f64,
    /// 1/n, but at most 0.01.
    pub failure_probability: f64,
    /// Whether the budget of memory or work ended the rounds while more RR sets might still have
    /// given better seeds. The certified ratio holds all the same.
    pub budget_reached: bool,
    /// All RR sets that were drawn. Of a world, only the sets that it stores count.
    pub rr_sets: u64,
    /// The draws of all live arcs from which the seeds were chosen, or 0 if they were chosen from
    /// independent RR sets.
    pub worlds: u64,
    /// How many of the first seeds were fixed early, so that RR sets could end at them.
    pub sentinels: usize,
}

/// Whether a gain of so many `sets`, each worth so many `nodes`, is rough. It is off by about their
/// root, which matters from a fifth of a node.
pub(crate) fn is_rough(sets: f64, nodes: f64) -> bool {
    sets < 16.0 && (sets + 1.0).sqrt() * nodes > 0.2
}

impl Graph {
    /// Chooses `k` seeds of large spread.
    ///
    /// # Errors
    ///
    /// [`Error::EmptyGraph`], [`Error::InvalidK`], [`Error::InvalidEpsilon`],
    /// [`Error::UnknownNode`], [`Error::TooFewCandidates`], [`Error::InWeightsAboveOne`],
    /// [`Error::TooManySets`] or [`Error::Stopped`].
    pub fn select_seeds(&self, k: usize, options: &Options<'_>) -> Result<Selection, Error> {
        self.select_again(k, options, &[])
    }

    /// A selection that prefers the `incumbents` where the difference is within the noise.
    pub(crate) fn select_again(
        &self,
        k: usize,
        options: &Options<'_>,
        incumbents: &[Node],
    ) -> Result<Selection, Error> {
        self.require_nodes()?;
        let nodes: Vec<Node> = self.nodes().collect();
        let goal = Goal { incumbents, ..Goal::new(&nodes, self.arc_count, k, options)? };
        match options.model {
            Model::IndependentCascade => {
                Selector::new(&Cascade(self), &goal, options).run(Some(self))
            }
            Model::LinearThreshold => {
                Selector::new(&Threshold::new(self)?, &goal, options).run(Some(self))
            }
        }
    }
}

/// Chooses `k` of the sorted `nodes` of any graph from which RR sets can be drawn, without worlds.
///
/// # Errors
///
/// As for [`Graph::select_seeds`].
#[cfg(feature = "internal")]
pub fn select_seeds(
    graph: &impl crate::sets::expand::InArcSampler,
    nodes: &[Node],
    arcs: usize,
    k: usize,
    options: &Options<'_>,
) -> Result<Selection, Error> {
    Selector::new(graph, &Goal::new(nodes, arcs, k, options)?, options).run(None)
}
