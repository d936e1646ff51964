//! An edge list in text: plain, CSV, SNAP, KONECT or Matrix Market.

use super::counts::{self, Counts};
use super::declared::Dialect;
use super::header;
use super::layout::{Head, Layout};
use super::numbers::{Form, Numbers};
use super::rows::Rows;
use super::shape::{Shape, Surplus, are_labelled, check_tuples, quotes_names};
use super::syntax::{self, comment_cells, is_row, starts_like_a_name};
use super::top::{Top, cells_of};
use crate::graph::list::{EdgeList, Sink};
use crate::graph::options::Options;
use crate::graph::time::Times;
use crate::source::{ahead, guess_notice};
use crate::table::title_notice;
use crate::text::head::{self, Record};
use crate::text::{Cells, Chunks, Syntax, escapes};
use crate::{Error, Input, Notice, Place, Result, set, switch};

/// Reads text that has been decoded.
pub(crate) fn read(
    mut input: Input,
    options: &Options,
    sink: Sink<'_>,
) -> Result<(EdgeList, Times)> {
    if escapes::are_used(input.peek(head::BYTES)?) == Some(true) {
        escapes::double_in(&mut input);
    }
    let (file, mut top, mut notices) = (input.name().to_owned(), Top::read(input)?, Vec::new());
    let separator = top.separator()?;
    let first = top.rows(separator)?;
    let title = header::title_rows(&cells_of(&first), options);
    if title > 0 {
        notices.push(title_notice("line", top.line_of(&first[title..])));
        top.pass(first[title].extent.start)?;
    }
    let spaced = top.rows(None)?;
    let line = top.line_of(&spaced);
    let counts = counts::find(&spaced, line, &mut top.declared, options)
        .map_err(|error| error.on_line(line))?;
    if counts.is_some() {
        top.pass(spaced[0].extent.end)?;
    }
    let mut reader = Reader::new(&mut top, counts.is_some(), options, notices, sink)?;
    let Top { input, mut lines, mut declared, hashtags, .. } = top;
    reader.hashtag = (hashtags.iter().filter(|_| !reader.has_header))
        .find_map(|(text, line)| reader.as_row(text).map(|_| *line));
    let form = reader.form;
    let chunks = Chunks::new(input, syntax::with(reader.shape.separator));
    let chunks = chunks.map(move |(chunk, failure)| (first_rows(form, &chunk), chunk, failure));
    for (first, chunk, failure) in ahead(chunks) {
        lines = reader.read_chunk(first, &chunk, lines + 1)? - 1;
        failure.map_or(Ok(()), |error| Err(error.on_line(lines + 1)))?;
        reader.rows.hand_on()?;
    }

    let mut rows = reader.finish(file.clone(), options)?;
    let checked = match counts {
        Some(Counts::Perhaps(counts)) => counts::settle(counts, line, &mut rows, &mut declared),
        Some(Counts::One(count)) => counts::settle_one(count, line, &mut rows, &mut declared),
        None if options.header.is_none() && declared.dialect == Dialect::Plain => {
            counts::refuse_size_line(spaced.first(), &rows, file.to_lowercase().contains(".mtx"))
        }
        _ => Ok(()),
    };
    checked.map_err(|error| error.on_line(line))?;
    counts::check(&declared, &mut rows, lines)?;
    let is_settled = declared.is_undirected || options.directed || options.undirected;
    rows.list.notices.extend(declared.mention.filter(|_| !is_settled).map(|line| {
        let notice = Notice::guess("speaks of an undirected graph").about(Place::line(line));
        notice.remedy("if this is one, give {}", [switch("undirected")])
    }));
    rows.may_be_undirected &= !declared.is_directed;
    rows.finish()
}

/// The rows at the start of `text` that have the `form`.
fn first_rows(form: Option<Form>, text: &[u8]) -> Numbers {
    form.map(|form| form.read(text)).unwrap_or_default()
}

/// Reads the lines below the header.
struct Reader<'a> {
    rows: Rows<'a>,
    form: Option<Form>,
    shape: Shape,
    /// Whether a point in the values may stand between thousands.
    may_group: bool,
    /// Below a header that is no comment, a line such as `#rust,#go` is a row.
    has_header: bool,
    /// The first line that is not UTF-8.
    guessed: Option<u64>,
    /// The first such line.
    hashtag: Option<u64>,
    /// The first row that differs from the first in having a third column.
    ragged: Option<u64>,
}

impl<'a> Reader<'a> {
    /// Takes the header off the `top`, and finds the layout.
    fn new(
        top: &mut Top,
        has_counts: bool,
        options: &Options,
        mut notices: Vec<Notice>,
        sink: Sink<'a>,
    ) -> Result<Self> {
        let separator = top.separator()?;
        let mut first = top.rows(separator)?;
        let (line, dialect) = (top.line_of(&first), top.declared.dialect);
        let names = match &top.above {
            _ if dialect != Dialect::Plain => None,
            _ if !has_counts => top.take_header(&mut first, separator, options, &mut notices)?,
            // Below a line of two numbers, only a comment can name the columns.
            above => above.as_ref().map(|line| comment_cells(&line.0, separator)).filter(|names| {
                options.header.is_none()
                    && header::is_comment(names, (true, false), &cells_of(&first), options)
            }),
        };
        // Only a header of its own has been taken off the first rows.
        let has_header = names.is_some() && top.lines >= line;
        let body = cells_of(&first);
        let has_third = body.first().is_some_and(|row| row.len() > 2);
        let is_weighted = top.declared.is_weighted || (top.declared.may_count && has_third);
        let head =
            Head { names: names.as_deref(), body: &body, is_weighted, is_ordered: true, margin: 0 };
        let layout = Layout::new(&head, options, &mut notices);
        let layout = check_tuples(&body).and(layout).map_err(|error| error.on_line(line))?;

        // Programs write a CSV's bare numbers, and the files of the collections, without groups.
        let is_quoted =
            |row: &Record| layout.value.and_then(|at| row.quoted.get(at)) == Some(&true);
        let may_group = dialect == Dialect::Plain
            && !layout.are_probabilities
            && (separator != Some(b',') || first.iter().any(is_quoted));
        let surplus = match dialect {
            Dialect::MatrixMarket => Surplus::Fixed,
            Dialect::Konect => Surplus::Free,
            Dialect::Plain if names.is_some() => Surplus::Named,
            Dialect::Plain if options.source.is_some() => Surplus::Free,
            Dialect::Plain => Surplus::Guessed,
        };
        let has_labels = surplus == Surplus::Guessed && are_labelled(&body, &layout);
        if has_labels {
            let notice = Notice::guess("the words after the second are not used");
            let formats = ["adjacency", "sif"].map(|name| set("graph_format", name));
            notices.push(notice.remedy("if they are nodes, give {} or {}", formats));
        }
        let shape = Shape { surplus, separator, has_labels, header: names.unwrap_or_default() };
        let quotes_names = quotes_names(&first, &layout);
        let form = Form::of(&layout, separator);
        let mut rows = Rows::new(layout, top.declared.is_undirected, options, notices, sink);
        rows.quotes_names = quotes_names;
        let (guessed, hashtag, ragged) = Default::default();
        Ok(Self { rows, form, shape, may_group, has_header, guessed, hashtag, ragged })
    }

    /// Reads a chunk that starts on `line` with these `numbers`, and returns the line after it.
    fn read_chunk(&mut self, mut numbers: Numbers, mut rest: &[u8], mut line: u64) -> Result<u64> {
        let (syntax, mut cells) = (syntax::with(self.shape.separator), Cells::default());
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
        if self.has_header { self.read_row(text, &cells, line) } else { Ok(()) }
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
        cells.cut(text, Syntax::plain(self.shape.separator)).ok()?;
        (cells.spans.len() == self.rows.layout.width).then_some(cells)
    }

    /// Checks what only the whole `file` can show, and tells of what was guessed.
    fn finish(self, file: String, options: &Options) -> Result<Rows<'a>> {
        let Self { mut rows, shape, may_group, has_header, guessed, hashtag, ragged, .. } = self;
        let may_group = may_group && rows.clues.may_group_thousands();
        let doubt = rows.clues.ambiguity(shape.separator == Some(b';') || may_group);
        doubt.filter(|_| options.decimal.is_none()).map_or(Ok(()), Err)?;
        let notices = &mut rows.list.notices;
        notices.extend(guessed.map(|line| guess_notice(Place { file, ..Place::line(line) })));
        notices.extend(hashtag.map(|line| {
            let cause = match has_header {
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
        Ok(rows)
    }
}
