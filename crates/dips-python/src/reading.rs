//! A graph or a log from a file.

use std::fmt::Display;
use std::io::Cursor;
use std::path::PathBuf;
use std::str::FromStr;

use dips_io::Input;
use dips_io::graph::{Options, Values};
use dips_network::{Loaded, Question, Windows};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pythonize::{depythonize, pythonize};

use crate::graph::Graph;
use crate::interrupt::interruptible;
use crate::messages::{Result, warnings};
use crate::value_error;

/// The arguments of `Graph.from_file` or `select_windows`, by their names.
#[derive(FromPyObject)]
pub(crate) struct Arguments<'py>(Bound<'py, PyAny>);

impl Arguments<'_> {
    /// The `str` of an argument, unless it is `None`.
    fn parsed<T: FromStr<Err: Display>>(&self, name: &str) -> PyResult<Option<T>> {
        let value = Some(self.0.get_item(name)?).filter(|value| !value.is_none());
        let parsed = value.map(|value| value.to_string().parse()).transpose();
        parsed.map_err(|cause| value_error(format!("{name}: {cause}")))
    }

    fn required<T: FromStr<Err: Display>>(&self, name: &str) -> PyResult<T> {
        self.parsed(name)?.ok_or_else(|| value_error(format!("{name} must not be None")))
    }

    fn reading(&self) -> PyResult<Options> {
        let is_on = |name| self.0.get_item(name)?.extract::<bool>();
        let refuse = |advice: &'static str| Err(PyTypeError::new_err(advice));
        let values =
            match (self.parsed("weight")?, self.parsed("probability")?, is_on("unweighted")?) {
                (None, None, false) => Values::Declared,
                (Some(column), None, false) => Values::Weights(column),
                (None, Some(column), false) => Values::Probabilities(column),
                (None, None, true) => Values::Ignored,
                _ => return refuse("give at most one of weight, probability and unweighted"),
            };
        let (directed, undirected) = (is_on("directed")?, is_on("undirected")?);
        if directed && undirected {
            return refuse("give directed or undirected, not both");
        }
        Ok(Options {
            format: self.parsed("graph_format")?,
            source: self.parsed("source")?,
            target: self.parsed("target")?,
            sheet: self.parsed("sheet")?,
            skips_missing: self.0.get_item("skips_missing")?.extract()?,
            directed,
            reverse: is_on("reverse")?,
            values,
            undirected,
            header: self.0.get_item("header")?.extract()?,
            encoding: self.parsed("encoding")?,
            decimal: self.parsed("decimal")?,
            ..Options::default()
        })
    }
}

/// Reads a graph as the command does. Returns it, the names of its nodes, and the warnings.
#[pyfunction]
pub(crate) fn read_graph(
    py: Python<'_>,
    path: PathBuf,
    arguments: Arguments<'_>,
) -> Result<(Graph, Vec<String>, Vec<String>)> {
    let options = arguments.reading()?;
    interruptible(py, None, move |_| {
        let Loaded { graph, names, kind, notices, .. } =
            dips_network::load(Input::open(&path)?, &options)?;
        let names = graph.nodes().map(|node| names.name(node).into_owned()).collect();
        Ok((Graph::of(graph, kind, &[]), names, warnings(&notices)))
    })?
}

/// A file, or what one would hold of a table in memory.
#[derive(FromPyObject)]
pub(crate) enum Log {
    Table(PyBackedBytes),
    File(PathBuf),
}

/// Follows a log as the command does. Returns the windows, whether their times are numbers, and
/// the warnings.
#[pyfunction]
pub(crate) fn select_windows<'py>(
    log: Log,
    arguments: Arguments<'_>,
    question: &Bound<'py, PyAny>,
    threads: Option<usize>,
) -> PyResult<(Bound<'py, PyAny>, bool, Vec<String>)> {
    let (py, question): (_, Question<String>) = (question.py(), depythonize(question)?);
    question.check().map_err(value_error)?;
    let reading = Options {
        time: Some(arguments.required("time")?),
        time_unit: arguments.parsed("time_unit")?,
        time_format: arguments.parsed("time_format")?,
        ..arguments.reading()?
    };
    let (window, step) = (arguments.parsed("window")?, arguments.required("step")?);
    let (found, is_numeric, notices) = interruptible(py, threads, move |stop| -> Result<_> {
        let input = match log {
            Log::Table(bytes) => Input::new("the table", Cursor::new(bytes)),
            Log::File(path) => Input::open(&path),
        };
        let mut windows = Windows::read(input?, &reading, window, step)?;
        let names = windows.names();
        let gaps = question.check_names(|name| names.id(name), names.id_bound())?;
        windows.notices.extend(gaps);
        let mut found = Vec::new();
        while !stop.is_asked() && windows.advance()?.is_some() {
            found.push(windows.select(&question, &stop.watcher())?);
        }
        Ok((found, windows.schedule.is_numeric(), windows.notices))
    })??;
    Ok((pythonize(py, &found)?, is_numeric, warnings(&notices)))
}
