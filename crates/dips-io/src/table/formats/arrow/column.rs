//! The text and the number of an Arrow value.
//!
//! Permanent random numbers follow from the text of an id, so no text here may ever change.

use std::any::Any;
use std::borrow::Cow;
use std::fmt::Display;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{
    Array, ArrayRef, BinaryArray, BinaryViewArray, FixedSizeBinaryArray, LargeBinaryArray,
    LargeStringArray, StringArray, StringViewArray, downcast_integer_array, downcast_run_array,
};
use arrow_buffer::{ArrowNativeType, NullBuffer, ScalarBuffer};
use arrow_schema::{ArrowError, DataType, Field, IntervalUnit, TimeUnit};
use chrono::{DateTime, NaiveDateTime, NaiveTime};

use crate::shortest;
use crate::table::cell::{self, Kind, Numbers};
use crate::table::meaning::decimal;

/// The key of a field's metadata that names its extension type, and that name for UUIDs.
pub(crate) const EXTENSION: &str = "ARROW:extension:name";
pub(crate) const UUID: &str = "arrow.uuid";

/// An Arrow array, whose cells can be had as text or as numbers.
pub struct Column {
    array: ArrayRef,
    nulls: Option<NullBuffer>,
    texts: Texts,
}

enum Texts {
    Utf8(StringArray),
    LargeUtf8(LargeStringArray),
    Utf8View(StringViewArray),
    Bytes(Binary),
    /// Each row's place among the values of a dictionary or of runs.
    Keyed(Vec<usize>, Box<Column>),
    Made(Box<dyn Fn(usize) -> (String, Kind) + Send + Sync>),
}

/// An array of bytes, in any of its layouts.
pub(super) enum Binary {
    Small(BinaryArray),
    Large(LargeBinaryArray),
    View(BinaryViewArray),
    Fixed(FixedSizeBinaryArray),
}

impl Binary {
    pub(super) fn of(array: &dyn Array) -> Option<Self> {
        Some(match array.data_type() {
            DataType::Binary => Self::Small(array.as_binary().clone()),
            DataType::LargeBinary => Self::Large(array.as_binary().clone()),
            DataType::BinaryView => Self::View(array.as_binary_view().clone()),
            DataType::FixedSizeBinary(_) => Self::Fixed(array.as_fixed_size_binary().clone()),
            _ => return None,
        })
    }

    /// The same as strings, if all are UTF-8, so that no cell needs checking.
    fn as_strings(&self) -> Option<Texts> {
        match self {
            Self::Small(array) => StringArray::try_from_binary(array.clone()).ok().map(Texts::Utf8),
            Self::View(array) => array.clone().to_string_view().ok().map(Texts::Utf8View),
            _ => None,
        }
    }

    #[inline]
    pub(super) fn value(&self, row: usize) -> &[u8] {
        match self {
            Self::Small(array) => array.value(row),
            Self::Large(array) => array.value(row),
            Self::View(array) => array.value(row),
            Self::Fixed(array) => array.value(row),
        }
    }
}

/// Gives each row's value as JSON.
pub(super) type Values = Box<dyn Fn(usize) -> serde_json::Value + Send + Sync>;
/// Reads lists, structs and maps.
type Nested = fn(&Field, &dyn Array) -> Result<Values, ArrowError>;

impl cell::Array for Column {
    fn cell(&self, row: usize) -> (Cow<'_, str>, Kind) {
        Column::cell(self, row)
    }

    fn has_numbers(&self) -> bool {
        match &self.texts {
            Texts::Keyed(_, values) => values.has_numbers(),
            _ => self.array.data_type().is_numeric(),
        }
    }

    fn floats(&self) -> Option<Numbers> {
        Some(Box::new(self.numbers()?))
    }
}

impl Column {
    pub(super) fn with(field: &Field, array: ArrayRef, nested: Nested) -> Result<Self, ArrowError> {
        Ok(Self { texts: texts(field, &array, nested)?, nulls: array.logical_nulls(), array })
    }

    /// The column that `array` is, if it is one of Arrow's.
    pub(super) fn of(array: &dyn cell::Array) -> Option<&Self> {
        (array as &dyn Any).downcast_ref()
    }

    /// Whether a cell has no value.
    #[inline]
    pub fn is_null(&self, row: usize) -> bool {
        self.nulls.as_ref().is_some_and(|nulls| nulls.is_null(row))
    }

    /// A cell's text, which is empty for a null. Strings are borrowed, and are not trimmed.
    #[inline]
    pub fn text(&self, row: usize) -> Cow<'_, str> {
        self.cell(row).0
    }

    #[inline]
    pub(crate) fn cell(&self, row: usize) -> (Cow<'_, str>, Kind) {
        if self.is_null(row) {
            return (Cow::Borrowed(""), Kind::Null);
        }
        let text = match &self.texts {
            Texts::Utf8(array) => Cow::Borrowed(array.value(row)),
            Texts::LargeUtf8(array) => Cow::Borrowed(array.value(row)),
            Texts::Utf8View(array) => Cow::Borrowed(array.value(row)),
            Texts::Bytes(array) => {
                let bytes = array.value(row);
                str::from_utf8(bytes).map_or_else(|_| Cow::Owned(hex(bytes)), Cow::Borrowed)
            }
            Texts::Keyed(keys, values) => return values.cell(keys[row]),
            Texts::Made(make) => {
                let (text, kind) = make(row);
                return (Cow::Owned(text), kind);
            }
        };
        (text, Kind::Text)
    }

    pub(super) fn array(&self) -> &ArrayRef {
        &self.array
    }

    /// The texts of all values of a dictionary, whether they occur or not.
    pub(crate) fn categories(&self) -> Option<Vec<String>> {
        let Texts::Keyed(_, values) = &self.texts else { return None };
        let present = (0..values.array.len()).filter(|&at| !values.is_null(at));
        Some(present.map(|at| values.text(at).into_owned()).collect())
    }

    /// The nearest float to each value, and NaN for a null; or nothing, if these are no numbers.
    pub fn numbers(&self) -> Option<ScalarBuffer<f64>> {
        fn each<T: ArrowPrimitiveType>(
            array: &dyn Array,
            convert: impl Fn(T::Native) -> f64,
        ) -> Vec<f64> {
            array.as_primitive::<T>().values().iter().map(|&value| convert(value)).collect()
        }

        let array = &*self.array;
        let mut numbers = match (array.data_type(), &self.texts) {
            (DataType::Float64, _) if array.null_count() == 0 => {
                return Some(array.as_primitive::<Float64Type>().values().clone());
            }
            (DataType::Float64, _) => each::<Float64Type>(array, f64::from),
            (DataType::Float32, _) => each::<Float32Type>(array, f64::from),
            (DataType::Float16, _) => each::<Float16Type>(array, f64::from),
            (&DataType::Decimal32(_, scale), _) => each::<Decimal32Type>(array, unscale(scale)),
            (&DataType::Decimal64(_, scale), _) => each::<Decimal64Type>(array, unscale(scale)),
            (&DataType::Decimal128(_, scale), _) => each::<Decimal128Type>(array, unscale(scale)),
            (&DataType::Decimal256(_, scale), _) => each::<Decimal256Type>(array, unscale(scale)),
            (_, Texts::Keyed(keys, values)) => {
                let values = values.numbers()?;
                keys.iter().map(|&key| values.get(key).copied().unwrap_or(f64::NAN)).collect()
            }
            _ => downcast_integer_array!(
                array => array.values().iter().map(|&value| value as f64).collect(),
                _ => return None
            ),
        };
        if let Some(nulls) = &self.nulls {
            (!nulls.inner()).set_indices().for_each(|row| numbers[row] = f64::NAN);
        }
        Some(numbers.into())
    }
}

/// From the units of a decimal to the float that its text gives.
fn unscale<N: ArrowNativeType + Display>(scale: i8) -> impl Fn(N) -> f64 {
    let power = (0..=22).contains(&scale).then(|| 10u128.pow(scale as u32) as f64);
    move |units| match (units.to_i64().filter(|units| units.unsigned_abs() < 1 << 53), power) {
        // Both numbers are exact, so their quotient is correctly rounded.
        (Some(units), Some(power)) => units as f64 / power,
        _ => decimal(units, scale).parse().unwrap_or(f64::NAN),
    }
}

/// Each row's place among the values, and those, if `array` is a dictionary or has runs.
pub(super) fn keyed(array: &dyn Array) -> Option<(Vec<usize>, ArrayRef)> {
    if let Some(dictionary) = array.as_any_dictionary_opt() {
        let values = dictionary.values().clone();
        let keys =
            if values.is_empty() { vec![0; array.len()] } else { dictionary.normalized_keys() };
        return Some((keys, values));
    }
    downcast_run_array!(
        array => {
            let keys = (0..array.len()).map(|row| array.get_physical_index(row));
            Some((keys.collect(), array.values().clone()))
        },
        _ => None
    )
}

fn made<T: ArrowPrimitiveType>(
    array: &dyn Array,
    make: impl Fn(T::Native) -> (String, Kind) + Send + Sync + 'static,
) -> Texts {
    let values = array.as_primitive::<T>().values().clone();
    Texts::Made(Box::new(move |row| make(values[row])))
}

fn texts(field: &Field, array: &dyn Array, nested: Nested) -> Result<Texts, ArrowError> {
    if let Some((keys, values)) = keyed(array) {
        return Ok(Texts::Keyed(keys, Box::new(Column::with(field, values, nested)?)));
    }
    if let Some(bytes) = Binary::of(array) {
        let is_uuid = *array.data_type() == DataType::FixedSizeBinary(16)
            && field.metadata().get(EXTENSION).is_some_and(|name| name == UUID);
        return Ok(match is_uuid {
            true => Texts::Made(Box::new(move |row| (uuid(bytes.value(row)), Kind::Text))),
            false => bytes.as_strings().unwrap_or(Texts::Bytes(bytes)),
        });
    }
    if let Some(ticks) = ticks(array) {
        let data_type = array.data_type().clone();
        // A date or time that no calendar has stays a number.
        return Ok(Texts::Made(Box::new(move |row| {
            time(&data_type, ticks[row])
                .map_or_else(|| plain(ticks[row]), |text| (text, Kind::Text))
        })));
    }
    let float = |text, is_finite| (text, if is_finite { Kind::Json } else { Kind::Text });
    let double = move |number: f64| float(shortest(number), number.is_finite());
    let span = |months: i32, days: i32, nanoseconds: i64| {
        (format!("P{months}M{days}DT{}S", decimal(nanoseconds, 9)), Kind::Text)
    };
    Ok(match *array.data_type() {
        DataType::Null => Texts::Made(Box::new(|_| (String::new(), Kind::Null))),
        DataType::Utf8 => Texts::Utf8(array.as_string().clone()),
        DataType::LargeUtf8 => Texts::LargeUtf8(array.as_string().clone()),
        DataType::Utf8View => Texts::Utf8View(array.as_string_view().clone()),
        DataType::Boolean => {
            let truths = array.as_boolean().clone();
            Texts::Made(Box::new(move |row| plain(truths.value(row))))
        }
        DataType::Float16 => made::<Float16Type>(array, move |number| double(number.into())),
        DataType::Float32 => {
            made::<Float32Type>(array, move |number| float(number.to_string(), number.is_finite()))
        }
        DataType::Float64 => made::<Float64Type>(array, double),
        DataType::Decimal32(_, scale) => made::<Decimal32Type>(array, scaled(scale)),
        DataType::Decimal64(_, scale) => made::<Decimal64Type>(array, scaled(scale)),
        DataType::Decimal128(_, scale) => made::<Decimal128Type>(array, scaled(scale)),
        DataType::Decimal256(_, scale) => made::<Decimal256Type>(array, scaled(scale)),
        DataType::Interval(IntervalUnit::YearMonth) => {
            made::<IntervalYearMonthType>(array, move |months| span(months, 0, 0))
        }
        DataType::Interval(IntervalUnit::DayTime) => {
            made::<IntervalDayTimeType>(array, move |time| {
                span(0, time.days, i64::from(time.milliseconds) * 1_000_000)
            })
        }
        DataType::Interval(IntervalUnit::MonthDayNano) => {
            made::<IntervalMonthDayNanoType>(array, move |time| {
                span(time.months, time.days, time.nanoseconds)
            })
        }
        DataType::Union(..) => {
            let message = format!("the column {:?} holds unions", field.name());
            return Err(ArrowError::SchemaError(message));
        }
        _ => downcast_integer_array!(
            array => {
                let values = array.values().clone();
                Texts::Made(Box::new(move |row| {
                    (itoa::Buffer::new().format(values[row]).to_owned(), Kind::Json)
                }))
            },
            _ => {
                let value = nested(field, array)?;
                Texts::Made(Box::new(move |row| plain(value(row))))
            }
        ),
    })
}

fn plain(value: impl Display) -> (String, Kind) {
    (value.to_string(), Kind::Json)
}

fn scaled<N: Display>(scale: i8) -> impl Fn(N) -> (String, Kind) {
    move |units| (decimal(units, scale), Kind::Json)
}

/// The counts in which dates, times and durations are stored.
pub(super) fn ticks(array: &dyn Array) -> Option<ScalarBuffer<i64>> {
    let (is_narrow, data) = match array.data_type() {
        DataType::Date32 | DataType::Time32(_) => (true, array.to_data()),
        DataType::Date64
        | DataType::Time64(_)
        | DataType::Timestamp(..)
        | DataType::Duration(_) => (false, array.to_data()),
        _ => return None,
    };
    Some(match is_narrow {
        true => data.buffer::<i32>(0)[..data.len()].iter().map(|&count| i64::from(count)).collect(),
        false => ScalarBuffer::new(data.buffers()[0].clone(), data.offset(), data.len()),
    })
}

/// The moment `count` units after 1970 began.
pub(super) fn moment(count: i64, unit: TimeUnit) -> Option<NaiveDateTime> {
    let moment = match unit {
        TimeUnit::Second => DateTime::from_timestamp(count, 0),
        TimeUnit::Millisecond => DateTime::from_timestamp_millis(count),
        TimeUnit::Microsecond => DateTime::from_timestamp_micros(count),
        TimeUnit::Nanosecond => Some(DateTime::from_timestamp_nanos(count)),
    };
    Some(moment?.naive_utc())
}

/// The time of day `count` units after midnight.
pub(super) fn clock(count: i64, unit: TimeUnit) -> Option<NaiveTime> {
    let moment = moment(count, unit)?;
    (moment.date() == DateTime::UNIX_EPOCH.date_naive()).then(|| moment.time())
}

/// A moment with a time zone is given in UTC.
pub(super) fn time(data_type: &DataType, count: i64) -> Option<String> {
    Some(match *data_type {
        DataType::Date32 => moment(count * 86_400, TimeUnit::Second)?.date().to_string(),
        DataType::Date64 => moment(count, TimeUnit::Millisecond)?.date().to_string(),
        DataType::Time32(unit) | DataType::Time64(unit) => clock(count, unit)?.to_string(),
        DataType::Timestamp(unit, ref zone) => {
            let is_utc = zone.as_ref().is_some_and(|zone| !zone.is_empty());
            format!("{:?}{}", moment(count, unit)?, if is_utc { "Z" } else { "" })
        }
        _ => return None,
    })
}

fn hex(bytes: &[u8]) -> String {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.map(|digit| char::from(b"0123456789abcdef"[usize::from(digit)])).collect()
}

fn uuid(bytes: &[u8]) -> String {
    [0..4, 4..6, 6..8, 8..10, 10..16].map(|part| hex(&bytes[part])).join("-")
}
