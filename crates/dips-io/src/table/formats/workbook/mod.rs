//! One sheet of a workbook: xlsx, xlsb, xls or ods. It is held in memory, within `limits`.

mod limits;
mod sheet;
mod value;

use sheet::SheetRow;

use super::header;
use crate::error::guarded;
use crate::table::batch::{Batch, Fault};
use crate::table::cell::Kind;
use crate::table::source::{Options, Piece, Schema, Source};
use crate::text::head::{self, Record};
use crate::{Error, Input, Place, Result};

/// About the cells in a batch.
const BATCH_CELLS: usize = 1 << 16;

pub(super) fn open(input: Input, options: &Options, wanted: &str) -> Result<Source> {
    let mut notices = Vec::new();
    let file = input.into_file(limits::MAX_UNPACKED)?;
    let mut rows = guarded(|| sheet::read(file, options.sheet.as_deref(), &mut notices))?;
    let head = &rows[..rows.len().min(head::RECORDS)];
    let width =
        head.iter().flat_map(|row| &row.1).map(|cell| cell.0 as usize + 1).max().unwrap_or(0);
    let records = head.iter().map(|(line, filled)| {
        let mut cells = vec![String::new(); width];
        filled.iter().for_each(|(column, text, _)| cells[*column as usize].clone_from(text));
        Record { cells, line: u64::from(*line), ..Record::default() }
    });
    let records: Vec<Record> = records.collect();
    let header = header::find(&records, options, wanted).ok_or("the sheet is empty")?;
    let record = &records[header.position];
    let (mut names, has_header) = header::names(record, options, wanted).map_err(|message| {
        Error::at(Place { line: Some(("row", record.line + 1)), ..Place::default() }, message)
    })?;
    // Empty columns at the left keep their places, so that the third column is C.
    let margin = head[header.position..].iter().flat_map(|row| &row.1).map(|cell| cell.0).min();
    for (at, name) in names.iter_mut().enumerate().take(margin.unwrap_or(0) as usize) {
        if has_header {
            *name = format!("column {}", at + 1);
        }
    }
    notices.extend(header.notice(record, options, "row"));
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
    let mut batch = Batch::new(width);
    for (line, cells) in rows {
        if cells.iter().any(|cell| cell.0 as usize >= width) {
            let fault = Fault::new(
                u64::from(line),
                format!("there is a cell beyond the table's {width} columns"),
            );
            batch.fault = Some(Fault { may_be_end: true, ..fault });
            break;
        }
        let first = batch.begin_row(Kind::Null);
        for (column, text, kind) in cells {
            batch.set_cell(first + column as usize, &text, kind);
        }
        batch.grid.lines.push(line);
    }
    batch
}
