//! `dips spread`: the spread of any seed set.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use dips_io::Output;
use dips_io::table::Report as Table;
use dips_network::{Loaded, Question, explain};
use serde::Serialize;

use crate::graph::GraphOptions;
use crate::lines::Replies;
use crate::messages::tell;
use crate::node_list::{NodeList, check_one_stdin};
use crate::{notice, progress};

/// Simulate how far the influence of given seeds spreads
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dips spread friends.txt --undirected --seeds ada,kofi")]
#[group(skip)]
#[command(group(clap::ArgGroup::new("given").required(true)))]
pub(crate) struct Spread {
    /// The names of the seeds; double quotes keep a name with a comma whole
    #[arg(long, value_name = "A,B,…", group = "given")]
    seeds: Vec<String>,
    /// A file with the name of a seed on each line
    #[arg(long, value_name = "FILE", group = "given")]
    seeds_file: Option<PathBuf>,
    /// The number of simulations [default: until the standard error is 0.2%]
    #[arg(long, value_name = "N")]
    simulations: Option<u64>,
    /// Write each node's chance to be reached, as CSV or with --json as JSON Lines
    #[arg(long)]
    per_node: bool,
    #[command(flatten)]
    graph: GraphOptions,
}

#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    found: dips_network::Spread,
    nodes: usize,
    arcs: usize,
}

impl Spread {
    pub(crate) fn run(self) -> Result<()> {
        let asked = Question { simulations: self.simulations, ..self.graph.start()? };
        asked.check()?;
        let file = self.seeds_file.as_deref();
        check_one_stdin([("graph", Some(&*self.graph.graph)), ("seeds", file)])?;
        let seeds = NodeList::read("--seeds", &self.seeds, file)?;
        let asked = Question { given: seeds.names(), ..asked };
        ensure!(!asked.given.is_empty(), "no seed is given");
        let Loaded { graph, names, .. } = self.graph.load()?;
        let (nodes, arcs, mut replies) = (graph.node_count(), graph.arc_count(), Replies::new());
        ensure!(nodes > 0, dips_im::Error::EmptyGraph);
        seeds.check(&names)?;
        let found = progress::watching("simulations", |watcher| {
            asked.among(&names).spread(&graph, self.per_node, watcher)
        });
        let found = found.map_err(|error| explain(error, &names))?;
        match &found.per_node {
            Some(chances) => {
                notice(describe(&found, nodes));
                let format = Table::format(None, self.graph.json)?;
                let numbers = [("probability", false), ("standard_error", false)];
                let mut table = Table::new(Output::create(None, &[])?, format, &["node"], &numbers)?;
                for (node, &chance) in (0..).zip(chances) {
                    let error = (chance * (1.0 - chance) / found.simulations as f64).sqrt();
                    table.write(&[&names.name(node)], &[chance, error])?;
                }
                tell(table.finish()?.as_slice(), None);
            }
            None if self.graph.json => replies.send(&Report { found, nodes, arcs })?,
            None => replies.send_text(&(describe(&found, nodes) + "\n"))?,
        }
        Ok(replies.flush()?)
    }
}

fn describe(found: &dips_network::Spread, nodes: usize) -> String {
    let dips_network::Spread { spread, standard_error, simulations, .. } = found;
    format!(
        "Expected spread: {spread:.2} of {nodes} nodes, seeds included \
         (standard error {standard_error:.3}, from {simulations} simulations)."
    )
}
