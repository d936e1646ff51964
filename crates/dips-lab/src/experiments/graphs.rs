//! The graphs of section 5: generated shapes, their weights, and each method's copy.

use anyhow::Result;
use dips_im::{Arcs, Graph, Node};
use rand::RngExt;
use rand::seq::index;

use super::churn::{Churn, Updated};
use super::machine::check_room;
use super::methods::{COMPACT, for_each_method};
use super::settings::Settings;
use super::sheet::Measured;
use super::weights::Weights;
use crate::{Method, SampledGraph};

/// A little more than the peak bytes an arc while a weighted graph is built.
const BUILD_BYTES: u64 = 36;

/// A directed Chung–Lu graph with the degree exponent 2.5.
pub(super) fn power_law(settings: &Settings<'_>) -> Result<Graph> {
    let (nodes, arcs) = settings.pick((2000, 20_000), (100_000, 2_000_000));
    let mut rng = settings.generator();
    let roots = 10f64.cbrt()..(nodes as f64 + 10.0).cbrt();
    let mut node =
        || (rng.random_range(roots.clone()).powi(3) - 10.0).min(nodes as f64 - 1.0) as Node;
    let (sources, targets) = (0..arcs).map(|_| (node(), node())).unzip();
    Ok(Graph::from_arcs(Arcs::new(nodes, sources, targets))?.0)
}

/// The sources and targets of arcs that give node v `in_degrees[v]` distinct, uniform in-neighbours.
pub(super) fn with_in_degrees(
    nodes: usize,
    in_degrees: &[usize],
    settings: &Settings<'_>,
) -> (Vec<Node>, Vec<Node>) {
    let (mut rng, mut ends) = (settings.generator(), (Vec::new(), Vec::new()));
    for (target, &degree) in in_degrees.iter().enumerate() {
        let others = index::sample(&mut rng, nodes - 1, degree).into_iter();
        let sources = others.map(|other| other + usize::from(other >= target));
        ends.extend(sources.map(|source| (source as Node, target as Node)));
    }
    ends
}

/// One method's copy of a graph, with the updates that every method is given.
pub(super) type Contender<'a> = Measured<(&'a mut dyn Updated, &'a Churn)>;

/// Gives a graph of so many `nodes` and `arcs` weights of each distribution, and calls `visit` with
/// the name of that, and with each method's name and copy. `ends` makes its sources and targets.
pub(super) fn for_each_copy(
    (nodes, arcs): (usize, usize),
    ends: impl Fn() -> (Vec<Node>, Vec<Node>),
    settings: &Settings<'_>,
    mut visit: impl FnMut(&str, &'static str, Contender<'_>) -> Result<()>,
) -> Result<()> {
    for distribution in [Weights::Exponential, Weights::Weibull] {
        let mut visit = |method, copy: Contender<'_>| visit(distribution.name(), method, copy);
        if let Err(reason) = check_room(arcs as u64 * BUILD_BYTES) {
            visit(COMPACT, Err(reason))?;
            continue;
        }
        let (sources, targets) = ends();
        let weights = distribution.draw(arcs, &mut settings.generator());
        let arcs = Arcs::new(nodes, sources, targets).weighted(dips_im::Weights::Relative, weights);
        let mut graph = Graph::from_arcs(arcs)?.0;
        let churn = Churn::new(&graph, settings);
        for_each_method!(visit_sampled(&graph, &churn, &mut visit));
        visit(COMPACT, Ok((&mut graph, &churn)))?;
    }
    Ok(())
}

/// Visits `graph` with an instance of `M` at each node, if that fits.
fn visit_sampled<M: Method>(
    graph: &Graph,
    churn: &Churn,
    visit: &mut dyn FnMut(&'static str, Contender<'_>) -> Result<()>,
) -> Result<()> {
    let bytes =
        graph.arc_count() as u64 * (2 * M::BYTES.0 + 16) + graph.node_count() as u64 * M::BYTES.1;
    match check_room(bytes) {
        Ok(()) => visit(M::NAME, Ok((&mut SampledGraph::<M>::new(graph), churn))),
        Err(reason) => visit(M::NAME, Err(reason)),
    }
}
