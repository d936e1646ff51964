//! A selection as JSON, as text and as a plot.

use std::collections::HashMap;
use std::fmt::Write as _;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use dips_io::Feature;
use dips_io::chart::{self, Axis, Series};
use dips_io::graph::Names;
use dips_network::{Question, Selection};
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

pub(crate) fn parse_plot(text: &str) -> Result<PathBuf> {
    let path = PathBuf::from(text);
    let is_svg = path.extension().is_none_or(|extension| extension.eq_ignore_ascii_case("svg"));
    ensure!(is_svg, "plots are SVG: name an svg file");
    Feature::Charts.require()?;
    Ok(path)
}

/// A `spread` with so many `decimals`; or with more, if it is below 1, as a value may be.
pub(crate) fn figure(spread: f64, decimals: usize) -> String {
    match spread {
        0.0 | 1.0..1e15 => format!("{spread:.decimals$}"),
        1e-4..1.0 => {
            format!("{spread:.*}", (decimals + 1).max((1.0 - spread.log10().floor()) as usize))
        }
        _ => format!("{spread:.2e}"),
    }
}

/// What a spread is of, in a graph of so many `nodes`.
pub(crate) fn measure(has_values: bool, nodes: usize) -> String {
    if has_values { "in value".to_owned() } else { format!("of {nodes} nodes") }
}

/// A chart of spreads against `x`.
pub(crate) fn chart(
    title: &str,
    x: Axis<'_>,
    has_values: bool,
    points: Vec<(f64, f64)>,
    errors: Vec<f64>,
) -> Result<String> {
    let y = if has_values { "expected spread (value)" } else { "expected spread (nodes)" };
    let series = Series { name: String::new(), style: 1, points, errors };
    Ok(chart::svg(title, x, Axis::Linear(y), &[series])?)
}

/// The first two columns of a table of `seeds`: their titles, and then each rank and name.
pub(crate) fn ranked<'a>(seeds: impl Iterator<Item = &'a String>) -> (String, Vec<String>) {
    let names: Vec<String> = seeds.map(|name| printable(name)).collect();
    let width = names.iter().map(|name| name.chars().count()).fold(4, usize::max).min(40);
    let rows = (1..).zip(&names).map(|(rank, name)| format!("{rank:>5}  {name:width$}"));
    (format!("{:>5}  {:width$}", "rank", "seed"), rows.collect())
}

/// `first`, and then its sum with more and more of the `steps`.
fn running(first: f64, steps: &[f64]) -> Vec<f64> {
    let mut sums = vec![first];
    for (at, step) in steps.iter().enumerate() {
        sums.push(sums[at] + step);
    }
    sums
}

/// The spread of the given seeds alone, and then with each new seed.
fn totals(Selection { spread, gains, .. }: &Selection) -> Vec<f64> {
    running((spread - gains.iter().sum::<f64>()).max(0.0), gains)
}

/// The cost of each of the `seeds`, if the `question` has costs.
fn costs_of(seeds: &[String], question: &Question, names: &Names) -> Option<Vec<f64>> {
    let (costs, _) = question.costs.as_ref()?;
    let places: HashMap<_, usize> = seeds.iter().filter_map(|it| names.id(it)).zip(0..).collect();
    let mut found = vec![0.0; seeds.len()];
    for (node, cost) in costs {
        if let Some(&at) = places.get(node) {
            found[at] = *cost;
        }
    }
    Some(found)
}

pub(crate) fn describe(report: &Report, question: &Question, names: &Names) -> Result<String> {
    let Report { selection, nodes, .. } = report;
    let Selection { seeds, gains, spread, standard_error, approximation, .. } = selection;
    let costs = costs_of(seeds, question, names);
    let is_restricted = !question.given.is_empty() || question.candidates.is_some();
    let ((titles, rows), totals) = (ranked(seeds.iter()), totals(selection));
    let cost =
        |at: usize| costs.as_ref().map_or(String::new(), |all| format!("  {:>10}", all[at] as f32));
    let title = if costs.is_some() { format!("  {:>10}", "cost") } else { String::new() };
    let mut text = format!("{titles}  {:>10}  {:>10}{title}\n", "gain", "spread");
    for (at, row) in rows.iter().enumerate() {
        let (gain, total) = (figure(gains[at], 1), figure(totals[at + 1], 1));
        writeln!(text, "{row}  {gain:>10}  {total:>10}{}", cost(at))?;
    }
    let (spread, error) = (figure(*spread, 1), figure(*standard_error, 2));
    let measure = measure(question.values.is_some(), *nodes);
    writeln!(
        text,
        "\nExpected spread: {spread} {measure}, seeds included (standard error {error})."
    )?;
    if let Some(cost) = selection.cost {
        writeln!(text, "The seeds cost {}.", cost as f32)?;
    }
    writeln!(
        text,
        "That is at least {:.0}% of what the best {} reaches;\nthe chance that this guarantee fails is at most 1 in {:.0}.",
        (approximation * 100.0).floor(),
        if is_restricted || costs.is_some() { "such choice" } else { "seed set of this size" },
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

pub(crate) fn draw(selection: &Selection, question: &Question, names: &Names) -> Result<String> {
    let (title, x, steps) = match costs_of(&selection.seeds, question, names) {
        Some(costs) => ("Spread against cost", "cost", costs),
        None => ("Spread of the first k seeds", "seeds (k)", vec![1.0; selection.seeds.len()]),
    };
    let points = running(0.0, &steps).into_iter().zip(totals(selection)).collect();
    chart(title, Axis::Linear(x), question.values.is_some(), points, Vec::new())
}
