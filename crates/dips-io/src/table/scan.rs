//! The pass over a table's rows.

use std::borrow::Cow;
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use super::batch::{Batch, Fault};
use super::cell::{Kind, Row};
use super::fetch::{Handle, Held, Places};
use super::joined::{Opened, Step, Steps};
use super::numbers::read_numbers;
use super::open::Table;
use super::source::Schema;
use super::threads::{MAX_THREADS, lock, on_threads, unlocked};
use crate::source::{guess_notice, trim};
use crate::text::number::Clues;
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
    file: Arc<Opened>,
    batch: &'a Batch,
    /// For each column of numbers, each row's; NaN where it is missing.
    numbers: Vec<&'a [f64]>,
    first_line: u64,
    /// The number of rows before these.
    pub first_row: u64,
}

impl Part<'_> {
    /// Each row's number in one of the columns that the scan was given; NaN where it is missing.
    #[inline]
    pub fn numbers(&self, which: usize) -> &[f64] {
        self.numbers[which]
    }

    /// A cell's text, without space around it.
    #[inline(always)]
    pub fn text(&self, row: usize, column: usize) -> Cow<'_, str> {
        self.batch.text(row, column)
    }

    /// The number of lines before these rows' file, which tells the files apart.
    pub fn file(&self) -> u64 {
        self.file.lines_before
    }

    /// The number of rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.batch.len()
    }

    /// A cell's bytes without space around them, and whether the format has it as a number, a truth
    /// value or something nested.
    pub(crate) fn cell(&self, row: usize, column: usize) -> (Cow<'_, [u8]>, bool) {
        match self.batch.raw(row, column) {
            (Cow::Borrowed(bytes), kind) => (Cow::Borrowed(trim(bytes)), kind == Kind::Json),
            (made, kind) => (made, kind == Kind::Json),
        }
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
        let filled = (0..self.batch.grid.width).filter(is_filled).count();
        let before =
            if 2 * filled < self.batch.grid.width { self.first_row + row as u64 } else { 0 };
        self.error(row, column, self.scan.with_end_hint(error.into(), &self.file, before))
    }

    /// An error in a cell.
    pub fn error(&self, row: usize, column: usize, error: impl Into<Error>) -> Error {
        Error::at(self.file.place(self.line(row), Some(&self.scan.schema.names[column])), error)
    }
}

/// Takes the number of a thread, and some rows.
type Visit<'a> = dyn Fn(usize, &Part<'_>) -> Result<()> + Sync + 'a;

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
    schema: &'a Schema,
    is_in_order: bool,
    is_narrow: bool,
    columns: Vec<(usize, Decimal)>,
    most_rows: u64,
    steps: Mutex<std::iter::Enumerate<Steps>>,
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
        self,
        numeric: &[usize],
        order: Order,
        start: impl Fn() -> S,
        visit: impl Fn(&mut S, &Part<'_>) -> Result<()> + Sync,
    ) -> Result<(Vec<S>, Summary)> {
        let count = if let Order::Any(threads) = order { threads.clamp(1, MAX_THREADS) } else { 1 };
        let states: Vec<_> = (0..count).map(|_| Mutex::new(start())).collect();
        let visit =
            |thread: usize, part: &Part<'_>| visit(&mut lock(&states[thread % count]), part);
        let summary = self.pass(numeric, order, &visit)?;
        Ok((states.into_iter().map(unlocked).collect(), summary))
    }

    /// Prepares a scan, works through it, and checks what only the whole table shows.
    fn pass(mut self, numeric: &[usize], order: Order, visit: &Visit<'_>) -> Result<Summary> {
        if let Some(needed) = &mut self.needed {
            needed.extend(numeric);
        }
        let (schema, options) = (self.schema.clone(), self.options.clone());
        let (fractions, is_narrow) = (self.fractions, self.needed.is_some());
        let mut steps = self.into_steps();
        let head = head(&mut steps, numeric);
        let most_rows = options.rows.unwrap_or(u64::MAX);
        let style = |column: usize| {
            let batches = head.iter().flatten().filter(|batch| !has_numbers(batch, column));
            let rows = batches.flat_map(Batch::rows).take(most_rows as usize);
            let cells = rows.map(|(batch, row)| batch.raw(row, column));
            let texts: Vec<_> =
                cells.filter(|cell| cell.1 == Kind::Text).map(|cell| cell.0).collect();
            if fractions == Some(column) {
                let has_comma = texts.iter().any(|text| text.contains(&b','));
                return if has_comma { Decimal::Comma } else { Decimal::Point };
            }
            options.decimal.unwrap_or_else(|| Clues::guess(texts.iter().map(|text| &text[..])))
        };
        let columns = numeric.iter().map(|&column| (column, style(column))).collect();
        let step = |head: Result<Batch, Step>| {
            head.map_or_else(|file| file, |batch| Step::Rows(Box::new(|| batch)))
        };
        let steps: Steps = Box::new(head.into_iter().map(step).chain(steps));
        let progress = Progress {
            clues: vec![Clues::default(); numeric.len()],
            places: Places { files: Vec::new(), width: schema.names.len() },
            ..Progress::default()
        };
        let scan = Scan {
            schema: &schema,
            is_in_order: matches!(order, Order::File(_)),
            is_narrow,
            columns,
            most_rows,
            steps: Mutex::new(steps.enumerate()),
            progress: Mutex::new(progress),
            turned: Condvar::new(),
        };
        let (Order::Any(threads) | Order::File(threads)) = order;
        on_threads(threads, &|thread| scan.work(&|part| visit(thread, part)));
        let mut progress = std::mem::take(&mut *lock(&scan.progress));
        if let Some((_, error)) = progress.failure {
            return Err(error);
        }
        let is_guessed = |column: usize| options.decimal.is_none() && fractions != Some(column);
        for (clues, &column) in
            progress.clues.iter().zip(numeric).filter(|pair| is_guessed(*pair.1))
        {
            let mut files = progress.places.files.iter();
            if let Some(doubt) = files.find_map(|file| file.ambiguity(column, clues)) {
                let line = doubt.place.line.map_or(0, |line| line.1);
                let place = progress.places.of_line(line).place(line, Some(&schema.names[column]));
                return Err(Error::at(place, doubt));
            }
        }
        if progress.is_last_unread && !schema.has_parts {
            progress.total = last_total(&progress.places, progress.rows)?;
        }
        scan.end_file(&mut progress);
        let Progress { rows, notices, places, .. } = progress;
        let decimals = scan.columns.iter().map(|column| column.1).collect();
        Ok(Summary { rows, notices, decimals, places })
    }
}

fn has_numbers(batch: &Batch, column: usize) -> bool {
    batch.column(column).is_some_and(|column| column.has_numbers())
}

/// The first batches, from which the decimal marks of the columns `numeric` are guessed, and the
/// steps between them.
fn head(steps: &mut Steps, numeric: &[usize]) -> Vec<Result<Batch, Step>> {
    let (mut head, mut left) = (Vec::new(), GUESSING_BATCHES);
    while left > 0
        && let Some(step) = steps.next()
    {
        head.push(match step {
            Step::File(ref file) => {
                left = if file.is_ok() { left } else { 0 };
                Err(step)
            }
            Step::Rows(piece) => {
                let batch = piece();
                let is_typed =
                    batch.stored.is_some() && numeric.iter().all(|&at| has_numbers(&batch, at));
                left = if batch.fault.is_none() && !is_typed { left - 1 } else { 0 };
                Ok(batch)
            }
        });
    }
    head
}

fn says_total(batch: &Batch, row: usize) -> bool {
    let words = ["total", "totals", "grand total", "sum", "total:"];
    (0..batch.grid.width.min(LABEL_COLUMNS))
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
    Ok(ends_in_total(batches.iter().flat_map(Batch::rows)).then_some(rows))
}

impl Scan<'_> {
    /// Says how to stop after `rows`, unless that is none or would leave out other files.
    fn with_end_hint(&self, error: Error, file: &Opened, rows: u64) -> Error {
        if rows == 0 || self.schema.has_parts {
            return error;
        }
        let advice = format!("if the table ends above this {}, give {{}}", file.line_word);
        error.remedy(&advice, [set("rows", rows)])
    }

    fn work(&self, visit: &dyn Fn(&Part<'_>) -> Result<()>) {
        let _release = Release(self);
        while !lock(&self.progress).is_over {
            let Some((turn, step)) = lock(&self.steps).next() else { break };
            let outcome = match step {
                Step::File(file) => self.in_turn(turn, |progress| {
                    progress.is_over |= file.is_err();
                    file.map(|file| self.begin_file(progress, file))
                }),
                Step::Rows(piece) => self.read(turn, piece(), visit),
            };
            let Some(outcome) = outcome else { break };
            let mut progress = lock(&self.progress);
            if let Err(error) = outcome {
                if progress.failure.as_ref().is_none_or(|failure| turn < failure.0) {
                    progress.failure = Some((turn, error));
                }
                progress.is_over = true;
            }
            progress.turn += usize::from(self.is_in_order);
            self.turned.notify_all();
        }
    }

    /// Waits for the steps before this `turn`, and then takes it, unless the pass is over.
    fn in_turn<T>(&self, turn: usize, step: impl FnOnce(&mut Progress) -> T) -> Option<T> {
        let is_waiting = |progress: &mut Progress| progress.turn != turn && !progress.is_over;
        let waited = self.turned.wait_while(lock(&self.progress), is_waiting);
        let mut progress = waited.unwrap_or_else(PoisonError::into_inner);
        let outcome = (!progress.is_over).then(|| step(&mut progress))?;
        // In order, a turn lasts until the rows have been visited.
        progress.turn += usize::from(!self.is_in_order);
        self.turned.notify_all();
        Some(outcome)
    }

    /// Reads a batch's numbers, places it after the batches before it, and visits it.
    fn read(
        &self,
        turn: usize,
        mut batch: Batch,
        visit: &dyn Fn(&Part<'_>) -> Result<()>,
    ) -> Option<Result<()>> {
        batch.seal();
        let read = |&(column, style): &(usize, Decimal)| read_numbers(&mut batch, column, style);
        let (numbers, clues): (Vec<_>, Vec<_>) = self.columns.iter().map(read).unzip();
        let (first_row, first_line, end, file) = self.in_turn(turn, |progress| {
            let file = progress.places.files.last()?.clone();
            let (first_row, first_line) = (progress.rows, progress.lines + 1);
            Some((first_row, first_line, self.count(progress, &file, &mut batch, &clues), file))
        })??;
        let numbers = numbers.iter().map(|numbers| &(**numbers).as_ref()[..batch.len()]).collect();
        let part = Part { scan: self, file, batch: &batch, numbers, first_line, first_row };
        Some(visit(&part).and(end))
    }

    fn begin_file(&self, progress: &mut Progress, mut file: Opened) {
        self.end_file(progress);
        progress.notices.append(&mut file.notices);
        // The last line of the file before may have no end, and so may not have been counted.
        file.lines_before = progress.lines + u64::from(!progress.places.files.is_empty());
        file.rows_before = progress.rows;
        progress.lines = file.lines_before + file.top_lines;
        progress.places.files.push(Arc::new(file));
    }

    fn end_file(&self, progress: &mut Progress) {
        let Progress { places, notices, guessed, total, rows, .. } = progress;
        let Some(file) = places.files.last() else { return };
        notices.extend(guessed.take().map(|line| guess_notice(file.place(line, None))));
        notices.extend(total.take().map(|line| {
            let cause = "looks like a total, but is read as a row";
            let notice = Notice::new(crate::Kind::Total, cause).about(file.place(line, None));
            match self.schema.has_parts {
                true => notice,
                false => notice.remedy("{} leaves it out", [set("rows", *rows - 1)]),
            }
        }));
    }

    /// Takes in a batch and the clues `found` in it. The error is the one that follows its rows.
    fn count(
        &self,
        progress: &mut Progress,
        file: &Opened,
        batch: &mut Batch,
        found: &[Clues],
    ) -> Result<()> {
        let first_line = progress.lines + 1;
        let room = self.most_rows - progress.rows;
        let mut end_line = u64::MAX;
        if batch.len() as u64 >= room {
            batch.truncate(room as usize);
            end_line = batch.len().checked_sub(1).map_or(0, |last| batch.line(last) + 1);
            (batch.fault, progress.is_over) = (None, true);
        }
        for (clues, found) in progress.clues.iter_mut().zip(found) {
            clues.merge(found, end_line, first_line);
        }
        progress.guessed = progress
            .guessed
            .or(batch.guessed.filter(|&line| line < end_line).map(|line| first_line + line));
        progress.rows += batch.len() as u64;
        progress.lines += batch.grid.line_count;
        if let Some(last) = batch.len().checked_sub(1) {
            progress.is_last_unread = self.is_narrow && batch.stored.is_some();
            progress.total = ends_in_total(batch.rows()).then(|| first_line + batch.line(last));
        }
        let Some(Fault { line, column, error, may_be_end }) = batch.fault.take() else {
            return Ok(());
        };
        progress.is_over = true;
        let may_be_end = may_be_end && error.remedy.is_none();
        let error = self.with_end_hint(error, file, if may_be_end { progress.rows } else { 0 });
        let column = column.map(|column| &*self.schema.names[column]);
        Err(Error::at(file.place(first_line + line, column), error))
    }
}
