//! Section 5: influence maximization, with each method as the sampler of in-arcs.

use std::time::{Duration, Instant};

use anyhow::Result;
use dips_im::Options;

use super::churn::{ABSENT_PERCENT, Churn, Updated};
use super::graphs;
use super::methods::COMPACT;
use super::settings::Settings;
use super::sheet::{Layout, Measured, Sheet};

const KS: [usize; 8] = [1, 10, 50, 100, 200, 500, 1000, 2000];

pub(super) fn run(settings: &Settings<'_>) -> Result<()> {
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
        axes: ["seeds (k)", "running time (s)"],
    };
    let updating = Layout {
        order: 7,
        name: "influence-update",
        title: "Arc updates",
        about: format!(
            "The time to delete random arcs of {graph} and insert them again, in rounds of {ABSENT_PERCENT}% of its arcs. Only “{COMPACT}” has to look an arc up: the others are told its position."
        ),
        columns: ["weights", "arcs", "seconds"],
        axes: ["arcs deleted and inserted again", "update time (s)"],
    };
    let mut selecting = Sheet::new(settings, selecting);
    let mut updating = Sheet::new(settings, updating);
    let size = (shape.node_count(), shape.arc_count());
    let ends = || shape.arcs().map(|arc| (arc.0, arc.1)).unzip();
    graphs::for_each_copy(size, ends, settings, |plot, method, copy| match copy {
        Ok((graph, churn)) => {
            for k in KS.into_iter().filter(|&k| k <= shape.node_count()) {
                selecting.add(plot, method, k as f64, Ok(time_selection(graph, k, settings)?))?;
            }
            time_updates(graph, churn, settings, |x, y| updating.add(plot, method, x, y))
        }
        Err(reason) => {
            selecting.add(plot, method, f64::NAN, Err(reason.clone()))?;
            updating.add(plot, method, f64::NAN, Err(reason))
        }
    })
}

/// The mean seconds of a selection.
fn time_selection(graph: &dyn Updated, k: usize, settings: &Settings<'_>) -> Result<f64> {
    let thread = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let (repeats, start) = (settings.pick(1, 5), Instant::now());
    for repeat in 0..repeats {
        let seed = settings.seed.wrapping_add(repeat);
        thread.install(|| graph.select(k, &Options::new(seed).epsilon(0.1)))?;
    }
    Ok(start.elapsed().as_secs_f64() / repeats as f64)
}

/// Calls `add` with ever more arcs and their seconds, until they take too long.
fn time_updates(
    graph: &mut dyn Updated,
    churn: &Churn,
    settings: &Settings<'_>,
    mut add: impl FnMut(f64, Measured) -> Result<()>,
) -> Result<()> {
    let patience = Duration::from_secs(settings.pick(1, 30));
    let mut counts = [1000, 10_000, 100_000, 1_000_000].map(|it| churn.arcs.len().min(it)).to_vec();
    counts.dedup();
    for count in counts {
        let (deleted, seconds) = graph.time(churn, count, patience);
        if deleted < count {
            let reason = format!("the deletions take more than {} s", patience.as_secs());
            return add(count as f64, Err(reason));
        }
        add(count as f64, Ok(seconds))?;
    }
    Ok(())
}
