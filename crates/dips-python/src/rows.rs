//! The columns of some rows of a table, as a pass reads them.

use std::borrow::Cow;
use std::cell::Cell;
use std::ops::Range;

use dips_notice::Notice;
use dips_survey::{Layout, Rows};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::messages::Result;
use crate::texts::Texts;

/// A thread of its own is not worth fewer rows.
const SHARE: usize = 1 << 15;

/// A column of numbers, after its name as messages show it.
pub(crate) type Numeric<'py> = (String, PyReadonlyArray1<'py, f64>);

/// A `Columns` of the package.
#[derive(FromPyObject)]
pub(crate) struct Columns<'py> {
    count: usize,
    first_row: Option<u64>,
    weight: Option<Numeric<'py>>,
    prn: Option<Numeric<'py>>,
    id: Vec<Bound<'py, PyAny>>,
    strata: Vec<Bound<'py, PyAny>>,
    seed: u64,
    skips_missing: bool,
}

impl Columns<'_> {
    pub(crate) fn read(&self) -> PyResult<(Batch<'_>, Layout)> {
        let mut batch = Batch::new(self.count, self.first_row);
        let layout = Layout {
            weight: batch.add_numbers(self.weight.as_ref())?,
            prn: batch.add_numbers(self.prn.as_ref())?,
            id: batch.add_texts(&self.id)?,
            strata: batch.add_texts(&self.strata)?,
            seed: self.seed,
            skips_missing: self.skips_missing,
        };
        Ok((batch, layout))
    }
}

/// Columns that can be read without the GIL. Those of numbers come first.
pub(crate) struct Batch<'a> {
    count: usize,
    /// The rows before these, if the table's rows have an order.
    pub(crate) first_row: Option<u64>,
    numbers: Vec<(&'a str, &'a [f64])>,
    texts: Vec<Texts>,
}

impl<'a> Batch<'a> {
    pub(crate) fn new(count: usize, first_row: Option<u64>) -> Self {
        Self { count, first_row, numbers: Vec::new(), texts: Vec::new() }
    }

    /// Adds a column, if there is one, and returns its position.
    pub(crate) fn add_numbers(
        &mut self,
        column: Option<&'a Numeric<'_>>,
    ) -> PyResult<Option<usize>> {
        let Some((name, numbers)) = column else { return Ok(None) };
        self.numbers.push((name, numbers.as_slice()?));
        Ok(Some(self.numbers.len() - 1))
    }

    /// Adds columns, and returns their positions.
    pub(crate) fn add_texts(&mut self, columns: &[Bound<'_, PyAny>]) -> PyResult<Vec<usize>> {
        let first = self.numbers.len() + self.texts.len();
        for column in columns {
            self.texts.push(Texts::new(column)?);
        }
        Ok((first..first + columns.len()).collect())
    }

    pub(crate) fn all(&self) -> Share<'_> {
        self.share(0..self.count)
    }

    fn share(&self, rows: Range<usize>) -> Share<'_> {
        Share { batch: self, rows, chunks: vec![Cell::new(0); self.texts.len()] }
    }

    /// Runs `work` on a share of the rows for each core, and returns the results in their order.
    pub(crate) fn in_shares<T: Send>(
        &self,
        work: impl Fn(Share<'_>) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let (len, cores) = (self.count, std::thread::available_parallelism());
        let shares = cores.map_or(1, usize::from).min(len / SHARE).max(1);
        let share = |at: usize| work(self.share(len * at / shares..len * (at + 1) / shares));
        std::thread::scope(|scope| {
            let spawn = |at| std::thread::Builder::new().spawn_scoped(scope, move || share(at));
            let others: std::io::Result<Vec<_>> = (1..shares).map(spawn).collect();
            let others = (others.map_err(PyErr::from)?.into_iter())
                .map(|other| other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            [share(0)].into_iter().chain(others).collect()
        })
    }
}

/// The rows of a batch that one thread reads, in ascending order.
pub(crate) struct Share<'a> {
    batch: &'a Batch<'a>,
    rows: Range<usize>,
    /// For each column of texts, the chunk in hand.
    chunks: Vec<Cell<usize>>,
}

impl Rows for Share<'_> {
    fn count(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    fn order(&self, row: usize) -> u64 {
        self.batch.first_row.map_or(0, |first| first + (self.rows.start + row) as u64)
    }

    #[inline]
    fn numbers(&self, which: usize) -> &[f64] {
        &self.batch.numbers[which].1[self.rows.clone()]
    }

    #[inline]
    fn text(&self, row: usize, column: usize) -> Cow<'_, str> {
        match column.checked_sub(self.batch.numbers.len()) {
            Some(at) => self.batch.texts[at].get(self.rows.start + row, &self.chunks[at]),
            None => dips_io::shortest(self.numbers(column)[row]).into(),
        }
    }

    fn error(&self, row: usize, column: usize, cause: Notice) -> Notice {
        let row = self.batch.first_row.map(|_| format!("row {}", self.order(row)));
        let column = self.batch.numbers.get(column).map(|(name, _)| format!("column {name}"));
        Notice::at(row.into_iter().chain(column).collect::<Vec<_>>().join(", "), cause)
    }
}
