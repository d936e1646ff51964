//! Tables with a row for each arc.
//!
//! Such a table is `text`, or is `tabular` in another format. Either finds its `header` and its
//! `layout` from the first rows, and then gives all of them to `rows`. The `top` of a text may also
//! have `declared` its direction and its size.

mod declared;
mod ends;
mod header;
mod layout;
mod numbers;
mod rows;
mod shape;
mod syntax;
mod tabular;
mod text;
mod top;

pub(super) use ends::lists_neighbours;
pub(super) use syntax::{find_separator, is_comment};
pub(super) use tabular::read as read_table;
pub(super) use text::read as read_text;
