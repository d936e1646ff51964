//! The graphs that are measured.

use std::path::Path;

use anyhow::Result;
use dips_im::{Arcs, Graph, Node, Weights};
use dips_io::Input;
use dips_io::graph::{Options, Values};
use dips_network::Loaded;

/// A source, a target and a weight.
pub(crate) type Arc = (Node, Node, f64);

pub(crate) fn load(file: &Path, values: Values, undirected: bool) -> Result<Loaded> {
    let options = Options { values, undirected, ..Options::default() };
    Ok(dips_network::load(Input::open(file)?, &options)?)
}

pub(crate) fn build(nodes: usize, arcs: impl Iterator<Item = Arc>, kind: Weights) -> Result<Graph> {
    let (sources, targets, weights) = arcs.collect();
    Ok(Graph::from_arcs(Arcs::new(nodes, sources, targets).weighted(kind, weights))?.0)
}
