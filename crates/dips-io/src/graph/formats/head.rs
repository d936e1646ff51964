//! The start of a file, from which its format is told.

use crate::graph::edges::{find_separator, is_comment};
use crate::text::Words;

/// The bytes that are looked at.
pub(crate) const HEAD_BYTES: usize = 1 << 16;

/// The words of a line.
pub(super) type Row = Vec<Vec<u8>>;

/// The start of a file, without a last line that may be incomplete.
fn whole_lines(head: &[u8]) -> &[u8] {
    let end = memchr::memrchr2(b'\n', b'\r', head).filter(|_| head.len() >= HEAD_BYTES);
    &head[..end.unwrap_or(head.len())]
}

/// Its lines that are not blank.
pub(super) fn lines(head: &[u8]) -> impl Iterator<Item = &[u8]> {
    crate::text::lines(whole_lines(head)).filter(|line| !line.trim_ascii().is_empty())
}

/// Its separator, if that is not just white space.
pub(super) fn separator(head: &[u8]) -> Option<u8> {
    find_separator(whole_lines(head))
}

/// The words of those [`lines`] that are not comments, and hold more than separators.
pub(super) fn filled_rows(head: &[u8], separator: Option<u8>) -> Vec<Row> {
    let text = lines(head).filter(|line| !is_comment(line)).collect::<Vec<_>>().join(&b'\n');
    let mut text = &text[..];
    let mut words = Words::new(&mut text);
    words.separator = separator;
    let rows = std::iter::from_fn(|| words.next_line().ok()?.then(|| words.rest().ok())?);
    rows.filter(|row| row.iter().any(|cell| !cell.is_empty())).collect()
}
