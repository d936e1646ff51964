//! A graph over dense ids, behind a lock that readers share.

use std::ops::ControlFlow;
use std::sync::atomic::Ordering;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard, TryLockError};

use dips_im::{Arcs, Error, Model, Node, Options, Tracker, Weights};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::RwLockExt;

use crate::fork::Home;
use crate::index::{Ids, to_array};
use crate::interrupt::interruptible;
use crate::value_error;

type Nodes<'py> = Bound<'py, PyArray1<Node>>;
/// The sources and the targets of arcs.
type Ends<'py> = (PyReadonlyArray1<'py, Node>, PyReadonlyArray1<'py, Node>);

#[pyclass(frozen, module = "dips_sampling._native")]
pub(crate) struct Graph {
    home: Home,
    tracker: Arc<RwLock<Tracker>>,
}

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

/// What gives the arcs of a new graph their values.
#[derive(FromPyObject)]
pub(crate) enum Given<'py> {
    /// A value for each arc, and whether they are probabilities.
    Each(PyReadonlyArray1<'py, f64>, bool),
    Probability(f64),
    /// The names of the nodes.
    Trivalency(Vec<String>),
}

/// The probability of an arc in the trivalency model.
#[pyfunction]
pub(crate) fn trivalency(source: &str, target: &str, undirected: bool) -> f64 {
    dips_im::trivalency(source, target, undirected)
}

impl From<dips_im::Graph> for Graph {
    fn from(graph: dips_im::Graph) -> Self {
        Self { home: Home::default(), tracker: Arc::new(RwLock::new(Tracker::new(graph))) }
    }
}

/// The fields of Python's `Selection`.
pub(crate) type Found = (Vec<Node>, Vec<f64>, f64, f64, f64, u64, u64, bool, bool);

/// The random seed, whether the model is linear threshold, the steps, and the threads.
pub(crate) type Settings = (u64, bool, Option<u32>, Option<usize>);

fn read(tracker: &RwLock<Tracker>) -> RwLockReadGuard<'_, Tracker> {
    tracker.read().unwrap_or_else(PoisonError::into_inner)
}

fn write(tracker: &RwLock<Tracker>) -> RwLockWriteGuard<'_, Tracker> {
    tracker.write().unwrap_or_else(PoisonError::into_inner)
}

fn pairs((sources, targets): Ends<'_>) -> Vec<(Node, Node)> {
    sources.as_array().iter().copied().zip(targets.as_array().iter().copied()).collect()
}

impl Graph {
    /// The lock, if a writer can ever have it.
    fn writable(&self, py: Python<'_>) -> PyResult<&Arc<RwLock<Tracker>>> {
        let is_free = |_| !matches!(self.tracker.try_write(), Err(TryLockError::WouldBlock));
        self.home.check(py, is_free).map(|()| &self.tracker)
    }

    /// The lock, if a reader can ever have it. Readers that a fork left behind do no harm.
    fn readable(&self, py: Python<'_>) -> PyResult<&Arc<RwLock<Tracker>>> {
        self.writable(py)
            .or_else(|error| self.tracker.try_read().map(|_| &self.tracker).map_err(|_| error))
    }

    /// For brief work, which keeps the GIL.
    fn read(&self, py: Python<'_>) -> PyResult<RwLockReadGuard<'_, Tracker>> {
        Ok(self.readable(py)?.read_py_attached(py).unwrap_or_else(PoisonError::into_inner))
    }

    fn write(&self, py: Python<'_>) -> PyResult<RwLockWriteGuard<'_, Tracker>> {
        Ok(self.writable(py)?.write_py_attached(py).unwrap_or_else(PoisonError::into_inner))
    }

    fn run<T: Send + 'static>(
        py: Python<'_>,
        (seed, is_threshold, steps, threads): Settings,
        work: impl FnOnce(Options<'_>) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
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
            let options = Options::new(seed).model(model).watch(&watcher);
            work(steps.map_or(options, |steps| options.steps(steps))).map_err(raise)
        })
    }
}

#[pymethods]
impl Graph {
    #[new]
    fn new(
        py: Python<'_>,
        nodes: usize,
        ends: Ends<'_>,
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

    /// A copy without the kept RR sets.
    fn copy(&self, py: Python<'_>) -> PyResult<Self> {
        let tracker = self.readable(py)?;
        Ok(py.detach(|| read(tracker).graph().clone()).into())
    }

    fn arc_count(&self, py: Python<'_>) -> PyResult<usize> {
        Ok(self.read(py)?.graph().arc_count())
    }

    /// The sources, the targets and the weights.
    fn arcs<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Nodes<'py>, Nodes<'py>, Bound<'py, PyArray1<f64>>)> {
        let tracker = self.readable(py)?;
        let (sources, targets, weights): (Vec<_>, Vec<_>, Vec<_>) =
            py.detach(|| read(tracker).graph().arcs().collect());
        Ok((sources.into_pyarray(py), targets.into_pyarray(py), weights.into_pyarray(py)))
    }

    fn weight(&self, py: Python<'_>, source: Node, target: Node) -> PyResult<Option<f64>> {
        Ok(self.read(py)?.graph().weight(source, target))
    }

    fn insert_node(&self, py: Python<'_>) -> PyResult<Node> {
        self.write(py)?.insert_node().map_err(raise)
    }

    fn remove_node(&self, py: Python<'_>, node: Node) -> PyResult<()> {
        self.write(py)?.remove_node(node);
        Ok(())
    }

    fn insert_arc(
        &self,
        py: Python<'_>,
        source: Node,
        target: Node,
        weight: f64,
    ) -> PyResult<Option<f64>> {
        self.write(py)?.insert_arc(source, target, weight).map_err(raise)
    }

    fn remove_arc(&self, py: Python<'_>, source: Node, target: Node) -> PyResult<Option<f64>> {
        Ok(self.write(py)?.remove_arc(source, target))
    }

    /// Inserts arcs that the caller has checked.
    fn insert_arcs(
        &self,
        py: Python<'_>,
        ends: Ends<'_>,
        weights: PyReadonlyArray1<'_, f64>,
        undirected: bool,
    ) -> PyResult<()> {
        let (tracker, arcs) = (self.writable(py)?, pairs(ends));
        let weights = weights.as_array().to_vec();
        let outcome = py.detach(|| {
            let mut tracker = write(tracker);
            for ((source, target), weight) in arcs.into_iter().zip(weights) {
                tracker.insert_arc(source, target, weight)?;
                if undirected {
                    tracker.insert_arc(target, source, weight)?;
                }
            }
            Ok(())
        });
        outcome.map_err(raise)
    }

    /// Removes all the arcs; or none, and returns the row of the first that is not there.
    fn remove_arcs(
        &self,
        py: Python<'_>,
        ends: Ends<'_>,
        undirected: bool,
    ) -> PyResult<Option<usize>> {
        let (tracker, arcs) = (self.writable(py)?, pairs(ends));
        Ok(py.detach(|| {
            let mut tracker = write(tracker);
            let missing =
                arcs.iter().position(|arc| tracker.graph().weight(arc.0, arc.1).is_none());
            for (source, target) in arcs.into_iter().filter(|_| missing.is_none()) {
                tracker.remove_arc(source, target);
                if undirected {
                    tracker.remove_arc(target, source);
                }
            }
            missing
        }))
    }

    fn sample_in_neighbors<'py>(
        &self,
        py: Python<'py>,
        nodes: PyReadonlyArray1<'_, Node>,
        size: f64,
        seed: u64,
    ) -> PyResult<(Nodes<'py>, Ids<'py>)> {
        let (tracker, nodes) = (self.readable(py)?, nodes.as_array().to_vec());
        let samples = py.detach(|| read(tracker).graph().sample_in_neighbors(&nodes, size, seed));
        let (sources, offsets) = samples.map_err(raise)?;
        Ok((sources.into_pyarray(py), to_array(py, offsets)))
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
        let tracker = if keeps { self.writable(py) } else { self.readable(py) }?.clone();
        let found = Self::run(py, settings, move |options| {
            let (given, candidates) = &lists;
            let options =
                candidates.as_ref().map_or(options, |nodes| options.candidates(nodes)).given(given);
            let options = epsilon.map_or(options, |epsilon| options.epsilon(epsilon));
            if keeps {
                write(&tracker).select_seeds(k, &options)
            } else {
                read(&tracker).graph().select_seeds(k, &options)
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
        let tracker = self.readable(py)?.clone();
        let (found, chances) = Self::run(py, settings, move |options| {
            let graph = read(&tracker);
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
