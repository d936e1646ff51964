//! An edge table in Parquet, a workbook or JSON.

use std::sync::{Mutex, PoisonError};

use super::header;
use super::layout::{Head, Layout};
use super::rows::{Cell, Rows};
use super::syntax::HEAD_ROWS;
use crate::graph::list::{EdgeList, Sink};
use crate::graph::options::Options;
use crate::source::decode;
use crate::table::{self, Meaning, Order, Part, Table, lock, title_notice};
use crate::{Error, Input, Notice, Place, Result, bail, setting};

/// Reads a table that is not text, or JSON that has been decoded.
pub(crate) fn read(
    input: Input,
    is_sheet: bool,
    options: &Options,
    sink: Sink<'_>,
) -> Result<EdgeList> {
    // A sheet's header is found as that of a text is.
    let (header, sheet) = (is_sheet.then_some(false), options.sheet.clone());
    let table = Table::open(input, &table::Options { header, sheet, ..Default::default() }, "")?;
    let other_sheets = table.other_sheets();
    read_rows(table, is_sheet, options, sink).map_err(other_sheets)
}

fn read_rows(
    mut table: Table,
    is_sheet: bool,
    options: &Options,
    sink: Sink<'_>,
) -> Result<EdgeList> {
    let mut notices = Vec::new();
    let (mut first, line_word) = (table.first_rows(HEAD_ROWS), table.line_word());
    let place = |line: u64| Place { line: Some((line_word, line)), ..Place::default() };

    let filled = first.iter().filter_map(|row| row.iter().position(|cell| !cell.is_empty()));
    let margin = filled.min().filter(|_| is_sheet).unwrap_or(0);
    first.iter_mut().for_each(|row| drop(row.drain(..margin)));
    let title = if is_sheet { header::title_rows(&first, options) } else { 0 };
    let has_header = is_sheet && header::is_first(&first[title..], options, &mut notices);
    let skipped = title + usize::from(has_header);
    let names =
        if is_sheet { has_header.then(|| &first[title][..]) } else { Some(table.schema().names()) };
    let head =
        Head { names, body: &first[skipped..], is_ordered: is_sheet, margin, ..Head::default() };
    let mut rows = Rows::new(&head, options, notices, sink)?;
    let schema = table.schema().clone();
    if margin + rows.layout.needed() > schema.names().len() {
        bail!("there are no two columns of nodes");
    }

    let Layout { source, target, value, time, are_probabilities, .. } = rows.layout;
    let meaning = time.and_then(|column| schema.meaning(margin + column));
    if let Some(&Meaning::Duration(unit)) = meaning {
        rows.list.times.count_in(unit)?;
    }
    let rows = Mutex::new(rows);
    let visit = |(): &mut (), part: &Part<'_>| {
        let mut rows = lock(&rows);
        for row in 0..part.rows() {
            let cell = |column| {
                let (mut text, is_typed) = part.cell(row, margin + column);
                if let Some(Meaning::Period(period)) = meaning.filter(|_| time == Some(column))
                    && !text.is_empty()
                {
                    text = period
                        .start(&decode(&text))
                        .unwrap_or("a period".into())
                        .into_bytes()
                        .into();
                }
                Cell { text, is_typed, is_quoted: false }
            };
            let line = part.line(row);
            let position = part.first_row as usize + row;
            if title > 0 && position == title {
                rows.list.notices.push(title_notice(line_word, line));
            }
            if position < skipped {
                continue;
            }
            let is_nested = |at| matches!(cell(at), Cell { text, is_typed: true, .. } if matches!(*text, [b'[' | b'{', ..]));
            if is_nested(source) || is_nested(target) {
                let cause = "a node is a list or an object: write one arc a row";
                return Err(Error::at(place(line), cause));
            }
            rows.push(cell, line).map_err(|error| Error::at(place(line), error))?;
        }
        rows.hand_on()
    };
    let (_, summary) = table.scan(&[], Order::File(1), || (), visit)?;
    let mut rows = rows.into_inner().unwrap_or_else(PoisonError::into_inner);
    let doubt = match value {
        Some(column) if !are_probabilities => schema.ambiguity(margin + column, &rows.clues),
        _ => rows.clues.ambiguity(false),
    };
    if let Some(doubt) = doubt.filter(|_| options.decimal.is_none()) {
        return Err(Error::at(place(doubt.place.line.map_or(0, |line| line.1)), doubt));
    }

    // The others would advise settings of tables, which a graph lacks.
    rows.list.notices.extend(summary.notices.into_iter().map(|notice| Notice {
        remedy: notice.remedy.filter(|it| it.settings == [setting("sheet")]),
        ..notice
    }));
    rows.finish()
}
