//! Rows as they are read, whatever the format.

use std::borrow::Cow;
use std::sync::Arc;

use super::cell::{Array, Cell, Kind, Packed, Row, Value};
use crate::Error;
use crate::source::{decode, trim};
use crate::text::Grid;

/// Rows that are stored by columns.
pub(super) struct Stored {
    pub(super) slots: Vec<Slot>,
    pub(super) rows: usize,
}

/// One of those columns.
#[derive(Clone)]
pub(super) enum Slot {
    Read(Arc<dyn Array>),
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

/// Where a file has one of the table's columns.
#[derive(Clone, PartialEq)]
pub(super) enum Origin {
    Column(usize),
    /// In the name of a folder.
    Folder(Option<Arc<str>>),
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
pub(crate) struct Batch {
    pub(super) grid: Grid,
    /// In place of the grid's bytes, once they are known to be UTF-8.
    pub(super) text: String,
    /// Each cell's kind. Empty if all are text.
    pub(super) kinds: Vec<Kind>,
    /// The first line that is not UTF-8.
    pub(super) guessed: Option<u64>,
    pub(super) fault: Option<Fault>,
    /// In place of the grid's cells and lines: the columns of Parquet or Feather.
    pub(super) stored: Option<Stored>,
}

impl Batch {
    pub(super) fn new(width: usize) -> Self {
        Self { grid: Grid { width, ..Grid::default() }, ..Self::default() }
    }

    pub(super) fn failed(error: Error) -> Self {
        Self { fault: Some(Fault::new(0, error)), ..Self::default() }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.stored.as_ref().map_or(self.grid.lines.len(), |stored| stored.rows)
    }

    /// The line on which a row starts, counted from 0.
    #[inline]
    pub(super) fn line(&self, row: usize) -> u64 {
        if self.stored.is_some() { row as u64 } else { u64::from(self.grid.lines[row]) }
    }

    /// Its rows, so that those of several batches can be chained.
    pub(super) fn rows(&self) -> impl DoubleEndedIterator<Item = (&Self, usize)> {
        (0..self.len()).map(move |row| (self, row))
    }

    pub(super) fn truncate(&mut self, rows: usize) {
        self.grid.lines.truncate(rows);
        if let Some(stored) = &mut self.stored {
            stored.rows = stored.rows.min(rows);
        }
    }

    /// A column that was read as an array.
    pub(super) fn column(&self, column: usize) -> Option<&Arc<dyn Array>> {
        match &self.stored.as_ref()?.slots[column] {
            Slot::Read(column) => Some(column),
            _ => None,
        }
    }

    /// Begins a row whose cells are all empty and of one `kind`, and returns the place of its first.
    pub(super) fn begin_row(&mut self, kind: Kind) -> usize {
        let first = self.kinds.len();
        self.grid.spans.resize(first + self.grid.width, (0, 0));
        self.kinds.resize(first + self.grid.width, kind);
        first
    }

    pub(super) fn set_cell(&mut self, at: usize, text: &str, kind: Kind) {
        (self.grid.spans[at], self.kinds[at]) = (self.grid.store(text.as_bytes()), kind);
    }

    fn kind(&self, row: usize, column: usize) -> Kind {
        self.kinds.get(row * self.grid.width + column).copied().unwrap_or(Kind::Text)
    }

    /// Checks all bytes for UTF-8 at once, which spares each cell that. No more can be stored.
    pub(super) fn seal(&mut self) {
        match String::from_utf8(std::mem::take(&mut self.grid.bytes)) {
            Ok(text) => self.text = text,
            Err(error) => self.grid.bytes = error.into_bytes(),
        }
    }

    /// What the spans point into.
    #[inline]
    pub(super) fn content(&self) -> &[u8] {
        if self.grid.bytes.is_empty() { self.text.as_bytes() } else { &self.grid.bytes }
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
        (Cow::Borrowed(&self.content()[self.grid.span(row, column)]), self.kind(row, column))
    }

    /// A cell's text, without space around it.
    #[inline(always)]
    pub(super) fn text(&self, row: usize, column: usize) -> Cow<'_, str> {
        let span = self.grid.spans.get(row * self.grid.width + column);
        match span.and_then(|&(start, end)| self.text.get(start as usize..end as usize)) {
            Some(text) if is_trimmed(text.as_bytes()) => Cow::Borrowed(text),
            _ => self.any_text(row, column),
        }
    }

    fn any_text(&self, row: usize, column: usize) -> Cow<'_, str> {
        let Some(stored) = &self.stored else {
            return decode(trim(&self.content()[self.grid.span(row, column)]));
        };
        match stored.slots[column].cell(row).0 {
            Cow::Borrowed(text) => Cow::Borrowed(trimmed(text)),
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
        (0..self.grid.width).map(cell).map(Cell).collect()
    }

    /// A row of a batch that is not [stored](Stored).
    pub(super) fn pack(&self, row: usize) -> Packed {
        Packed::new((0..self.grid.width).map(|column| self.raw(row, column)))
    }

    /// The same rows with the columns of `layout`.
    pub(super) fn arranged(mut self, layout: &[Origin]) -> Self {
        if let Some(stored) = &mut self.stored {
            let slot = |origin: &Origin| match origin {
                Origin::Column(column) => stored.slots[*column].clone(),
                Origin::Folder(text) => Slot::Same(text.clone()),
            };
            stored.slots = layout.iter().map(slot).collect();
        } else {
            let mut folder = |origin: &Origin| match origin {
                Origin::Folder(Some(text)) => (self.grid.store(text.as_bytes()), Kind::Text),
                _ => ((0, 0), Kind::Null),
            };
            let folders: Vec<_> = layout.iter().map(&mut folder).collect();
            let cell = |row: usize, column: usize| match layout[column] {
                Origin::Column(own) => {
                    (self.grid.spans[row * self.grid.width + own], self.kind(row, own))
                }
                Origin::Folder(_) => folders[column],
            };
            let cells =
                (0..self.len()).flat_map(|row| (0..layout.len()).map(move |at| cell(row, at)));
            (self.grid.spans, self.kinds) = cells.unzip();
        }
        self.grid.width = layout.len();
        self
    }
}

/// Whether it is plain at a glance that there is no space around a text.
#[inline(always)]
fn is_trimmed(text: &[u8]) -> bool {
    [text.first(), text.last()].iter().all(|end| end.is_some_and(u8::is_ascii_graphic))
}

/// The part of `text` that [`trim`] leaves.
#[inline]
fn trimmed(text: &str) -> &str {
    let left = trim(text.as_bytes());
    let start = if left.is_empty() { 0 } else { left.as_ptr().addr() - text.as_ptr().addr() };
    &text[start..start + left.len()]
}
