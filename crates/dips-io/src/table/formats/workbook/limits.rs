//! The limits on a workbook, which are checked before its decoder allocates anything.

use std::io::{self, BufReader, Read, Seek};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use crate::bail;
use crate::error::Failure;

/// The most bytes of a workbook when unpacked, and of its sheet's text.
pub(super) const MAX_UNPACKED: u64 = 512 << 20;
pub(super) const MAX_COLUMNS: u32 = 16_384;
/// The decoder of ods drops any rows after these.
const MAX_ROWS: u64 = 1 << 20;
/// The most cells of xls and ods, whose decoders hold every sheet as a full rectangle.
pub(super) const MAX_CELLS: usize = 5_000_000;

pub(super) fn too_large() -> Failure {
    let most = MAX_UNPACKED >> 20;
    format!("the workbook is larger than {most} MiB when unpacked: save the sheet as CSV").into()
}

pub(super) fn too_many_cells() -> Failure {
    format!("the sheets span more than {MAX_CELLS} cells: save the sheet as xlsx or CSV").into()
}

/// Refuses by the sizes that the archive declares, and then checks that they are true.
pub(super) fn check_size(archive: &mut ZipArchive<impl Read + Seek>) -> Result<(), Failure> {
    let sizes: Vec<u64> = (0..archive.len())
        .map(|at| Ok(archive.by_index_raw(at)?.size()))
        .collect::<Result<_, Failure>>()?;
    if sizes.iter().fold(0, |sum: u64, &size| sum.saturating_add(size)) > MAX_UNPACKED {
        return Err(too_large());
    }
    for (at, size) in sizes.into_iter().enumerate() {
        if io::copy(&mut archive.by_index(at)?.take(size + 1), &mut io::sink())? > size {
            bail!("the workbook is damaged: a part is larger than it declares");
        }
    }
    Ok(())
}

/// Measures the `content` of an ods file as it is once its repeated rows and cells are written out.
pub(super) fn check_repeats(content: impl Read) -> Result<(), Failure> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(content));
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut depth) = (Vec::new(), 0u64);
    // The cells of the sheets before this one, the extent of this one, and the text of all.
    let (mut cells, mut height, mut width, mut bytes) = (0, 0, 0, 0u64);
    // Where the present cell ends, how often its row is repeated, and how often its text is.
    let (mut row, mut column, mut rows, mut copies) = (0u64, 0u64, 1, 0);
    loop {
        buffer.clear();
        let len = match reader.read_event_into(&mut buffer)? {
            Event::Start(tag) => match tag.name().as_ref() {
                "table:table" => {
                    depth += 1;
                    0
                }
                "table:table-row" if depth == 1 => {
                    rows = count(&tag, "table:number-rows-repeated")?;
                    (row, column) = (row.saturating_add(rows), 0);
                    0
                }
                "table:table-cell" | "table:covered-table-cell" if depth == 1 => {
                    let columns = count(&tag, "table:number-columns-repeated")?;
                    (column, copies) = (column.saturating_add(columns), 0);
                    let len = value_len(&tag)?;
                    if len > 0 {
                        (height, width, copies) = (row, width.max(column), rows * columns);
                    }
                    len
                }
                "text:s" => count(&tag, "text:c")?,
                _ => 0,
            },
            Event::End(tag) if tag.name().as_ref() == "table:table" => {
                depth = depth.saturating_sub(1);
                if depth == 0 {
                    (cells, height, width, row) = (cells + height * width, 0, 0, 0);
                }
                0
            }
            Event::Text(text) => text.len() as u64,
            Event::GeneralRef(_) => 4,
            Event::Eof => return Ok(()),
            _ => 0,
        };
        if height > MAX_ROWS || width > u64::from(MAX_COLUMNS) {
            bail!("a sheet has more rows or columns than Excel allows: save it as CSV");
        }
        if cells + height * width > MAX_CELLS as u64 {
            return Err(too_many_cells());
        }
        bytes = bytes.saturating_add(len.saturating_mul(copies));
        if bytes > MAX_UNPACKED {
            return Err(too_large());
        }
    }
}

/// The number in the attribute `name`, or else 1.
fn count(tag: &BytesStart<'_>, name: &str) -> Result<u64, Failure> {
    let Some(attribute) = tag.try_get_attribute(name)? else { return Ok(1) };
    Ok(attribute.value.parse::<u32>()?.max(1).into())
}

/// The bytes in the attributes that give a cell a value or a formula.
fn value_len(tag: &BytesStart<'_>) -> Result<u64, Failure> {
    tag.attributes().try_fold(0, |sum, attribute| {
        let attribute = attribute?;
        let key = attribute.key.as_ref();
        let is_value = key.starts_with("office:") || key == "table:formula";
        Ok(sum + if is_value { attribute.value.len() as u64 + 1 } else { 0 })
    })
}
