//! Graphs from rows, against a plain model, at sizes that fill several runs.

use std::collections::BTreeMap;

use rand::RngExt;

use super::rng;
use crate::build::{Builder, Values};
use crate::{Arcs, Graph, Node, Weights};

/// Rows among so many `nodes`, with hubs, and with whole weights that add up exactly.
fn rows(count: usize, nodes: Node) -> Vec<(Node, Node, f64)> {
    let mut rng = rng(u64::from(nodes));
    let mut draw = |bound: Node| (rng.random::<f64>().powi(3) * f64::from(bound)) as Node;
    (0..count).map(|_| (draw(nodes), draw(nodes), f64::from(draw(9)))).collect()
}

fn arcs(graph: &Graph) -> BTreeMap<(Node, Node), f64> {
    graph.arcs().map(|(source, target, weight)| ((source, target), weight)).collect()
}

#[test]
fn every_row_counts_however_many_repeat() {
    // In the last two, repeats are merged on the way.
    for (count, nodes) in [(700_000, 30_000), (1_500_000, 300), (700_000, 2)] {
        for (is_weighted, is_mirrored) in [(true, false), (true, true), (false, true)] {
            let mut builders = [(); 2].map(|()| Builder::new(Weights::Relative, is_weighted));
            let (mut model, mut loops, mut added) = (BTreeMap::new(), 0, 0);
            for (at, (source, target, weight)) in rows(count, nodes).into_iter().enumerate() {
                let part = usize::from(at % 8 > 0);
                builders[part].push(source, target, weight);
                loops += usize::from(source == target);
                let ways = if source == target { 0 } else { 1 + part * usize::from(is_mirrored) };
                for ends in [(source, target), (target, source)].into_iter().take(ways) {
                    let sum = model.entry(ends).or_insert(0.0);
                    (*sum, added) = (if is_weighted { *sum + weight } else { 1.0 }, added + 1);
                }
            }
            let [mut builder, other] = builders;
            builder.append(other, is_mirrored);
            let values = if is_weighted { Values::Own } else { Values::Same(1.0) };
            let (graph, tidied) = builder.finish(nodes as usize + 5000, &values, false).unwrap();
            assert!(arcs(&graph) == model, "{count} rows of {nodes} nodes");
            assert_eq!((tidied.loops, tidied.repeats), (loops, added - model.len()));
            assert_eq!(graph.node_count(), nodes as usize + 5000);
            assert!(model.iter().all(|(ends, &it)| graph.weight(ends.0, ends.1) == Some(it)));
        }
    }
}

#[test]
fn the_rows_that_are_held_follow_the_distinct_arcs() {
    let (mut builder, mut most) = (Builder::new(Weights::Relative, true), 0);
    for row in 0..10_000_000 {
        builder.push(1 + row % 100, 0, 1.0);
        most = most.max(builder.held().0);
    }
    assert!(most < 600_000, "{most}");
    let graph = builder.finish(101, &Values::Own, false).unwrap().0;
    assert!(graph.arc_count() == 100 && graph.arcs().all(|arc| arc.2 == 1e5));
}

#[test]
fn neither_the_order_of_rows_nor_the_threads_change_a_graph() {
    let mut rows = rows(200_000, 9000);
    rows.iter_mut().for_each(|row| row.2 = if row.1 % 2 == 0 { 0.0 } else { row.2 / 7.0 });
    let mut build = |threads| {
        rows.reverse();
        let (sources, targets, weights) = rows.iter().copied().collect();
        let arcs = Arcs::new(9000, sources, targets).weighted(Weights::Relative, weights);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Graph::from_arcs(arcs)).unwrap().0.arcs().collect::<Vec<_>>()
    };
    assert!(build(1) == build(3));
}

#[cfg(feature = "internal")]
#[test]
fn a_spread_by_sets_is_that_of_cascades_or_is_declined() {
    use crate::spread::by_sets::spread_by_sets;
    use crate::{Model, Options};

    let graph = super::graph(300, Weights::Relative, rows(600, 299));
    let seeds: Vec<Node> = (0..100).collect();
    for model in [Model::IndependentCascade, Model::LinearThreshold] {
        for options in [Options::new(1).model(model), Options::new(1).model(model).steps(1)] {
            let found = spread_by_sets(&graph, &seeds, &options).unwrap().unwrap();
            let truth = graph.spread(&seeds, &options).unwrap();
            let error = found.standard_error.hypot(truth.standard_error);
            assert!((found.mean - truth.mean).abs() < 4.0 * error, "{found:?} {truth:?}");
            assert!(found.standard_error < 0.0025 * found.mean, "{found:?}");
            assert_eq!(spread_by_sets(&graph, &[299], &options), Ok(None));
        }
    }
}
