//! The live in-arcs that a user's options call for: those of a model, less any from blocked nodes.

use dips::internal::prefetch;

use super::expand::{Expander, InArcSampler, Visit, cascade};
use super::threshold::{in_weights, threshold};
use crate::node_set::NodeSet;
use crate::{Error, Graph, Model, Options};

pub(crate) struct Sampler<'a> {
    graph: &'a Graph,
    /// Only under linear threshold.
    in_weights: Option<Vec<f64>>,
    blocked: NodeSet,
}

impl<'a> Sampler<'a> {
    pub(crate) fn new(graph: &'a Graph, options: &Options<'_>) -> Result<Self, Error> {
        options.blocked.iter().try_for_each(|&node| graph.require(node))?;
        let in_weights = (options.model == Model::LinearThreshold).then(|| in_weights(graph));
        let blocked = NodeSet::new(options.blocked);
        Ok(Self { graph, in_weights: in_weights.transpose()?, blocked })
    }
}

impl InArcSampler for Sampler<'_> {
    fn id_bound(&self) -> usize {
        self.graph.in_arcs.len()
    }

    fn prefetch(&self, visits: &[Visit]) {
        visits.iter().for_each(|visit| prefetch(&self.graph.in_arcs[visit.node as usize]));
    }

    fn expander(&self) -> Expander<'_> {
        let mut expand = match &self.in_weights {
            Some(totals) => threshold(self.graph, totals),
            None => cascade(self.graph),
        };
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
