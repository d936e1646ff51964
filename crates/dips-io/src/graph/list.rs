//! What every format is read into.

use super::names::Names;
use super::values::Rule;
use crate::{Notice, Result};

/// The rows of a file, as they stand: with loops and repeats.
#[derive(Default)]
pub struct EdgeList {
    /// The names of the nodes `0..names.id_bound()`.
    pub names: Names,
    /// Each row's source.
    pub sources: Vec<u32>,
    /// Each row's target.
    pub targets: Vec<u32>,
    /// Each row's weight or probability, if there are any.
    pub values: Option<Vec<f64>>,
    /// Whether the file says that the values are probabilities.
    pub are_probabilities: bool,
    /// What gives the probabilities in place of a column.
    pub rule: Option<Rule>,
    /// Whether the file says that its rows go both ways.
    pub is_undirected: bool,
    /// Whether each row goes both ways, if some do and some do not. Else it is empty.
    pub both_ways: Vec<bool>,
    /// Whether this block holds the first row of the file, though others have come before.
    pub leads: bool,
    /// What the user should know about how the file was read.
    pub notices: Vec<Notice>,
}

/// Takes the rows block by block, if they are not to be kept.
pub(super) type Sink<'a> = Option<&'a mut (dyn FnMut(&EdgeList) -> Result<()> + Send)>;

impl EdgeList {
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

    /// Ends the reading. Rows that all go the same way need not say so each.
    pub(super) fn finish(mut self) -> Self {
        self.names.finish();
        if let Some(&first) = self.both_ways.first() {
            let is_mixed = self.both_ways.contains(&!first);
            self.is_undirected = first && !is_mixed;
            self.both_ways = if is_mixed { self.both_ways } else { Vec::new() };
        }
        self
    }
}
