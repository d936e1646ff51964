//! The linear threshold model: at most one in-arc of each node is live.

use dips::internal::{fraction, prefetch};
use rand::Rng;

use super::expand::{Expander, Visit};
use crate::in_arcs::InArcs;
use crate::{Error, Graph, Weights};

/// Weights that were rounded may add up to this much. They are then scaled to add up to 1.
const MOST_IN_WEIGHT: f64 = 1.0 + 1e-6;

/// For arcs with their own weights, the sum of each node's. It is empty if they are relative.
pub(crate) fn in_weights(graph: &Graph) -> Result<Vec<f64>, Error> {
    let own = graph.in_arcs.iter().filter(|_| graph.weights == Weights::Probabilities);
    let totals = (0..).zip(own).map(|(node, arcs)| {
        let total = match arcs {
            InArcs::Equal(equal) => equal.total(),
            _ => arcs.iter().map(|arc| arc.weight).sum(),
        };
        if total <= MOST_IN_WEIGHT { Ok(total) } else { Err(Error::InWeightsAboveOne(node, total)) }
    });
    totals.collect()
}

/// Linear threshold on a graph with these [`in_weights`].
pub(super) fn threshold<'a>(graph: &'a Graph, totals: &'a [f64]) -> Expander<'a> {
    let mut live = Vec::new();
    Box::new(move |visits, rng, out| {
        for &Visit { node, lane } in visits {
            // A point beyond the node's own weights leaves it without a live arc.
            if let Some(&total) = totals.get(node as usize)
                && fraction(rng.next_u64()) * total.max(1.0) >= total
            {
                continue;
            }
            match &graph.in_arcs[node as usize] {
                InArcs::Equal(equal) => {
                    let source = equal.draw(rng).inspect(|&source| prefetch(source));
                    live.extend(source.map(|source| (source, lane)));
                }
                InArcs::Sorted(sorted) => out.push(Visit { node: sorted.draw(rng), lane }),
                InArcs::Hub(hub) => out.extend(hub.draw(rng).map(|node| Visit { node, lane })),
            }
        }
        out.extend(live.drain(..).map(|(&node, lane)| Visit { node, lane }));
    })
}
