//! The lines of an edge list, and the cells of a line.

use std::borrow::Cow;
use std::io::Read;
use std::ops::Range;

use super::attributes;
use super::rows::Cells;
use crate::number::is_number;
use crate::text::{decode, trim};
use crate::{Error, Input, Place, Result};

/// The longest line, in bytes.
const MAX_LINE: usize = 1 << 20;
const READ: usize = 1 << 18;

/// A line and its number.
pub(crate) type Line = (Vec<u8>, u64);

pub(crate) fn is_comment(line: &[u8]) -> bool {
    matches!(line, [b'#' | b'%', ..])
}

/// Lines that end in LF, CRLF or CR.
pub(crate) struct Lines {
    input: Input,
    buffer: Vec<u8>,
    /// Where the next line starts.
    start: usize,
    /// Once the input has no more: how it ended.
    end: Option<std::io::Result<()>>,
    /// The number of the last line given.
    pub(crate) number: u64,
}

impl Lines {
    pub(crate) fn new(input: Input) -> Self {
        Self { input, buffer: Vec::new(), start: 0, end: None, number: 0 }
    }

    pub(crate) fn place(&self, line: u64) -> Place {
        Place { file: self.input.name.clone(), ..Place::line(line) }
    }

    /// What has been read and is not given yet. It may end within a line.
    #[inline]
    pub(crate) fn ahead(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// Passes over `lines` whole lines of [`Self::ahead`], which take `bytes`.
    #[inline]
    pub(crate) fn pass(&mut self, lines: u64, bytes: usize) {
        self.start += bytes;
        self.number += lines;
    }

    /// The next line and its number.
    pub(crate) fn next(&mut self) -> Result<Option<(&[u8], u64)>> {
        loop {
            let ahead = self.ahead();
            let found = memchr::memchr2(b'\n', b'\r', ahead);
            if found.unwrap_or(ahead.len()) > MAX_LINE {
                let message = format!("the line is longer than {MAX_LINE} bytes");
                return Err(Error::at(self.place(self.number + 1), message));
            }
            let (len, taken) = match (found, &self.end) {
                (Some(len), _) if ahead[len..].starts_with(b"\r\n") => (len, len + 2),
                // A CR at the very end may be half of a CRLF.
                (Some(len), end) if len + 1 < ahead.len() || end.is_some() => (len, len + 1),
                (None, Some(Ok(()))) if ahead.is_empty() => return Ok(None),
                (None, Some(Ok(()))) => (ahead.len(), ahead.len()),
                (None, Some(Err(_))) => {
                    let place = self.place(self.number + 1);
                    return self.end.take().transpose().map(|_| None).map_err(|e| {
                        Error::at(place, format!("the file is cut off or damaged: {e}"))
                    });
                }
                _ => {
                    self.fill();
                    continue;
                }
            };
            self.pass(1, taken);
            return Ok(Some((&self.buffer[self.start - taken..][..len], self.number)));
        }
    }

    fn fill(&mut self) {
        self.buffer.drain(..std::mem::take(&mut self.start));
        match self.input.bytes.by_ref().take(READ as u64).read_to_end(&mut self.buffer) {
            Ok(READ) => {}
            ending => self.end = Some(ending.map(drop)),
        }
    }
}

/// Cuts lines into cells.
pub(crate) struct Splitter {
    /// Without one, cells are separated by runs of spaces and tabs.
    pub(crate) separator: Option<u8>,
    quoted: csv_core::Reader,
    text: Vec<u8>,
    cells: Vec<Range<usize>>,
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

impl Splitter {
    pub(crate) fn new(separator: Option<u8>) -> Self {
        let quoted = csv_core::ReaderBuilder::new().delimiter(separator.unwrap_or(b' ')).build();
        Self { separator, quoted, text: Vec::new(), cells: Vec::new() }
    }

    /// The first of tab, semicolon, bar and comma that cuts all `lines` into as many cells.
    pub(crate) fn for_lines(lines: &[&[u8]]) -> Self {
        let bare = lines.iter().map(|line| attributes::start(line).map_or(*line, |at| &line[..at]));
        let lines: Vec<&[u8]> = bare.collect();
        let mut spaces = Self::new(None);
        let is_numeric = |cell: &[u8]| super::names::plain_number(cell).is_some();
        // `1 2 0,5` has a decimal comma, and tabs and spaces between numbers may be mixed.
        let is_spaced = lines.iter().all(|line| {
            let is_plain = |cell: &[u8]| !cell.iter().any(|byte| b",;|".contains(byte));
            let is_split = spaces.split(line).is_ok();
            let (ends, third) = ([spaces.cell(0), spaces.cell(1)], spaces.cell(2));
            let is_weighted = spaces.len() == 3 && !line.contains(&b'\t') && is_number(third);
            is_split
                && (ends.into_iter().all(is_numeric)
                    || (is_weighted && ends.into_iter().all(is_plain)))
        }) && lines.iter().all(|line| !line.windows(2).any(|pair| pair == b"\t\t"))
            && !is_tabbed(&lines);
        let candidates = b"\t;|,".iter().map(|&separator| Self::new(Some(separator)));
        let fitting = candidates.filter_map(|mut splitter| {
            let cut = lines
                .iter()
                .filter(|line| splitter.split(line).is_ok() && splitter.len() >= 2)
                .count();
            (2 * cut > lines.len() && !is_spaced).then_some((cut, splitter))
        });
        fitting.rev().max_by_key(|found| found.0).map_or(spaces, |found| found.1)
    }

    /// Fails if a quote is left open. A dictionary at the end of the line is one cell.
    pub(crate) fn split(&mut self, line: &[u8]) -> Result<(), &'static str> {
        let is_mark = |byte: u8| self.separator.map_or(b" \t".contains(&byte), |mark| byte == mark);
        let Some(at) = attributes::start(line).filter(|&at| is_mark(line[at - 1])) else {
            return self.split_cells(line);
        };
        self.split_cells(&line[..at - 1])?;
        self.cells.push(self.text.len()..self.text.len() + line.len() - at);
        self.text.extend(&line[at..]);
        Ok(())
    }

    /// The cells of `line` as text; none if a quote is left open.
    pub(crate) fn texts(&mut self, line: &[u8]) -> Vec<String> {
        let outcome = self.split(line);
        let texts = |()| self.cells().map(|cell| decode(cell).into_owned()).collect();
        outcome.map_or(Vec::new(), texts)
    }

    fn split_cells(&mut self, line: &[u8]) -> Result<(), &'static str> {
        self.cells.clear();
        self.text.clear();
        if line.contains(&b'"') {
            return self.split_quoted(line);
        }
        self.text.extend(line);
        let mut start = 0;
        for cell in line.split(|&byte| {
            self.separator.map_or(byte == b' ' || byte == b'\t', |mark| byte == mark)
        }) {
            if self.separator.is_some() || !cell.is_empty() {
                self.cells.push(start..start + cell.len());
            }
            start += cell.len() + 1;
        }
        Ok(())
    }

    fn split_quoted(&mut self, line: &[u8]) -> Result<(), &'static str> {
        let line = [line, b"\n"].concat();
        self.text.resize(line.len(), 0);
        self.quoted.reset();
        let (mut read, mut start) = (0, 0);
        loop {
            let (result, more, written) =
                self.quoted.read_field(&line[read..], &mut self.text[start..]);
            let csv_core::ReadFieldResult::Field { record_end } = result else {
                return Err("a quote is not closed");
            };
            if self.separator.is_some() || written > 0 {
                self.cells.push(start..start + written);
            }
            (read, start) = (read + more, start + written);
            if record_end {
                return Ok(());
            }
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.cells.len()
    }

    /// A cell of the last line, without space around it; empty if there is none.
    #[inline]
    pub(crate) fn cell(&self, at: usize) -> &[u8] {
        self.cells.get(at).map_or(&[], |cell| trim(&self.text[cell.clone()]))
    }

    pub(crate) fn cells(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).map(|at| self.cell(at))
    }
}

impl Cells for Splitter {
    #[inline]
    fn text(&self, column: usize) -> Cow<'_, [u8]> {
        Cow::Borrowed(self.cell(column))
    }
}
