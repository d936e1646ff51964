//! The pass over a table's rows.

use std::borrow::Cow;
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use arrow_buffer::ScalarBuffer;

use super::batch::{Batch, Fault, Kind};
use super::fetch::{File, Handle, Held, Places};
use super::joined::Opened;
use super::{Piece, Pieces, Row, Table, lock, on_threads};
use crate::number::{Clues, is_missing};
use crate::text::guess_notice;
use crate::{Decimal, Error, Notice, Result, set};

/// The decimal mark is guessed from this many batches.
const GUESSING_BATCHES: usize = 8;
/// A row calls itself a total in one of this many columns.
const LABEL_COLUMNS: usize = 3;

/// The order in which the parts of a table are visited.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    /// Any, on this many threads, each with a state of its own.
    Any(usize),
    /// That of the file, with one state. This many threads read ahead.
    File(usize),
}

/// What a pass found.
#[derive(Default)]
pub struct Summary {
    /// The rows after the header.
    pub rows: u64,
    /// What the user should know about how the file was read.
    pub notices: Vec<Notice>,
    /// The decimal mark with which each column of numbers was read.
    pub decimals: Vec<Decimal>,
    /// Where the rows are.
    pub places: Places,
}

/// Some rows of a table, one after the other.
pub struct Part<'a> {
    scan: &'a Scan<'a>,
    place: Arc<File>,
    batch: Batch,
    /// For each column of numbers, each row's; NaN where it is missing.
    numbers: Vec<ScalarBuffer<f64>>,
    first_line: u64,
    /// The number of rows before these.
    pub first_row: u64,
}

impl Part<'_> {
    /// Each row's number in one of the columns that the scan was given; NaN where it is missing.
    #[inline]
    pub fn numbers(&self, which: usize) -> &[f64] {
        &self.numbers[which][..self.batch.len()]
    }

    /// A cell's text, without space around it.
    #[inline(always)]
    pub fn text(&self, row: usize, column: usize) -> Cow<'_, str> {
        self.batch.text(row, column)
    }

    /// The number of lines before these rows' file, which tells the files apart.
    pub fn file(&self) -> u64 {
        self.place.lines
    }

    /// The number of rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.batch.len()
    }

    /// Whether the format has a cell as a number, a truth value or something nested.
    pub(crate) fn is_typed(&self, row: usize, column: usize) -> bool {
        self.batch.raw(row, column).1 == Kind::Json
    }

    /// The cells of a row, unless the scan reads [only some columns](Table::with_only).
    pub fn row(&self, row: usize) -> Row {
        assert!(!self.scan.is_narrow, "a scan of some columns has only handles");
        self.batch.row(row)
    }

    /// What [`Places::fetch`] turns into the cells of a row, after the pass.
    #[inline]
    pub fn handle(&self, row: usize) -> Handle {
        Handle(match self.batch.stored {
            Some(_) => Held::Number(self.first_row + row as u64),
            None => Held::Cells(self.batch.pack(row)),
        })
    }

    /// The line on which a row starts, counted from 1. The count runs on through a table's files;
    /// [`Places::line`] gives the file and its own.
    pub fn line(&self, row: usize) -> u64 {
        self.first_line + self.batch.line(row)
    }

    /// An error in a cell of a row that, if it is mostly empty, may be a note below the table.
    pub fn error_or_end(&self, row: usize, column: usize, error: impl Into<Error>) -> Error {
        let is_unread =
            |column| self.batch.stored.is_some() && self.batch.raw(row, column).1 == Kind::Absent;
        let is_filled = |&column: &usize| is_unread(column) || !self.text(row, column).is_empty();
        let filled = (0..self.batch.width).filter(is_filled).count();
        let before = if 2 * filled < self.batch.width { self.first_row + row as u64 } else { 0 };
        self.error(row, column, self.scan.with_end_hint(error.into(), &self.place, before))
    }

    /// An error in a cell.
    pub fn error(&self, row: usize, column: usize, error: impl Into<Error>) -> Error {
        Error::at(self.place.of(self.line(row), Some(&self.scan.names[column])), error)
    }
}

/// How far the batches have come, in the order of the table.
#[derive(Default)]
struct Progress {
    turn: usize,
    rows: u64,
    lines: u64,
    clues: Vec<Clues>,
    places: Places,
    notices: Vec<Notice>,
    /// The first line of the present file that is not UTF-8.
    guessed: Option<u64>,
    /// The present file's last row so far, if it calls itself a total: its line.
    total: Option<u64>,
    /// Whether that row lacks some of its columns.
    is_last_unread: bool,
    is_over: bool,
    /// The error of the earliest batch that has one.
    failure: Option<(usize, Error)>,
}

struct Scan<'a> {
    names: &'a [String],
    has_parts: bool,
    is_in_order: bool,
    is_narrow: bool,
    columns: Vec<(usize, Decimal)>,
    most_rows: u64,
    pieces: Mutex<std::iter::Enumerate<Pieces>>,
    progress: Mutex<Progress>,
    turned: Condvar,
}

/// Lets the other threads go if this one panics.
struct Release<'a>(&'a Scan<'a>);

impl Drop for Release<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock(&self.0.progress).is_over = true;
            self.0.turned.notify_all();
        }
    }
}

impl Table {
    /// Reads all rows, with the columns `numeric` as numbers, and hands them to `visit`, each time
    /// with a state that `start` has made. The error is the one that comes first in the file.
    pub fn scan<S: Send>(
        mut self,
        numeric: &[usize],
        order: Order,
        start: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, &Part<'_>) -> Result<()> + Sync,
    ) -> Result<(Vec<S>, Summary)> {
        if let Some(needed) = &mut self.needed {
            needed.extend(numeric);
        }
        let (schema, options) = (self.schema.clone(), self.options.clone());
        let (fractions, is_narrow) = (self.fractions, self.needed.is_some());
        let mut pieces = self.into_pieces();
        let head = head(&mut pieces, numeric);
        let most_rows = options.rows.unwrap_or(u64::MAX);
        let style = |column: usize| {
            let cells = head
                .iter()
                .filter(|batch| !has_numbers(batch, column))
                .flat_map(|batch| (0..batch.len()).map(move |row| batch.raw(row, column)));
            let texts: Vec<_> = cells
                .take(most_rows as usize)
                .filter(|cell| cell.1 == Kind::Text)
                .map(|cell| cell.0)
                .collect();
            if fractions == Some(column) {
                let has_comma = texts.iter().any(|text| text.contains(&b','));
                return if has_comma { Decimal::Comma } else { Decimal::Point };
            }
            options.decimal.unwrap_or_else(|| Clues::guess(texts.iter().map(|text| &text[..])))
        };
        let columns = numeric.iter().map(|&column| (column, style(column))).collect();
        let pieces: Pieces =
            Box::new(head.into_iter().map(|batch| Box::new(|| batch) as Piece).chain(pieces));
        let progress = Progress {
            clues: vec![Clues::default(); numeric.len()],
            places: Places { files: Vec::new(), width: schema.names.len() },
            ..Progress::default()
        };
        let scan = Scan {
            names: &schema.names,
            has_parts: schema.has_parts,
            is_in_order: matches!(order, Order::File(_)),
            is_narrow,
            columns,
            most_rows,
            pieces: Mutex::new(pieces.enumerate()),
            progress: Mutex::new(progress),
            turned: Condvar::new(),
        };
        let states = match order {
            Order::Any(threads) => on_threads(threads, || {
                let mut state = start();
                scan.work(|part| visit(&mut state, part));
                state
            }),
            Order::File(threads) => {
                let state = Mutex::new(start());
                on_threads(threads, || scan.work(|part| visit(&mut lock(&state), part)));
                vec![state.into_inner().unwrap_or_else(PoisonError::into_inner)]
            }
        };
        let mut progress = std::mem::take(&mut *lock(&scan.progress));
        if let Some((_, error)) = progress.failure {
            return Err(error);
        }
        let is_guessed = |column: usize| options.decimal.is_none() && fractions != Some(column);
        for (clues, &column) in
            progress.clues.iter().zip(numeric).filter(|pair| is_guessed(*pair.1))
        {
            let mut files = progress.places.files.iter();
            if let Some(doubt) = files.find_map(|place| place.file.doubt(column, clues)) {
                let line = doubt.place.line.map_or(0, |line| line.1);
                let place = progress.places.of_line(line).of(line, Some(&schema.names[column]));
                return Err(Error::at(place, doubt));
            }
        }
        if progress.is_last_unread && !schema.has_parts {
            progress.total = last_total(&progress.places, progress.rows)?;
        }
        scan.end_file(&mut progress);
        let Progress { rows, notices, places, .. } = progress;
        let decimals = scan.columns.iter().map(|column| column.1).collect();
        Ok((states, Summary { rows, notices, decimals, places }))
    }
}

fn has_numbers(batch: &Batch, column: usize) -> bool {
    batch.column(column).is_some_and(|column| column.has_numbers())
}

/// The first batches, from which the decimal marks of the columns `numeric` are guessed.
fn head(pieces: &mut Pieces, numeric: &[usize]) -> Vec<Batch> {
    let (mut head, mut left) = (Vec::new(), GUESSING_BATCHES);
    while left > 0 {
        let Some(batch) = pieces.next().map(|piece| piece()) else { break };
        let is_typed = batch.stored.is_some() && numeric.iter().all(|&at| has_numbers(&batch, at));
        left = match batch.opening.as_deref() {
            Some(Ok(_)) => left,
            None if batch.fault.is_none() && !is_typed => left - 1,
            _ => 0,
        };
        head.push(batch);
    }
    head
}

fn says_total(batch: &Batch, row: usize) -> bool {
    let words = ["total", "totals", "grand total", "sum", "total:"];
    (0..batch.width.min(LABEL_COLUMNS))
        .any(|column| words.contains(&&*batch.text(row, column).to_lowercase()))
}

/// Whether the last of these rows calls itself a total. A column of which many cells say so is
/// about something else.
fn ends_in_total<'a>(rows: impl DoubleEndedIterator<Item = (&'a Batch, usize)>) -> bool {
    let mut says = rows.rev().map(|(batch, row)| says_total(batch, row));
    says.next() == Some(true) && says.next() != Some(true)
}

/// The line of a total at the end of a file whose labels the pass did not read.
fn last_total(places: &Places, rows: u64) -> Result<Option<u64>> {
    let columns: Vec<usize> = (0..places.width.min(LABEL_COLUMNS)).collect();
    let numbers: Vec<u64> = (rows.saturating_sub(2)..rows).collect();
    let batches = places.read(&columns, &numbers, 1)?;
    let last = batches.iter().flat_map(|batch| (0..batch.len()).map(move |row| (batch, row)));
    Ok(ends_in_total(last).then_some(rows))
}

impl Scan<'_> {
    /// Says how to stop after `rows`, unless that is none or would leave out other files.
    fn with_end_hint(&self, error: Error, file: &File, rows: u64) -> Error {
        if rows == 0 || self.has_parts || error.remedy.is_some() {
            return error;
        }
        let advice = match file.file.line_word {
            "line" => "if the table ends above this line, give {}",
            _ => "if the table ends above this row, give {}",
        };
        error.remedy(advice, [set("rows", rows)])
    }

    fn work(&self, mut visit: impl FnMut(&Part<'_>) -> Result<()>) {
        let _release = Release(self);
        while !lock(&self.progress).is_over {
            let Some((turn, piece)) = lock(&self.pieces).next() else { break };
            let Some((part, fault)) = self.take_turn(turn, piece()) else { break };
            let error = part.as_ref().and_then(|part| visit(part).err()).or(fault);
            let mut progress = lock(&self.progress);
            if let Some(error) = error {
                if progress.failure.as_ref().is_none_or(|failure| turn < failure.0) {
                    progress.failure = Some((turn, error));
                }
                progress.is_over = true;
            }
            progress.turn += usize::from(self.is_in_order);
            self.turned.notify_all();
        }
    }

    /// Reads a batch's numbers, waits for the batches before it, and places it after them. Returns
    /// its rows and the error that follows them, if any; or nothing, if the pass is over.
    fn take_turn(
        &self,
        turn: usize,
        mut batch: Batch,
    ) -> Option<(Option<Part<'_>>, Option<Error>)> {
        batch.seal();
        let read = |&(column, style): &(usize, Decimal)| read_numbers(&mut batch, column, style);
        let (numbers, clues): (Vec<_>, Vec<_>) = self.columns.iter().map(read).unzip();
        let waited = self.turned.wait_while(lock(&self.progress), |progress| {
            progress.turn != turn && !progress.is_over
        });
        let mut progress = Some(waited.unwrap_or_else(PoisonError::into_inner))
            .filter(|progress| !progress.is_over)?;
        let (part, fault) = match batch.opening.take() {
            Some(opened) => (None, opened.map(|file| self.begin_file(&mut progress, file)).err()),
            None => {
                let place = progress.places.files.last()?.clone();
                let (first_row, first_line) = (progress.rows, progress.lines + 1);
                let mut part = Part { scan: self, place, batch, numbers, first_line, first_row };
                let fault = self.count(&mut progress, &mut part, &clues);
                (Some(part), fault)
            }
        };
        progress.is_over |= fault.is_some();
        // In order, a turn lasts until the rows have been visited.
        progress.turn += usize::from(!self.is_in_order);
        self.turned.notify_all();
        Some((part, fault))
    }

    fn begin_file(&self, progress: &mut Progress, mut file: Opened) {
        self.end_file(progress);
        progress.notices.append(&mut file.notices);
        // The last line of the file before may have no end, and so may not have been counted.
        let lines = progress.lines + u64::from(!progress.places.files.is_empty());
        progress.lines = lines + file.lines;
        progress.places.files.push(Arc::new(File { file, rows: progress.rows, lines }));
    }

    fn end_file(&self, progress: &mut Progress) {
        let Progress { places, notices, guessed, total, rows, .. } = progress;
        let Some(place) = places.files.last() else { return };
        notices.extend(guessed.take().map(|line| guess_notice(place.of(line, None))));
        notices.extend(total.take().map(|line| {
            let notice =
                Notice::new(crate::Kind::Total, "looks like a total, but is read as a row");
            let notice = notice.about(place.of(line, None));
            if self.has_parts {
                notice
            } else {
                notice.remedy("{} leaves it out", [set("rows", *rows - 1)])
            }
        }));
    }

    /// Takes in a part, and returns the error that follows its rows.
    fn count(
        &self,
        progress: &mut Progress,
        part: &mut Part<'_>,
        found: &[Clues],
    ) -> Option<Error> {
        let batch = &mut part.batch;
        let room = self.most_rows - progress.rows;
        let mut end_line = u64::MAX;
        if batch.len() as u64 >= room {
            batch.truncate(room as usize);
            end_line = batch.len().checked_sub(1).map_or(0, |last| batch.line(last) + 1);
            (batch.fault, progress.is_over) = (None, true);
        }
        for (clues, found) in progress.clues.iter_mut().zip(found) {
            clues.merge(found, end_line, part.first_line);
        }
        progress.guessed = progress
            .guessed
            .or(batch.guessed.filter(|&line| line < end_line).map(|line| part.first_line + line));
        progress.rows += batch.len() as u64;
        progress.lines += batch.line_count;
        if let Some(last) = batch.len().checked_sub(1) {
            progress.is_last_unread = self.is_narrow && batch.stored.is_some();
            let is_total = ends_in_total((0..=last).map(|row| (&part.batch, row)));
            progress.total = is_total.then(|| part.line(last));
        }
        let Fault { line, column, error, may_be_end } = part.batch.fault.take()?;
        let error =
            self.with_end_hint(error, &part.place, if may_be_end { progress.rows } else { 0 });
        let column = column.map(|column| &*self.names[column]);
        Some(Error::at(part.place.of(part.first_line + line, column), error))
    }
}

/// Each row's number in a column, and what they say about its style. A cell that is no number ends
/// the batch.
fn read_numbers(batch: &mut Batch, column: usize, style: Decimal) -> (ScalarBuffer<f64>, Clues) {
    let (mut clues, mut refusal) = (Clues::default(), None);
    let numbers = if let Some(numbers) = batch.column(column).and_then(|column| column.numbers()) {
        let rows = &numbers[..batch.len()];
        // Without an early end, this looks at several numbers at once.
        if rows.iter().fold(false, |found, number| found | number.is_infinite()) {
            let row = rows.iter().position(|number| number.is_infinite());
            refusal = row.map(|row| (row, format!("{} is not a finite number", rows[row]).into()));
        }
        numbers
    } else {
        let mut numbers = vec![0.0; batch.len()];
        refusal = read_texts(batch, column, style, &mut clues, &mut numbers).err();
        numbers.into()
    };
    if let Some((row, message)) = refusal {
        batch.fault = Some(Fault { column: Some(column), ..Fault::new(batch.line(row), message) });
        batch.truncate(row);
    }
    (numbers, clues)
}

/// Fills `numbers` from a column's cells. The error has the row that holds none.
fn read_texts(
    batch: &Batch,
    column: usize,
    style: Decimal,
    clues: &mut Clues,
    numbers: &mut [f64],
) -> Result<(), (usize, Error)> {
    let (bytes, is_text) = (batch.content(), batch.stored.is_none() && batch.kinds.is_empty());
    for (row, number) in numbers.iter_mut().enumerate() {
        let plain = is_text.then(|| batch.spans[row * batch.width + column]).and_then(|span| {
            clues.read_plain(bytes, span.0 as usize..span.1 as usize, style, || batch.line(row))
        });
        *number = match plain {
            Some(number) => number,
            None => read_number(batch, (row, column), style, clues).map_err(|why| (row, why))?,
        };
    }
    Ok(())
}

#[inline(never)]
fn read_number(
    batch: &Batch,
    (row, column): (usize, usize),
    style: Decimal,
    clues: &mut Clues,
) -> Result<f64> {
    let (text, kind) = batch.raw(row, column);
    let read = match kind {
        Kind::Text => clues.read(&text, style, batch.line(row)),
        // A number that the format has as one is in no doubt.
        _ => Clues::default().read(&text, Decimal::Point, 0),
    };
    read.or_else(|message| if is_missing(&text) { Ok(f64::NAN) } else { Err(message) })
}
