//! The rules by which text is cut into lines, records and cells.

use std::ops::Range;

use memchr::{memchr2, memchr3};

use crate::source::trim;
use crate::{Error, Result, bail};

/// The longest record, in bytes.
pub(crate) const MAX_RECORD: usize = 4 << 20;

pub(crate) fn too_long() -> Error {
    format!("the record is longer than {MAX_RECORD} bytes; a quote may not be closed").into()
}

/// The first line of `text`, and its length with its end: LF, CRLF or CR.
pub(crate) fn first_line(text: &[u8]) -> (&[u8], usize) {
    let len = memchr2(b'\n', b'\r', text).unwrap_or(text.len());
    (&text[..len], past_line_end(text, len))
}

fn past_line_end(text: &[u8], end: usize) -> usize {
    text.len().min(end + 1 + usize::from(text[end..].starts_with(b"\r\n")))
}

/// The lines of `text`, without their ends.
pub(crate) fn lines(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let (line, len) = first_line(text);
        text = &text[len..];
        (len > 0).then_some(line)
    })
}

/// The number of line ends in `text`.
pub(crate) fn count_lines(text: &[u8]) -> u64 {
    let ends = memchr::memchr2_iter(b'\n', b'\r', text);
    ends.filter(|&at| !text[at..].starts_with(b"\r\n")).count() as u64
}

/// Given a line and the separator: where a last cell starts in which separators and quotes mean
/// nothing, as in a comment.
type Verbatim = fn(&[u8], Option<u8>) -> Option<usize>;

/// How a text marks its cells.
#[derive(Clone, Copy, Default)]
pub(crate) struct Syntax {
    /// Without one, runs of spaces and tabs separate the cells, and no quotes hold a line end.
    pub(crate) separator: Option<u8>,
    pub(crate) verbatim: Option<Verbatim>,
}

impl Syntax {
    pub(crate) fn plain(separator: Option<u8>) -> Self {
        Self { separator, verbatim: None }
    }

    /// The verbatim part of the first line of `text`. If there is none, it is the line's empty end.
    pub(super) fn verbatim_part(self, text: &[u8]) -> Range<usize> {
        let Some(find) = self.verbatim else { return text.len()..text.len() };
        let line = first_line(text).0;
        find(line, self.separator).unwrap_or(line.len())..line.len()
    }
}

/// Adds the cell at the start of `text` to `cell`, and returns its length in the text.
///
/// A quote counts only at the start of a cell. Inside quotes, two stand for one.
#[inline]
pub(super) fn read_cell(text: &[u8], separator: Option<u8>, cell: &mut Vec<u8>) -> Result<usize> {
    let mut quoted = 0;
    while let [b'"', inside @ ..] = &text[quoted..] {
        let Some(len) = inside.iter().position(|&byte| byte == b'"') else {
            bail!("a quote is not closed")
        };
        cell.extend((quoted > 0).then_some(b'"'));
        cell.extend(&inside[..len]);
        quoted += len + 2;
    }
    let rest = &text[quoted..];
    let len = match separator {
        Some(separator) if rest.first() == Some(&separator) => Some(0),
        Some(separator) => memchr3(separator, b'\n', b'\r', rest),
        None => rest.iter().position(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r')),
    };
    let bare = &rest[..len.unwrap_or(rest.len())];
    // Text after a closing quote is forgiven. After a line end, it is the sign of a stray quote that
    // has swallowed whole rows.
    let may_span_lines = quoted == 0 || (separator.is_some() && bare.trim_ascii().is_empty());
    if !may_span_lines && count_lines(&text[..quoted]) > 0 {
        bail!("a quote is not closed on its line");
    }
    cell.extend(bare);
    Ok(quoted + bare.len())
}

/// The cells of one record.
#[derive(Default)]
pub(crate) struct Cells {
    /// All of them, end to end.
    pub(crate) text: Vec<u8>,
    /// Where each starts and ends in the text, and whether it was in quotes.
    pub(crate) spans: Vec<(u32, u32)>,
    pub(crate) quoted: Vec<bool>,
    /// The number of lines that they took.
    pub(crate) lines: u64,
}

impl Cells {
    /// Cuts the record at the start of `text`, and returns its length with its line end.
    pub(crate) fn cut(&mut self, text: &[u8], syntax: Syntax) -> Result<usize> {
        self.text.clear();
        self.spans.clear();
        self.quoted.clear();
        let (verbatim, mut at) = (syntax.verbatim_part(text), 0);
        let is_end = |at: usize| matches!(text.get(at), None | Some(b'\n' | b'\r'));
        loop {
            if syntax.separator.is_none() {
                at += text[at..].iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
                if is_end(at) {
                    break;
                }
            }
            let start = self.text.len() as u32;
            self.quoted.push(text.get(at) == Some(&b'"'));
            if verbatim.contains(&at) {
                self.text.extend(&text[at..verbatim.end]);
                at = verbatim.end;
            } else {
                at += read_cell(&text[at..], syntax.separator, &mut self.text)?;
            }
            self.spans.push((start, self.text.len() as u32));
            if is_end(at) {
                break;
            }
            at += 1;
        }
        if at > MAX_RECORD {
            return Err(too_long());
        }

        self.lines = 1 + if self.quoted.contains(&true) { count_lines(&text[..at]) } else { 0 };
        Ok(past_line_end(text, at))
    }

    /// A cell without space around it; empty if there is none.
    #[inline]
    pub(crate) fn trimmed(&self, at: usize) -> &[u8] {
        self.spans
            .get(at)
            .map_or(&[], |&(start, end)| trim(&self.text[start as usize..end as usize]))
    }

    /// Whether all cells from `first` on are blank.
    #[inline]
    pub(crate) fn are_blank_from(&self, first: usize) -> bool {
        (first..self.spans.len()).all(|at| self.trimmed(at).is_empty())
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[u8]> {
        self.spans.iter().map(|&(start, end)| &self.text[start as usize..end as usize])
    }
}
