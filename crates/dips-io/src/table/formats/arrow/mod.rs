//! Parquet and Feather, whose columns are read and written as Arrow's arrays.

mod column;
mod feather;
mod file;
mod nested;
mod parquet;
mod store;
mod write;

pub use column::Column;
pub(crate) use feather::{begin as begin_feather, open as open_feather};
pub(crate) use parquet::{begin as begin_parquet, open as open_parquet};
pub(crate) use write::Writer;
