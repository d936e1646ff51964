//! Updates of a graph beside insertions into a hash map of as many arcs.

use std::collections::HashMap;

use anyhow::Result;
use dips_im::{Arcs, Graph, Node, Weights};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;

use crate::measure::{Generator, figure, median, nanos_each, print_header, print_row};

const ARCS: u32 = 10_000_000;
const UPDATES: usize = 300_000;
const ROUNDS: usize = 7;

type Arc = (Node, Node, f64);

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

pub(crate) fn run() -> Result<()> {
    let columns =
        ["weights", "in-degree", "delete", "insert", "change", "HashMap insert", "worst ratio"];
    print_header(&format!("Nanoseconds, {ARCS} arcs"), columns.map(String::from));
    let mut rng = Generator::seed_from_u64(1);
    for (is_weighted, name) in [(false, "equal"), (true, "Exp(1)")] {
        for degree in [10, 100, 1000, 10_000, 1_000_000] {
            let weight = |rng: &mut Generator| if is_weighted { rng.sample(Exp1) } else { 1.0 };
            let targets = ARCS / degree;
            let mut arcs: Vec<Arc> =
                (0..ARCS).map(|i| (targets + i % degree, i / degree, weight(&mut rng))).collect();
            let mut map = arcs.iter().map(|&(from, to, weight)| ((from, to), weight)).collect();
            let (sources, ends, values) = arcs.iter().copied().collect();
            let list = Arcs::new((targets + degree) as usize, sources, ends)
                .weighted(Weights::Relative, values);
            let (mut graph, _) = Graph::from_arcs(list)?;
            let picked = arcs.partial_shuffle(&mut rng, ROUNDS * UPDATES).0.chunks(UPDATES);
            let new: Vec<f64> = (0..UPDATES).map(|_| weight(&mut rng)).collect();
            let rounds: Vec<[f64; 4]> =
                picked.map(|arcs| round(&mut graph, &mut map, arcs, &new)).collect();
            let times = [0, 1, 2, 3].map(|at| median(rounds.iter().map(|round| round[at])));
            let worst = times[..3]
                .iter()
                .flatten()
                .copied()
                .reduce(f64::max)
                .zip(times[3])
                .map(|(ours, map)| ours / map);
            print_row(
                [name.to_owned(), degree.to_string()]
                    .into_iter()
                    .chain(times.map(figure))
                    .chain([figure(worst)]),
            );
        }
    }
    Ok(())
}
