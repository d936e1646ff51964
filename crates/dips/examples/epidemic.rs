//! An SIR epidemic on a network, by Gillespie's algorithm.
//!
//! Each node is an element whose weight is the rate of its next event: a susceptible node is
//! infected at a rate for each infected neighbour, and an infected one recovers at the rate 1. A
//! step draws the next event, and changes the rates around it.
//!
//!     cargo run --release -p dips --example epidemic

use dips::{Error, Lookahead, PpsIndex};
use rand::rngs::Xoshiro256PlusPlus as Generator;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// With so many infected neighbours.
    Susceptible(u32),
    Infected,
    Recovered,
}

/// Each node's neighbours, in a random graph where all have one `degree`.
fn regular_graph(nodes: usize, degree: usize, rng: &mut Generator) -> Vec<Vec<usize>> {
    let mut ends: Vec<usize> = (0..nodes * degree).map(|end| end / degree).collect();
    ends.shuffle(rng);
    let mut neighbours = vec![Vec::new(); nodes];
    for &[one, other] in ends.as_chunks().0 {
        neighbours[one].push(other);
        neighbours[other].push(one);
    }
    neighbours
}

/// The number of nodes that are ever infected, the `first` few included; and the time that it takes.
fn simulate(
    neighbours: &[Vec<usize>],
    infection: f64,
    first: usize,
    rng: &mut Lookahead<Generator>,
) -> Result<(usize, f64), Error> {
    let mut states = vec![State::Susceptible(0); neighbours.len()];
    let mut rates = PpsIndex::from_weights(states.iter().map(|_| 0.0))?;
    let (mut infected, mut time) = (0, 0.0);
    loop {
        let node = if infected < first {
            infected
        } else if let Some(node) = rng.draw(&rates) {
            time += rng.sample::<f64, _>(Exp1) / rates.total_weight();
            node
        } else {
            return Ok((infected, time));
        };
        let falls_ill = states[node] != State::Infected;
        states[node] = if falls_ill { State::Infected } else { State::Recovered };
        rates.set(node, f64::from(falls_ill))?;
        infected += usize::from(falls_ill);
        for &neighbour in &neighbours[node] {
            if let State::Susceptible(exposure) = &mut states[neighbour] {
                *exposure = if falls_ill { *exposure + 1 } else { *exposure - 1 };
                rates.set(neighbour, infection * f64::from(*exposure))?;
            }
        }
    }
}

/// The share of a large regular graph that an epidemic reaches (Newman, 2002).
fn final_size(degree: i32, infection: f64) -> f64 {
    let passes = infection / (infection + 1.0);
    let spared =
        (0..1000).fold(0.0, |spared: f64, _| 1.0 - passes + passes * spared.powi(degree - 1));
    1.0 - spared.powi(degree)
}

fn main() -> Result<(), Error> {
    let mut rng = Generator::seed_from_u64(1);
    let graph = regular_graph(1_000_000, 5, &mut rng);
    let (infected, time) = simulate(&graph, 0.6, 20, &mut Lookahead::new(rng))?;
    println!(
        "{infected} of {} nodes were infected, in {time:.1} times the mean illness",
        graph.len()
    );
    println!("theory expects {:.0}", final_size(5, 0.6) * graph.len() as f64);
    Ok(())
}

#[test]
fn the_final_size_is_that_of_the_theory() {
    let mut rng = Generator::seed_from_u64(1);
    let graph = regular_graph(200_000, 5, &mut rng);
    let (infected, _) = simulate(&graph, 0.6, 20, &mut Lookahead::new(rng)).unwrap();
    dips_testkit::assert_close(infected as f64 / 200_000.0, final_size(5, 0.6), 0.015);
}

#[test]
fn three_nodes_in_a_row_have_the_exact_law() {
    let (path, mut counts) = ([vec![1], vec![0, 2], vec![1]], [0; 3]);
    let mut rng = Lookahead::new(Generator::seed_from_u64(1));
    (0..100_000).for_each(|_| counts[simulate(&path, 3.0, 1, &mut rng).unwrap().0 - 1] += 1);
    dips_testkit::check_counts("final sizes", &counts, &[0.25, 0.75 * 0.25, 0.75 * 0.75]).unwrap();
}
