//! An edge table in Parquet, a workbook or JSON.

use std::borrow::Cow;

use super::layout::{Head, Layout};
use super::rows::{Cells, Rows};
use super::time::Times;
use super::{EdgeList, HEAD_ROWS, Options, header};
use crate::table::{self, Binary, Order, Part, Table};
use crate::{Error, Input, Notice, Place, Result};

/// A row of a part, and the number of empty columns at its left.
struct Row<'a>(&'a Part<'a>, usize, usize);

impl Cells for Row<'_> {
    fn text(&self, column: usize) -> Cow<'_, [u8]> {
        match self.0.text(self.1, self.2 + column) {
            Cow::Borrowed(text) => Cow::Borrowed(text.as_bytes()),
            Cow::Owned(text) => Cow::Owned(text.into_bytes()),
        }
    }

    fn is_typed(&self, column: usize) -> bool {
        self.0.is_typed(self.1, self.2 + column)
    }
}

/// Reads a table that is `binary`, or else JSON that has been decoded.
pub(crate) fn read(
    input: Input,
    binary: Option<Binary>,
    options: &Options,
) -> Result<(EdgeList, Times)> {
    let (file, mut notices) = (input.name().to_owned(), Vec::new());
    // A sheet's header is found as that of a text is.
    let is_sheet = binary == Some(Binary::Workbook);
    let reading = table::Options { header: is_sheet.then_some(false), ..Default::default() };
    let mut table = Table::open(input, &reading, "")?;
    let (mut first, line_word) = (table.first_rows(HEAD_ROWS), table.line_word());
    let place =
        |line: u64| Place { file: file.clone(), line: Some((line_word, line)), column: None };

    let filled = first.iter().filter_map(|row| row.iter().position(|cell| !cell.is_empty()));
    let margin = filled.min().filter(|_| is_sheet).unwrap_or(0);
    first.iter_mut().for_each(|row| drop(row.drain(..margin)));
    let title = if is_sheet { header::title_rows(&first, options) } else { 0 };
    let has_header = is_sheet && header::is_first(&first[title..], options, &mut notices);
    let skipped = title + usize::from(has_header);
    let names =
        if is_sheet { has_header.then(|| &first[title][..]) } else { Some(table.schema().names()) };
    let head =
        Head { names, body: &first[skipped..], is_weighted: false, is_ordered: is_sheet, margin };
    let layout = Layout::new(&head, options, &mut notices).map_err(|m| Error::at(&file, m))?;
    let schema = table.schema().clone();
    if margin + layout.needed() > schema.names().len() {
        return Err(Error::at(file, "there are no two columns of nodes"));
    }

    let visit = |(rows, notices): &mut (Rows, Vec<Notice>), part: &Part<'_>| {
        for row in 0..part.rows() {
            let (cells, line) = (Row(part, row, margin), part.line(row));
            let position = part.first_row as usize + row;
            if title > 0 && position == title {
                notices.push(header::title_notice(line_word, line));
            }
            if position < skipped {
                continue;
            }
            let is_nested = |at| matches!(*cells.text(at), [b'[' | b'{', ..]) && cells.is_typed(at);
            if is_nested(layout.source) || is_nested(layout.target) {
                let message = "a node is a list or an object: write one arc a row";
                return Err(Error::at(place(line), message));
            }
            rows.push(&cells, line).map_err(|message| Error::at(place(line), message))?;
        }
        Ok(())
    };
    let start = || (Rows::new(layout.clone()), Vec::new());
    let (mut states, summary) = table.scan(&[], Order::File(1), start, visit)?;
    let (mut rows, found) = states.pop().unwrap_or_else(start);
    let doubt = match layout.value {
        Some(column) if !layout.are_probabilities => schema.doubt(margin + column, &rows.clues),
        _ => rows.clues.doubt(false),
    };
    if let Some(doubt) = doubt.filter(|_| options.decimal.is_none()) {
        return Err(Error::at(place(doubt.place.line.map_or(0, |line| line.1)), doubt));
    }
    notices.extend(found);
    // These would advise settings of tables, which a graph lacks.
    notices.extend(summary.notices.into_iter().map(|notice| Notice { remedy: None, ..notice }));
    let times = std::mem::take(&mut rows.times);
    Ok((rows.finish(false, notices), times))
}
