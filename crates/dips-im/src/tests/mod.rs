//! Tests that look inside the graph, to be sure which form of in-arcs they reach.

mod exact;
mod in_arcs;
mod selection;

use rand::SeedableRng;

use crate::options::Generator;
use crate::{Arcs, Graph, Node, Weights};

fn rng(seed: u64) -> Generator {
    Generator::seed_from_u64(seed)
}

fn graph(
    nodes: usize,
    weights: Weights,
    arcs: impl IntoIterator<Item = (Node, Node, f64)>,
) -> Graph {
    let (sources, targets, values) = arcs.into_iter().collect();
    Graph::from_arcs(Arcs::new(nodes, sources, targets).weighted(weights, values)).unwrap().0
}
