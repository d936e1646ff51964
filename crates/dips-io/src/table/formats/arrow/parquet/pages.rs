//! The pages of one column in one row group: where they are, and whether their sizes can be true.

use std::io::{self, BufReader, Read};
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::Compression;
use parquet::column::page::PageReader;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::page_index::index_reader::decode_offset_index;
use parquet::file::page_index::offset_index::PageLocation;
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;

use super::thrift::{STRUCT, Thrift};
use crate::bail;
use crate::error::Failure;
use crate::table::formats::arrow::file::{SharedFile, check_claim};

/// The most bytes of a page, unpacked.
const MAX_PAGE: u64 = 1 << 30;

pub(super) struct Pages {
    /// The pages of data, unless it is unknown which rows they hold, as it may be for lists.
    pub(super) locations: Option<Vec<PageLocation>>,
    /// The bytes of the largest page of data, and of all pages, unpacked.
    pub(super) largest: u64,
    pub(super) bytes: u64,
}

#[derive(Default)]
struct Header {
    len: u64,
    kind: u64,
    unpacked: u64,
    packed: u64,
    values: u64,
    rows: Option<u64>,
}

const DATA: u64 = 0;
const DICTIONARY: u64 = 2;
const DATA_V2: u64 = 3;

impl Header {
    fn read(file: &SharedFile, start: u64) -> Result<Self, Failure> {
        let (mut thrift, mut header) = (Thrift::new(file.get_read(start)?), Self::default());
        thrift.fields(|thrift, field, kind| match (field, kind) {
            (1, _) => thrift.count().map(|kind| header.kind = kind),
            (2, _) => thrift.count().map(|len| header.unpacked = len),
            (3, _) => thrift.count().map(|len| header.packed = len),
            (5 | 7 | 8, STRUCT) => thrift.fields(|thrift, inner, kind| match (field, inner) {
                (_, 1) => thrift.count().map(|values| header.values = values),
                (8, 3) => thrift.count().map(|rows| header.rows = Some(rows)),
                _ => thrift.skip(kind),
            }),
            _ => thrift.skip(kind),
        })?;
        Ok(Self { len: thrift.position, ..header })
    }

    fn check(&self, compression: Compression) -> Result<(), Failure> {
        if self.unpacked.max(self.packed) > MAX_PAGE {
            bail!("it claims a page of more than {} GiB", MAX_PAGE >> 30);
        }
        let ratio = match compression {
            Compression::UNCOMPRESSED => 1,
            Compression::SNAPPY => 32,
            Compression::LZ4 | Compression::LZ4_RAW => 1 << 8,
            Compression::GZIP(_) => 1 << 11,
            Compression::ZSTD(_) => 1 << 15,
            _ => 1 << 20,
        };
        check_claim(self.packed, self.unpacked, ratio)?;
        let most = if self.kind == DICTIONARY { self.unpacked + 8 } else { i32::MAX as u64 };
        if self.values.max(self.rows.unwrap_or(0)) > most {
            bail!("it claims {} values in {} bytes", self.values, self.unpacked);
        }
        Ok(())
    }
}

impl Pages {
    /// Reads the headers of a column chunk, which must hold `rows`.
    pub(super) fn find(
        file: &SharedFile,
        chunk: &ColumnChunkMetaData,
        rows: u64,
    ) -> Result<Self, Failure> {
        if chunk.file_path().is_some_and(|path| !path.is_empty()) {
            bail!("its columns are in other files");
        }
        let (mut at, len) = chunk.byte_range();
        let end = Some(at.saturating_add(len)).filter(|&end| end <= file.len);
        let end = end.ok_or("it claims a column that goes past its end")?;
        let is_flat = chunk.column_descr().max_rep_level() == 0;
        let (mut locations, mut found, mut largest, mut bytes) = (Vec::new(), Some(0), 0, 0);
        while at < end {
            let header = Header::read(file, at)?;
            header.check(chunk.compression())?;
            let len = header.len + header.packed;
            if len > end - at {
                bail!("it claims a page that goes past its column");
            }
            // A page without values is passed over.
            if matches!(header.kind, DATA | DATA_V2) && (header.values > 0 || locations.is_empty())
            {
                locations.push(PageLocation {
                    offset: at as i64,
                    compressed_page_size: len.try_into()?,
                    first_row_index: found.unwrap_or(0) as i64,
                });
                let held = if is_flat { Some(header.values) } else { header.rows };
                found = found.zip(held).map(|(found, held)| found + held);
                largest = largest.max(header.unpacked);
            }
            (at, bytes) = (at + len, bytes + header.unpacked);
        }
        let locations = match found {
            Some(found) if found != rows => {
                let name = chunk.column_path();
                bail!("it claims {rows} rows, but column {name} has {found}");
            }
            Some(_) => Some(locations),
            None => indexed(file, chunk, rows).filter(|indexed| {
                let place = |page: &PageLocation| (page.offset, page.compressed_page_size);
                indexed.iter().map(place).eq(locations.iter().map(place))
            }),
        };
        Ok(Self { locations, largest, bytes })
    }

    pub(super) fn reader(
        &self,
        file: &SharedFile,
        chunk: &ColumnChunkMetaData,
        rows: usize,
    ) -> parquet::errors::Result<Box<dyn PageReader>> {
        let (file, locations) = (Arc::new(file.clone()), self.locations.clone());
        Ok(Box::new(SerializedPageReader::new(file, chunk, rows, locations)?))
    }
}

/// The pages according to the page index, if there is a sound one.
fn indexed(file: &SharedFile, chunk: &ColumnChunkMetaData, rows: u64) -> Option<Vec<PageLocation>> {
    let (start, len) = (chunk.offset_index_offset()?, chunk.offset_index_length()?);
    let index = decode_offset_index(&file.read(start as u64, len as u64).ok()?).ok()?;
    let pages = index.page_locations();
    let starts = pages.iter().map(|page| page.first_row_index).chain([rows as i64]);
    (pages.first()?.first_row_index == 0 && starts.is_sorted_by(|a, b| a < b))
        .then(|| pages.clone())
}

/// Reads on from a place in a file.
pub(crate) struct Cursor(SharedFile, u64);

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read_at(self.1, buffer).inspect(|&read| self.1 += read as u64)
    }
}

impl Length for SharedFile {
    fn len(&self) -> u64 {
        self.len
    }
}

impl ChunkReader for SharedFile {
    type T = BufReader<Cursor>;

    /// Only headers are read this way.
    fn get_read(&self, start: u64) -> parquet::errors::Result<Self::T> {
        Ok(BufReader::with_capacity(256, Cursor(self.clone(), start)))
    }

    fn get_bytes(&self, start: u64, len: usize) -> parquet::errors::Result<Bytes> {
        Ok(self.read(start, len as u64)?.into())
    }
}
