//! The spread of a seed set, by forward simulation.
//!
//! It shares no sampling code with the RR sets, so each is a check on the other.

mod forward;
mod simulator;

use forward::Forward;
use simulator::Simulator;

use crate::options::{MAX_SIMULATIONS, Stream};
use crate::sums::{Spread, Sums};
use crate::workers::{Stage, Workers};
use crate::{Error, Graph, Node, Options};

/// By default, simulations go on from the first number until the relative standard error is this
/// small. They end early after so much work, and no sooner than after so much.
const FIRST_SIMULATIONS: u64 = 256;
const PRECISION: f64 = 0.002;
const MOST_WORK: u64 = 4_000_000_000;
const LEAST_WORK: u64 = 4_000_000;

/// The simulations of one seed set.
struct Simulations<'a> {
    forward: Forward,
    id_bound: usize,
    seeds: &'a [Node],
    options: &'a Options<'a>,
    workers: Workers<Simulator>,
}

impl<'a> Simulations<'a> {
    fn new(graph: &Graph, seeds: &'a [Node], options: &'a Options<'a>) -> Self {
        let (forward, id_bound) = (Forward::new(graph, options.model), graph.in_arcs.len());
        Self { forward, id_bound, seeds, options, workers: Workers::new(25 * id_bound) }
    }

    /// Adds simulations to `sums` until they are `total`.
    fn run(&mut self, sums: Sums, total: u64) -> Result<Sums, Error> {
        let (options, model) = (self.options, self.options.model);
        let stage = Stage {
            options,
            stream: Stream::Simulation,
            samples: sums.simulations..total,
            cost: sums.cost(),
            unit: 1,
        };
        let new = || Simulator::new(self.id_bound, model);
        let chunks = stage.run(&mut self.workers, new, |simulator, count, rng| {
            let runs = (0..count).map(|_| {
                let work = simulator.run(&self.forward, self.seeds, model, rng);
                Sums::of(simulator.reached.len(), work)
            });
            Ok(runs.fold(Sums::default(), Sums::plus))
        })?;
        Ok(chunks.into_iter().fold(sums, Sums::plus))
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
    /// [`Error::ThresholdNeedsWeights`] or [`Error::Stopped`].
    pub fn spread(&self, seeds: &[Node], options: &Options<'_>) -> Result<Spread, Error> {
        options.check_for(self)?;
        seeds.iter().try_for_each(|&seed| self.require(seed))?;
        let mut simulations = Simulations::new(self, seeds, options);
        let first = options.simulations.map_or(FIRST_SIMULATIONS, |all| all.min(FIRST_SIMULATIONS));
        let mut sums = simulations.run(Sums::default(), first)?;
        loop {
            let done = sums.simulations;
            let total = options.simulations.unwrap_or_else(|| {
                let needed = sums.needed(PRECISION).max(LEAST_WORK as f64 / sums.cost()) as u64;
                match needed <= done || sums.work >= MOST_WORK {
                    true => done,
                    false => (needed + needed / 16).min(2 * done).min(MAX_SIMULATIONS),
                }
            });
            if total == done {
                return Ok(sums.spread());
            }
            sums = simulations.run(sums, total)?;
        }
    }
}
