//! Tests that look inside the graph, to be sure which form of in-arcs they reach.

mod build;
mod campaign;
mod cascades;
mod certificate;
mod exact;
mod in_arcs;
mod neighbors;
mod selection;
mod stopping;
mod tracker;
mod worlds;

use rand::{RngExt, SeedableRng};

use crate::options::Generator;
use crate::options::Stream;
use crate::sets::expand::InArcSampler;
use crate::sets::{Pool, Roots, Sampler};
use crate::{Arcs, Graph, Model, Node, Options, Weights};

fn rng(seed: u64) -> Generator {
    Generator::seed_from_u64(seed)
}

fn live_arcs(graph: &Graph, model: Model) -> Sampler<'_> {
    Sampler::new(graph, &Options::new(1).model(model)).unwrap()
}

fn cascade(graph: &Graph) -> Sampler<'_> {
    live_arcs(graph, Model::IndependentCascade)
}

fn graph(
    nodes: usize,
    weights: Weights,
    arcs: impl IntoIterator<Item = (Node, Node, f64)>,
) -> Graph {
    let (sources, targets, values) = arcs.into_iter().collect();
    Graph::from_arcs(Arcs::new(nodes, sources, targets).weighted(weights, values)).unwrap().0
}

/// A graph with skewed degrees. With probabilities its cascades are large.
fn skewed(nodes: usize, weights: Weights) -> Graph {
    let mut rng = rng(1);
    let arcs = (0..8 * nodes).map(|_| {
        let [source, target] =
            [(); 2].map(|()| (rng.random::<f64>().powi(3) * nodes as f64) as Node);
        (source, target, rng.random_range(0.0..0.2))
    });
    graph(nodes, weights, arcs)
}

/// A pool of `len` independent sets.
fn pool_of(sampler: &impl InArcSampler, len: u64, sentinels: &[Node]) -> Pool {
    let (nodes, options): (Vec<Node>, _) =
        ((0..sampler.id_bound() as Node).collect(), Options::new(1));
    let mut pool = Pool::of_roots(nodes.len());
    Roots::new(sampler, &nodes, &options).grow(&mut pool, Stream::Pool(0), len, sentinels).unwrap();
    pool
}

/// The whole sets that a pool stores, each with the number of roots that have it.
fn stored_sets(pool: &Pool) -> Vec<(Vec<Node>, u32)> {
    let mut all = Vec::new();
    for (_, batch) in &pool.batches {
        let weight = |set| batch.weights.get(set).copied().unwrap_or(1);
        let mut sets: Vec<_> =
            (0..batch.sets as usize).map(|set| (Vec::new(), weight(set))).collect();
        for (first, nodes, tags) in batch.blocks() {
            nodes
                .iter()
                .zip(tags)
                .for_each(|(&node, &tag)| sets[first as usize + tag as usize].0.push(node));
        }
        for (set, &back) in batch.extends.iter().enumerate().filter(|&(_, &back)| back > 0) {
            let extended = &mut sets[set - back as usize];
            extended.1 -= weight(set);
            let nodes = extended.0.clone();
            sets[set].0.extend(nodes);
        }
        all.extend(sets);
    }
    all
}

/// Those, and the sets that are their root alone.
fn all_sets(pool: &Pool, nodes: usize) -> Vec<(Vec<Node>, u32)> {
    let alone = (0..nodes as Node).map(|node| (vec![node], pool.alone(node)));
    stored_sets(pool).into_iter().chain(alone).collect()
}
