//! `dips experiment`: the paper's experiments.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::builder::PossibleValuesParser;
use dips_io::graph::{Options, Values};
use dips_lab::experiments::{self, Settings};

use crate::graph;
use crate::messages::notice;
use crate::options::Seed;

/// Run the paper's experiments, and write CSV files, plots and index.html
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dips experiment all --out results --quick")]
pub(crate) struct Experiment {
    /// The experiment
    #[arg(value_parser = PossibleValuesParser::new(experiments::names().into_iter().chain(["all"])))]
    name: String,
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Use small sizes, to finish within a minute
    #[arg(long)]
    quick: bool,
    /// The most elements to try; sizes that do not fit in memory are skipped anyway
    #[arg(long, value_name = "N", default_value = "1e9", value_parser = parse_max_n)]
    max_n: usize,
    /// The edge list for "influence" [default: a generated graph]
    #[arg(long, value_name = "FILE")]
    graph: Option<PathBuf>,
    /// Each row of that file is an arc both ways
    #[arg(long, requires = "graph")]
    undirected: bool,
    /// The nodes of the generated graph for "influence"
    #[arg(long, value_name = "N", requires = "arcs", conflicts_with = "graph", value_parser = parse_count::<{ u32::MAX as u64 - 1 }>)]
    nodes: Option<usize>,
    /// Its arcs, before loops and repeats are dropped
    #[arg(long, value_name = "N", requires = "nodes", value_parser = parse_count::<{ 1 << 40 }>)]
    arcs: Option<usize>,
    #[command(flatten)]
    seed: Seed,
}

fn parse_max_n(text: &str) -> Result<usize> {
    let n: f64 = text.parse()?;
    ensure!(n >= 1e5, "the smallest size is 1e5");
    Ok(n as usize)
}

fn parse_count<const MOST: u64>(text: &str) -> Result<usize> {
    let n: f64 = text.parse()?;
    ensure!((100.0..=MOST as f64).contains(&n), "it must be from 100 to {MOST}");
    Ok(n as usize)
}

impl Experiment {
    pub(crate) fn run(self, launcher: Vec<OsString>, arguments: &[OsString]) -> Result<()> {
        let options =
            Options { values: Values::Ignored, undirected: self.undirected, ..Options::default() };
        let load = |path| graph::load(path, &options);
        let arguments = arguments.iter().map(|argument| format!(" {}", argument.display()));
        let settings = Settings {
            graph: self.graph.as_deref().map(load).transpose()?.map(|loaded| loaded.graph),
            command: arguments.fold("dips".to_owned(), |line, argument| line + &argument),
            probe: launcher.into_iter().chain(["memory-probe".into()]).collect(),
            progress: &|line| notice(line),
            seed: self.seed.choose(),
            out: self.out,
            quick: self.quick,
            max_n: self.max_n,
            size: self.nodes.zip(self.arcs),
        };
        experiments::run(&self.name, &settings)?;
        notice(format_args!("results: {}", settings.out.join("index.html").display()));
        Ok(())
    }
}

/// Prints the resident bytes of one method, for the experiment on memory. No part of the interface
#[derive(clap::Args)]
pub(crate) struct MemoryProbe {
    method: String,
    n: usize,
}

impl MemoryProbe {
    pub(crate) fn run(self) -> Result<()> {
        let bytes = experiments::probe(&self.method, self.n).context("cannot measure that")?;
        Ok(writeln!(io::stdout(), "{bytes}")?)
    }
}
