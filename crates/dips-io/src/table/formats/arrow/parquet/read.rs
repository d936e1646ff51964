//! Reading Parquet in spans: runs of whole pages, which any thread decodes on its own.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::RecordBatch;
use parquet::arrow::FieldLevels;
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, RowGroups, RowSelection};
use parquet::column::page::{PageIterator, PageReader};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};

use super::pages::Pages;
use super::schema::{self, Decoding};
use super::{categories, footer};
use crate::error::Failure;
use crate::table::batch::Batch;
use crate::table::formats::arrow::file::SharedFile;
use crate::table::formats::arrow::store::{self, MAX_BATCH_ROWS, Store, Types};
use crate::table::source::{Pieces, Source};
use crate::{Input, Result};

/// A span ends with the first page that brings it to this many rows.
const SPAN_ROWS: u64 = 100_000;
/// About the most bytes of a batch.
const BATCH_BYTES: u64 = 32 << 20;

struct Parquet {
    file: SharedFile,
    metadata: ParquetMetaData,
    types: Types,
    decoding: Decoding,
}

/// Some columns of a file.
struct Projection {
    parquet: Arc<Parquet>,
    columns: Vec<usize>,
    levels: FieldLevels,
    leaves: Vec<usize>,
}

/// Those columns in one row group.
struct Group {
    projection: Arc<Projection>,
    number: usize,
    /// The pages of each of the projection's leaves.
    pages: Vec<Pages>,
}

/// Rows of one group, which are decoded in turn.
struct Span {
    group: Arc<Group>,
    rows: Vec<Range<usize>>,
    /// Whether these are a few chosen rows.
    is_chosen: bool,
}

pub(crate) fn open(input: Input) -> Result<Source> {
    // Once glibc has had a large block back, it keeps the buffers of pages for the next ones, in
    // place of asking the system for fresh memory each time.
    drop(std::hint::black_box(Vec::<u8>::with_capacity(16 << 20)));
    store::source(input, |file| {
        let metadata = footer::read(&file)?;
        let (types, decoding) = schema::read(metadata.file_metadata())?;
        Ok(Arc::new(Parquet { file, metadata, types, decoding }))
    })
}

impl Store for Parquet {
    fn types(&self) -> &Types {
        &self.types
    }

    fn categories(self: Arc<Self>, column: usize) -> Option<Vec<String>> {
        let group = self.metadata.row_groups().iter().find(|group| group.num_rows() > 0)?;
        let page = store::decoding(|| {
            let (chunk, rows) = (group.column(self.decoding.of(&[column])?.1[0]), group.num_rows());
            let pages = Pages::find(&self.file, chunk, rows as u64)?;
            Ok(pages.reader(&self.file, chunk, rows as usize)?.get_next_page()?)
        });
        categories::read(&page.ok()??)
    }

    fn read(self: Arc<Self>, columns: Vec<usize>, rows: Option<Vec<u64>>) -> Pieces {
        store::begun(|| {
            let (levels, leaves) = self.decoding.of(&columns)?;
            let projection =
                Arc::new(Projection { parquet: self.clone(), columns, levels, leaves });
            let mut next_row = 0;
            Ok(Box::new((0..self.metadata.num_row_groups()).flat_map(move |number| {
                let first = next_row;
                next_row += self.metadata.row_group(number).num_rows() as u64;
                let chosen = rows.as_deref().map(|rows| store::rows_in(rows, first..next_row));
                store::begun(|| {
                    let spans = projection.spans(number, chosen)?;
                    Ok(Box::new(spans.into_iter().flat_map(Span::pieces)))
                })
            })))
        })
    }
}

impl Projection {
    /// The spans of a row group that hold its `chosen` rows, or all.
    fn spans(
        self: &Arc<Self>,
        number: usize,
        chosen: Option<Vec<u64>>,
    ) -> Result<Vec<Span>, Failure> {
        let Self { parquet, leaves, .. } = &**self;
        let group = parquet.metadata.row_group(number);
        let len = group.num_rows() as u64;
        if len == 0 || chosen.as_ref().is_some_and(Vec::is_empty) {
            return Ok(Vec::new());
        }
        let pages = leaves.iter().map(|&leaf| Pages::find(&parquet.file, group.column(leaf), len));
        let pages = pages.collect::<Result<_, _>>()?;
        let group = Arc::new(Group { projection: self.clone(), number, pages });
        let cuts = group.cuts();
        let spans = cuts.windows(2).map(|ends| {
            let rows = match &chosen {
                None => std::iter::once(ends[0] as usize..ends[1] as usize).collect(),
                Some(chosen) => {
                    let rows = store::rows_in(chosen, ends[0]..ends[1]).into_iter();
                    rows.map(|row| (ends[0] + row) as usize).map(|row| row..row + 1).collect()
                }
            };
            Span { group: group.clone(), rows, is_chosen: chosen.is_some() }
        });
        Ok(spans.filter(|span| !span.rows.is_empty()).collect())
    }
}

fn decode(decoder: &mut ParquetRecordBatchReader, rows: usize) -> Result<RecordBatch, Failure> {
    let records = decoder.next().transpose()?.filter(|records| records.num_rows() == rows);
    Ok(records.ok_or("a column has fewer values than there are rows")?)
}

impl Span {
    /// A span that is longer than a batch is decoded here, one batch after the other.
    fn pieces(self) -> Pieces {
        let (mut left, most) = (self.rows.iter().map(Range::len).sum(), self.group.batch_rows());
        if left <= most {
            let batch = move || self.batch(&decode(&mut self.decoder(left)?, left)?);
            return Box::new(std::iter::once(store::piece(batch)));
        }
        store::begun(|| {
            let (mut decoder, span) = (self.decoder(most)?, Arc::new(self));
            Ok(store::pieces(move || {
                let (span, len) = (span.clone(), most.min(left));
                left -= len;
                let records = (len > 0).then(|| decode(&mut decoder, len)).transpose()?;
                Ok(records.map(|records| store::piece(move || span.batch(&records))))
            }))
        })
    }

    fn decoder(&self, batch_rows: usize) -> Result<ParquetRecordBatchReader, ParquetError> {
        let (group, end) = (&*self.group, self.rows.last().map_or(0, |rows| rows.end));
        let rows = Some(RowSelection::from_consecutive_ranges(self.rows.iter().cloned(), end));
        let levels = &group.projection.levels;
        ParquetRecordBatchReader::try_new_with_row_groups(levels, group, batch_rows, rows)
    }

    fn batch(&self, records: &RecordBatch) -> Result<Batch, Failure> {
        let Projection { parquet, columns, .. } = &*self.group.projection;
        match self.is_chosen {
            true => parquet.types.batch(columns, &store::compact(records)?),
            false => parquet.types.batch(columns, records),
        }
    }
}

impl Group {
    fn data(&self) -> &RowGroupMetaData {
        self.metadata().row_group(self.number)
    }

    /// Where the spans start, and where the last one ends. A page that two spans share is unpacked
    /// by both, so they follow the column with the largest pages.
    fn cuts(&self) -> Vec<u64> {
        let (mut cuts, end) = (vec![0], self.num_rows() as u64);
        let guide =
            self.pages.iter().max_by_key(|pages| (pages.locations.is_none(), pages.largest));
        for page in guide.and_then(|pages| pages.locations.as_ref()).into_iter().flatten() {
            let start = page.first_row_index as u64;
            if start >= cuts[cuts.len() - 1] + SPAN_ROWS && start + SPAN_ROWS / 2 <= end {
                cuts.push(start);
            }
        }
        cuts.push(end);
        cuts
    }

    /// The most rows that a batch should have.
    fn batch_rows(&self) -> usize {
        let rows = self.num_rows() as u64;
        let leaves = self.projection.leaves.iter().zip(&self.pages);
        let row_bytes = leaves.map(|(&leaf, pages)| {
            let chunk = self.data().column(leaf);
            let values = (chunk.num_values() as u64 / rows).clamp(1, 1 << 20);
            pages.bytes / rows + values * chunk.column_descr().type_length().max(12) as u64
        });
        ((BATCH_BYTES / row_bytes.sum::<u64>().max(1)) as usize).clamp(1, MAX_BATCH_ROWS)
    }
}

/// The pages of a column's only chunk.
struct OneChunk(Option<Box<dyn PageReader>>);

impl Iterator for OneChunk {
    type Item = Result<Box<dyn PageReader>, ParquetError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.take().map(Ok)
    }
}

impl PageIterator for OneChunk {}

impl RowGroups for Group {
    fn num_rows(&self) -> usize {
        self.data().num_rows() as usize
    }

    fn column_chunks(&self, leaf: usize) -> Result<Box<dyn PageIterator>, ParquetError> {
        let Projection { parquet, leaves, .. } = &*self.projection;
        let pages = &self.pages[leaves.partition_point(|&other| other < leaf)];
        let reader = pages.reader(&parquet.file, self.data().column(leaf), self.num_rows())?;
        Ok(Box::new(OneChunk(Some(reader))))
    }

    fn row_groups(&self) -> Box<dyn Iterator<Item = &RowGroupMetaData> + '_> {
        Box::new(std::iter::once(self.data()))
    }

    fn metadata(&self) -> &ParquetMetaData {
        &self.projection.parquet.metadata
    }
}
