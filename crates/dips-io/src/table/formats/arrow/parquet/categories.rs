//! Columns of ordered categories.
//!
//! Their order is that of the dictionary page. The library would write only the values that occur,
//! in the order in which they do, so such a column's two pages are made here.

use bytes::Bytes;
use parquet::basic::Encoding;
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::column::writer::ColumnCloseResult;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;

use crate::error::Failure;

/// The strings of a dictionary page, in its order.
pub(super) fn read(page: &Page) -> Option<Vec<String>> {
    let Page::DictionaryPage { buf, num_values, .. } = page else { return None };
    let mut rest = &buf[..];
    let next = |_| {
        let (len, after) = rest.split_first_chunk()?;
        let text;
        (text, rest) = after.split_at_checked(u32::from_le_bytes(*len) as usize)?;
        String::from_utf8(text.to_vec()).ok()
    };
    (0..*num_values).map(next).collect()
}

/// A column chunk whose rows have these `keys` among the `names`, and what the footer is to say of it.
pub(super) fn chunk(
    leaf: ColumnDescPtr,
    names: &[String],
    keys: &[Option<i32>],
) -> Result<(Bytes, ColumnCloseResult), Failure> {
    let (mut dictionary, mut data, rows) = (Vec::new(), Vec::new(), keys.len());
    for name in names {
        dictionary.extend((name.len() as u32).to_le_bytes());
        dictionary.extend(name.as_bytes());
    }
    if leaf.max_def_level() > 0 {
        let levels = runs(keys.iter().map(|key| key.is_some().into()).collect(), 1);
        data.extend((levels.len() as u32).to_le_bytes());
        data.extend(levels);
    }
    let bits = names.len().max(1).ilog2() + 1;
    data.push(bits as u8);
    data.extend(runs(keys.iter().flatten().copied().collect(), bits));

    let dictionary = Page::DictionaryPage {
        buf: dictionary.into(),
        num_values: names.len() as u32,
        encoding: Encoding::PLAIN,
        is_sorted: false,
    };
    let data = Page::DataPage {
        buf: data.into(),
        num_values: rows as u32,
        encoding: Encoding::RLE_DICTIONARY,
        def_level_encoding: Encoding::RLE,
        rep_level_encoding: Encoding::RLE,
        statistics: None,
    };
    let (mut bytes, mut last_start) = (TrackedWrite::new(Vec::new()), 0);
    for page in [dictionary, data] {
        let len = page.buffer().len();
        let mut writer = SerializedPageWriter::new(&mut bytes);
        last_start = writer.write_page(CompressedPage::new(page, len))?.offset;
    }
    let bytes = bytes.into_inner()?;
    let metadata = ColumnChunkMetaData::builder(leaf)
        .set_encodings(vec![Encoding::PLAIN, Encoding::RLE, Encoding::RLE_DICTIONARY])
        .set_num_values(rows as i64)
        .set_total_compressed_size(bytes.len() as i64)
        .set_total_uncompressed_size(bytes.len() as i64)
        .set_dictionary_page_offset(Some(0))
        .set_data_page_offset(last_start as i64);
    let close = ColumnCloseResult {
        bytes_written: bytes.len() as u64,
        rows_written: rows as u64,
        metadata: metadata.build()?,
        bloom_filter: None,
        column_index: None,
        offset_index: None,
    };
    Ok((bytes.into(), close))
}

/// Parquet's run-length encoding of numbers of this many `bits`. A run's length takes one byte.
fn runs(numbers: Vec<i32>, bits: u32) -> Vec<u8> {
    let mut bytes = Vec::new();
    for run in numbers.chunk_by(|a, b| a == b).flat_map(|run| run.chunks(63)) {
        bytes.push(2 * run.len() as u8);
        bytes.extend(&run[0].to_le_bytes()[..bits.div_ceil(8) as usize]);
    }
    bytes
}
