//! The joint distribution of one node's live in-arcs, in every form, and updates against a model.

use std::collections::BTreeMap;

use dips_testkit::{Joint, check_counts};
use rand::RngExt;
use rand_distr::Exp1;

use super::{cascade, graph, live_arcs, rng};
use crate::Weights::{Probabilities, Relative};
use crate::in_arcs::InArcs;
use crate::sets::expand::{InArcSampler, Visit};
use crate::{Error, Graph, Model, Node, Weights};

/// Node 0, with an arc of weight `weights[i]` from node `i + 1`.
pub(super) fn star(kind: Weights, weights: &[f64]) -> Graph {
    graph(weights.len() + 1, kind, (1..).zip(weights).map(|(source, &weight)| (source, 0, weight)))
}

pub(super) fn exponential(n: usize) -> Vec<f64> {
    rng(n as u64).sample_iter(Exp1).take(n).collect()
}

pub(super) fn form(graph: &Graph) -> &'static str {
    match &graph.in_arcs[0] {
        InArcs::Equal(_) => "equal",
        InArcs::Sorted(_) => "sorted",
        InArcs::Hub(_) => "hub",
    }
}

/// Expands node 0 in all lanes at once, and hands out each lane's sources in turn.
fn sampler(graph: &impl InArcSampler) -> impl FnMut(&mut Vec<usize>) {
    let visits: Vec<Visit> = (0..32).map(|lane| Visit { node: 0, lane }).collect();
    let (mut expand, mut rng, mut found, mut lane) = (graph.expander(), rng(1), Vec::new(), 0);
    move |out| {
        if lane == 0 {
            found.clear();
            expand(&visits, &mut rng, &mut found);
        }
        out.extend(
            found.iter().filter(|visit| visit.lane == lane).map(|visit| visit.node as usize),
        );
        out.sort_unstable();
        out.dedup();
        lane = (lane + 1) % 32;
    }
}

#[track_caller]
fn check(graph: &Graph, in_form: &str) {
    assert_eq!(form(graph), in_form);
    let mut truth: Vec<f64> =
        graph.nodes().map(|source| graph.weight(source, 0).unwrap_or(0.0)).collect();
    if graph.weights() == Relative {
        let largest = truth.iter().copied().fold(0.0, f64::max);
        let total: f64 = truth.iter().map(|weight| weight / largest).sum();
        truth.iter_mut().for_each(|weight| *weight = *weight / largest / total);
        let (threshold, mut counts) =
            (live_arcs(graph, Model::LinearThreshold), vec![0; truth.len()]);
        let (mut draw, mut drawn) = (sampler(&threshold), Vec::new());
        for _ in 0..500_000 {
            draw(&mut drawn);
            assert_eq!(drawn.len(), 1);
            counts[drawn.remove(0)] += 1;
        }
        check_counts("linear threshold", &counts, &truth).unwrap();
    }
    let trials = (3e6 / truth.iter().sum::<f64>().max(3.0)) as usize;
    Joint::new(&truth).check(trials, sampler(&cascade(graph))).unwrap();
}

#[test]
fn equal_weights() {
    for degree in [1, 2, 3, 9, 5000] {
        check(&star(Relative, &vec![0.3; degree]), "equal");
    }
    for (degree, p) in [(8, 0.1), (8, 0.7), (8, 1.0), (300, 0.3), (300, 0.7), (5000, 1e-5)] {
        check(&star(Probabilities, &vec![p; degree]), "equal");
    }
}

#[test]
fn sorted_weights() {
    check(&star(Relative, &[1.0, 1.0, 8.0, 8.0]), "sorted");
    check(&star(Relative, &[9.0, 1.0, 0.0]), "sorted");
    check(&star(Relative, &[1.0, 0.0]), "sorted");
    check(&star(Relative, &[f64::MAX, f64::MAX, 1e308, 1.0]), "sorted");
    check(&star(Relative, &[5e-324, 1.5e-323, 1e-323]), "sorted");
    for degree in [10, 100, 512] {
        check(&star(Relative, &exponential(degree)), "sorted");
    }
    check(
        &star(Relative, &exponential(400).iter().map(|weight| weight.powi(9)).collect::<Vec<_>>()),
        "sorted",
    );
    check(&star(Probabilities, &[1.0, 0.9, 0.6, 0.5, 0.3, 0.01, 0.0]), "sorted");
    check(
        &star(Probabilities, &(0..512).map(|i| 0.5 - f64::from(i) * 1e-5).collect::<Vec<_>>()),
        "sorted",
    );
}

#[test]
fn hubs() {
    check(&star(Relative, &exponential(3000)), "hub");
    check(
        &star(
            Probabilities,
            &exponential(3000).iter().map(|weight| weight / 500.0).collect::<Vec<_>>(),
        ),
        "hub",
    );
    for (kind, equal, others) in
        [(Relative, 1.0, [900.0, 40.0]), (Probabilities, 0.001, [0.9, 0.05])]
    {
        let mut graph = star(kind, &[equal; 2000]);
        graph.insert_arc(5, 0, others[0]).unwrap();
        graph.insert_arc(6, 0, others[1]).unwrap();
        graph.remove_arc(7, 0).unwrap();
        check(&graph, "hub");
    }
    let mut huge = star(Relative, &[1e308; 2000]);
    huge.insert_arc(5, 0, f64::MAX).unwrap();
    check(&huge, "hub");
}

#[test]
fn arcs_that_share_a_block_of_a_hub_are_independent() {
    let cases = [
        (Relative, 1e-4, [0.3, 0.02, 0.25, 0.1, 0.0, 0.05]),
        (Relative, 1e304, [f64::MAX, 1e308, 9e307, 1e307, 0.0, 5e307]),
        (Relative, 0.0, [5e-324, 1.5e-323, 1e-323, 5e-324, 0.0, 2e-323]),
        (Probabilities, 1e-4, [0.3, 0.02, 0.25, 0.1, 0.0, 0.05]),
        (Probabilities, 1e-4, [0.6, 0.9, 1.0, 0.1, 0.0, 0.5]),
    ];
    for (kind, light, heavy) in cases {
        let mut graph = star(kind, &[light; 600]);
        graph.insert_arc(1, 0, 1.0).unwrap();
        graph.insert_arc(1, 0, light).unwrap();
        // Arcs are listed block by block.
        let sources: Vec<Node> = graph.arcs().map(|arc| arc.0).take(heavy.len()).collect();
        for (source, weight) in sources.into_iter().zip(heavy) {
            graph.insert_arc(source, 0, weight).unwrap();
        }
        check(&graph, "hub");
    }
}

#[test]
fn arcs_of_weight_zero_are_never_live() {
    let mut hub = star(Relative, &[0.0; 2000]);
    hub.insert_arc(1, 0, 1.0).unwrap();
    hub.insert_arc(1, 0, 0.0).unwrap();
    for graph in [star(Relative, &[0.0; 3]), star(Relative, &[]), hub] {
        let truth = Joint::new(&vec![0.0; graph.node_count()]);
        truth.check(1000, sampler(&cascade(&graph))).unwrap();
        truth.check(1000, sampler(&live_arcs(&graph, Model::LinearThreshold))).unwrap();
    }
}

#[test]
fn a_node_samples_rightly_as_updates_take_it_through_all_forms() {
    let mut graph = graph(4001, Relative, []);
    let mut model = BTreeMap::new();
    let mut rng = rng(2);
    let phases = [
        (3000, false, "equal"),
        (3500, true, "hub"),
        (200, true, "sorted"),
        (2000, true, "hub"),
        (1, true, "equal"),
        (40, true, "sorted"),
    ];
    for (degree, is_weighted, in_form) in phases {
        let mut steps = 0;
        while steps < 3000 || model.len() != degree {
            let source = rng.random_range(1..=4000);
            if model.len() > degree || (model.len() == degree && rng.random()) {
                assert_eq!(graph.remove_arc(source, 0), model.remove(&source));
            } else {
                // Now and then a weight that would wipe out a running sum.
                graph.insert_arc(source, 0, if is_weighted { 1e30 } else { 1.0 }).unwrap();
                let weight = if is_weighted { rng.sample(Exp1) } else { 1.0 };
                graph.insert_arc(source, 0, weight).unwrap();
                model.insert(source, weight);
            }
            steps += 1;
        }
        assert_eq!(
            graph.arcs().map(|(source, _, weight)| (source, weight)).collect::<BTreeMap<_, _>>(),
            model
        );
        check(&graph, in_form);
    }
}

#[test]
fn a_graph_follows_a_plain_model() {
    let mut graph = Graph::new(Relative);
    let (mut nodes, mut arcs) = (Vec::<Node>::new(), BTreeMap::new());
    let mut rng = rng(3);
    for step in 0..200_000 {
        let (source, target) = (rng.random_range(0..40), rng.random_range(0..40));
        let weight = [1.0, 1.0, 0.0, rng.random(), -1.0, f64::NAN][rng.random_range(0..6)];
        match rng.random_range(0..200) {
            0..2 if nodes.len() < 38 => nodes.push(graph.insert_node().unwrap()),
            2 => {
                assert_eq!(graph.remove_node(source), nodes.contains(&source));
                nodes.retain(|&node| node != source);
                arcs.retain(|&(from, to), _| from != source && to != source);
            }
            3..70 => assert_eq!(graph.remove_arc(source, target), arcs.remove(&(source, target))),
            _ => match graph.insert_arc(source, target, weight) {
                Ok(old) => assert_eq!(old, arcs.insert((source, target), weight)),
                Err(Error::UnknownNode(node)) => assert!(!nodes.contains(&node)),
                Err(Error::Loop(_)) => assert_eq!(source, target),
                Err(error) => assert!(
                    matches!(error, Error::InvalidWeight(..)) && !(0.0..2.0).contains(&weight)
                ),
            },
        }
        assert_eq!((graph.node_count(), graph.arc_count()), (nodes.len(), arcs.len()));
        if step % 50 == 0 {
            assert_eq!(
                graph
                    .arcs()
                    .map(|(from, to, weight)| ((from, to), weight))
                    .collect::<BTreeMap<_, _>>(),
                arcs
            );
            assert!(arcs.iter().all(|(&(from, to), &weight)| nodes.contains(&from)
                && nodes.contains(&to)
                && weight >= 0.0));
        }
    }
    assert!(arcs.len() > 100);
}

#[test]
fn with_their_own_weights_at_most_one_in_arc_is_live_under_linear_threshold() {
    let scaled = |count: usize| {
        exponential(count).iter().map(|weight| 0.6 * weight / count as f64).collect::<Vec<_>>()
    };
    let mut mixed = star(Probabilities, &[0.0002; 2000]);
    mixed.insert_arc(5, 0, 0.3).unwrap();
    let forms = [
        (star(Probabilities, &[0.2; 3]), "equal"),
        (star(Probabilities, &[0.1, 0.6, 0.001]), "sorted"),
        (star(Probabilities, &scaled(100)), "sorted"),
        (star(Probabilities, &scaled(3000)), "hub"),
        (mixed, "hub"),
    ];
    for (graph, in_form) in forms {
        assert_eq!(form(&graph), in_form);
        // Node 0 stands for no arc.
        let mut truth: Vec<f64> =
            graph.nodes().map(|source| graph.weight(source, 0).unwrap_or(0.0)).collect();
        truth[0] = 1.0 - truth.iter().sum::<f64>();
        let (threshold, mut counts) =
            (live_arcs(&graph, Model::LinearThreshold), vec![0; truth.len()]);
        let (mut draw, mut drawn) = (sampler(&threshold), Vec::new());
        for _ in 0..500_000 {
            draw(&mut drawn);
            assert!(drawn.len() <= 1);
            counts[drawn.pop().unwrap_or(0)] += 1;
        }
        check_counts("linear threshold", &counts, &truth).unwrap();
    }
}
