//! An edge list in text: plain, CSV, SNAP, KONECT or Matrix Market.

use super::declared::Dialect;
use super::layout::Head;
use super::numbers::{Form, Numbers};
use super::rows::Rows;
use super::shape::{Shape, check_tuples, quotes_names};
use super::syntax::{self, is_row, starts_like_a_name};
use super::top::Top;
use crate::graph::list::{EdgeList, Sink};
use crate::graph::options::Options;
use crate::source::{ahead, guess_notice};
use crate::text::head::{self, Record};
use crate::text::{Cells, Chunks, Syntax, escapes};
use crate::{Error, Input, Notice, Place, Result, set};

/// Reads text that has been decoded.
pub(crate) fn read(mut input: Input, options: &Options, sink: Sink<'_>) -> Result<EdgeList> {
    if escapes::are_used(input.peek(head::BYTES)?) == Some(true) {
        escapes::double_in(&mut input);
    }
    let (file, mut reader) = (input.name().to_owned(), Reader::new(&mut input, options, sink)?);
    let (form, mut lines) = (reader.form, reader.top.lines);
    let chunks = Chunks::new(input, syntax::with(reader.top.separator));
    let chunks = chunks.map(move |(chunk, failure)| (first_rows(form, &chunk), chunk, failure));
    for (first, chunk, failure) in ahead(chunks) {
        lines = reader.read_chunk(first, &chunk, lines + 1)? - 1;
        failure.map_or(Ok(()), |error| Err(error.on_line(lines + 1)))?;
        reader.rows.hand_on()?;
    }
    reader.finish(&file, lines, options)
}

/// The rows at the start of `text` that have the `form`.
fn first_rows(form: Option<Form>, text: &[u8]) -> Numbers {
    form.map(|form| form.read(text)).unwrap_or_default()
}

/// Reads the lines below the header.
struct Reader<'a> {
    top: Top,
    rows: Rows<'a>,
    form: Option<Form>,
    shape: Shape,
    /// The first line that is not UTF-8.
    guessed: Option<u64>,
    /// The first line such as `#rust,#go`. Below a header that is no comment, it is a row.
    hashtag: Option<u64>,
    /// The first row that differs from the first in having a third column.
    ragged: Option<u64>,
}

impl<'a> Reader<'a> {
    /// Takes the top off the `input`, and finds the layout.
    fn new(input: &mut Input, options: &Options, sink: Sink<'a>) -> Result<Self> {
        let mut top = Top::read(input, options)?;
        let notices = std::mem::take(&mut top.notices);
        let (body, declared) = (top.cells(), &top.declared);
        let has_third = body.first().is_some_and(|row| row.len() > 2);
        let head = Head {
            names: top.names.as_deref(),
            body: &body,
            is_weighted: declared.is_weighted || (declared.may_count && has_third),
            both_ways: declared.both_ways,
            is_ordered: true,
            margin: 0,
        };
        let rows = check_tuples(&body).and(Rows::new(&head, options, notices, sink));
        let mut rows = rows.map_err(|error| error.on_line(top.line))?;
        rows.quotes_names = quotes_names(&top.first, &rows.layout);
        let shape = Shape::new(&top, &rows.layout, options, &mut rows.list.notices);
        let form = Form::of(&rows.layout, top.separator);
        Ok(Self { top, rows, form, shape, guessed: None, hashtag: None, ragged: None })
    }

    /// Reads a chunk that starts on `line` with these `numbers`, and returns the line after it.
    fn read_chunk(&mut self, mut numbers: Numbers, mut rest: &[u8], mut line: u64) -> Result<u64> {
        let (syntax, mut cells) = (syntax::with(self.top.separator), Cells::default());
        loop {
            self.rows.push_numbers(&numbers, line)?;
            (rest, line) = (&rest[numbers.len..], line + numbers.ends.len() as u64);
            if rest.is_empty() {
                return Ok(line);
            }
            let on_line = |error: Error| error.on_line(line);
            let len = cells.cut(rest, syntax).map_err(on_line)?;
            self.read_record(&rest[..len], &cells, line).map_err(on_line)?;
            (rest, line) = (&rest[len..], line + cells.lines);
            numbers = first_rows(self.form, rest);
        }
    }

    fn read_record(&mut self, text: &[u8], cells: &Cells, line: u64) -> Result<()> {
        if is_row(text) && !cells.are_blank_from(0) {
            return self.read_row(text, cells, line);
        }
        let Some(cells) = self.as_row(text.trim_ascii_start()) else { return Ok(()) };
        self.hashtag.get_or_insert(line);
        if self.top.has_header { self.read_row(text, &cells, line) } else { Ok(()) }
    }

    fn read_row(&mut self, text: &[u8], cells: &Cells, line: u64) -> Result<()> {
        if !text.is_ascii() && str::from_utf8(text).is_err() {
            self.guessed.get_or_insert(line);
        }
        if self.shape.check(cells, &self.rows.layout)? {
            self.ragged.get_or_insert(line);
        }
        self.rows.push_text(cells, line)
    }

    /// The cells of a `comment` that could be a row.
    fn as_row(&self, comment: &[u8]) -> Option<Cells> {
        let mut cells = Cells::default();
        let text = Some(comment).filter(|text| starts_like_a_name(text))?;
        cells.cut(text, Syntax::plain(self.top.separator)).ok()?;
        (cells.spans.len() == self.rows.layout.width).then_some(cells)
    }

    /// Whether a point in the values may stand between thousands.
    fn may_group(&self) -> bool {
        let (top, layout) = (&self.top, &self.rows.layout);
        // Programs write a CSV's bare numbers, and the files of the collections, without groups.
        let is_quoted =
            |row: &Record| layout.value.and_then(|at| row.quoted.get(at)) == Some(&true);
        top.declared.dialect == Dialect::Plain
            && !layout.are_probabilities
            && (top.separator != Some(b',') || top.first.iter().any(is_quoted))
            && self.rows.clues.may_group_thousands()
    }

    /// Checks what only the whole `file`, of so many `lines`, can show. Tells of what was guessed.
    fn finish(self, file: &str, lines: u64, options: &Options) -> Result<EdgeList> {
        let doubt = self.rows.clues.ambiguity(self.top.separator == Some(b';') || self.may_group());
        doubt.filter(|_| options.decimal.is_none()).map_or(Ok(()), Err)?;
        let mut above = self.top.hashtags.iter().filter(|_| !self.top.has_header);
        let hashtag =
            above.find_map(|(text, line)| self.as_row(text).map(|_| *line)).or(self.hashtag);
        let Self { top, mut rows, guessed, ragged, .. } = self;
        let notices = &mut rows.list.notices;
        notices.extend(guessed.map(|line| guess_notice(Place::line(line)).in_file(file)));
        notices.extend(hashtag.map(|line| {
            let cause = match top.has_header {
                true => "and any like it are read as arcs; in a comment, put a space after the #",
                false => {
                    "and any like it are left out as comments; put a name that starts with # in quotes"
                }
            };
            Notice::guess(cause).about(Place::line(line))
        }));
        notices.extend(ragged.map(|line| {
            let cause =
                format!("only some rows have a third column (see line {line}), and it is not used");
            Notice::guess(cause)
                .remedy("if it holds nodes, give {}", [set("graph_format", "adjacency")])
        }));
        top.declared.settle(&mut rows, file, lines, options)?;
        rows.finish()
    }
}
