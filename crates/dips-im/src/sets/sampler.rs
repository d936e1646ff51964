//! The live in-arcs that a user's options call for: those of a model, less any from blocked nodes.

use super::expand::{Cascade, Expander, InArcSampler};
use super::threshold::Threshold;
use crate::node_set::NodeSet;
use crate::{Error, Graph, Model, Node, Options};

pub(crate) struct Sampler<'a> {
    cascade: Cascade<'a>,
    /// In its place, under linear threshold.
    threshold: Option<Threshold<'a>>,
    blocked: NodeSet,
}

impl<'a> Sampler<'a> {
    pub(crate) fn new(graph: &'a Graph, options: &Options<'_>) -> Result<Self, Error> {
        options.blocked.iter().try_for_each(|&node| graph.require(node))?;
        let threshold = (options.model == Model::LinearThreshold).then(|| Threshold::new(graph));
        let blocked = NodeSet::new(options.blocked);
        Ok(Self { cascade: Cascade(graph), threshold: threshold.transpose()?, blocked })
    }
}

impl InArcSampler for Sampler<'_> {
    fn id_bound(&self) -> usize {
        self.cascade.id_bound()
    }

    #[inline]
    fn prefetch(&self, node: Node) {
        self.cascade.prefetch(node);
    }

    fn expander(&self) -> Expander<'_> {
        let mut expand =
            self.threshold.as_ref().map_or_else(|| self.cascade.expander(), Threshold::expander);
        if self.blocked.len() == 0 {
            return expand;
        }
        let mut found = Vec::new();
        Box::new(move |visits, rng, out| {
            expand(visits, rng, &mut found);
            out.extend(found.drain(..).filter(|visit| !self.blocked.contains(visit.node)));
        })
    }
}
