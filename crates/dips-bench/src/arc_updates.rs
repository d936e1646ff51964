//! Updates of a graph beside insertions into a hash map of as many arcs.

use std::collections::HashMap;
use std::path::Path;

use anyhow::Result;
use dips_im::{Graph, Node, Weights};
use dips_io::graph::Values;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;

use crate::graphs::{Arc, build, load};
use crate::measure::{Generator, figure, median, nanos_each, print_header, print_row};

const ARCS: u32 = 10_000_000;
const UPDATES: usize = 200_000;
const ROUNDS: usize = 7;

/// The nanoseconds of a deletion, an insertion and a change of weight, and of the map's insertion.
fn round(
    graph: &mut Graph,
    map: &mut HashMap<(Node, Node), f64>,
    arcs: &[Arc],
    new: &[f64],
) -> [f64; 4] {
    let time = |update: &mut dyn FnMut(Arc, f64)| {
        nanos_each(arcs.len(), || arcs.iter().zip(new).for_each(|(&arc, &new)| update(arc, new)))
    };
    time(&mut |(from, to, _), _| assert!(map.remove(&(from, to)).is_some()));
    [
        time(&mut |(from, to, _), _| assert!(graph.remove_arc(from, to).is_some())),
        time(&mut |(from, to, weight), _| assert_eq!(graph.insert_arc(from, to, weight), Ok(None))),
        time(&mut |(from, to, _), new| assert!(graph.insert_arc(from, to, new).is_ok())),
        time(&mut |(from, to, weight), _| assert!(map.insert((from, to), weight).is_none())),
    ]
}

/// The cells of one row of the table.
fn measure(nodes: usize, ends: &[(Node, Node)], is_weighted: bool) -> Result<[String; 5]> {
    let mut rng = Generator::seed_from_u64(1);
    let weight = |rng: &mut Generator| if is_weighted { rng.sample(Exp1) } else { 1.0 };
    let mut arcs: Vec<Arc> = ends.iter().map(|&(from, to)| (from, to, weight(&mut rng))).collect();
    let mut map = arcs.iter().map(|&(from, to, weight)| ((from, to), weight)).collect();
    let mut graph = build(nodes, arcs.iter().copied(), Weights::Relative)?;
    let picked = arcs.partial_shuffle(&mut rng, ROUNDS * UPDATES).0.chunks(UPDATES);
    let new: Vec<f64> = (0..UPDATES).map(|_| weight(&mut rng)).collect();
    let rounds: Vec<[f64; 4]> =
        picked.map(|arcs| round(&mut graph, &mut map, arcs, &new)).collect();
    let [delete, insert, change, map] =
        [0, 1, 2, 3].map(|at| median(rounds.iter().map(|round| round[at])));
    let ratio = median(rounds.iter().map(|round| round[..3].iter().sum::<f64>() / 3.0 / round[3]));
    Ok([delete, insert, change, map, ratio].map(figure))
}

/// Measures graphs of one in-degree each, after the graph in `file`.
pub(crate) fn run(file: Option<&Path>) -> Result<()> {
    let columns = ["weights", "delete", "insert", "change", "HashMap insert", "mean ratio"];
    print_header("Nanoseconds", "in-degree", &columns);
    let print_rows = |label: &str, nodes: usize, ends: Vec<(Node, Node)>| {
        for (is_weighted, name) in [(false, "equal"), (true, "Exp(1)")] {
            print_row(&format!("{label} | {name}"), &measure(nodes, &ends, is_weighted)?);
        }
        anyhow::Ok(())
    };
    if let Some(file) = file {
        let graph = load(file, Values::Ignored, false)?.graph;
        let ends = graph.arcs().map(|arc| (arc.0, arc.1)).collect();
        print_rows("as in the file", graph.node_count(), ends)?;
    }
    for degree in [10, 100, 500, 1000, 10_000, 1_000_000] {
        let targets = ARCS / degree;
        let ends = (0..ARCS).map(|i| (targets + i % degree, i / degree)).collect();
        print_rows(&degree.to_string(), (targets + degree) as usize, ends)?;
    }
    Ok(())
}
