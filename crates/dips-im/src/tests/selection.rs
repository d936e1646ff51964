//! Greedy coverage, sentinels, threads and refusals.

use std::ops::ControlFlow;

use dips_testkit::check_mean;
use rand::RngExt;

use super::{graph, rng};
use crate::expand::{Cascade, InArcSampler};
use crate::greedy::greedy;
use crate::pool::{Pool, Source};
use crate::walker::Seeds;
use crate::{Arcs, Error, Graph, Model, Node, Options, Weights};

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

#[test]
fn greedy_and_its_bound_agree_with_a_plain_count() {
    let graph = skewed(300, Weights::Relative);
    let (cascade, nodes, options) =
        (Cascade(&graph), graph.nodes().collect::<Vec<_>>(), Options::new(1));
    let source = Source::new(&cascade, &nodes, &options, || cascade.expander());
    let mut pool = Pool::new(300);
    source.grow(&mut pool, 1024, &Seeds::new(&[], 0, 0)).unwrap();
    let all: Vec<Vec<Node>> = pool.sets().map(<[Node]>::to_vec).collect();
    for (k, sentinels) in [(1, 0), (5, 0), (40, 0), (300, 0), (40, 3)] {
        let sentinels = greedy(&pool, &nodes, &[], 5).seeds[..sentinels].to_vec();
        pool.purge(&Seeds::new(&sentinels, sentinels.len(), 300));
        let cover = greedy(&pool, &nodes, &sentinels, k);
        let (mut left, mut upper) = (all.clone(), 1024);
        for step in 0..=k {
            let count = |node: &Node| left.iter().filter(|set| set.contains(node)).count();
            let mut margins: Vec<usize> = nodes.iter().map(count).collect();
            margins.sort_unstable_by(|a, b| b.cmp(a));
            if step >= sentinels.len() {
                upper = upper.min(1024 - left.len() + margins[..k].iter().sum::<usize>());
                assert!(step == k || count(&cover.seeds[step]) == margins[0]);
                assert!(step == 0 || cover.sets[step - 1] as usize == 1024 - left.len());
            }
            left.retain(|set| cover.seeds.get(step).is_none_or(|seed| !set.contains(seed)));
        }
        assert_eq!(cover.upper as usize, upper);
        assert_eq!(cover.seeds.iter().collect::<std::collections::HashSet<_>>().len(), k);
    }
}

#[test]
fn sentinels_are_used_where_sets_are_large_and_keep_the_estimates_right() {
    let graph = skewed(5000, Weights::Probabilities);
    for options in [Options::new(1), Options::new(2).epsilon(0.05)] {
        let found = graph.select_seeds(20, &options).unwrap();
        assert!(found.sentinels > 0);
        let simulated = graph.spread(&found.seeds, &Options::new(3)).unwrap();
        let variance = found.standard_error.powi(2) + simulated.standard_error.powi(2);
        check_mean("spread", found.spread, simulated.mean, variance).unwrap();
        let first = graph.spread(&found.seeds[..1], &Options::new(4)).unwrap();
        assert!((found.gains[0] / first.mean - 1.0).abs() < 0.2);
    }
    assert_eq!(
        skewed(100, Weights::Relative).select_seeds(20, &Options::new(1)).unwrap().sentinels,
        0
    );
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
                (graph.spread(&found.seeds, &options).unwrap(), found)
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
    assert_eq!(refusal(1, options.model(Model::LinearThreshold)), Error::ThresholdNeedsWeights);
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
