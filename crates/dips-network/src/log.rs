//! The rows of a log, and the arcs that change as a window moves over them.

use std::ops::Range;

use dips_im::Weights;
use dips_io::graph::time::Ticks;
use dips_io::graph::{Edge, EdgeList, Names};

use crate::ArcKind;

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

/// The rows of a log, and a window that moves forward over them.
pub(crate) struct Log {
    pub(crate) names: Names,
    kind: ArcKind,
    /// The values of the rows, if they have any.
    totals: Option<Totals>,
    /// If they have neither values nor a rule: whether an arc's weight counts its rows, or is 1.
    counts_rows: bool,
    /// Each arc's ends, and its rows in the window, among all rows in the order of arc and time.
    arcs: Vec<([u32; 2], Range<usize>)>,
    /// Each row's time and arc, in the order of time, and those of them in the window.
    events: Vec<(Ticks, usize)>,
    inside: Range<usize>,
}

impl Log {
    pub(crate) fn new(list: EdgeList, counts_rows: bool) -> Self {
        let (rows, kind) = (directed_rows(&list), ArcKind::of(&list));
        let (mut arcs, mut events) = (Vec::<([u32; 2], _)>::new(), Vec::with_capacity(rows.len()));
        for (at, &(source, target, time, _)) in rows.iter().enumerate() {
            if arcs.last().is_none_or(|arc| arc.0 != [source, target]) {
                arcs.push(([source, target], at..at));
            }
            events.push((time, arcs.len() - 1));
        }
        events.sort_unstable();
        let values = || rows.iter().map(|row| f64::from_bits(row.3)).collect();
        let totals = list.values.map(|_| Totals::new(values(), kind.weights()));
        Self { names: list.names, kind, totals, counts_rows, arcs, events, inside: 0..0 }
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
        (!rows.is_empty()).then(|| match &self.totals {
            Some(totals) => totals.of(rows),
            None if self.counts_rows && self.kind.rule.is_none() => rows.len() as f64,
            None => self.kind.default_weight(&self.names, ends),
        })
    }
}

/// A row for each way that a row of the file goes, in order and without loops.
fn directed_rows(list: &EdgeList) -> Vec<Row> {
    let (mut rows, mut edges) = (Vec::new(), Vec::new());
    for (Edge { ends, value, is_both_ways }, &time) in list.edges().zip(&list.times.ticks) {
        let row = (ends[0], ends[1], time, value.map_or(0, |value| (value + 0.0).to_bits()));
        if row.0 != row.1 {
            if is_both_ways { edges.push(row) } else { rows.push(row) }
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
