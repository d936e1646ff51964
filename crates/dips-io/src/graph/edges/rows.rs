//! The rows of an edge table, on their way into a list.

use std::borrow::Cow;
use std::ops::Range;

use super::attributes;
use super::layout::Layout;
use crate::graph::list::{EdgeList, Sink};
use crate::graph::time::Times;
use crate::graph::values;
use crate::text::Cells;
use crate::text::number::Clues;
use crate::{Decimal, Notice, Result, bail};

/// The names of this many rows are looked up together.
const LOOKUP_ROWS: usize = 1024;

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

    /// Takes the rows at the start of `text` that have the commonest form, as [`Self::push`] would
    /// but several times as fast: two short numbers and perhaps a third, with single separators.
    /// Returns their number and their bytes.
    pub(super) fn push_numbers(
        &mut self,
        text: &[u8],
        separator: Option<u8>,
        first_line: u64,
    ) -> Result<(u64, usize)> {
        let Layout { source, target, width, decimal, are_probabilities, .. } = self.layout;
        let Layout { key, time, direction, .. } = &self.layout;
        let has_more = key.is_some() || time.is_some() || direction.is_some();
        if (source, target) != (0, 1) || has_more || !(self.layout.needed()..=3).contains(&width) {
            return Ok((0, 0));
        }
        let marks = separator.map_or(*b" \t", |mark| [mark; 2]);
        let (list, mut ends, mut rest) = (&mut self.list, Vec::new(), text);
        while ends.len() < LOOKUP_ROWS
            && let Some((pair, third, after)) = numbers_row(rest, marks, width == 3)
        {
            pair.into_iter().for_each(|number| list.names.prefetch(number));
            if let Some(values) = &mut list.values {
                let (start, line) = (text.len() - rest.len(), first_line + ends.len() as u64);
                let cell = start + third.start..start + third.end;
                let plain = self.clues.read_plain(text, cell.clone(), decimal, || line);
                let number = plain.or_else(|| self.clues.read(&text[cell], decimal, line).ok());
                let most = if are_probabilities { 1.0 } else { f64::MAX };
                let Some(value) = number.filter(|number| (0.0..=most).contains(number)) else {
                    break;
                };
                values.push(value);
            }
            ends.push(pair);
            rest = after;
        }
        for &[source, target] in &ends {
            list.sources.push(list.names.intern_number(source)?);
            list.targets.push(list.names.intern_number(target)?);
        }
        Ok((ends.len() as u64, text.len() - rest.len()))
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

/// The ends of the row at the start of `text`, where its third cell is, and what follows the row.
#[inline(always)]
fn numbers_row(
    text: &[u8],
    marks: [u8; 2],
    has_third: bool,
) -> Option<([u64; 2], Range<usize>, &[u8])> {
    let after_mark = |text| <[u8]>::split_first(text).filter(|(mark, _)| marks.contains(mark));
    let (source, rest) = short_number(text)?;
    let (target, mut rest) = short_number(after_mark(rest)?.1)?;
    let mut third = 0..0;
    if has_third {
        rest = after_mark(rest)?.1;
        let len =
            rest.iter().position(|byte| !matches!(byte, b'0'..=b'9' | b'.' | b'-' | b'+' | b'e'));
        let (start, len) = (text.len() - rest.len(), len.filter(|&len| len > 0)?);
        (third, rest) = (start..start + len, &rest[len..]);
    }
    let rest = rest.strip_prefix(b"\n").or_else(|| rest.strip_prefix(b"\r\n"))?;
    Some(([source, target], third, rest))
}

/// A plain number of up to 8 digits at the start of `text`, and what follows. It works on eight
/// bytes at once, so that no branch depends on the number of digits.
#[inline(always)]
fn short_number(text: &[u8]) -> Option<(u64, &[u8])> {
    const ONES: u64 = 0x0101_0101_0101_0101;
    let digits = u64::from_le_bytes(*text.first_chunk()?) ^ (ONES * 0x30);
    let others = (digits | digits.wrapping_add(ONES * 0x76)) & (ONES * 0x80);
    let len = others.trailing_zeros() as usize / 8;
    if len == 0 || (text[0] == b'0' && len > 1) {
        return None;
    }
    let digits = digits << (64 - 8 * len);
    let twos = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos * 100 + (twos >> 16)) & 0x0000_ffff_0000_ffff;
    Some((fours.wrapping_mul(10_000).wrapping_add(fours >> 32) & 0xffff_ffff, &text[len..]))
}
