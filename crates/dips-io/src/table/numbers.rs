//! Reading a batch's columns as numbers.

use super::batch::{Batch, Fault};
use super::cell::{Kind, Numbers};
use crate::text::number::{Clues, is_missing};
use crate::{Decimal, Error, Result};

/// Each row's number in a column, and what they say about its style. A cell that is no number ends
/// the batch.
pub(super) fn read_numbers(batch: &mut Batch, column: usize, style: Decimal) -> (Numbers, Clues) {
    let (mut clues, mut refusal) = (Clues::default(), None);
    let numbers = if let Some(numbers) = batch.column(column).and_then(|column| column.floats()) {
        let rows = &(*numbers).as_ref()[..batch.len()];
        // Without an early end, this looks at several numbers at once.
        if rows.iter().fold(false, |found, number| found | number.is_infinite()) {
            let row = rows.iter().position(|number| number.is_infinite());
            refusal = row.map(|row| (row, format!("{} is not a finite number", rows[row]).into()));
        }
        numbers
    } else {
        let mut numbers = vec![0.0; batch.len()];
        refusal = read_texts(batch, column, style, &mut clues, &mut numbers).err();
        Box::new(numbers)
    };
    if let Some((row, message)) = refusal {
        batch.fault = Some(Fault { column: Some(column), ..Fault::new(batch.line(row), message) });
        batch.truncate(row);
    }
    (numbers, clues)
}

/// Fills `numbers` from a column's cells. The error has the row that holds none.
fn read_texts(
    batch: &Batch,
    column: usize,
    style: Decimal,
    clues: &mut Clues,
    numbers: &mut [f64],
) -> Result<(), (usize, Error)> {
    let (bytes, is_text) = (batch.content(), batch.stored.is_none() && batch.kinds.is_empty());
    for (row, number) in numbers.iter_mut().enumerate() {
        let span = is_text.then(|| batch.grid.span(row, column));
        let plain = span.and_then(|span| clues.read_plain(bytes, span, style, || batch.line(row)));
        *number = match plain {
            Some(number) => number,
            None => read_number(batch, (row, column), style, clues).map_err(|why| (row, why))?,
        };
    }
    Ok(())
}

#[inline(never)]
fn read_number(
    batch: &Batch,
    (row, column): (usize, usize),
    style: Decimal,
    clues: &mut Clues,
) -> Result<f64> {
    let (text, kind) = batch.raw(row, column);
    let read = match kind {
        Kind::Text => clues.read(&text, style, batch.line(row)),
        // A number that the format has as one is in no doubt.
        _ => Clues::default().read(&text, Decimal::Point, 0),
    };
    read.or_else(|message| if is_missing(&text) { Ok(f64::NAN) } else { Err(message) })
}
