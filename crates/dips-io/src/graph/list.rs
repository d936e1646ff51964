//! What every format is read into.

use super::names::Names;
use super::time::Times;
use super::values::Rule;
use crate::{Notice, Result};

/// The rows of a file, with loops and repeats. What the user says of them stands above what it does.
#[derive(Default)]
pub struct EdgeList {
    /// The names of the nodes `0..names.id_bound()`.
    pub names: Names,
    /// Each row's source, as the file has it.
    pub sources: Vec<u32>,
    /// Each row's target, as the file has it.
    pub targets: Vec<u32>,
    /// Each row's weight or probability, if there are any.
    pub values: Option<Vec<f64>>,
    /// Each row's time, if the options name their column.
    pub times: Times,
    /// Whether the arcs have probabilities.
    pub are_probabilities: bool,
    /// What gives the probabilities in place of values.
    pub rule: Option<Rule>,
    /// Whether all rows go both ways.
    pub is_undirected: bool,
    /// Whether each row goes both ways, if each says so for itself. Else it is empty.
    pub both_ways: Vec<bool>,
    /// Whether any row, of this block or an earlier one, has said one way; and any both.
    pub(super) said: [bool; 2],
    /// Whether each arc leads from its row's target to its source.
    pub(super) is_reversed: bool,
    /// Whether this block holds the first row of the file, though others have come before.
    pub leads: bool,
    /// What the user should know about how the file was read.
    pub notices: Vec<Notice>,
}

/// The arc that a row stands for.
pub struct Edge {
    /// The node that it leaves, and the one that it enters.
    pub ends: [u32; 2],
    /// Its weight or probability, if the rows have any.
    pub value: Option<f64>,
    /// Whether it comes with its reverse.
    pub is_both_ways: bool,
}

/// Takes the rows block by block, if they are not to be kept.
pub(super) type Sink<'a> = Option<&'a mut (dyn FnMut(&EdgeList) -> Result<()> + Send)>;

impl EdgeList {
    /// The arc of each row.
    #[inline]
    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        let ends = self.sources.iter().zip(&self.targets);
        ends.enumerate().map(|(row, (&source, &target))| Edge {
            ends: if self.is_reversed { [target, source] } else { [source, target] },
            value: self.values.as_ref().map(|values| values[row]),
            is_both_ways: *self.both_ways.get(row).unwrap_or(&self.is_undirected),
        })
    }

    /// Whether some rows go both ways, and some do not.
    pub fn is_mixed(&self) -> bool {
        self.said == [true, true]
    }

    /// Notes what the next row says of its direction.
    pub(super) fn push_direction(&mut self, is_both_ways: bool) {
        self.both_ways.push(is_both_ways);
        self.said[usize::from(is_both_ways)] = true;
        self.is_undirected = self.said == [false, true];
    }

    /// Gives the rows to the `sink`, if there is one, and forgets them. Returns how many went.
    pub(super) fn hand_on(&mut self, sink: &mut Sink<'_>) -> Result<usize> {
        let rows = self.sources.len();
        let Some(sink) = sink.as_mut().filter(|_| rows > 0) else { return Ok(0) };
        sink(self)?;
        self.sources.clear();
        self.targets.clear();
        self.values.iter_mut().for_each(Vec::clear);
        self.both_ways.clear();
        Ok(rows)
    }
}
