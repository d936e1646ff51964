//! Reading tables in one pass, on several threads, and writing rows back.
//!
//! A source cuts its file into pieces, one after the other. Any thread turns a piece into a batch of
//! rows and reads its numbers. The batches then take turns to learn where in the file they stand.

mod batch;
mod chunks;
mod delimited;
mod head;
mod json_array;
mod json_lines;
mod open;
mod parquet;
mod r_table;
mod scan;
mod workbook;
mod writer;

use batch::Batch;
pub use batch::{Cell, Row};
pub(crate) use open::{Binary, is_json};
pub use scan::{Order, Part, Summary};
pub use writer::{Format, Writer};

use crate::{Decimal, Encoding, Error, Input, Result, columns};

/// The longest record, in bytes.
const MAX_RECORD: usize = 4 << 20;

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
    /// The type of each column of a Parquet file, unless it is nested.
    stored: Vec<Option<parquet::StoredType>>,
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
    notices: Vec<String>,
}

/// A table whose header has been read.
pub struct Table {
    name: String,
    source: Source,
    options: Options,
    fractions: Option<usize>,
}

impl Table {
    /// Opens delimited text, JSON Lines, Parquet or xlsx, whichever the content is. The column that
    /// is `wanted` helps to find the header below a title.
    pub fn open(input: Input, options: &Options, wanted: &str) -> Result<Self> {
        let name = input.name().to_owned();
        let source = open::source(input, options, wanted)?;
        Ok(Self { name, source, options: options.clone(), fractions: None })
    }

    /// Says that the numbers in `column` are at most 1. They have no thousands, so the column shows
    /// its own decimal mark, whatever that of the others is.
    pub fn with_fractions(self, column: usize) -> Self {
        Self { fractions: Some(column), ..self }
    }

    /// The position of a column, by its name or number.
    pub fn column(&self, wanted: &str) -> Result<usize> {
        columns::find(&self.source.schema.names, wanted)
            .map_err(|message| Error::at(&self.name, message))
    }

    /// The texts of some of the first rows, which are still to be scanned afterwards.
    pub(crate) fn first_rows(&mut self, most: usize) -> Vec<Vec<String>> {
        let Some(batch) = self.source.pieces.next().map(|piece| piece()) else { return Vec::new() };
        let texts = |row| batch.row(row).iter().map(|cell| cell.text.trim().to_owned()).collect();
        let rows = (0..batch.len().min(most)).map(texts).collect();
        let rest = std::mem::replace(&mut self.source.pieces, Box::new(std::iter::empty()));
        self.source.pieces = Box::new(std::iter::once(Box::new(|| batch) as Piece).chain(rest));
        rows
    }

    /// What a line is called in this format.
    pub(crate) fn line_word(&self) -> &'static str {
        self.source.line_word
    }

    /// Its columns.
    pub fn schema(&self) -> &Schema {
        &self.source.schema
    }
}

impl Schema {
    /// The names of the columns.
    pub fn names(&self) -> &[String] {
        &self.names
    }
}
