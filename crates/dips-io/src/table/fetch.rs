//! Finding rows again after a pass: their places for messages, and their cells.

use std::sync::{Arc, Mutex};

use super::batch::Batch;
use super::cell::{Packed, Row};
use super::joined::Opened;
use super::source::Piece;
use super::threads::{lock, on_threads, unlocked};
use crate::{Error, Place, Result};

/// Stands for a row until [`Places::fetch`] gives its cells. For Parquet and Feather it is only
/// the row's number. Text cannot be read again in part, so there it is a copy.
pub struct Handle(pub(super) Held);

pub(super) enum Held {
    Cells(Packed),
    /// The number of rows before this one.
    Number(u64),
}

/// The files that a pass has read.
#[derive(Default)]
pub struct Places {
    pub(super) files: Vec<Arc<Opened>>,
    pub(super) width: usize,
}

impl Places {
    pub(super) fn of_line(&self, line: u64) -> &Opened {
        &self.files[self.files.partition_point(|file| file.lines_before < line).saturating_sub(1)]
    }

    /// The file of a [line of the table](super::Part::line), and the line's number in that file.
    pub fn line(&self, line: u64) -> (&str, u64) {
        let file = self.of_line(line);
        (file.name(), line - file.lines_before)
    }

    /// Names a line of the table in a message.
    pub fn name(&self, line: u64) -> Place {
        self.of_line(line).place(line, None)
    }

    /// What gives the cells of the row of any of these `handles`.
    pub fn fetch<'a>(
        &self,
        handles: impl Iterator<Item = &'a Handle>,
        threads: usize,
    ) -> Result<impl Fn(&Handle) -> Row> {
        let numbers = handles.filter_map(|handle| match handle.0 {
            Held::Number(number) => Some(number),
            Held::Cells(_) => None,
        });
        let mut numbers: Vec<u64> = numbers.collect();
        numbers.sort_unstable();
        numbers.dedup();
        let columns: Vec<usize> = (0..self.width).collect();
        let batches = self.read(&columns, &numbers, threads)?;
        let rows =
            batches.iter().enumerate().flat_map(|(at, it)| (0..it.len()).map(move |row| (at, row)));
        let rows: Vec<_> = rows.collect();
        Ok(move |handle: &Handle| match handle.0 {
            Held::Cells(ref cells) => cells.row(),
            Held::Number(number) => {
                let (batch, row) = rows[numbers.partition_point(|&other| other < number)];
                batches[batch].row(row)
            }
        })
    }

    /// Batches that hold some `columns` of just the rows with these ascending `numbers`.
    pub(super) fn read(
        &self,
        columns: &[usize],
        numbers: &[u64],
        threads: usize,
    ) -> Result<Vec<Batch>> {
        let file_of =
            |number: u64| self.files.partition_point(|file| file.rows_before <= number) - 1;
        let pieces = numbers.chunk_by(|&a, &b| file_of(a) == file_of(b)).flat_map(|numbers| {
            let file = &*self.files[file_of(numbers[0])];
            let rows = numbers.iter().map(|number| number - file.rows_before).collect();
            let (pieces, failure) = match file.read(columns, rows) {
                Ok(pieces) => (Some(pieces), None),
                Err(error) => (None, Some(Err(error))),
            };
            pieces.into_iter().flatten().map(move |piece| Ok((file, piece))).chain(failure)
        });
        let decode = |(file, piece): (&Opened, Piece)| match piece() {
            Batch { fault: Some(fault), .. } => Err(Error::at(file.name(), fault.error)),
            batch => Ok(batch),
        };
        // Each piece gets its place as it is taken, and fills it once it is decoded.
        let (pieces, done) = (Mutex::new(pieces), Mutex::new(Vec::new()));
        let next = || {
            let mut pieces = lock(&pieces);
            let (piece, mut done) = (pieces.next()?, lock(&done));
            done.push(Ok(Batch::default()));
            Some((done.len() - 1, piece))
        };
        on_threads(if numbers.len() > 1 { threads } else { 1 }, &|_| {
            while let Some((place, piece)) = next() {
                let batch = piece.and_then(decode);
                lock(&done)[place] = batch;
            }
        });
        let batches: Vec<Batch> = unlocked(done).into_iter().collect::<Result<_>>()?;
        if batches.iter().map(Batch::len).sum::<usize>() != numbers.len() {
            return Err(Error::at(self.files[0].name(), "the table changed while it was read"));
        }
        Ok(batches)
    }
}
