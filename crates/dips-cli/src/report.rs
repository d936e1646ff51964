//! A selection as JSON, as text and as a plot.

use std::fmt::Write as _;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use dips_io::Feature;
use dips_io::chart::{self, Axis, Series};
use dips_network::Selection;
use serde::Serialize;

use crate::messages::printable;

#[derive(Serialize)]
pub(crate) struct Report {
    #[serde(flatten)]
    pub(crate) selection: Selection,
    /// That of each seed.
    #[serde(skip)]
    pub(crate) costs: Option<Vec<f64>>,
    #[serde(skip)]
    pub(crate) has_values: bool,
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
    let y = Axis::Linear(if has_values {
        "expected spread (value)"
    } else {
        "expected spread (nodes)"
    });
    Ok(chart::svg(title, x, y, &[Series { name: String::new(), style: 1, points, errors }])?)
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
    Report { selection, costs, has_values, nodes, .. }: &Report,
    is_restricted: bool,
) -> Result<String> {
    let Selection { seeds, gains, spread, standard_error, approximation, .. } = selection;
    let names: Vec<String> = seeds.iter().map(|name| printable(name)).collect();
    let width = names.iter().map(|name| name.chars().count()).fold(4, usize::max).min(40);
    let cost =
        |at: usize| costs.as_ref().map_or(String::new(), |all| format!("  {:>10}", all[at] as f32));
    let title = if costs.is_some() { format!("  {:>10}", "cost") } else { String::new() };
    let mut text =
        format!("{:>5}  {:width$}  {:>10}  {:>10}{title}\n", "rank", "seed", "gain", "spread");
    for (at, ((name, &gain), total)) in
        names.iter().zip(gains).zip(totals(selection).skip(1)).enumerate()
    {
        let (gain, total) = (figure(gain, 1), figure(total, 1));
        writeln!(text, "{:>5}  {name:width$}  {gain:>10}  {total:>10}{}", at + 1, cost(at))?;
    }
    let (spread, error) = (figure(*spread, 1), figure(*standard_error, 2));
    let measure = measure(*has_values, *nodes);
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

pub(crate) fn draw(Report { selection, costs, has_values, .. }: &Report) -> Result<String> {
    let (title, x) = match costs {
        Some(_) => ("Spread against cost", "cost"),
        None => ("Spread of the first k seeds", "seeds (k)"),
    };
    let steps = costs.clone().unwrap_or(vec![1.0; selection.seeds.len()]);
    let spent = [0.0].into_iter().chain(steps).scan(0.0, |sum, step| {
        *sum += step;
        Some(*sum)
    });
    chart(title, Axis::Linear(x), *has_values, spent.zip(totals(selection)).collect(), Vec::new())
}
