//! Section 5: influence maximization, with each method as the sampler of in-arcs.

use std::time::{Duration, Instant};

use dips_im::{Arcs, Graph, Node, Options, Selection};
use dips_io::chart::Axis;
use rand::RngExt;
use rand::seq::index;

use super::error::{Error, Result};
use super::machine::check_room;
use super::methods::{COMPACT, for_each_method};
use super::settings::Settings;
use super::sheet::{Layout, Sheet};
use super::timing::time_steps;
use super::weights::Weights;
use crate::{Method, SampledGraph};

const KS: [usize; 8] = [1, 10, 50, 100, 200, 500, 1000, 2000];
/// A little more than the peak bytes an arc while a weighted graph is built.
const BUILD_BYTES: u64 = 36;

/// An arc, with its position among its target's in-arcs.
#[derive(Clone, Copy)]
struct Arc {
    source: Node,
    target: Node,
    position: usize,
    weight: f64,
}

struct Sheets<'a> {
    selecting: Sheet<'a>,
    updating: Sheet<'a>,
    plot: &'static str,
    nodes: usize,
    /// The arcs to delete and insert again, in random order.
    arcs: Vec<Arc>,
}

pub(super) fn run(settings: &Settings<'_>) -> Result {
    let generated = settings.graph.is_none().then(|| power_law(settings)).transpose()?;
    let shape =
        settings.graph.as_ref().or(generated.as_ref()).filter(|graph| graph.arc_count() > 0);
    let shape = shape.ok_or(dips_im::Error::EmptyGraph)?;
    let kind = if generated.is_some() { "a generated power-law graph" } else { "the given graph" };
    let graph = format!("{kind} of {} nodes and {} arcs", shape.node_count(), shape.arc_count());
    let selecting = Layout {
        order: 6,
        name: "influence-time",
        title: "Seed selection",
        about: format!(
            "The mean time of a selection with ε = 0.1 on one thread, on {graph}. “{COMPACT}” is the product's graph; the others have one instance at each node."
        ),
        columns: ["weights", "k", "seconds"],
        axes: [Axis::Log("seeds (k)"), Axis::Log("running time (s)")],
    };
    let updating = Layout {
        order: 7,
        name: "influence-update",
        title: "Arc updates",
        about: format!(
            "The time to delete random arcs of {graph} and insert them again. Only “{COMPACT}” has to look an arc up: the others are told its position."
        ),
        columns: ["weights", "arcs", "seconds"],
        axes: [Axis::Log("arcs deleted and inserted again"), Axis::Log("update time (s)")],
    };
    let (selecting, updating) = (Sheet::new(settings, selecting), Sheet::new(settings, updating));
    let mut sheets =
        Sheets { selecting, updating, plot: "", nodes: shape.node_count(), arcs: Vec::new() };
    for distribution in [Weights::Exponential, Weights::Weibull] {
        sheets.plot = distribution.name();
        if let Err(reason) = check_room(shape.arc_count() as u64 * BUILD_BYTES) {
            sheets.skip(COMPACT, &reason)?;
            continue;
        }
        let (sources, targets) = shape.arcs().map(|arc| (arc.0, arc.1)).unzip();
        let weights = distribution.draw(shape.arc_count(), &mut settings.generator());
        let arcs = Arcs::new(shape.node_count(), sources, targets)
            .weighted(dips_im::Weights::Relative, weights);
        let (mut graph, _) = Graph::from_arcs(arcs)?;
        sheets.arcs = pick_arcs(&graph, settings);
        for_each_method!(measure(&mut sheets, &graph));
        sheets.time_selections(COMPACT, |k, options| graph.select_seeds(k, options))?;
        sheets.time_updates(COMPACT, |arc, is_back| match is_back {
            true => _ = graph.insert_arc(arc.source, arc.target, arc.weight),
            false => _ = graph.remove_arc(arc.source, arc.target),
        })?;
    }
    Ok(())
}

fn measure<M: Method>(sheets: &mut Sheets<'_>, graph: &Graph) -> Result {
    let bytes =
        graph.arc_count() as u64 * (2 * M::BYTES.0 + 16) + graph.node_count() as u64 * M::BYTES.1;
    if let Err(reason) = check_room(bytes) {
        return sheets.skip(M::NAME, &reason);
    }
    let mut sampled = SampledGraph::<M>::new(graph);
    sheets.time_selections(M::NAME, |k, options| sampled.select_seeds(k, options))?;
    sheets.time_updates(M::NAME, |arc, is_back| match is_back {
        true => sampled.restore(arc.target, arc.position, arc.weight),
        false => sampled.remove(arc.target, arc.position),
    })
}

impl Sheets<'_> {
    fn skip(&mut self, method: &'static str, reason: &str) -> Result {
        self.selecting.skip(self.plot, method, f64::NAN, reason)?;
        self.updating.skip(self.plot, method, f64::NAN, reason)
    }

    fn time_selections(
        &mut self,
        method: &'static str,
        select: impl Fn(usize, &Options<'_>) -> std::result::Result<Selection, dips_im::Error> + Sync,
    ) -> Result {
        let settings = self.selecting.settings;
        let (repeats, seed) = (settings.pick(1, 5), settings.seed);
        let thread = rayon::ThreadPoolBuilder::new()
            .num_threads(1)
            .build()
            .map_err(|error| Error::Other(error.to_string()))?;
        for k in KS.into_iter().filter(|&k| k <= self.nodes) {
            let start = Instant::now();
            for repeat in 0..repeats {
                thread
                    .install(|| select(k, &Options::new(seed.wrapping_add(repeat)).epsilon(0.1)))?;
            }
            self.selecting.add(
                self.plot,
                method,
                k as f64,
                start.elapsed().as_secs_f64() / repeats as f64,
            )?;
        }
        Ok(())
    }

    /// `update` deletes an arc, or puts it back.
    fn time_updates(&mut self, method: &'static str, mut update: impl FnMut(Arc, bool)) -> Result {
        let patience = Duration::from_secs(self.updating.settings.pick(1, 30));
        let counts = [1000, 10_000, 100_000, 1_000_000].map(|count| self.arcs.len().min(count));
        for (at, &count) in
            counts.iter().enumerate().filter(|&(at, count)| !counts[..at].contains(count))
        {
            let (deleted, deleting) = time_steps(count, patience, |i| update(self.arcs[i], false));
            let (_, inserting) = time_steps(deleted, Duration::MAX, |i| update(self.arcs[i], true));
            if deleted < count {
                let reason = format!("the deletions take more than {} s", patience.as_secs());
                return self.updating.skip(self.plot, method, counts[at] as f64, &reason);
            }
            self.updating.add(self.plot, method, count as f64, deleting + inserting)?;
        }
        Ok(())
    }
}

/// Up to a million distinct arcs, in random order.
fn pick_arcs(graph: &Graph, settings: &Settings<'_>) -> Vec<Arc> {
    let count = graph.arc_count().min(settings.pick(10_000, 1_000_000));
    let numbers = index::sample(&mut settings.generator(), graph.arc_count(), count);
    let turns: hashbrown::HashMap<usize, usize> = numbers.into_iter().zip(0..).collect();
    let mut arc = Arc { source: 0, target: Node::MAX, position: 0, weight: 0.0 };
    let mut picked = vec![arc; count];
    for (number, (source, target, weight)) in graph.arcs().enumerate() {
        arc = Arc {
            source,
            target,
            weight,
            position: if target == arc.target { arc.position + 1 } else { 0 },
        };
        if let Some(&turn) = turns.get(&number) {
            picked[turn] = arc;
        }
    }
    picked
}

/// A directed Chung–Lu graph with the degree exponent 2.5.
fn power_law(settings: &Settings<'_>) -> Result<Graph> {
    let (nodes, arcs) = settings.pick((2000, 20_000), (100_000, 2_000_000));
    let mut rng = settings.generator();
    let roots = 10f64.cbrt()..(nodes as f64 + 10.0).cbrt();
    let mut node =
        || (rng.random_range(roots.clone()).powi(3) - 10.0).min(nodes as f64 - 1.0) as Node;
    let (sources, targets) = (0..arcs).map(|_| (node(), node())).unzip();
    Ok(Graph::from_arcs(Arcs::new(nodes, sources, targets))?.0)
}
