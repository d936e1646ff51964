//! What the text of a graph has beyond that of a table: comments, dictionaries, and runs of spaces.

use crate::source::trim;
use crate::text::head::{self, Record};
use crate::text::number::{is_number, plain_number};
use crate::text::{Syntax, lines};

/// The layout is worked out from this many rows.
pub(super) const HEAD_ROWS: usize = 200;

pub(crate) fn is_comment(line: &[u8]) -> bool {
    matches!(line.trim_ascii_start(), [b'#' | b'%', ..])
}

/// Whether a comment starts as a hashtag does.
pub(super) fn starts_like_a_name(line: &[u8]) -> bool {
    matches!(line, [b'#' | b'%', next, ..] if next.is_ascii_alphanumeric() || !next.is_ascii())
}

/// Whether a line is no comment, and holds more than separators.
pub(super) fn is_row(line: &[u8]) -> bool {
    !is_comment(line)
        && line.iter().any(|byte| !b",;|".contains(byte) && !byte.is_ascii_whitespace())
}

/// Whether it is the Python dictionary with which NetworkX ends a row: `a b {'weight': 9}`.
pub(super) fn is_dictionary(cell: &[u8]) -> bool {
    cell == b"{}" || (cell.starts_with(b"{'") && cell.ends_with(b"}"))
}

/// Where the dictionary at the end of `line` starts, if there is one.
fn dictionary_start(line: &[u8]) -> Option<usize> {
    let line = Some(line.trim_ascii_end()).filter(|line| line.ends_with(b"}"))?;
    memchr::memchr_iter(b'{', line).find(|&at| at > 0 && is_dictionary(&line[at..]))
}

/// The value of `key` in a dictionary, without a type around it as in `np.float64(0.5)`.
pub(super) fn attribute<'a>(cell: &'a [u8], key: &str) -> Option<&'a [u8]> {
    let body = cell.strip_prefix(b"{")?.strip_suffix(b"}")?;
    let (mut depth, mut quote, mut is_escaped) = (0, None, false);
    let mut items = body.split(|&byte| {
        match (quote, byte) {
            _ if is_escaped => is_escaped = false,
            (Some(_), b'\\') => is_escaped = true,
            (Some(open), _) if byte == open => quote = None,
            (None, b'\'' | b'"') => quote = Some(byte),
            (None, b'(' | b'[' | b'{') => depth += 1,
            (None, b')' | b']' | b'}') => depth -= 1,
            _ => {}
        }
        byte == b',' && depth == 0 && quote.is_none()
    });
    let value = items.find_map(|item| {
        item.trim_ascii().strip_prefix(b"'")?.strip_prefix(key.as_bytes())?.strip_prefix(b"':")
    })?;
    let wrapped = value.strip_suffix(b")").zip(memchr::memchr(b'(', value));
    let value = wrapped.map_or(value, |(value, open)| &value[open + 1..]).trim_ascii();
    Some(value.strip_prefix(b"'").and_then(|value| value.strip_suffix(b"'")).unwrap_or(value))
}

/// A comment is one cell, and so is a dictionary at the end of a line.
pub(super) fn with(separator: Option<u8>) -> Syntax {
    let verbatim = |line: &[u8], separator: Option<u8>| {
        let is_mark = |byte: u8| separator.map_or(b" \t".contains(&byte), |mark| byte == mark);
        if is_comment(line) {
            Some(0)
        } else {
            dictionary_start(line).filter(|&at| is_mark(line[at - 1]))
        }
    };
    Syntax { separator, verbatim: Some(verbatim) }
}

/// The first rows of `text`, without space around their cells.
pub(super) fn first_rows(text: &[u8], separator: Option<u8>) -> Vec<Record> {
    let rows = head::records(text, with(separator)).filter(|row| is_row(&text[row.extent.clone()]));
    let mut rows: Vec<Record> = rows.take(HEAD_ROWS).collect();
    for cell in rows.iter_mut().flat_map(|row| &mut row.cells) {
        *cell = cell.trim().to_owned();
    }
    rows
}

/// The separator that cuts the most of the first rows of `text`, unless spaces do better.
pub(crate) fn find_separator(text: &[u8]) -> Option<u8> {
    let rows = lines(text).filter(|line| is_row(line)).take(HEAD_ROWS);
    let rows: Vec<&[u8]> =
        rows.map(|row| &row[..dictionary_start(row).unwrap_or(row.len())]).collect();
    if rows.iter().all(|row| is_spaced(row)) && !is_tabbed(&rows) {
        return None;
    }
    let text = rows.join(&b'\n');
    head::best_cut(|separator| {
        let (mut cut, mut spaced) = (0, 0);
        for row in head::records(&text, Syntax::plain(Some(separator))) {
            cut += usize::from(row.cells.len() > 1);
            spaced +=
                usize::from(matches!(&row.cells[..], [all] if all.trim().contains([' ', '\t'])));
        }
        (separator != b' ' && cut > spaced).then_some((cut, separator))
    })
}

/// Whether spaces separate the cells of `row`, whatever else it has: `1 2 0,5` has a decimal comma,
/// and tabs and spaces between numbers may be mixed.
fn is_spaced(row: &[u8]) -> bool {
    let Some(Record { cells, .. }) = head::records(row, Syntax::default()).next() else {
        return false;
    };
    let mut ends = cells.iter().take(2).map(|cell| trim(cell.as_bytes()));
    let is_weighted = cells.len() == 3 && !row.contains(&b'\t') && is_number(cells[2].as_bytes());
    let are_numbers = ends.clone().all(|end| plain_number(end).is_some());
    let are_plain = ends.all(|end| !end.iter().any(|byte| b",;|".contains(byte)));
    let has_empty_cell = row.windows(2).any(|pair| pair == b"\t\t");
    !cells.is_empty() && !has_empty_cell && (are_numbers || (is_weighted && are_plain))
}

/// Whether tabs alone cut all `lines` into as many cells, and into more than two.
fn is_tabbed(lines: &[&[u8]]) -> bool {
    let is_cell = |cell: &[u8]| {
        let words = || cell.split(|&byte| byte == b' ').filter(|word| !word.is_empty());
        words().count() == 1 || !words().all(is_number)
    };
    let tabs = |line: &[u8]| line.iter().filter(|&&byte| byte == b'\t').count();
    let count = lines.first().map_or(0, |line| tabs(line));
    let fits = |line: &&[u8]| {
        let mut cells = line.split(|&byte| byte == b'\t');
        tabs(line) == count
            && cells.clone().take(2).all(|cell| !cell.contains(&b' '))
            && cells.all(is_cell)
    };
    count >= 2 && lines.iter().all(fits)
}
