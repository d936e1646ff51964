//! What stands above the rows of an edge list: comments, a title, counts and a header.

use super::declared::{Declared, Dialect};
use super::header;
use super::syntax::{find_separator, first_rows, is_comment, is_row, starts_like_a_name};
use crate::graph::options::Options;
use crate::table::title_notice;
use crate::text::head::{self, Record};
use crate::text::number::is_number;
use crate::text::{count_lines, first_line};
use crate::{Error, Input, Notice, Result};

/// The most comments at the top that are checked for being rows.
const MAX_HASHTAGS: usize = 20;

/// A comment and its line.
type Comment = (Vec<u8>, u64);

/// All that is known of a text once its top has been passed over.
#[derive(Default)]
pub(super) struct Top {
    /// The number of lines that have been passed.
    pub(super) lines: u64,
    pub(super) declared: Declared,
    /// The last comment above the first row.
    above: Option<Comment>,
    /// The first few comments that might be rows.
    pub(super) hashtags: Vec<Comment>,
    /// The separator of the rows that come next, and the first of those.
    pub(super) separator: Option<u8>,
    pub(super) first: Vec<Record>,
    /// The line on which they start, with their header.
    pub(super) line: u64,
    /// The names of the columns, and whether they are on a line that is no comment.
    pub(super) names: Option<Vec<String>>,
    pub(super) has_header: bool,
    pub(super) notices: Vec<Notice>,
}

impl Top {
    /// Passes over all that comes before the first arc.
    pub(super) fn read(input: &mut Input, options: &Options) -> Result<Self> {
        let mut top = Self::default();
        top.pass_comments(input)?;
        top.look(input)?;
        let title = header::title_rows(&top.cells(), options);
        if title > 0 {
            top.notices.push(title_notice("line", top.line_of(&top.first[title..])));
            top.pass(input, top.first[title].extent.start)?;
            top.look(input)?;
        }
        let spaced = first_rows(input.peek(head::BYTES)?, None);
        let line = top.line_of(&spaced);
        let has_counts = top.declared.read_counts(&spaced, line, options);
        let has_counts = has_counts.map_err(|error| error.on_line(line))?;
        if has_counts {
            top.pass(input, spaced[0].extent.end)?;
            top.look(input)?;
        }
        if top.declared.dialect == Dialect::Plain {
            top.take_comment_header(has_counts, options);
            // Below a line of counts, only a comment can name the columns.
            if top.names.is_none() && !has_counts {
                top.take_header(input, options)?;
            }
        }
        Ok(top)
    }

    /// The cells of the first rows.
    pub(super) fn cells(&self) -> Vec<Vec<String>> {
        self.first.iter().map(|row| row.cells.clone()).collect()
    }

    fn pass_comments(&mut self, input: &mut Input) -> Result<()> {
        loop {
            let head = input.peek(head::BYTES)?.to_vec();
            let mut passed = 0;
            while let (text, len) = first_line(&head[passed..])
                && passed + len < head::BYTES
            {
                if len == 0 || is_row(text) {
                    return Ok(());
                }
                input.pass(len);
                (passed, self.lines) = (passed + len, self.lines + 1);
                if is_comment(text) {
                    self.take_comment(text.trim_ascii_start())
                        .map_err(|error| error.on_line(self.lines))?;
                }
            }
            if passed == 0 {
                let cause = format!("the line is longer than {} bytes", head::BYTES);
                return Err(Error::invalid(cause).on_line(self.lines + 1));
            }
        }
    }

    fn take_comment(&mut self, text: &[u8]) -> Result<()> {
        if starts_like_a_name(text) && self.hashtags.len() < MAX_HASHTAGS {
            self.hashtags.push((text.to_vec(), self.lines));
        }
        self.above = Some((text.trim_ascii_end().to_vec(), self.lines));
        self.declared.read_comment(text, self.lines)
    }

    /// Finds the separator of the rows that come next, and cuts the first of them.
    fn look(&mut self, input: &mut Input) -> Result<()> {
        let head = input.peek(head::BYTES)?;
        self.separator = find_separator(head);
        self.first = first_rows(head, self.separator);
        self.line = self.line_of(&self.first);
        Ok(())
    }

    /// The line of the first of those `rows`, or else the last line.
    fn line_of(&self, rows: &[Record]) -> u64 {
        rows.first().map_or(self.lines.max(1), |row| self.lines + row.line + 1)
    }

    /// Passes over `len` bytes of whole lines.
    fn pass(&mut self, input: &mut Input, len: usize) -> Result<()> {
        let text = input.peek(len)?;
        self.lines += count_lines(text) + u64::from(!matches!(text, [] | [.., b'\n' | b'\r']));
        input.pass(len);
        Ok(())
    }

    /// Takes the names of the columns from the last comment, if it has them.
    fn take_comment_header(&mut self, has_counts: bool, options: &Options) {
        let Some((comment, line)) = &self.above else { return };
        let Some(names) = first_rows(&comment[1..], self.separator).pop() else { return };
        let is_prose = has_counts || (self.separator.is_none() && !comment.contains(&b'\t'));
        let is_tight = !has_counts && comment[0] == b'#' && starts_like_a_name(comment);
        // Where there are counts, they are the header that the user speaks of.
        let may_name = !has_counts || options.header.is_none();
        if may_name
            && header::is_comment(&names.cells, (is_prose, is_tight), &self.cells(), options)
        {
            self.hashtags.retain(|comment| comment.1 != *line);
            self.names = Some(names.cells);
        }
    }

    /// Takes the first row for the names of the columns, if it is a header.
    fn take_header(&mut self, input: &mut Input, options: &Options) -> Result<()> {
        if options.header != Some(false) && has_row_names(&self.first, self.separator) {
            self.first[0].cells.insert(0, String::new());
        }
        self.has_header = header::is_first(&self.cells(), options, &mut self.notices);
        if self.has_header {
            let header = self.first.remove(0);
            self.pass(input, header.extent.end)?;
            self.names = Some(header.cells);
        }
        Ok(())
    }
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
