//! A tracker on arcs with probabilities: a selection after each update, beside a fresh one.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use dips_im::{Node, Tracker};
use dips_io::graph::Values;
use rand::{RngExt, SeedableRng};

use crate::measure::{Generator, figure, peak_bytes};

const K: usize = 50;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// An edge list
    graph: PathBuf,
    /// One for all arcs, or trivalency
    probability: String,
    /// Each row is an edge, and an update is of both its arcs
    #[arg(long)]
    undirected: bool,
    /// Half of them delete a random row, and half insert one from one row's source to another's target
    #[arg(long, default_value_t = 10_000)]
    updates: u32,
}

/// Prints a line. One graph has a process of its own, for its peak of memory.
pub(crate) fn run(options: &Options) -> Result<()> {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    let values = Values::Probabilities(options.probability.clone());
    let graph = crate::influence::load(&options.graph, values, options.undirected)?.graph;
    let mut rows: Vec<_> =
        graph.arcs().filter(|arc| !options.undirected || arc.0 < arc.1).collect();
    let (settings, start) = (dips_im::Options::new, Instant::now());
    (1..=3).try_for_each(|seed| graph.select_seeds(K, &settings(seed)).map(drop))?;
    let (fresh, fresh_peak) = (start.elapsed().as_secs_f64() / 3.0, peak_bytes("self")?);

    let (mut tracker, mut rng) = (Tracker::new(graph), Generator::seed_from_u64(1));
    let mut seeds = tracker.select_seeds(K, &settings(0))?.seeds;
    let (mut changes, start) = (0, Instant::now());
    for update in 0..options.updates {
        let [one, other] = [(); 2].map(|()| rng.random_range(0..rows.len()));
        let (source, target, probability) = match update % 2 {
            0 => (rows[one].0, rows.swap_remove(one).1, None),
            _ => (rows[one].0, rows[other].1, Some(rows[one].2)),
        };
        let ways: &[[Node; 2]] = &[[source, target], [target, source]];
        for &[source, target] in ways.iter().take(1 + usize::from(options.undirected)) {
            match probability {
                Some(probability) => _ = tracker.insert_arc(source, target, probability),
                None => _ = tracker.remove_arc(source, target),
            }
        }
        rows.extend(probability.map(|probability| (source, target, probability)));
        let found = tracker.select_seeds(K, &settings(0))?.seeds;
        changes += found.iter().filter(|seed| !seeds.contains(seed)).count();
        seeds = found;
    }
    let (updates, peak) = (f64::from(options.updates), peak_bytes("self")?);
    let (each, graph) = (start.elapsed().as_secs_f64() / updates, tracker.graph());
    let best = graph.select_seeds(K, &settings(9))?.seeds;
    let [own, best] = [seeds, best].map(|seeds| graph.spread(&seeds, &settings(1)));
    println!(
        "fresh {} ms; after an update {} ms ({}×); peak {:.0} MB ({}×); {} seeds changed an update; {:.1}% of a fresh spread",
        figure(1000.0 * fresh),
        figure(1000.0 * each),
        figure(fresh / each),
        peak / 1e6,
        figure(peak / fresh_peak),
        figure(changes as f64 / updates),
        100.0 * own?.mean / best?.mean,
    );
    Ok(())
}
