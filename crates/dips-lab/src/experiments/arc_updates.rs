//! Section 5.2 on graphs with ever larger hubs, to show where rebuilding a node starts to lose.

use std::time::Duration;

use dips_im::Graph;
use dips_io::chart::Axis;

use super::churn::{ABSENT_PERCENT, Churn, Updated};
use super::error::Result;
use super::graphs::{self, BUILD_BYTES};
use super::machine::check_room;
use super::methods::{COMPACT, for_each_method};
use super::settings::Settings;
use super::sheet::{Layout, Sheet};
use super::weights::Weights;
use crate::Method;

const LEAST_IN_DEGREE: usize = 20;
const DETAILS: [&str; 5] = [
    "graph_arcs",
    "picked_arcs",
    "picked_target_in_degree",
    "timed_arcs",
    "timed_target_in_degree",
];

/// One graph's updates, which every method is given.
struct Case<'a> {
    plot: &'static str,
    /// The largest first.
    in_degrees: &'a [usize],
    churn: Churn,
    /// The time for a method's deletions.
    patience: Duration,
}

pub(super) fn run(settings: &Settings<'_>) -> Result {
    let (targets, last_power) = settings.pick((1000, 4), (100_000, 6));
    let patience = Duration::from_millis(settings.pick(20, 500));
    let layout = Layout {
        order: 8,
        name: "arc-updates",
        title: "Arc updates by hub size",
        about: format!(
            "The mean time to delete an arc or to insert it again. Each generated graph has {targets} nodes \
             with in-arcs, of which the r-th has the largest in-degree divided by r, and at least \
             {LEAST_IN_DEGREE}. Arcs are picked uniformly, and at most {ABSENT_PERCENT}% of the graph's are \
             out at once. A method stops once its deletions have taken {patience:?}, so a slow one is \
             timed on fewer arcs than were picked, and its mean is over those alone. The details give both \
             numbers, and the mean in-degree of those arcs' targets. Only “{COMPACT}” has to look an arc \
             up: the others are told its position."
        ),
        columns: ["weights", "largest_in_degree", "update_ns"],
        axes: [Axis::Log("largest in-degree"), Axis::Log("update time (ns)")],
    };
    let mut sheet = Sheet::new(settings, layout).with_details(&DETAILS);
    for largest in (2..=last_power).map(|power| 10usize.pow(power)) {
        let in_degrees: Vec<usize> =
            (1..=targets).map(|rank| (largest / rank).max(LEAST_IN_DEGREE)).collect();
        let nodes = targets.max(largest + 1);
        for distribution in [Weights::Exponential, Weights::Weibull] {
            let plot = distribution.name();
            if let Err(reason) = check_room(in_degrees.iter().sum::<usize>() as u64 * BUILD_BYTES) {
                sheet.skip(plot, COMPACT, largest as f64, &reason)?;
                continue;
            }
            let ends = graphs::with_in_degrees(nodes, &in_degrees, settings);
            let mut graph = graphs::weighted(nodes, ends, distribution, settings)?;
            let churn = Churn::new(&graph, settings);
            let case = Case { plot, in_degrees: &in_degrees, churn, patience };
            for_each_method!(measure(&mut sheet, &case, &graph));
            case.time(&mut sheet, COMPACT, &mut graph)?;
        }
    }
    Ok(())
}

fn measure<M: Method>(sheet: &mut Sheet<'_>, case: &Case<'_>, graph: &Graph) -> Result {
    match graphs::sampled::<M>(graph) {
        Ok(mut sampled) => case.time(sheet, M::NAME, &mut sampled),
        Err(reason) => sheet.skip(case.plot, M::NAME, case.in_degrees[0] as f64, &reason),
    }
}

impl Case<'_> {
    fn time(
        &self,
        sheet: &mut Sheet<'_>,
        method: &'static str,
        graph: &mut impl Updated,
    ) -> Result {
        let picked = self.churn.arcs.len();
        let (timed, seconds) = self.churn.time(graph, picked, self.patience);
        let details = [
            self.in_degrees.iter().sum::<usize>() as f64,
            picked as f64,
            self.target_in_degree(picked),
            timed as f64,
            self.target_in_degree(timed),
        ];
        let nanos = seconds * 1e9 / (2 * timed) as f64;
        sheet.add_detailed(self.plot, method, self.in_degrees[0] as f64, nanos, &details)
    }

    /// The mean in-degree of the targets of the first `count` picked arcs.
    fn target_in_degree(&self, count: usize) -> f64 {
        let arcs = self.churn.arcs[..count].iter();
        arcs.map(|arc| self.in_degrees[arc.target as usize] as f64).sum::<f64>() / count as f64
    }
}
