//! Finding the header among the first records of a delimited file or a sheet.

use crate::table::source::Options;
use crate::text::columns::loosely;
use crate::text::head::{RECORDS, Record};
use crate::text::number::is_number;
use crate::{Error, Notice, Result, set};

/// A header is looked for among this many records.
const MAX_TITLE: usize = 30;

/// The record that is the header, or else the first row.
pub(super) struct Header {
    pub(super) position: usize,
    /// Of two ways to cut a file, the one with the higher score is better.
    pub(super) score: (bool, usize),
}

/// Whether `row` could be below `header`: it has those columns, and no others but empty ones.
fn fits(row: &Record, header: &Record) -> bool {
    let surplus = row.cells.get(header.cells.len()..);
    surplus.is_some_and(|surplus| surplus.iter().all(|cell| cell.trim().is_empty()))
}

/// Prefers a record that names the `wanted` column, and one that is filled as the rows below it are.
pub(super) fn find(records: &[Record], options: &Options, wanted: &str) -> Option<Header> {
    let first = records.iter().position(|record| record.line >= options.skip.unwrap_or(0))?;
    let is_named = !wanted.is_empty() && wanted.parse::<usize>().is_err();
    let wanted = loosely(wanted);
    let has_name =
        |at: usize| is_named && records[at].cells.iter().any(|cell| loosely(cell) == wanted);
    let fitting =
        |at: usize| records[at + 1..].iter().filter(|row| fits(row, &records[at])).count();
    let has_shape = |at: usize| {
        let mut filled: Vec<usize> = records[at..].iter().map(Record::filled).collect();
        filled.sort_unstable();
        2 * records[at].filled() > filled[filled.len() / 2]
            && 2 * fitting(at) >= records.len() - at - 1
    };
    let is_free = options.skip.is_none() && options.header != Some(false);
    let candidates = first..records.len().min(first + if is_free { MAX_TITLE } else { 1 });
    let tests: [&dyn Fn(usize) -> bool; 3] =
        [&|at| has_name(at) && has_shape(at), &has_name, &has_shape];
    let position =
        tests.iter().find_map(|test| candidates.clone().find(|&at| test(at))).unwrap_or(first);
    // A cut into several columns beats one into a single column, by far if most rows fit it.
    let (is_split, fitting) = (records[position].cells.len() > 1, fitting(position));
    let do_most_fit = 2 * fitting + position + 1 >= records.len();
    let bonus = if is_split { 1 + RECORDS * usize::from(do_most_fit) } else { 0 };
    Some(Header { position, score: (has_name(position), fitting + bonus) })
}

/// The names of the columns and the position of the first row, given the `position` that [`find`]
/// gave. It tells of a title, unless the user has said how long that is.
pub(super) fn take(
    records: &[Record],
    position: usize,
    (options, wanted): (&Options, &str),
    line_word: &'static str,
    notices: &mut Vec<Notice>,
) -> Result<(Vec<String>, usize)> {
    let Record { cells, line, .. } = &records[position];
    if position > 0 && options.skip.is_none() {
        let notice = title_notice(line_word, line + 1);
        notices.push(notice.remedy("{} settles it", [set("skip", *line)]));
    }
    if options.header == Some(false) {
        return Ok(((1..=cells.len()).map(|number| number.to_string()).collect(), position));
    }
    let is_a_name = cells.iter().any(|cell| cell.trim() == wanted)
        && !cells.iter().all(|cell| is_number(cell.as_bytes()));
    let by_number =
        wanted.parse::<usize>().ok().and_then(|number| cells.get(number.checked_sub(1)?));
    match by_number {
        Some(cell) if is_number(cell.as_bytes()) && !is_a_name && options.header.is_none() => {
            let error = may_be_row(format!("column {wanted} starts with the number {cell}"));
            Err(error.on(line_word, line + 1))
        }
        _ => Ok((cells.clone(), position + 1)),
    }
}

/// The error for a header that, by `cause`, may as well be a row.
pub(crate) fn may_be_row(cause: String) -> Error {
    let either = [set("header", false), set("header", true)];
    Error::ambiguous(cause).remedy("give {} if this line is a row, or {}", either)
}

/// Tells that the header is on `line`, below a title.
pub(crate) fn title_notice(line_word: &str, line: u64) -> Notice {
    Notice::guess(format!(
        "the header is taken to be on {line_word} {line}, and what is above it is left out"
    ))
}
