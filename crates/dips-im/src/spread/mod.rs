//! The spread of a seed set, by forward simulation.
//!
//! It shares no sampling code with the RR sets, so each is a check on the other.

#[cfg(feature = "internal")]
pub(crate) mod by_sets;
mod each;
pub(crate) mod simulator;
mod tally;
pub(crate) mod timed;

use std::sync::Arc;

use simulator::Simulator;
pub use tally::Details;
use tally::{Job, Tally, Worker};

use crate::audience::Audience;
use crate::forward::Forward;
use crate::options::{MAX_SIMULATIONS, Stream};
use crate::sets::threshold::in_weights;
use crate::sums::Spread;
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
/// Quantiles have at least this many, and rest on the first so many.
const LEAST_FOR_QUANTILES: u64 = 1000;
const MOST_FOR_QUANTILES: u64 = 10_000_000;

/// The result of [`Graph::reach`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reach {
    /// By a node's id, the share of the simulations that reached it.
    pub chances: Vec<f64>,
    /// Their sum, with its error and the number of simulations.
    pub spread: Spread,
}

/// The result of [`Graph::cascades`]. A list is empty unless the [`Details`] ask for it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cascades {
    /// That of all seeds.
    pub spread: Spread,
    /// By a node's id, the share of the simulations that reached it.
    pub chances: Vec<f64>,
    /// The spread of the first 1, 2, … seeds.
    pub prefixes: Vec<Spread>,
    /// The spread after 0, 1, … steps, up to the last step of any cascade.
    pub per_step: Vec<f64>,
    /// For each level, the least size that at least this share of the cascades do not pass.
    pub quantiles: Vec<f64>,
}

/// Runs as many simulations as the options ask for; by default at least `least`, if the work allows.
fn simulate(job: &Job<'_>, workers: &mut Workers<Worker>, least: u64) -> Result<Tally, Error> {
    let (options, mut tally) = (job.options, Tally::default());
    let mut total = FIRST_SIMULATIONS.min(options.simulations.unwrap_or(u64::MAX));
    while total > tally.all.simulations {
        let (done, cost) = (tally.all.simulations, tally.all.cost());
        // A chunk's tally has sums for each prefix, so there are few chunks then.
        let unit = if job.details.prefixes { (total - done).div_ceil(256) } else { 1 };
        let stage = Stage { options, stream: Stream::Simulation, samples: done..total, cost, unit };
        let chunks = stage.run(
            workers,
            || Worker::new(job),
            |worker, chunk, rng| {
                let keeps_sizes =
                    !job.details.quantiles.is_empty() && done + chunk.first < MOST_FOR_QUANTILES;
                let mut tally = Tally::default();
                (0..chunk.len).for_each(|_| worker.run(job, keeps_sizes, &mut tally, rng));
                Ok(tally)
            },
        )?;
        chunks.into_iter().for_each(|chunk| tally.add(chunk));
        let sums = tally.all;
        let needed = least.max(sums.needed(PRECISION).max(LEAST_WORK as f64 / sums.cost()) as u64);
        if let Some(asked) = options.simulations {
            total = asked;
        } else if needed > total && sums.work < MOST_WORK {
            total = needed.saturating_add(needed / 16).min(2 * total).min(MAX_SIMULATIONS);
        }
    }
    Ok(tally)
}

impl Graph {
    /// The audience of a simulation of `seeds`, once they and the options are checked.
    fn audience(&self, seeds: &[Node], options: &Options<'_>) -> Result<Audience, Error> {
        self.require_nodes()?;
        seeds.iter().try_for_each(|&seed| self.require(seed))?;
        options.check()?;
        let audience = Audience::new(options, self.node_count(), |node| self.require(node))?;
        audience.check(seeds).map(|()| audience)
    }

    /// Its out-arcs under a `model`, which are kept until the next update.
    fn forward_for(&self, model: Model) -> Result<Arc<Forward>, Error> {
        let kept = self.kept_forward(model);
        if let Some(forward) = kept.get() {
            return Ok(forward.clone());
        } else if model == Model::LinearThreshold {
            in_weights(self)?;
        }
        // This uses rayon's threads, so it must not run while others wait for the cell.
        let forward = Arc::new(Forward::new(self, model));
        Ok(kept.get_or_init(|| forward).clone())
    }

    /// Estimates how many nodes `seeds` reach, by forward simulation. A repeated seed counts once.
    ///
    /// The first call after an update lists the out-arcs. That takes O(arcs) time, and until the next
    /// update 12 bytes an arc, or 4 if all have one probability.
    ///
    /// # Errors
    ///
    /// [`Error::EmptyGraph`], [`Error::UnknownNode`], [`Error::InvalidSimulations`],
    /// [`Error::InvalidValue`], [`Error::ValuesTooLarge`], [`Error::Blocked`],
    /// [`Error::InWeightsAboveOne`] or [`Error::Stopped`].
    pub fn spread(&self, seeds: &[Node], options: &Options<'_>) -> Result<Spread, Error> {
        Ok(self.cascades(seeds, Details::default(), options)?.spread)
    }

    /// Estimates each node's chance to be reached, as [`spread`](Self::spread) does their sum. By
    /// default there are at least 10,000 simulations, unless the limit on work ends them.
    ///
    /// # Errors
    ///
    /// As for [`spread`](Self::spread).
    pub fn reach(&self, seeds: &[Node], options: &Options<'_>) -> Result<Reach, Error> {
        let found = self.cascades(seeds, Details::default().per_node(true), options)?;
        Ok(Reach { chances: found.chances, spread: found.spread })
    }

    /// As [`spread`](Self::spread), with further `details` from the same simulations.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidQuantile`], or as for [`spread`](Self::spread).
    ///
    /// # Examples
    ///
    /// ```
    /// use dips_im::{Arcs, Details, Graph, Options};
    ///
    /// let (graph, _) = Graph::from_arcs(Arcs::new(4, vec![0, 1], vec![1, 2]))?;
    /// let details = Details::default().prefixes(true).per_step(true);
    /// let found = graph.cascades(&[3, 0], details, &Options::new(1))?;
    /// assert_eq!([found.prefixes[0].mean, found.prefixes[1].mean], [1.0, 4.0]);
    /// assert_eq!(found.per_step, [2.0, 3.0, 4.0]);
    /// # Ok::<(), dips_im::Error>(())
    /// ```
    pub fn cascades(
        &self,
        seeds: &[Node],
        details: Details<'_>,
        options: &Options<'_>,
    ) -> Result<Cascades, Error> {
        if let Some(&level) = details.quantiles.iter().find(|level| !(0.0..=1.0).contains(*level)) {
            return Err(Error::InvalidQuantile(level));
        }
        let (audience, forward) =
            (&self.audience(seeds, options)?, &*self.forward_for(options.model)?);
        let mut workers = Workers::new(2 * Simulator::bytes(forward.id_bound()));
        let for_quantiles = if details.quantiles.is_empty() { 0 } else { LEAST_FOR_QUANTILES };
        let least = if details.per_node { LEAST_FOR_NODES } else { for_quantiles };
        let job = Job { forward, seeds, audience, details, options };
        let Tally { all, prefixes, steps, mut sizes } = simulate(&job, &mut workers, least)?;

        let (count, unit) = (all.simulations as f64, audience.unit);
        let chance =
            |id: usize| workers.iter().map(|it| f64::from(it.counts[id])).sum::<f64>() / count;
        let per_step = steps.iter().scan(0.0, |sum, new| {
            *sum += new;
            Some(*sum / count * unit)
        });
        sizes.sort_unstable_by(f64::total_cmp);
        let quantile =
            |level: &f64| sizes[((level * sizes.len() as f64).ceil() as usize).max(1) - 1] * unit;
        Ok(Cascades {
            spread: all.spread().times(unit),
            chances: (0..forward.id_bound() * usize::from(details.per_node)).map(chance).collect(),
            prefixes: prefixes.iter().map(|sums| sums.spread().times(unit)).collect(),
            per_step: per_step.collect(),
            quantiles: details.quantiles.iter().map(quantile).collect(),
        })
    }
}
