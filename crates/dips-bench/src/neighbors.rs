//! Samples of in-neighbours, on the graph that the Python benchmark has written.

use std::path::{Path, PathBuf};

use anyhow::Result;
use dips_im::{Arcs, Graph, Node, Weights};

use crate::measure::{figure, median, nanos_of_calls};

const ROUNDS: u64 = 21;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Holds the little-endian arrays `sources`, `targets`, `weights` and `nodes`
    folder: PathBuf,
    /// The number of nodes in the graph
    node_count: usize,
    /// The expected size of a sample
    size: f64,
}

fn read<T, const BYTES: usize>(file: &Path, decode: fn([u8; BYTES]) -> T) -> Result<Vec<T>> {
    Ok(std::fs::read(file)?.as_chunks().0.iter().copied().map(decode).collect())
}

/// Prints the nanoseconds of one call for all the nodes.
pub(crate) fn run(Options { folder, node_count, size }: &Options) -> Result<()> {
    let ids = |name| read(&folder.join(name), Node::from_le_bytes);
    let arcs = Arcs::new(*node_count, ids("sources")?, ids("targets")?)
        .weighted(Weights::Relative, read(&folder.join("weights"), f64::from_le_bytes)?);
    let (graph, nodes) = (Graph::from_arcs(arcs)?.0, ids("nodes")?);
    graph.sample_in_neighbors(&nodes, *size, 0)?;
    let time = |seed| nanos_of_calls(1, || graph.sample_in_neighbors(&nodes, *size, seed));
    println!("{}", figure(median((0..ROUNDS).map(time))));
    Ok(())
}
