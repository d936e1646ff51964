//! Seed selection, in three stages.
//!
//! 1. **Choose.** A pool of RR sets grows in [`rounds`], each of which ends in a [`greedy`] choice
//!    for the [`objective`], until the [`stopping`] rule finds the seeds precise. Independent sets
//!    and worlds race for that. With an ε this stage is left out, and the next one chooses.
//! 2. **Certify.** The independent sets bound the best spread from above, as in OPIM-C (Tang, Tang,
//!    Xiao and Yuan, SIGMOD 2018). Rounds go on until the seeds' [`certificate`] is high enough.
//! 3. **Estimate.** Further samples give the spread. They decide nothing, so it has no bias.
//!
//! The [`driver`] runs the first two on [`fresh`] sets, or on those that a tracker keeps.

pub(crate) mod certificate;
mod costs;
pub(crate) mod cover;
pub(crate) mod driver;
pub(crate) mod fresh;
pub(crate) mod greedy;
mod index;
mod knapsack;
pub(crate) mod objective;
pub(crate) mod paths;
pub(crate) mod rounds;
pub(crate) mod stopping;
mod top_k;

use certificate::{Certificate, failure_probability};
use driver::Driver;
use fresh::Fresh;
use objective::{NO_PREVIOUS, Objective, Previous};

use crate::node_set::NodeSet;
use crate::sets::expand::InArcSampler;
use crate::sets::{Sampler, Source, Worlds};
use crate::sums::Estimate;
use crate::{Error, Graph, Node, Options};

/// A seed set, with what is known of its spread.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Selection {
    /// The seeds, in the order in which they were chosen, without the [given](Options::given) ones.
    pub seeds: Vec<Node>,
    /// For each seed, the estimated spread that it adds to those before it. With the spread of
    /// the given seeds, they add up to `spread`.
    pub gains: Vec<f64>,
    /// What the seeds cost together, if they were chosen [within a limit](Graph::select_within).
    pub cost: Option<f64>,
    /// Whether the last gains rest on so few RR sets that they may be off by a quarter or more.
    pub has_rough_gains: bool,
    /// The expected number of nodes reached, seeds included; or their [value](Options::values). It is
    /// estimated from samples that played no part in choosing the seeds, or in ending the rounds.
    pub spread: f64,
    /// The standard error of `spread`.
    pub standard_error: f64,
    /// The seeds add at least this share of the most that as many, or as dear, can add to the
    /// [given](Options::given) ones, unless an event of probability `failure_probability` happened.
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

/// A gain of fewer sets than this is off by a quarter or more, which matters from this many nodes.
const ROUGH_SETS: f64 = 16.0;
const ROUGH_NODES: f64 = 0.2;

impl Selection {
    /// Of `seeds` that gain these `shares` in sets that stand for so many `roots`, in a graph of so
    /// many `nodes`. Nothing is said yet of how they were chosen.
    pub(crate) fn new(
        seeds: &[Node],
        shares: &[f64],
        roots: u64,
        estimate: Estimate,
        certificate: Certificate,
        nodes: usize,
    ) -> Self {
        let sum: f64 = shares.iter().sum();
        let part = |share: f64| if sum > 0.0 { share / sum } else { 1.0 / shares.len() as f64 };
        let last_sets = shares.last().map_or(f64::INFINITY, |share| share * roots as f64);
        let last_error = (last_sets + 1.0).sqrt() * nodes as f64 / roots as f64;
        Self {
            seeds: seeds.to_vec(),
            gains: shares.iter().map(|&share| part(share) * estimate.added).collect(),
            cost: None,
            has_rough_gains: last_sets < ROUGH_SETS && last_error > ROUGH_NODES,
            spread: estimate.spread,
            standard_error: estimate.standard_error,
            approximation: certificate.ratio(),
            failure_probability: failure_probability(nodes),
            budget_reached: false,
            rr_sets: 0,
            worlds: 0,
            sentinels: 0,
        }
    }
}

/// Worlds and cascades need a copy of the arcs. Of more than this, that would take gigabytes.
const MOST_COPIED: usize = 1 << 28;

/// A selection from fresh sets. Worlds are drawn only if the `graph` behind the sampler is given.
fn select(
    sampler: &dyn InArcSampler,
    graph: Option<&Graph>,
    objective: &Objective<'_>,
    options: &Options<'_>,
) -> Result<Selection, Error> {
    let cost = |seeds: &[Node]| objective.costs.as_ref().map(|costs| costs.sum(seeds));
    if objective.total() == 0.0 {
        // Nothing counts, so any seeds are the best, and none are the cheapest.
        let previous = NodeSet::new(&objective.previous.seeds);
        let others = objective.candidates.iter().filter(|&&node| !previous.contains(node));
        let any =
            objective.previous.seeds.iter().chain(others).filter(|_| objective.costs.is_none());
        let (seeds, none) = (objective.fitting(any.copied()), Estimate::of_sets(0, 0, 2, 0.0));
        let (shares, exact) = (vec![0.0; seeds.len()], Certificate { lower: 0.0, upper: 0.0 });
        let selection = Selection::new(&seeds, &shares, 1, none, exact, objective.nodes.len());
        return Ok(Selection { cost: cost(&seeds), has_rough_gains: false, ..selection });
    }
    let graph = graph.filter(|graph| graph.arc_count() <= MOST_COPIED);
    let mut fresh = Fresh::new(sampler, graph, objective, options);
    // The sets of a world know no steps.
    let graph = graph.filter(|_| objective.is_precise() && options.steps.is_none());
    let mut worlds = graph.map(|graph| {
        Worlds::new(sampler, graph, objective.nodes, options).among(&objective.audience)
    });
    let driver = Driver::new(objective, &mut fresh);
    let mut outcome = driver.run(worlds.as_mut().map(|worlds| worlds as &mut dyn Source))?;
    drop(worlds);
    let estimate = fresh.estimate(&mut outcome)?;
    let (best, pool) = (&outcome.best, &outcome.best.pool);
    let (worlds, stored) = if pool.is_of_worlds() { (pool.samples, pool.sets) } else { (0, 0) };
    Ok(Selection {
        cost: cost(&best.cover.seeds),
        budget_reached: outcome.budget_reached,
        rr_sets: fresh.roots.drawn + u64::from(stored),
        worlds,
        sentinels: best.sentinels.len(),
        ..Selection::new(
            &best.cover.seeds,
            &best.gains(),
            pool.weight(),
            estimate,
            outcome.certificate,
            objective.nodes.len(),
        )
    })
}

impl Graph {
    /// Chooses `k` seeds of large spread.
    ///
    /// # Errors
    ///
    /// [`Error::EmptyGraph`], [`Error::InvalidK`], [`Error::InvalidEpsilon`],
    /// [`Error::UnknownNode`], [`Error::TooFewCandidates`], [`Error::InWeightsAboveOne`],
    /// [`Error::InvalidValue`], [`Error::ValuesTooLarge`], [`Error::Blocked`],
    /// [`Error::TooManySets`] or [`Error::Stopped`].
    pub fn select_seeds(&self, k: usize, options: &Options<'_>) -> Result<Selection, Error> {
        self.select_again(k, options, &NO_PREVIOUS)
    }

    /// Chooses seeds of large spread that cost at most `max_cost` together. A node without one of the
    /// `costs` cannot be chosen. Of two costs for one node, the later counts.
    ///
    /// The certified ratio may be below that for `k` seeds, since its bound may take a part of a node.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidCost`], [`Error::InvalidMaxCost`], [`Error::NothingFits`], or as for
    /// [`select_seeds`](Self::select_seeds).
    ///
    /// # Examples
    ///
    /// ```
    /// use dips_im::{Arcs, Graph, Options};
    ///
    /// let (graph, _) = Graph::from_arcs(Arcs::new(4, vec![0, 2], vec![1, 3]))?;
    /// let options = Options::new(1).values(&[(1, 3.0), (3, 50.0)]);
    /// let found = graph.select_within(&[(0, 0.1), (2, 10.0)], 10.0, &options)?;
    /// assert_eq!((found.seeds, found.spread, found.cost), (vec![2], 50.0, Some(10.0)));
    /// # Ok::<(), dips_im::Error>(())
    /// ```
    pub fn select_within(
        &self,
        costs: &[(Node, f64)],
        max_cost: f64,
        options: &Options<'_>,
    ) -> Result<Selection, Error> {
        self.select_seeds(0, &Options { budget: Some((costs, max_cost)), ..*options })
    }

    /// A selection that prefers the `previous` seeds where the difference is within the noise.
    pub(crate) fn select_again(
        &self,
        k: usize,
        options: &Options<'_>,
        previous: &Previous,
    ) -> Result<Selection, Error> {
        self.require_nodes()?;
        let nodes: Vec<Node> = self.nodes().collect();
        let objective =
            Objective { previous, ..Objective::new(&nodes, self.arc_count, k, options)? };
        select(&Sampler::new(self, options)?, Some(self), &objective, options)
    }
}

/// Chooses `k` of the sorted `nodes` of any graph from which RR sets can be drawn, without worlds.
///
/// # Errors
///
/// As for [`Graph::select_seeds`].
#[cfg(feature = "internal")]
pub fn select_seeds(
    graph: &dyn InArcSampler,
    nodes: &[Node],
    arcs: usize,
    k: usize,
    options: &Options<'_>,
) -> Result<Selection, Error> {
    select(graph, None, &Objective::new(nodes, arcs, k, options)?, options)
}
