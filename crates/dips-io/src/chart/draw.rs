//! Drawing a chart.

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::prelude::*;

use super::series::{Axis, Series};
use crate::{Error, Result};

/// Colours that stay apart for colour-blind readers (Okabe and Ito).
const COLOURS: [RGBColor; 7] = [
    RGBColor(213, 94, 0),
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
    RGBColor(230, 159, 0),
    RGBColor(204, 121, 167),
    RGBColor(90, 90, 90),
    RGBColor(86, 180, 233),
];
const FONT: &str = "sans-serif";

/// An axis fitted to its values.
#[derive(Clone)]
struct Fitted {
    is_log: bool,
    low: f64,
    high: f64,
    marks: Vec<(f64, String)>,
}

impl Fitted {
    fn new(axis: Axis<'_>, values: impl Iterator<Item = f64> + Clone) -> Self {
        let low = values.clone().reduce(f64::min).unwrap_or(1.0);
        let high = values.reduce(f64::max).unwrap_or(1.0);
        match axis {
            Axis::Linear(_) => Self {
                is_log: false,
                low: 0.0,
                high: if high > 0.0 { high * 1.05 } else { 1.0 },
                marks: Vec::new(),
            },
            Axis::Log(_) => {
                let margin = (high / low).powf(0.05).max((5.0 * low / high).sqrt());
                Self { is_log: true, low: low / margin, high: high * margin, marks: Vec::new() }
            }
            Axis::Marked(_, marks) => {
                // There is room for half a text at the end.
                let span = if high > low { high - low } else { 1.0 };
                let (low, high) = (low - 0.03 * span, high + 0.09 * span);
                Self { is_log: false, low, high, marks: marks.to_vec() }
            }
        }
    }
}

impl Ranged for Fitted {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, &value: &f64, (first, last): (i32, i32)) -> i32 {
        let share = if self.is_log {
            (value / self.low).log(self.high / self.low)
        } else {
            (value - self.low) / (self.high - self.low)
        };
        first + (share * f64::from(last - first)).round() as i32
    }

    fn key_points<H: KeyPointHint>(&self, hint: H) -> Vec<f64> {
        let powers = self.low.max(self.high / 100.0 * f64::from(!self.is_log)).log10().floor()
            as i32..=self.high.log10() as i32;
        let rounds = |steps: &'static [f64]| {
            powers
                .clone()
                .flat_map(move |power| steps.iter().map(move |step| step * 10f64.powi(power)))
        };
        let ticks: Vec<f64> = match self.is_log {
            _ if hint.max_num_points() == 0 => Vec::new(),
            _ if !self.marks.is_empty() => self.marks.iter().map(|mark| mark.0).collect(),
            true => rounds(if self.high < 200.0 * self.low { &[1.0, 2.0, 5.0] } else { &[1.0] })
                .collect(),
            false => {
                // Most linear axes count things, so a step is a whole number if the axis has room.
                let least = if self.high > 2.0 { 1.0 } else { 0.0 };
                let step =
                    rounds(&[1.0, 2.0, 5.0]).find(|&step| step >= least && 8.0 * step > self.high);
                (0..=8).map(|i| f64::from(i) * step.unwrap_or(1.0)).collect()
            }
        };
        ticks.into_iter().filter(|tick| self.range().contains(tick)).collect()
    }

    fn range(&self) -> std::ops::Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Fitted {
    fn format_ext(&self, value: &f64) -> String {
        let mark = self.marks.iter().find(|mark| mark.0 == *value);
        mark.map_or_else(|| Self::format(value), |mark| mark.1.clone())
    }

    fn format(&value: &f64) -> String {
        let value = value as f32;
        if value == 0.0 || (1e-3..1e5).contains(&value) {
            value.to_string()
        } else {
            format!("{value:e}")
        }
    }
}

/// A closed outline around the origin: a circle, a square, a diamond or a triangle.
fn marker(style: usize) -> Vec<(i32, i32)> {
    match style % 4 {
        0 => vec![(4, 2), (2, 4), (-2, 4), (-4, 2), (-4, -2), (-2, -4), (2, -4), (4, -2)],
        1 => vec![(4, 4), (-4, 4), (-4, -4), (4, -4)],
        2 => vec![(5, 0), (0, 5), (-5, 0), (0, -5)],
        _ => vec![(5, 4), (-5, 4), (0, -5)],
    }
}

/// Draws a chart, and returns it as an SVG document.
pub fn svg(title: &str, x: Axis<'_>, y: Axis<'_>, series: &[Series]) -> Result<String> {
    let mut text = String::new();
    draw(&mut text, title, (x, y), series)
        .map_err(|error| Error::at("the chart", error.to_string()))?;
    Ok(text)
}

fn draw(
    text: &mut String,
    title: &str,
    (x, y): (Axis<'_>, Axis<'_>),
    series: &[Series],
) -> Result<(), Box<dyn std::error::Error>> {
    let fits =
        |axis, value: f64| value.is_finite() && (value > 0.0 || !matches!(axis, Axis::Log(_)));
    let shown = |line: &Series| -> Vec<(f64, f64)> {
        line.points.iter().copied().filter(|point| fits(x, point.0) && fits(y, point.1)).collect()
    };
    let all: Vec<(f64, f64)> = series.iter().flat_map(shown).collect();
    let legend_width = if series.iter().all(|line| line.name.is_empty()) { 0 } else { 190 };
    let page = SVGBackend::with_string(text, (580 + legend_width, 400)).into_drawing_area();
    page.fill(&WHITE)?;
    let page_below_title = page.titled(title, (FONT, 21))?;
    let (plot, legend) = page_below_title.split_horizontally(580);
    let [x_label, y_label] =
        [x, y].map(|(Axis::Linear(label) | Axis::Log(label) | Axis::Marked(label, _))| label);
    let mut chart = ChartBuilder::on(&plot)
        .margin(12)
        .x_label_area_size(46)
        .y_label_area_size(72)
        .build_cartesian_2d(
            Fitted::new(x, all.iter().map(|point| point.0)),
            Fitted::new(y, all.iter().map(|point| point.1)),
        )?;
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(x_label).y_desc(y_label).label_style((FONT, 16)).max_light_lines(0);
    mesh.bold_line_style(RGBColor(225, 225, 225)).draw()?;
    for (row, line) in (1..).zip(series) {
        let (colour, points) = (COLOURS[line.style % COLOURS.len()], shown(line));
        let mark = || Polygon::new(marker(line.style), colour.filled());
        chart.draw_series(LineSeries::new(points.iter().copied(), colour.stroke_width(2)))?;
        let bars = line.points.iter().zip(&line.errors).map(|(&(x, y), error)| {
            PathElement::new([(x, y - error), (x, y + error)], colour.stroke_width(1))
        });
        chart.draw_series(bars)?;
        if points.len() <= 60 {
            chart.draw_series(points.iter().map(|&point| EmptyElement::at(point) + mark()))?;
        }
        if legend_width > 0 {
            let name = Text::new(line.name.clone(), (12, -6), (FONT, 16));
            legend.draw(&(EmptyElement::at((8, 24 * row)) + mark() + name))?;
        }
    }
    Ok(page.present()?)
}
