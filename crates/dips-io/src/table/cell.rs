//! Cells, whatever the format.

use std::any::Any;
use std::borrow::Cow;
use std::sync::Arc;

use crate::source::decode;

/// What a cell's text is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Text,
    /// A number, a truth value or something nested, as JSON.
    Json,
    Null,
    /// A key that a JSON object lacks.
    Absent,
}

/// A number for each row.
pub(crate) type Numbers = Box<dyn AsRef<[f64]>>;

/// Some rows of a column that its file stores with a type.
pub(crate) trait Array: Any + Send + Sync {
    fn cell(&self, row: usize) -> (Cow<'_, str>, Kind);

    fn has_numbers(&self) -> bool;

    /// The nearest float to each value, and NaN for a null; or nothing, if these are no numbers.
    fn floats(&self) -> Option<Numbers>;
}

/// One cell, as it was read.
#[derive(Clone)]
pub struct Cell(pub(super) Value);

#[derive(Clone)]
pub(super) enum Value {
    Text(String, Kind),
    /// A row of a column, which stays in memory for as long as the cell does.
    Stored(Arc<dyn Array>, usize),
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

    pub(super) fn stored(&self) -> Option<(&dyn Array, usize)> {
        match &self.0 {
            Value::Text(..) => None,
            Value::Stored(column, row) => Some((&**column, *row)),
        }
    }
}

/// A copy of a row of text, in one allocation however wide it is. Most rows that a pass holds are
/// dropped unread. Each cell's bytes follow a word with its length and its kind.
pub(super) struct Packed(Box<[u8]>);

const KINDS: [Kind; 4] = [Kind::Text, Kind::Json, Kind::Null, Kind::Absent];

impl Packed {
    pub(super) fn new<'a>(cells: impl Iterator<Item = (Cow<'a, [u8]>, Kind)> + Clone) -> Self {
        let mut bytes = Vec::with_capacity(cells.clone().map(|cell| 4 + cell.0.len()).sum());
        for (cell, kind) in cells {
            bytes.extend(((cell.len() as u32) << 2 | kind as u32).to_le_bytes());
            bytes.extend_from_slice(&cell);
        }
        Self(bytes.into())
    }

    pub(super) fn row(&self) -> Row {
        let (mut rest, mut row) = (&*self.0, Row::new());
        while let Some((&word, bytes)) = rest.split_first_chunk() {
            let word = u32::from_le_bytes(word) as usize;
            row.push(Cell(Value::Text(decode(&bytes[..word / 4]).into_owned(), KINDS[word % 4])));
            rest = &bytes[word / 4..];
        }
        row
    }
}
