//! Parquet and Feather, whose columns are read and written as Arrow's arrays.

mod column;
mod feather;
mod file;
mod nested;
mod parquet;
mod store;
mod write;

pub use column::Column;
pub(super) use feather::open as open_feather;
pub(super) use parquet::open as open_parquet;

use crate::Output;
use crate::table::source::{ColumnarWriter, Schema};

pub(super) fn writer(
    output: Output,
    is_parquet: bool,
    schema: &Schema,
    added: &[(&str, bool)],
) -> Box<dyn ColumnarWriter> {
    let begin = if is_parquet { parquet::begin } else { feather::begin };
    Box::new(write::Writer::new(output, begin, schema, added))
}
