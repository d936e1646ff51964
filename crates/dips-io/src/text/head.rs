//! The first records of a text, from which its separator and its header are found.

use super::cells::{Cells, Syntax, first_line};
use crate::source::decode;

/// The bytes and the records that are looked at.
pub(crate) const BYTES: usize = 1 << 20;
pub(crate) const RECORDS: usize = 300;

/// In order of preference: a comma may also be a decimal mark, and a space is part of many cells.
const SEPARATORS: [u8; 5] = *b"\t;|, ";

/// Tries each separator, and returns the way to cut with the highest score.
pub(crate) fn best_cut<S: Ord + Copy, T>(cut: impl Fn(u8) -> Option<(S, T)>) -> Option<T> {
    SEPARATORS.into_iter().rev().filter_map(cut).max_by_key(|cut| cut.0).map(|cut| cut.1)
}

#[derive(Default)]
pub(crate) struct Record {
    /// None, if a quote is left open.
    pub(crate) cells: Vec<String>,
    /// Whether each cell of a text is in quotes.
    pub(crate) quoted: Vec<bool>,
    /// The line on which it starts, counted from 0.
    pub(crate) line: u64,
    /// Its bytes in the text, with its line end.
    pub(crate) extent: std::ops::Range<usize>,
}

impl Record {
    /// The number of cells that are not blank.
    pub(crate) fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.trim().is_empty()).count()
    }
}

/// Whether each of `rows` is one cell longer than `header`, and starts with a name of its own in
/// quotes. R's `write.table` quotes the names of the rows, and gives their column none.
pub(crate) fn may_have_row_names(header: &Record, rows: &[Record]) -> bool {
    let mut names = hashbrown::HashSet::new();
    let fits = |row: &Record| row.cells.len() == header.cells.len() + 1 && row.quoted[0];
    rows.iter().all(|row| fits(row) && names.insert(&row.cells[0]))
}

/// The records that surely end within `head`, which is up to [`BYTES`] of a text.
pub(crate) fn records(head: &[u8], syntax: Syntax) -> impl Iterator<Item = Record> {
    let (mut cells, mut next, mut line) = (Cells::default(), 0, 0);
    std::iter::from_fn(move || {
        let rest = Some(&head[next..]).filter(|rest| !rest.is_empty())?;
        let mut record = Record { line, ..Record::default() };
        // A title may have a stray quote.
        let (len, lines) = cells.cut(rest, syntax).map_or_else(
            |_| (first_line(rest).1, 1),
            |len| {
                record.cells = cells.iter().map(|cell| decode(cell).into_owned()).collect();
                record.quoted = cells.quoted.clone();
                (len, cells.lines)
            },
        );
        record.extent = next..next + len;
        (next, line) = (next + len, line + lines);
        (next < BYTES).then_some(record)
    })
}
