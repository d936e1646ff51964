//! Parquet and Feather, whose columns are read and written as Arrow's arrays.

mod column;
mod design;
mod feather;
mod feather_writer;
mod file;
mod meanings;
mod nested;
mod parquet;
mod store;
mod write;

pub use column::Column;
pub use design::DESIGN_KEY;
pub(crate) use feather::open as open_feather;
pub(crate) use feather_writer::begin as begin_feather;
pub(crate) use parquet::{begin as begin_parquet, open as open_parquet};
pub(crate) use write::Writer;
