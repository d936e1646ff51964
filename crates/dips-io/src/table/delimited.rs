//! CSV and its kin. Regular rows are cut many at a time; the others go through the CSV parser.

use std::io::{self, Read};

use csv_core::ReadFieldResult;

use super::batch::{Batch, Fault};
use super::chunks::{self, count_lines, first_guess, too_long};
use super::head::{self, Record};
use super::regular::Cutter;
use super::{MAX_RECORD, Options, Schema, Source, r_table};
use crate::number::{Clues, is_number};
use crate::text::{decode, guess_notice, trim};
use crate::{Error, Input, Notice, Place, Result, bail, escapes};

/// In order of preference: a comma may also be a decimal mark, and a space separates only for R.
const SEPARATORS: [u8; 5] = *b"\t;|, ";

/// One way to cut the start of a file into records.
struct Cut {
    separator: u8,
    header: head::Header,
    records: Vec<Record>,
    /// Where each record starts and ends.
    extents: Vec<[usize; 2]>,
    has_row_names: bool,
}

impl Cut {
    fn new(head: &[u8], separator: u8, options: &Options, wanted: &str) -> Option<Self> {
        let (mut records, extents) = first_records(head, separator);
        let is_space_guessed = separator == b' ' && options.separator.is_none();
        if is_space_guessed {
            records.iter_mut().for_each(r_table::drop_trailing_spaces);
        }
        let first = records.iter().position(|record| record.line >= options.skip.unwrap_or(0))?;
        let (top, rows) = records[first..].split_first_mut()?;
        let rows = &rows[..options.rows.map_or(rows.len(), |most| rows.len().min(most as usize))];
        let has_row_names =
            options.header != Some(false) && r_table::has_row_names(top, rows, separator);
        if has_row_names {
            top.cells.insert(0, String::new());
            top.quoted.insert(0, true);
        }
        if is_space_guessed && !r_table::is_spaced(top, rows) {
            return None;
        }
        // R writes no title.
        let skip = options.skip.or(has_row_names.then_some(0));
        let header = head::find(&records, &Options { skip, ..options.clone() }, wanted)?;
        Some(Self { separator, header, records, extents, has_row_names })
    }
}

pub(super) fn open(
    mut input: Input,
    mut head: Vec<u8>,
    options: &Options,
    wanted: &str,
) -> Result<Source> {
    let has_escapes = escapes::are_used(&head);
    if has_escapes == Some(true) {
        input = input.with_doubled_quotes();
        head = input.peek(head::BYTES)?;
    }
    let separators = options.separator.as_ref().map_or(&SEPARATORS[..], std::slice::from_ref);
    let cuts = separators.iter().rev().filter_map(|&mark| Cut::new(&head, mark, options, wanted));
    let Some(Cut { separator, header, records, extents, has_row_names }) =
        cuts.max_by_key(|cut| cut.header.score)
    else {
        let message = match head.len() {
            head::BYTES => format!("no header ends within the first {} bytes", head::BYTES),
            _ => "there is no header: the lines are empty or skipped, or a quote is not closed"
                .to_owned(),
        };
        return Err(Error::at(input.name(), message));
    };
    let record = &records[header.position];
    let place = Place { file: input.name.clone(), ..Place::line(record.line + 1) };
    let (names, has_header) = head::names(record, options, wanted)
        .map_err(|message| Error::at(place.clone(), message))?;
    let (width, rows) = (names.len(), &records[header.position + usize::from(has_header)..]);
    if r_table::is_one_short(record, rows) {
        let message = format!(
            "expected {width} columns, but found {}, here and below: name every column in the header, R's row names too, and put decimal commas in quotes",
            width + 1
        );
        return Err(Error::at(input.name(), message).on_line(rows[0].line + 1));
    }
    let is_spaced = separator == b' ' && options.separator.is_none();
    let is_from_r = has_row_names || is_spaced;
    if is_from_r && has_escapes.is_none() {
        input = input.with_doubled_quotes();
    }
    let start = extents[header.position][usize::from(has_header)];
    io::copy(&mut input.bytes.by_ref().take(start as u64), &mut io::sink())
        .map_err(Error::io(&place))?;
    let mut notices = Vec::from_iter(head::title_notice(&header, record, options, "line"));
    notices.extend(
        first_guess(&head[extents[header.position][0]..start]).map(|_| guess_notice(place.clone())),
    );
    notices.extend(has_row_names.then(|| {
        Notice::guess("the header is one name short, so column 1 is taken to hold R's row names")
    }));
    let is_ungrouped = |at: usize| {
        let is_quoted_number =
            |row: &Record| row.quoted.get(at) == Some(&true) && is_number(row.cells[at].as_bytes());
        (is_from_r || (separator == b',' && width > 1)) && !rows.iter().any(is_quoted_number)
    };
    let pieces = chunks::pieces(input, Some(separator), move |bytes| {
        Parser::new(bytes, separator).rows(width)
    });
    let schema = Schema {
        names,
        separator: Some(if width > 1 && !is_spaced { separator } else { b',' }),
        ungrouped: (0..width).map(is_ungrouped).collect(),
        ..Schema::default()
    };
    Ok(Source { schema, pieces, lines: count_lines(&head[..start]), line_word: "line", notices })
}

impl Schema {
    /// The error for a number in `column` that could be read two ways.
    pub(crate) fn doubt(&self, column: usize, clues: &Clues) -> Option<Error> {
        let may_group = self.ungrouped.get(column) != Some(&true) && clues.may_group_thousands();
        clues.doubt(self.separator == Some(b';') || may_group)
    }
}

/// The first records that are not empty, and where each starts and ends.
fn first_records(head: &[u8], separator: u8) -> (Vec<Record>, Vec<[usize; 2]>) {
    let mut parser = Parser::new(head.to_vec(), separator);
    let (mut records, mut extents) = (Vec::new(), Vec::new());
    while parser.next < parser.len && records.len() < head::RECORDS {
        let (start, line) = (parser.next, parser.batch.line_count);
        parser.batch.spans.clear();
        if parser.record().is_err() {
            // A title may have a stray quote.
            parser.next =
                memchr::memchr(b'\n', &head[start..]).map_or(head.len(), |at| start + at + 1);
            parser.batch.line_count = line + count_lines(&head[start..parser.next]);
        } else if !parser.is_blank(0) && parser.next < head::BYTES {
            let cells =
                (0..parser.batch.spans.len()).map(|at| decode(parser.cell(at)).into_owned());
            let quoted = parser.batch.spans.iter().map(|span| span.0 as usize > parser.len);
            records.push(Record { cells: cells.collect(), quoted: quoted.collect(), line });
            extents.push([start, parser.next]);
        }
    }
    (records, extents)
}

struct Parser {
    /// Its bytes are the text, a line end and padding, and then the fields that were in quotes.
    batch: Batch,
    /// The length of the text, and where its next record starts.
    len: usize,
    next: usize,
    separator: u8,
    /// Made when first needed, as that takes long.
    quoted: Option<Box<csv_core::Reader>>,
    field: Vec<u8>,
}

impl Parser {
    fn new(mut bytes: Vec<u8>, separator: u8) -> Self {
        let (len, guessed) = (bytes.len(), first_guess(&bytes));
        bytes.resize(len + 64, b'\n');
        Self {
            batch: Batch { bytes, guessed, ..Batch::default() },
            len,
            next: 0,
            separator,
            quoted: None,
            field: Vec::new(),
        }
    }

    fn cell(&self, at: usize) -> &[u8] {
        let (start, end) = self.batch.spans[at];
        &self.batch.bytes[start as usize..end as usize]
    }

    /// Whether the cells from `first` on are all empty.
    fn is_blank(&self, first: usize) -> bool {
        (first..self.batch.spans.len()).all(|at| trim(self.cell(at)).is_empty())
    }

    fn rows(mut self, width: usize) -> Batch {
        self.batch.width = width;
        self.batch.spans.reserve(self.len / 6);
        self.batch.lines.reserve(self.len / 6 / width);
        let mut cutter = Cutter::new(self.separator);
        while self.batch.fault.is_none() {
            self.next = cutter.cut(&mut self.batch, self.next..self.len);
            if self.next >= self.len {
                break;
            }
            let line = self.batch.line_count;
            self.batch.fault = self
                .any_row()
                .err()
                .map(|message| Fault { may_be_end: true, ..Fault::new(line, message) });
        }
        self.batch
    }

    /// Reads the next record as a row, or passes over it if it is empty.
    fn any_row(&mut self) -> Result<()> {
        let (first, line, width) =
            (self.batch.spans.len(), self.batch.line_count, self.batch.width);
        self.record()?;
        let found = self.batch.spans.len() - first;
        if self.is_blank(first) {
            self.batch.spans.truncate(first);
        } else if found < width || !self.is_blank(first + width) {
            bail!("expected {width} columns, but found {found}");
        } else {
            self.batch.spans.truncate(first + width);
            self.batch.lines.push(line as u32);
        }
        Ok(())
    }

    /// Appends the spans of the next record's cells, however many they are.
    fn record(&mut self) -> Result<()> {
        let start = self.next;
        loop {
            let rest = &self.batch.bytes[self.next..=self.len];
            let (span, len) = match rest[0] {
                b'"' => self.quoted_field()?,
                _ => {
                    let len = memchr::memchr3(self.separator, b'\n', b'\r', rest).unwrap_or(0);
                    ((self.next as u32, (self.next + len) as u32), len)
                }
            };
            self.batch.spans.push(span);
            self.next += len + 1;
            if self.next - start > MAX_RECORD + 1 {
                return Err(too_long().into());
            }
            let mark = self.batch.bytes[self.next - 1];
            if mark != self.separator {
                self.next = self.len.min(
                    self.next + usize::from(mark == b'\r' && self.batch.bytes[self.next] == b'\n'),
                );
                self.batch.line_count += 1;
                return Ok(());
            }
        }
    }

    /// The span of a field that starts with a quote, and its length in the text.
    fn quoted_field(&mut self) -> Result<((u32, u32), usize)> {
        let rest = &self.batch.bytes[self.next..=self.len];
        self.field.resize(self.len + 1, 0);
        let build = || csv_core::ReaderBuilder::new().delimiter(self.separator).build().into();
        let quoted = self.quoted.get_or_insert_with(build);
        quoted.reset();
        let (ReadFieldResult::Field { .. }, read, written) =
            quoted.read_field(rest, &mut self.field)
        else {
            bail!("a quote is not closed");
        };
        let (len, field) = (read - 1, std::mem::take(&mut self.field));
        let lines = count_lines(&field[..written]);
        // The parser forgives text after a closing quote. After a line end, that is the sign of a
        // stray quote that has swallowed whole rows.
        let is_closed = rest[..len].trim_ascii_end().ends_with(b"\"") && {
            let quotes = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte == b'"').count();
            lines == 0 || quotes(&rest[..len]) == 2 + 2 * quotes(&field[..written])
        };
        let span = self.batch.store(&field[..written]);
        self.field = field;
        self.batch.line_count += lines;
        if lines > 0 && !is_closed {
            bail!("a quote is not closed on its line")
        } else {
            Ok((span, len))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The lines and the cells of the rows, and the fault that ends them.
    fn content(batch: &Batch) -> (Vec<u32>, Vec<Vec<Vec<u8>>>, u64, bool) {
        let cells = |row| (0..batch.width).map(|at| batch.raw(row, at).0.into_owned()).collect();
        let rows: Vec<Vec<Vec<u8>>> = (0..batch.len()).map(cells).collect();
        (batch.lines.clone(), rows, batch.line_count, batch.fault.is_some())
    }

    #[test]
    fn regular_rows_are_cut_as_the_parser_reads_them() {
        let mut state = 1u64;
        let mut below = |bound: usize| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 33) as usize % bound
        };
        let long = "x".repeat(300);
        let plain = ["1", "", "abc", "12345.678", " ", "é", "\"a,b\"", "\"\"", "\" \"", &long];
        let odd =
            ["\"a\"\"b\"", "\"a\nb\"", "5\"", "\"a\"b", " \"a\"", "\"", "\n", "\r", "a,", "\n\r\n"];
        for case in 0..6000 {
            let (width, rarity) = (1 + below([3, 40][case % 2]), [5, 200, 5000][below(3)]);
            let (kinds, mut text) = (1 + below(plain.len()), String::new());
            for cell in 1..=width * below(120) {
                text +=
                    if below(rarity) == 0 { odd[below(odd.len())] } else { plain[below(kinds)] };
                text += if cell % width > 0 { "," } else { ["\n", "\r\n", "\r"][case % 3] };
            }
            (0..below(3)).for_each(|_| _ = text.pop());
            let mut parser = Parser::new(text.clone().into_bytes(), b',');
            parser.batch.width = width;
            while parser.next < parser.len && parser.batch.fault.is_none() {
                parser.batch.fault = parser.any_row().err().map(|message| Fault::new(0, message));
            }
            let found = Parser::new(text.clone().into_bytes(), b',').rows(width);
            assert_eq!(content(&found), content(&parser.batch), "{text:?}");
        }
    }
}
