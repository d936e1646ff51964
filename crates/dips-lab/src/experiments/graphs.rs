//! The graphs of section 5: generated shapes, their weights, and each method's copy.

use dips_im::{Arcs, Graph, Node};
use rand::RngExt;
use rand::seq::index;

use super::error::Result;
use super::machine::check_room;
use super::settings::Settings;
use super::weights::Weights;
use crate::{Method, SampledGraph};

/// A little more than the peak bytes an arc while a weighted graph is built.
pub(super) const BUILD_BYTES: u64 = 36;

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

/// The graph of these sources and targets, with relative weights from `distribution`.
pub(super) fn weighted(
    nodes: usize,
    (sources, targets): (Vec<Node>, Vec<Node>),
    distribution: Weights,
    settings: &Settings<'_>,
) -> Result<Graph> {
    let weights = distribution.draw(sources.len(), &mut settings.generator());
    let arcs = Arcs::new(nodes, sources, targets).weighted(dips_im::Weights::Relative, weights);
    Ok(Graph::from_arcs(arcs)?.0)
}

/// `graph` with an instance of `M` at each node, or the reason why that does not fit.
pub(super) fn sampled<M: Method>(graph: &Graph) -> std::result::Result<SampledGraph<M>, String> {
    let bytes =
        graph.arc_count() as u64 * (2 * M::BYTES.0 + 16) + graph.node_count() as u64 * M::BYTES.1;
    check_room(bytes).map(|()| SampledGraph::new(graph))
}
