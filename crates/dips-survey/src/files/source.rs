//! Opening and reading the files of a table.

use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use dips_io::Result;
use dips_io::table::{Files, Options, Order, Part, Summary, Table};
use dips_notice::Notice;

use crate::Rows;

/// An input's size, if it is known, and its bytes that have been read.
pub type Gauge = (Option<u64>, Arc<AtomicU64>);

/// A table in one file or several.
pub struct Source {
    /// The files.
    pub files: Files,
    /// What the user says about them.
    pub options: Options,
    /// A column that the table should have, by which its header is found.
    pub wanted: Option<String>,
    /// The number of threads that read it.
    pub threads: usize,
    /// Shows the progress of a pass, until what it returns is dropped.
    pub watch: fn(Gauge) -> Box<dyn Send>,
}

impl Source {
    /// Opens the table for a pass.
    pub fn open(&self) -> Result<Table> {
        let wanted = self.wanted.as_deref();
        let table = Table::open_files(&self.files, &self.options, wanted.unwrap_or(""))?;
        wanted.is_none().then(|| table.check_header()).transpose()?;
        Ok(table)
    }

    /// [`Table::scan`], with its progress shown.
    pub fn scan<S: Send>(
        &self,
        table: Table,
        numeric: &[usize],
        order: Order,
        start: impl Fn() -> S,
        visit: impl Fn(&mut S, &Part<'_>) -> Result<()> + Sync,
    ) -> Result<(Vec<S>, Summary)> {
        let _bar = (self.watch)(table.progress());
        let scanned = table.scan(numeric, order, start, visit);
        self.files.check_unchanged().and(scanned)
    }
}

impl Rows for Part<'_> {
    fn count(&self) -> usize {
        self.rows()
    }

    #[inline(always)]
    fn order(&self, row: usize) -> u64 {
        self.first_row + row as u64
    }

    #[inline]
    fn numbers(&self, which: usize) -> &[f64] {
        self.numbers(which)
    }

    #[inline(always)]
    fn text(&self, row: usize, column: usize) -> Cow<'_, str> {
        self.text(row, column)
    }

    fn error(&self, row: usize, column: usize, cause: Notice) -> Notice {
        self.error(row, column, cause)
    }

    fn error_or_end(&self, row: usize, column: usize, cause: Notice) -> Notice {
        self.error_or_end(row, column, cause)
    }
}
