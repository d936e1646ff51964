//! A graph whose in-arcs are sampled by any method, one instance a node.

use dips::internal::prefetch;
use dips_im::internal::{Expander, InArcSampler, Visit, in_parallel, select_seeds};
use dips_im::{Graph, Node, Options, Selection};

use crate::Method;

/// The nodes that a thread builds at a time.
const SHARE: usize = 1 << 10;

/// The weighted cascade on a graph without deleted nodes. An arc is known by its target and its
/// position among that node's in-arcs, as in the order of [`Graph::arcs`].
pub struct SampledGraph<M> {
    nodes: Vec<(M, Vec<Node>)>,
    arc_count: usize,
}

impl<M: Method> SampledGraph<M> {
    /// Copies `graph`.
    pub fn new(graph: &Graph) -> Self {
        let mut in_arcs: Vec<(Vec<f64>, Vec<Node>)> = vec![Default::default(); graph.node_count()];
        graph.arcs().for_each(|(source, target, weight)| {
            in_arcs[target as usize].extend([(weight, source)])
        });
        let parts = in_parallel(in_arcs.chunks_mut(SHARE), |part| {
            let nodes = part.iter_mut().map(std::mem::take);
            nodes.map(|(weights, sources)| (M::build(&weights), sources)).collect::<Vec<_>>()
        });
        let mut nodes = Vec::with_capacity(graph.node_count());
        parts.into_iter().for_each(|part| nodes.extend(part));
        Self { nodes, arc_count: graph.arc_count() }
    }

    /// Deletes an arc.
    pub fn remove(&mut self, target: Node, position: usize) {
        self.nodes[target as usize].0.remove(position);
    }

    /// Puts a deleted arc back.
    pub fn restore(&mut self, target: Node, position: usize, weight: f64) {
        self.nodes[target as usize].0.set(position, weight);
    }

    /// As [`Graph::select_seeds`], by the same code.
    pub fn select_seeds(
        &self,
        k: usize,
        options: &Options<'_>,
    ) -> Result<Selection, dips_im::Error> {
        let nodes: Vec<Node> = (0..self.nodes.len() as Node).collect();
        select_seeds(self, &nodes, self.arc_count, k, options)
    }
}

impl<M: Method> InArcSampler for SampledGraph<M> {
    fn id_bound(&self) -> usize {
        self.nodes.len()
    }

    fn prefetch(&self, visits: &[Visit]) {
        for (method, sources) in visits.iter().map(|visit| &self.nodes[visit.node as usize]) {
            prefetch(method);
            prefetch(sources);
        }
    }

    fn expander(&self) -> Expander<'_> {
        let mut ids = Vec::new();
        Box::new(move |visits, rng, out| {
            for &Visit { node, lane } in visits {
                let (method, sources) = &self.nodes[node as usize];
                method.sample(rng, &mut ids);
                out.extend(ids.iter().map(|&id| Visit { node: sources[id], lane }));
            }
        })
    }
}
