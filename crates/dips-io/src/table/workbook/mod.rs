//! One sheet of a workbook: xlsx, xlsb, xls or ods. It is held in memory, within `limits`.

mod limits;
mod sheet;
mod value;

use sheet::SheetRow;

use super::batch::{Batch, Fault, Kind};
use super::head::{self, Record};
use super::{Options, Piece, Schema, Source};
use crate::error::{Failure, guarded};
use crate::{Error, Input, Place, Result};

/// About the cells in a batch.
const BATCH_CELLS: usize = 1 << 16;

pub(super) fn open(input: Input, options: &Options, wanted: &str) -> Result<Source> {
    let (name, mut notices) = (input.name().to_owned(), Vec::new());
    let file = input.into_file(limits::MAX_UNPACKED)?;
    let mut rows = guarded(|| sheet::read(file, options.sheet.as_deref(), &mut notices))
        .map_err(|message| Error::at(&name, message))?;
    let head = &rows[..rows.len().min(head::RECORDS)];
    let width =
        head.iter().flat_map(|row| &row.1).map(|cell| cell.0 as usize + 1).max().unwrap_or(0);
    let records = head.iter().map(|(line, filled)| {
        let mut cells = vec![String::new(); width];
        filled.iter().for_each(|(column, text, _)| cells[*column as usize].clone_from(text));
        Record { cells, quoted: Vec::new(), line: u64::from(*line) }
    });
    let records: Vec<Record> = records.collect();
    let header = head::find(&records, options, wanted)
        .ok_or_else(|| Error::at(&name, "the sheet is empty"))?;
    let record = &records[header.position];
    let (mut names, has_header) = head::names(record, options, wanted).map_err(|message| {
        Error::at(Place { line: Some(("row", record.line + 1)), ..(&name).into() }, message)
    })?;
    // Empty columns at the left keep their places, so that the third column is C.
    let margin = head[header.position..].iter().flat_map(|row| &row.1).map(|cell| cell.0).min();
    for (at, name) in names.iter_mut().enumerate().take(margin.unwrap_or(0) as usize) {
        if has_header {
            *name = format!("column {}", at + 1);
        }
    }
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
