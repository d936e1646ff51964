//! Tiny graphs against the enumeration of all their live-arc worlds.

use dips_testkit::{check_counts, check_mean};
use rand::RngExt;

use super::{graph, rng};
use crate::expand::{Cascade, InArcSampler, Threshold};
use crate::pool::{Pool, Source};
use crate::walker::Seeds;
use crate::{Graph, Model, Node, Options, Weights};

const NODES: usize = 6;

/// A world's probability, and for each node the set of nodes that reach it, as bits.
type World = (f64, [usize; NODES]);

fn worlds(graph: &Graph, model: Model) -> Vec<World> {
    let arcs: Vec<(Node, Node, f64)> = graph.arcs().collect();
    let in_weight = |node| arcs.iter().filter(|arc| arc.1 == node).map(|arc| arc.2).sum::<f64>();
    let p = |arc: &(Node, Node, f64)| {
        if graph.weights() == Weights::Relative { arc.2 / in_weight(arc.1) } else { arc.2 }
    };
    let world = |bits: usize| {
        let is_live = |i: usize| bits >> i & 1 == 1;
        let live: Vec<_> = (0..arcs.len()).filter(|&i| is_live(i)).map(|i| arcs[i]).collect();
        let one_each =
            arcs.iter().all(|arc| live.iter().filter(|other| other.1 == arc.1).count() == 1);
        let probability = match model {
            Model::IndependentCascade => (0..arcs.len())
                .map(|i| if is_live(i) { p(&arcs[i]) } else { 1.0 - p(&arcs[i]) })
                .product(),
            Model::LinearThreshold => f64::from(one_each) * live.iter().map(p).product::<f64>(),
        };
        let mut reach = std::array::from_fn(|node| 1 << node);
        for &(source, target, _) in live.iter().cycle().take(NODES * live.len()) {
            reach[target as usize] |= reach[source as usize];
        }
        (probability, reach)
    };
    (0..1 << arcs.len()).map(world).collect()
}

fn spread(worlds: &[World], seeds: &[Node]) -> f64 {
    let seeds = seeds.iter().fold(0, |bits, seed| bits | 1 << seed);
    worlds
        .iter()
        .map(|(p, reach)| p * reach.iter().filter(|&&set| set & seeds != 0).count() as f64)
        .sum()
}

/// Graphs with unequal weights under each model: one as it is loaded, and one after many updates.
fn cases() -> impl Iterator<Item = (Graph, Model)> {
    let kinds = [
        (Weights::Relative, Model::IndependentCascade),
        (Weights::Probabilities, Model::IndependentCascade),
        (Weights::Relative, Model::LinearThreshold),
    ];
    kinds.into_iter().zip(1..).flat_map(|((weights, model), seed)| {
        let mut rng = rng(seed);
        let ends = [
            (0, 1),
            (1, 0),
            (0, 2),
            (1, 2),
            (3, 2),
            (2, 3),
            (4, 3),
            (2, 4),
            (5, 4),
            (0, 4),
            (3, 1),
            (4, 0),
        ];
        let loaded =
            graph(NODES, weights, ends.map(|(source, target)| (source, target, rng.random())));
        let mut updated = loaded.clone();
        for _ in 0..500 {
            let (source, target) =
                (rng.random_range(0..NODES as Node), rng.random_range(0..NODES as Node));
            if rng.random_range(0..40) == 0 {
                updated.remove_node(source);
                assert_eq!(updated.insert_node(), Ok(source));
            } else if updated.remove_arc(source, target).is_none()
                && updated.arc_count() < 13
                && source != target
            {
                updated.insert_arc(source, target, rng.random()).unwrap();
            }
        }
        [(loaded, model), (updated, model)]
    })
}

fn count_sets(graph: &impl InArcSampler) -> Vec<u64> {
    let (nodes, options): (Vec<Node>, _) = ((0..NODES as Node).collect(), Options::new(1));
    let mut pool = Pool::new(NODES);
    let source = Source::new(graph, &nodes, &options, || graph.expander());
    source.grow(&mut pool, 1 << 20, &Seeds::new(&[], 0, 0)).unwrap();
    let sets: Vec<usize> = pool.sets().map(|set| set.iter().map(|node| 1 << node).sum()).collect();
    let mut pairs = vec![0; 1 << (2 * NODES)];
    sets.chunks(2).for_each(|two| pairs[two[0] << NODES | two[1]] += 1);
    pairs
}

#[test]
fn whole_rr_sets_have_the_exact_distribution_and_neighbouring_lanes_are_independent() {
    for (graph, model) in cases() {
        let mut law = [0.0; 1 << NODES];
        for (p, reach) in worlds(&graph, model) {
            reach.iter().for_each(|&set| law[set] += p / NODES as f64);
        }
        let pairs = match model {
            Model::IndependentCascade => count_sets(&Cascade(&graph)),
            Model::LinearThreshold => count_sets(&Threshold(&graph)),
        };
        let products: Vec<f64> = law.iter().flat_map(|p| law.map(|q| p * q)).collect();
        check_counts("pairs of RR sets", &pairs, &products).unwrap();
    }
}

#[test]
fn simulation_finds_the_exact_spread() {
    for (graph, model) in cases() {
        let worlds = worlds(&graph, model);
        for seeds in [&[0][..], &[5], &[3, 1, 3], &[]] {
            let found =
                graph.spread(seeds, &Options::new(1).model(model).simulations(400_001)).unwrap();
            assert!(found.simulations == 400_001 && found.standard_error < 0.004);
            check_mean("spread", found.mean, spread(&worlds, seeds), found.standard_error.powi(2))
                .unwrap();
        }
    }
}

#[test]
fn selection_is_greedy_on_the_exact_spread_and_its_ratio_holds() {
    for (graph, model) in cases() {
        let worlds = worlds(&graph, model);
        let nodes = || 0..NODES as Node;
        let best_two = nodes()
            .flat_map(|a| nodes().map(move |b| [a, b]))
            .map(|two| spread(&worlds, &two))
            .fold(0.0, f64::max);
        let found = graph.select_seeds(2, &Options::new(1).model(model)).unwrap();
        let (first, both) = (spread(&worlds, &found.seeds[..1]), spread(&worlds, &found.seeds));
        assert!(nodes().all(|other| first >= 0.98 * spread(&worlds, &[other])));
        assert!(nodes().all(|other| both >= 0.98 * spread(&worlds, &[found.seeds[0], other])));
        check_mean("spread", found.spread, both, found.standard_error.powi(2)).unwrap();
        assert!(
            (found.gains[0] - first).abs() < 0.06
                && (found.gains.iter().sum::<f64>() - found.spread).abs() < 1e-9
        );
        assert!(found.approximation > 0.53 && found.approximation <= both / best_two);
    }
}
