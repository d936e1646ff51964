//! `dips influence --time`: a selection for each window of a log.

use std::collections::HashSet;
use std::time::Instant;

use anyhow::{Context, Result};
use dips_io::chart::Axis;
use dips_io::graph::time::TimeFormat;
use dips_io::graph::{Length, Names, Options};
use dips_io::{Output, TimeUnit};
use dips_network::{Question, Window, Windows};
use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};

use crate::graph::GraphOptions;
use crate::lines::Replies;
use crate::messages::{notice, printable, tell};
use crate::progress;
use crate::report::{Report, Seconds, chart, figure};

const HEADER: &str = "   nodes       arcs      spread    previous  seeds  (+came -went)";

#[derive(clap::Args)]
pub(crate) struct WindowOptions {
    /// The column of times, as numbers or ISO 8601: select for each window of this log
    #[arg(long, value_name = "COL", requires = "step")]
    pub(crate) time: Option<String>,
    /// What a numeric time counts [default: seconds, where that is plausible]
    #[arg(long, value_name = "s|ms|us|ns|d", requires = "time")]
    time_unit: Option<TimeUnit>,
    /// How the times are written, as strftime spells it: %d/%m/%Y %H:%M
    #[arg(long, value_name = "FMT", requires = "time", conflicts_with = "time_unit")]
    time_format: Option<TimeFormat>,
    /// The length of a window: a number, or 90s, 15m, 12h, 28d, 2w, 3mo, 1y [default: all rows so far]
    #[arg(long, value_name = "D", requires = "time", allow_hyphen_values = true)]
    window: Option<Length>,
    /// The time from one window to the next
    #[arg(long, value_name = "D", requires = "time", allow_hyphen_values = true)]
    step: Option<Length>,
}

#[derive(Serialize)]
struct Timed {
    time: Box<RawValue>,
    #[serde(flatten)]
    report: Report,
    previous_spread: Option<f64>,
    previous_standard_error: Option<f64>,
    is_partial: bool,
}

impl Timed {
    fn new(window: Window, is_numeric: bool, seconds: Seconds) -> Result<Self> {
        let Window { time, selection, nodes, arcs, .. } = window;
        Ok(Self {
            time: if is_numeric { RawValue::from_string(time) } else { to_raw_value(&time) }?,
            report: Report { selection, nodes, arcs, seconds },
            previous_spread: window.previous_spread,
            previous_standard_error: window.previous_standard_error,
            is_partial: window.is_partial,
        })
    }
}

impl WindowOptions {
    fn read(&self, graph: &GraphOptions) -> Result<Windows> {
        let (time, time_format) = (self.time.clone(), self.time_format.clone());
        let reading = Options { time, time_unit: self.time_unit, time_format, ..graph.reading() };
        let step = self.step.context("--time needs --step")?;
        let read = |input| Windows::read(input, &reading, self.window, step);
        let windows = progress::reading(&graph.graph, read)?;
        tell(&windows.notices, Some(&windows.summary));
        Ok(windows)
    }

    pub(crate) fn run(
        &self,
        graph: &GraphOptions,
        question: &Question<String>,
        check: impl FnOnce(&Names) -> dips_io::Result<()>,
        plot: Option<Output>,
    ) -> Result<()> {
        let mut since = Instant::now();
        let mut windows = self.read(graph)?;
        check(windows.names())?;
        let mut replies = Replies::beside(plot.as_ref());
        let (mut table, mut points) = (Table::new(&windows), Vec::new());
        while let Some(index) = windows.advance()? {
            let (load, start) = (since.elapsed().as_secs_f64(), Instant::now());
            let window = progress::watching("samples", |it| windows.select(question, it))?;
            let seconds = Seconds { load, select: start.elapsed().as_secs_f64() };
            points.push((index as f64, window.selection.spread));
            let is_partial = window.is_partial;
            if graph.json {
                replies.send(&Timed::new(window, windows.schedule.is_numeric(), seconds)?)?;
            } else {
                replies.send_text(&table.row(&window))?;
            }
            replies.flush()?;
            if is_partial && !graph.json {
                notice("the last window ends after the latest row, and so may lack some");
            }
            since = Instant::now();
        }
        let Some(plot) = plot else { return Ok(()) };
        let (label, marks) = windows.schedule.axis();
        let (title, x) = ("Spread of each window's seeds", Axis::Marked(label, &marks));
        Ok(plot.finish_with(&chart(title, x, question.values.is_some(), points, Vec::new())?)?)
    }
}

/// The text that people read, a row at a time.
struct Table {
    /// That of the column of times.
    width: usize,
    last: Option<Vec<String>>,
}

impl Table {
    fn new(Windows { schedule, .. }: &Windows) -> Self {
        // The decimals of the ends repeat, and their whole parts are longest at either side.
        let (first, last) = (0..schedule.count(), (0..schedule.count()).rev());
        let widths = first.take(10).chain(last.take(10)).map(|index| schedule.end(index).len());
        Self { width: widths.fold(3, usize::max), last: None }
    }

    /// The first one comes after the header.
    fn row(&mut self, window: &Window) -> String {
        let Window { time, selection, nodes, arcs, previous_spread, .. } = window;
        let show = |name: &String| match printable(name) {
            name if name.contains([' ', '"']) => format!("\"{}\"", name.replace('"', "\"\"")),
            name => name,
        };
        let seeds: Vec<String> = selection.seeds.iter().map(show).collect();
        let (width, spread) = (self.width, figure(selection.spread, 1));
        let previous = previous_spread.map_or("–".to_owned(), |spread| figure(spread, 1));
        let only = |sign: char, these: &[String], those: &[String]| -> Vec<String> {
            let those: HashSet<_> = those.iter().collect();
            let others = these.iter().filter(|name| !those.contains(name));
            others.map(|name| format!("{sign}{name}")).collect()
        };
        let last = self.last.as_ref().unwrap_or(&seeds);
        let changes = [only('+', &seeds, last), only('-', last, &seeds)].concat();
        let mut row = String::new();
        if self.last.is_none() {
            row = format!("{:>width$}  {HEADER}\n", "end");
        }
        row += &format!("{time:>width$}  {nodes:>8}  {arcs:>9}  {spread:>10}  {previous:>10}  ");
        row += &seeds.join(" ");
        if !changes.is_empty() {
            row += &format!("  ({})", changes.join(" "));
        }
        self.last = Some(seeds);
        format!("{}\n", row.trim_end())
    }
}
