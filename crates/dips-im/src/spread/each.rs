//! The spread of each node as the only seed.
//!
//! A world holds the RR set of every root, so what a node covers there is what it reaches. Where
//! worlds cannot be had, each node gets cascades of its own.

use super::simulator::Simulator;
use crate::audience::Audience;
use crate::options::Stream;
use crate::sets::{Sampler, Source, Worlds};
use crate::sums::{Spread, Sums};
use crate::workers::{Stage, Workers};
use crate::{Error, Graph, Node, Options};

/// The worlds come in this many groups, whose means show the standard error; or in more, so that a
/// group holds no more than so many worlds, or so much work.
const GROUPS: u64 = 32;
const GROUP_WORLDS: u64 = 256;
const GROUP_WORK: f64 = 2e8;
/// By default there are as many simulations as this work allows, within these bounds.
const WORK: f64 = 2e8;
const SIMULATIONS: [u64; 2] = [64, 16_384];

/// The simulations for each node, if one for all of them takes this `work`.
fn wanted(options: &Options<'_>, work: f64) -> u64 {
    options.simulations.unwrap_or(((WORK / work) as u64).clamp(SIMULATIONS[0], SIMULATIONS[1]))
}

/// For each of the `nodes`, the sums over groups of what it reaches beside itself; and the worlds.
fn by_worlds(
    graph: &Graph,
    nodes: &[Node],
    audience: &Audience,
    options: &Options<'_>,
) -> Result<(Vec<Sums>, u64), Error> {
    let sampler = Sampler::new(graph, options)?;
    let mut worlds = Worlds::new(&sampler, graph, nodes, options).among(audience);
    let mut trial = worlds.new_pool();
    worlds.grow(&mut trial, 2, &[])?;
    let total = wanted(options, trial.cost + nodes.len() as f64 / 16.0);
    let most = GROUP_WORLDS.min(trial.capacity()).min((GROUP_WORK / trial.cost) as u64).max(1);
    let (size, mut sums) = ((total / GROUPS).clamp(1, most), vec![Sums::default(); nodes.len()]);
    for _ in 0..total.div_ceil(size) {
        let mut pool = worlds.new_pool();
        worlds.grow(&mut pool, size, &[])?;
        let each = audience.total / pool.weight() as f64;
        for (sums, &node) in sums.iter_mut().zip(nodes) {
            let others = pool.coverage(node) - size as u32 * pool.counts.of(node);
            *sums = sums.plus(Sums::of(f64::from(others) * each, 0));
        }
    }
    Ok((sums, total.next_multiple_of(size)))
}

/// The same from cascades.
fn by_cascades(
    graph: &Graph,
    nodes: &[Node],
    audience: &Audience,
    options: &Options<'_>,
) -> Result<(Vec<Sums>, u64), Error> {
    let forward = graph.forward_for(options.model)?;
    let mut workers = Workers::new(Simulator::bytes(forward.id_bound()));
    let mut run = |stream, count: u64, cost| {
        let stage = Stage { options, stream, samples: 0..nodes.len() as u64, cost, unit: 1 };
        let new = || Simulator::new(forward.id_bound(), options);
        let chunks = stage.run(&mut workers, new, |simulator, chunk, rng| {
            let seeds = nodes[chunk.first as usize..][..chunk.len as usize].iter().map(|&seed| {
                let cascades = (0..count).map(|_| {
                    let work = simulator.run(&forward, &[seed], options, rng);
                    Sums::of(audience.sum(simulator.reached.get(1..).unwrap_or_default()), work)
                });
                cascades.fold(Sums::default(), Sums::plus)
            });
            Ok(seeds.collect::<Vec<_>>())
        });
        chunks.map(|chunks| chunks.concat())
    };
    let work = run(Stream::Estimate, 1, 1.0)?.iter().map(|sums| sums.work as f64).sum::<f64>();
    let count = wanted(options, work);
    Ok((run(Stream::Simulation, count, count as f64 * work / nodes.len() as f64)?, count))
}

impl Graph {
    /// Estimates the spread of each node as the only seed, in the order of [`nodes`](Self::nodes).
    /// That of a blocked node is 0.
    ///
    /// By default there are from 64 to 16,384 simulations, as a few seconds of work allow. A
    /// [number](Options::simulations) of them may be rounded up by 3%. A cascade that is too rare for
    /// them shows neither in a spread nor in its standard error.
    ///
    /// # Errors
    ///
    /// As for [`spread`](Self::spread).
    pub fn spread_of_each(&self, options: &Options<'_>) -> Result<Vec<Spread>, Error> {
        let (audience, nodes) = (self.audience(&[], options)?, self.nodes().collect::<Vec<_>>());
        let has_worlds = options.steps.is_none() && audience.total > 0.0;
        let (sums, simulations) = match has_worlds
            .then(|| by_worlds(self, &nodes, &audience, options))
        {
            None | Some(Err(Error::TooManySets)) => by_cascades(self, &nodes, &audience, options)?,
            Some(found) => found?,
        };
        let spreads = nodes.iter().zip(sums).map(|(&node, sums)| {
            let Spread { mean, standard_error, .. } = sums.spread();
            Spread { mean: audience.value(node) + mean, standard_error, simulations }
                .times(audience.unit)
        });
        Ok(spreads.collect())
    }
}
