//! A graph's out-arcs, as a simulation needs them.

use crate::parallel::in_parallel;
use crate::{Graph, Model, Node, Weights};

/// The nodes whose arcs a thread sorts at a time.
const SHARE: usize = 1 << 10;

/// The out-arcs of node `u` are those from `starts[u]` to `starts[u + 1]`.
///
/// An arc's *value* is its share under linear threshold. In a cascade it is the rate `−ln(1 − p)`,
/// and a node's arcs are in order of that, the highest first.
pub(crate) struct Forward {
    starts: Vec<usize>,
    targets: Vec<Node>,
    values: Values,
    model: Model,
}

enum Values {
    Same(f64),
    Each(Vec<f64>),
}

/// The out-arcs of one node.
#[derive(Clone, Copy)]
pub(crate) struct OutArcs<'a> {
    pub(crate) targets: &'a [Node],
    values: &'a [f64],
}

impl OutArcs<'_> {
    #[inline]
    pub(crate) fn value(&self, at: usize) -> f64 {
        self.values[at.min(self.values.len() - 1)]
    }
}

impl Forward {
    pub(crate) fn new(graph: &Graph, model: Model) -> Self {
        let value_of =
            |p: f64| if model == Model::LinearThreshold { p } else { -(-p.min(1.0)).ln_1p() };
        let mut starts = vec![0; graph.in_arcs.len() + 2];
        let first = graph.arcs().next().map_or(0.0, |arc| arc.2);
        let mut is_same = graph.weights == Weights::Probabilities;
        graph.arcs().for_each(|(source, _, weight)| {
            starts[source as usize + 2] += 1;
            is_same &= weight == first;
        });
        (2..starts.len()).for_each(|i| starts[i] += starts[i - 1]);
        let mut targets = vec![0; starts[starts.len() - 1]];
        let mut values = vec![0.0; if is_same { 0 } else { targets.len() }];
        let mut last = (f64::NAN, 0.0);
        graph.probabilities().for_each(|(source, target, p)| {
            let next = &mut starts[source as usize + 1];
            targets[*next] = target;
            if !is_same {
                if p != last.0 {
                    last = (p, value_of(p));
                }
                values[*next] = last.1;
            }
            *next += 1;
        });
        if !is_same && model == Model::IndependentCascade {
            sort(&starts[..starts.len() - 1], &mut targets, &mut values);
        }
        let values = if is_same { Values::Same(value_of(first)) } else { Values::Each(values) };
        Self { starts, targets, values, model }
    }

    pub(crate) fn id_bound(&self) -> usize {
        self.starts.len() - 2
    }

    /// The target of each out-arc of `node`, and its probability or a little more. That is 1 only
    /// for an arc that is sure to be live.
    pub(crate) fn chances(&self, node: Node) -> impl Iterator<Item = (Node, f64)> {
        let arcs = self.out_arcs(node);
        (0..arcs.targets.len()).map(move |at| {
            let chance = match (self.model, arcs.value(at)) {
                (Model::LinearThreshold, share) => share,
                (_, rate) if rate < 0.1 => rate,
                (_, rate) => -(-rate).exp_m1(),
            };
            (arcs.targets[at], chance)
        })
    }

    #[inline]
    pub(crate) fn out_arcs(&self, node: Node) -> OutArcs<'_> {
        let span = self.starts[node as usize]..self.starts[node as usize + 1];
        let values = match &self.values {
            Values::Same(value) => std::slice::from_ref(value),
            Values::Each(values) => &values[span.clone()],
        };
        OutArcs { targets: &self.targets[span], values }
    }
}

/// Puts the arcs between each two `starts` in order of their values, the highest first.
fn sort(starts: &[usize], mut targets: &mut [Node], mut values: &mut [f64]) {
    let lists = starts.windows(2).filter_map(|span| {
        let len = span[1] - span[0];
        targets.split_off_mut(..len).zip(values.split_off_mut(..len)).filter(|_| len > 1)
    });
    in_parallel(lists.collect::<Vec<_>>().chunks_mut(SHARE), |lists| {
        let mut arcs = Vec::new();
        for (targets, values) in lists {
            arcs.extend(values.iter().map(|value| !value.to_bits()).zip(targets.iter().copied()));
            arcs.sort_by_key(|arc| arc.0);
            for ((target, value), arc) in targets.iter_mut().zip(&mut **values).zip(arcs.drain(..))
            {
                (*value, *target) = (f64::from_bits(!arc.0), arc.1);
            }
        }
    });
}
