//! What a selection is to choose: what a covered set counts for, which choices are allowed, and
//! how good the seeds must be.

use std::borrow::Cow;

use crate::node_set::NodeSet;
use crate::{Error, Node, Options};

/// The regret of precise seeds, as a share of their spread.
pub(crate) const REGRET: f64 = 0.004;

#[derive(Clone)]
pub(crate) struct Objective<'a> {
    /// All nodes, in order, and the number of arcs.
    pub(crate) nodes: &'a [Node],
    pub(crate) arcs: usize,
    /// Distinct nodes, and none is both.
    pub(crate) given: Vec<Node>,
    pub(crate) candidates: Cow<'a, [Node]>,
    /// The number of new seeds.
    pub(crate) k: usize,
    /// The seeds of the last selection, which stay unless others are clearly better.
    pub(crate) previous: &'a [Node],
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
        if !(1..=nodes.len()).contains(&k) {
            return Err(Error::InvalidK { k, nodes: nodes.len() });
        }
        options.check()?;
        let distinct = |list: &[Node]| {
            if let Some(&unknown) = list.iter().find(|node| nodes.binary_search(node).is_err()) {
                return Err(Error::UnknownNode(unknown));
            }
            let mut list = list.to_vec();
            list.sort_unstable();
            list.dedup();
            Ok(list)
        };
        let given = distinct(options.given)?;
        let mut candidates =
            options.candidates.map(distinct).transpose()?.map_or(Cow::Borrowed(nodes), Cow::Owned);
        if !given.is_empty() {
            let given = NodeSet::new(&given);
            candidates.to_mut().retain(|&node| !given.contains(node));
        }
        if k > candidates.len() {
            return Err(Error::TooFewCandidates { k, candidates: candidates.len() });
        }
        let regret = if options.epsilon.is_some() { f64::INFINITY } else { REGRET };
        Ok(Self {
            nodes,
            arcs,
            given,
            candidates,
            k,
            previous: &[],
            target: options.target(),
            regret,
        })
    }

    /// Whether the rounds go on beyond the certificate, until the seeds are precise.
    pub(crate) fn is_precise(&self) -> bool {
        self.regret.is_finite()
    }

    /// The spread of seeds that cover every set. Each node counts 1.
    pub(crate) fn total(&self) -> f64 {
        self.nodes.len() as f64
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
        let mut bounds: Vec<f64> = self.candidates.iter().map(|&node| bound(node)).collect();
        bounds.select_nth_unstable_by(self.k - 1, |a, b| b.total_cmp(a));
        bounds[..self.k].iter().sum()
    }
}

/// At least the logarithm of the number of ways to choose `k` of so many `candidates`.
pub(crate) fn ln_choices(candidates: usize, k: usize) -> f64 {
    k as f64 * (1.0 + (candidates.max(k) as f64 / k as f64).ln())
}
