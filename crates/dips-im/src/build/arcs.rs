//! A graph from a list of arcs.

use super::{Builder, Tidied, Values};
use crate::graph::MAX_NODES;
use crate::{Error, Graph, Node, Weights};

/// A list of arcs between the nodes `0..nodes`, for [`Graph::from_arcs`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Arcs {
    nodes: usize,
    sources: Vec<Node>,
    targets: Vec<Node>,
    /// Each row's own value, if they have any.
    own: Vec<f64>,
    values: Values,
    weights: Weights,
    undirected: bool,
}

impl Arcs {
    /// An arc of weight 1 from each source to its target. A repeated arc counts once.
    pub fn new(nodes: usize, sources: Vec<Node>, targets: Vec<Node>) -> Self {
        Self {
            nodes,
            sources,
            targets,
            own: Vec::new(),
            values: Values::Same(1.0),
            weights: Weights::Relative,
            undirected: false,
        }
    }

    /// Gives each arc a value. The relative weights of a repeated arc add up. Its probabilities
    /// combine as those of independent chances: `1 − (1 − p)(1 − q)`.
    pub fn weighted(self, weights: Weights, values: Vec<f64>) -> Self {
        Self { weights, own: values, values: Values::Own, ..self }
    }

    /// Gives every arc one `probability`, which is stored once a node. A repeated arc counts once.
    pub fn probability(self, probability: f64) -> Self {
        Self { weights: Weights::Probabilities, values: Values::Same(probability), ..self }
    }

    /// Gives each arc the probability that [`trivalency`](crate::trivalency) picks. `names` are
    /// those of the nodes, in order. A repeated arc counts once.
    pub fn trivalency<N: AsRef<str>>(self, names: impl IntoIterator<Item = N>) -> Self {
        Self { weights: Weights::Probabilities, values: Values::trivalency(names), ..self }
    }

    /// Makes each row stand for two arcs, one each way.
    pub fn undirected(self, undirected: bool) -> Self {
        Self { undirected, ..self }
    }

    /// Turns every arc around, as for rows of a follower and then the followed.
    pub fn reversed(self) -> Self {
        Self { sources: self.targets, targets: self.sources, ..self }
    }

    fn check(&self) -> Result<(), Error> {
        if self.nodes > MAX_NODES {
            return Err(Error::TooManyNodes(self.nodes));
        }
        let rows = self.sources.len();
        let fits = match &self.values {
            Values::Same(_) => true,
            Values::Own => self.own.len() == rows,
            Values::Trivalency(hashes) => hashes.len() == self.nodes,
        };
        if self.targets.len() != rows || !fits {
            return Err(Error::LengthMismatch);
        }
        if let (Values::Same(value), Some((&source, &target))) =
            (&self.values, self.sources.first().zip(self.targets.first()))
        {
            self.weights.check(source, target, *value)?;
        }
        for (row, (&source, &target)) in self.sources.iter().zip(&self.targets).enumerate() {
            if source.max(target) as usize >= self.nodes {
                return Err(Error::UnknownNode(source.max(target)));
            }
            if let Values::Own = self.values {
                self.weights.check(source, target, self.own[row])?;
            }
        }
        Ok(())
    }
}

impl Graph {
    /// A graph of the listed arcs, with loops dropped and repeats merged.
    ///
    /// # Errors
    ///
    /// [`Error::LengthMismatch`], [`Error::TooManyNodes`], or the first row's
    /// [`Error::UnknownNode`], [`Error::InvalidWeight`] or [`Error::InvalidProbability`].
    ///
    /// # Examples
    ///
    /// ```
    /// use dips_im::{Arcs, Graph, Weights};
    ///
    /// let arcs = Arcs::new(3, vec![0, 1, 1, 2], vec![2, 2, 2, 2]);
    /// let (graph, tidied) = Graph::from_arcs(arcs.weighted(Weights::Relative, vec![9.0, 0.5, 0.5, 4.0]))?;
    /// assert_eq!((graph.arc_count(), tidied.loops, tidied.repeats), (2, 1, 1));
    /// assert_eq!(graph.weight(1, 2), Some(1.0));
    /// # Ok::<(), dips_im::Error>(())
    /// ```
    pub fn from_arcs(arcs: Arcs) -> Result<(Self, Tidied), Error> {
        arcs.check()?;
        let Arcs { nodes, sources, targets, own, values, weights, undirected } = arcs;
        let mut builder = Builder::new(weights, matches!(values, Values::Own));
        let own = own.into_iter().chain(std::iter::repeat(1.0));
        for ((source, target), weight) in sources.into_iter().zip(targets).zip(own) {
            builder.push(source, target, weight);
            if undirected && source != target {
                builder.push(target, source, weight);
            }
        }
        builder.finish(nodes, &values, undirected)
    }
}
