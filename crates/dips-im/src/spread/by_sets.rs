//! The spread of a seed set by RR sets, which needs no copy of the arcs.

use super::{LEAST_WORK, PRECISION};
use crate::options::Stream;
use crate::sets::{FIRST_SETS, Roots, Sampler};
use crate::sums::{Estimate, Spread};
use crate::{Error, Graph, Node, Options};

/// So many covered sets tell how many the estimate needs.
const TRIAL_HITS: u64 = 256;
/// The sets may take this much work for each arc, which is about what cascades would.
const WORK: f64 = 16.0;

/// As [`Graph::spread`] by default, with sets in place of simulations; unless the seeds reach so
/// small a share of the graph that it would take too long.
///
/// # Errors
///
/// As for [`Graph::spread`].
pub fn spread_by_sets(
    graph: &Graph,
    seeds: &[Node],
    options: &Options<'_>,
) -> Result<Option<Spread>, Error> {
    let (audience, sampler) = (graph.audience(seeds, options)?, Sampler::new(graph, options)?);
    let nodes: Vec<Node> = graph.nodes().collect();
    let (nodes, ends) = audience.roots(&nodes).unwrap_or((nodes, Vec::new()));
    if nodes.is_empty() {
        return Ok(None);
    }
    let budget = (WORK * graph.arc_count() as f64).max(LEAST_WORK as f64);
    let mut roots = Roots::new(&sampler, &nodes, options).by_value(&ends);
    // A trial only sizes the estimate, which so has no bias.
    let mut trial = roots.new_pool();
    let len = loop {
        let len = FIRST_SETS.max(2 * trial.samples);
        roots.grow(&mut trial, Stream::Pool(0), len, seeds)?;
        let is_sure = trial.cut >= TRIAL_HITS;
        let share = trial.cut.max(TRIAL_HITS).min(len) as f64 / len as f64;
        let needed = ((1.0 - share) / PRECISION).max(1.0) / share / PRECISION;
        if needed * trial.work as f64 / len as f64 > budget {
            return Ok(None);
        } else if is_sure {
            break needed as u64;
        }
    };
    drop(trial);
    let [_, covered] = roots.cover(Stream::Estimate, len, &[], seeds)?;
    let found = Estimate::of_sets(0, covered, len, audience.total * audience.unit);
    Ok(Some(Spread { mean: found.spread, standard_error: found.standard_error, simulations: len }))
}
