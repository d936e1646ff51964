//! The output of `dips estimate`: as text, as JSON, or as a table.

use std::io;

use dips_io::Output;
use dips_io::table::{Format, Report};
use dips_notice::Notice;
use dips_survey::{Estimate, Estimates, Interval, Target, split};
use serde::Serialize;

use crate::frame::DRAW;
use crate::lines::Replies;
use crate::messages::printable;

/// A sample's number, and the label of a group.
pub(crate) type Key = (Option<u64>, Box<str>);

/// The columns of each figure in a table.
const TOTAL: [&str; 4] = ["total", "standard_error", "lower", "upper"];
const MEAN: [&str; 4] = ["mean", "mean_standard_error", "mean_lower", "mean_upper"];
const SHARE: [&str; 4] = ["share", "share_standard_error", "share_lower", "share_upper"];
const RATIO: [&str; 4] = ["ratio", "ratio_standard_error", "ratio_lower", "ratio_upper"];

pub(crate) struct Findings<'a> {
    /// Those of each of the `values`, or else of the units.
    pub(crate) estimates: Vec<Estimates<Key, Box<str>>>,
    pub(crate) target: Target,
    pub(crate) values: Vec<String>,
    pub(crate) by: &'a [String],
    pub(crate) has_draws: bool,
}

#[derive(Serialize)]
struct Line<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    draw: Option<u64>,
    #[serde(skip_serializing_if = "Vec::is_empty", serialize_with = "one_or_list")]
    group: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    category: Option<&'a str>,
    #[serde(flatten)]
    estimate: Estimate,
}

fn one_or_list<S: serde::Serializer>(values: &[String], serializer: S) -> Result<S::Ok, S::Error> {
    match values {
        [value] => value.serialize(serializer),
        _ => values.serialize(serializer),
    }
}

impl Findings<'_> {
    /// A line names its value if there are several.
    fn lines(&self) -> impl Iterator<Item = Line<'_>> {
        self.estimates.iter().enumerate().flat_map(move |(at, estimates)| {
            estimates.iter().map(move |((draw, label), category, estimate)| Line {
                draw: *draw,
                group: split(label, self.by.len()),
                value: (self.values.len() > 1).then(|| &*self.values[at]),
                category: category.map(|category| &**category),
                estimate,
            })
        })
    }

    fn figures(&self) -> &[[&'static str; 4]] {
        match self.target {
            Target::Units => &[TOTAL],
            Target::Value => &[TOTAL, MEAN],
            Target::Ratio(_) => &[TOTAL, MEAN, RATIO],
            Target::Shares => &[TOTAL, SHARE],
        }
    }

    pub(crate) fn send(&self) -> io::Result<()> {
        let mut replies = Replies::new();
        self.lines().try_for_each(|line| replies.send(&line))?;
        replies.flush()
    }

    /// Writes a table, and returns what the user should know about it.
    pub(crate) fn write(&self, output: Output, format: Format) -> dips_io::Result<Option<Notice>> {
        let subject = if self.target == Target::Shares { "category" } else { "value" };
        let mut numbers = Vec::from_iter(self.has_draws.then_some((DRAW, true)));
        numbers.push(("rows", true));
        numbers.extend(self.figures().as_flattened().iter().map(|&name| (name, false)));
        let is_taken = |name: &str| {
            name == subject || numbers.iter().any(|it| it.0.eq_ignore_ascii_case(name))
        };
        let prefixed = |name: &String| format!("{}{name}", if is_taken(name) { "by_" } else { "" });
        let by: Vec<String> = self.by.iter().map(prefixed).collect();
        let names: Vec<&str> = by.iter().map(String::as_str).chain([subject]).collect();
        let mut report = Report::new(output, format, &names, &numbers)?;
        let only = self.values.first().map_or("units", String::as_str);
        for Line { draw, group, value, category, estimate } in self.lines() {
            let mut names: Vec<&str> = group.iter().map(String::as_str).collect();
            names.push(category.or(value).unwrap_or(only));
            let mut numbers = Vec::from_iter(self.has_draws.then_some(draw.unwrap_or(0) as f64));
            numbers.push(estimate.rows as f64);
            for (_, it) in estimate.figures().take(self.figures().len()) {
                numbers.extend([it.value, it.standard_error, it.ends[0], it.ends[1]]);
            }
            report.write(&names, &numbers)?;
        }
        report.finish()
    }

    /// Writes aligned text. `share` is the column of the categories.
    pub(crate) fn describe(&self, share: Option<&str>, confidence: f64) -> io::Result<()> {
        let interval = format!("{}% interval", (confidence * 100.0) as f32);
        let mut titles = Vec::from_iter(self.has_draws.then_some(DRAW));
        titles.extend(self.by.iter().map(String::as_str));
        titles.extend(share.or((self.values.len() > 1).then_some("value")));
        titles.push("rows");
        for &[kind, ..] in self.figures() {
            let kind = if kind == "total" && self.values.is_empty() { "units" } else { kind };
            titles.extend([kind, "standard error", &interval]);
        }
        let header: Vec<_> = titles.into_iter().map(printable).collect();
        let cells = |Line { draw, group, value, category, estimate }| {
            let mut cells = Vec::from_iter(draw.map(|draw| draw.to_string()));
            cells.extend(group.iter().map(|name| printable(name)));
            cells.extend(category.or(value).map(printable));
            cells.push(estimate.rows.to_string());
            for (_, figure) in estimate.figures().take(self.figures().len()) {
                cells.extend(rounded(figure));
            }
            cells
        };
        let rows = || [header.clone()].into_iter().chain(self.lines().map(cells));
        let (mut widths, mut replies) = (vec![0; header.len()], Replies::new());
        for row in rows() {
            let lens = row.iter().map(|cell| cell.chars().count().min(60));
            widths.iter_mut().zip(lens).for_each(|(width, len)| *width = len.max(*width));
        }
        for row in rows() {
            let cells = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:>width$}"));
            replies.send_text(&(cells.collect::<Vec<_>>().join("  ") + "\n"))?;
        }
        replies.flush()
    }
}

/// An estimate, its standard error and its interval, to the third digit of that error.
fn rounded(Interval { value, standard_error, ends: [lower, upper] }: Interval) -> [String; 3] {
    let figure = |number: f64| match standard_error.max(value.abs() * 1e-9) {
        _ if number.is_nan() => "–".to_owned(),
        0.0 if number == 0.0 => "0".to_owned(),
        0.0 => ((number * 1e4).round() / 1e4).to_string(),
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
