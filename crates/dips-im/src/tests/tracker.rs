//! Kept RR sets against the law of fresh ones, and the seeds that come from them.

use std::ops::ControlFlow;

use dips_testkit::{check_counts, check_mean};
use rand::RngExt;
use rand_distr::Exp1;

use super::exact::{NODES, bits, spread, worlds};
use super::{graph, rng, skewed};
use crate::options::Generator;
use crate::{Error, Graph, Model, Node, Options, Selection, Tracker, Weights};

const MODELS: [Model; 2] = [Model::IndependentCascade, Model::LinearThreshold];

/// Checks the kept sets and the selection of a graph of up to [`NODES`] against all its worlds.
#[track_caller]
fn check_exact(tracker: &Tracker, model: Model, found: &Selection) {
    let (graph, mut counts, mut law) = (tracker.graph(), [0; 1 << NODES], [0.0; 1 << NODES]);
    let mut worlds = worlds(graph, model);
    for (p, reach) in &mut worlds {
        (0..NODES)
            .filter(|&node| !graph.contains_node(node as Node))
            .for_each(|gone| reach[gone] = 0);
        graph.nodes().for_each(|root| law[reach[root as usize]] += *p / graph.node_count() as f64);
    }
    tracker.store().unwrap().sets().for_each(|set| counts[bits(set.nodes)] += 1);
    check_counts("kept sets", &counts, &law).unwrap();
    let (own, best) = (
        spread(&worlds, &found.seeds),
        graph.nodes().map(|node| spread(&worlds, &[node])).fold(0.0, f64::max),
    );
    check_mean("spread", found.spread, own, found.standard_error.powi(2).max(1e-9)).unwrap();
    assert!(own >= 0.98 * best && (0.53..=own / best).contains(&found.approximation), "{found:?}");
}

fn update_at_random(tracker: &mut Tracker, seed: Node, rng: &mut Generator) {
    let [source, target] = [(); 2].map(|()| rng.random_range(0..NODES as Node));
    let weight = [1.0, 0.0, 1e30, 5e-324, rng.sample(Exp1), rng.sample(Exp1), rng.sample(Exp1)]
        [rng.random_range(0..7)];
    match rng.random_range(0..30) {
        0 => _ = tracker.remove_node(source),
        1 => _ = tracker.remove_node(seed),
        2..8 if tracker.graph().node_count() < NODES => _ = tracker.insert_node().unwrap(),
        8..12 => _ = tracker.remove_arc(source, target),
        _ if tracker.graph().arc_count() < 11 => _ = tracker.insert_arc(source, target, weight),
        _ => _ = tracker.remove_arc(source, target),
    }
}

#[test]
fn after_random_histories_the_sets_have_the_exact_law() {
    for (model, seed) in MODELS.into_iter().zip(1..) {
        let (mut rng, options) = (rng(seed), Options::new(seed).model(model));
        let (mut tracker, mut best) = (Tracker::new(graph(NODES, Weights::Relative, [])), 0);
        for step in 0..250 {
            (0..rng.random_range(1..4))
                .for_each(|_| update_at_random(&mut tracker, best, &mut rng));
            if step % 100 == 50 {
                // The graph empties, and fills again.
                (0..NODES as Node).for_each(|node| _ = tracker.remove_node(node));
                assert_eq!(tracker.select_seeds(1, &options), Err(Error::EmptyGraph));
            }
            if tracker.graph().node_count() == 0 {
                tracker.insert_node().unwrap();
            }
            let found = tracker.select_seeds(1, &options).unwrap();
            if tracker.store().is_some() {
                check_exact(&tracker, model, &found);
            }
            best = found.seeds[0];
        }
        assert!(tracker.generations() <= 4);
    }
}

/// The mean and the variance of the sizes of the kept sets, and their number.
fn sizes(tracker: &Tracker) -> (f64, f64, f64) {
    let sizes: Vec<f64> =
        tracker.store().unwrap().sets().map(|set| set.nodes.len() as f64).collect();
    let (count, mean) = (sizes.len() as f64, sizes.iter().sum::<f64>() / sizes.len() as f64);
    (mean, sizes.iter().map(|size| (size - mean).powi(2)).sum::<f64>() / count, count)
}

#[test]
fn toggling_an_arc_at_a_hub_leaves_the_sets_like_fresh_ones() {
    for model in MODELS {
        let (graph, options) = (skewed(2000, Weights::Relative), Options::new(1).model(model));
        let absent =
            graph.nodes().find(|&source| source > 0 && graph.weight(source, 0).is_none()).unwrap();
        let (mut tracker, mut fresh) = (Tracker::new(graph.clone()), Tracker::new(graph));
        let (first, mut words) = (tracker.select_seeds(10, &options).unwrap(), Vec::new());
        for _ in 0..1500 {
            tracker.insert_arc(absent, 0, 0.2).unwrap();
            tracker.select_seeds(10, &options).unwrap();
            tracker.remove_arc(absent, 0).unwrap();
            tracker.select_seeds(10, &options).unwrap();
            words.push(tracker.store().unwrap().bytes());
        }
        assert!(tracker.generations() == 1 && words[1499] < words[0] + words[0] / 10);
        fresh.select_seeds(10, &Options::new(2).model(model)).unwrap();
        let (kept, fresh) = (sizes(&tracker), sizes(&fresh));
        check_mean("size of a set", kept.0, fresh.0, kept.1 / kept.2 + fresh.1 / fresh.2).unwrap();
        let found = tracker.select_seeds(10, &options).unwrap();
        let simulated = tracker.graph().spread(&found.seeds, &options).unwrap();
        let variance = found.standard_error.powi(2) + simulated.standard_error.powi(2);
        check_mean("spread", found.spread, simulated.mean, variance).unwrap();
        assert!(found.seeds.iter().filter(|seed| first.seeds.contains(seed)).count() >= 9);
    }
}

#[test]
fn the_seeds_keep_up_with_a_fresh_selection_for_any_goal() {
    for model in MODELS {
        let (mut tracker, mut rng) = (Tracker::new(skewed(2000, Weights::Relative)), rng(2));
        let odd: Vec<Node> = (0..1000).map(|half| 2 * half + 1).collect();
        let plain = Options::new(1).model(model);
        for (k, options) in [(20, plain), (1, plain), (5, plain.given(&[0, 7]).candidates(&odd))] {
            // A star rises among the other changes, an arc at a time.
            let star = 1 + 2 * rng.random_range(500..1000);
            for _ in 0..600 {
                let [source, target, fan] = [(); 3].map(|()| rng.random_range(0..2000));
                let _ =
                    (tracker.insert_arc(source, target, 0.1), tracker.insert_arc(star, fan, 3.0));
                tracker.select_seeds(k, &options).unwrap();
            }
            let found = tracker.select_seeds(k, &options).unwrap();
            let fresh = tracker.graph().select_seeds(k, &options).unwrap();
            let [own, best] = [&found, &fresh].map(|selection| {
                tracker
                    .graph()
                    .spread(&[&selection.seeds, options.given].concat(), &plain)
                    .unwrap()
                    .mean
            });
            assert!(
                (k == 1 || found.seeds.contains(&star)) && own >= 0.99 * best,
                "{found:?} {fresh:?}"
            );
            check_mean(
                "spread",
                found.spread,
                own,
                found.standard_error.powi(2) + (0.002 * own).powi(2),
            )
            .unwrap();
        }
        assert_eq!(tracker.generations(), 1);
    }
}

#[test]
fn refused_updates_and_stopped_selections_change_nothing() {
    let arcs =
        [(0, 1, 1.0), (2, 1, 3.0), (1, 3, 1.0), (4, 3, 1.0), (3, 5, 1.0), (5, 0, 2.0), (4, 0, 1.0)];
    let (mut tracker, options) =
        (Tracker::new(graph(NODES, Weights::Relative, arcs)), Options::new(1));
    let stop = options.watch(&|progress| match progress.total {
        ..5000 => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    });
    assert_eq!(tracker.select_seeds(1, &stop), Err(Error::Stopped));
    tracker.insert_arc(2, 3, 5.0).unwrap();
    let found = tracker.select_seeds(1, &options).unwrap();
    check_exact(&tracker, Model::IndependentCascade, &found);

    assert!(tracker.insert_arc(0, 1, -1.0).is_err() && tracker.insert_arc(0, 9, 1.0).is_err());
    assert!(tracker.remove_arc(1, 0).is_none() && !tracker.remove_node(9));
    assert_eq!(tracker.select_seeds(7, &options), Err(Error::InvalidK { k: 7, nodes: 6 }));
    assert_eq!(tracker.select_seeds(1, &options).unwrap().seeds, found.seeds);
    assert_eq!(tracker.generations(), 1);
}

#[test]
fn what_is_not_kept_is_selected_afresh() {
    let path = |weights| graph(5000, weights, (0..4999).map(|node| (node, node + 1, 1.0)));
    let cases: [(Graph, _, _); 3] = [
        (path(Weights::Probabilities), Options::new(1), 4000.0),
        (path(Weights::Relative), Options::new(1).steps(3000), 3001.0),
        // These sets are too large.
        (path(Weights::Relative), Options::new(1), 4000.0),
    ];
    for (graph, options, truth) in cases {
        let mut tracker = Tracker::new(graph);
        tracker.select_seeds(1, &options).unwrap();
        tracker.remove_arc(999, 1000);
        let found = tracker.select_seeds(1, &options).unwrap();
        assert!(tracker.store().is_none() && (1000..2010).contains(&found.seeds[0]));
        assert!((found.spread / truth - 1.0).abs() < 0.05, "{found:?}");
    }

    // Many updates at once are not followed, and few are again.
    let (mut tracker, options) = (Tracker::new(skewed(2000, Weights::Relative)), Options::new(1));
    for (updates, is_kept) in [(0, true), (1000, false), (3, true)] {
        (1..=updates)
            .for_each(|node| _ = tracker.insert_arc(1999, node, f64::from(updates)).unwrap());
        let found = tracker.select_seeds(3, &options).unwrap();
        assert_eq!((tracker.store().is_some(), found.seeds[0] == 1999), (is_kept, updates > 0));
    }
}
