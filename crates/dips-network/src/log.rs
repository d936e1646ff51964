//! The rows of a log, and the arcs that change as a window moves over them.

use std::ops::Range;

use dips_im::Weights;
use dips_io::graph::time::Ticks;
use dips_io::graph::{EdgeList, Names, Options, Values};

use crate::ArcKind;
use crate::direction::{ends, is_both_ways};

/// The source, the target, the time and the bits of the value.
type Row = (u32, u32, Ticks, u64);

/// Combines the values of any run of rows. It never subtracts, so a value that has left a window
/// leaves no rounding behind.
struct Totals {
    /// A binary tree, whose second half is the values.
    tree: Vec<f64>,
    weights: Weights,
}

impl Totals {
    fn new(values: Vec<f64>, weights: Weights) -> Self {
        let mut totals = Self { tree: values.repeat(2), weights };
        for at in (1..values.len()).rev() {
            totals.tree[at] = totals.combine(totals.tree[2 * at], totals.tree[2 * at + 1]);
        }
        totals
    }

    fn combine(&self, one: f64, other: f64) -> f64 {
        one + if self.weights == Weights::Probabilities { other * (1.0 - one) } else { other }
    }

    fn of(&self, rows: &Range<usize>) -> f64 {
        let half = self.tree.len() / 2;
        let (mut low, mut high, mut total) = (rows.start + half, rows.end + half, 0.0);
        while low < high {
            if low % 2 == 1 {
                total = self.combine(total, self.tree[low]);
            }
            if high % 2 == 1 {
                total = self.combine(total, self.tree[high - 1]);
            }
            (low, high) = (low.div_ceil(2), high / 2);
        }
        total
    }
}

/// What gives an arc its weight in a window.
enum Measure {
    Count,
    Default(ArcKind),
    Column(Totals),
}

/// The rows of a log, and a window that moves forward over them.
pub(crate) struct Log {
    pub(crate) names: Names,
    measure: Measure,
    /// Each arc's ends, and its rows in the window, among all rows in the order of arc and time.
    arcs: Vec<([u32; 2], Range<usize>)>,
    /// Each row's time and arc, in the order of time, and those of them in the window.
    events: Vec<(Ticks, usize)>,
    inside: Range<usize>,
}

impl Log {
    /// If the rows have neither values nor a rule, an arc's weight `counts_rows`, or else is 1.
    pub(crate) fn new(list: EdgeList, times: &[Ticks], kind: ArcKind, options: &Options) -> Self {
        let rows = directed_rows(&list, times, options);
        let (mut arcs, mut events) = (Vec::<([u32; 2], _)>::new(), Vec::with_capacity(rows.len()));
        for (at, &(source, target, time, _)) in rows.iter().enumerate() {
            if arcs.last().is_none_or(|arc| arc.0 != [source, target]) {
                arcs.push(([source, target], at..at));
            }
            events.push((time, arcs.len() - 1));
        }
        events.sort_unstable();
        let values = || rows.iter().map(|row| f64::from_bits(row.3)).collect();
        let measure = match list.values {
            Some(_) => Measure::Column(Totals::new(values(), kind.weights())),
            None if !matches!(options.values, Values::Ignored) && kind.rule.is_none() => {
                Measure::Count
            }
            None => Measure::Default(kind),
        };
        Self { names: list.names, measure, arcs, events, inside: 0..0 }
    }

    /// Moves the window on. Returns the ends of each arc whose rows came or went, with its weight
    /// if it has any rows now.
    pub(crate) fn advance(&mut self, (start, end): (Ticks, Ticks)) -> Vec<([u32; 2], Option<f64>)> {
        let [start, end] = [start, end].map(|time| self.events.partition_point(|row| row.0 < time));
        let mut touched = Vec::new();
        for &(_, arc) in &self.events[self.inside.end..end] {
            self.arcs[arc].1.end += 1;
            touched.push(arc);
        }
        for &(_, arc) in &self.events[self.inside.start..start] {
            self.arcs[arc].1.start += 1;
            touched.push(arc);
        }
        self.inside = start..end;
        touched.sort_unstable();
        touched.dedup();
        touched.into_iter().map(|arc| (self.arcs[arc].0, self.weight(arc))).collect()
    }

    fn weight(&self, arc: usize) -> Option<f64> {
        let (ends, ref rows) = self.arcs[arc];
        (!rows.is_empty()).then(|| match &self.measure {
            Measure::Count => rows.len() as f64,
            Measure::Default(kind) => kind.default_weight(&self.names, ends),
            Measure::Column(totals) => totals.of(rows),
        })
    }
}

/// A row for each way that a row of the file goes, in order and without loops.
fn directed_rows(list: &EdgeList, times: &[Ticks], options: &Options) -> Vec<Row> {
    let (mut rows, mut edges) = (Vec::new(), Vec::new());
    for (at, &time) in times.iter().enumerate() {
        let value = list.values.as_ref().map_or(0, |values| (values[at] + 0.0).to_bits());
        let [source, target] = ends(list, at, options);
        let row = (source, target, time, value);
        if row.0 != row.1 {
            if is_both_ways(list, at, options) { edges.push(row) } else { rows.push(row) }
        }
    }
    let mut mirrors: Vec<Row> = edges.iter().map(|row| (row.1, row.0, row.2, row.3)).collect();
    edges.sort_unstable();
    mirrors.sort_unstable();
    // A file in which every edge has its mirror, at the same time, lists each edge twice.
    if mirrors != edges {
        rows.append(&mut mirrors);
    }
    rows.append(&mut edges);
    rows.sort_unstable();
    rows
}
