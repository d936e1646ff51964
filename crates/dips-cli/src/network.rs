//! A graph whose nodes have the user's own names: loading it, and changing it by name.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use dips_im::{Graph, Model, Node, Options, Tracker, Weights};
use dips_io::Input;
use dips_io::graph::{Format, Names, Rule, Values};
use dips_network::{Loaded, above_one, probability};

use crate::options::{Decoding, Seed, Threads};
use crate::{notice, progress};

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
    steps: Option<u32>,
    /// Whether the first line is a header [default: found out]
    #[arg(long, value_name = "yes|no", value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true)]
    header: Option<bool>,
    /// Write JSON in place of text
    #[arg(long)]
    pub(crate) json: bool,
    #[command(flatten)]
    decoding: Decoding,
    #[command(flatten)]
    seed: Seed,
    #[command(flatten)]
    threads: Threads,
}

pub(crate) struct Network {
    pub(crate) tracker: Tracker,
    pub(crate) names: Names,
    /// How often a node has come or gone.
    pub(crate) node_changes: u64,
    is_undirected: bool,
    rule: Option<Rule>,
}

impl GraphOptions {
    /// Starts the threads, and returns the settings that selection and simulation share.
    pub(crate) fn start(&self) -> Result<Options<'static>> {
        let is_threshold = self.model == ModelName::Lt;
        self.threads.start()?;
        let model = if is_threshold { Model::LinearThreshold } else { Model::IndependentCascade };
        let options = Options::new(self.seed.choose()).model(model);
        Ok(self.steps.map_or(options, |steps| options.steps(steps)))
    }

    pub(crate) fn load(&self) -> Result<Network> {
        load(Input::open(&self.graph)?, &self.reading())
    }

    /// How to read the file.
    pub(crate) fn reading(&self) -> dips_io::graph::Options {
        let values = match (&self.weight, &self.probability) {
            (Some(column), _) => Values::Weights(column.clone()),
            (_, Some(column)) => Values::Probabilities(column.clone()),
            _ if self.unweighted => Values::Ignored,
            _ => Values::Declared,
        };
        let Self { decoding: Decoding { encoding, decimal }, undirected, header, .. } = *self;
        dips_io::graph::Options {
            format: self.graph_format,
            source: self.source.clone(),
            target: self.target.clone(),
            time: None,
            values,
            directed: self.directed,
            undirected,
            header,
            encoding,
            decimal,
        }
    }
}

/// Reads a graph, and tells the user what it holds.
pub(crate) fn load(input: Input, options: &dips_io::graph::Options) -> Result<Network> {
    let Loaded { graph, names, is_undirected, rule, notices, summary } =
        progress::reading(input, |input| dips_network::load(input, options))?;
    notices.iter().for_each(crate::tell);
    notice(summary);
    Ok(Network { tracker: Tracker::new(graph), names, node_changes: 0, is_undirected, rule })
}

pub(crate) fn find(names: &Names, name: &str) -> Result<Node> {
    names.id(name).with_context(|| format!("node {name:?} is not in the graph"))
}

impl Network {
    pub(crate) fn graph(&self) -> &Graph {
        self.tracker.graph()
    }

    fn node(&self, name: &str) -> Result<Node> {
        find(&self.names, name)
    }

    /// The library's error, with the user's own name for a node.
    pub(crate) fn explain(&self, error: dips_im::Error) -> anyhow::Error {
        match error {
            dips_im::Error::InWeightsAboveOne(node, sum) => {
                anyhow::anyhow!(above_one(self.names.name(node), sum))
            }
            other => other.into(),
        }
    }

    fn has_arc(&self, source: &str, target: &str) -> bool {
        let ends = self.names.id(source).zip(self.names.id(target));
        ends.is_some_and(|(source, target)| self.graph().weight(source, target).is_some())
    }

    pub(crate) fn insert_node(&mut self, name: &str) -> Result<Node> {
        ensure!(!name.is_empty(), "the name of a node is empty");
        ensure!(self.names.id(name).is_none(), "node {name:?} is already there");
        let node = self.tracker.insert_node()?;
        self.names.insert(name, node);
        self.node_changes += 1;
        Ok(node)
    }

    pub(crate) fn delete_node(&mut self, name: &str) -> Result<()> {
        let node = self.node(name)?;
        self.tracker.remove_node(node);
        self.names.remove(node);
        self.node_changes += 1;
        Ok(())
    }

    /// Adds an arc that `is_new`, with its nodes if they are new too, or changes one that is not.
    pub(crate) fn set_arc(
        &mut self,
        source: &str,
        target: &str,
        weight: Option<f64>,
        is_new: bool,
    ) -> Result<()> {
        let by_rule =
            || self.rule.map(|rule| probability(rule, source, target, self.is_undirected));
        let weight = weight.or_else(by_rule).unwrap_or(1.0);
        let arc = || format!("arc {source:?} → {target:?}");
        match self.has_arc(source, target) {
            true => ensure!(!is_new, "{} is already there: use \"update\"", arc()),
            false => ensure!(is_new, "{} is unknown: use \"insert\"", arc()),
        }
        // Everything is checked before a node is added.
        ensure!(source != target, "{} is a loop", arc());
        ensure!(!source.is_empty() && !target.is_empty(), "the name of a node is empty");
        ensure!(weight >= 0.0, "{} cannot have the negative weight {weight}", arc());
        let is_probability = self.graph().weights() == Weights::Probabilities;
        ensure!(weight <= 1.0 || !is_probability, "{} cannot have probability {weight}", arc());
        let [source, target] = [source, target]
            .map(|name| self.names.id(name).map_or_else(|| self.insert_node(name), Ok));
        let (source, target) = (source?, target?);
        self.tracker.insert_arc(source, target, weight)?;
        if self.is_undirected {
            self.tracker.insert_arc(target, source, weight)?;
        }
        Ok(())
    }

    pub(crate) fn delete_arc(&mut self, source: &str, target: &str) -> Result<()> {
        ensure!(self.has_arc(source, target), "arc {source:?} → {target:?} is unknown");
        let (source, target) = (self.node(source)?, self.node(target)?);
        self.tracker.remove_arc(source, target);
        if self.is_undirected {
            self.tracker.remove_arc(target, source);
        }
        Ok(())
    }
}
