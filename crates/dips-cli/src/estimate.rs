//! `dips estimate`: totals and means from a sample.

use std::io;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use dips_io::table::{Files, Order, Summary};
use dips_io::twins;
use dips_notice::{Notice, set};
use dips_survey::{Estimates, Estimation, Estimator, Interval, Label, check_confidence, split};
use serde::Serialize;

use crate::frame::{DRAW, PROBABILITY};
use crate::lines::Replies;
use crate::messages::printable;
use crate::table::{Reading, column, columns, report};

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

/// A sample's number, and the label of a group.
type Key = (Option<u64>, Box<str>);

/// One value as it is, and several as a list.
#[derive(Serialize)]
#[serde(untagged)]
enum Group<'a> {
    One(&'a str),
    Several(&'a [String]),
}

#[derive(Serialize)]
struct Report<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    draw: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    group: Option<Group<'a>>,
    #[serde(flatten)]
    estimate: dips_survey::Estimate,
}

impl Estimate {
    pub(crate) fn run(self) -> Result<()> {
        check_confidence(self.confidence)?;
        let (mut estimator, mut summary) = self.read()?;
        summary.notices.extend(estimator.notices(self.value.is_some()));
        if estimator.is_empty() && self.by.is_empty() {
            // An empty sample is a result: its total is 0.
            estimator.expect((None, "".into()));
        }
        let first = estimator.groups().map(|key| key.0).min();
        let groups = estimator.groups().filter(|key| Some(key.0) == first).map(|key| &*key.1);
        summary.notices.extend(twins("groups", groups, true));
        let estimates = estimator.estimates(self.confidence)?;
        ensure!(
            estimates.iter().flat_map(|(_, estimate)| estimate.total.ends).all(f64::is_finite),
            "the values are too large: their variance is past the largest float"
        );
        let mut replies = Replies::new();
        if self.json {
            for (&(draw, ref label), estimate) in estimates.iter() {
                let values = split(label, self.by.len());
                let group = match &values[..] {
                    [] => None,
                    [value] => Some(Group::One(value)),
                    values => Some(Group::Several(values)),
                };
                replies.send(&Report { draw, group, estimate })?;
            }
        } else {
            self.describe(&estimates, &mut replies)?;
        }
        replies.flush()?;
        report(&summary, estimates.iter().map(|(_, estimate)| estimate.rows).sum(), "");
        Ok(())
    }

    fn read(&self) -> dips_io::Result<(Estimator<Key>, Summary)> {
        let named = self.weight.as_ref().unwrap_or(&self.probability);
        let wanted = self.value.as_ref().or(Some(named));
        let source = self.reading.source(Files::list(&self.sample)?, wanted, 1);
        let table = source.open()?;
        let (value, probability) = (column(&table, self.value.as_ref())?, table.column(named)?);
        let (by, mut strata) = (columns(&table, &self.by)?, columns(&table, &self.strata)?);
        let (is_weight, skips_missing) = (self.weight.is_some(), self.reading.skips_missing());
        // The samples of --repeat are each a sample of the whole population.
        let named_draw = table.column(DRAW).ok();
        let draws = named_draw.filter(|&at| at == probability + if is_weight { 1 } else { 2 });
        let grouped_draws = named_draw.filter(|draws| by.contains(draws));
        strata.extend(draws.or(grouped_draws).filter(|_| self.exact_size));
        let table = table.with_only(by.iter().chain(&strata).copied().chain(draws));
        let table = if is_weight { table } else { table.with_fractions(probability) };
        let numeric: Vec<usize> = [probability].into_iter().chain(value).collect();
        let estimation = Estimation {
            probability,
            is_weight,
            value,
            strata,
            skips_missing,
            may_have_notes: true,
        };
        let start = || Estimator::new(self.exact_size);
        let (mut states, mut summary) =
            source.scan(table, &numeric, Order::File(1), start, |state, part| {
                estimation.add(state, part, |row| {
                    let draw = draws.map(|column| {
                        let text = part.text(row, column);
                        let cause = || format!("{text:?} is not a sample's number");
                        text.parse().map_err(|_| part.error(row, column, cause()))
                    });
                    Ok((draw.transpose()?, Label::new(&by).of(part, row).into()))
                })
            })?;
        if ![None, draws, grouped_draws, value].contains(&named_draw) {
            let guess = Notice::guess("all rows are taken for one sample");
            let advice = "if the column \"draw\" numbers several, give {}";
            summary.notices.push(guess.remedy(advice, [set("by", DRAW)]));
        }
        Ok((states.remove(0), summary))
    }

    fn describe(&self, estimates: &Estimates<Key>, replies: &mut Replies) -> io::Result<()> {
        let interval = format!("{}% interval", (self.confidence * 100.0) as f32);
        let draw = estimates.iter().any(|((draw, _), _)| draw.is_some()).then_some(DRAW);
        let kinds = if self.value.is_some() { &["total", "mean"][..] } else { &["units"] };
        let names = (draw.into_iter().chain(self.by.iter().map(String::as_str)).chain(["rows"]))
            .chain(kinds.iter().flat_map(|&kind| [kind, "standard error", &interval]));
        let header: Vec<_> = names.map(printable).collect();
        let rows = || {
            let rows = estimates.iter().map(|((draw, label), estimate)| {
                let values = split(label, self.by.len()).into_iter().map(|it| printable(&it));
                let shown = [estimate.total, estimate.mean].into_iter().take(kinds.len());
                let keys = draw.iter().map(u64::to_string).chain(values);
                keys.chain([estimate.rows.to_string()]).chain(shown.flat_map(figures)).collect()
            });
            [header.clone()].into_iter().chain(rows)
        };
        let mut widths = vec![0; header.len()];
        for row in rows() {
            let lens = row.iter().map(|cell| cell.chars().count().min(60));
            widths.iter_mut().zip(lens).for_each(|(width, len)| *width = len.max(*width));
        }
        rows().try_for_each(|row| {
            let cells = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:>width$}"));
            replies.send_text(&(cells.collect::<Vec<_>>().join("  ") + "\n"))
        })
    }
}

/// An estimate, its standard error and its interval, to the third digit of that error.
fn figures(Interval { value, standard_error, ends: [lower, upper] }: Interval) -> [String; 3] {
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
