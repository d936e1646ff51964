//! A graph behind a lock that readers share. The package holds its nodes, and hands them in.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard, TryLockError};

use dips_im::{Arcs, Node};
use dips_io::graph::Rule;
use dips_network::{ArcKind, Network, NodeNames, Question as Asked, Selection, Watcher, explain};
use dips_notice::Notice;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::{PyOverflowError, PyRuntimeError};
use pyo3::prelude::*;
use pyo3::sync::RwLockExt;
use pythonize::{depythonize, pythonize};

use crate::fork::Home;
use crate::index::{Ids, to_array};
use crate::interrupt::{Stop, interruptible};
use crate::messages::Result;
use crate::nodes::Nodes;
use crate::question::Question;

type Any<'py> = Bound<'py, PyAny>;
type Array<'py, T> = Bound<'py, PyArray1<T>>;
type Outcome<T> = std::result::Result<T, dips_im::Error>;
/// The sources and the targets of arcs.
type Ends<'py> = [PyReadonlyArray1<'py, Node>; 2];

#[pyclass(frozen, module = "dips_sampling._native")]
pub(crate) struct Graph {
    home: Home,
    kind: ArcKind,
    network: Arc<RwLock<Network>>,
    /// Whether it is locked by a thread that runs the nodes' own methods. The package keeps other
    /// threads out meanwhile.
    is_naming: AtomicBool,
}

fn read(network: &RwLock<Network>) -> RwLockReadGuard<'_, Network> {
    network.read().unwrap_or_else(PoisonError::into_inner)
}

fn write(network: &RwLock<Network>) -> RwLockWriteGuard<'_, Network> {
    network.write().unwrap_or_else(PoisonError::into_inner)
}

fn pairs([sources, targets]: Ends<'_>) -> Vec<[Node; 2]> {
    sources.as_array().iter().zip(targets.as_array()).map(|(&from, &to)| [from, to]).collect()
}

/// A copy of `weights`, which arcs of this `kind` can have.
fn checked(kind: ArcKind, weights: PyReadonlyArray1<'_, f64>) -> Result<Vec<f64>> {
    let weights = weights.as_array().to_vec();
    for (row, &weight) in weights.iter().enumerate() {
        kind.check(weight).map_err(|error| Notice::at(format!("arc {row}"), error))?;
    }
    Ok(weights)
}

impl Graph {
    /// `seeds` are those of its last selection.
    pub(crate) fn of(graph: dips_im::Graph, kind: ArcKind, seeds: &[Node]) -> Self {
        let network = Arc::new(RwLock::new(Network::with_seeds(graph, kind, seeds)));
        Self { home: Home::default(), kind, network, is_naming: AtomicBool::new(false) }
    }

    /// The lock, if a writer or a reader can ever have it. Readers that a fork left behind do no
    /// harm to another.
    fn lock(&self, py: Python<'_>, writes: bool) -> PyResult<&Arc<RwLock<Network>>> {
        if self.is_naming.load(Ordering::Relaxed) {
            return Err(PyRuntimeError::new_err("a node cannot use its graph during an update"));
        }
        let is_free = |_| !matches!(self.network.try_write(), Err(TryLockError::WouldBlock));
        match self.home.check(py, is_free) {
            Err(error) if writes || self.network.try_read().is_err() => Err(error),
            _ => Ok(&self.network),
        }
    }

    /// For brief work, which keeps the GIL.
    fn read(&self, py: Python<'_>) -> PyResult<RwLockReadGuard<'_, Network>> {
        Ok(self.lock(py, false)?.read_py_attached(py).unwrap_or_else(PoisonError::into_inner))
    }

    /// Does one update by name.
    fn update<T>(&self, py: Python<'_>, work: impl FnOnce(&mut Network) -> Result<T>) -> Result {
        let guard = self.lock(py, true)?.write_py_attached(py);
        self.is_naming.store(true, Ordering::Relaxed);
        let outcome = work(&mut guard.unwrap_or_else(PoisonError::into_inner));
        self.is_naming.store(false, Ordering::Relaxed);
        outcome.map(drop)
    }

    /// Does the `work` of a question, which Ctrl-C can stop. Only one that keeps its sets writes.
    fn answer<T: Send + 'static>(
        &self,
        nodes: &Nodes<'_>,
        question: &Question,
        work: impl FnOnce(&RwLock<Network>, &Asked, Watcher<'_>) -> Outcome<T> + Send + 'static,
    ) -> Result<T> {
        let (py, asked) = (nodes.py(), question.asked.clone());
        let network = self.lock(py, asked.keep)?.clone();
        let work = move |stop: &Stop| work(&network, &asked, &stop.watcher());
        Ok(interruptible(py, question.threads, work)?.map_err(|error| explain(error, nodes))?)
    }
}

#[pymethods]
impl Graph {
    /// An edge of an undirected graph is one of the `ends`. But a stored graph, which comes with its
    /// last `seeds`, has both ways.
    #[new]
    fn new(
        nodes: Nodes<'_>,
        ends: Ends<'_>,
        weights: Option<PyReadonlyArray1<'_, f64>>,
        kind: &Any<'_>,
        seeds: Option<Vec<Node>>,
    ) -> Result<Self> {
        let kind: ArcKind = depythonize(kind)?;
        let weights = weights.map(|weights| checked(kind, weights)).transpose()?;
        let (py, count) = (ends[0].py(), nodes.count()?);
        let named =
            if weights.is_none() && kind.rule == Some(Rule::Trivalency) { count } else { 0 };
        let names: Vec<_> = (0..named).map(|node| nodes.of(node as Node).to_string()).collect();
        let [sources, targets] = ends.map(|ids| ids.as_array().to_vec());
        let arcs =
            Arcs::new(count, sources, targets).undirected(kind.is_undirected && seeds.is_none());
        let built = interruptible(py, None, move |_| kind.build(arcs, weights, names))?;
        let (graph, _) = built.map_err(|error| explain(error, &nodes))?;
        Ok(Self::of(graph, kind, &seeds.unwrap_or_default()))
    }

    fn kind<'py>(&self, py: Python<'py>) -> Result<Any<'py>> {
        Ok(pythonize(py, &self.kind)?)
    }

    /// A copy without the kept RR sets.
    fn copy(&self, py: Python<'_>) -> PyResult<Self> {
        let network = self.lock(py, false)?;
        Ok(py.detach(|| {
            let network = read(network);
            Self::of(network.graph().clone(), self.kind, network.seeds())
        }))
    }

    /// Those of the last selection that kept its sets.
    fn seeds(&self, py: Python<'_>) -> PyResult<Vec<Node>> {
        Ok(self.read(py)?.seeds().to_vec())
    }

    fn arc_count(&self, py: Python<'_>) -> PyResult<usize> {
        Ok(self.read(py)?.graph().arc_count())
    }

    /// The sources, the targets and the weights.
    fn arcs<'py>(
        &self,
        py: Python<'py>,
        as_probabilities: bool,
    ) -> PyResult<(Array<'py, Node>, Array<'py, Node>, Array<'py, f64>)> {
        let network = self.lock(py, false)?;
        let (sources, targets, weights): (Vec<_>, Vec<_>, Vec<_>) =
            py.detach(|| match as_probabilities {
                true => read(network).graph().probabilities().collect(),
                false => read(network).graph().arcs().collect(),
            });
        Ok((sources.into_pyarray(py), targets.into_pyarray(py), weights.into_pyarray(py)))
    }

    fn weight<'py>(
        &self,
        nodes: Nodes<'py>,
        source: &Any<'py>,
        target: &Any<'py>,
    ) -> Result<Option<f64>> {
        self.read(source.py())?.weight(&nodes, [source, target])
    }

    fn insert_node<'py>(&self, mut nodes: Nodes<'py>, node: &Any<'py>) -> Result {
        self.update(node.py(), |network| network.insert_node(&mut nodes, node))
    }

    fn remove_node<'py>(&self, mut nodes: Nodes<'py>, node: &Any<'py>) -> Result {
        self.update(node.py(), |network| network.remove_node(&mut nodes, node))
    }

    fn insert_arc<'py>(
        &self,
        mut nodes: Nodes<'py>,
        source: &Any<'py>,
        target: &Any<'py>,
        weight: &Any<'py>,
    ) -> Result {
        let weight = match weight.extract::<Option<f64>>() {
            Err(error) if error.is_instance_of::<PyOverflowError>(weight.py()) => {
                Some(f64::INFINITY)
            }
            extracted => extracted?,
        };
        self.update(source.py(), |network| network.set_arc(&mut nodes, [source, target], weight))
    }

    fn remove_arc<'py>(&self, nodes: Nodes<'py>, source: &Any<'py>, target: &Any<'py>) -> Result {
        self.update(source.py(), |network| network.remove_arc(&nodes, [source, target]))
    }

    /// Refuses the first weight that an arc cannot have.
    fn check_weights(&self, weights: PyReadonlyArray1<'_, f64>) -> Result {
        checked(self.kind, weights).map(drop)
    }

    /// Inserts arcs that the caller has checked.
    fn insert_arcs(
        &self,
        nodes: Nodes<'_>,
        ends: Ends<'_>,
        weights: Option<PyReadonlyArray1<'_, f64>>,
    ) -> Result {
        let (py, arcs) = (ends[0].py(), pairs(ends));
        let weights = match weights {
            Some(weights) => weights.as_array().to_vec(),
            None => arcs.iter().map(|&ends| self.kind.default_weight(&nodes, ends)).collect(),
        };
        let network = self.lock(py, true)?;
        let outcome = py.detach(|| {
            let mut network = write(network);
            arcs.into_iter()
                .zip(weights)
                .try_for_each(|(ends, it)| network.link(ends, it).map(drop))
        });
        Ok(outcome.map_err(|error| explain(error, &nodes))?)
    }

    /// Removes all the arcs; or none, and returns the row of the first that is not there.
    fn remove_arcs(&self, py: Python<'_>, ends: Ends<'_>) -> PyResult<Option<usize>> {
        let (network, arcs) = (self.lock(py, true)?, pairs(ends));
        Ok(py.detach(|| write(network).unlink(&arcs).err()))
    }

    fn sample_in_neighbors<'py>(
        &self,
        py: Python<'py>,
        ids: PyReadonlyArray1<'_, Node>,
        size: f64,
        seed: u64,
    ) -> PyResult<(Array<'py, Node>, Ids<'py>)> {
        let (network, ids) = (self.lock(py, false)?, ids.as_array().to_vec());
        let samples = py.detach(|| read(network).graph().sample_in_neighbors(&ids, size, seed));
        let (sources, offsets) = samples.map_err(crate::value_error)?;
        Ok((sources.into_pyarray(py), to_array(py, offsets)))
    }

    /// The fields of a `Selection`, with ids for seeds.
    fn select_seeds<'py>(&self, nodes: Nodes<'py>, question: &Question) -> Result<Any<'py>> {
        let found = self.answer(&nodes, question, |network, asked, watcher| match asked.keep {
            true => write(network).select(asked, watcher),
            false => asked.select(read(network).graph(), watcher),
        })?;
        Ok(pythonize(nodes.py(), &Selection::new(found, |seed| seed))?)
    }

    /// The fields of a `Spread`, with the chances in a list by id.
    fn spread<'py>(
        &self,
        nodes: Nodes<'py>,
        question: &Question,
        details: &Any<'py>,
    ) -> Result<Any<'py>> {
        let details = depythonize(details)?;
        let found = self.answer(&nodes, question, move |network, asked, watcher| {
            asked.spread(read(network).graph(), &asked.given, &details, watcher)
        })?;
        Ok(pythonize(nodes.py(), &found)?)
    }

    /// The spread, its standard error and the simulations of each node, in the order of their ids.
    fn spread_of_each(
        &self,
        nodes: Nodes<'_>,
        question: &Question,
    ) -> Result<Vec<(f64, f64, u64)>> {
        let found = self.answer(&nodes, question, |network, asked, watcher| {
            asked.spread_of_each(read(network).graph(), watcher)
        })?;
        Ok(found.iter().map(|it| (it.mean, it.standard_error, it.simulations)).collect())
    }
}
