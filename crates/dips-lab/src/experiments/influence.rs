//! Section 5: influence maximization, with each method as the sampler of in-arcs.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use dips_im::Options;

use super::churn::{ABSENT_PERCENT, Churn, Updated};
use super::graphs::{Ends, for_each_copy, power_law};
use super::methods::COMPACT;
use super::settings::Settings;
use super::sheet::{Layout, Measured, Sheet};

const KS: [usize; 8] = [1, 10, 50, 100, 200, 500, 1000, 2000];
/// A selection is repeated only until so much time has passed.
const ENOUGH: Duration = Duration::from_secs(1);

pub(super) fn run(settings: &Settings<'_>) -> Result<()> {
    let given = settings.graph.as_ref().map(|graph| (graph.node_count(), graph.arc_count()));
    let size =
        given.or(settings.size).unwrap_or(settings.pick((2000, 20_000), (100_000, 2_000_000)));
    ensure!(size.1 > 0, dips_im::Error::EmptyGraph);
    let kind = if given.is_some() { "the given graph" } else { "a generated power-law graph" };
    let graph = format!("{kind} of {} nodes and {} arcs", size.0, size.1);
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
    let ends = || match &settings.graph {
        Some(graph) => Box::new(graph.arcs().map(|arc| (arc.0, arc.1))) as Ends<'_>,
        None => power_law(size, settings),
    };
    for_each_copy(size, &ends, settings, &mut |plot, method, copy| match copy {
        Ok((graph, churn)) => {
            for k in KS.into_iter().filter(|&k| k <= size.0) {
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
    let mut done = 0;
    while done < repeats && start.elapsed() < ENOUGH {
        let seed = settings.seed.wrapping_add(done);
        thread.install(|| graph.select(k, &Options::new(seed).epsilon(0.1)))?;
        done += 1;
    }
    Ok(start.elapsed().as_secs_f64() / done as f64)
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
