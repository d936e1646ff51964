//! What a selection is to choose: what a covered set counts for, which choices are allowed, and
//! how good the seeds must be.

use std::borrow::Cow;
use std::sync::Arc;

use super::costs::{Costs, best_filling};
use crate::audience::Audience;
use crate::node_set::NodeSet;
use crate::{Error, Node, Options};

/// The regret of precise seeds, as a share of their spread.
pub(crate) const REGRET: f64 = 0.004;

/// The seeds of the last selection, which stay unless others are clearly better.
#[derive(Clone, Default)]
pub(crate) struct Previous {
    pub(crate) seeds: Vec<Node>,
    /// Whether they come from before a restart.
    pub(crate) are_restored: bool,
}

pub(crate) static NO_PREVIOUS: Previous = Previous { seeds: Vec::new(), are_restored: false };

#[derive(Clone)]
pub(crate) struct Objective<'a> {
    /// All nodes, in order, and the number of arcs.
    pub(crate) nodes: &'a [Node],
    pub(crate) arcs: usize,
    pub(crate) audience: Arc<Audience>,
    /// See [`Audience::roots`].
    pub(crate) roots: Option<Arc<(Vec<Node>, Vec<f64>)>>,
    /// Distinct nodes in order. None is both, or is blocked.
    pub(crate) given: Vec<Node>,
    pub(crate) candidates: Cow<'a, [Node]>,
    /// The number of new seeds; or with costs, the most that fit.
    pub(crate) k: usize,
    pub(crate) costs: Option<Arc<Costs>>,
    pub(crate) previous: &'a Previous,
    /// The ratio to certify.
    pub(crate) target: f64,
    /// The share of the spread that the seeds may lose to noise; infinite if the ratio is enough.
    pub(crate) regret: f64,
}

impl<'a> Objective<'a> {
    pub(crate) fn new(
        nodes: &'a [Node],
        arcs: usize,
        k: usize,
        options: &Options<'_>,
    ) -> Result<Self, Error> {
        if options.budget.is_none() && !(1..=nodes.len()).contains(&k) {
            return Err(Error::InvalidK { k, nodes: nodes.len() });
        }
        options.check()?;
        let is_dense = nodes.last().is_some_and(|&last| last as usize + 1 == nodes.len());
        let require = |node: Node| {
            let is_known = if is_dense {
                (node as usize) < nodes.len()
            } else {
                nodes.binary_search(&node).is_ok()
            };
            if is_known { Ok(()) } else { Err(Error::UnknownNode(node)) }
        };
        let distinct = |list: &[Node]| {
            list.iter().try_for_each(|&node| require(node))?;
            let mut list = list.to_vec();
            list.sort_unstable();
            list.dedup();
            Ok(list)
        };
        let given = distinct(options.given)?;
        let mut candidates =
            options.candidates.map(distinct).transpose()?.map_or(Cow::Borrowed(nodes), Cow::Owned);
        let audience = Audience::new(options, nodes.len(), require)?;
        audience.check(&given)?;
        if !given.is_empty() || !options.blocked.is_empty() {
            let given = NodeSet::new(&given);
            candidates
                .to_mut()
                .retain(|&node| !given.contains(node) && !audience.blocked.contains(node));
        }
        let costs =
            options.budget.map(|(listed, limit)| Costs::new(listed, limit, require)).transpose()?;
        let k = costs.as_ref().map_or(Ok(k), |costs| costs.narrow(candidates.to_mut()))?;
        if k > candidates.len() {
            return Err(Error::TooFewCandidates { k, candidates: candidates.len() });
        }
        let regret = if options.epsilon.is_some() { f64::INFINITY } else { REGRET };
        Ok(Self {
            nodes,
            arcs,
            roots: audience.roots(nodes).map(Arc::new),
            audience: Arc::new(audience),
            costs: costs.map(Arc::new),
            given,
            candidates,
            k,
            previous: &NO_PREVIOUS,
            target: options.target(),
            regret,
        })
    }

    /// Whether the rounds go on beyond the certificate, until the seeds are precise.
    pub(crate) fn is_precise(&self) -> bool {
        self.regret.is_finite()
    }

    /// The spread of seeds that cover every set, in the audience's units.
    pub(crate) fn total(&self) -> f64 {
        self.audience.total
    }

    /// The nodes that can be roots, and the running sum of their values if they have any.
    pub(crate) fn roots(&self) -> (&[Node], &[f64]) {
        self.roots.as_deref().map_or((self.nodes, &[]), |(roots, ends)| (roots, ends))
    }

    /// What a candidate takes of what the seeds may: 1 of `k`, or its share of the limit on the cost.
    #[inline]
    pub(crate) fn price(&self, node: Node) -> f64 {
        self.costs.as_ref().map_or(1.0, |costs| costs.share(node))
    }

    /// The sum of the prices that the seeds may have.
    pub(crate) fn allowance(&self) -> f64 {
        if self.costs.is_some() { Costs::ALL } else { self.k as f64 }
    }

    /// As many of the first of these distinct `nodes` as are candidates and fit together.
    pub(crate) fn fitting(&self, nodes: impl IntoIterator<Item = Node>) -> Vec<Node> {
        let mut left = self.allowance();
        let fits = |&node: &Node| {
            left -= self.price(node);
            left >= 0.0
        };
        nodes
            .into_iter()
            .filter(|node| self.candidates.binary_search(node).is_ok())
            .take_while(fits)
            .collect()
    }

    /// The nodes and arcs, which is about the work of a pass over the graph.
    pub(crate) fn graph_size(&self) -> f64 {
        (self.nodes.len() + self.arcs) as f64
    }

    /// The nodes that are neither given nor candidates.
    pub(crate) fn excluded(&self) -> impl Iterator<Item = Node> {
        let has_some = self.given.len() + self.candidates.len() < self.nodes.len();
        let nodes = if has_some { self.nodes } else { &[] };
        let [mut given, mut candidates] =
            [&self.given[..], &self.candidates].map(|list| list.iter().peekable());
        let is_excluded =
            move |node: &&Node| given.next_if_eq(node).or(candidates.next_if_eq(node)).is_none();
        nodes.iter().filter(is_excluded).copied()
    }

    /// The most that an allowed choice can add, if each candidate adds at most its `bound`.
    pub(crate) fn best_sum(&self, bound: impl Fn(Node) -> f64) -> f64 {
        if self.costs.is_some() {
            let mut items: Vec<_> =
                self.candidates.iter().map(|&it| (bound(it), self.price(it))).collect();
            items.sort_unstable_by(|a, b| (b.0 / b.1).total_cmp(&(a.0 / a.1)));
            return best_filling(items);
        }
        let mut bounds: Vec<f64> = self.candidates.iter().map(|&node| bound(node)).collect();
        bounds.select_nth_unstable_by(self.k - 1, |a, b| b.total_cmp(a));
        bounds[..self.k].iter().sum()
    }
}

/// At least the logarithm of the number of ways to choose `k` of so many `candidates`.
pub(crate) fn ln_choices(candidates: usize, k: usize) -> f64 {
    k as f64 * (1.0 + (candidates.max(k) as f64 / k as f64).ln())
}
