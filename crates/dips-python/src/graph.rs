//! A graph over dense ids, and long work that Ctrl-C can stop.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};
use std::time::Duration;

use dips_im::{Arcs, Error, Model, Node, Options, Weights};
use dips_io::Input;
use dips_io::graph::{EdgeList, Values};
use numpy::PyReadonlyArray1;
use pyo3::exceptions::{PyMemoryError, PyRuntimeError};
use pyo3::prelude::*;
use pyo3::sync::RwLockExt;

use crate::value_error;

#[pyclass(frozen, module = "dips_sampling._native")]
pub(crate) struct Graph(Arc<RwLock<dips_im::Graph>>);

fn raise(error: Error) -> PyErr {
    match error {
        Error::TooManySets | Error::TooManyNodes(_) => PyMemoryError::new_err(error.to_string()),
        _ => value_error(error),
    }
}

/// Runs `work` on threads of its own, while this one watches for Ctrl-C. On that it returns at
/// once, and raises the flag that tells `work` to stop.
///
/// The threads are new each time, so a process that was forked has no dead pool to wait for.
fn interruptible<T: Send + 'static>(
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

fn build(arcs: Arcs, values: Option<Vec<f64>>, are_probabilities: bool) -> PyResult<Graph> {
    let weights = if are_probabilities { Weights::Probabilities } else { Weights::Relative };
    let arcs = if let Some(values) = values { arcs.weighted(weights, values) } else { arcs };
    Ok(Graph(Arc::new(RwLock::new(dips_im::Graph::from_arcs(arcs).map_err(raise)?.0))))
}

/// How to read a file, as Python has it.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Reading {
    weight: Option<String>,
    probability: Option<String>,
    unweighted: bool,
    undirected: bool,
    header: Option<bool>,
    encoding: Option<String>,
    decimal: Option<String>,
}

/// The graph, its nodes' names, whether it is undirected, and the notices.
#[pyfunction]
pub(crate) fn read_graph(
    py: Python<'_>,
    path: PathBuf,
    reading: Reading,
) -> PyResult<(Graph, Vec<String>, bool, Vec<String>)> {
    let are_probabilities = reading.probability.is_some();
    let given =
        reading.weight.map(Values::Weights).or(reading.probability.map(Values::Probabilities));
    let options = dips_io::graph::Options {
        values: given.unwrap_or(if reading.unweighted {
            Values::Ignored
        } else {
            Values::Declared
        }),
        header: reading.header,
        encoding: reading
            .encoding
            .map(|name| name.parse().map_err(|cause| value_error(format!("encoding: {cause}"))))
            .transpose()?,
        decimal: reading
            .decimal
            .map(|name| name.parse().map_err(|cause| value_error(format!("decimal: {cause}"))))
            .transpose()?,
    };
    interruptible(py, None, move |_| {
        let list = Input::open(&path).and_then(|input| dips_io::graph::read(input, &options));
        let EdgeList { names, sources, targets, values, is_undirected, notices } =
            list.map_err(|error| match error {
                dips_io::Error::Io { place, source } => {
                    std::io::Error::new(source.kind(), format!("{place}: {source}")).into()
                }
                other => value_error(other),
            })?;
        let is_undirected = is_undirected || reading.undirected;
        let graph = build(
            Arcs::new(names.id_bound(), sources, targets).undirected(is_undirected),
            values,
            are_probabilities,
        )?;
        Ok((
            graph,
            (0..names.id_bound() as Node).map(|node| names.name(node).to_owned()).collect(),
            is_undirected,
            notices,
        ))
    })
}

/// The random seed, whether the model is linear threshold, and the threads.
type Settings = (u64, bool, Option<usize>);

impl Graph {
    fn read(&self, py: Python<'_>) -> RwLockReadGuard<'_, dips_im::Graph> {
        self.0.read_py_attached(py).unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self, py: Python<'_>) -> RwLockWriteGuard<'_, dips_im::Graph> {
        self.0.write_py_attached(py).unwrap_or_else(PoisonError::into_inner)
    }

    fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        (seed, is_threshold, threads): Settings,
        work: impl FnOnce(&dips_im::Graph, Options<'_>) -> Result<T, Error> + Send + 'static,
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
            let graph = graph.read().unwrap_or_else(PoisonError::into_inner);
            work(&graph, Options::new(seed).model(model).watch(&watcher)).map_err(raise)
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
        values: Option<PyReadonlyArray1<'_, f64>>,
        are_probabilities: bool,
        undirected: bool,
    ) -> PyResult<Self> {
        let arcs = Arcs::new(nodes, ends.0.as_array().to_vec(), ends.1.as_array().to_vec())
            .undirected(undirected);
        let values = values.map(|values| values.as_array().to_vec());
        interruptible(py, None, move |_| build(arcs, values, are_probabilities))
    }

    fn arc_count(&self, py: Python<'_>) -> usize {
        self.read(py).arc_count()
    }

    fn weight(&self, py: Python<'_>, source: Node, target: Node) -> Option<f64> {
        self.read(py).weight(source, target)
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

    /// The seeds, their gains, and the spread, its standard error and the ratio; and the RR sets.
    #[allow(clippy::type_complexity)]
    fn select_seeds(
        &self,
        py: Python<'_>,
        k: usize,
        epsilon: Option<f64>,
        settings: Settings,
    ) -> PyResult<(Vec<Node>, Vec<f64>, f64, f64, f64, u64)> {
        let found = self.run(py, settings, move |graph, options| {
            graph.select_seeds(k, &epsilon.map_or(options, |epsilon| options.epsilon(epsilon)))
        })?;
        Ok((
            found.seeds,
            found.gains,
            found.spread,
            found.standard_error,
            found.approximation,
            found.rr_sets,
        ))
    }

    fn spread(
        &self,
        py: Python<'_>,
        seeds: Vec<Node>,
        simulations: Option<u64>,
        settings: Settings,
    ) -> PyResult<(f64, f64, u64)> {
        let found = self.run(py, settings, move |graph, options| {
            graph.spread(&seeds, &simulations.map_or(options, |count| options.simulations(count)))
        })?;
        Ok((found.mean, found.standard_error, found.simulations))
    }
}
