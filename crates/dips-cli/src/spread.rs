//! `dips spread`: the spread of any seed set.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use dips_io::Input;
use serde::Serialize;

use crate::lines::Replies;
use crate::network::GraphOptions;
use crate::progress;

/// Simulate how far the influence of given seeds spreads
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dips spread friends.txt --undirected --seeds ada,kofi")]
#[group(skip)]
#[command(group(clap::ArgGroup::new("given").required(true)))]
pub(crate) struct Spread {
    /// The names of the seeds
    #[arg(long, value_name = "A,B,…", value_delimiter = ',', group = "given")]
    seeds: Vec<String>,
    /// A file with the name of a seed on each line
    #[arg(long, value_name = "FILE", group = "given")]
    seeds_file: Option<PathBuf>,
    /// The number of simulations [default: until the standard error is 0.2%]
    #[arg(long, value_name = "N")]
    simulations: Option<u64>,
    #[command(flatten)]
    graph: GraphOptions,
}

#[derive(Serialize)]
struct Report {
    spread: f64,
    standard_error: f64,
    simulations: u64,
    nodes: usize,
    arcs: usize,
}

impl Spread {
    pub(crate) fn run(self) -> Result<()> {
        let options = self.graph.start()?;
        let options = self.simulations.map_or(options, |count| options.simulations(count));
        options.check()?;
        let names = self.names()?;
        ensure!(!names.is_empty(), "no seed is given");
        let network = self.graph.load()?;
        ensure!(network.graph.node_count() > 0, dips_im::Error::EmptyGraph);
        let seeds = names.iter().map(|(name, place)| network.node(name).context(place.clone()));
        let seeds = seeds.collect::<Result<Vec<_>>>()?;
        let graph = &network.graph;
        let dips_im::Spread { mean: spread, standard_error, simulations, .. } =
            progress::watching("simulations", options, |options| graph.spread(&seeds, options))?;
        let (nodes, mut replies) = (graph.node_count(), Replies::new());
        if self.graph.json {
            replies.send(&Report {
                spread,
                standard_error,
                simulations,
                nodes,
                arcs: graph.arc_count(),
            })?;
        } else {
            replies.send_text(&format!(
                "Expected spread: {spread:.2} of {nodes} nodes, seeds included \
                 (standard error {standard_error:.3}, from {simulations} simulations).\n"
            ))?;
        }
        Ok(replies.flush()?)
    }

    /// The seeds' names, each with its place.
    fn names(&self) -> Result<Vec<(String, String)>> {
        let Some(path) = &self.seeds_file else {
            let names = self.seeds.iter().map(|name| name.trim()).filter(|name| !name.is_empty());
            return Ok(names.map(|name| (name.to_owned(), "--seeds".to_owned())).collect());
        };
        ensure!(
            path.as_os_str() != "-" || *path != self.graph.graph,
            "the graph and the seeds cannot both be standard input"
        );
        Ok(dips_io::graph::read_names(Input::open(path)?)?)
    }
}
