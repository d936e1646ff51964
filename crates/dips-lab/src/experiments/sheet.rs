//! One table of results: its CSV file, its plots, and its part of `index.html`. All three are
//! written again with each new row, so a run that is stopped keeps what it has.

use std::collections::BTreeSet;

use anyhow::Result;
use dips_io::Output;
use dips_io::chart::{self, Axis, Series};
use html_escape::{encode_double_quoted_attribute, encode_text};

use super::machine;
use super::methods::{COMPACT, METHODS, PRINTED};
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
    /// The titles of the axes, which are logarithmic.
    pub(super) axes: [&'static str; 2],
}

/// A result, or the reason why it was skipped.
pub(super) type Measured<T = f64> = Result<T, String>;

struct Row {
    plot: String,
    method: &'static str,
    x: f64,
    y: Measured,
    /// A value for each of the sheet's details, or none if it was skipped.
    details: Vec<f64>,
}

pub(super) struct Sheet<'a> {
    pub(super) settings: &'a Settings<'a>,
    layout: Layout,
    /// The names of further columns, which are not plotted.
    pub(super) details: &'static [&'static str],
    hardware: String,
    rows: Vec<Row>,
}

impl<'a> Sheet<'a> {
    pub(super) fn new(settings: &'a Settings<'a>, layout: Layout) -> Self {
        Self { settings, layout, details: &[], hardware: machine::describe(), rows: Vec::new() }
    }

    pub(super) fn add(
        &mut self,
        plot: &str,
        method: &'static str,
        x: f64,
        y: Measured,
    ) -> Result<()> {
        self.add_detailed(plot, method, (x, y), Vec::new())
    }

    pub(super) fn add_detailed(
        &mut self,
        plot: &str,
        method: &'static str,
        (x, y): (f64, Measured),
        details: Vec<f64>,
    ) -> Result<()> {
        let Layout { name, order, columns: [_, x_name, y_name], .. } = self.layout;
        let outcome = match &y {
            Ok(value) => format!("{y_name} {}", *value as f32),
            Err(reason) => format!("skipped: {reason}"),
        };
        let line = format!("{name}: {plot}, {method}, {x_name} {}: {outcome}", x as f32);
        (self.settings.progress)(&line);
        self.rows.push(Row { plot: plot.to_owned(), method, x, y, details });
        self.write(&format!("{name}.csv"), &self.csv()?)?;
        self.write(&self.plot_file(plot), &self.svg(plot)?)?;
        self.write(&format!("{PARTS}/{order}.html"), &self.html())?;
        let parts = (0..10).filter_map(|order| {
            std::fs::read_to_string(self.settings.out.join(format!("{PARTS}/{order}.html"))).ok()
        });
        self.write("index.html", &format!("{PAGE}{}</html>\n", parts.collect::<String>()))
    }

    fn write(&self, name: &str, content: &str) -> Result<()> {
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

    fn csv(&self) -> Result<String> {
        let mut out = csv::Writer::from_writer(Vec::new());
        self.table().try_for_each(|cells| out.write_record(cells))?;
        Ok(String::from_utf8(out.into_inner()?)?)
    }

    fn svg(&self, plot: &str) -> Result<String> {
        let others = [COMPACT, PRINTED].map(|name| (METHODS.len(), name));
        let styles = METHODS.iter().map(|method| method.name).enumerate().chain(others);
        let lines = styles.map(|(style, method)| {
            let rows = self.rows.iter().filter(|row| row.plot == plot && row.method == method);
            let points = rows.filter_map(|row| Some((row.x, *row.y.as_ref().ok()?))).collect();
            Series { name: method.to_owned(), style, points, errors: Vec::new() }
        });
        let lines: Vec<Series> = lines.filter(|line| !line.points.is_empty()).collect();
        let [x, y] = self.layout.axes.map(Axis::Log);
        Ok(chart::svg(&format!("{}: {plot}", self.layout.title), x, y, &lines)?)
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
        let skipped = self.rows.iter().filter_map(|Row { plot, method, x, y, .. }| {
            let text = format!("{plot}, {method}, {} {x}: {}", columns[1], y.as_ref().err()?);
            Some(format!("<li>{}</li>\n", encode_text(&text)))
        });
        let skipped = folded("Skipped", "ul", skipped.collect());
        // The whole table, if it has columns that the plots do not show.
        let lines = self.table().filter(|_| !self.details.is_empty()).map(|cells| {
            let cells = cells.iter().map(|cell| format!("<td>{}</td>", encode_text(cell)));
            format!("<tr>{}</tr>\n", cells.collect::<String>())
        });
        let details = folded("Details", "table", lines.collect());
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

/// An element that opens on a click, unless it has no `lines`.
fn folded(title: &str, tag: &str, lines: String) -> String {
    match lines.is_empty() {
        true => lines,
        false => format!("<details><summary>{title}</summary><{tag}>\n{lines}</{tag}></details>\n"),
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
