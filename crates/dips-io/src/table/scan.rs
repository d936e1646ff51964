//! The pass over a table's rows.

use std::borrow::Cow;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::batch::{Batch, Fault, Kind};
use super::{Piece, Pieces, Row, Table};
use crate::error::quote;
use crate::number::{Clues, is_missing};
use crate::text::{decode, guess_notice, trim};
use crate::{Decimal, Error, Result};

/// More threads than this would only wait for the file.
const MAX_THREADS: usize = 16;
/// The decimal mark is guessed from this many batches.
const GUESSING_BATCHES: usize = 8;

/// The order in which the parts of a table are visited.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    /// Any, on this many threads, each with a state of its own.
    Any(usize),
    /// That of the file, with one state.
    File,
}

/// What a pass found.
#[derive(Debug, Default)]
pub struct Summary {
    /// The rows after the header.
    pub rows: u64,
    /// What the user should know about how the file was read.
    pub notices: Vec<String>,
}

/// Some rows of a table, one after the other.
pub struct Part<'a> {
    scan: &'a Scan<'a>,
    batch: Batch,
    /// For each column of numbers, each row's; NaN where it is missing.
    numbers: Vec<Vec<f64>>,
    clues: Vec<Clues>,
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
    #[inline]
    pub fn text(&self, row: usize, column: usize) -> Cow<'_, str> {
        match self.batch.raw(row, column).0 {
            Cow::Borrowed(bytes) => decode(trim(bytes)),
            Cow::Owned(bytes) => Cow::Owned(decode(trim(&bytes)).into_owned()),
        }
    }

    /// The number of rows.
    pub(crate) fn len(&self) -> usize {
        self.batch.len()
    }

    /// Whether the format has a cell as a number, a truth value or something nested.
    pub(crate) fn is_typed(&self, row: usize, column: usize) -> bool {
        self.batch.raw(row, column).1 == Kind::Json
    }

    /// A copy of a row.
    pub fn row(&self, row: usize) -> Row {
        self.batch.row(row)
    }

    /// The line on which a row starts, counted from 1.
    pub fn line(&self, row: usize) -> u64 {
        self.first_line + u64::from(self.batch.lines[row])
    }

    /// An error in a cell of a row that, if it is mostly empty, may be a note below the table.
    pub fn error_or_end(&self, row: usize, column: usize, message: &str) -> Error {
        let filled =
            (0..self.batch.width).filter(|&column| !self.text(row, column).is_empty()).count();
        let before = if 2 * filled < self.batch.width { self.first_row + row as u64 } else { 0 };
        self.error(row, column, format!("{message}{}", self.scan.end_hint(before)))
    }

    /// An error in a cell.
    pub fn error(&self, row: usize, column: usize, message: impl ToString) -> Error {
        Error::at(self.scan.place(self.line(row), Some(column)), message)
    }
}

/// How far the batches have come, in the order of the file.
#[derive(Default)]
struct Progress {
    turn: usize,
    rows: u64,
    lines: u64,
    clues: Vec<Clues>,
    guessed: Option<u64>,
    /// The last row so far, if it calls itself a total: its line.
    total: Option<u64>,
    is_over: bool,
    /// The error of the earliest batch that has one.
    failure: Option<(usize, Error)>,
}

struct Scan<'a> {
    name: &'a str,
    names: &'a [String],
    line_word: &'static str,
    columns: Vec<(usize, Decimal)>,
    most_rows: u64,
    pieces: Mutex<std::iter::Enumerate<Pieces>>,
    progress: Mutex<Progress>,
    turned: Condvar,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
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
        start: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, &Part<'_>) -> Result<()> + Sync,
    ) -> Result<(Vec<S>, Summary)> {
        let Self { name, mut source, options, fractions } = self;
        let mut head: Vec<Batch> = Vec::new();
        while head.len() < GUESSING_BATCHES && head.last().is_none_or(|batch| batch.fault.is_none())
        {
            let Some(piece) = source.pieces.next() else { break };
            head.push(piece());
        }
        let most_rows = options.rows.unwrap_or(u64::MAX);
        let style = |column: usize| {
            let cells = head
                .iter()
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
        let pieces: Pieces = Box::new(
            head.into_iter().map(|batch| Box::new(|| batch) as Piece).chain(source.pieces),
        );
        let progress = Progress {
            lines: source.lines,
            clues: vec![Clues::default(); numeric.len()],
            ..Progress::default()
        };
        let scan = Scan {
            name: &name,
            names: &source.schema.names,
            line_word: source.line_word,
            columns,
            most_rows,
            pieces: Mutex::new(pieces.enumerate()),
            progress: Mutex::new(progress),
            turned: Condvar::new(),
        };
        let threads =
            if let Order::Any(threads) = order { threads.clamp(1, MAX_THREADS) } else { 1 };
        let states = std::thread::scope(|scope| {
            let work = || scan.work(start(), &visit);
            // If a thread cannot be had, the others do its share.
            let others: Vec<_> = (1..threads)
                .filter_map(|_| std::thread::Builder::new().spawn_scoped(scope, work).ok())
                .collect();
            let own = work();
            others
                .into_iter()
                .map(|other| other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                .chain([own])
                .collect()
        });
        let progress = std::mem::take(&mut *lock(&scan.progress));
        if let Some((_, error)) = progress.failure {
            return Err(error);
        }
        let is_guessed = |column: usize| options.decimal.is_none() && fractions != Some(column);
        for (clues, &column) in
            progress.clues.iter().zip(numeric).filter(|pair| is_guessed(*pair.1))
        {
            if let Some((line, message)) = clues.doubt(source.schema.separator == Some(b';')) {
                return Err(Error::at(scan.place(line, Some(column)), message));
            }
        }
        let mut notices = source.notices;
        notices.extend(progress.guessed.map(|line| guess_notice(&scan.place(line, None))));
        notices.extend(progress.total.map(|line| {
            format!(
                "{} looks like a total, but is read as a row; --rows {} leaves it out",
                scan.place(line, None),
                progress.rows - 1
            )
        }));
        Ok((states, Summary { rows: progress.rows, notices }))
    }
}

impl Scan<'_> {
    fn place(&self, line: u64, column: Option<usize>) -> String {
        let column = column.map_or(String::new(), |column| {
            format!(", column {}", quote(self.names[column].as_bytes()))
        });
        format!("{}, {} {line}{column}", self.name, self.line_word)
    }

    /// Says how to stop after `rows`, unless that is none.
    fn end_hint(&self, rows: u64) -> String {
        let hint = format!("; if the table ends above this {}, give --rows {rows}", self.line_word);
        if rows > 0 { hint } else { String::new() }
    }

    fn work<S>(&self, mut state: S, visit: &impl Fn(&mut S, &Part<'_>) -> Result<()>) -> S {
        let _release = Release(self);
        while !lock(&self.progress).is_over {
            let Some((turn, piece)) = lock(&self.pieces).next() else { break };
            let mut part = self.read_numbers(piece());
            let Some(fault) = self.take_turn(turn, &mut part) else { break };
            if let Some(error) = visit(&mut state, &part).err().or(fault) {
                let mut progress = lock(&self.progress);
                if progress.failure.as_ref().is_none_or(|failure| turn < failure.0) {
                    progress.failure = Some((turn, error));
                }
                progress.is_over = true;
                self.turned.notify_all();
            }
        }
        state
    }

    /// A cell that is no number ends the batch.
    fn read_numbers(&self, mut batch: Batch) -> Part<'_> {
        let (mut numbers, mut all_clues) = (Vec::new(), Vec::new());
        for &(column, style) in &self.columns {
            let (mut values, mut clues) = (Vec::with_capacity(batch.len()), Clues::default());
            for row in 0..batch.len() {
                let line = u64::from(batch.lines[row]);
                match read_number(&batch, (row, column), style, &mut clues) {
                    Ok(value) => values.push(value),
                    Err(message) => {
                        batch.fault =
                            Some(Fault { line, column: Some(column), message, may_be_end: false });
                        batch.lines.truncate(row);
                        break;
                    }
                }
            }
            numbers.push(values);
            all_clues.push(clues);
        }
        Part { scan: self, batch, numbers, clues: all_clues, first_line: 0, first_row: 0 }
    }

    /// Waits for the batches before this one, and places it after them. Returns the error that
    /// follows its rows, if any; or nothing, if the pass is over.
    fn take_turn(&self, turn: usize, part: &mut Part<'_>) -> Option<Option<Error>> {
        let waited = self.turned.wait_while(lock(&self.progress), |progress| {
            progress.turn != turn && !progress.is_over
        });
        let mut progress = Some(waited.unwrap_or_else(PoisonError::into_inner))
            .filter(|progress| !progress.is_over)?;
        (part.first_row, part.first_line) = (progress.rows, progress.lines + 1);
        let batch = &mut part.batch;
        let room = self.most_rows - progress.rows;
        let mut end_line = u64::MAX;
        if batch.len() as u64 >= room {
            batch.lines.truncate(room as usize);
            end_line = batch.lines.last().map_or(0, |&line| u64::from(line) + 1);
            (batch.fault, progress.is_over) = (None, true);
        }
        for (clues, found) in progress.clues.iter_mut().zip(&part.clues) {
            clues.merge(found, end_line, part.first_line);
        }
        progress.guessed = progress
            .guessed
            .or(batch.guessed.filter(|&line| line < end_line).map(|line| part.first_line + line));
        progress.rows += batch.len() as u64;
        progress.lines += batch.line_count;
        if let Some(last) = batch.len().checked_sub(1) {
            let words = ["total", "totals", "grand total", "sum", "total:"];
            let is_total = (0..part.batch.width.min(3))
                .any(|column| words.contains(&&*part.text(last, column).to_lowercase()));
            // A column of which many cells say so is about something else.
            let is_only = last == 0
                || (0..part.batch.width.min(3))
                    .all(|column| !words.contains(&&*part.text(last - 1, column).to_lowercase()));
            progress.total = (is_total && is_only).then(|| part.line(last));
        }
        let fault =
            part.batch.fault.take().map(|Fault { line, column, mut message, may_be_end }| {
                message += &self.end_hint(if may_be_end { progress.rows } else { 0 });
                Error::at(self.place(part.first_line + line, column), message)
            });
        progress.is_over |= fault.is_some();
        progress.turn += 1;
        self.turned.notify_all();
        Some(fault)
    }
}

#[inline]
fn read_number(
    batch: &Batch,
    (row, column): (usize, usize),
    style: Decimal,
    clues: &mut Clues,
) -> Result<f64, String> {
    if let Some(value) = batch.columns.get(column).and_then(|stored| stored.number(row)) {
        return if value.is_infinite() {
            Err(format!("{value} is not a finite number"))
        } else {
            Ok(value)
        };
    }
    let (text, kind) = batch.raw(row, column);
    let read = match kind {
        Kind::Text => clues.read(&text, style, u64::from(batch.lines[row])),
        // A number that the format has as one is in no doubt.
        _ => Clues::default().read(&text, Decimal::Point, 0),
    };
    read.or_else(|message| if is_missing(&text) { Ok(f64::NAN) } else { Err(message) })
}
