//! What stands above the rows of an edge list: comments, a title, counts and a header.

use super::declared::Declared;
use super::header;
use super::syntax::{self, comment_cells, is_comment, is_row, starts_like_a_name};
use crate::graph::options::Options;
use crate::text::head::{self, Record};
use crate::text::number::is_number;
use crate::text::{count_lines, first_line};
use crate::{Error, Input, Notice, Result};

/// The most comments at the top that are checked for being rows.
const MAX_HASHTAGS: usize = 20;

/// A comment and its line.
type Comment = (Vec<u8>, u64);

/// An input whose top is being passed over.
pub(super) struct Top {
    pub(super) input: Input,
    /// The number of lines that have been passed.
    pub(super) lines: u64,
    pub(super) declared: Declared,
    /// The last comment above the first row.
    pub(super) above: Option<Comment>,
    /// The first few comments that might be rows.
    pub(super) hashtags: Vec<Comment>,
}

impl Top {
    /// Passes over all that comes before the first row.
    pub(super) fn read(input: Input) -> Result<Self> {
        let (declared, above, hashtags) = Default::default();
        let mut top = Self { input, lines: 0, declared, above, hashtags };
        loop {
            let head = top.input.peek(head::BYTES)?.to_vec();
            let mut passed = 0;
            while let (text, len) = first_line(&head[passed..])
                && passed + len < head::BYTES
            {
                if len == 0 || is_row(text) {
                    return Ok(top);
                }
                top.input.pass(len);
                (passed, top.lines) = (passed + len, top.lines + 1);
                if is_comment(text) {
                    top.take_comment(text.trim_ascii_start())
                        .map_err(|error| error.on_line(top.lines))?;
                }
            }
            if passed == 0 {
                let cause = format!("the line is longer than {} bytes", head::BYTES);
                return Err(Error::invalid(cause).on_line(top.lines + 1));
            }
        }
    }

    fn take_comment(&mut self, text: &[u8]) -> Result<()> {
        if starts_like_a_name(text) && self.hashtags.len() < MAX_HASHTAGS {
            self.hashtags.push((text.to_vec(), self.lines));
        }
        self.above = Some((text.trim_ascii_end().to_vec(), self.lines));
        self.declared.read(text, self.lines)
    }

    /// The separator of the rows that come next.
    pub(super) fn separator(&mut self) -> Result<Option<u8>> {
        Ok(syntax::find_separator(self.input.peek(head::BYTES)?))
    }

    /// The first of the rows that come next.
    pub(super) fn rows(&mut self, separator: Option<u8>) -> Result<Vec<Record>> {
        Ok(syntax::first_rows(self.input.peek(head::BYTES)?, separator))
    }

    /// The line of the first of those `rows`, or else the last line.
    pub(super) fn line_of(&self, rows: &[Record]) -> u64 {
        rows.first().map_or(self.lines.max(1), |row| self.lines + row.line + 1)
    }

    /// Passes over `len` bytes of whole lines.
    pub(super) fn pass(&mut self, len: usize) -> Result<()> {
        let text = self.input.peek(len)?;
        self.lines += count_lines(text) + u64::from(!matches!(text, [] | [.., b'\n' | b'\r']));
        self.input.pass(len);
        Ok(())
    }

    /// Returns the names of the columns, if there are any, and takes their line off the `rows`.
    pub(super) fn take_header(
        &mut self,
        rows: &mut Vec<Record>,
        separator: Option<u8>,
        options: &Options,
        notices: &mut Vec<Notice>,
    ) -> Result<Option<Vec<String>>> {
        if let Some((comment, line)) = &self.above {
            let names = comment_cells(comment, separator);
            let is_prose = separator.is_none() && !comment.contains(&b'\t');
            let style = (is_prose, comment[0] == b'#' && starts_like_a_name(comment));
            if header::is_comment(&names, style, &cells_of(rows), options) {
                self.hashtags.retain(|comment| comment.1 != *line);
                return Ok(Some(names));
            }
        }
        if options.header != Some(false) && has_row_names(rows, separator) {
            rows[0].cells.insert(0, String::new());
        }
        if !header::is_first(&cells_of(rows), options, notices) {
            return Ok(None);
        }
        let header = rows.remove(0);
        self.pass(header.extent.end)?;
        Ok(Some(header.cells))
    }
}

pub(super) fn cells_of(rows: &[Record]) -> Vec<Vec<String>> {
    rows.iter().map(|row| row.cells.clone()).collect()
}

/// Whether R wrote names before the rows. Between commas, it may as well be a decimal comma that
/// makes the rows longer.
fn has_row_names(rows: &[Record], separator: Option<u8>) -> bool {
    let [header, body @ ..] = rows else { return false };
    matches!(header.quoted[..], [true, _, ..])
        && !body.is_empty()
        && head::may_have_row_names(header, body)
        && (separator != Some(b',') || body.iter().all(|row| is_number(row.cells[0].as_bytes())))
}
