//! The linear threshold model: at most one in-arc of each node is live.

use dips::internal::{fraction, prefetch};
use rand::Rng;

use super::expand::{Expander, InArcSampler, Visit};
use crate::in_arcs::InArcs;
use crate::{Error, Graph, Node, Weights};

/// Weights that were rounded may add up to this much. They are then scaled to add up to 1.
const MOST_IN_WEIGHT: f64 = 1.0 + 1e-6;

pub(crate) struct Threshold<'a> {
    graph: &'a Graph,
    /// For arcs with their own weights, the sum of each node's.
    totals: Vec<f64>,
}

impl<'a> Threshold<'a> {
    pub(crate) fn new(graph: &'a Graph) -> Result<Self, Error> {
        let own = graph.in_arcs.iter().filter(|_| graph.weights == Weights::Probabilities);
        let totals = (0..).zip(own).map(|(node, arcs)| {
            let total = match arcs {
                InArcs::Equal(equal) => equal.total(),
                _ => arcs.iter().map(|arc| arc.weight).sum(),
            };
            if total <= MOST_IN_WEIGHT {
                Ok(total)
            } else {
                Err(Error::InWeightsAboveOne(node, total))
            }
        });
        Ok(Self { graph, totals: totals.collect::<Result<_, _>>()? })
    }
}

impl InArcSampler for Threshold<'_> {
    fn id_bound(&self) -> usize {
        self.graph.in_arcs.len()
    }

    #[inline]
    fn prefetch(&self, node: Node) {
        prefetch(&self.graph.in_arcs[node as usize]);
    }

    fn expander(&self) -> Expander<'_> {
        let mut live = Vec::new();
        Box::new(move |visits, rng, out| {
            for &Visit { node, lane } in visits {
                // A point beyond the node's own weights leaves it without a live arc.
                let total = self.totals.get(node as usize);
                let point = total.map(|total| fraction(rng.next_u64()) * total.max(1.0));
                if point.zip(total).is_some_and(|(point, &total)| point >= total) {
                    continue;
                }
                let source = match &self.graph.in_arcs[node as usize] {
                    InArcs::Equal(equal) => equal.draw(rng),
                    InArcs::Hub(hub) => {
                        out.extend(hub.draw(rng).map(|node| Visit { node, lane }));
                        continue;
                    }
                    InArcs::Sorted(sorted) => {
                        out.push(Visit { node: sorted.draw(rng), lane });
                        continue;
                    }
                };
                live.extend(
                    source.inspect(|source| prefetch(*source)).map(|source| (source, lane)),
                );
            }
            out.extend(live.drain(..).map(|(&node, lane)| Visit { node, lane }));
        })
    }
}
