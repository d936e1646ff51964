//! Section 5.2 on graphs with ever larger hubs, to show where rebuilding a node starts to lose.

use std::time::Duration;

use anyhow::Result;

use super::churn::ABSENT_PERCENT;
use super::graphs::{for_each_copy, with_in_degrees};
use super::methods::COMPACT;
use super::settings::Settings;
use super::sheet::{Layout, Sheet};

const LEAST_IN_DEGREE: usize = 20;
const DETAILS: [&str; 5] = [
    "graph_arcs",
    "picked_arcs",
    "picked_target_in_degree",
    "timed_arcs",
    "timed_target_in_degree",
];

pub(super) fn run(settings: &Settings<'_>) -> Result<()> {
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
        axes: ["largest in-degree", "update time (ns)"],
    };
    let mut sheet = Sheet::new(settings, layout);
    sheet.details = &DETAILS;
    for largest in (2..=last_power).map(|power| 10usize.pow(power)) {
        let in_degrees: Vec<usize> =
            (1..=targets).map(|rank| (largest / rank).max(LEAST_IN_DEGREE)).collect();
        let (nodes, arcs) = (targets.max(largest + 1), in_degrees.iter().sum());
        let ends = || with_in_degrees(nodes, &in_degrees, settings);
        for_each_copy((nodes, arcs), &ends, settings, &mut |plot, method, copy| {
            let mut details = Vec::new();
            let nanos = copy.map(|(graph, churn)| {
                let (timed, seconds) = graph.time(churn, churn.arcs.len(), patience);
                details.push(arcs as f64);
                for count in [churn.arcs.len(), timed] {
                    let degrees =
                        churn.arcs[..count].iter().map(|arc| in_degrees[arc.target as usize]);
                    details.extend([count as f64, degrees.sum::<usize>() as f64 / count as f64]);
                }
                seconds * 1e9 / (2 * timed) as f64
            });
            sheet.add_detailed(plot, method, (largest as f64, nanos), details)
        })?;
    }
    Ok(())
}
