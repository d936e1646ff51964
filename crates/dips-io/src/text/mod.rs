//! Delimited text, for tables and graphs alike.
//!
//! `cells` has the rules of line ends, separators and quotes, and the limit on a record. `head` cuts
//! the first records in each way, so that a reader can find the separator and the header. The rest
//! comes in `chunks`, in which a table's `rows` are cut many at a time, as far as they are `regular`.
//! `words` applies the same rules to formats whose lines have no limit.

mod cells;
mod chunks;
pub(crate) mod columns;
pub(crate) mod escapes;
pub(crate) mod head;
pub(crate) mod number;
mod regular;
mod rows;
mod twins;
mod words;

pub(crate) use cells::{Cells, MAX_RECORD, Syntax, count_lines, first_line, lines, too_long};
pub(crate) use chunks::{Chunks, first_guess};
pub(crate) use regular::Grid;
pub(crate) use rows::cut_rows;
pub use twins::twins;
pub(crate) use words::{MAX_WORD, Words, whole};
