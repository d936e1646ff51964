//! An edge list in text: plain, CSV, SNAP, KONECT or Matrix Market.

use hashbrown::HashSet;

use super::attributes::is_dictionary;
use super::counts::{self, Counts};
use super::declared::{Declared, Dialect};
use super::ends::is_time;
use super::layout::{Head, Layout};
use super::lines::{Line, Lines, Splitter, is_comment};
use super::names::plain_number;
use super::rows::Rows;
use super::time::Times;
use super::{EdgeList, HEAD_ROWS, Options, header};
use crate::error::quote;
use crate::number::{is_missing, is_number};
use crate::text::guess_notice;
use crate::{Error, Input, Notice, Place, Result, bail, set, setting, switch};

/// Whether a comment starts as a hashtag does.
fn starts_like_a_name(line: &[u8]) -> bool {
    matches!(line, [b'#', next, ..] if next.is_ascii_alphanumeric() || !next.is_ascii())
}

/// The start of a file.
#[derive(Default)]
struct Top {
    declared: Declared,
    /// The first lines that are neither blank nor comments.
    lines: Vec<Line>,
    /// The last comment above them.
    above: Option<Line>,
    /// The first few comments that might be rows.
    comments: Vec<Line>,
}

impl Top {
    fn read(lines: &mut Lines) -> Result<Self> {
        let (mut top, mut bytes) = (Self::default(), 0);
        while top.lines.len() < HEAD_ROWS && bytes < 1 << 20 {
            let Some((whole, line)) = lines.next()? else { break };
            let text = whole.trim_ascii();
            if starts_like_a_name(text) && top.comments.len() < 20 {
                top.comments.push((whole.to_vec(), line));
            }
            if is_comment(text) && top.lines.is_empty() {
                top.above = Some((text.to_vec(), line));
                let outcome = top.declared.read(text, line);
                outcome.map_err(|message| Error::at(lines.place(line), message))?;
            } else if !is_comment(text) && text.iter().any(|byte| !b",;| \t".contains(byte)) {
                bytes += whole.len();
                top.lines.push((whole.to_vec(), line));
            }
        }
        Ok(top)
    }

    /// What cuts the lines, and their cells.
    fn split(&self) -> (Splitter, Vec<Vec<String>>) {
        let texts: Vec<&[u8]> = self.lines.iter().map(|line| &line.0[..]).collect();
        let mut splitter = Splitter::for_lines(&texts);
        let rows = texts.iter().map(|text| splitter.texts(text)).collect();
        (splitter, rows)
    }

    /// Takes the header off the lines and off their `rows`.
    fn take_header(
        &mut self,
        rows: &mut Vec<Vec<String>>,
        splitter: &mut Splitter,
        options: &Options,
        notices: &mut Vec<Notice>,
    ) -> Option<Vec<String>> {
        if let Some((comment, line)) = &self.above {
            let cells = splitter.texts(&comment[1..]);
            let is_prose = splitter.separator.is_none() && !comment.contains(&b'\t');
            if header::is_comment(&cells, (is_prose, starts_like_a_name(comment)), rows, options) {
                self.comments.retain(|comment| comment.1 != *line);
                return Some(cells);
            }
        }
        // R's `write.table` quotes the names of the rows, and gives their column none. Between
        // commas, it may as well be a decimal comma that makes the rows longer.
        let are_row_names = |rows: &[Vec<String>]| {
            let names: HashSet<&String> = rows.iter().map(|row| &row[0]).collect();
            names.len() == rows.len()
                && (splitter.separator != Some(b',')
                    || names.iter().all(|name| is_number(name.as_bytes())))
        };
        if rows.len() > 1
            && self.lines.iter().all(|line| line.0.starts_with(b"\""))
            && rows[1..].iter().all(|row| row.len() == rows[0].len() + 1)
            && rows[0].len() > 1
            && are_row_names(&rows[1..])
            && options.header != Some(false)
        {
            rows[0].insert(0, String::new());
        }
        header::is_first(rows, options, notices).then(|| {
            self.lines.remove(0);
            rows.remove(0)
        })
    }
}

/// Reads text that has been decoded.
pub(crate) fn read(input: Input, options: &Options) -> Result<(EdgeList, Times)> {
    let is_mtx = input.name().to_lowercase().contains(".mtx");
    let (mut lines, mut notices) = (Lines::new(input), Vec::new());
    let mut top = Top::read(&mut lines)?;
    let title = header::title_rows(&top.split().1, options);
    if title > 0 {
        top.lines.drain(..title);
        notices.push(header::title_notice("line", top.lines[0].1));
    }
    let counts = counts::take(&mut top.lines, &mut top.declared, options, &lines)?;
    let first = top.lines.first().filter(|_| counts.is_none() && options.header.is_none()).cloned();
    let place = lines.place(top.lines.first().map_or(1, |line| line.1));
    let (mut splitter, mut body) = top.split();
    let dialect = top.declared.dialect;
    let names = match counts {
        _ if dialect != Dialect::Plain => None,
        None => top.take_header(&mut body, &mut splitter, options, &mut notices),
        // Below a line of two numbers, only a comment can name the columns.
        Some(_) => top.above.as_ref().map(|line| splitter.texts(&line.0[1..])).filter(|cells| {
            options.header.is_none() && header::is_comment(cells, (true, false), &body, options)
        }),
    };
    let is_weighted = top.declared.is_weighted;
    let head =
        Head { names: names.as_deref(), body: &body, is_weighted, is_ordered: true, margin: 0 };
    let layout = Layout::new(&head, options, &mut notices);
    let layout = check_tuples(&body).and(layout).map_err(|message| Error::at(place, message))?;

    // Programs write a CSV's bare numbers, and the files of the collections, without groups.
    let is_quoted = |(row, line): (&Vec<String>, &Line)| {
        let quoted = layout.value.and_then(|at| row.get(at)).map(|cell| format!("\"{cell}\""));
        quoted.is_some_and(|quoted| memchr::memmem::find(&line.0, quoted.as_bytes()).is_some())
    };
    let may_group = dialect == Dialect::Plain
        && !layout.are_probabilities
        && (splitter.separator != Some(b',') || body.iter().zip(&top.lines).any(is_quoted));
    let shape = match dialect {
        Dialect::MatrixMarket => Shape::Fixed,
        Dialect::Konect => Shape::Free,
        Dialect::Plain if names.is_some() => Shape::Named,
        Dialect::Plain if options.source.is_some() => Shape::Free,
        Dialect::Plain => Shape::Guessed,
    };
    let (rows, header) = (Rows::new(layout), names.unwrap_or_default());
    let mut reader =
        Reader { rows, splitter, shape, header, guessed: None, doubtful: None, ragged: None };
    for (text, line) in top.comments.iter().chain(&top.lines) {
        reader.read(text, *line).map_err(|message| Error::at(lines.place(*line), message))?;
    }
    let separator = reader.splitter.separator;
    loop {
        let (count, bytes) = reader.rows.read_plain(lines.ahead(), separator, lines.number + 1);
        lines.pass(count, bytes);
        let Some((text, line)) = lines.next()? else { break };
        reader.read(text, line).map_err(|message| Error::at(lines.place(line), message))?;
    }

    let (Reader { mut rows, guessed, doubtful, ragged, .. }, mut declared) = (reader, top.declared);
    let may_group = may_group && rows.clues.may_group_thousands();
    if let Some(doubt) = rows.clues.doubt(separator == Some(b';') || may_group)
        && options.decimal.is_none()
    {
        return Err(doubt.in_file(lines.place(0).file));
    }
    if let Some(Counts::Perhaps(counts, line)) = counts {
        counts::settle(counts, line, &mut rows, &mut declared, &mut notices)
            .map_err(|message| Error::at(lines.place(line), message))?;
    }
    if let Some((text, line)) = first.filter(|_| dialect == Dialect::Plain) {
        counts::refuse_size_line(&text, &rows, is_mtx)
            .map_err(|message| Error::at(lines.place(line), message))?;
    }
    counts::check(&declared, &mut rows, &lines)?;
    notices.extend(guessed.map(|line| guess_notice(lines.place(line))));
    notices.extend(doubtful.map(|line| {
        let cause =
            "and any like it are left out as comments; put a name that starts with # in quotes";
        Notice::guess(cause).about(Place::line(line))
    }));
    notices.extend(ragged.map(|line| {
        let cause =
            format!("only some rows have a third column (see line {line}), and it is not used");
        Notice::guess(cause)
            .remedy("if it holds nodes, give {}", [set("graph_format", "adjacency")])
    }));
    let is_settled = declared.is_undirected || options.directed || options.undirected;
    notices.extend(declared.mention.filter(|_| !is_settled).map(|line| {
        let notice = Notice::guess("speaks of an undirected graph").about(Place::line(line));
        notice.remedy("if this is one, give {}", [switch("undirected")])
    }));
    let times = std::mem::take(&mut rows.times);
    Ok((rows.finish(declared.is_undirected, notices), times))
}

/// Refuses nodes such as `(0, 1)` that the separator has cut in two.
fn check_tuples(body: &[Vec<String>]) -> Result<()> {
    let is_cut = |row: &&Vec<String>| {
        let open = row.iter().take(2).position(|cell| cell.starts_with('(') && !cell.contains(')'));
        open.is_some_and(|at| row[at + 1..].iter().any(|cell| cell.contains(')')))
    };
    body.iter().find(is_cut).map_or(Ok(()), |_| {
        bail!("a node seems to be a tuple, with the separator in it: put such names in quotes, or separate the columns with tabs")
    })
}

/// Which cells a row may have beyond those that are used.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// Those of the first row.
    Fixed,
    /// Any that the header names.
    Named,
    /// Any.
    Free,
    /// Those that leave no doubt that the first two are the ends.
    Guessed,
}

struct Reader {
    rows: Rows,
    splitter: Splitter,
    shape: Shape,
    header: Vec<String>,
    /// The first line that is not UTF-8.
    guessed: Option<u64>,
    /// The first comment that could be a row, such as `#rust,#go`.
    doubtful: Option<u64>,
    /// The first row that differs from the first in having a third column.
    ragged: Option<u64>,
}

impl Reader {
    /// Reads any line after the header.
    fn read(&mut self, text: &[u8], line: u64) -> Result<()> {
        if is_comment(text.trim_ascii_start()) {
            let is_row = starts_like_a_name(text.trim_ascii_start())
                && self.splitter.split(text).is_ok()
                && self.splitter.len() == self.rows.layout.width;
            self.doubtful = self.doubtful.or(is_row.then_some(line));
            return Ok(());
        }
        self.splitter.split(text)?;
        if self.splitter.cells().all(<[u8]>::is_empty) {
            return Ok(());
        }
        self.check_shape(line)?;
        if str::from_utf8(text).is_err() {
            self.guessed.get_or_insert(line);
        }
        self.rows.push(&self.splitter, line)
    }

    fn check_shape(&mut self, line: u64) -> Result<()> {
        let (cells, layout) = (&self.splitter, &self.rows.layout);
        let (found, width, needed) = (cells.len(), layout.width, layout.needed());
        let miscount = || format!("expected {} columns, but found {found}", width.max(needed));
        let has_surplus = cells.cells().skip(width).any(|cell| !cell.is_empty());
        let is_uneven = has_surplus || found < width;
        let is_header = || {
            cells.cells().eq(self.header.iter().map(String::as_bytes))
                && !is_number(cells.cell(layout.source))
        };
        let is_time_cut = |(at, _)| {
            let (date, next) = (cells.cell(at), cells.cell(at + 1));
            let is_clock = is_time(next) && next.get(2) == Some(&b':');
            let is_unnamed = self.header.len() < found;
            cells.separator.is_none() && is_unnamed && is_time(date) && is_clock
        };
        match self.shape {
            _ if layout.time.is_some_and(is_time_cut) => {
                bail!("a space cuts the time in two: put it in quotes, or write T for the space");
            }
            _ if found < needed => return Err(miscount().into()),
            Shape::Fixed if is_uneven => return Err(miscount().into()),
            Shape::Named if has_surplus => return Err(miscount().into()),
            Shape::Named if is_header() => {
                bail!("the header is repeated: remove this line");
            }
            Shape::Guessed => {}
            _ => return Ok(()),
        }
        // Times may stand before the ends.
        let after = 2 + usize::from(layout.time.is_some_and(|time| time.0 < 2));
        let third = cells.cell(after);
        let may_be_node = || {
            let is_figure = is_number(third) || is_time(third) || is_missing(third);
            let are_numbers = plain_number(cells.cell(0)).and(plain_number(cells.cell(1)));
            are_numbers.is_none() && !is_figure && !is_dictionary(third)
        };
        let may_be_cut =
            cells.separator.is_none() || (has_surplus && cells.separator == Some(b','));
        if is_uneven && (found.max(width) > 3 || (layout.value.is_some() && has_surplus)) {
            let advice = "if a line lists a node's neighbours, give {}, and if the first two columns are the ends, {} and {}";
            let settings = [set("graph_format", "adjacency"), set("source", 1), set("target", 2)];
            return Err(Error::ambiguous(miscount()).remedy(advice, settings));
        }
        let is_used =
            layout.value == Some(after) || layout.time.is_some_and(|time| time.0 == after);
        if found > after && may_be_cut && !is_used && may_be_node() {
            let third = quote(third);
            let cause =
                format!("the line has {found} words, and the third, {third}, is no number or time");
            let advice = "put a name of several words in quotes, or give {} and {}, or {}, or {}";
            let [sif, adjacency] = ["sif", "adjacency"].map(|name| set("graph_format", name));
            return Err(Error::ambiguous(cause)
                .remedy(advice, [setting("source"), setting("target"), sif, adjacency]));
        }
        if is_uneven && layout.key.is_none() {
            self.ragged.get_or_insert(line);
        }
        Ok(())
    }
}
