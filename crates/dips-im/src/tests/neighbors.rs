//! The joint distribution of samples of in-neighbours, in every form of in-arcs.

use dips_testkit::{Joint, reference_probabilities};
use rand::RngExt;
use rand_distr::Exp1;

use super::in_arcs::{exponential, form, star};
use super::{graph, rng};
use crate::Weights::{Probabilities, Relative};
use crate::{Error, Graph, Node};

/// Checks the samples of all `nodes` as one, so a dependence between two of them shows too.
#[track_caller]
fn check_together(graph: &Graph, nodes: &[Node], size: f64) {
    const REPEATS: usize = 500;
    let bound = graph.in_arcs.len();
    let truth = nodes.iter().flat_map(|&node| {
        let weights = (0..bound as Node).map(|source| graph.weight(source, node).unwrap_or(0.0));
        let largest = weights.clone().fold(f64::from_bits(1), f64::max);
        reference_probabilities(&weights.map(|weight| weight / largest).collect::<Vec<_>>(), size)
    });
    let (batch, mut samples, mut trial) = (nodes.repeat(REPEATS), Default::default(), 0);
    let trials = (1e6 / (nodes.len() as f64 * size).max(10.0)) as usize;
    let outcome = Joint::new(&truth.collect::<Vec<_>>()).check(trials, |out| {
        if trial % REPEATS == 0 {
            samples = graph.sample_in_neighbors(&batch, size, trial as u64).unwrap();
        }
        let (sources, offsets) = &samples;
        let ends = offsets[trial % REPEATS * nodes.len()..].windows(2).take(nodes.len());
        for (at, ends) in ends.enumerate() {
            out.extend(sources[ends[0]..ends[1]].iter().map(|&node| at * bound + node as usize));
        }
        trial += 1;
    });
    assert_eq!(outcome, Ok(()), "size {size}");
}

#[track_caller]
fn check(graph: &Graph, in_form: &str, sizes: &[f64]) {
    assert_eq!(form(graph), in_form);
    sizes.iter().for_each(|&size| check_together(graph, &[0], size));
}

#[test]
fn equal_weights() {
    for (kind, degree) in [(Relative, 1), (Relative, 9), (Probabilities, 80), (Relative, 3000)] {
        check(&star(kind, &vec![0.3; degree]), "equal", &[0.4, 2.5, 10.0]);
    }
    check(&star(Relative, &[0.0; 3]), "equal", &[1.0, 5.0]);
    check(&star(Relative, &[]), "equal", &[1.0]);
}

#[test]
fn sorted_weights() {
    let sizes = [0.4, 1.0, 2.5, 10.0];
    for weights in [
        &[1.0, 1.0, 8.0, 8.0][..],
        &[9.0, 1.0, 2.0, 0.0, 0.0],
        &[1e200, 1e100, 1.0, 2.0, 3.0],
        &[f64::MAX, f64::MAX, 1e308, 1e307],
        &[5e-324, 1.5e-323, 1e-323],
        &exponential(30),
        &exponential(512),
        &exponential(400).iter().map(|weight| weight.powi(9)).collect::<Vec<_>>(),
    ] {
        check(&star(Relative, weights), "sorted", &sizes);
    }
    check(&star(Probabilities, &[1.0, 0.9, 0.6, 0.5, 0.3, 0.01, 0.0]), "sorted", &sizes);
}

#[test]
fn hubs() {
    let skewed: Vec<f64> = exponential(1000).iter().map(|weight| weight.powi(6) / 1e7).collect();
    for kind in [Relative, Probabilities] {
        check(&star(kind, &skewed), "hub", &[1.0, 10.0]);
        let mut graph = star(kind, &[1e-4; 1000]);
        for (source, weight) in [(5, 0.9), (6, 0.05), (7, 0.02), (8, 0.004), (9, 0.0)] {
            graph.insert_arc(source, 0, weight).unwrap();
        }
        check(&graph, "hub", &[0.4, 2.5, 10.0, 999.5]);
    }
    // Subtracting this weight from the total would leave nothing of the others.
    let mut graph = star(Relative, &[1.0; 600]);
    graph.insert_arc(5, 0, 1e30).unwrap();
    check(&graph, "hub", &[50.0]);
    // Here the few equal arcs are the take-all ones.
    (4..=600).for_each(|source| _ = graph.insert_arc(source, 0, 1e-6 * f64::from(source)));
    check(&graph, "hub", &[2.0, 10.0]);
}

#[test]
fn nodes_and_their_repeats_are_independent() {
    let small = [(3, 0, 1.0), (4, 0, 1.0), (3, 1, 1.0), (4, 1, 3.0), (3, 2, 1.0), (4, 2, 1.0)];
    check_together(&graph(5, Relative, small), &[0, 1, 0, 2, 1], 1.0);
    let large =
        [(0, 600, false), (1, 100, true), (2, 600, true)].map(|(target, degree, differ)| {
            let weights = exponential(degree).into_iter();
            (3..)
                .zip(weights)
                .map(move |(from, w)| (from, target, if differ { w * w } else { 1.0 }))
        });
    check_together(&graph(603, Relative, large.into_iter().flatten()), &[0, 1, 2, 2, 1, 0], 3.0);
}

#[test]
fn samples_follow_updates_through_all_forms() {
    let (mut graph, mut rng) = (graph(2001, Relative, []), rng(2));
    let phases = [
        (1000, false, "equal"),
        (1200, true, "hub"),
        (200, true, "sorted"),
        (900, true, "hub"),
        (1, true, "equal"),
        (40, true, "sorted"),
    ];
    for (degree, is_weighted, in_form) in phases {
        let mut steps = 0;
        while steps < 1000 || graph.arc_count() != degree {
            let source = rng.random_range(1..=2000);
            if graph.arc_count() > degree || (graph.arc_count() == degree && rng.random()) {
                graph.remove_arc(source, 0);
            } else {
                let weight = if is_weighted { rng.sample::<f64, _>(Exp1).powi(3) } else { 1.0 };
                graph.insert_arc(source, 0, weight).unwrap();
            }
            steps += 1;
        }
        check(&graph, in_form, &[1.0, 20.0]);
    }
}

#[test]
fn bad_sizes_and_nodes_are_refused() {
    let mut graph = star(Relative, &[1.0, 2.0]);
    graph.remove_node(2);
    assert_eq!(graph.sample_in_neighbors(&[0, 2], 1.0, 1), Err(Error::UnknownNode(2)));
    assert_eq!(graph.sample_in_neighbors(&[], 0.0, 1), Err(Error::InvalidSize(0.0)));
    assert_eq!(graph.sample_in_neighbors(&[0], f64::MAX, 1), Ok((vec![1], vec![0, 1])));
}
