//! What Parquet and Feather share: their columns are read as Arrow arrays, and any columns and rows
//! can be read without the others.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{Fields, SchemaRef};
use parquet::schema::types::TypePtr;

use super::column::Column;
use super::file::SharedFile;
use crate::error::{Failure, guarded};
use crate::table::batch::{Batch, Slot, Stored};
use crate::table::meaning::Meaning;
use crate::table::source::{Columnar, Piece, Pieces, Schema, Source};
use crate::{Error, Input, Result};

/// The most rows of a batch.
pub(super) const MAX_BATCH_ROWS: usize = 1 << 20;

/// The types of a file's columns.
pub(super) struct Types {
    /// As they are read, with the file's metadata.
    pub(super) schema: SchemaRef,
    /// As the file declares them to Arrow's readers, if it does.
    pub(super) declared: Option<Fields>,
    /// As a Parquet file has them.
    pub(super) parquet: Vec<TypePtr>,
    /// What each column stands for, if its cells do not show that.
    pub(super) meanings: Vec<Option<Meaning>>,
}

/// A file that is stored by columns.
pub(super) trait Store: Send + Sync {
    fn types(&self) -> &Types;

    /// As [`Columnar::read_columns`].
    fn read(self: Arc<Self>, columns: Vec<usize>, rows: Option<Vec<u64>>) -> Pieces;

    /// The values of a column's first dictionary, in its order, if it has one.
    fn categories(self: Arc<Self>, column: usize) -> Option<Vec<String>>;
}

impl Columnar for Arc<dyn Store> {
    fn read_columns(&self, columns: Vec<usize>, rows: Option<Vec<u64>>) -> Pieces {
        self.clone().read(columns, rows)
    }
}

/// Opens `input` as the store that `open` makes of it.
pub(super) fn source(
    input: Input,
    open: fn(SharedFile) -> Result<Arc<dyn Store>, Failure>,
) -> Result<Source> {
    let file = input.into_file(u64::MAX)?;
    let store = decoding(|| open(SharedFile::new(file)?))?;
    let Types { schema, meanings, .. } = store.types();
    let schema = Schema {
        names: schema.fields().iter().map(|field| field.name().clone()).collect(),
        meanings: meanings.clone(),
        design: super::design::read(schema.metadata()),
        store: Some(Arc::new(store.clone())),
        ..Schema::default()
    };
    let pieces = store.read((0..schema.names.len()).collect(), None);
    Ok(Source { schema, pieces, lines: 0, line_word: "row", notices: Vec::new() })
}

/// Runs a decoder. The error is a message for the user.
pub(super) fn decoding<T>(decode: impl FnOnce() -> Result<T, Failure>) -> Result<T> {
    guarded(decode).map_err(unreadable)
}

fn unreadable(error: Error) -> Error {
    format!("the file is cut off, damaged or of a kind that is not read: {error}").into()
}

fn failed(error: Error) -> Piece {
    Box::new(|| Batch::failed(error))
}

/// A piece that is decoded by the thread that takes it.
pub(super) fn piece(decode: impl FnOnce() -> Result<Batch, Failure> + Send + 'static) -> Piece {
    Box::new(|| decoding(decode).unwrap_or_else(Batch::failed))
}

/// The pieces that `begin` gives, or else one that holds its failure.
pub(super) fn begun(begin: impl FnOnce() -> Result<Pieces, Failure>) -> Pieces {
    decoding(begin).unwrap_or_else(|error| Box::new(std::iter::once(failed(error))))
}

/// The pieces that `next` gives, up to its first failure.
pub(super) fn pieces(
    next: impl FnMut() -> Result<Option<Piece>, Failure> + Send + 'static,
) -> Pieces {
    let mut next = Some(next);
    Box::new(std::iter::from_fn(move || {
        decoding(next.as_mut()?).unwrap_or_else(|error| {
            next = None;
            Some(failed(error))
        })
    }))
}

impl Types {
    /// A batch of which `records` has the `columns`.
    pub(super) fn batch(&self, columns: &[usize], records: &RecordBatch) -> Result<Batch, Failure> {
        let (width, rows) = (self.schema.fields().len(), records.num_rows());
        let mut slots = vec![Slot::Unread; width];
        for (&at, array) in columns.iter().zip(records.columns()) {
            slots[at] = Slot::Read(Arc::new(Column::new(self.schema.field(at), array.clone())?));
        }
        let mut batch = Batch::new(width);
        (batch.stored, batch.grid.line_count) = (Some(Stored { slots, rows }), rows as u64);
        Ok(batch)
    }
}

/// The same rows, in arrays that do not hold on to the text of rows that were left out.
pub(super) fn compact(records: &RecordBatch) -> Result<RecordBatch, Failure> {
    let arrays = records.columns().iter().map(|array| {
        match (array.as_string_view_opt(), array.as_binary_view_opt()) {
            (Some(views), _) => Arc::new(views.gc()) as ArrayRef,
            (_, Some(views)) => Arc::new(views.gc()),
            _ => array.clone(),
        }
    });
    Ok(RecordBatch::try_new(records.schema(), arrays.collect())?)
}

/// Those of the ascending `rows` that lie in `span`, counted from its start.
pub(super) fn rows_in(rows: &[u64], span: Range<u64>) -> Vec<u64> {
    let [from, to] = [span.start, span.end].map(|end| rows.partition_point(|&row| row < end));
    rows[from..to].iter().map(|row| row - span.start).collect()
}
