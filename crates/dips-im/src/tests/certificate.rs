//! The certificate and the estimate over many random seeds, on graphs whose spreads are known.

use dips_testkit::check_mean;

use super::exact::{cases_for_worlds, spread, worlds};
use super::{cascade, graph};
use crate::forward::Forward;
use crate::select::driver::Driver;
use crate::select::fresh::Fresh;
use crate::select::objective::Objective;
use crate::select::paths::path_bound;
use crate::{Graph, Model, Node, Options, Selection, Tracker, Weights};

/// Separate stars, each given as its leaves and their arcs' probability; and each node's spread if
/// its own star has no other seed, and its centre.
struct Stars {
    graph: Graph,
    nodes: Vec<(f64, Node)>,
}

impl Stars {
    fn new(stars: impl IntoIterator<Item = (u32, f64)>) -> Self {
        let (mut arcs, mut nodes) = (Vec::new(), Vec::new());
        for (leaves, p) in stars {
            let centre = nodes.len() as Node;
            nodes.push((1.0 + f64::from(leaves) * p, centre));
            nodes.extend((0..leaves).map(|_| (1.0, centre)));
            arcs.extend((1..=leaves).map(|leaf| (centre, centre + leaf, p)));
        }
        Self { graph: graph(nodes.len(), Weights::Probabilities, arcs), nodes }
    }

    fn spread(&self, seeds: &[Node]) -> f64 {
        let gain = |&seed: &Node| match self.nodes[seed as usize] {
            (own, centre) if seeds.contains(&centre) => {
                own - self.graph.weight(centre, seed).unwrap_or(0.0)
            }
            (own, _) => own,
        };
        seeds.iter().map(gain).sum()
    }

    fn best(&self, k: usize) -> f64 {
        let mut spreads: Vec<f64> = self.nodes.iter().map(|node| node.0).collect();
        spreads.sort_by(|a, b| b.total_cmp(a));
        spreads[..k].iter().sum()
    }

    fn holds(&self, found: &Selection) -> bool {
        self.spread(&found.seeds)
            >= found.approximation * self.best(found.seeds.len()) * (1.0 - 1e-9)
    }
}

#[test]
fn the_certificate_fails_less_often_than_stated_and_the_spread_has_no_bias() {
    // Many nodes that are nearly as good as the best; and a few that hide among many poor ones.
    let close = Stars::new((0..20).map(|star| (4, 0.5 + 0.02 * f64::from(star))));
    let hidden = Stars::new((0..2000).map(|star| (if star % 100 == 99 { 3 } else { 0 }, 1.0)));
    let cases = [
        (&close, 3, Some(0.1), 2000),
        (&close, 3, Some(0.4), 4000),
        (&hidden, 20, Some(0.5), 1500),
        (&close, 3, None, 100),
    ];
    for (stars, k, epsilon, runs) in cases {
        let (mut failures, mut allowed, mut error, mut variance) = (0.0, 0.0, 0.0, 0.0);
        for seed in 0..runs {
            let options =
                epsilon.map_or(Options::new(seed), |epsilon| Options::new(seed).epsilon(epsilon));
            let found = stars.graph.select_seeds(k, &options).unwrap();
            assert!(found.approximation >= 0.632 - epsilon.unwrap_or(0.1));
            failures += f64::from(!stars.holds(&found));
            allowed += found.failure_probability;
            error += found.spread - stars.spread(&found.seeds);
            variance += found.standard_error.powi(2);
        }
        println!("ε = {epsilon:?}: {failures} of {runs} certificates fail, where {allowed:.1} may");
        assert!(failures <= allowed);
        check_mean("the sum of the errors of the spread", error, 0.0, variance).unwrap();
    }
}

#[test]
fn the_seeds_are_validated_on_sets_that_did_not_choose_them() {
    // Every seed reaches just itself, while its own pool shows it many times.
    let stars = Stars::new(vec![(0, 1.0); 3000]);
    let (cascade, nodes) = (cascade(&stars.graph), stars.graph.nodes().collect::<Vec<_>>());
    for seed in 0..20 {
        let options = Options::new(seed).epsilon(0.5);
        let objective = Objective::new(&nodes, 0, 100, &options).unwrap();
        let mut fresh = Fresh::new(&cascade, None, &objective, &options);
        let outcome = Driver::new(&objective, &mut fresh).run(None).unwrap();
        assert!(outcome.certificate.lower <= 100.0 / 3000.0);
    }
}

#[test]
fn sentinels_that_stand_in_the_way_of_the_ratio_are_dismissed() {
    let stars = Stars::new([(0, 1.0); 5].into_iter().chain([(30, 1.0); 10]));
    let (cascade, nodes) = (cascade(&stars.graph), stars.graph.nodes().collect::<Vec<_>>());
    // It stops the rounds that would never end.
    let watcher = |progress: crate::Progress| match progress.total {
        ..1_000_000 => std::ops::ControlFlow::Continue(()),
        _ => std::ops::ControlFlow::Break(()),
    };
    let options = Options::new(1).epsilon(0.1).watch(&watcher);
    let objective = Objective::new(&nodes, 300, 10, &options).unwrap();
    let mut fresh = Fresh::new(&cascade, None, &objective, &options);
    let mut driver = Driver::new(&objective, &mut fresh);
    driver.sets.sentinels = (0..5).map(|poor| (poor, 0.003)).collect();
    let outcome = driver.run(None).unwrap();
    let spread = stars.spread(&outcome.best.cover.seeds);
    assert!(outcome.best.sentinels.is_empty() && spread > 200.0);
    assert!(spread >= outcome.certificate.ratio() * stars.best(10));
}

#[test]
fn beside_given_seeds_the_ratio_and_the_gains_are_those_of_the_addition() {
    let stars = Stars::new([(20_000, 0.7)].into_iter().chain([(99, 1.0); 10]));
    let (mut gains, mut truth) = (0.0, 0.0);
    for seed in 0..60 {
        let options = Options::new(seed).given(&[0]).epsilon(0.1);
        let found = stars.graph.select_seeds(10, &options).unwrap();
        let added = stars.spread(&[&found.seeds[..], &[0]].concat()) - stars.spread(&[0]);
        assert!((0.53..=added / 1000.0).contains(&found.approximation), "{added}: {found:?}");
        (gains, truth) = (gains + found.gains.iter().sum::<f64>(), truth + added);
    }
    assert!((gains / truth - 1.0).abs() < 0.07, "{gains} against {truth}");
}

#[test]
fn a_selection_ends_where_the_given_seeds_leave_nothing_to_add() {
    let select = |p: f64, k| {
        let star = Stars::new([(5, p)]).graph;
        star.select_seeds(k, &Options::new(1).given(&[0])).unwrap()
    };
    let (sure, nearly) = (select(1.0, 2), select(1.0 - 1e-12, 1));
    assert_eq!((sure.spread, sure.approximation, sure.gains), (6.0, 1.0, vec![0.0; 2]));
    // The best addition is too small for any sample to show.
    assert!(nearly.spread == 6.0 && nearly.approximation == 0.0 && nearly.rr_sets < 10_000_000);
}

#[test]
fn kept_sets_give_a_true_certificate_and_a_spread_without_bias() {
    let pairs = (0..4000).map(|node| (node, node ^ 1, 1.0));
    let pairs = graph(4000, Weights::Relative, pairs);
    for (epsilon, runs) in [(0.31, 300), (0.1, 60)] {
        let (mut error, mut variance) = (0.0, 0.0);
        for seed in 0..runs {
            let mut tracker = Tracker::new(pairs.clone());
            let found = tracker.select_seeds(200, &Options::new(seed).epsilon(epsilon)).unwrap();
            let reached: std::collections::HashSet<_> = found.seeds.iter().map(|s| s / 2).collect();
            let spread = 2.0 * reached.len() as f64;
            assert!((0.632 - epsilon..=spread / 400.0).contains(&found.approximation));
            assert!(tracker.store().is_some());
            error += found.spread - spread;
            variance += found.standard_error.powi(2);
        }
        check_mean("the sum of the errors of the spread", error, 0.0, variance).unwrap();
    }
}

#[test]
fn a_tracker_that_selects_afresh_never_draws_the_same_sets_again() {
    let mut tracker = Tracker::new(Stars::new([(30, 0.5); 3]).graph);
    let spreads = [(); 2].map(|()| {
        // These leave the graph as it was.
        let node = tracker.insert_node().unwrap();
        tracker.insert_arc(0, node, 0.0).unwrap();
        tracker.remove_node(node);
        tracker.select_seeds(3, &Options::new(1)).unwrap().spread
    });
    assert_ne!(spreads[0], spreads[1]);
}

#[test]
fn the_path_bound_holds_and_is_exact_on_trees() {
    for (graph, model) in cases_for_worlds() {
        let (worlds, nodes) = (worlds(&graph, model), graph.nodes().collect::<Vec<_>>());
        for (given, node) in [&[][..], &[2]]
            .into_iter()
            .flat_map(|given| [0, 1, 3, 4, 5].map(|node| (given, [node])))
        {
            let options = Options::new(1).given(given).candidates(&node);
            let objective = Objective::new(&nodes, 0, 1, &options).unwrap();
            let added = spread(&worlds, &[given, &node].concat()) - spread(&worlds, given);
            assert!(path_bound(&Forward::new(&graph, model), &objective) >= added - 1e-9);
        }
    }
    let stars = Stars::new([(4, 0.5), (10, 0.25), (0, 1.0), (3, 1.0)]);
    let nodes: Vec<Node> = stars.graph.nodes().collect();
    let objective = Objective::new(&nodes, 0, 2, &Options::new(1)).unwrap();
    let bound = path_bound(&Forward::new(&stars.graph, Model::IndependentCascade), &objective);
    assert!((bound - 7.5).abs() < 1e-9);
}
