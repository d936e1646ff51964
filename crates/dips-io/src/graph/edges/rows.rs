//! The rows of an edge table, on their way into a list.

use std::borrow::Cow;

use super::attributes;
use super::layout::Layout;
use super::numbers::Numbers;
use crate::graph::list::{EdgeList, Sink};
use crate::graph::time::Times;
use crate::graph::values;
use crate::text::Cells;
use crate::text::number::Clues;
use crate::{Decimal, Notice, Result, bail};

/// Names are prefetched this many rows ahead.
const AHEAD: usize = 24;

/// A cell without space around it, and whether the format itself has it as a number, which then has
/// a decimal point. It is empty if the row has none.
type Cell<'a> = (Cow<'a, [u8]>, bool);

pub(super) struct Rows<'a> {
    pub(super) layout: Layout,
    pub(super) list: EdgeList,
    pub(super) clues: Clues,
    times: Times,
    /// Whether any dictionary has had the layout's key.
    has_key: bool,
    sink: Sink<'a>,
    /// The number of rows that the sink has taken.
    handed_on: usize,
}

impl<'a> Rows<'a> {
    pub(super) fn new(
        layout: Layout,
        is_undirected: bool,
        notices: Vec<Notice>,
        sink: Sink<'a>,
    ) -> Self {
        let list = EdgeList {
            values: layout.value.map(|_| Vec::new()),
            are_probabilities: layout.are_probabilities,
            rule: layout.rule,
            is_undirected: is_undirected && layout.direction.is_none(),
            notices,
            ..EdgeList::default()
        };
        let (clues, times) = Default::default();
        Self { layout, list, clues, times, has_key: false, sink, handed_on: 0 }
    }

    pub(super) fn len(&self) -> u64 {
        (self.handed_on + self.list.sources.len()) as u64
    }

    pub(super) fn push_text(&mut self, cells: &Cells, line: u64) -> Result<()> {
        self.push(|column| (Cow::Borrowed(cells.trimmed(column)), false), line)
    }

    /// Takes the row that has `cell` in each column.
    pub(super) fn push<'c>(&mut self, cell: impl Fn(usize) -> Cell<'c>, line: u64) -> Result<()> {
        self.list.sources.push(self.list.names.intern(&cell(self.layout.source).0)?);
        self.list.targets.push(self.list.names.intern(&cell(self.layout.target).0)?);
        if let Some(column) = self.layout.value {
            let value =
                values::check(self.number(cell(column), line)?, self.layout.are_probabilities)?;
            self.list.values.get_or_insert_default().push(value);
        }
        if let Some((column, decimal)) = self.layout.time {
            let (text, is_typed) = cell(column);
            self.times.push(&text, if is_typed { Decimal::Point } else { decimal })?;
        }
        if let Some(direction) = self.layout.direction {
            self.list.both_ways.push(direction.read(&cell(direction.column).0)?);
        }
        Ok(())
    }

    #[inline]
    fn number(&mut self, (cell, is_typed): Cell<'_>, line: u64) -> Result<f64> {
        let typed = |text| values::read_number(text, line, &mut Clues::default(), Decimal::Point);
        match &self.layout.key {
            None if is_typed => typed(&cell),
            None => values::read_number(&cell, line, &mut self.clues, self.layout.decimal),
            Some(_) if !cell.is_empty() && !attributes::is_dictionary(&cell) => {
                bail!("expected a dictionary of attributes, as in the other rows")
            }
            Some(key) => match attributes::get(&cell, key) {
                Some(text) => {
                    self.has_key = true;
                    typed(text)
                }
                // As in NetworkX.
                None if self.layout.is_key_optional => Ok(1.0),
                None => bail!("the arc has no attribute {key:?}"),
            },
        }
    }

    /// Takes `rows` that start on `line`, as [`Self::push`] would.
    pub(super) fn push_numbers(&mut self, rows: &Numbers, line: u64) -> Result<()> {
        let EdgeList { names, sources, targets, values, .. } = &mut self.list;
        self.clues.merge(&rows.clues, rows.ends.len() as u64, line);
        values.iter_mut().for_each(|values| values.extend(&rows.values));
        for (at, &[source, target]) in rows.ends.iter().enumerate() {
            rows.ends.get(at + AHEAD).into_iter().flatten().for_each(|&end| names.prefetch(end));
            sources.push(names.intern_number(source.into())?);
            targets.push(names.intern_number(target.into())?);
        }
        Ok(())
    }

    /// Ends a block of rows.
    pub(super) fn hand_on(&mut self) -> Result<()> {
        self.handed_on += self.list.hand_on(&mut self.sink)?;
        Ok(())
    }

    /// Makes the last row the first, if rows are only their ends.
    pub(super) fn lead_with_last(&mut self) {
        if let (Some(last), None) = (self.list.sources.len().checked_sub(1), self.layout.value) {
            self.list.sources.swap(0, last);
            self.list.targets.swap(0, last);
            self.list.leads = true;
        }
    }

    pub(super) fn finish(mut self) -> Result<(EdgeList, Times)> {
        self.hand_on()?;
        let mut list = self.list;
        if let Some(name) = list.names.written_twice() {
            let cause = format!("the nodes {name} and {name}.0 are taken to be different");
            list.notices.push(Notice::guess(cause));
        }
        list.values.take_if(|_| self.layout.is_key_optional && !self.has_key);
        Ok((list.finish(), self.times))
    }
}
