//! The spread of a seed set, by forward simulation.
//!
//! It shares no sampling code with the RR sets, so each is a check on the other.

#[cfg(feature = "internal")]
pub(crate) mod by_sets;
pub(crate) mod forward;
pub(crate) mod simulator;

use forward::Forward;
use simulator::Simulator;

use crate::options::{MAX_SIMULATIONS, Stream};
use crate::sets::threshold::Threshold;
use crate::sums::{Spread, Sums};
use crate::workers::{Stage, Workers};
use crate::{Error, Graph, Model, Node, Options};

/// By default, simulations go on from the first number until the relative standard error is this
/// small. They end early after so much work, and no sooner than after so much.
const FIRST_SIMULATIONS: u64 = 256;
const PRECISION: f64 = 0.002;
const MOST_WORK: u64 = 4_000_000_000;
const LEAST_WORK: u64 = 4_000_000;
/// Each node's chance has at least this many, for a standard error of at most 0.005.
const LEAST_FOR_NODES: u64 = 10_000;

/// The result of [`Graph::reach`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reach {
    /// By a node's id, the share of the simulations that reached it.
    pub chances: Vec<f64>,
    /// Their sum, with its error and the number of simulations.
    pub spread: Spread,
}

/// The simulations of one seed set.
struct Simulations<'a> {
    forward: Forward,
    id_bound: usize,
    seeds: &'a [Node],
    options: &'a Options<'a>,
    /// Each with how often it has reached each node, if they `count_nodes`.
    workers: Workers<(Simulator, Vec<u32>)>,
    count_nodes: bool,
}

impl<'a> Simulations<'a> {
    fn new(
        graph: &Graph,
        seeds: &'a [Node],
        options: &'a Options<'a>,
        count_nodes: bool,
    ) -> Result<Self, Error> {
        graph.require_nodes()?;
        seeds.iter().try_for_each(|&seed| graph.require(seed))?;
        options.check()?;
        if options.model == Model::LinearThreshold {
            Threshold::new(graph)?;
        }
        let (forward, id_bound) = (Forward::new(graph, options.model), graph.in_arcs.len());
        Ok(Self {
            forward,
            id_bound,
            seeds,
            options,
            workers: Workers::new(Simulator::bytes(id_bound)),
            count_nodes,
        })
    }

    /// Adds simulations to `sums` until they are `total`.
    fn add(&mut self, sums: Sums, total: u64) -> Result<Sums, Error> {
        let (options, samples) = (self.options, sums.simulations..total);
        let stage =
            Stage { options, stream: Stream::Simulation, samples, cost: sums.cost(), unit: 1 };
        let counted = if self.count_nodes { self.id_bound } else { 0 };
        let new = || (Simulator::new(self.id_bound, options.model), vec![0; counted]);
        let chunks = stage.run(&mut self.workers, new, |(simulator, counts), chunk, rng| {
            let runs = (0..chunk.len).map(|_| {
                let work = simulator.run(&self.forward, self.seeds, options, rng);
                if self.count_nodes {
                    simulator.reached.iter().for_each(|&node| counts[node as usize] += 1);
                }
                Sums::of(simulator.reached.len(), work)
            });
            Ok(runs.fold(Sums::default(), Sums::plus))
        })?;
        Ok(chunks.into_iter().fold(sums, Sums::plus))
    }

    /// Runs as many as the options ask for; by default at least `least`, if the work allows.
    fn run(&mut self, least: u64) -> Result<Spread, Error> {
        let (asked, mut sums) = (self.options.simulations, Sums::default());
        let mut total = FIRST_SIMULATIONS.min(asked.unwrap_or(u64::MAX));
        while total > sums.simulations {
            sums = self.add(sums, total)?;
            let needed =
                least.max(sums.needed(PRECISION).max(LEAST_WORK as f64 / sums.cost()) as u64);
            if let Some(asked) = asked {
                total = asked;
            } else if needed > total && sums.work < MOST_WORK {
                total = (needed + needed / 16).min(2 * total).min(MAX_SIMULATIONS);
            }
        }
        Ok(sums.spread())
    }
}

impl Graph {
    /// Estimates how many nodes `seeds` reach, by forward simulation. A repeated seed counts once.
    ///
    /// It first lists the out-arcs, which takes O(arcs) time and 12 bytes an arc, or 4 if all have
    /// one probability.
    ///
    /// # Errors
    ///
    /// [`Error::EmptyGraph`], [`Error::UnknownNode`], [`Error::InvalidSimulations`],
    /// [`Error::InWeightsAboveOne`] or [`Error::Stopped`].
    pub fn spread(&self, seeds: &[Node], options: &Options<'_>) -> Result<Spread, Error> {
        Simulations::new(self, seeds, options, false)?.run(0)
    }

    /// Estimates each node's chance to be reached, as [`spread`](Self::spread) does their sum. By
    /// default there are at least 10,000 simulations, unless the limit on work ends them.
    ///
    /// # Errors
    ///
    /// As for [`spread`](Self::spread).
    pub fn reach(&self, seeds: &[Node], options: &Options<'_>) -> Result<Reach, Error> {
        let mut simulations = Simulations::new(self, seeds, options, true)?;
        let (spread, mut chances) =
            (simulations.run(LEAST_FOR_NODES)?, vec![0.0; self.in_arcs.len()]);
        for (_, counts) in simulations.workers.iter() {
            chances.iter_mut().zip(counts).for_each(|(sum, &count)| *sum += f64::from(count));
        }
        chances.iter_mut().for_each(|sum| *sum /= spread.simulations as f64);
        Ok(Reach { chances, spread })
    }
}
