//! A selection as JSON, as text and as a plot.

use std::fmt::Write as _;

use anyhow::Result;
use dips_im::Selection;
use dips_io::chart::{self, Axis, Series};
use dips_io::graph::Names;
use serde::Serialize;

#[derive(Default, Serialize)]
pub(crate) struct Report<'a> {
    pub(crate) seeds: Vec<&'a str>,
    pub(crate) gains: &'a [f64],
    pub(crate) spread: f64,
    pub(crate) standard_error: f64,
    pub(crate) approximation: f64,
    pub(crate) has_rough_gains: bool,
    pub(crate) budget_reached: bool,
    pub(crate) rr_sets: u64,
    pub(crate) worlds: u64,
    pub(crate) nodes: usize,
    pub(crate) arcs: usize,
    pub(crate) seconds: Seconds,
}

#[derive(Default, Serialize)]
pub(crate) struct Seconds {
    /// Loading for the first selection, and applying updates since the last one.
    pub(crate) load: f64,
    pub(crate) select: f64,
}

impl<'a> Report<'a> {
    /// All but the size of the graph and the seconds.
    pub(crate) fn of(selection: &'a Selection, names: &'a Names) -> Self {
        Self {
            seeds: selection.seeds.iter().map(|&seed| names.name(seed)).collect(),
            gains: &selection.gains,
            spread: selection.spread,
            standard_error: selection.standard_error,
            approximation: selection.approximation,
            has_rough_gains: selection.has_rough_gains,
            budget_reached: selection.budget_reached,
            rr_sets: selection.rr_sets,
            worlds: selection.worlds,
            ..Self::default()
        }
    }
}

/// The spread of the given seeds alone.
fn given_spread(spread: f64, gains: &[f64]) -> f64 {
    (spread - gains.iter().sum::<f64>()).max(0.0)
}

/// The spread with each new seed.
fn totals(spread: f64, gains: &[f64]) -> impl Iterator<Item = f64> {
    gains.iter().scan(given_spread(spread, gains), |total, gain| {
        *total += gain;
        Some(*total)
    })
}

pub(crate) fn describe(
    report: &Report<'_>,
    failure_probability: f64,
    is_restricted: bool,
) -> Result<String> {
    let names: Vec<String> = report.seeds.iter().map(|name| crate::printable(name)).collect();
    let width = names.iter().map(|name| name.chars().count()).fold(4, usize::max).min(40);
    let mut text = format!("{:>5}  {:width$}  {:>10}  {:>10}\n", "rank", "seed", "gain", "spread");
    for (rank, ((name, gain), total)) in
        (1..).zip(names.iter().zip(report.gains).zip(totals(report.spread, report.gains)))
    {
        writeln!(text, "{rank:>5}  {name:width$}  {gain:>10.1}  {total:>10.1}")?;
    }
    let Report { spread, standard_error, nodes, approximation, .. } = report;
    writeln!(
        text,
        "\nExpected spread: {spread:.1} of {nodes} nodes, seeds included (standard error {standard_error:.2})."
    )?;
    writeln!(
        text,
        "That is at least {:.0}% of what the best {} reaches;\nthe chance that this guarantee fails is at most 1 in {:.0}.",
        (approximation * 100.0).floor(),
        if is_restricted { "such choice" } else { "seed set of this size" },
        1.0 / failure_probability
    )?;
    if report.has_rough_gains {
        text.push_str("The last gains rest on few RR sets, and are too rough to compare.\n");
    }
    if report.budget_reached {
        text.push_str("The budget ended the rounds early: more RR sets might give better seeds.\n");
    }
    Ok(text)
}

pub(crate) fn draw(selection: &Selection) -> Result<String> {
    let Selection { spread, gains, .. } = selection;
    let points = (0..)
        .map(f64::from)
        .zip([given_spread(*spread, gains)].into_iter().chain(totals(*spread, gains)))
        .collect();
    let series = Series { name: String::new(), style: 1, points };
    let (x, y) = (Axis::Linear("seeds (k)"), Axis::Linear("expected spread (nodes)"));
    Ok(chart::svg("Spread of the first k seeds", x, y, &[series])?)
}
