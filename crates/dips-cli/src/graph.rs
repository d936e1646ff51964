//! The options that `influence` and `spread` share, and the loading of a graph.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use dips_io::graph::{Format, Options, Values};
use dips_network::{Loaded, Question};

use crate::messages::tell;
use crate::options::{Decoding, Missing, Seed, Threads};
use crate::progress;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum ModelName {
    /// Independent cascade; with weights, the weighted cascade
    Ic,
    /// Linear threshold; with --probability, the weights into a node add up to at most 1
    Lt,
}

#[derive(clap::Args)]
pub(crate) struct GraphOptions {
    /// An edge list or table, a file in another --graph-format, or - for standard input
    pub(crate) graph: PathBuf,
    /// Each row is an arc both ways
    #[arg(long)]
    undirected: bool,
    /// Each row is one arc, even if the file says that it is undirected
    #[arg(long, conflicts_with = "undirected")]
    directed: bool,
    /// The file's arcs point the other way, as in "follower, followed"
    #[arg(long)]
    reverse: bool,
    /// The column of the nodes that arcs leave [default: found out]
    #[arg(long, value_name = "COL", requires = "target")]
    source: Option<String>,
    /// The column of the nodes that arcs enter
    #[arg(long, value_name = "COL", requires = "source")]
    target: Option<String>,
    /// The file's format [default: from its content and extension]
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(Format::NAMES).try_map(|name| name.parse::<Format>()))]
    graph_format: Option<Format>,
    /// The column of weights: an arc is live with its share of its target's in-weight
    #[arg(long, value_name = "COL", group = "values")]
    weight: Option<String>,
    /// The column of the arcs' own probabilities; or one for all, such as 0.1; or trivalency
    #[arg(long, value_name = "COL|P", group = "values")]
    probability: Option<String>,
    /// Give all arcs equal weight, whatever the file declares
    #[arg(long, group = "values")]
    unweighted: bool,
    /// How influence spreads
    #[arg(long, default_value = "ic")]
    model: ModelName,
    /// Count only the nodes that are reached within T steps from the seeds
    #[arg(long, value_name = "T")]
    pub(crate) steps: Option<u32>,
    /// Whether the first line is a header [default: found out]
    #[arg(long, value_name = "yes|no", value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true)]
    header: Option<bool>,
    /// The sheet of a workbook, by name or number [default: the first]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// What to do with a row whose node, weight or time is empty or NA; in spread, also with a seed that is not in the graph
    #[arg(long, default_value = "error")]
    pub(crate) missing: Missing,
    /// Write JSON in place of text
    #[arg(long)]
    pub(crate) json: bool,
    #[command(flatten)]
    decoding: Decoding,
    #[command(flatten)]
    seed: Seed,
    #[command(flatten)]
    pub(crate) threads: Threads,
}

impl GraphOptions {
    /// Starts the threads, and returns the settings that selection and simulation share.
    pub(crate) fn start(&self) -> Result<Question<String>> {
        let (seed, is_threshold) = (self.seed.choose(), self.model == ModelName::Lt);
        self.threads.start()?;
        Ok(Question { seed, is_threshold, steps: self.steps, ..Question::default() })
    }

    pub(crate) fn load(&self) -> Result<Loaded> {
        load(&self.graph, &self.reading())
    }

    /// How to read the file.
    pub(crate) fn reading(&self) -> Options {
        let values = match (&self.weight, &self.probability) {
            (Some(column), _) => Values::Weights(column.clone()),
            (_, Some(column)) => Values::Probabilities(column.clone()),
            _ if self.unweighted => Values::Ignored,
            _ => Values::Declared,
        };
        let Self { decoding: Decoding { encoding, decimal }, undirected, header, .. } = *self;
        Options {
            format: self.graph_format,
            source: self.source.clone(),
            target: self.target.clone(),
            sheet: self.sheet.clone(),
            skips_missing: self.missing == Missing::Skip,
            values,
            directed: self.directed,
            reverse: self.reverse,
            undirected,
            header,
            encoding,
            decimal,
            ..Options::default()
        }
    }
}

/// Reads a graph, and tells the user what it holds.
pub(crate) fn load(path: &Path, options: &Options) -> Result<Loaded> {
    let loaded = progress::reading(path, |input| dips_network::load(input, options))?;
    tell(&loaded.notices, Some(&loaded.summary));
    Ok(loaded)
}
