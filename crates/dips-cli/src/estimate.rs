//! `dips estimate`: totals and means from a sample.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use dips_io::table::{Files, Order, Summary, Table};
use dips_survey::Estimator;
use serde::Serialize;

use crate::frame::{DRAW, PROBABILITY};
use crate::lines::Replies;
use crate::table::{Reading, label, report};
use crate::{printable, progress};

/// Estimate a population's total and mean from a sample, with standard errors
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dips estimate sample.csv --value households --by region")]
pub(crate) struct Estimate {
    /// A table that "dips sample" wrote, or - for standard input. Several files, or a folder, are
    /// the parts of one table
    #[arg(required = true)]
    sample: Vec<PathBuf>,
    /// The column to estimate, by name or number
    #[arg(long, value_name = "COL")]
    value: String,
    /// Estimate for each value of this column
    #[arg(long, value_name = "COL")]
    by: Option<String>,
    /// The column of inclusion probabilities
    #[arg(long, value_name = "COL", default_value = PROBABILITY)]
    probability: String,
    /// The confidence of the intervals
    #[arg(long, value_name = "LEVEL", default_value_t = 0.95)]
    confidence: f64,
    /// Write JSON in place of text: one object a line
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
}

/// The sums of each draw and group. Draws are in the order of their numbers.
type Groups = BTreeMap<(Option<u64>, Option<String>), Estimator>;

#[derive(Serialize)]
struct Report {
    #[serde(skip_serializing_if = "Option::is_none")]
    draw: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    group: Option<String>,
    rows: u64,
    total: f64,
    standard_error: f64,
    interval: [f64; 2],
    mean: f64,
    mean_standard_error: f64,
    mean_interval: [f64; 2],
}

impl Estimate {
    pub(crate) fn run(self) -> Result<()> {
        let reach = Estimator::reach(self.confidence)?;
        let table = self.reading.open_files(&Files::list(&self.sample)?, &self.value)?;
        let (mut groups, summary) = progress::gauging(table.progress(), || self.read(table))?;
        if groups.is_empty() && self.by.is_none() {
            // An empty sample is a result: its total is 0.
            groups.insert((None, None), Estimator::default());
        }
        let reports = groups.into_iter().map(|((draw, group), estimator)| {
            let dips_survey::Estimate { rows, total, mean } = estimator.estimate(reach);
            let (standard_error, mean_standard_error) = (total.standard_error, mean.standard_error);
            let (interval, mean_interval) = (total.ends, mean.ends);
            Report {
                draw,
                group,
                rows,
                total: total.value,
                standard_error,
                interval,
                mean: mean.value,
                mean_standard_error,
                mean_interval,
            }
        });
        let reports: Vec<Report> = reports.collect();
        let is_finite = |report: &Report| report.interval.iter().all(|end| end.is_finite());
        ensure!(
            reports.iter().all(is_finite),
            "the values are too large: their variance is past the largest float"
        );
        let mut replies = Replies::new();
        match self.json {
            true => reports.iter().try_for_each(|report| replies.send(report))?,
            false => replies.send_text(&self.describe(&reports))?,
        }
        replies.flush()?;
        report(&summary, reports.iter().map(|report| report.rows).sum(), None);
        Ok(())
    }

    fn read(&self, table: Table) -> dips_io::Result<(Groups, Summary)> {
        let (value, probability) = (table.column(&self.value)?, table.column(&self.probability)?);
        let by = self.by.as_ref().map(|name| table.column(name)).transpose()?;
        // The samples of --repeat are each a sample of the whole population.
        let named_draw = table.column(DRAW).ok();
        let draws = named_draw.filter(|&draws| draws == probability + 2);
        let table = table.with_only(by.into_iter().chain(draws)).with_fractions(probability);
        let (mut groups, mut summary) =
            table.scan(&[value, probability], Order::File, Groups::new, |groups, part| {
                self.reading.for_each_number(part, value, |row, value| {
                    let refusal = |column, what| {
                        part.error(
                            row,
                            column,
                            format!("{:?} is not {what}", part.text(row, column)),
                        )
                    };
                    let p = Some(part.numbers(1)[row]).filter(|&p| p > 0.0 && p <= 1.0);
                    let p = p.ok_or_else(|| {
                        refusal(probability, "a sampled row's probability, above 0 and at most 1")
                    })?;
                    let draw = draws.map(|column| {
                        part.text(row, column)
                            .parse()
                            .map_err(|_| refusal(column, "a sample's number"))
                    });
                    groups
                        .entry((draw.transpose()?, by.map(|_| label(part, row, by).into_owned())))
                        .or_default()
                        .add(value, p);
                    Ok(())
                })
            })?;
        if ![None, draws, by, Some(value)].contains(&named_draw) {
            summary.notices.push(format!(
                "all rows are taken for one sample; if the column {DRAW:?} numbers several, give --by {DRAW}"
            ));
        }
        Ok((groups.remove(0), summary))
    }

    fn describe(&self, reports: &[Report]) -> String {
        let interval = format!("{}% interval", (self.confidence * 100.0) as f32);
        let keys = [
            reports.iter().any(|report| report.draw.is_some()).then_some(DRAW),
            self.by.as_deref(),
        ];
        let names = keys.into_iter().flatten().chain([
            "rows",
            "total",
            "standard error",
            &interval,
            "mean",
            "standard error",
            &interval,
        ]);
        let mut rows = vec![names.map(printable).collect::<Vec<_>>()];
        rows.extend(reports.iter().map(|report| {
            let keys = report
                .draw
                .map(|draw| draw.to_string())
                .into_iter()
                .chain(report.group.as_deref().map(printable));
            let total = figures(report.total, report.standard_error, report.interval);
            let mean = figures(report.mean, report.mean_standard_error, report.mean_interval);
            keys.chain([report.rows.to_string()]).chain(total).chain(mean).collect()
        }));
        let width =
            |at: usize| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0).min(60);
        let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
        let line = |row: &Vec<String>| {
            row.iter()
                .zip(&widths)
                .map(|(cell, &width)| format!("{cell:>width$}"))
                .collect::<Vec<_>>()
                .join("  ")
                + "\n"
        };
        rows.iter().map(line).collect()
    }
}

/// An estimate, its standard error and its interval, to the third digit of that error.
fn figures(value: f64, standard_error: f64, [lower, upper]: [f64; 2]) -> [String; 3] {
    let figure = |number: f64| match standard_error.max(value.abs() * 1e-9) {
        _ if number.is_nan() => "–".to_owned(),
        0.0 => "0".to_owned(),
        precision if !(1e-12..1e15).contains(&precision) => format!("{number:.5e}"),
        _ if standard_error == 0.0 => {
            format!("{number:.6}").trim_end_matches('0').trim_end_matches('.').to_owned()
        }
        precision => format!("{number:.*}", (2.0 - precision.log10().floor()) as usize),
    };
    [figure(value), figure(standard_error), format!("{} to {}", figure(lower), figure(upper))]
}
