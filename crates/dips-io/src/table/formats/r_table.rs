//! Telling what R's `write.table` writes from a ragged file.
//!
//! R quotes the names of the columns and of the rows, and gives the column of row names no name.
//! Without those quotes, nothing shows whether it is the first column that lacks one or the last.

use crate::text::head::{Record, may_have_row_names};

/// Whether `header` and `rows`, cut at `separator`, are such a table with row names.
pub(super) fn has_row_names(header: &Record, rows: &[Record], separator: u8) -> bool {
    let is_whole = |cell: &str| !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_digit());
    // In `"x",1,5` a decimal comma may be what makes the row longer.
    let may_be_cut = |row: &Record| {
        let is_part = |at: usize| !row.quoted[at] && is_whole(&row.cells[at]);
        let has_point = |at: usize| !row.quoted[at] && row.cells[at].contains('.');
        (1..row.cells.len()).any(|at| is_part(at - 1) && is_part(at))
            && !(0..row.cells.len()).any(has_point)
    };
    // A program that quotes its numbers too is not R.
    let has_bare_cell = rows.iter().any(|row| row.quoted.contains(&false));
    is_quoted(header)
        && is_one_short(header, rows)
        && may_have_row_names(header, rows)
        && (has_bare_cell || separator == b' ')
        && (separator != b','
            || rows.iter().all(|row| is_whole(&row.cells[0]))
            || !rows.iter().all(may_be_cut))
}

/// Whether they are such a table with spaces between its cells, once every column has a name.
pub(super) fn is_spaced(header: &Record, rows: &[Record]) -> bool {
    let fitting = rows.iter().filter(|row| row.cells.len() == header.cells.len()).count();
    header.cells.len() > 1 && is_quoted(header) && 2 * fitting >= rows.len()
}

/// Whether every row has one cell more than the header, and not only because a separator ends it.
pub(super) fn is_one_short(header: &Record, rows: &[Record]) -> bool {
    let width = header.cells.len();
    rows.iter().all(|row| row.cells.len() == width + 1)
        && rows.iter().any(|row| !row.cells[width].trim().is_empty())
}

/// Takes off the empty cells that spaces at the end of a line have made.
pub(super) fn drop_trailing_spaces(record: &mut Record) {
    while record.quoted.last() == Some(&false)
        && record.cells.pop_if(|cell| cell.is_empty()).is_some()
    {
        record.quoted.pop();
    }
}

fn is_quoted(header: &Record) -> bool {
    !header.quoted.contains(&false)
}
