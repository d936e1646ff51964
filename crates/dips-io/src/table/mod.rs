//! Reading tables in one pass, on several threads, and writing rows back.
//!
//! A source cuts its file into pieces, one after the other. Any thread turns a piece into a batch of
//! rows and reads its numbers. The batches then take turns to learn where in the file they stand.
//! The files of one table follow each other as its pieces do.

mod arrow;
mod batch;
mod chunks;
mod delimited;
mod feather;
mod fetch;
mod files;
mod head;
mod joined;
mod json_array;
mod json_lines;
mod open;
mod parquet;
mod r_table;
mod regular;
mod scan;
mod workbook;
mod writer;

use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub use arrow::Column;
use batch::Batch;
pub use batch::{Cell, Row};
pub use fetch::{Handle, Places};
pub use files::Files;
pub(crate) use open::{Binary, is_json};
pub use scan::{Order, Part, Summary};
pub use writer::{Format, Writer};

use crate::number::is_number;
use crate::{Decimal, Encoding, Error, Input, Notice, Result, columns};

/// The longest record, in bytes.
const MAX_RECORD: usize = 4 << 20;
/// More threads than this would only wait for the file.
const MAX_THREADS: usize = 16;

/// What the user says about the file. The rest is found out.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The separator of a delimited file.
    pub separator: Option<u8>,
    /// The lines above the header.
    pub skip: Option<u64>,
    /// Whether there is a header.
    pub header: Option<bool>,
    /// Where to stop: the number of rows after the header.
    pub rows: Option<u64>,
    /// A workbook's sheet.
    pub sheet: Option<String>,
    /// The encoding.
    pub encoding: Option<Encoding>,
    /// The decimal mark.
    pub decimal: Option<Decimal>,
}

/// A table's columns, as a writer needs them.
#[derive(Clone, Default)]
pub struct Schema {
    names: Vec<String>,
    /// The separator, if the table is delimited text.
    separator: Option<u8>,
    is_json: bool,
    /// Whether each column's numbers are as programs write them, with no point between thousands.
    ungrouped: Vec<bool>,
    /// The file, which knows the columns' types, if it is stored by columns.
    store: Option<Arc<dyn arrow::Store>>,
    /// Whether other files follow the one that all this is known from.
    has_parts: bool,
}

/// Turns into a batch, on any thread.
type Piece = Box<dyn FnOnce() -> Batch + Send>;
/// The pieces of a file, in order. After a batch that ends in an error, no more are asked for.
type Pieces = Box<dyn Iterator<Item = Piece> + Send>;

/// An opened file.
struct Source {
    schema: Schema,
    pieces: Pieces,
    /// The lines before the first piece.
    lines: u64,
    /// What a line is called in this format.
    line_word: &'static str,
    notices: Vec<Notice>,
}

/// A table whose header has been read.
pub struct Table {
    /// The first file.
    name: String,
    source: Source,
    schema: Schema,
    /// All files, if they are known by their paths.
    members: Vec<Arc<files::Member>>,
    options: Options,
    wanted: String,
    gauge: (Option<u64>, Arc<AtomicU64>),
    fractions: Option<usize>,
    needed: Option<Vec<usize>>,
}

impl Table {
    /// Opens a table in whichever format the content is. The column that is `wanted` helps to find
    /// the header below a title.
    pub fn open(input: Input, options: &Options, wanted: &str) -> Result<Self> {
        let (name, gauge) = (input.name().to_owned(), input.progress());
        let source = open::source(input, options, wanted)?;
        Ok(Self {
            name,
            schema: source.schema.clone(),
            source,
            members: Vec::new(),
            options: options.clone(),
            wanted: wanted.to_owned(),
            gauge,
            fractions: None,
            needed: None,
        })
    }

    /// Opens the first of `files`. The scan goes on through the others, which must have the same
    /// columns.
    pub fn open_files(files: &Files, options: &Options, wanted: &str) -> Result<Self> {
        let members = files.members.clone();
        let mut table = Self::open(members[0].open()?, options, wanted)?;
        table.schema.names = joined::names(&table.source, Some(&members[0]));
        if members.len() > 1 {
            let size = members.iter().map(|member| Some(member.stamp?.0)).sum();
            (table.schema.has_parts, table.gauge) = (true, (size, Arc::default()));
        }
        Ok(Self { members, ..table })
    }

    /// The size of the files as they are stored, if it is known, and a live count of the bytes read.
    pub fn progress(&self) -> (Option<u64>, Arc<AtomicU64>) {
        self.gauge.clone()
    }

    /// Says that the scan looks only at its numbers and at the text of `columns`, and that it takes
    /// [handles](Part::handle) in place of rows. Parquet and Feather then read no other column.
    pub fn with_only(self, columns: impl IntoIterator<Item = usize>) -> Self {
        Self { needed: Some(columns.into_iter().collect()), ..self }
    }

    /// Says that the numbers in `column` are at most 1. They have no thousands, so the column shows
    /// its own decimal mark, whatever that of the others is.
    pub fn with_fractions(self, column: usize) -> Self {
        Self { fractions: Some(column), ..self }
    }

    /// The position of a column, by its name or number.
    pub fn column(&self, wanted: &str) -> Result<usize> {
        columns::find("column", &self.schema.names, wanted)
            .map_err(|message| Error::at(&self.name, message))
    }

    /// The texts of some of the first rows, which are still to be scanned afterwards.
    pub(crate) fn first_rows(&mut self, most: usize) -> Vec<Vec<String>> {
        let Some(batch) = self.source.pieces.next().map(|piece| piece()) else { return Vec::new() };
        let texts = |row| batch.row(row).iter().map(|cell| cell.text().trim().to_owned()).collect();
        let rows = (0..batch.len().min(most)).map(texts).collect();
        let rest = std::mem::replace(&mut self.source.pieces, Box::new(std::iter::empty()));
        self.source.pieces = Box::new(std::iter::once(Box::new(|| batch) as Piece).chain(rest));
        rows
    }

    /// Refuses a header that holds a number, and so may be a row, unless the user has settled that.
    pub fn check_header(&self) -> Result<()> {
        let is_known =
            self.options.header.is_some() || self.schema.is_json || self.schema.store.is_some();
        let number = self.schema.names.iter().find(|name| !is_known && is_number(name.as_bytes()));
        number.map_or(Ok(()), |number| {
            Err(head::may_be_row(format!("a column starts with the number {number}"))
                .in_file(&self.name))
        })
    }

    /// What a line is called in this format.
    pub(crate) fn line_word(&self) -> &'static str {
        self.source.line_word
    }

    /// Its columns.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }
}

impl Schema {
    /// The names of the columns.
    pub fn names(&self) -> &[String] {
        &self.names
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What `work` gives on each of some threads. If one cannot be had, the others do its share.
fn on_threads<T: Send>(threads: usize, work: impl Fn() -> T + Sync) -> Vec<T> {
    std::thread::scope(|scope| {
        let others: Vec<_> = (1..threads.min(MAX_THREADS))
            .filter_map(|_| std::thread::Builder::new().spawn_scoped(scope, &work).ok())
            .collect();
        let own = work();
        others
            .into_iter()
            .map(|other| other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .chain([own])
            .collect()
    })
}
