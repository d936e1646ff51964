//! Parquet, column by column. A flat column keeps its type and values when it is written as
//! Parquet again. A nested one becomes JSON text.

mod read;
mod text;
mod write;

use parquet::data_type::{ByteArray, FixedLenByteArray, Int96};
pub(super) use read::{StoredColumn, open};
pub(super) use write::Writer;

/// The type of a flat column.
pub(super) type StoredType = parquet::schema::types::TypePtr;

/// A value as the file has it.
#[derive(Clone, Debug)]
pub(super) enum StoredValue {
    Bool(bool),
    Int32(i32),
    Int64(i64),
    Int96(Int96),
    Float(f32),
    Double(f64),
    Bytes(ByteArray),
    FixedBytes(FixedLenByteArray),
}
