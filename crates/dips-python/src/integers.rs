//! From nodes that are integers to their ids and back, for whole arrays.

use std::collections::HashMap;

use dips_im::Node;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

/// The id of what is not a node.
const ABSENT: Node = Node::MAX;

#[pyclass(module = "dips_sampling._native")]
#[derive(Default)]
pub(crate) struct Integers {
    nodes: Vec<i64>,
    /// The ids of nodes from 0 to a few times their number, which most are.
    near: Vec<Node>,
    far: HashMap<i64, Node>,
    /// Whether any node was ever not its own id. In graph learning none is.
    is_renamed: bool,
}

impl Integers {
    fn id(&self, node: i64) -> Node {
        let near = usize::try_from(node).ok().and_then(|at| self.near.get(at));
        *near.filter(|&&id| id != ABSENT).or_else(|| self.far.get(&node)).unwrap_or(&ABSENT)
    }
}

#[pymethods]
impl Integers {
    #[new]
    fn new(nodes: PyReadonlyArray1<'_, i64>, ids: PyReadonlyArray1<'_, Node>) -> Self {
        let (nodes, ids) = (nodes.as_array(), ids.as_array());
        let mut this = Self { nodes: vec![0; nodes.len()], ..Self::default() };
        nodes.iter().zip(ids).for_each(|(&node, &id)| this.insert(node, id));
        this
    }

    fn insert(&mut self, node: i64, id: Node) {
        self.nodes.resize(self.nodes.len().max(id as usize + 1), 0);
        self.nodes[id as usize] = node;
        self.is_renamed |= node != i64::from(id);
        match usize::try_from(node) {
            Ok(at) if at < 4 * self.nodes.len() => {
                self.near.resize(self.near.len().max(at + 1), ABSENT);
                self.near[at] = id;
            }
            _ => _ = self.far.insert(node, id),
        }
    }

    fn remove(&mut self, id: Node) {
        let node = self.nodes[id as usize];
        if self.far.remove(&node).is_none() {
            self.near[node as usize] = ABSENT;
        }
    }

    /// The id of each node, or 2³² − 1 if it has none.
    fn ids<'py>(&self, nodes: PyReadonlyArray1<'py, i64>) -> Bound<'py, PyArray1<Node>> {
        nodes.as_array().mapv(|node| self.id(node)).into_pyarray(nodes.py())
    }

    fn nodes<'py>(&self, ids: PyReadonlyArray1<'py, Node>) -> Bound<'py, PyArray1<i64>> {
        let node = |id: Node| if self.is_renamed { self.nodes[id as usize] } else { id.into() };
        ids.as_array().mapv(node).into_pyarray(ids.py())
    }
}
