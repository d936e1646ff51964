//! The filled cells of one sheet, whatever the workbook's format.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, read_to_string};

use calamine::{Data, Ods, Range, Reader, Xls, XlsError, XlsOptions, Xlsb, Xlsx};
use zip::ZipArchive;

use super::limits::{self, MAX_CELLS, MAX_COLUMNS, MAX_UNPACKED};
use super::value::{self, Calendar};
use crate::error::Failure;
use crate::table::cell::Kind;
use crate::{Notice, Result, setting};

/// A row that is not empty: its number from 0, and its cells that are not, with their columns.
pub(super) type SheetRow = (u32, Vec<(u32, String, Kind)>);

#[derive(Default)]
struct Sheet {
    rows: Vec<SheetRow>,
    bytes: u64,
    calendar: Calendar,
}

impl Sheet {
    fn push(&mut self, (line, column): (u32, u32), value: Data) -> Result<(), Failure> {
        let Some((text, kind)) = value::text(value, self.calendar) else { return Ok(()) };
        // A shared string is stored once, however many cells hold it.
        self.bytes += text.len() as u64;
        if self.bytes > MAX_UNPACKED || column >= MAX_COLUMNS {
            return Err(limits::too_large());
        }
        match self.rows.last_mut() {
            Some(row) if row.0 == line => row.1.push((column, text, kind)),
            _ => self.rows.push((line, vec![(column, text, kind)])),
        }
        Ok(())
    }

    fn extend(&mut self, range: &Range<Data>) -> Result<(), Failure> {
        let (top, left) = range.start().unwrap_or_default();
        range.used_cells().try_for_each(|(line, column, value)| {
            self.push((top + line as u32, left + column as u32), value.clone())
        })
    }
}

/// The rows of the sheet that is `wanted`, or else of the first.
pub(super) fn read(
    file: File,
    wanted: Option<&str>,
    notices: &mut Vec<Notice>,
) -> Result<Vec<SheetRow>, Failure> {
    let (mut file, mut sheet) = (BufReader::new(file), Sheet::default());
    let mut choose = |sheets: Vec<String>| choose(sheets, wanted, notices);
    // The readers of xlsx and xlsb are alike, but share no trait.
    macro_rules! stream {
        ($workbook:expr) => {
            let mut workbook = $workbook;
            let name = choose(workbook.sheet_names())?;
            let mut cells = workbook.worksheet_cells_reader(&name)?;
            while let Some(cell) = cells.next_cell()? {
                sheet.push(cell.get_position(), cell.get_value().clone().into())?;
            }
        };
    }
    if !file.fill_buf()?.starts_with(b"PK") {
        let mut options = XlsOptions::default();
        options.max_cells = MAX_CELLS;
        let mut workbook = Xls::new_with_options(file, options).map_err(|error| match error {
            XlsError::CellLimitExceeded { .. } => limits::too_many_cells(),
            _ => format!("this workbook is encrypted or damaged, or is none: {error}").into(),
        })?;
        sheet.extend(&workbook.worksheet_range(&choose(workbook.sheet_names())?)?)?;
        return Ok(sheet.rows);
    }
    let mut archive = ZipArchive::new(file)?;
    limits::check_size(&mut archive)?;
    if archive.index_for_name("xl/workbook.bin").is_some() {
        stream!(Xlsb::new(rewound(archive)?)?);
    } else if archive.index_for_name("mimetype").is_some() {
        limits::check_repeats(archive.by_name("content.xml")?)?;
        let mut workbook = Ods::new(rewound(archive)?)
            .map_err(|error| format!("this archive is not an ods workbook: {error}"))?;
        sheet.extend(&workbook.worksheet_range(&choose(workbook.sheet_names())?)?)?;
    } else {
        let text = archive.by_name("xl/workbook.xml").ok().and_then(|it| read_to_string(it).ok());
        sheet.calendar = Calendar::of(&text.unwrap_or_default());
        let workbook = Xlsx::new(rewound(archive)?);
        stream!(
            workbook.map_err(|error| format!("this archive is not an xlsx workbook: {error}"))?
        );
    }
    Ok(sheet.rows)
}

/// An archive that only borrowed its file would have all of its reader compiled a second time.
fn rewound(archive: ZipArchive<BufReader<File>>) -> io::Result<BufReader<File>> {
    let mut file = archive.into_inner();
    file.rewind().map(|()| file)
}

fn choose(
    mut sheets: Vec<String>,
    wanted: Option<&str>,
    notices: &mut Vec<Notice>,
) -> Result<String, Failure> {
    if let Some(wanted) = wanted {
        return Ok(sheets.swap_remove(crate::text::columns::find("sheet", &sheets, wanted)?));
    }
    let (first, count) = (sheets.first().ok_or("the workbook has no sheet")?, sheets.len());
    if count > 1 {
        let notice = Notice::guess(format!("the first of {count} sheets, {first:?}, is read"));
        notices.push(notice.remedy("{} names another", [setting("sheet")]));
    }
    Ok(first.clone())
}
