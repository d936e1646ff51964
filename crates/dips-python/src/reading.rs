//! A graph from a file.

use std::path::PathBuf;
use std::str::FromStr;

use dips_im::Node;
use dips_io::Input;
use dips_io::graph::{Rule, Values};
use dips_network::Loaded;
use pyo3::prelude::*;

use crate::graph::Graph;
use crate::interrupt::interruptible;
use crate::messages::{all_in_python, raise_io};
use crate::value_error;

/// A probability for all arcs, or the name of a rule.
#[derive(IntoPyObject)]
pub(crate) enum RuleName {
    Same(f64),
    Named(&'static str),
}

/// How to read a file, as Python has it.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Reading {
    pub(crate) graph_format: Option<String>,
    pub(crate) source: Option<String>,
    pub(crate) target: Option<String>,
    pub(crate) directed: bool,
    pub(crate) weight: Option<String>,
    pub(crate) probability: Option<String>,
    pub(crate) unweighted: bool,
    pub(crate) undirected: bool,
    pub(crate) header: Option<bool>,
    pub(crate) encoding: Option<String>,
    pub(crate) decimal: Option<String>,
}

pub(crate) fn parse<T: FromStr<Err: std::fmt::Display>>(argument: &str, text: &str) -> PyResult<T> {
    text.parse().map_err(|cause| value_error(format!("{argument}: {cause}")))
}

pub(crate) fn reading_options(reading: Reading) -> PyResult<dips_io::graph::Options> {
    let Reading { source, target, directed, undirected, header, .. } = reading;
    let given =
        reading.weight.map(Values::Weights).or(reading.probability.map(Values::Probabilities));
    let otherwise = if reading.unweighted { Values::Ignored } else { Values::Declared };
    Ok(dips_io::graph::Options {
        format: reading.graph_format.map(|name| parse("graph_format", &name)).transpose()?,
        source,
        target,
        time: None,
        directed,
        values: given.unwrap_or(otherwise),
        undirected,
        header,
        encoding: reading.encoding.map(|name| parse("encoding", &name)).transpose()?,
        decimal: reading.decimal.map(|name| parse("decimal", &name)).transpose()?,
    })
}

/// The graph, its nodes' names, whether it is undirected, whether its arcs have probabilities,
/// its rule, and the notices.
type Read = (Graph, Vec<String>, bool, bool, Option<RuleName>, Vec<String>);

/// Reads a graph as the command does.
#[pyfunction]
pub(crate) fn read_graph(py: Python<'_>, path: PathBuf, reading: Reading) -> PyResult<Read> {
    let options = reading_options(reading)?;
    interruptible(py, None, move |_| {
        let loaded = Input::open(&path).and_then(|input| dips_network::load(input, &options));
        let Loaded { graph, names, is_undirected, rule, notices, .. } = loaded.map_err(raise_io)?;
        let names = (0..names.id_bound() as Node).map(|node| names.name(node).to_owned());
        let rule = rule.map(|rule| match rule {
            Rule::Same(p) => RuleName::Same(p),
            Rule::Trivalency => RuleName::Named("trivalency"),
        });
        let has_probabilities = graph.weights() == dips_im::Weights::Probabilities;
        let notices = all_in_python(&notices);
        Ok((Graph::from(graph), names.collect(), is_undirected, has_probabilities, rule, notices))
    })
}
