//! The stopping rule on graphs with rare events, ties, and little to decide.

use dips_testkit::check_mean;

use super::{graph, skewed};
use crate::select::fresh::Fresh;
use crate::select::objective::Objective;
use crate::select::rounds::Rounds;
use crate::sets::Sampler;
use crate::{Arcs, Graph, Node, Options, Selection, Weights};

/// Sure arcs from `centre` to so many nodes from `first` on.
fn star(centre: Node, first: Node, leaves: Node) -> impl Iterator<Item = (Node, Node, f64)> {
    (first..first + leaves).map(move |leaf| (centre, leaf, 1.0))
}

#[test]
fn a_rare_arc_to_a_large_star_is_not_missed() {
    // Node 0 reaches 201.01 on average, and node 1 reaches 131 for sure. Isolated nodes favour worlds.
    for nodes in [20_133, 400_000] {
        let arcs = star(1, 3, 130).chain([(0, 2, 0.01)]).chain(star(2, 133, 20_000));
        let graph = graph(nodes, Weights::Probabilities, arcs);
        for seed in 0..12 {
            let found = graph.select_seeds(1, &Options::new(seed).candidates(&[0, 1])).unwrap();
            assert_eq!(found.seeds, [0]);
            check_mean("spread", found.spread, 201.01, found.standard_error.powi(2)).unwrap();
        }
    }
}

#[test]
fn a_rare_event_that_no_sample_saw_counts_in_the_standard_error() {
    for (nodes, p) in
        [(6131, 0.01), (6131, 0.999), (200_000, 0.01), (200_000, 1e-4), (200_000, 0.999)]
    {
        let arcs = star(0, 2, 130).chain([(0, 1, p)]).chain(star(1, 132, 5999));
        let graph = graph(nodes, Weights::Probabilities, arcs);
        for seed in 0..12 {
            let found = graph.select_seeds(1, &Options::new(seed).candidates(&[0])).unwrap();
            let variance = found.standard_error.powi(2);
            check_mean("spread", found.spread, 131.0 + 6000.0 * p, variance).unwrap();
        }
    }
}

fn ring(nodes: Node) -> Arcs {
    Arcs::new(nodes as usize, (0..nodes).collect(), (1..nodes).chain([0]).collect())
}

#[test]
fn easy_graphs_take_few_sets() {
    let cases = [
        (Arcs::new(1_000_000, vec![0], vec![1]), 1, 2.0, 5_000_000),
        (ring(200_000).probability(0.001), 1, 1.001, 5_000_000),
        (ring(200_000), 2000, 200_000.0, 100),
        // All nodes tie.
        (ring(20_000).undirected(true), 50, 150.0, 2_000_000),
    ];
    for (arcs, k, spread, most_sets) in cases {
        let found = Graph::from_arcs(arcs).unwrap().0.select_seeds(k, &Options::new(1)).unwrap();
        let Selection { rr_sets, budget_reached, approximation, .. } = found;
        assert!(rr_sets < most_sets && !budget_reached && approximation > 0.53, "{found:?}");
        assert!((found.spread / spread - 1.0).abs() < 0.015, "{found:?}");
    }
}

#[test]
fn cliques_within_a_few_steps_take_few_sets() {
    let edges = [0, 300].into_iter().flat_map(|first| {
        (first..first + 300).flat_map(move |node| (first..node).map(move |other| (node, other)))
    });
    let (sources, targets) = edges.unzip();
    let arcs = Arcs::new(600, sources, targets).undirected(true);
    for (arcs, most_sets) in [(arcs.clone().probability(1.0), 10_000), (arcs, 3_000_000)] {
        let graph = Graph::from_arcs(arcs).unwrap().0;
        let found = graph.select_seeds(50, &Options::new(1).steps(3)).unwrap();
        assert!(found.rr_sets < most_sets && !found.budget_reached, "{found:?}");
        assert!(
            [0, 1].map(|clique| found.seeds.iter().any(|seed| seed / 300 == clique)) == [true; 2]
        );
    }
}

#[test]
fn a_seed_that_no_other_can_catch_ends_the_rounds() {
    let graph = skewed(20_000, Weights::Relative);
    let [one, fifty] = [1, 50].map(|k| graph.select_seeds(k, &Options::new(1)).unwrap());
    assert!(one.seeds == [0] && one.rr_sets < fifty.rr_sets / 2, "{one:?} {fifty:?}");
}

#[test]
fn a_spread_that_is_mostly_a_rare_event_is_certified() {
    let arcs = [(0, 1, 0.0002)].into_iter().chain(star(1, 2, 20_000));
    let graph = graph(20_002, Weights::Probabilities, arcs);
    let found = graph.select_seeds(1, &Options::new(1).candidates(&[0]).epsilon(0.1)).unwrap();
    check_mean("spread", found.spread, 5.0, found.standard_error.powi(2)).unwrap();
    assert!(found.approximation > 0.53 && found.rr_sets < 20_000_000, "{found:?}");
}

#[test]
fn ties_within_a_few_steps_have_a_small_budget() {
    let graph = Graph::from_arcs(ring(20_000).undirected(true)).unwrap().0;
    for (steps, spread) in [(0, 1.0), (2, 2.5)] {
        let found = graph.select_seeds(1, &Options::new(1).steps(steps)).unwrap();
        assert!(found.rr_sets < 30_000_000 && (found.spread - spread).abs() < 0.05, "{found:?}");
    }
}

#[test]
fn seeds_that_no_set_holds_share_what_they_add() {
    let arcs = star(0, 7, 400_000).chain(star(1, 2, 5));
    let graph = graph(400_007, Weights::Probabilities, arcs);
    for seed in 0..8 {
        let options = Options::new(seed).given(&[0]).candidates(&[1]).epsilon(0.1);
        assert_eq!(graph.select_seeds(1, &options).unwrap().gains, [6.0]);
    }
}

#[test]
fn a_small_pool_overrates_its_seeds_and_what_is_expected_of_them_does_not() {
    let (graph, options) = (skewed(20_000, Weights::Relative), Options::new(1));
    let nodes: Vec<Node> = graph.nodes().collect();
    let objective = Objective::new(&nodes, graph.arc_count(), 200, &options).unwrap();
    let sampler = Sampler::new(&graph, &options).unwrap();
    let mut fresh = Fresh::new(&sampler, Some(&graph), &objective, &options);
    let mut rounds = Rounds::new(&objective, &mut fresh);
    [2048, 4096].into_iter().for_each(|len| rounds.run(&mut fresh, len).unwrap());
    let truth = graph.spread(&rounds.cover.seeds, &options).unwrap().mean / 20_000.0;
    let (added, expected) = (rounds.added() / truth, rounds.expected() / truth);
    assert!(added > 1.1 && (0.85..1.05).contains(&expected), "{added} {expected}");
}
