//! Section 5: influence maximization, with each method as the sampler of in-arcs.

use std::time::{Duration, Instant};

use dips_im::{Graph, Options, Selection};
use dips_io::chart::Axis;

use super::churn::{ABSENT_PERCENT, Churn, Updated};
use super::error::{Error, Result};
use super::graphs::{self, BUILD_BYTES};
use super::machine::check_room;
use super::methods::{COMPACT, for_each_method};
use super::settings::Settings;
use super::sheet::{Layout, Sheet};
use super::weights::Weights;
use crate::Method;

const KS: [usize; 8] = [1, 10, 50, 100, 200, 500, 1000, 2000];

struct Sheets<'a> {
    selecting: Sheet<'a>,
    updating: Sheet<'a>,
    plot: &'static str,
    nodes: usize,
    churn: Churn,
}

pub(super) fn run(settings: &Settings<'_>) -> Result {
    let generated = settings.graph.is_none().then(|| graphs::power_law(settings)).transpose()?;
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
            "The time to delete random arcs of {graph} and insert them again, in rounds of {ABSENT_PERCENT}% of its arcs. Only “{COMPACT}” has to look an arc up: the others are told its position."
        ),
        columns: ["weights", "arcs", "seconds"],
        axes: [Axis::Log("arcs deleted and inserted again"), Axis::Log("update time (s)")],
    };
    let (selecting, updating) = (Sheet::new(settings, selecting), Sheet::new(settings, updating));
    let mut sheets = Sheets {
        selecting,
        updating,
        plot: "",
        nodes: shape.node_count(),
        churn: Churn::default(),
    };
    for distribution in [Weights::Exponential, Weights::Weibull] {
        sheets.plot = distribution.name();
        if let Err(reason) = check_room(shape.arc_count() as u64 * BUILD_BYTES) {
            sheets.skip(COMPACT, &reason)?;
            continue;
        }
        let ends = shape.arcs().map(|arc| (arc.0, arc.1)).unzip();
        let mut graph = graphs::weighted(shape.node_count(), ends, distribution, settings)?;
        sheets.churn = Churn::new(&graph, settings);
        for_each_method!(measure(&mut sheets, &graph));
        sheets.time_selections(COMPACT, |k, options| graph.select_seeds(k, options))?;
        sheets.time_updates(COMPACT, &mut graph)?;
    }
    Ok(())
}

fn measure<M: Method>(sheets: &mut Sheets<'_>, graph: &Graph) -> Result {
    let mut sampled = match graphs::sampled::<M>(graph) {
        Ok(sampled) => sampled,
        Err(reason) => return sheets.skip(M::NAME, &reason),
    };
    sheets.time_selections(M::NAME, |k, options| sampled.select_seeds(k, options))?;
    sheets.time_updates(M::NAME, &mut sampled)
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

    fn time_updates(&mut self, method: &'static str, graph: &mut impl Updated) -> Result {
        let patience = Duration::from_secs(self.updating.settings.pick(1, 30));
        let counts =
            [1000, 10_000, 100_000, 1_000_000].map(|count| self.churn.arcs.len().min(count));
        for (at, &count) in
            counts.iter().enumerate().filter(|&(at, count)| !counts[..at].contains(count))
        {
            let (deleted, seconds) = self.churn.time(graph, count, patience);
            if deleted < count {
                let reason = format!("the deletions take more than {} s", patience.as_secs());
                return self.updating.skip(self.plot, method, counts[at] as f64, &reason);
            }
            self.updating.add(self.plot, method, count as f64, seconds)?;
        }
        Ok(())
    }
}
