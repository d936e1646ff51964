//! A simulated spread as JSON, as text and as a plot.

use std::fmt::Write as _;

use anyhow::Result;
use dips_im::Graph;
use dips_io::chart::Axis;
use dips_network::Spread;
use serde::Serialize;

use crate::report::{chart, figure, measure, ranked};

#[derive(Serialize)]
pub(crate) struct Report {
    #[serde(flatten)]
    pub(crate) found: Spread,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    prefixes: Vec<Prefix>,
    nodes: usize,
    arcs: usize,
}

/// The spread of the seeds up to this one.
#[derive(Serialize)]
struct Prefix {
    seed: String,
    spread: f64,
    standard_error: f64,
}

impl Report {
    pub(crate) fn new(mut found: Spread, seeds: Vec<String>, graph: &Graph) -> Self {
        let prefix = |(seed, (spread, standard_error))| Prefix { seed, spread, standard_error };
        let prefixes = seeds.into_iter().zip(found.prefixes.drain(..)).map(prefix).collect();
        Self { found, prefixes, nodes: graph.node_count(), arcs: graph.arc_count() }
    }

    /// `levels` are those of the quantiles.
    pub(crate) fn describe(&self, levels: &[f64], has_values: bool) -> Result<String> {
        let Spread { spread, standard_error, simulations, quantiles, per_step, .. } = &self.found;
        let mut text = String::new();
        let (titles, rows) = ranked(self.prefixes.iter().map(|prefix| &prefix.seed));
        if !rows.is_empty() {
            writeln!(text, "{titles}  {:>10}  standard error", "spread")?;
        }
        for (row, prefix) in rows.iter().zip(&self.prefixes) {
            let (spread, error) = (figure(prefix.spread, 2), figure(prefix.standard_error, 2));
            writeln!(text, "{row}  {spread:>10}  {error:>14}")?;
        }
        if let Some(spreads) = per_step {
            writeln!(text, "{:>5}  {:>10}", "step", "spread")?;
            for (step, &spread) in spreads.iter().enumerate() {
                writeln!(text, "{step:>5}  {:>10}", figure(spread, 2))?;
            }
        }
        for (level, size) in levels.iter().zip(quantiles.iter().flatten()) {
            writeln!(text, "Quantile {level}: {}", *size as f32)?;
        }
        let (spread, error) = (figure(*spread, 2), figure(*standard_error, 3));
        let measure = measure(has_values, self.nodes);
        write!(
            text,
            "Expected spread: {spread} {measure}, seeds included (standard error {error}, from {simulations} simulations)."
        )?;
        Ok(text)
    }

    /// The prefixes, with bars of two standard errors.
    pub(crate) fn draw(&self, has_values: bool) -> Result<String> {
        let points = (1..).map(f64::from).zip(self.prefixes.iter().map(|it| it.spread)).collect();
        let errors = self.prefixes.iter().map(|it| 2.0 * it.standard_error).collect();
        chart("Spread of the first k seeds", Axis::Linear("seeds (k)"), has_values, points, errors)
    }
}
