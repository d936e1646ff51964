//! A batch of rows, from a file or from memory, and the checks of its cells.

use std::borrow::Cow;

use dips_io::shortest;
use dips_notice::{Notice, Place, set, setting};
use hashbrown::HashMap;

use crate::shown;

/// Some rows of a table, one after the other.
pub trait Rows {
    /// Their number.
    fn count(&self) -> usize;

    /// The number of rows before this one in the table; or 0 for all, if they have no order.
    fn order(&self, row: usize) -> u64;

    /// One of the columns that were read as numbers, with NaN where one is missing.
    fn numbers(&self, which: usize) -> &[f64];

    /// A cell's text, without space around it.
    fn text(&self, row: usize, column: usize) -> Cow<'_, str>;

    /// Puts an error at a cell.
    fn error(&self, row: usize, column: usize, cause: Notice) -> Notice;

    /// [`Self::error`] for a cell without a number, at which the table may have ended.
    fn error_or_end(&self, row: usize, column: usize, cause: Notice) -> Notice {
        self.error(row, column, cause)
    }
}

/// The error for a cell that is not what was `expected`.
#[cold]
pub(crate) fn refusal(rows: &dyn Rows, row: usize, column: usize, expected: &str) -> Notice {
    rows.error(row, column, format!("{:?} is not {expected}", rows.text(row, column)).into())
}

#[cold]
pub(crate) fn no_weight(rows: &dyn Rows, row: usize, column: usize, number: f64) -> Notice {
    let fault = if number < 0.0 { "negative" } else { "infinite" };
    rows.error(row, column, format!("{} is no weight: it is {fault}", shortest(number)).into())
}

#[cold]
pub(crate) fn missing(rows: &dyn Rows, row: usize, column: usize) -> Notice {
    let cause = Notice::invalid("the number is missing");
    rows.error_or_end(
        row,
        column,
        cause.remedy("{} leaves such rows out", [set("missing", "skip")]),
    )
}

/// Refuses two equal `ids`, at the `place` of their positions. Rows with one id have one random
/// number, so if both are in a sample, they did not get there independently.
pub fn check_ids<'a>(
    ids: impl Iterator<Item = &'a str>,
    place: impl FnOnce([usize; 2]) -> Place,
) -> Result<(), Notice> {
    let mut seen = HashMap::new();
    // A table without ids has empty ones.
    for (second, id) in ids.enumerate().filter(|(_, id)| !id.is_empty()) {
        if let Some(first) = seen.insert(id, second) {
            let cause = format!("the id {} is repeated, which ties its rows together", shown(id));
            let advice = "give {} a column of distinct ids, or leave it out";
            return Err(Notice::at(place([first, second]), cause).remedy(advice, [setting("id")]));
        }
    }
    Ok(())
}
