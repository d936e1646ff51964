//! Updates and the selection after them: a tracker beside a graph that selects afresh.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use dips_im::{Arcs, Graph, Model, Node, Tracker, Weights};
use dips_io::graph::Values;
use rand::{RngExt, SeedableRng};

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
    fn start(file: &std::path::Path, is_weighted: bool) -> Result<(Self, Graph)> {
        let plain = crate::influence::load(file, Values::Ignored, false)?.graph;
        let arcs = plain.arcs().map(|arc| (arc.0, arc.1)).collect();
        let mut churn = Self { arcs, is_weighted, rng: Generator::seed_from_u64(1) };
        if !is_weighted {
            return Ok((churn, plain));
        }
        let ((sources, targets), nodes) = (churn.arcs.iter().copied().unzip(), plain.node_count());
        drop(plain);
        let weights = (0..churn.arcs.len()).map(|_| churn.weight()).collect();
        let arcs = Arcs::new(nodes, sources, targets).weighted(Weights::Relative, weights);
        Ok((churn, Graph::from_arcs(arcs)?.0))
    }

    fn weight(&mut self) -> f64 {
        if self.is_weighted { self.rng.sample(rand_distr::Exp1) } else { 1.0 }
    }

    fn update(&mut self) -> Update {
        let [one, other] = [(); 2].map(|()| self.rng.random_range(0..self.arcs.len()));
        let ((source, target), new_target) = (self.arcs[one], self.arcs[other].1);
        match self.rng.random_range(0..3) {
            0 => (self.arcs.swap_remove(one).0, target, None),
            1 if source != new_target => {
                self.arcs.push((source, new_target));
                (source, new_target, Some(self.weight()))
            }
            _ => (source, target, Some(self.rng.sample(rand_distr::Exp1))),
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

/// The cells of one row.
fn measure(mut churn: Churn, graph: Graph, options: &Options) -> Result<Vec<String>> {
    let model = if options.threshold { Model::LinearThreshold } else { Model::IndependentCascade };
    let settings = |seed| dips_im::Options::new(seed).model(model);
    let afresh = |graph: &Graph, seed| seconds(|| Ok(graph.select_seeds(K, &settings(seed))?));
    let (mut tracker, mut fresh, mut first) = (Tracker::new(graph), 0.0, 0.0);
    for seed in (0..4).rev() {
        fresh += afresh(tracker.graph(), seed)? / 4.0;
        first += seconds(|| Ok(tracker.select_seeds(K, &settings(seed))?))? / 4.0;
    }
    let mut cells = vec![figure(1000.0 * fresh), figure(first / fresh)];
    let judge =
        if churn.arcs.len() > 5_000_000 { settings(1).simulations(200) } else { settings(1) };
    let (arcs, mut share) = (churn.arcs.len(), f64::NAN);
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
            let seeds = [
                tracker.select_seeds(K, &settings(0))?,
                tracker.graph().select_seeds(K, &settings(9))?,
            ];
            let [own, best] = seeds.map(|found| tracker.graph().spread(&found.seeds, &judge));
            share = own?.mean / best?.mean;
        }
    }
    cells.push(format!("{:.1}%", 100.0 * share));
    Ok(cells)
}

pub(crate) fn run(options: &Options) -> Result<()> {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    let columns = "graph|weights|fresh|first, as a multiple|after each update|after 100|after 1400|after 5% of the arcs|spread of a fresh one|peak MB: fresh, first, later";
    print_header(
        "Milliseconds of updates and a selection (times faster than afresh)",
        columns.split('|'),
    );
    for file in &options.graphs {
        for (is_weighted, name) in [(false, "equal"), (true, "Exp(1)")]
            .into_iter()
            .take(2 - usize::from(options.unweighted))
        {
            let (churn, graph) = Churn::start(file, is_weighted)?;
            let (cells, path) = (measure(churn, graph, options)?, file.to_string_lossy());
            let peaks =
                numbers_from_child(&["evolving-memory", &path, &is_weighted.to_string(), "1"])?;
            let peaks =
                format!("{:.0?}", peaks.iter().map(|bytes| bytes / 1e6).collect::<Vec<_>>());
            print_row([path.into_owned(), name.to_owned()].into_iter().chain(cells).chain([peaks]));
        }
    }
    Ok(())
}

/// Prints the peak bytes after a fresh selection and after a tracker's first; and the resident bytes
/// after each of so many `spans` of 10,000 updates, with a selection after every 100.
pub(crate) fn print_memory(file: &std::path::Path, is_weighted: bool, spans: usize) -> Result<()> {
    let ((mut churn, graph), options) =
        (Churn::start(file, is_weighted)?, dips_im::Options::new(1));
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
