//! Rows as they are read, whatever the format.

use std::borrow::Cow;

use super::parquet::{StoredColumn, StoredValue};
use crate::text::decode;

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
#[derive(Clone, Debug)]
pub struct Cell {
    pub(super) text: String,
    pub(super) kind: Kind,
    /// The value itself, if it comes from a Parquet file.
    pub(super) stored: Option<StoredValue>,
}

/// The cells of one row.
pub type Row = Vec<Cell>;

impl Cell {
    /// Its text.
    pub fn text(&self) -> &str {
        &self.text
    }
}

/// Why a batch ends early, and at which of its lines, counted from 0.
#[derive(Clone, Debug)]
pub(super) struct Fault {
    pub(super) line: u64,
    pub(super) column: Option<usize>,
    pub(super) message: String,
    /// The line may be where the table ends and something else begins.
    pub(super) may_be_end: bool,
}

impl Fault {
    pub(super) fn new(line: u64, message: impl ToString) -> Self {
        Self { line, column: None, message: message.to_string(), may_be_end: false }
    }
}

#[derive(Default)]
pub(super) struct Batch {
    pub(super) width: usize,
    pub(super) bytes: Vec<u8>,
    /// Where each cell starts and ends in `bytes`, row by row.
    pub(super) spans: Vec<(u32, u32)>,
    /// Each cell's kind. Empty if all are text.
    pub(super) kinds: Vec<Kind>,
    /// In place of those three, the columns of a Parquet file.
    pub(super) columns: Vec<StoredColumn>,
    /// The line on which each row starts, counted from 0, and the number of lines in all.
    pub(super) lines: Vec<u32>,
    pub(super) line_count: u64,
    /// The first line that is not UTF-8.
    pub(super) guessed: Option<u64>,
    pub(super) fault: Option<Fault>,
}

impl Batch {
    pub(super) fn failed(message: impl ToString) -> Self {
        Self { fault: Some(Fault::new(0, message)), ..Self::default() }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.lines.len()
    }

    /// Adds `text` to the bytes, and returns its span.
    pub(super) fn store(&mut self, text: &[u8]) -> (u32, u32) {
        let start = self.bytes.len() as u32;
        self.bytes.extend(text);
        (start, self.bytes.len() as u32)
    }

    /// A cell's bytes, which may not be UTF-8, and their kind.
    #[inline]
    pub(super) fn raw(&self, row: usize, column: usize) -> (Cow<'_, [u8]>, Kind) {
        if let Some(stored) = self.columns.get(column) {
            return stored.text(row);
        }
        let at = row * self.width + column;
        let (start, end) = self.spans[at];
        (
            Cow::Borrowed(&self.bytes[start as usize..end as usize]),
            self.kinds.get(at).copied().unwrap_or(Kind::Text),
        )
    }

    pub(super) fn row(&self, row: usize) -> Row {
        let cell = |column| {
            let (bytes, kind) = self.raw(row, column);
            let stored = self.columns.get(column).and_then(|stored| stored.value(row));
            Cell { text: decode(&bytes).into_owned(), kind, stored }
        };
        (0..self.width).map(cell).collect()
    }
}
