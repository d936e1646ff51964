//! The rows of an edge table, gathered into arrays.

use std::borrow::Cow;

use super::layout::Layout;
use super::names::Names;
use super::time::Times;
use super::{EdgeList, attributes};
use crate::number::Clues;
use crate::{Decimal, Error, Notice, Result, bail, switch};

/// One row, of text or of any other table.
pub(crate) trait Cells {
    /// A cell without space around it; empty if there is none.
    fn text(&self, column: usize) -> Cow<'_, [u8]>;

    /// Whether the format itself has the cell as a number, which then has a decimal point.
    fn is_typed(&self, _column: usize) -> bool {
        false
    }
}

/// An array for each column of the [`Layout`].
#[derive(Default)]
pub(crate) struct Rows {
    pub(crate) layout: Layout,
    pub(crate) names: Names,
    sources: Vec<u32>,
    targets: Vec<u32>,
    values: Vec<f64>,
    both_ways: Vec<bool>,
    pub(crate) times: Times,
    /// Whether any dictionary has had the layout's key.
    has_key: bool,
    pub(crate) clues: Clues,
}

impl Rows {
    pub(crate) fn new(layout: Layout) -> Self {
        Self { layout, ..Self::default() }
    }

    pub(crate) fn len(&self) -> usize {
        self.sources.len()
    }

    pub(crate) fn push(&mut self, cells: &impl Cells, line: u64) -> Result<()> {
        let (source, target) = (cells.text(self.layout.source), cells.text(self.layout.target));
        if source.is_empty() || target.is_empty() {
            bail!("the name of a node is empty");
        }
        if self.names.id_bound() >= u32::MAX as usize - 3 {
            bail!("there are too many nodes");
        }
        if let Some(column) = self.layout.value {
            let value = self.value(cells, column, line)?;
            self.values.push(value);
        }
        if let Some((column, decimal)) = self.layout.time {
            let decimal = if cells.is_typed(column) { Decimal::Point } else { decimal };
            self.times.push(&cells.text(column), decimal)?;
        }
        if let Some(direction) = self.layout.direction {
            self.both_ways.push(direction.read(&cells.text(direction.column))?);
        }
        self.sources.push(self.names.intern(&source));
        self.targets.push(self.names.intern(&target));
        Ok(())
    }

    fn value(&mut self, cells: &impl Cells, column: usize, line: u64) -> Result<f64> {
        let Layout { decimal, are_probabilities, .. } = self.layout;
        let cell = cells.text(column);
        let typed =
            |text| read_value(text, line, &mut Clues::default(), Decimal::Point, are_probabilities);
        match &self.layout.key {
            None if cells.is_typed(column) => typed(&cell),
            None => read_value(&cell, line, &mut self.clues, decimal, are_probabilities),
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

    /// Makes the last row the first, if rows are only their ends.
    pub(crate) fn lead_with_last(&mut self) {
        if let (Some(last), None) = (self.len().checked_sub(1), self.layout.value) {
            self.sources.swap(0, last);
            self.targets.swap(0, last);
        }
    }

    pub(crate) fn finish(self, is_undirected: bool, mut notices: Vec<Notice>) -> EdgeList {
        let Self { layout, mut names, sources, targets, values, mut both_ways, has_key, .. } = self;
        let twice = names.written_twice();
        notices.extend(twice.map(|name| {
            Notice::guess(format!("the nodes {name} and {name}.0 are taken to be different"))
        }));
        names.finish();
        let is_undirected =
            both_ways.first().map_or(is_undirected, |_| !both_ways.contains(&false));
        if is_undirected || !both_ways.contains(&true) {
            both_ways = Vec::new();
        }
        let has_values = layout.value.is_some() && (has_key || !layout.is_key_optional);
        EdgeList {
            names,
            sources,
            targets,
            values: has_values.then_some(values),
            are_probabilities: layout.are_probabilities,
            rule: layout.rule,
            is_undirected,
            both_ways,
            notices,
        }
    }

    /// Reads the rows at the start of `text` that have the commonest form, as [`Self::push`] would
    /// but faster: two plain numbers and perhaps one more cell, with single separators. Returns
    /// their number and their bytes.
    pub(crate) fn read_plain(
        &mut self,
        text: &[u8],
        separator: Option<u8>,
        first_line: u64,
    ) -> (u64, usize) {
        let Layout { source, target, value, width, decimal, are_probabilities, .. } = self.layout;
        if (source, target) != (0, 1)
            || width > 3
            || value >= Some(width)
            || self.layout.key.is_some()
            || self.layout.time.is_some()
            || self.layout.direction.is_some()
        {
            return (0, 0);
        }
        let marks = separator.map_or(*b" \t", |mark| [mark; 2]);

        let (mut pairs, mut rest) = (Vec::new(), text);
        while pairs.len() < 1024 {
            let mut row = || {
                let (source, rest) = number(rest)?;
                let (target, mut rest) =
                    number(rest.split_first().filter(|(mark, _)| marks.contains(mark))?.1)?;
                let mut third = None;
                if width == 3 {
                    rest = rest.split_first().filter(|(mark, _)| marks.contains(mark))?.1;
                    let len = rest
                        .iter()
                        .position(|byte| !matches!(byte, b'0'..=b'9' | b'.' | b'-' | b'e'))?;
                    (third, rest) = (Some(&rest[..len]).filter(|_| len > 0), &rest[len..]);
                    third?;
                }
                let rest = rest.strip_prefix(b"\n").or_else(|| rest.strip_prefix(b"\r\n"))?;
                if let (Some(_), Some(cell)) = (value, third) {
                    let line = first_line + pairs.len() as u64;
                    self.values.push(
                        read_value(cell, line, &mut self.clues, decimal, are_probabilities).ok()?,
                    );
                }
                Some((source, target, rest))
            };
            let Some((source, target, after)) = row() else { break };
            pairs.push((source, target));
            rest = after;
        }
        self.names.warm(pairs.iter().flat_map(|&(source, target)| [source, target]));
        for &(source, target) in &pairs {
            self.sources.push(self.names.intern_number(source));
            self.targets.push(self.names.intern_number(target));
        }
        (pairs.len() as u64, text.len() - rest.len())
    }
}

/// A plain number of up to 8 digits at the start of `text`, and what follows. It works on eight
/// bytes at once, so that no branch depends on the number of digits.
#[inline]
fn number(text: &[u8]) -> Option<(u64, &[u8])> {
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

#[inline]
fn read_value(
    cell: &[u8],
    line: u64,
    clues: &mut Clues,
    decimal: Decimal,
    is_probability: bool,
) -> Result<f64> {
    let value = clues.read(cell, decimal, line).map_err(of_weight)?;
    match value {
        _ if is_probability && !(0.0..=1.0).contains(&value) => {
            bail!("the probability {value} is not from 0 to 1")
        }
        _ if value < 0.0 => Err(unweighted(format!("the weight {value} is negative"))),
        _ => Ok(value),
    }
}

pub(crate) fn of_weight(error: Error) -> Error {
    Error { cause: format!("the weight {}", error.cause), ..error }
}

/// An error in the weights, which can be left out.
pub(crate) fn unweighted(cause: impl ToString) -> Error {
    Error::invalid(cause).remedy("{} ignores the weights", [switch("unweighted")])
}
