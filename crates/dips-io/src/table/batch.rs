//! Rows as they are read, whatever the format.

use std::borrow::Cow;
use std::sync::Arc;

use super::arrow::Column;
use super::joined::{Opened, Take};
use crate::text::{decode, trim};
use crate::{Error, Result};

/// What a cell's text is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Text,
    /// A number, a truth value or something nested, as JSON.
    Json,
    Null,
    /// A key that a JSON object lacks.
    Absent,
}

/// One cell, as it was read.
#[derive(Clone)]
pub struct Cell(Value);

#[derive(Clone)]
enum Value {
    Text(String, Kind),
    /// A row of a column, which stays in memory for as long as the cell does.
    Stored(Arc<Column>, usize),
}

/// The cells of one row.
pub type Row = Vec<Cell>;

impl Cell {
    /// Its text.
    pub fn text(&self) -> Cow<'_, str> {
        self.content().0
    }

    pub(super) fn content(&self) -> (Cow<'_, str>, Kind) {
        match &self.0 {
            Value::Text(text, kind) => (Cow::Borrowed(text), *kind),
            Value::Stored(column, row) => column.cell(*row),
        }
    }

    pub(super) fn stored(&self) -> Option<(&Column, usize)> {
        match &self.0 {
            Value::Text(..) => None,
            Value::Stored(column, row) => Some((column, *row)),
        }
    }
}

/// A copy of a row of text, in two allocations however wide it is. Most rows that a pass holds are
/// dropped unread.
pub(super) struct Packed {
    bytes: Box<[u8]>,
    /// Each cell's length and kind.
    cells: Box<[(u32, Kind)]>,
}

impl Packed {
    pub(super) fn row(&self) -> Row {
        let mut rest = &*self.bytes;
        let cell = |&(len, kind): &(u32, Kind)| {
            let bytes;
            (bytes, rest) = rest.split_at(len as usize);
            Cell(Value::Text(decode(bytes).into_owned(), kind))
        };
        self.cells.iter().map(cell).collect()
    }
}

/// Rows that are stored by columns.
pub(super) struct Stored {
    pub(super) slots: Vec<Slot>,
    pub(super) rows: usize,
}

/// One of those columns.
#[derive(Clone)]
pub(super) enum Slot {
    Read(Arc<Column>),
    /// The scan does not need it.
    Unread,
    /// One text, or none, for all rows.
    Same(Option<Arc<str>>),
}

impl Slot {
    #[inline]
    pub(super) fn cell(&self, row: usize) -> (Cow<'_, str>, Kind) {
        match self {
            Self::Read(column) => column.cell(row),
            Self::Unread => (Cow::Borrowed(""), Kind::Absent),
            Self::Same(Some(text)) => (Cow::Borrowed(text), Kind::Text),
            Self::Same(None) => (Cow::Borrowed(""), Kind::Null),
        }
    }
}

/// Why a batch ends early, and at which of its lines, counted from 0.
#[derive(Clone, Debug)]
pub(super) struct Fault {
    pub(super) line: u64,
    pub(super) column: Option<usize>,
    pub(super) error: Error,
    /// The line may be where the table ends and something else begins.
    pub(super) may_be_end: bool,
}

impl Fault {
    pub(super) fn new(line: u64, error: impl Into<Error>) -> Self {
        Self { line, column: None, error: error.into(), may_be_end: false }
    }
}

#[derive(Default)]
pub(super) struct Batch {
    pub(super) width: usize,
    pub(super) bytes: Vec<u8>,
    /// In place of the bytes, once they are known to be UTF-8.
    pub(super) text: String,
    /// Where each cell starts and ends in `bytes`, row by row.
    pub(super) spans: Vec<(u32, u32)>,
    /// Each cell's kind. Empty if all are text.
    pub(super) kinds: Vec<Kind>,
    /// The line on which each row starts, counted from 0, and the number of lines in all.
    pub(super) lines: Vec<u32>,
    pub(super) line_count: u64,
    /// The first line that is not UTF-8.
    pub(super) guessed: Option<u64>,
    pub(super) fault: Option<Fault>,
    /// In place of the bytes, spans, kinds and lines: the columns of Parquet or Feather.
    pub(super) stored: Option<Stored>,
    /// In place of rows: the file that begins here, or why it cannot be read.
    pub(super) opening: Option<Box<Result<Opened>>>,
}

impl Batch {
    pub(super) fn failed(error: Error) -> Self {
        Self { fault: Some(Fault::new(0, error)), ..Self::default() }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.stored.as_ref().map_or(self.lines.len(), |stored| stored.rows)
    }

    /// The line on which a row starts, counted from 0.
    #[inline]
    pub(super) fn line(&self, row: usize) -> u64 {
        if self.stored.is_some() { row as u64 } else { u64::from(self.lines[row]) }
    }

    pub(super) fn truncate(&mut self, rows: usize) {
        self.lines.truncate(rows);
        if let Some(stored) = &mut self.stored {
            stored.rows = stored.rows.min(rows);
        }
    }

    /// A column that was read as an array.
    pub(super) fn column(&self, column: usize) -> Option<&Arc<Column>> {
        match &self.stored.as_ref()?.slots[column] {
            Slot::Read(column) => Some(column),
            _ => None,
        }
    }

    /// Adds `text` to the bytes, and returns its span.
    pub(super) fn store(&mut self, text: &[u8]) -> (u32, u32) {
        let start = self.bytes.len() as u32;
        self.bytes.extend(text);
        (start, self.bytes.len() as u32)
    }

    /// Checks all bytes for UTF-8 at once, which spares each cell that. No more can be stored.
    pub(super) fn seal(&mut self) {
        match String::from_utf8(std::mem::take(&mut self.bytes)) {
            Ok(text) => self.text = text,
            Err(error) => self.bytes = error.into_bytes(),
        }
    }

    /// What the spans point into.
    #[inline]
    pub(super) fn content(&self) -> &[u8] {
        if self.bytes.is_empty() { self.text.as_bytes() } else { &self.bytes }
    }

    /// A cell's bytes, which may not be UTF-8, and their kind.
    #[inline]
    pub(super) fn raw(&self, row: usize, column: usize) -> (Cow<'_, [u8]>, Kind) {
        if let Some(stored) = &self.stored {
            return match stored.slots[column].cell(row) {
                (Cow::Borrowed(text), kind) => (Cow::Borrowed(text.as_bytes()), kind),
                (Cow::Owned(text), kind) => (Cow::Owned(text.into_bytes()), kind),
            };
        }
        let at = row * self.width + column;
        let (start, end) = self.spans[at];
        (
            Cow::Borrowed(&self.content()[start as usize..end as usize]),
            self.kinds.get(at).copied().unwrap_or(Kind::Text),
        )
    }

    /// A cell's text, without space around it.
    #[inline(always)]
    pub(super) fn text(&self, row: usize, column: usize) -> Cow<'_, str> {
        let span = self.spans.get(row * self.width + column);
        match span.and_then(|&(start, end)| self.text.get(start as usize..end as usize)) {
            Some(text) if is_trimmed(text.as_bytes()) => Cow::Borrowed(text),
            _ => self.any_text(row, column),
        }
    }

    fn any_text(&self, row: usize, column: usize) -> Cow<'_, str> {
        let Some(stored) = &self.stored else {
            let (start, end) = self.spans[row * self.width + column];
            return decode(trim(&self.content()[start as usize..end as usize]));
        };
        match stored.slots[column].cell(row).0 {
            Cow::Borrowed(text) => Cow::Borrowed(&text[trimmed(text)]),
            // A text that had to be made has no space around it.
            made => made,
        }
    }

    pub(super) fn row(&self, row: usize) -> Row {
        let cell = |column| match self.column(column) {
            Some(column) => Value::Stored(column.clone(), row),
            None => {
                let (bytes, kind) = self.raw(row, column);
                Value::Text(decode(&bytes).into_owned(), kind)
            }
        };
        (0..self.width).map(cell).map(Cell).collect()
    }

    /// A row of a batch that is not [stored](Stored).
    pub(super) fn pack(&self, row: usize) -> Packed {
        let raw = (0..self.width).map(|column| self.raw(row, column));
        let mut bytes = Vec::with_capacity(raw.clone().map(|(cell, _)| cell.len()).sum());
        let keep = |(cell, kind): (Cow<'_, [u8]>, Kind)| {
            bytes.extend_from_slice(&cell);
            (cell.len() as u32, kind)
        };
        let cells = raw.map(keep).collect();
        Packed { bytes: bytes.into(), cells }
    }

    /// The same rows with the columns of `layout`.
    pub(super) fn arranged(mut self, layout: &[Take]) -> Self {
        if let Some(stored) = &mut self.stored {
            let slot = |take: &Take| match take {
                Take::Column(column) => stored.slots[*column].clone(),
                Take::Folder(text) => Slot::Same(text.clone()),
            };
            stored.slots = layout.iter().map(slot).collect();
        } else {
            let mut folder = |take: &Take| match take {
                Take::Folder(Some(text)) => (self.store(text.as_bytes()), Kind::Text),
                _ => ((0, 0), Kind::Null),
            };
            let folders: Vec<_> = layout.iter().map(&mut folder).collect();
            let cell = |row: usize, column: usize| match layout[column] {
                Take::Column(own) => {
                    let at = row * self.width + own;
                    (self.spans[at], self.kinds.get(at).copied().unwrap_or(Kind::Text))
                }
                Take::Folder(_) => folders[column],
            };
            let cells =
                (0..self.len()).flat_map(|row| (0..layout.len()).map(move |at| cell(row, at)));
            (self.spans, self.kinds) = cells.unzip();
        }
        Self { width: layout.len(), ..self }
    }
}

/// Whether it is plain at a glance that there is no space around a text.
#[inline(always)]
fn is_trimmed(text: &[u8]) -> bool {
    [text.first(), text.last()].iter().all(|end| end.is_some_and(u8::is_ascii_graphic))
}

/// The part of `text` that [`trim`] leaves.
#[inline]
fn trimmed(text: &str) -> std::ops::Range<usize> {
    let left = trim(text.as_bytes());
    let start = if left.is_empty() { 0 } else { left.as_ptr().addr() - text.as_ptr().addr() };
    start..start + left.len()
}
