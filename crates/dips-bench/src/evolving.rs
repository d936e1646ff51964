//! Updates and the selection after them: a tracker beside a graph that selects afresh.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Result;
use dips_im::{Graph, Model, Node, Options as Settings, Tracker, Weights};
use dips_io::graph::Values;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;

use crate::graphs::{build, load};
use crate::measure::{
    Generator, figure, numbers_from_child, peak_bytes, print_header, print_row, resident_bytes,
};

const K: usize = 50;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Directed edge lists
    #[arg(required = true)]
    graphs: Vec<PathBuf>,
    /// Linear threshold in place of the weighted cascade
    #[arg(long)]
    threshold: bool,
    /// Equal weights only
    #[arg(long)]
    unweighted: bool,
    /// Selections in a row after one update each; a fiftieth as many follow 100 updates each
    #[arg(long, default_value_t = 5000)]
    selections: usize,
}

#[derive(clap::Args)]
pub(crate) struct Tracking {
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

/// A graph's arcs, and updates at arcs chosen uniformly: a third each delete one, change one, and
/// insert one from one arc's source to another's target.
struct Churn {
    arcs: Vec<(Node, Node)>,
    is_weighted: bool,
    rng: Generator,
}

/// A source, a target, and the new weight unless the arc goes.
type Update = (Node, Node, Option<f64>);

impl Churn {
    fn start(file: &Path, is_weighted: bool) -> Result<(Self, Graph)> {
        let plain = load(file, Values::Ignored, false)?.graph;
        let arcs = plain.arcs().map(|arc| (arc.0, arc.1)).collect();
        let mut churn = Self { arcs, is_weighted, rng: Generator::seed_from_u64(1) };
        if !is_weighted {
            return Ok((churn, plain));
        }
        let nodes = plain.node_count();
        drop(plain);
        let weighted = churn.arcs.iter().map(|&(from, to)| (from, to, churn.rng.sample(Exp1)));
        let graph = build(nodes, weighted, Weights::Relative)?;
        Ok((churn, graph))
    }

    fn update(&mut self) -> Update {
        let [one, other] = [(); 2].map(|()| self.rng.random_range(0..self.arcs.len()));
        let ((source, target), new_target) = (self.arcs[one], self.arcs[other].1);
        match self.rng.random_range(0..3) {
            0 => (self.arcs.swap_remove(one).0, target, None),
            1 if source != new_target => {
                self.arcs.push((source, new_target));
                let weight = if self.is_weighted { self.rng.sample(Exp1) } else { 1.0 };
                (source, new_target, Some(weight))
            }
            _ => (source, target, Some(self.rng.sample(Exp1))),
        }
    }
}

fn apply(tracker: &mut Tracker, updates: &[Update]) -> Result<()> {
    for &(source, target, weight) in updates {
        match weight {
            Some(weight) => _ = tracker.insert_arc(source, target, weight)?,
            None => _ = tracker.remove_arc(source, target),
        }
    }
    Ok(())
}

fn seconds<T>(work: impl FnOnce() -> Result<T>) -> Result<f64> {
    let start = Instant::now();
    work().map(|_| start.elapsed().as_secs_f64())
}

/// The spread of the `kept` seeds, in per cent of that of fresh ones.
fn share(graph: &Graph, kept: &[Node], fresh: &Settings<'_>, judge: &Settings<'_>) -> Result<f64> {
    let fresh = graph.select_seeds(K, fresh)?.seeds;
    Ok(100.0 * graph.spread(kept, judge)?.mean / graph.spread(&fresh, judge)?.mean)
}

fn use_one_thread() -> Result<()> {
    Ok(rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?)
}

/// The cells of one row.
fn measure(mut churn: Churn, graph: Graph, options: &Options) -> Result<Vec<String>> {
    let model = if options.threshold { Model::LinearThreshold } else { Model::IndependentCascade };
    let settings = |seed| Settings::new(seed).model(model);
    let afresh = |graph: &Graph, seed| seconds(|| Ok(graph.select_seeds(K, &settings(seed))?));
    let (mut tracker, mut fresh, mut first) = (Tracker::new(graph), 0.0, 0.0);
    for seed in (0..4).rev() {
        fresh += afresh(tracker.graph(), seed)? / 4.0;
        first += seconds(|| Ok(tracker.select_seeds(K, &settings(seed))?))? / 4.0;
    }
    let mut cells = vec![figure(1000.0 * fresh), figure(first / fresh)];
    let judge =
        if churn.arcs.len() > 5_000_000 { settings(1).simulations(200) } else { settings(1) };
    let (arcs, mut percent) = (churn.arcs.len(), f64::NAN);
    for (size, count) in
        [(1, options.selections), (100, options.selections / 50), (1400, 8), (arcs / 20, 2)]
    {
        let (mut kept, mut plain) = (0.0, 0.0);
        // A tracker that has never selected is a plain graph.
        let mut twin = Tracker::new(tracker.graph().clone());
        let every = count.div_ceil(3);
        for round in 0..count {
            let updates: Vec<Update> = (0..size).map(|_| churn.update()).collect();
            kept += seconds(|| {
                apply(&mut tracker, &updates)?;
                Ok(tracker.select_seeds(K, &settings(0))?)
            })?;
            plain += seconds(|| apply(&mut twin, &updates))?;
            if round % every == 0 {
                plain += afresh(twin.graph(), round as u64)? * every.min(count - round) as f64;
            }
        }
        cells.push(format!("{} ({}×)", figure(1000.0 * kept / count as f64), figure(plain / kept)));
        if size == 100 {
            let kept = tracker.select_seeds(K, &settings(0))?.seeds;
            percent = share(tracker.graph(), &kept, &settings(9), &judge)?;
        }
    }
    cells.push(format!("{percent:.1}%"));
    Ok(cells)
}

pub(crate) fn run(options: &Options) -> Result<()> {
    use_one_thread()?;
    let columns = "weights|fresh|first, as a multiple|after each update|after 100|after 1400|after 5% of the arcs|spread of a fresh one|peak MB: fresh, first, later";
    let title = "Milliseconds of updates and a selection (times faster than afresh)";
    print_header(title, "graph", &columns.split('|').collect::<Vec<_>>());
    let laws = [(false, "equal"), (true, "Exp(1)")];
    for file in &options.graphs {
        for &(is_weighted, name) in if options.unweighted { &laws[..1] } else { &laws } {
            let (churn, graph) = Churn::start(file, is_weighted)?;
            let (mut cells, path) = (measure(churn, graph, options)?, file.to_string_lossy());
            let peaks =
                numbers_from_child(&["evolving-memory", &path, &is_weighted.to_string(), "1"])?;
            let peaks: Vec<_> = peaks.iter().map(|bytes| bytes / 1e6).collect();
            cells.push(format!("{peaks:.0?}"));
            print_row(&format!("{path} | {name}"), &cells);
        }
    }
    Ok(())
}

/// Prints the peak bytes after a fresh selection and after a tracker's first; and the resident bytes
/// after each of so many `spans` of 10,000 updates, with a selection after every 100.
pub(crate) fn print_memory(file: &Path, is_weighted: bool, spans: usize) -> Result<()> {
    let ((mut churn, graph), options) = (Churn::start(file, is_weighted)?, Settings::new(1));
    graph.select_seeds(K, &options)?;
    println!("{}", peak_bytes("self")?);
    let mut tracker = Tracker::new(graph);
    tracker.select_seeds(K, &options)?;
    println!("{}", peak_bytes("self")?);
    for _ in 0..spans {
        for _ in 0..100 {
            apply(&mut tracker, &(0..100).map(|_| churn.update()).collect::<Vec<_>>())?;
            tracker.select_seeds(K, &options)?;
        }
        println!("{}", resident_bytes()?);
    }
    Ok(())
}

/// A selection after each update, on arcs with probabilities. It prints a line: one graph has a
/// process of its own, for its peak of memory.
pub(crate) fn track(options: &Tracking) -> Result<()> {
    use_one_thread()?;
    let values = Values::Probabilities(options.probability.clone());
    let graph = load(&options.graph, values, options.undirected)?.graph;
    let mut rows: Vec<_> =
        graph.arcs().filter(|arc| !options.undirected || arc.0 < arc.1).collect();
    let afresh = |seed| seconds(|| Ok(graph.select_seeds(K, &Settings::new(seed))?));
    let (fresh, fresh_peak) =
        ((1..=3).map(afresh).sum::<Result<f64>>()? / 3.0, peak_bytes("self")?);

    let (mut tracker, mut rng) = (Tracker::new(graph), Generator::seed_from_u64(1));
    let mut seeds = tracker.select_seeds(K, &Settings::new(0))?.seeds;
    let (mut changes, start) = (0, Instant::now());
    for update in 0..options.updates {
        let [one, other] = [(); 2].map(|()| rng.random_range(0..rows.len()));
        let (source, target, probability) = match update % 2 {
            0 => (rows[one].0, rows.swap_remove(one).1, None),
            _ => (rows[one].0, rows[other].1, Some(rows[one].2)),
        };
        // The tracker refuses a loop, which then counts as an update that changes nothing.
        let ways = [(source, target, probability), (target, source, probability)];
        _ = apply(&mut tracker, &ways[..1 + usize::from(options.undirected)]);
        rows.extend(probability.map(|probability| (source, target, probability)));
        let found = tracker.select_seeds(K, &Settings::new(0))?.seeds;
        changes += found.iter().filter(|seed| !seeds.contains(seed)).count();
        seeds = found;
    }
    let (updates, peak) = (f64::from(options.updates), peak_bytes("self")?);
    let each = start.elapsed().as_secs_f64() / updates;
    println!(
        "fresh {} ms; after an update {} ms ({}×); peak {:.0} MB ({}×); {} seeds changed an update; {:.1}% of a fresh spread",
        figure(1000.0 * fresh),
        figure(1000.0 * each),
        figure(fresh / each),
        peak / 1e6,
        figure(peak / fresh_peak),
        figure(changes as f64 / updates),
        share(tracker.graph(), &seeds, &Settings::new(9), &Settings::new(1))?,
    );
    Ok(())
}
