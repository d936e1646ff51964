//! What a selection is to choose, checked.

use std::borrow::Cow;

use crate::node_set::NodeSet;
use crate::{Error, Node, Options};

pub(crate) struct Goal<'a> {
    /// All nodes, in order, and the number of arcs.
    pub(crate) nodes: &'a [Node],
    pub(crate) arcs: usize,
    /// Distinct nodes, and none is both.
    pub(crate) given: Vec<Node>,
    pub(crate) candidates: Cow<'a, [Node]>,
    /// The number of new seeds.
    pub(crate) k: usize,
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
        Ok(Self { nodes, arcs, given, candidates, k })
    }
}
