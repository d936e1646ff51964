//! A graph that is changed by the names of its nodes.

use dips_im::{Error, Graph, Node, Tracker};
use dips_notice::{Kind, Notice};

use crate::{ArcKind, NodeNames, Question, Watcher, explain};

/// A graph, with the RR sets that its selections have kept. A refused update changes nothing.
pub struct Network {
    tracker: Tracker,
    kind: ArcKind,
}

impl Network {
    /// One that has kept no sets yet.
    pub fn new(graph: Graph, kind: ArcKind) -> Self {
        Self { tracker: Tracker::new(graph), kind }
    }

    /// One whose last selection had these `seeds`.
    pub fn with_seeds(graph: Graph, kind: ArcKind, seeds: &[Node]) -> Self {
        Self { tracker: Tracker::with_seeds(graph, seeds), kind }
    }

    /// The seeds of the last selection that kept its sets.
    pub fn seeds(&self) -> &[Node] {
        self.tracker.seeds()
    }

    /// Its arcs with their weights. An edge is one of them.
    pub fn rows(&self) -> impl Iterator<Item = (Node, Node, f64)> {
        self.graph().arcs().filter(|arc| !self.kind.is_undirected || arc.0 < arc.1)
    }

    /// The graph as it is now.
    pub fn graph(&self) -> &Graph {
        self.tracker.graph()
    }

    /// The node of this name, which is added unless it is there.
    pub fn insert_node<N: NodeNames>(
        &mut self,
        names: &mut N,
        name: &N::Name,
    ) -> Result<Node, N::Error> {
        if let Some(node) = names.get(name)? {
            return Ok(node);
        }
        let node = self.tracker.insert_node().map_err(|error| explain(error, names))?;
        names.add(name, node).map(|()| node)
    }

    /// Deletes a node with all its arcs.
    pub fn remove_node<N: NodeNames>(
        &mut self,
        names: &mut N,
        name: &N::Name,
    ) -> Result<(), N::Error> {
        let node = names.find(name)?;
        self.tracker.remove_node(node);
        names.forget(node)
    }

    /// The weight of an arc, if it is there.
    pub fn weight<N: NodeNames>(
        &self,
        names: &N,
        [source, target]: [&N::Name; 2],
    ) -> Result<Option<f64>, N::Error> {
        let ends = names.get(source)?.zip(names.get(target)?);
        Ok(ends.and_then(|(source, target)| self.graph().weight(source, target)))
    }

    /// Adds an arc, with its nodes if they are new, or changes its weight. Returns the old weight.
    pub fn set_arc<N: NodeNames>(
        &mut self,
        names: &mut N,
        [source, target]: [&N::Name; 2],
        weight: Option<f64>,
    ) -> Result<Option<f64>, N::Error> {
        let refuse = |cause| Notice::at(format!("arc {source:?} → {target:?}"), cause);
        if names.are_same([source, target])? {
            return Err(
                refuse("it is a loop, and no arc can lead from a node to itself".into()).into()
            );
        }
        weight.map(|weight| self.kind.check(weight)).transpose().map_err(refuse)?;
        let ends = [self.insert_node(names, source)?, self.insert_node(names, target)?];
        let weight = weight.unwrap_or_else(|| self.kind.default_weight(names, ends));
        Ok(self.link(ends, weight).map_err(|error| explain(error, names))?)
    }

    /// [`Self::set_arc`] between nodes that are known.
    pub fn link(&mut self, [source, target]: [Node; 2], weight: f64) -> Result<Option<f64>, Error> {
        let old = self.tracker.insert_arc(source, target, weight)?;
        if self.kind.is_undirected {
            self.tracker.insert_arc(target, source, weight)?;
        }
        Ok(old)
    }

    /// Deletes an arc.
    pub fn remove_arc<N: NodeNames>(
        &mut self,
        names: &N,
        [source, target]: [&N::Name; 2],
    ) -> Result<(), N::Error> {
        let ends = names.get(source)?.zip(names.get(target)?);
        if ends.is_none_or(|ends| self.unlink(&[ends.into()]).is_err()) {
            let cause = format!("arc {source:?} → {target:?} is unknown");
            return Err(Notice::new(Kind::Unknown, cause).into());
        }
        Ok(())
    }

    /// Deletes all the `arcs`; or none, if one is not there, whose position is then the error.
    pub fn unlink(&mut self, arcs: &[[Node; 2]]) -> Result<(), usize> {
        let is_absent = |arc: &[Node; 2]| self.graph().weight(arc[0], arc[1]).is_none();
        arcs.iter().position(is_absent).map_or(Ok(()), Err)?;
        for &[source, target] in arcs {
            self.tracker.remove_arc(source, target);
            if self.kind.is_undirected {
                self.tracker.remove_arc(target, source);
            }
        }
        Ok(())
    }

    /// Chooses seeds. If the question says so, it keeps the RR sets for the next time.
    pub fn select(
        &mut self,
        question: &Question,
        watcher: Watcher<'_>,
    ) -> Result<dips_im::Selection, Error> {
        let options = question.options(watcher);
        match (question.keep, &question.costs) {
            (true, Some((costs, limit))) => self.tracker.select_within(costs, *limit, &options),
            (true, None) => self.tracker.select_seeds(question.k, &options),
            (false, _) => question.select(self.graph(), watcher),
        }
    }
}
