//! The rows of an edge table, on their way into a list.

use std::borrow::Cow;
use std::ops::Range;

use super::attributes;
use super::layout::Layout;
use crate::graph::list::{EdgeList, Sink};
use crate::graph::time::Times;
use crate::graph::values;
use crate::source::trim;
use crate::text::number::{Clues, plain_number};
use crate::text::{Cells, Grid};
use crate::{Decimal, Notice, Result, bail};

/// The names of this many rows are looked up together.
const LOOKUP_ROWS: usize = 1024;

/// One row, of text or of any other table.
pub(super) trait Row {
    /// A cell without space around it; empty if there is none.
    fn text(&self, column: usize) -> Cow<'_, [u8]>;

    /// Whether the format itself has the cell as a number, which then has a decimal point.
    fn is_typed(&self, _column: usize) -> bool {
        false
    }
}

/// A row of text: the `spans` of its cells in some `bytes`.
pub(super) struct TextRow<'a> {
    bytes: &'a [u8],
    spans: &'a [(u32, u32)],
}

impl<'a> TextRow<'a> {
    pub(super) fn of(cells: &'a Cells) -> Self {
        Self { bytes: &cells.text, spans: &cells.spans }
    }

    pub(super) fn in_grid(grid: &'a Grid, row: usize) -> Self {
        Self { bytes: &grid.bytes, spans: &grid.spans[row * grid.width..][..grid.width] }
    }

    /// A cell without space around it; empty if there is none.
    #[inline]
    pub(super) fn cell(&self, column: usize) -> &'a [u8] {
        self.spans
            .get(column)
            .map_or(&[], |span| trim(&self.bytes[span.0 as usize..span.1 as usize]))
    }

    pub(super) fn cells(&self) -> impl ExactSizeIterator<Item = &'a [u8]> {
        (0..self.spans.len()).map(|column| self.cell(column))
    }
}

impl Row for TextRow<'_> {
    #[inline]
    fn text(&self, column: usize) -> Cow<'_, [u8]> {
        Cow::Borrowed(self.cell(column))
    }
}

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

    pub(super) fn push(&mut self, row: &impl Row, line: u64) -> Result<()> {
        self.list.sources.push(self.list.names.intern(&row.text(self.layout.source))?);
        self.list.targets.push(self.list.names.intern(&row.text(self.layout.target))?);
        if let Some(column) = self.layout.value {
            let value =
                values::check(self.number(row, column, line)?, self.layout.are_probabilities)?;
            self.list.values.get_or_insert_default().push(value);
        }
        if let Some((column, decimal)) = self.layout.time {
            let decimal = if row.is_typed(column) { Decimal::Point } else { decimal };
            self.times.push(&row.text(column), decimal)?;
        }
        if let Some(direction) = self.layout.direction {
            self.list.both_ways.push(direction.read(&row.text(direction.column))?);
        }
        Ok(())
    }

    fn number(&mut self, row: &impl Row, column: usize, line: u64) -> Result<f64> {
        let cell = row.text(column);
        let typed = |text| values::read_number(text, line, &mut Clues::default(), Decimal::Point);
        match &self.layout.key {
            None if row.is_typed(column) => typed(&cell),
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

    /// Takes rows of a `grid` from `first` on, as [`Self::push`] would but faster, for as long as
    /// they are two plain numbers and perhaps a valid value. Returns the row after them.
    pub(super) fn push_numbers(
        &mut self,
        grid: &Grid,
        first: usize,
        first_line: u64,
    ) -> Result<usize> {
        let Layout { source, target, value, decimal, are_probabilities, .. } = self.layout;
        let Layout { key: None, time: None, direction: None, .. } = self.layout else {
            return Ok(first);
        };
        let (list, mut ends) = (&mut self.list, Vec::new());
        for row in first..grid.lines.len().min(first + LOOKUP_ROWS) {
            let end = |column| quick_number(&grid.bytes, grid.span(row, column));
            let (Some(source), Some(target)) = (end(source), end(target)) else { break };
            if let (Some(column), Some(values)) = (value, &mut list.values) {
                let (cell, line) =
                    (grid.span(row, column), || first_line + u64::from(grid.lines[row]));
                let plain = self.clues.read_plain(&grid.bytes, cell.clone(), decimal, line);
                let number =
                    plain.or_else(|| self.clues.read(&grid.bytes[cell], decimal, line()).ok());
                let Some(Ok(number)) =
                    number.map(|number| values::check(number, are_probabilities))
                else {
                    break;
                };
                values.push(number);
            }
            ends.push([source, target]);
        }
        list.names.warm(ends.as_flattened().iter().copied());
        for &[source, target] in &ends {
            list.sources.push(list.names.intern_number(source)?);
            list.targets.push(list.names.intern_number(target)?);
        }
        Ok(first + ends.len())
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

/// [`plain_number`] of the `cell` of some `bytes`. It works on up to eight digits at once, so that no
/// branch depends on their number.
#[inline(always)]
fn quick_number(bytes: &[u8], cell: Range<usize>) -> Option<u64> {
    const ONES: u64 = 0x0101_0101_0101_0101;
    let len = cell.end - cell.start;
    let (1..=8, Some(&word)) = (len, bytes[cell.start..].first_chunk()) else {
        return plain_number(&bytes[cell]);
    };
    let digits = (u64::from_le_bytes(word) ^ (ONES * 0x30)) << (64 - 8 * len);
    let others = (digits | digits.wrapping_add(ONES * 0x76)) & (ONES * 0x80);
    if others != 0 || (word[0] == b'0' && len > 1) {
        return None;
    }
    let twos = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos * 100 + (twos >> 16)) & 0x0000_ffff_0000_ffff;
    Some(fours.wrapping_mul(10_000).wrapping_add(fours >> 32) & 0xffff_ffff)
}
