//! `dips estimate`: totals and means from a sample.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use dips_io::table::{Files, Order, Part, Summary, Table};
use dips_survey::{Estimator, check_confidence};
use serde::Serialize;

use crate::frame::{DRAW, PROBABILITY};
use crate::lines::Replies;
use crate::table::{Label, Reading, columns, report};
use crate::{printable, progress};

/// Estimate a population's total and mean from a sample, with standard errors
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dips estimate sample.csv --value households --by region")]
pub(crate) struct Estimate {
    /// A table that "dips sample" wrote, or - for standard input. Several files, or a folder, are
    /// the parts of one table
    #[arg(required = true)]
    sample: Vec<PathBuf>,
    /// The column to estimate, by name or number [default: the number of units]
    #[arg(long, value_name = "COL")]
    value: Option<String>,
    /// Estimate for each value of this column; if repeated, for each combination of values
    #[arg(long, value_name = "COL")]
    by: Vec<String>,
    /// The column of inclusion probabilities
    #[arg(long, value_name = "COL", default_value = PROBABILITY)]
    probability: String,
    /// A column of design weights, in place of the probabilities
    #[arg(long, value_name = "COL", conflicts_with = "probability")]
    weight: Option<String>,
    /// The sample had a fixed size; without this, its standard errors are too large
    #[arg(long)]
    exact_size: bool,
    /// The size was fixed for each value of this column; may be repeated
    #[arg(long, value_name = "COL", requires = "exact_size")]
    strata: Vec<String>,
    /// The confidence of the intervals
    #[arg(long, value_name = "LEVEL", default_value_t = 0.95)]
    confidence: f64,
    /// Write JSON in place of text: one object a line
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
}

/// A sample's number, and the values of a group.
type Key = (Option<u64>, Vec<String>);

/// One value as it is, and several as a list.
#[derive(Serialize)]
#[serde(untagged)]
enum Group {
    One(String),
    Several(Vec<String>),
}

#[derive(Serialize)]
struct Report {
    #[serde(skip_serializing_if = "Option::is_none")]
    draw: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    group: Option<Group>,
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
        check_confidence(self.confidence)?;
        let wanted = self.value.as_ref().or(self.weight.as_ref()).unwrap_or(&self.probability);
        let table = self.reading.open_files(&Files::list(&self.sample)?, Some(wanted))?;
        let (mut estimator, mut summary) =
            progress::gauging(table.progress(), || self.read(table))?;
        summary.notices.extend(estimator.notices(self.value.is_some()).into_iter().map(Into::into));
        if estimator.is_empty() && self.by.is_empty() {
            // An empty sample is a result: its total is 0.
            estimator.expect((None, Vec::new()));
        }
        let estimates = estimator.estimates(self.confidence)?;
        let reports = estimates.into_iter().map(|((draw, mut values), estimate)| {
            let dips_survey::Estimate { rows, total, mean } = estimate;
            let group = match values.len() {
                0 | 1 => values.pop().map(Group::One),
                _ => Some(Group::Several(values)),
            };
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
        report(&summary, reports.iter().map(|report| report.rows).sum(), "");
        Ok(())
    }

    /// A row's inclusion probability, from the scan's first column of numbers.
    fn chance(&self, part: &Part<'_>, row: usize, column: usize) -> dips_io::Result<f64> {
        let (number, is_weight) = (part.numbers(0)[row], self.weight.is_some());
        let (chance, rule) = match is_weight {
            true => (1.0 / number, "a design weight, a number from 1 up"),
            false => (number, "a sampled row's probability, above 0 and at most 1"),
        };
        Some(chance)
            .filter(|&p| p > 0.0 && p <= 1.0)
            .ok_or_else(|| refusal(part, row, column, rule))
    }

    fn read(&self, table: Table) -> dips_io::Result<(Estimator<Key>, Summary)> {
        let value = self.value.as_ref().map(|name| table.column(name)).transpose()?;
        let chances = table.column(self.weight.as_ref().unwrap_or(&self.probability))?;
        let (by, mut strata) = (columns(&table, &self.by)?, columns(&table, &self.strata)?);
        // The samples of --repeat are each a sample of the whole population.
        let (named_draw, gap) =
            (table.column(DRAW).ok(), if self.weight.is_some() { 1 } else { 2 });
        let draws = named_draw.filter(|&draws| draws == chances + gap);
        let grouped_draws = named_draw.filter(|draws| by.contains(draws));
        strata.extend(draws.or(grouped_draws).filter(|_| self.exact_size));
        let table = table.with_only(by.iter().chain(&strata).copied().chain(draws));
        let table = if self.weight.is_none() { table.with_fractions(chances) } else { table };
        let numeric: Vec<usize> = [chances].into_iter().chain(value).collect();
        let start = || Estimator::new(self.exact_size);
        let (mut states, mut summary) =
            table.scan(&numeric, Order::File(1), start, |state, part| {
                let mut stratum = Label::new(&strata);
                for row in 0..part.rows() {
                    let number = value.map_or(Ok(Some(1.0)), |column| {
                        self.reading.present(part, (row, column), part.numbers(1)[row])
                    })?;
                    // A row with neither is no part of the sample, as a note below it is not.
                    if number.is_none() && part.numbers(0)[row].is_nan() {
                        continue;
                    }
                    let draw = draws.map(|column| {
                        let draw = part.text(row, column).parse();
                        draw.map_err(|_| refusal(part, row, column, "a sample's number"))
                    });
                    let group =
                        by.iter().map(|&column| part.text(row, column).into_owned()).collect();
                    let (p, key) = (self.chance(part, row, chances)?, (draw.transpose()?, group));
                    state.add(stratum.of(part, row), key, number.unwrap_or(f64::NAN), p);
                }
                Ok(())
            })?;
        if ![None, draws, grouped_draws, value].contains(&named_draw) {
            summary.notices.push(format!(
                "all rows are taken for one sample; if the column {DRAW:?} numbers several, give --by {DRAW}").into());
        }
        Ok((states.remove(0), summary))
    }

    fn describe(&self, reports: &[Report]) -> String {
        let interval = format!("{}% interval", (self.confidence * 100.0) as f32);
        let draw = reports.iter().any(|report| report.draw.is_some()).then_some(DRAW);
        let kinds = if self.value.is_some() { &["total", "mean"][..] } else { &["units"] };
        let names = (draw.into_iter().chain(self.by.iter().map(String::as_str)).chain(["rows"]))
            .chain(kinds.iter().flat_map(|&kind| [kind, "standard error", &interval]));
        let mut rows = vec![names.map(printable).collect::<Vec<_>>()];
        rows.extend(reports.iter().map(|report| {
            let values = report.group.iter().flat_map(|group| match group {
                Group::One(value) => std::slice::from_ref(value),
                Group::Several(values) => values,
            });
            let draw = report.draw.map(|draw| draw.to_string());
            let keys = draw.into_iter().chain(values.map(|value| printable(value)));
            let total = figures(report.total, report.standard_error, report.interval);
            let mean = figures(report.mean, report.mean_standard_error, report.mean_interval);
            let figures = [total, mean].into_iter().take(kinds.len()).flatten();
            keys.chain([report.rows.to_string()]).chain(figures).collect()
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

fn refusal(part: &Part<'_>, row: usize, column: usize, rule: &str) -> dips_io::Error {
    part.error(row, column, format!("{:?} is not {rule}", part.text(row, column)))
}

/// An estimate, its standard error and its interval, to the third digit of that error.
fn figures(value: f64, standard_error: f64, [lower, upper]: [f64; 2]) -> [String; 3] {
    let figure = |number: f64| match standard_error.max(value.abs() * 1e-9) {
        _ if number.is_nan() => "–".to_owned(),
        0.0 => "0".to_owned(),
        precision if !(1e-12..1e15).contains(&precision) => format!("{number:.5e}"),
        _ if standard_error == 0.0 || standard_error.is_nan() => {
            format!("{number:.6}").trim_end_matches('0').trim_end_matches('.').to_owned()
        }
        precision => format!("{number:.*}", (2.0 - precision.log10().floor()) as usize),
    };
    let ends = if lower.is_nan() {
        figure(lower)
    } else {
        format!("{} to {}", figure(lower), figure(upper))
    };
    [figure(value), figure(standard_error), ends]
}
