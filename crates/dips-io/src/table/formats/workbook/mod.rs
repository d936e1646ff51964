//! One sheet of a workbook: xlsx, xlsb, xls or ods. It is held in memory, within `limits`.

mod limits;
mod sheet;
mod value;

use sheet::SheetRow;

use super::header;
use crate::error::guarded;
use crate::table::batch::{Batch, Fault};
use crate::table::cell::Kind;
use crate::table::source::{Options, Piece, Schema, Source, other_sheets};
use crate::text::head::{self, Record};
use crate::{Input, Result};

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
    let empty = || other_sheets(notices.clone())("the sheet is empty".into());
    let position = header::find(&records, options, wanted).ok_or_else(empty)?.position;
    let (mut names, first) =
        header::take(&records, position, (options, wanted), "row", &mut notices)?;
    // Empty columns at the left keep their places, so that the third column is C.
    let margin = head[position..].iter().flat_map(|row| &row.1).map(|cell| cell.0).min();
    for (number, name) in (1..=margin.filter(|_| first > position).unwrap_or(0)).zip(&mut names) {
        *name = format!("column {number}");
    }
    let mut rows = rows.split_off(first).into_iter().peekable();
    let pieces = std::iter::from_fn(move || {
        rows.peek()?;
        let rows: Vec<SheetRow> = rows.by_ref().take(BATCH_CELLS / width).collect();
        Some(Box::new(move || batch(rows, width)) as Piece)
    });
    let schema = Schema { names, ..Schema::default() };
    Ok(Source { schema, pieces: Box::new(pieces), lines: 0, line_word: "row", notices })
}

/// Its lines are the sheet's own numbers, so it counts none.
fn batch(rows: Vec<SheetRow>, width: usize) -> Batch {
    let mut batch = Batch::new(width);
    for (line, cells) in rows {
        if cells.iter().any(|cell| cell.0 as usize >= width) {
            let cause = format!("there is a cell beyond the table's {width} columns");
            batch.fault = Some(Fault { may_be_end: true, ..Fault::new(line.into(), cause) });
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
