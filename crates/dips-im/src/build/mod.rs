//! Building a graph: from lists of [`arcs`], or from rows as they come.
//!
//! The rows wait in [`runs`], which give their memory back as the nodes are made. So the peak is
//! little above what the graph takes in the end.

#![cfg_attr(not(feature = "internal"), allow(dead_code))]

pub(crate) mod arcs;
mod runs;

use runs::{Entry, Runs};

use crate::graph::MAX_NODES;
use crate::in_arcs::{InArc, InArcs};
use crate::trivalency::{name_hash, pick};
use crate::{Error, Graph, Node, Weights};

/// What [`Graph::from_arcs`] did to the list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tidied {
    /// The rows that were dropped because they lead from a node to itself.
    pub loops: usize,
    /// The rows that were merged into an earlier one.
    pub repeats: usize,
}

/// Where the arcs get their weights.
#[derive(Clone, Debug)]
pub enum Values {
    /// From their rows. Those of a repeated arc combine.
    Own,
    /// One for all.
    Same(f64),
    /// From the hashes of their ends' names.
    Trivalency(Vec<u64>),
}

impl Values {
    /// Trivalency, for nodes of these `names`.
    pub fn trivalency<N: AsRef<str>>(names: impl IntoIterator<Item = N>) -> Self {
        Self::Trivalency(names.into_iter().map(|name| name_hash(name.as_ref())).collect())
    }
}

/// Takes the rows of a graph one by one. Its memory follows the distinct arcs.
pub struct Builder {
    rows: Rows,
    weights: Weights,
    loops: usize,
    /// The arcs that were added, repeats included.
    added: usize,
}

enum Rows {
    Bare(Runs<Node>),
    Weighted(Runs<InArc>),
}

/// Does the same with either kind of rows.
macro_rules! with_runs {
    ($rows:expr, $runs:ident => $body:expr) => {
        match $rows {
            Rows::Bare($runs) => $body,
            Rows::Weighted($runs) => $body,
        }
    };
}

impl Builder {
    /// For a graph with such `weights`. The rows' own are kept only if `is_weighted`.
    pub fn new(weights: Weights, is_weighted: bool) -> Self {
        let rows = match is_weighted {
            true => Rows::Weighted(Runs::new(weights)),
            false => Rows::Bare(Runs::new(weights)),
        };
        Self { rows, weights, loops: 0, added: 0 }
    }

    /// Adds a row with a valid `weight`.
    #[inline]
    pub fn push(&mut self, source: Node, target: Node, weight: f64) {
        if source == target {
            self.loops += 1;
        } else {
            self.added += 1;
            let arc = InArc { weight: weight + 0.0, source };
            with_runs!(&mut self.rows, runs => runs.push(Entry::of(arc), target));
        }
    }

    /// Adds the rows of an `other` of the same kind, each with its reverse if `is_mirrored`.
    pub fn append(&mut self, other: Self, is_mirrored: bool) {
        let added = self.added + other.added * (1 + usize::from(is_mirrored));
        with_runs!(other.rows, runs => runs.for_each(|InArc { weight, source }, target| {
            self.push(source, target, weight);
            if is_mirrored {
                self.push(target, source, weight);
            }
        }));
        (self.added, self.loops) = (added, self.loops + other.loops);
    }

    /// The rows that it holds, and their bytes.
    pub fn held(&self) -> (usize, usize) {
        with_runs!(&self.rows, runs => (runs.len(), runs.bytes()))
    }

    /// The graph of so many `nodes`, which include the ends of all rows. If it `is_undirected`,
    /// each row has been added both ways.
    ///
    /// # Errors
    ///
    /// [`Error::TooManyNodes`], or [`Error::InvalidWeight`] if repeats add up past the largest float.
    pub fn finish(
        self,
        nodes: usize,
        values: &Values,
        is_undirected: bool,
    ) -> Result<(Graph, Tidied), Error> {
        let (mut in_arcs, weights) = (Vec::new(), self.weights);
        if nodes > MAX_NODES || in_arcs.try_reserve_exact(nodes).is_err() {
            return Err(Error::TooManyNodes(nodes));
        }
        with_runs!(self.rows, runs => runs.drain(
            nodes,
            |target, entries| make_node(target, entries, values, weights, is_undirected),
            |node| node.map(|node| in_arcs.push(node)),
        ))?;
        let graph = Graph::from_in_arcs(weights, in_arcs);
        let repeats = (self.added - graph.arc_count()) / (1 + usize::from(is_undirected));
        Ok((graph, Tidied { loops: self.loops, repeats }))
    }
}

/// The in-arcs of `target`, from `entries` with distinct sources.
fn make_node<T: Entry>(
    target: Node,
    entries: &[T],
    values: &Values,
    weights: Weights,
    is_undirected: bool,
) -> Result<InArcs, Error> {
    let arcs = entries.iter().map(|entry| entry.arc());
    Ok(match values {
        _ if entries.is_empty() => InArcs::default(),
        Values::Same(value) => {
            InArcs::equal(arcs.map(|arc| arc.source).collect(), value + 0.0, weights)
        }
        Values::Own => {
            arcs.clone()
                .try_for_each(|arc| weights.check(arc.source, target, arc.weight).map(drop))?;
            InArcs::new(arcs.collect(), weights)
        }
        Values::Trivalency(hashes) => {
            let hash = |node: Node| hashes[node as usize];
            let arcs = arcs.map(|InArc { source, .. }| InArc {
                weight: pick(hash(source), hash(target), is_undirected),
                source,
            });
            InArcs::new(arcs.collect(), weights)
        }
    })
}
