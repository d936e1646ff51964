//! What the columns of a file stand for, where their cells do not show it.

use arrow_ipc::convert::MessageBuffer;
use arrow_schema::{DataType, Field};

use super::column::EXTENSION;
use crate::TimeUnit;
use crate::table::meaning::{Meaning, Period};

pub(super) fn of_field(field: &Field) -> Option<Meaning> {
    if field.metadata().get(EXTENSION).is_some_and(|name| name == "pandas.period") {
        let about: serde_json::Value =
            field.metadata().get("ARROW:extension:metadata")?.parse().ok()?;
        return Some(Meaning::Period(Period(about["freq"].as_str()?.to_owned())));
    }
    let DataType::Duration(unit) = field.data_type() else { return None };
    Some(Meaning::Duration(match unit {
        arrow_schema::TimeUnit::Second => TimeUnit::Second,
        arrow_schema::TimeUnit::Millisecond => TimeUnit::Millisecond,
        arrow_schema::TimeUnit::Microsecond => TimeUnit::Microsecond,
        arrow_schema::TimeUnit::Nanosecond => TimeUnit::Nanosecond,
    }))
}

/// The columns of 128-bit integers in an `encoded` Arrow schema, which the library cannot read then.
pub(super) fn wide_integers(encoded: &[u8]) -> Option<Vec<Option<Meaning>>> {
    let message = MessageBuffer::try_new(encoded.get(8..)?.into()).ok()?;
    let meaning = |field: arrow_ipc::Field<'_>| {
        let integer = field.type_as_int().filter(|integer| integer.bitWidth() == 128)?;
        Some(Meaning::Integer { is_signed: integer.is_signed() })
    };
    Some(message.as_ref().header_as_schema()?.fields()?.iter().map(meaning).collect())
}
