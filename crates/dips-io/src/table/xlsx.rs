//! One sheet of an xlsx workbook. It is held in memory, within a limit.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};

use calamine::{DataRef, Reader, Xlsx};

use super::batch::{Batch, Fault, Kind};
use super::head::{self, Record};
use super::{Options, Piece, Schema, Source};
use crate::error::guarded;
use crate::{Error, Input, Result, shortest};

/// The most bytes of a workbook when unpacked, and of its sheet's text.
const MAX_UNPACKED: u64 = 512 << 20;
const MAX_COLUMNS: u32 = 16_384;
/// About the cells in a batch.
const BATCH_CELLS: usize = 1 << 16;

type Failure = Box<dyn std::error::Error>;

/// A row that is not empty: its number from 0, and its cells that are not, with their columns.
type SheetRow = (u32, Vec<(u32, String, Kind)>);

pub(super) fn open(input: Input, options: &Options, wanted: &str) -> Result<Source> {
    let (name, mut notices) = (input.name().to_owned(), Vec::new());
    let file = input.into_file(MAX_UNPACKED)?;
    let mut rows = guarded(|| read_sheet(file, options, &mut notices))
        .map_err(|message| Error::at(&name, message))?;
    let head = &rows[..rows.len().min(head::RECORDS)];
    let width =
        head.iter().flat_map(|row| &row.1).map(|cell| cell.0 as usize + 1).max().unwrap_or(0);
    let records = head.iter().map(|(line, filled)| {
        let mut cells = vec![String::new(); width];
        filled.iter().for_each(|(column, text, _)| cells[*column as usize].clone_from(text));
        Record { cells, line: u64::from(*line) }
    });
    let records: Vec<Record> = records.collect();
    let header = head::find(&records, options, wanted)
        .ok_or_else(|| Error::at(&name, "the sheet is empty"))?;
    let record = &records[header.position];
    let (names, has_header) = head::names(record, options, wanted)
        .map_err(|message| Error::at(format!("{name}, row {}", record.line + 1), message))?;
    notices.extend(head::title_notice(&header, record, options, "row"));
    let mut rows = rows.split_off(header.position + usize::from(has_header)).into_iter().peekable();
    let pieces = std::iter::from_fn(move || {
        rows.peek()?;
        let rows: Vec<SheetRow> = rows.by_ref().take(BATCH_CELLS / width).collect();
        Some(Box::new(move || batch(rows, width)) as Piece)
    });
    Ok(Source {
        schema: Schema { names, ..Schema::default() },
        pieces: Box::new(pieces),
        lines: 0,
        line_word: "row",
        notices,
    })
}

/// Its lines are the sheet's own numbers, so it counts none.
fn batch(rows: Vec<SheetRow>, width: usize) -> Batch {
    let mut batch = Batch { width, ..Batch::default() };
    for (line, cells) in rows {
        if cells.iter().any(|cell| cell.0 as usize >= width) {
            let fault = Fault::new(
                u64::from(line),
                format!("there is a cell beyond the table's {width} columns"),
            );
            batch.fault = Some(Fault { may_be_end: true, ..fault });
            break;
        }
        let first = batch.spans.len();
        batch.spans.resize(first + width, (0, 0));
        batch.kinds.resize(first + width, Kind::Null);
        for (column, text, kind) in cells {
            let at = first + column as usize;
            (batch.spans[at], batch.kinds[at]) = (batch.store(text.as_bytes()), kind);
        }
        batch.lines.push(line);
    }
    batch
}

fn too_large() -> Failure {
    format!(
        "the workbook is larger than {} MiB when unpacked: save the sheet as CSV",
        MAX_UNPACKED >> 20
    )
    .into()
}

/// Refuses by the sizes that the archive declares, and then checks that they are true.
fn check_size(file: &mut File) -> Result<(), Failure> {
    let mut archive = zip::ZipArchive::new(BufReader::new(&mut *file))?;
    let sizes: Vec<u64> = (0..archive.len())
        .map(|at| Ok(archive.by_index_raw(at)?.size()))
        .collect::<Result<_, Failure>>()?;
    if sizes.iter().fold(0, |sum: u64, &size| sum.saturating_add(size)) > MAX_UNPACKED {
        return Err(too_large());
    }
    for (at, size) in sizes.into_iter().enumerate() {
        if io::copy(&mut archive.by_index(at)?.take(size + 1), &mut io::sink())? > size {
            return Err("the workbook is damaged: a part is larger than it declares".into());
        }
    }
    Ok(file.rewind()?)
}

fn read_sheet(
    mut file: File,
    options: &Options,
    notices: &mut Vec<String>,
) -> Result<Vec<SheetRow>, Failure> {
    check_size(&mut file)?;
    let mut workbook = Xlsx::new(BufReader::new(file))
        .map_err(|error| format!("this archive is not an xlsx workbook: {error}"))?;
    let sheets = workbook.sheet_names();
    let sheet = crate::columns::find(&sheets, options.sheet.as_deref().unwrap_or("1"));
    let sheet = if options.sheet.is_some() {
        sheet.map_err(|message| message.replace("column", "sheet"))?
    } else {
        0
    };
    let sheet = sheets.get(sheet).ok_or("the workbook has no sheet")?;
    if sheets.len() > 1 && options.sheet.is_none() {
        notices.push(format!(
            "the first of {} sheets, {sheet:?}, is read; --sheet names another",
            sheets.len()
        ));
    }
    let (mut cells, mut rows, mut bytes) =
        (workbook.worksheet_cells_reader(sheet)?, Vec::<SheetRow>::new(), 0);
    while let Some(cell) = cells.next_cell()? {
        let ((line, column), Some((text, kind))) = (cell.get_position(), text(cell.get_value()))
        else {
            continue;
        };
        // A shared string is stored once, however many cells hold it.
        bytes += text.len() as u64;
        if bytes > MAX_UNPACKED || column >= MAX_COLUMNS {
            return Err(too_large());
        }
        match rows.last_mut() {
            Some(row) if row.0 == line => row.1.push((column, text, kind)),
            _ => rows.push((line, vec![(column, text, kind)])),
        }
    }
    // Empty columns at the left are not the table's.
    let margin = rows.iter().flat_map(|row| &row.1).map(|cell| cell.0).min().unwrap_or(0);
    rows.iter_mut().flat_map(|row| &mut row.1).for_each(|cell| cell.0 -= margin);
    Ok(rows)
}

fn text(value: &DataRef<'_>) -> Option<(String, Kind)> {
    let (text, kind) = match value {
        DataRef::Empty => return None,
        DataRef::Int(number) => (number.to_string(), Kind::Json),
        DataRef::Float(number) => {
            (shortest(*number), if number.is_finite() { Kind::Json } else { Kind::Text })
        }
        DataRef::Bool(truth) => (truth.to_string(), Kind::Json),
        DataRef::SharedString(text) => ((*text).to_owned(), Kind::Text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            (text.clone(), Kind::Text)
        }
        DataRef::Error(error) => (error.to_string(), Kind::Text),
        DataRef::DateTime(time) if time.is_duration() => (shortest(time.as_f64()), Kind::Json),
        DataRef::DateTime(time) => match time.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, 0) => {
                (format!("{year:04}-{month:02}-{day:02}"), Kind::Text)
            }
            (year, month, day, hour, minute, second, milli) => {
                let fraction = if milli > 0 { format!(".{milli:03}") } else { String::new() };
                (
                    format!(
                        "{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}{fraction}"
                    ),
                    Kind::Text,
                )
            }
        },
    };
    (!text.trim().is_empty()).then_some((text, kind))
}
