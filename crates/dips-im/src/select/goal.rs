//! What a selection is to choose, checked.

use std::borrow::Cow;

use crate::error::MAX_BYTES;
use crate::node_set::NodeSet;
use crate::{Error, Node, Options};

/// A pool may take this many bytes, and so many more for each node and arc.
const BUDGET: f64 = 90e6;
const BYTES_AN_ARC: f64 = 16.0;

pub(crate) struct Goal<'a> {
    /// All nodes, in order, and the number of arcs.
    pub(crate) nodes: &'a [Node],
    pub(crate) arcs: usize,
    /// Distinct nodes, and none is both.
    pub(crate) given: Vec<Node>,
    pub(crate) candidates: Cow<'a, [Node]>,
    /// The number of new seeds.
    pub(crate) k: usize,
    /// Earlier seeds, which should stay unless others are clearly better.
    pub(crate) incumbents: &'a [Node],
    /// Whether the sets will be kept. They are dearer then, and have no sentinels.
    pub(crate) is_kept: bool,
}

impl<'a> Goal<'a> {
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
        Ok(Self { nodes, arcs, given, candidates, k, incumbents: &[], is_kept: false })
    }

    /// The bytes of a pool at which the rounds end.
    pub(crate) fn budget(&self) -> f64 {
        (BUDGET + BYTES_AN_ARC * (self.nodes.len() + self.arcs) as f64).min(MAX_BYTES as f64 / 2.0)
    }
}
