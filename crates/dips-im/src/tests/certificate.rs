//! The certificate and the estimate over many random seeds, on graphs whose spreads are known.

use dips_testkit::check_mean;

use super::graph;
use crate::select::goal::Goal;
use crate::select::selector::Selector;
use crate::sets::expand::Cascade;
use crate::{Graph, Node, Options, Selection, Weights};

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
    let (cascade, nodes) = (Cascade(&stars.graph), stars.graph.nodes().collect::<Vec<_>>());
    for seed in 0..20 {
        let options = Options::new(seed).epsilon(0.5);
        let goal = Goal::new(&nodes, 0, 100, &options).unwrap();
        let mut selector = Selector::new(&cascade, &goal, &options);
        selector.round(512).unwrap();
        assert!(selector.certify().unwrap().lower <= 100.0 / 3000.0);
    }
}

#[test]
fn sentinels_that_stand_in_the_way_of_the_ratio_are_dismissed() {
    let stars = Stars::new([(0, 1.0); 5].into_iter().chain([(30, 1.0); 10]));
    let (cascade, nodes) = (Cascade(&stars.graph), stars.graph.nodes().collect::<Vec<_>>());
    // It stops the rounds that would never end.
    let watcher = |progress: crate::Progress| match progress.total {
        ..1_000_000 => std::ops::ControlFlow::Continue(()),
        _ => std::ops::ControlFlow::Break(()),
    };
    let options = Options::new(1).epsilon(0.1).watch(&watcher);
    let goal = Goal::new(&nodes, 300, 10, &options).unwrap();
    let mut selector = Selector::new(&cascade, &goal, &options);
    selector.rounds.fix(&[0, 1, 2, 3, 4], &[0.003; 5]);
    let found = selector.run(None).unwrap();
    assert!(found.sentinels == 0 && stars.holds(&found) && stars.spread(&found.seeds) > 200.0);
}
