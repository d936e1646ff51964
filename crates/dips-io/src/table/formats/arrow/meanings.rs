//! What the columns of a file stand for, where their cells do not show it.

use arrow_schema::{DataType, Field};
use parquet::basic::ConvertedType;

use super::column::EXTENSION;
use super::store::Types;
use crate::TimeUnit;
use crate::table::meaning::{Meaning, Period};

fn of_field(field: &Field) -> Option<Meaning> {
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

/// The columns of 128-bit integers in an `encoded` Arrow schema, which the library cannot read then,
/// and whether each is signed.
pub(super) fn wide_integers(encoded: &[u8]) -> Vec<(usize, bool)> {
    let message = arrow_ipc::root_as_message(encoded.get(8..).unwrap_or_default()).ok();
    let fields = message.and_then(|message| message.header_as_schema()?.fields());
    let integers = fields.into_iter().flatten().enumerate().filter_map(|(at, field)| {
        Some((at, field.type_as_int().filter(|integer| integer.bitWidth() == 128)?.is_signed()))
    });
    integers.collect()
}

impl Types {
    pub(super) fn meaning(&self, column: usize) -> Option<Meaning> {
        let stored = self.parquet.get(column).map(|it| it.get_basic_info().converted_type());
        match self.wide.iter().find(|wide| wide.0 == column) {
            Some(&(_, is_signed)) => Some(Meaning::Integer { is_signed }),
            None if stored == Some(ConvertedType::INTERVAL) => Some(Meaning::Interval),
            None => of_field(self.declared.as_ref()?.get(column)?),
        }
    }
}
