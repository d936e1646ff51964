//! One table of results: its CSV file, its plots, and its part of `index.html`. All three are
//! written again with each new row, so a run that is stopped keeps what it has.

use std::collections::BTreeSet;

use dips_io::Output;
use dips_io::chart::{self, Axis, Series};
use html_escape::{encode_double_quoted_attribute, encode_text};

use super::error::{Error, Result};
use super::machine;
use super::methods::{METHODS, PRINTED};
use super::settings::Settings;

/// The folder of the parts of `index.html`, so that separate runs add up to one page.
pub(super) const PARTS: &str = ".parts";

pub(super) struct Layout {
    /// The place on the page, and the name of the files.
    pub(super) order: u8,
    pub(super) name: &'static str,
    pub(super) title: &'static str,
    pub(super) about: String,
    /// The CSV's names for what tells the plots apart, for x and for y.
    pub(super) columns: [&'static str; 3],
    pub(super) axes: [Axis<'static>; 2],
}

struct Row {
    plot: String,
    method: &'static str,
    x: f64,
    /// Or the reason why it was skipped.
    y: std::result::Result<f64, String>,
    /// A value for each of the sheet's details, or none if it was skipped.
    details: Vec<f64>,
}

pub(super) struct Sheet<'a> {
    pub(super) settings: &'a Settings<'a>,
    layout: Layout,
    /// The names of further columns, which are not plotted.
    details: &'static [&'static str],
    hardware: String,
    rows: Vec<Row>,
}

impl<'a> Sheet<'a> {
    pub(super) fn new(settings: &'a Settings<'a>, layout: Layout) -> Self {
        Self { settings, layout, details: &[], hardware: machine::describe(), rows: Vec::new() }
    }

    pub(super) fn with_details(self, details: &'static [&'static str]) -> Self {
        Self { details, ..self }
    }

    pub(super) fn add(&mut self, plot: &str, method: &'static str, x: f64, y: f64) -> Result {
        self.add_detailed(plot, method, x, y, &[])
    }

    pub(super) fn add_detailed(
        &mut self,
        plot: &str,
        method: &'static str,
        x: f64,
        y: f64,
        details: &[f64],
    ) -> Result {
        self.record(Row { plot: plot.to_owned(), method, x, y: Ok(y), details: details.to_vec() })
    }

    pub(super) fn skip(
        &mut self,
        plot: &str,
        method: &'static str,
        x: f64,
        reason: &str,
    ) -> Result {
        self.record(Row {
            plot: plot.to_owned(),
            method,
            x,
            y: Err(reason.to_owned()),
            details: Vec::new(),
        })
    }

    fn record(&mut self, row: Row) -> Result {
        let [_, x, y] = self.layout.columns;
        let outcome = row.y.as_ref().map_or_else(
            |reason| format!("skipped: {reason}"),
            |value| format!("{y} {}", *value as f32),
        );
        (self.settings.progress)(&format!(
            "{}: {}, {}, {x} {}: {outcome}",
            self.layout.name, row.plot, row.method, row.x as f32
        ));
        let plot = row.plot.clone();
        self.rows.push(row);
        let csv = self.csv().map_err(|error| Error::Other(error.to_string()))?;
        self.write(&format!("{}.csv", self.layout.name), &csv)?;
        self.write(&self.plot_file(&plot), &self.svg(&plot)?)?;
        self.write(&format!("{PARTS}/{}.html", self.layout.order), &self.html())?;
        let parts = (0..10).filter_map(|order| {
            std::fs::read_to_string(self.settings.out.join(format!("{PARTS}/{order}.html"))).ok()
        });
        self.write("index.html", &format!("{PAGE}{}</html>\n", parts.collect::<String>()))
    }

    fn write(&self, name: &str, content: &str) -> Result {
        Ok(Output::replace(&self.settings.out.join(name), content)?)
    }

    fn plot_file(&self, plot: &str) -> String {
        let words: Vec<&str> =
            plot.split([' ', ',', '=']).filter(|word| !word.is_empty()).collect();
        format!("{}-{}.svg", self.layout.name, words.join("-").to_lowercase())
    }

    /// The header, and then each row.
    fn table(&self) -> impl Iterator<Item = Vec<String>> {
        let [plot, x, y] = self.layout.columns;
        let header = [&[plot, "method", x, y], self.details, &["skipped"]].concat();
        let number = |value: Option<&f64>| value.map_or(String::new(), |&v| (v as f32).to_string());
        let rows = self.rows.iter().map(move |row| {
            let mut cells = vec![row.plot.clone(), row.method.to_owned()];
            cells.extend([Some(&row.x), row.y.as_ref().ok()].map(number));
            cells.extend((0..self.details.len()).map(|at| number(row.details.get(at))));
            cells.push(row.y.clone().err().unwrap_or_default());
            cells
        });
        std::iter::once(header.into_iter().map(str::to_owned).collect()).chain(rows)
    }

    fn csv(&self) -> std::result::Result<String, Box<dyn std::error::Error>> {
        let mut out = csv::Writer::from_writer(Vec::new());
        self.table().try_for_each(|cells| out.write_record(cells))?;
        Ok(String::from_utf8(out.into_inner()?)?)
    }

    fn svg(&self, plot: &str) -> Result<String> {
        let lines = METHODS.into_iter().enumerate().chain([(METHODS.len() - 1, PRINTED)]).map(
            |(style, method)| {
                let rows = self.rows.iter().filter(|row| row.plot == plot && row.method == method);
                Series {
                    name: method.to_owned(),
                    style,
                    points: rows.filter_map(|row| Some((row.x, *row.y.as_ref().ok()?))).collect(),
                }
            },
        );
        let lines: Vec<Series> = lines.filter(|line| !line.points.is_empty()).collect();
        let [x, y] = self.layout.axes;
        Ok(chart::svg(&format!("{}: {plot}", self.layout.title), x, y, &lines)?)
    }

    /// The whole table, if it has columns that the plots do not show.
    fn details_html(&self) -> String {
        if self.details.is_empty() {
            return String::new();
        }
        let lines = self.table().map(|cells| {
            let cells = cells.iter().map(|cell| format!("<td>{}</td>", encode_text(cell)));
            format!("<tr>{}</tr>\n", cells.collect::<String>())
        });
        let lines: String = lines.collect();
        format!("<details><summary>Details</summary><table>\n{lines}</table></details>\n")
    }

    fn html(&self) -> String {
        let Layout { name, title, about, columns, .. } = &self.layout;
        let mut seen = BTreeSet::new();
        let images = self.rows.iter().filter(|row| seen.insert(&row.plot)).map(|row| {
            let (file, plot) =
                (self.plot_file(&row.plot), encode_double_quoted_attribute(&row.plot));
            format!("<img src=\"{file}\" alt=\"{title}: {plot}\">\n")
        });
        let images: String = images.collect();
        let skipped = self.rows.iter().filter_map(|row| {
            let text = format!(
                "{}, {}, {} {}: {}",
                row.plot,
                row.method,
                columns[1],
                row.x,
                row.y.as_ref().err()?
            );
            Some(format!("<li>{}</li>\n", encode_text(&text)))
        });
        let skipped = match skipped.collect::<String>() {
            list if list.is_empty() => list,
            list => format!("<details><summary>Skipped</summary><ul>\n{list}</ul></details>\n"),
        };
        let details = self.details_html();
        format!(
            "<h2>{title}</h2>\n<p>{} <a href=\"{name}.csv\">{name}.csv</a></p>\n\
             <p class=\"run\"><code>{}</code>, with random seed {}, on {}.</p>\n<div>\n{images}</div>\n{details}{skipped}",
            encode_text(about),
            encode_text(&self.settings.command),
            self.settings.seed,
            encode_text(&self.hardware),
        )
    }
}

const PAGE: &str = r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>DIPS experiments</title>
<style>
body { font: 16px/1.4 sans-serif; max-width: 1300px; margin: auto; padding: 1em }
div { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 480px), 1fr)) }
td { padding-right: 1em }
img { width: 100% }
.run { color: #555; font-size: 14px }
</style>
<h1>DIPS experiments</h1>
<p>After Huang and Wang, “DIPS: Optimal Dynamic Index for Poisson πps Sampling” (KDD 2025).
“dips” is the product's index, and “DIPS (paper)” the paper's own layout.</p>
"#;
