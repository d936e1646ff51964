//! A graph over dense ids, and long work that Ctrl-C can stop.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};
use std::time::Duration;

use dips_im::{Arcs, Error, Model, Node, Options, Tracker, Weights};
use dips_io::Input;
use dips_io::graph::{Loaded, Rule, Values};
use numpy::PyReadonlyArray1;
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::RwLockExt;

use crate::value_error;

#[pyclass(frozen, module = "dips_sampling._native")]
pub(crate) struct Graph(Arc<RwLock<Tracker>>);

pyo3::create_exception!(
    dips_sampling._native,
    InWeightsAboveOne,
    PyValueError,
    "A node's id, and its in-weight."
);

fn raise(error: Error) -> PyErr {
    match error {
        Error::TooManySets | Error::TooManyNodes(_) => PyMemoryError::new_err(error.to_string()),
        Error::InWeightsAboveOne(node, sum) => InWeightsAboveOne::new_err((node, sum)),
        _ => value_error(error),
    }
}

/// Runs `work` on threads of its own, while this one watches for Ctrl-C. On that it returns at
/// once, and raises the flag that tells `work` to stop.
///
/// The threads are new each time, so a process that was forked has no dead pool to wait for.
pub(crate) fn interruptible<T: Send + 'static>(
    py: Python<'_>,
    threads: Option<usize>,
    work: impl FnOnce(&AtomicBool) -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    if threads.is_some_and(|threads| !(1..=1024).contains(&threads)) {
        return Err(value_error("threads must be from 1 to 1024"));
    }
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or(0))
        .panic_handler(drop)
        .build();
    let pool = pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    let (stop, (sender, mut result)) = (Arc::new(AtomicBool::new(false)), mpsc::channel());
    let flag = stop.clone();
    pool.spawn(move || drop(sender.send(work(&flag))));
    loop {
        let receiver = &mut result;
        match py.detach(move || receiver.recv_timeout(Duration::from_millis(50))) {
            Ok(outcome) => return outcome,
            Err(RecvTimeoutError::Timeout) => {
                py.check_signals().inspect_err(|_| stop.store(true, Ordering::Relaxed))?
            }
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("the work ended without a result"));
            }
        }
    }
}

/// What gives the arcs of a new graph their values.
#[derive(FromPyObject)]
pub(crate) enum Given<'py> {
    /// A value for each arc, and whether they are probabilities.
    Each(PyReadonlyArray1<'py, f64>, bool),
    Probability(f64),
    /// The names of the nodes.
    Trivalency(Vec<String>),
}

/// A probability for all arcs, or the name of a rule.
#[derive(IntoPyObject)]
pub(crate) enum RuleName {
    Same(f64),
    Named(&'static str),
}

/// The probability of an arc in the trivalency model.
#[pyfunction]
pub(crate) fn trivalency(source: &str, target: &str, undirected: bool) -> f64 {
    dips_im::trivalency(source, target, undirected)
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

pub(crate) fn raise_io(error: dips_io::Error) -> PyErr {
    match error {
        dips_io::Error::Io { place, source } => {
            std::io::Error::new(source.kind(), format!("{place}: {source}")).into()
        }
        other => value_error(other),
    }
}

/// The graph, its nodes' names, whether it is undirected, whether its arcs have probabilities,
/// its rule, and the notices.
type Read = (Graph, Vec<String>, bool, bool, Option<RuleName>, Vec<String>);

/// Reads a graph as the command does.
#[pyfunction]
pub(crate) fn read_graph(py: Python<'_>, path: PathBuf, reading: Reading) -> PyResult<Read> {
    let options = reading_options(reading)?;
    interruptible(py, None, move |_| {
        let loaded = Input::open(&path).and_then(|input| dips_io::graph::load(input, &options));
        let Loaded { graph, names, is_undirected, rule, notices, .. } = loaded.map_err(raise_io)?;
        let names = (0..names.id_bound() as Node).map(|node| names.name(node).to_owned());
        let rule = rule.map(|rule| match rule {
            Rule::Same(p) => RuleName::Same(p),
            Rule::Trivalency => RuleName::Named("trivalency"),
        });
        let has_probabilities = graph.weights() == dips_im::Weights::Probabilities;
        Ok((Graph::from(graph), names.collect(), is_undirected, has_probabilities, rule, notices))
    })
}

impl From<dips_im::Graph> for Graph {
    fn from(graph: dips_im::Graph) -> Self {
        Self(Arc::new(RwLock::new(Tracker::new(graph))))
    }
}

/// The fields of Python's `Selection`.
pub(crate) type Found = (Vec<Node>, Vec<f64>, f64, f64, f64, u64, u64, bool, bool);

/// The random seed, whether the model is linear threshold, the steps, and the threads.
pub(crate) type Settings = (u64, bool, Option<u32>, Option<usize>);

impl Graph {
    fn read(&self, py: Python<'_>) -> RwLockReadGuard<'_, Tracker> {
        self.0.read_py_attached(py).unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self, py: Python<'_>) -> RwLockWriteGuard<'_, Tracker> {
        self.0.write_py_attached(py).unwrap_or_else(PoisonError::into_inner)
    }

    fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        (seed, is_threshold, steps, threads): Settings,
        work: impl FnOnce(&mut Tracker, Options<'_>) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let graph = self.0.clone();
        interruptible(py, threads, move |stop| {
            let watcher = |_| {
                if stop.load(Ordering::Relaxed) {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            };
            let model =
                if is_threshold { Model::LinearThreshold } else { Model::IndependentCascade };
            let mut graph = graph.write().unwrap_or_else(PoisonError::into_inner);
            let options = Options::new(seed).model(model).watch(&watcher);
            work(&mut graph, steps.map_or(options, |steps| options.steps(steps))).map_err(raise)
        })
    }
}

#[pymethods]
impl Graph {
    #[new]
    fn new(
        py: Python<'_>,
        nodes: usize,
        ends: (PyReadonlyArray1<'_, Node>, PyReadonlyArray1<'_, Node>),
        values: Option<Given<'_>>,
        undirected: bool,
    ) -> PyResult<Self> {
        let arcs = Arcs::new(nodes, ends.0.as_array().to_vec(), ends.1.as_array().to_vec())
            .undirected(undirected);
        let arcs = match values {
            None => arcs,
            Some(Given::Each(values, false)) => {
                arcs.weighted(Weights::Relative, values.as_array().to_vec())
            }
            Some(Given::Each(values, true)) => {
                arcs.weighted(Weights::Probabilities, values.as_array().to_vec())
            }
            Some(Given::Probability(p)) => arcs.probability(p),
            Some(Given::Trivalency(names)) => arcs.trivalency(names),
        };
        interruptible(py, None, move |_| {
            Ok(dips_im::Graph::from_arcs(arcs).map_err(raise)?.0.into())
        })
    }

    fn arc_count(&self, py: Python<'_>) -> usize {
        self.read(py).graph().arc_count()
    }

    fn weight(&self, py: Python<'_>, source: Node, target: Node) -> Option<f64> {
        self.read(py).graph().weight(source, target)
    }

    fn insert_node(&self, py: Python<'_>) -> PyResult<Node> {
        self.write(py).insert_node().map_err(raise)
    }

    fn remove_node(&self, py: Python<'_>, node: Node) {
        self.write(py).remove_node(node);
    }

    fn insert_arc(
        &self,
        py: Python<'_>,
        source: Node,
        target: Node,
        weight: f64,
    ) -> PyResult<Option<f64>> {
        self.write(py).insert_arc(source, target, weight).map_err(raise)
    }

    fn remove_arc(&self, py: Python<'_>, source: Node, target: Node) -> Option<f64> {
        self.write(py).remove_arc(source, target)
    }

    fn select_seeds(
        &self,
        py: Python<'_>,
        k: usize,
        epsilon: Option<f64>,
        keeps: bool,
        lists: (Vec<Node>, Option<Vec<Node>>),
        settings: Settings,
    ) -> PyResult<Found> {
        let found = self.run(py, settings, move |graph, options| {
            let (given, candidates) = &lists;
            let options =
                candidates.as_ref().map_or(options, |nodes| options.candidates(nodes)).given(given);
            let options = epsilon.map_or(options, |epsilon| options.epsilon(epsilon));
            if keeps {
                graph.select_seeds(k, &options)
            } else {
                graph.graph().select_seeds(k, &options)
            }
        })?;
        Ok((
            found.seeds,
            found.gains,
            found.spread,
            found.standard_error,
            found.approximation,
            found.rr_sets,
            found.worlds,
            found.has_rough_gains,
            found.budget_reached,
        ))
    }

    /// The spread, its standard error and the simulations; and if asked, each node's chance.
    fn spread(
        &self,
        py: Python<'_>,
        seeds: Vec<Node>,
        simulations: Option<u64>,
        per_node: bool,
        settings: Settings,
    ) -> PyResult<(f64, f64, u64, Vec<f64>)> {
        let (found, chances) = self.run(py, settings, move |graph, options| {
            let options = simulations.map_or(options, |count| options.simulations(count));
            match per_node {
                true => {
                    graph.graph().reach(&seeds, &options).map(|reach| (reach.spread, reach.chances))
                }
                false => graph.graph().spread(&seeds, &options).map(|spread| (spread, Vec::new())),
            }
        })?;
        Ok((found.mean, found.standard_error, found.simulations, chances))
    }
}
