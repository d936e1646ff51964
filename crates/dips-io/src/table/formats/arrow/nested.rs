//! Lists, structs and maps as JSON.
//!
//! The values inside have forms of their own, which may never change either: keys are sorted, bytes
//! are in Base64, decimals are strings, and times have a fixed number of digits.

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, ListLikeArray, make_array};
use arrow_schema::{ArrowError, DataType, Field, TimeUnit};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::Value;

use super::column::{Binary, Column, Values, clock, keyed, moment, ticks, time};
use crate::table::cell::Kind;

/// The key of a field's metadata that marks Parquet's INT96 moments, which show milliseconds.
pub(crate) const INT96: &str = "PARQUET:int96";

impl Column {
    /// Resolves the type of `array`. Its `field` tells whether it holds UUIDs.
    ///
    /// # Errors
    ///
    /// A union has no text.
    pub fn new(field: &Field, array: ArrayRef) -> Result<Self, ArrowError> {
        Self::with(field, array, values)
    }
}

fn values(field: &Field, array: &dyn Array) -> Result<Values, ArrowError> {
    let (value, nulls) = (present_values(field, array)?, array.logical_nulls());
    Ok(Box::new(move |row| match &nulls {
        Some(nulls) if nulls.is_null(row) => Value::Null,
        _ => value(row),
    }))
}

fn present_values(field: &Field, array: &dyn Array) -> Result<Values, ArrowError> {
    if let Some((keys, keyed)) = keyed(array) {
        let value = values(field, &keyed)?;
        return Ok(Box::new(move |row| value(keys[row])));
    }
    if let Some(bytes) = Binary::of(array) {
        return Ok(Box::new(move |row| BASE64_STANDARD.encode(bytes.value(row)).into()));
    }
    if let Some(ticks) = ticks(array) {
        let (data_type, is_int96) =
            (array.data_type().clone(), field.metadata().contains_key(INT96));
        return Ok(Box::new(move |row| {
            fixed_time(&data_type, ticks[row], is_int96).map_or(ticks[row].into(), Value::from)
        }));
    }
    match array.data_type() {
        DataType::List(item) => lists(item, array.as_list::<i32>().clone()),
        DataType::LargeList(item) => lists(item, array.as_list::<i64>().clone()),
        DataType::ListView(item) => lists(item, array.as_list_view::<i32>().clone()),
        DataType::LargeListView(item) => lists(item, array.as_list_view::<i64>().clone()),
        DataType::FixedSizeList(item, _) => lists(item, array.as_fixed_size_list().clone()),
        DataType::Struct(fields) => {
            let members = fields.iter().zip(array.as_struct().columns());
            let members =
                members.map(|(field, array)| Ok((field.name().clone(), values(field, array)?)));
            let members = members.collect::<Result<Vec<_>, ArrowError>>()?;
            Ok(Box::new(move |row| {
                object(members.iter().map(|(name, value)| (name.clone(), value(row))))
            }))
        }
        DataType::Map(..) => {
            let (map, offsets) = (array.as_map(), array.as_map().offsets().clone());
            let fields = map.entries().fields();
            let (key, value) = (values(&fields[0], map.keys())?, values(&fields[1], map.values())?);
            let name = move |at| match key(at) {
                Value::String(name) => name,
                other => other.to_string(),
            };
            Ok(Box::new(move |row| {
                let entries = offsets[row] as usize..offsets[row + 1] as usize;
                object(entries.map(|at| (name(at), value(at))))
            }))
        }
        _ => Ok(scalars(Column::new(field, make_array(array.to_data()))?)),
    }
}

/// Of two members with one name, the later counts.
fn object(members: impl Iterator<Item = (String, Value)>) -> Value {
    let mut object: serde_json::Map<_, _> = members.collect();
    object.sort_keys();
    Value::Object(object)
}

fn scalars(column: Column) -> Values {
    use DataType::{Decimal32, Decimal64, Decimal128, Decimal256};

    let data_type = column.array().data_type();
    if let Some(numbers) = data_type.is_floating().then(|| column.numbers()).flatten() {
        return Box::new(move |row| numbers[row].into());
    }
    if let Decimal32(_, scale) | Decimal64(_, scale) | Decimal128(_, scale) | Decimal256(_, scale) =
        *data_type
    {
        let end = if scale > 0 { "" } else { "." };
        return Box::new(move |row| format!("{}{end}", column.text(row)).into());
    }
    Box::new(move |row| match column.cell(row) {
        (text, Kind::Text) => text.into(),
        (text, _) => text.parse().unwrap_or_default(),
    })
}

fn fixed_time(data_type: &DataType, count: i64, is_int96: bool) -> Option<String> {
    let digits = |unit| if unit == TimeUnit::Microsecond && !is_int96 { "%.6f" } else { "%.3f" };
    match *data_type {
        DataType::Time64(TimeUnit::Nanosecond) | DataType::Timestamp(TimeUnit::Nanosecond, _) => {
            None
        }
        DataType::Time32(unit) | DataType::Time64(unit) => {
            Some(clock(count, unit)?.format(&format!("%H:%M:%S{}", digits(unit))).to_string())
        }
        DataType::Timestamp(unit, _) => {
            let form = format!("%Y-%m-%d %H:%M:%S{} +00:00", digits(unit));
            Some(moment(count, unit)?.format(&form).to_string())
        }
        _ => time(data_type, count),
    }
}

fn lists(item: &Field, array: impl ListLikeArray + 'static) -> Result<Values, ArrowError> {
    let value = values(item, array.values())?;
    Ok(Box::new(move |row| array.element_range(row).map(&value).collect()))
}
