//! A selection as JSON, as text and as a plot.

use std::fmt::Write as _;

use anyhow::Result;
use dips_io::chart::{self, Axis, Series};
use dips_network::Selection;
use serde::Serialize;

use crate::messages::printable;

#[derive(Serialize)]
pub(crate) struct Report {
    #[serde(flatten)]
    pub(crate) selection: Selection,
    pub(crate) nodes: usize,
    pub(crate) arcs: usize,
    pub(crate) seconds: Seconds,
}

#[derive(Serialize)]
pub(crate) struct Seconds {
    /// Loading for the first selection, and applying updates since the last one.
    pub(crate) load: f64,
    pub(crate) select: f64,
}

/// The spread of the given seeds alone, and then with each new seed.
fn totals(Selection { spread, gains, .. }: &Selection) -> impl Iterator<Item = f64> {
    let given = (spread - gains.iter().sum::<f64>()).max(0.0);
    [&0.0].into_iter().chain(gains).scan(given, |total, gain| {
        *total += gain;
        Some(*total)
    })
}

pub(crate) fn describe(
    Report { selection, nodes, .. }: &Report,
    is_restricted: bool,
) -> Result<String> {
    let Selection { seeds, gains, spread, standard_error, approximation, .. } = selection;
    let names: Vec<String> = seeds.iter().map(|name| printable(name)).collect();
    let width = names.iter().map(|name| name.chars().count()).fold(4, usize::max).min(40);
    let mut text = format!("{:>5}  {:width$}  {:>10}  {:>10}\n", "rank", "seed", "gain", "spread");
    for (rank, ((name, gain), total)) in
        (1..).zip(names.iter().zip(gains).zip(totals(selection).skip(1)))
    {
        writeln!(text, "{rank:>5}  {name:width$}  {gain:>10.1}  {total:>10.1}")?;
    }
    writeln!(
        text,
        "\nExpected spread: {spread:.1} of {nodes} nodes, seeds included (standard error {standard_error:.2})."
    )?;
    writeln!(
        text,
        "That is at least {:.0}% of what the best {} reaches;\nthe chance that this guarantee fails is at most 1 in {:.0}.",
        (approximation * 100.0).floor(),
        if is_restricted { "such choice" } else { "seed set of this size" },
        1.0 / selection.failure_probability
    )?;
    if selection.has_rough_gains {
        text.push_str("The last gains rest on few RR sets, and are too rough to compare.\n");
    }
    if selection.budget_reached {
        text.push_str("The budget ended the rounds early: more RR sets might give better seeds.\n");
    }
    Ok(text)
}

pub(crate) fn draw(selection: &Selection) -> Result<String> {
    let points = (0..).map(f64::from).zip(totals(selection)).collect();
    let series = Series { name: String::new(), style: 1, points };
    let (x, y) = (Axis::Linear("seeds (k)"), Axis::Linear("expected spread (nodes)"));
    Ok(chart::svg("Spread of the first k seeds", x, y, &[series])?)
}
