//! Parquet and Feather, whose columns are read and written as Arrow's arrays.

mod column;
mod design;
mod encoder;
mod feather;
mod feather_writer;
mod file;
mod meanings;
mod nested;
mod parquet;
mod retype;
mod store;
mod write;

pub use column::Column;
pub use design::DESIGN_KEY;
pub(crate) use feather::open as open_feather;
pub(crate) use parquet::open as open_parquet;
pub(crate) use write::Writer;
