//! The start of a file, from which its format is told.

use crate::graph::edges::{find_separator, is_comment};
use crate::text::Words;

/// The bytes that are looked at.
pub(crate) const HEAD_BYTES: usize = 1 << 16;

/// Lines of words.
pub(super) type Rows = Vec<Vec<Vec<u8>>>;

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

/// The words of those [`lines`] that are not comments.
pub(super) fn rows(head: &[u8], separator: Option<u8>) -> Rows {
    let text = lines(head).filter(|line| !is_comment(line)).collect::<Vec<_>>().join(&b'\n');
    let mut text = &text[..];
    let mut words = Words::new(&mut text);
    words.separator = separator;
    std::iter::from_fn(|| words.next_line().ok()?.then(|| words.rest().ok())?).collect()
}

/// Those [`rows`] that hold more than separators.
pub(super) fn filled_rows(head: &[u8], separator: Option<u8>) -> Rows {
    let mut rows = rows(head, separator);
    rows.retain(|row| row.iter().any(|cell| !cell.is_empty()));
    rows
}
