//! Greedy coverage, sentinels, threads and refusals.

use std::ops::ControlFlow;

use dips_testkit::check_mean;
use rand::RngExt;

use super::{all_sets, cascade, graph, pool_of, rng, skewed};
use crate::select::cover::Task;
use crate::select::greedy::greedy;
use crate::select::objective::Objective;
use crate::sets::{Pool, Source, Worlds};
use crate::{Arcs, Error, Graph, Model, Node, Options, Weights, trivalency};

/// Checks greedy on `pool` against plain counts.
fn check_greedy(pool: &Pool, k: usize, sentinels: &[Node], guess: u32) {
    let (nodes, earlier): (Vec<Node>, _) = ((0..300).collect(), [7, 0, 150]);
    let objective = &Objective::new(&nodes, 0, k, &Options::new(1)).unwrap();
    let task = Task {
        objective,
        sentinels,
        forced: &[],
        earlier: [&earlier[..], &[]],
        guess: guess.into(),
        strengths: &[],
    };
    let (cover, mut left) = (greedy(pool, &task), all_sets(pool, 300));
    let weight = |sets: &[(Vec<Node>, u32)]| sets.iter().map(|set| u64::from(set.1)).sum::<u64>();
    let missed: Vec<_> = left
        .iter()
        .filter(|set| !earlier.iter().any(|seed| set.0.contains(seed)))
        .cloned()
        .collect();
    assert_eq!(cover.by_earlier[0], pool.weight() - weight(&missed));
    // The bound is between the best that a prefix gives, and the one that greedy's ratio needs.
    let (mut tight, mut loose) = (pool.weight(), pool.weight());
    for step in sentinels.len()..=k {
        let mut gains = vec![0; 300];
        left.iter()
            .for_each(|(set, roots)| set.iter().for_each(|&node| gains[node as usize] += roots));
        let (covered, gain) = (
            pool.weight() - weight(&left),
            cover.seeds.get(step).map(|&seed| gains[seed as usize]),
        );
        gains.sort_unstable_by(|a, b| b.cmp(a));
        tight = tight.min(covered + u64::from(gains[..k].iter().sum::<u32>()));
        if step < k {
            loose = loose.min(covered + k as u64 * u64::from(gains[0]));
            assert!(gain == Some(gains[0]) && cover.gains[step - sentinels.len()] == gains[0]);
            left.retain(|set| !set.0.contains(&cover.seeds[step]));
        }
    }
    assert_eq!(cover.added, pool.weight() - weight(&left));
    assert!((tight..=loose).contains(&cover.upper));
    assert_eq!(cover.seeds.iter().collect::<std::collections::HashSet<_>>().len(), k);
}

#[test]
fn greedy_and_its_bound_agree_with_a_plain_count() {
    for graph in [skewed(300, Weights::Relative), skewed(300, Weights::Probabilities)] {
        let (cascade, nodes, options) =
            (cascade(&graph), graph.nodes().collect::<Vec<_>>(), Options::new(1));
        let mut worlds = Pool::of_worlds(300, 300, Default::default());
        Worlds::new(&cascade, &graph, &nodes, &options).grow(&mut worlds, 10, &[]).unwrap();
        let (plain, cut) = (pool_of(&cascade, 1024, &[]), pool_of(&cascade, 1024, &[0, 2]));
        for (k, guess) in [(1, 0), (1, 5000), (5, 30), (40, 0), (40, 100), (300, 3)] {
            check_greedy(&plain, k, &[], guess);
            check_greedy(&worlds, k, &[], guess);
            check_greedy(&cut, k.max(2), &[0, 2], guess);
        }
    }
}

#[test]
fn sentinels_and_worlds_are_used_where_sets_are_large_and_keep_the_estimates_right() {
    let graph = skewed(5000, Weights::Probabilities);
    for (options, is_of_worlds) in [(Options::new(1), true), (Options::new(2).epsilon(0.05), false)]
    {
        let found = graph.select_seeds(20, &options).unwrap();
        assert_eq!((found.worlds > 0, found.sentinels == 0), (is_of_worlds, is_of_worlds));
        assert_eq!((found.has_rough_gains, found.budget_reached), (!is_of_worlds, false));
        let simulated = graph.spread(&found.seeds, &Options::new(3)).unwrap();
        let variance = found.standard_error.powi(2) + simulated.standard_error.powi(2);
        check_mean("spread", found.spread, simulated.mean, variance).unwrap();
        let first = graph.spread(&found.seeds[..1], &Options::new(4)).unwrap();
        assert!((found.gains[0] / first.mean - 1.0).abs() < 0.25);
        assert!(!is_of_worlds || found.gains[19] > 1.0);
    }
}

#[test]
fn worlds_choose_many_seeds_too() {
    let graph = skewed(2000, Weights::Probabilities);
    assert!(graph.select_seeds(400, &Options::new(1)).unwrap().worlds > 0);
}

#[test]
fn paths_pairs_and_dense_graphs_take_few_sets() {
    let path = graph(10_000, Weights::Relative, (1..10_000).map(|node| (node, node - 1, 1.0)));
    let pairs =
        graph(20_000, Weights::Relative, (0..10_000).map(|pair| (2 * pair, 2 * pair + 1, 1.0)));
    let mut rng = rng(1);
    let [sources, targets] =
        [(); 2].map(|()| (0..200_000).map(|_| rng.random_range(0..2000)).collect());
    let dense = Graph::from_arcs(Arcs::new(2000, sources, targets).probability(0.3)).unwrap().0;
    for (graph, spread) in [(path, 10_000.0), (pairs, 100.0), (dense, 2000.0)] {
        let found = graph.select_seeds(50, &Options::new(1)).unwrap();
        assert!(
            found.spread == spread && found.rr_sets < 5_000_000 && !found.budget_reached,
            "{found:?}"
        );
    }
}

#[test]
fn a_selection_says_when_its_budget_ends_the_rounds() {
    // The best of so many long cascades would take far more sets.
    let chain = (1..20_000).map(|node| (node - 1, node, 0.98 + 0.01 * f64::from(node) / 20_000.0));
    let graph = graph(20_000, Weights::Probabilities, chain);
    let found = graph.select_seeds(1, &Options::new(1)).unwrap();
    assert!(found.budget_reached && found.approximation > 0.53, "{found:?}");
    let simulated = graph.spread(&found.seeds, &Options::new(2)).unwrap();
    let variance = found.standard_error.powi(2) + simulated.standard_error.powi(2);
    check_mean("spread", found.spread, simulated.mean, variance).unwrap();
    assert!(found.standard_error < 0.01 * found.spread, "{found:?}");
}

#[test]
fn one_probability_and_trivalency_count_a_repeated_arc_once() {
    let arcs = || Arcs::new(3, vec![0, 0, 1, 2], vec![1, 1, 0, 1]).undirected(true);
    let same = Graph::from_arcs(arcs().probability(0.1)).unwrap().0;
    assert!(same.weights() == Weights::Probabilities && same.arcs().map(|arc| arc.2).eq([0.1; 4]));
    let names = ["a", "b", "c"];
    for (from, to, p) in Graph::from_arcs(arcs().trivalency(names)).unwrap().0.arcs() {
        assert_eq!(p, trivalency(names[to as usize], names[from as usize], true));
    }
    let picks: Vec<f64> = (0..30_000).map(|to| trivalency("a", &to.to_string(), false)).collect();
    let counts = [0.1, 0.01, 0.001].map(|p| picks.iter().filter(|&&pick| pick == p).count() as u64);
    dips_testkit::check_counts("trivalency", &counts, &[1.0 / 3.0; 3]).unwrap();
    // Every release sees the same graph.
    assert_eq!(picks[..8], [0.1, 0.01, 0.1, 0.1, 0.1, 0.1, 0.1, 0.001]);
    assert_eq!(
        Graph::from_arcs(arcs().probability(1.5)).unwrap_err(),
        Error::InvalidProbability(0, 1, 1.5)
    );
    assert_eq!(Graph::from_arcs(arcs().trivalency(["a"])).unwrap_err(), Error::LengthMismatch);
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let run = |threads, seed| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            [
                (Weights::Relative, Model::LinearThreshold),
                (Weights::Probabilities, Model::IndependentCascade),
            ]
            .map(|(weights, model)| {
                let (graph, options) = (
                    skewed(3000, weights),
                    Options::new(seed).model(model).epsilon(0.02).simulations(500),
                );
                let found = graph.select_seeds(10, &options).unwrap();
                let precise = graph.select_seeds(10, &Options::new(seed).model(model)).unwrap();
                (graph.spread(&found.seeds, &options).unwrap(), found, precise)
            })
        })
    };
    assert!(run(1, 1) == run(2, 1) && run(1, 1) == run(5, 1) && run(1, 1) != run(1, 2));
}

#[test]
fn deleted_nodes_are_neither_roots_nor_seeds() {
    let mut graph = graph(5, Weights::Relative, [(0, 1, 1.0), (0, 2, 1.0), (3, 4, 1.0)]);
    graph.remove_node(0);
    let found = graph.select_seeds(4, &Options::new(1)).unwrap();
    assert!(
        found.seeds[0] == 3
            && !found.seeds.contains(&0)
            && found.spread == 4.0
            && found.approximation <= 1.0
    );
    assert_eq!(graph.spread(&[0], &Options::new(1)), Err(Error::UnknownNode(0)));
}

#[test]
fn bad_requests_are_refused() {
    let (pair, options) = (graph(2, Weights::Probabilities, [(0, 1, 0.5)]), Options::new(1));
    let refusal = |k, options: Options<'_>| pair.select_seeds(k, &options).unwrap_err();
    assert_eq!(refusal(3, options), Error::InvalidK { k: 3, nodes: 2 });
    assert_eq!(refusal(0, options), Error::InvalidK { k: 0, nodes: 2 });
    assert_eq!(refusal(1, options.epsilon(1e-9)), Error::InvalidEpsilon(1e-9));
    assert_eq!(refusal(1, options.given(&[2])), Error::UnknownNode(2));
    assert_eq!(
        refusal(1, options.given(&[1]).candidates(&[1, 1])),
        Error::TooFewCandidates { k: 1, candidates: 0 }
    );
    let (heavy, threshold) = (
        graph(3, Weights::Probabilities, [(0, 2, 0.5), (1, 2, 0.75)]),
        options.model(Model::LinearThreshold),
    );
    assert_eq!(heavy.select_seeds(1, &threshold), Err(Error::InWeightsAboveOne(2, 1.25)));
    assert_eq!(heavy.spread(&[0], &threshold), Err(Error::InWeightsAboveOne(2, 1.25)));
    let stop = options.watch(&|_| ControlFlow::Break(()));
    assert_eq!((refusal(1, stop), pair.spread(&[0], &stop)), (Error::Stopped, Err(Error::Stopped)));
    assert_eq!(Graph::default().select_seeds(1, &options), Err(Error::EmptyGraph));

    let refusal = |arcs| Graph::from_arcs(arcs).unwrap_err();
    let arcs = || Arcs::new(2, vec![0, 0], vec![1, 1]);
    assert_eq!(refusal(Arcs::new(2, vec![0], vec![2])), Error::UnknownNode(2));
    assert_eq!(refusal(Arcs::new(usize::MAX, vec![], vec![])), Error::TooManyNodes(usize::MAX));
    assert_eq!(refusal(arcs().weighted(Weights::Relative, vec![1.0])), Error::LengthMismatch);
    assert_eq!(
        refusal(arcs().weighted(Weights::Relative, vec![1e308; 2])),
        Error::InvalidWeight(0, 1, f64::INFINITY)
    );
    assert_eq!(
        refusal(arcs().weighted(Weights::Probabilities, vec![0.1, 1.5])),
        Error::InvalidProbability(0, 1, 1.5)
    );
    assert_eq!(
        Graph::from_arcs(arcs().weighted(Weights::Probabilities, vec![0.5; 2]))
            .unwrap()
            .0
            .weight(0, 1),
        Some(0.75)
    );
}
