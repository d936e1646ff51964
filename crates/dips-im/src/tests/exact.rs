//! Tiny graphs against the enumeration of all their live-arc worlds.

use dips_testkit::{check_counts, check_mean};
use rand::RngExt;

use super::{all_sets, graph, live_arcs, pool_of, rng, stored_sets};
use crate::sets::expand::InArcSampler;
use crate::sets::{Pool, Source, Worlds};
use crate::{Graph, Model, Node, Options, Weights};

pub(super) const NODES: usize = 6;

/// A world's probability, and for each node the set of nodes that reach it, as bits.
pub(super) type World = (f64, [usize; NODES]);

pub(super) fn worlds(graph: &Graph, model: Model) -> Vec<World> {
    worlds_within(graph, model, NODES)
}

fn worlds_within(graph: &Graph, model: Model, steps: usize) -> Vec<World> {
    worlds_without(graph, model, steps, &[])
}

/// The set of a `blocked` node is empty.
pub(super) fn worlds_without(
    graph: &Graph,
    model: Model,
    steps: usize,
    blocked: &[Node],
) -> Vec<World> {
    let arcs: Vec<(Node, Node, f64)> = graph.arcs().collect();
    let in_weight = |node| arcs.iter().filter(|arc| arc.1 == node).map(|arc| arc.2).sum::<f64>();
    let p = |arc: &(Node, Node, f64)| {
        if graph.weights() == Weights::Relative && arc.2 > 0.0 {
            arc.2 / in_weight(arc.1)
        } else {
            arc.2
        }
    };
    let world = |bits: usize| {
        let is_live = |i: usize| bits >> i & 1 == 1;
        let live: Vec<_> = (0..arcs.len()).filter(|&i| is_live(i)).map(|i| arcs[i]).collect();
        let chance_of_choice =
            |node: Node| match live.iter().filter(|arc| arc.1 == node).collect::<Vec<_>>()[..] {
                [] => (1.0 - arcs.iter().filter(|arc| arc.1 == node).map(p).sum::<f64>() - 1e-12)
                    .max(0.0),
                [arc] => p(arc),
                _ => 0.0,
            };
        let probability = match model {
            Model::IndependentCascade => (0..arcs.len())
                .map(|i| if is_live(i) { p(&arcs[i]) } else { 1.0 - p(&arcs[i]) })
                .product(),
            Model::LinearThreshold => (0..NODES as Node).map(chance_of_choice).product(),
        };
        let mut reach: [usize; NODES] = std::array::from_fn(|node| 1 << node);
        blocked.iter().for_each(|&node| reach[node as usize] = 0);
        for _ in 0..steps {
            let (before, open) = (reach, live.iter().filter(|arc| !blocked.contains(&arc.1)));
            open.for_each(|arc| reach[arc.1 as usize] |= before[arc.0 as usize]);
        }
        (probability, reach)
    };
    (0..1 << arcs.len()).map(world).collect()
}

pub(super) fn spread(worlds: &[World], seeds: &[Node]) -> f64 {
    let seeds = seeds.iter().fold(0, |bits, seed| bits | 1 << seed);
    worlds
        .iter()
        .map(|(p, reach)| p * reach.iter().filter(|&&set| set & seeds != 0).count() as f64)
        .sum()
}

/// Graphs with unequal weights under each model: one as it is loaded, and one after many updates.
pub(super) fn cases() -> impl Iterator<Item = (Graph, Model)> {
    let kinds = [
        (Weights::Relative, Model::IndependentCascade),
        (Weights::Probabilities, Model::IndependentCascade),
        (Weights::Relative, Model::LinearThreshold),
        (Weights::Probabilities, Model::LinearThreshold),
    ];
    kinds.into_iter().zip(1..).flat_map(|((weights, model), seed)| {
        let mut rng = rng(seed);
        let most = if seed == 4 { 0.2 } else { 1.0 };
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
        let loaded = graph(
            NODES,
            weights,
            ends.map(|(source, target)| (source, target, most * rng.random::<f64>())),
        );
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
                updated.insert_arc(source, target, most * rng.random::<f64>()).unwrap();
            }
        }
        [(loaded, model), (updated, model)]
    })
}

pub(super) fn bits(set: &[Node]) -> usize {
    set.iter().map(|node| 1 << node).sum()
}

#[test]
fn whole_rr_sets_have_the_exact_distribution_and_neighbouring_lanes_are_independent() {
    for (graph, model) in cases() {
        let (mut law, mut by_root) = ([0.0; 1 << NODES], [[0.0; 1 << NODES]; NODES]);
        for (p, reach) in worlds(&graph, model) {
            reach.iter().for_each(|&set| law[set] += p / NODES as f64);
            by_root.iter_mut().zip(reach).for_each(|(law, set)| law[set] += p);
        }
        let pool = pool_of(&live_arcs(&graph, model), 1 << 20, &[]);
        let mut counts = [0; 1 << NODES];
        all_sets(&pool, NODES)
            .iter()
            .for_each(|(set, roots)| counts[bits(set)] += u64::from(*roots));
        assert_eq!(counts.iter().sum::<u64>(), 1 << 20);
        check_counts("RR sets", &counts, &law).unwrap();

        // The sets that are stored are those of more than one node. Their roots are stratified, so
        // they are independent given those.
        let mut pairs = vec![vec![0; 1 << (2 * NODES)]; NODES];
        for two in stored_sets(&pool).chunks_exact(2).filter(|two| two[0].0[0] == two[1].0[0]) {
            pairs[two[0].0[0] as usize][bits(&two[0].0) << NODES | bits(&two[1].0)] += 1;
        }
        assert!(pairs.iter().flatten().sum::<u64>() > 20_000);
        for (root, mut law) in by_root.into_iter().enumerate().filter(|it| it.1[1 << it.0] < 0.99) {
            law[1 << root] = 0.0;
            let stored = law.iter().sum::<f64>();
            let products: Vec<f64> =
                law.iter().flat_map(|p| law.map(|q| p * q / stored / stored)).collect();
            check_counts("pairs of RR sets", &pairs[root], &products).unwrap();
        }
    }
}

/// Graphs whose arcs go both ways, and graphs of one probability, sparse and dense.
pub(super) fn cases_for_worlds() -> impl Iterator<Item = (Graph, Model)> {
    let edges = [(0, 1, 0.3), (1, 2, 0.26), (0, 2, 0.9), (2, 3, 0.05), (3, 4, 0.6), (4, 1, 0.45)];
    let graphs = [None, Some(0.2), Some(0.7)].into_iter().flat_map(move |same| {
        let arcs = edges.map(|(from, to, p)| (from, to, same.unwrap_or(p)));
        let reverses = arcs.map(|(from, to, p)| (to, from, p));
        // Without its last reverse, a graph is directed.
        [6, 5]
            .map(|count| graph(NODES, Weights::Probabilities, [&arcs, &reverses[..count]].concat()))
    });
    cases().chain(graphs.map(|graph| (graph, Model::IndependentCascade)))
}

/// For each of many worlds, the number of nodes that each seed set reaches.
fn count_reaches(
    graph: &Graph,
    model: Model,
    sampler: &impl InArcSampler,
) -> Vec<[u64; NODES + 1]> {
    let nodes: Vec<Node> = graph.nodes().collect();
    let (options, mut counts) = (Options::new(1).model(model), vec![[0; NODES + 1]; 1 << NODES]);
    let (mut worlds, mut pool) = (
        Worlds::new(sampler, graph, &nodes, &options),
        Pool::of_worlds(NODES, NODES, Default::default()),
    );
    for len in 1..=40_000 {
        let alone: Vec<u32> = nodes.iter().map(|&node| pool.alone(node)).collect();
        pool.batches.clear();
        worlds.grow(&mut pool, len, &[]).unwrap();
        let mut sets = all_sets(&pool, NODES);
        sets.iter_mut().rev().zip(alone.iter().rev()).for_each(|(set, before)| set.1 -= before);
        for (seeds, counts) in counts.iter_mut().enumerate() {
            let covered = sets.iter().filter(|set| bits(&set.0) & seeds != 0);
            counts[covered.map(|set| set.1 as usize).sum::<usize>()] += 1;
        }
    }
    counts
}

#[test]
fn in_a_world_the_reach_of_every_seed_set_has_the_exact_distribution() {
    for (graph, model) in cases_for_worlds() {
        let counts = count_reaches(&graph, model, &live_arcs(&graph, model));
        let worlds = worlds(&graph, model);
        for (seeds, counts) in counts.iter().enumerate() {
            let mut law = [0.0; NODES + 1];
            for (p, reach) in &worlds {
                law[reach.iter().filter(|&&set| set & seeds != 0).count()] += p;
            }
            check_counts("reach in a world", counts, &law).unwrap();
        }
    }
}

#[test]
fn simulation_finds_the_exact_spread_and_its_variance() {
    for (graph, model) in cases_for_worlds() {
        let worlds = worlds(&graph, model);
        for seeds in [&[0][..], &[5], &[3, 1, 3], &[]] {
            let found =
                graph.spread(seeds, &Options::new(1).model(model).simulations(400_001)).unwrap();
            assert!(found.simulations == 400_001 && found.standard_error < 0.004);
            check_mean("spread", found.mean, spread(&worlds, seeds), found.standard_error.powi(2))
                .unwrap();
            let square = |(p, reach): &World| p * spread(&[(1.0, *reach)], seeds).powi(2);
            let variance = worlds.iter().map(square).sum::<f64>() - spread(&worlds, seeds).powi(2);
            assert!(
                (found.standard_error.powi(2) * 400_001.0 - variance).abs()
                    <= 0.03 * variance + 1e-9
            );
        }
    }
}

#[test]
fn selection_is_greedy_on_the_exact_spread_and_its_ratio_holds() {
    for (graph, model) in cases_for_worlds() {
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

#[test]
fn each_nodes_chance_and_the_best_addition_are_exact_within_any_steps() {
    for ((graph, model), steps) in
        cases_for_worlds().flat_map(|case| [0, 1, 2, 6].map(|steps| (case.clone(), steps)))
    {
        let worlds = worlds_within(&graph, model, steps as usize);
        let options = Options::new(1).model(model);
        let options = if steps < 6 { options.steps(steps) } else { options };
        let reach = graph.reach(&[0, 4], &options.simulations(50_000)).unwrap();
        for (node, &found) in reach.chances.iter().enumerate() {
            let truth: f64 = worlds
                .iter()
                .filter(|world| world.1[node] & bits(&[0, 4]) != 0)
                .map(|world| world.0)
                .sum();
            check_mean(
                "a node's chance",
                found,
                truth,
                (truth * (1.0 - truth) / 50_000.0).max(1e-18),
            )
            .unwrap();
        }
        assert!((reach.chances.iter().sum::<f64>() - reach.spread.mean).abs() < 1e-9);

        let found =
            graph.select_seeds(1, &options.given(&[2, 2]).candidates(&[1, 2, 3, 5])).unwrap();
        let with = |seed: Node| spread(&worlds, &[2, seed]);
        let given = spread(&worlds, &[2]);
        let (chosen, best) =
            (with(found.seeds[0]), [1, 3, 5].map(with).into_iter().fold(0.0, f64::max));
        assert!(found.seeds.len() == 1 && [1, 3, 5].contains(&found.seeds[0]));
        let ratio = (chosen - given) / (best - given) + 1e-9;
        assert!(
            chosen >= 0.99 * best && (0.53..=ratio).contains(&found.approximation),
            "{found:?}"
        );
        assert!((found.gains[0] - (chosen - given)).abs() < 0.08, "{found:?}");
        check_mean("spread", found.spread, chosen, found.standard_error.powi(2)).unwrap();
    }
}
