//! A graph from a list of arcs.

use dips::internal::prefetch;
use rayon::prelude::*;

use crate::graph::MAX_NODES;
use crate::in_arcs::{InArc, InArcs};
use crate::trivalency::{name_hash, pick};
use crate::{Error, Graph, Node, Weights};

/// A list of arcs between the nodes `0..nodes`, for [`Graph::from_arcs`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Arcs {
    nodes: usize,
    sources: Vec<Node>,
    targets: Vec<Node>,
    values: Values,
    weights: Weights,
    undirected: bool,
}

#[derive(Clone, Debug)]
enum Values {
    Same(f64),
    /// Those of a repeated arc combine.
    Each(Vec<f64>),
    /// From each node's [`name_hash`].
    Trivalency(Vec<u64>),
}

/// What [`Graph::from_arcs`] did to the list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tidied {
    /// The rows that were dropped because they lead from a node to itself.
    pub loops: usize,
    /// The rows that were merged into an earlier one.
    pub repeats: usize,
}

impl Arcs {
    /// An arc of weight 1 from each source to its target. A repeated arc counts once.
    pub fn new(nodes: usize, sources: Vec<Node>, targets: Vec<Node>) -> Self {
        Self {
            nodes,
            sources,
            targets,
            values: Values::Same(1.0),
            weights: Weights::Relative,
            undirected: false,
        }
    }

    /// Gives each arc a value. The relative weights of a repeated arc add up. Its probabilities
    /// combine as those of independent chances: `1 − (1 − p)(1 − q)`.
    pub fn weighted(self, weights: Weights, values: Vec<f64>) -> Self {
        Self { weights, values: Values::Each(values), ..self }
    }

    /// Gives every arc one `probability`, which is stored once a node. A repeated arc counts once.
    pub fn probability(self, probability: f64) -> Self {
        Self { weights: Weights::Probabilities, values: Values::Same(probability), ..self }
    }

    /// Gives each arc the probability that [`trivalency`](crate::trivalency) picks. `names` are
    /// those of the nodes, in order. A repeated arc counts once.
    pub fn trivalency<N: AsRef<str>>(self, names: impl IntoIterator<Item = N>) -> Self {
        let hashes = names.into_iter().map(|name| name_hash(name.as_ref())).collect();
        Self { weights: Weights::Probabilities, values: Values::Trivalency(hashes), ..self }
    }

    /// Makes each row stand for two arcs, one each way.
    pub fn undirected(self, undirected: bool) -> Self {
        Self { undirected, ..self }
    }

    /// Checks every row, and returns the number of loops.
    fn check(&self) -> Result<usize, Error> {
        let rows = self.sources.len();
        let fits = match &self.values {
            Values::Same(_) => true,
            Values::Each(values) => values.len() == rows,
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
        let mut loops = 0;
        for (row, (&source, &target)) in self.sources.iter().zip(&self.targets).enumerate() {
            if source.max(target) as usize >= self.nodes {
                return Err(Error::UnknownNode(source.max(target)));
            }
            if let Values::Each(values) = &self.values {
                self.weights.check(source, target, values[row])?;
            }
            loops += usize::from(source == target);
        }
        Ok(loops)
    }

    /// Calls `visit` with runs of the arcs into the `len` nodes from `first` on: each arc's row,
    /// its source, and its target's offset from `first`.
    #[inline]
    fn visit_into(&self, first: usize, len: usize, mut visit: impl FnMut(&[(usize, Node, usize)])) {
        const RUN: usize = 256;
        let both = [(&self.sources, &self.targets), (&self.targets, &self.sources)];
        let mut run = [(0, 0, 0); RUN];
        for (sources, targets) in &both[..1 + usize::from(self.undirected)] {
            for (start, (sources, targets)) in
                (0..).step_by(RUN).zip(sources.chunks(RUN).zip(targets.chunks(RUN)))
            {
                let mut picked = 0;
                for (row, (&source, &target)) in (start..).zip(sources.iter().zip(targets)) {
                    let offset = (target as usize).wrapping_sub(first);
                    run[picked % RUN] = (row, source, offset);
                    picked += usize::from((offset < len) & (source != target));
                }
                visit(&run[..picked]);
            }
        }
    }

    /// For each node, what `item` makes of each of its in-arcs' row and source.
    fn group<T: Send>(&self, item: impl Fn(usize, Node) -> T + Sync) -> Vec<Vec<T>> {
        let mut lists: Vec<Vec<T>> = (0..self.nodes).map(|_| Vec::new()).collect();
        // Each thread reads all rows, and keeps those of its own nodes.
        let share = self.nodes.div_ceil(rayon::current_num_threads().min(8)).max(1);
        lists.par_chunks_mut(share).enumerate().for_each(|(part, lists)| {
            let mut degrees = vec![0u32; lists.len()];
            self.visit_into(part * share, lists.len(), |run| {
                run.iter().for_each(|&(_, _, at)| degrees[at] = degrees[at].saturating_add(1));
            });
            lists
                .iter_mut()
                .zip(degrees)
                .for_each(|(list, degree)| list.reserve_exact(degree as usize));
            self.visit_into(part * share, lists.len(), |run| {
                // Each arc takes two cache misses, one after the other. Those of a run overlap.
                run.iter().for_each(|&(_, _, at)| prefetch(&lists[at]));
                run.iter().for_each(|&(_, _, at)| {
                    lists[at].spare_capacity_mut().first().into_iter().for_each(prefetch)
                });
                run.iter().for_each(|&(row, source, at)| lists[at].push(item(row, source)));
            });
        });
        lists
    }
}

/// Merges the arcs that have one source.
fn merge(arcs: &mut Vec<InArc>, target: Node, weights: Weights) -> Result<(), Error> {
    arcs.sort_unstable_by_key(|arc| (arc.source, arc.weight.to_bits()));
    arcs.dedup_by(|next, kept| {
        if next.source == kept.source {
            kept.weight += match weights {
                Weights::Relative => next.weight,
                Weights::Probabilities => next.weight * (1.0 - kept.weight),
            };
        }
        next.source == kept.source
    });
    arcs.shrink_to_fit();
    arcs.iter().try_for_each(|arc| weights.check(arc.source, target, arc.weight).map(drop))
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
        let mut in_arcs = Vec::new();
        if arcs.nodes > MAX_NODES || in_arcs.try_reserve_exact(arcs.nodes).is_err() {
            return Err(Error::TooManyNodes(arcs.nodes));
        }
        let loops = arcs.check()?;
        let (rows, weights, arcs_a_row) =
            (arcs.sources.len(), arcs.weights, 1 + usize::from(arcs.undirected));
        // The list is dropped before the nodes are made, which lowers the peak of memory.
        if let Values::Each(values) = &arcs.values {
            let mut lists = arcs.group(|row, source| InArc { weight: values[row] + 0.0, source });
            drop(arcs);
            let merged = lists
                .par_iter_mut()
                .enumerate()
                .map(|(target, list)| merge(list, target as Node, weights));
            merged.find_first(Result::is_err).transpose()?;
            lists
                .into_par_iter()
                .map(|list| InArcs::new(list, weights))
                .collect_into_vec(&mut in_arcs);
        } else {
            let lists = arcs.group(|_, source| source);
            let Arcs { values, undirected, sources, targets, .. } = arcs;
            drop((sources, targets));
            let nodes = lists.into_par_iter().enumerate().map(|(target, mut list)| {
                list.sort_unstable();
                list.dedup();
                list.shrink_to_fit();
                match &values {
                    Values::Trivalency(hashes) => {
                        let arcs = list.iter().map(|&source| {
                            let weight = pick(hashes[source as usize], hashes[target], undirected);
                            InArc { weight, source }
                        });
                        InArcs::new(arcs.collect(), weights)
                    }
                    Values::Same(value) if !list.is_empty() => {
                        InArcs::equal(list, value + 0.0, weights)
                    }
                    _ => InArcs::default(),
                }
            });
            nodes.collect_into_vec(&mut in_arcs);
        }
        let graph = Self::from_in_arcs(weights, in_arcs);
        let repeats = rows - loops - graph.arc_count() / arcs_a_row;
        Ok((graph, Tidied { loops, repeats }))
    }
}
