//! The graph and its updates.

use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::audience::power_below;
use crate::forward::Forward;
use crate::in_arcs::{InArc, InArcs};
use crate::{Error, Model};

/// A node's id. The ids of deleted nodes are handed out again.
pub type Node = u32;

pub(crate) const MAX_NODES: usize = u32::MAX as usize - 1;

/// What the weights of a graph's arcs mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Weights {
    /// The probability of an arc is its weight divided by the weight of all arcs into its target.
    #[default]
    Relative,
    /// The probability of an arc is its weight, from 0 to 1.
    Probabilities,
}

impl Weights {
    /// Returns `weight` if the arc may have it, with −0 turned into 0.
    pub(crate) fn check(self, source: Node, target: Node, weight: f64) -> Result<f64, Error> {
        match self {
            Self::Relative if !(0.0..=f64::MAX).contains(&weight) => {
                Err(Error::InvalidWeight(source, target, weight))
            }
            Self::Probabilities if !(0.0..=1.0).contains(&weight) => {
                Err(Error::InvalidProbability(source, target, weight))
            }
            _ => Ok(weight + 0.0),
        }
    }
}

/// A directed graph with weighted arcs, ready for a selection of seeds after any update.
///
/// There are no loops, and at most one arc from one node to another. A node costs 64 bytes. An arc
/// costs about 4 if all arcs into its target have one weight, and otherwise about 12.
#[derive(Clone, Default)]
pub struct Graph {
    pub(crate) weights: Weights,
    pub(crate) in_arcs: Vec<InArcs>,
    pub(crate) arc_count: usize,
    pub(crate) is_deleted: Vec<bool>,
    deleted: Vec<Node>,
    /// The targets of each node's arcs, with repeats and with those of arcs that are gone. It is made
    /// when the first node is deleted, since nothing else needs it.
    out_arcs: Option<Vec<Vec<Node>>>,
    /// For each model, what its simulations run on, from the first of them until the next update.
    forward: [OnceLock<Arc<Forward>>; 2],
}

impl Graph {
    /// A graph without nodes.
    pub fn new(weights: Weights) -> Self {
        Self { weights, ..Self::default() }
    }

    pub(crate) fn from_in_arcs(weights: Weights, in_arcs: Vec<InArcs>) -> Self {
        let (arc_count, is_deleted) =
            (in_arcs.iter().map(InArcs::len).sum(), vec![false; in_arcs.len()]);
        Self { weights, in_arcs, arc_count, is_deleted, ..Self::default() }
    }

    /// What the weights mean.
    pub fn weights(&self) -> Weights {
        self.weights
    }

    /// The number of nodes. O(1).
    pub fn node_count(&self) -> usize {
        self.in_arcs.len() - self.deleted.len()
    }

    /// The number of arcs. O(1).
    pub fn arc_count(&self) -> usize {
        self.arc_count
    }

    /// Whether `node` is in the graph. O(1).
    pub fn contains_node(&self, node: Node) -> bool {
        // Most graphs have no deleted node, and save a cache miss.
        (node as usize) < self.in_arcs.len()
            && (self.deleted.is_empty() || !self.is_deleted[node as usize])
    }

    pub(crate) fn require(&self, node: Node) -> Result<(), Error> {
        if self.contains_node(node) { Ok(()) } else { Err(Error::UnknownNode(node)) }
    }

    pub(crate) fn require_nodes(&self) -> Result<(), Error> {
        if self.node_count() > 0 { Ok(()) } else { Err(Error::EmptyGraph) }
    }

    /// Whether each arc is live with a probability of 0 or 1.
    pub(crate) fn is_certain(&self) -> bool {
        self.in_arcs.iter().all(|arcs| {
            let mut weights = arcs.iter().map(|arc| arc.weight).filter(|&weight| weight > 0.0);
            match self.weights {
                Weights::Relative => weights.nth(1).is_none(),
                Weights::Probabilities => weights.all(|weight| weight == 1.0),
            }
        })
    }

    /// The nodes, in order.
    pub fn nodes(&self) -> impl Iterator<Item = Node> {
        (0..).zip(&self.is_deleted).filter_map(|(node, &is_deleted)| (!is_deleted).then_some(node))
    }

    /// The source, target and weight of every arc, in the order of the targets.
    pub fn arcs(&self) -> impl Iterator<Item = (Node, Node, f64)> {
        (0..)
            .zip(&self.in_arcs)
            .flat_map(|(target, arcs)| arcs.iter().map(move |arc| (arc.source, target, arc.weight)))
    }

    /// As [`arcs`](Self::arcs), with each arc's chance to be live in place of its weight. Under
    /// linear threshold that is what it counts for.
    pub fn probabilities(&self) -> impl Iterator<Item = (Node, Node, f64)> {
        (0..).zip(&self.in_arcs).flat_map(|(target, arcs)| {
            // In units of the power of 2 below the heaviest arc, no sum overflows or rounds anew.
            let heaviest = match self.weights {
                Weights::Relative => arcs.iter().map(|arc| arc.weight).fold(0.0, f64::max),
                Weights::Probabilities => 0.0,
            };
            let unit = power_below(heaviest);
            let (unit, total) = match heaviest > 0.0 {
                true => (unit, arcs.iter().map(|arc| arc.weight / unit).sum()),
                false => (1.0, 1.0),
            };
            arcs.iter().map(move |arc| (arc.source, target, arc.weight / unit / total))
        })
    }

    /// The weight of the arc from `source` to `target`, if there is one. O(1).
    pub fn weight(&self, source: Node, target: Node) -> Option<f64> {
        self.in_arcs.get(target as usize).filter(|_| (source as usize) < MAX_NODES)?.get(source)
    }

    /// Adds a node without arcs, and returns it. O(1).
    ///
    /// # Errors
    ///
    /// [`Error::TooManyNodes`].
    pub fn insert_node(&mut self) -> Result<Node, Error> {
        self.forget_forward();
        if let Some(node) = self.deleted.pop() {
            self.is_deleted[node as usize] = false;
            return Ok(node);
        }
        if self.in_arcs.len() == MAX_NODES {
            return Err(Error::TooManyNodes(MAX_NODES + 1));
        }
        self.in_arcs.push(InArcs::default());
        self.is_deleted.push(false);
        if let Some(out_arcs) = &mut self.out_arcs {
            out_arcs.push(Vec::new());
        }
        Ok(self.in_arcs.len() as Node - 1)
    }

    /// Deletes a node with all its arcs, and returns whether it was there. O(1) an arc.
    ///
    /// The first call lists the out-arcs of all nodes, which takes O(arcs) time, and 4 bytes an
    /// arc and 24 a node from then on.
    pub fn remove_node(&mut self, node: Node) -> bool {
        self.remove_node_and_tell(node, |_, _, _| {})
    }

    /// Also tells the source, target and weight of each arc that goes.
    pub(crate) fn remove_node_and_tell(
        &mut self,
        node: Node,
        mut tell: impl FnMut(Node, Node, f64),
    ) -> bool {
        if !self.contains_node(node) {
            return false;
        }
        self.forget_forward();
        let mut out_arcs = self.out_arcs.take().unwrap_or_else(|| self.list_out_arcs());
        for target in std::mem::take(&mut out_arcs[node as usize]) {
            self.remove_arc(node, target).inspect(|&weight| tell(node, target, weight));
        }
        self.out_arcs = Some(out_arcs);
        let in_arcs = std::mem::take(&mut self.in_arcs[node as usize]);
        in_arcs.iter().for_each(|arc| tell(arc.source, node, arc.weight));
        self.arc_count -= in_arcs.len();
        self.is_deleted[node as usize] = true;
        self.deleted.push(node);
        true
    }

    fn list_out_arcs(&self) -> Vec<Vec<Node>> {
        let mut degrees = vec![0; self.in_arcs.len()];
        self.arcs().for_each(|(source, _, _)| degrees[source as usize] += 1);
        let mut lists: Vec<_> = degrees.into_iter().map(Vec::with_capacity).collect();
        self.arcs().for_each(|(source, target, _)| lists[source as usize].push(target));
        lists
    }

    /// Adds an arc or changes its weight, and returns the weight that it had. O(1) amortized.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownNode`], [`Error::Loop`], [`Error::InvalidWeight`] or
    /// [`Error::InvalidProbability`].
    pub fn insert_arc(
        &mut self,
        source: Node,
        target: Node,
        weight: f64,
    ) -> Result<Option<f64>, Error> {
        self.require(source)?;
        self.require(target)?;
        if source == target {
            return Err(Error::Loop(source));
        }
        let weight = self.weights.check(source, target, weight)?;
        self.forget_forward();
        let old = self.in_arcs[target as usize].insert(InArc { weight, source }, self.weights);
        if old.is_none() {
            self.arc_count += 1;
            if let Some(out_arcs) = &mut self.out_arcs {
                let exists = |target: Node| self.in_arcs[target as usize].get(source).is_some();
                push_target(&mut out_arcs[source as usize], target, exists);
            }
        }
        Ok(old)
    }

    /// Deletes an arc and returns its weight, or `None` if there is no such arc. O(1)
    /// amortized.
    pub fn remove_arc(&mut self, source: Node, target: Node) -> Option<f64> {
        let old = self
            .in_arcs
            .get_mut(target as usize)
            .filter(|_| (source as usize) < MAX_NODES)?
            .remove(source, self.weights)?;
        self.arc_count -= 1;
        self.forget_forward();
        Some(old)
    }

    pub(crate) fn kept_forward(&self, model: Model) -> &OnceLock<Arc<Forward>> {
        &self.forward[usize::from(model == Model::LinearThreshold)]
    }

    #[inline]
    fn forget_forward(&mut self) {
        self.forward.iter_mut().for_each(|forward| drop(forward.take()));
    }
}

/// A full list is first swept, and left at most two thirds full, so a push is O(1) amortized.
fn push_target(targets: &mut Vec<Node>, target: Node, exists: impl Fn(Node) -> bool) {
    if targets.len() == targets.capacity() {
        let mut seen = hashbrown::HashSet::with_capacity(targets.len());
        targets.retain(|&target| exists(target) && seen.insert(target));
        targets.reserve_exact(targets.len() / 2 + 4);
    }
    targets.push(target);
}

impl fmt::Debug for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Graph")
            .field("nodes", &self.node_count())
            .field("arcs", &self.arc_count)
            .field("weights", &self.weights)
            .finish()
    }
}
