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

/// A copy of a row of text, in two allocations however wide it is. Most rows that a pass holds are
/// dropped unread.
pub(super) struct Packed {
    pub(super) bytes: Box<[u8]>,
    /// Each cell's length and kind.
    pub(super) cells: Box<[(u32, Kind)]>,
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
