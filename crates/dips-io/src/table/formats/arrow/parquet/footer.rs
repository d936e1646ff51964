//! Reading a footer, once it is known to hold all that it claims.

use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};

use super::thrift::{LIST, Thrift};
use crate::bail;
use crate::error::Failure;
use crate::table::formats::arrow::file::SharedFile;
use crate::text::MAX_RECORD;

const MAX_FOOTER: u64 = 256 << 20;
/// The most levels of groups in a schema. A list takes two.
const MAX_NESTING: usize = 64;

pub(super) fn read(file: &SharedFile) -> Result<ParquetMetaData, Failure> {
    let (end, mut tail) = (file.len.saturating_sub(8), [0; 8]);
    file.fill(end, &mut tail)?;
    let len = match tail {
        [a, b, c, d, b'P', b'A', b'R', b'1'] => u64::from(u32::from_le_bytes([a, b, c, d])),
        [.., b'P', b'A', b'R', b'E'] => bail!("it is encrypted"),
        _ => bail!("it has no footer"),
    };
    if len > end.min(MAX_FOOTER) {
        let most = MAX_FOOTER >> 20;
        bail!("it claims a footer of {len} bytes, past its size or {most} MiB");
    }
    let footer = file.read(end - len, len)?;
    Thrift::new(&footer[..]).fields(|thrift, field, kind| match (field, kind) {
        (2, LIST) => check_schema(thrift),
        _ => thrift.skip(kind),
    })?;
    let metadata = ParquetMetaDataReader::decode_metadata(&footer)?;
    let mut groups = metadata.row_groups().iter();
    let rows =
        groups.try_fold(0u64, |rows, group| rows.checked_add(group.num_rows().try_into().ok()?));
    rows.ok_or("it claims an impossible number of rows")?;
    let leaves = metadata.file_metadata().schema_descr().columns();
    if leaves.iter().any(|leaf| leaf.type_length() > MAX_RECORD as i32) {
        bail!("it claims values of more than {} MiB", MAX_RECORD >> 20);
    }
    Ok(metadata)
}

/// The schema is a tree, written as a list in which each group claims a number of children.
fn check_schema(thrift: &mut Thrift<&[u8]>) -> Result<(), Failure> {
    // For each open group, the children that are still to come.
    let mut open: Vec<u64> = Vec::new();
    for _ in 0..thrift.list()?.0 {
        let (start, mut children) = (thrift.position, 0);
        thrift.fields(|thrift, field, kind| match field {
            5 => thrift.count().map(|count| children = count),
            _ => thrift.skip(kind),
        })?;
        if thrift.position == start + 1 {
            bail!("it claims more columns than it holds");
        }
        if let Some(left) = open.last_mut() {
            *left -= 1;
        }
        open.push(children);
        while open.pop_if(|left| *left == 0).is_some() {}
        if open.len() > MAX_NESTING {
            bail!("its columns are nested more than {MAX_NESTING} deep");
        }
    }
    if open.is_empty() { Ok(()) } else { bail!("it claims more columns than it holds") }
}
