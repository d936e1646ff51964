//! The text of a Parquet value, by its column's logical type.

use std::borrow::Cow;

use chrono::{DateTime, NaiveTime};
use num_bigint::BigInt;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::schema::types::Type;

use super::StoredValue;
use crate::shortest;
use crate::table::batch::Kind;

/// What a column's values stand for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Meaning {
    Plain,
    Unsigned,
    Decimal(u32),
    Half,
    Uuid,
    Date,
    /// With the ticks in a second.
    Time(i64),
    Moment {
        ticks: i64,
        is_utc: bool,
    },
    Json,
}

impl Meaning {
    pub(super) fn of(column: &Type) -> Self {
        let ticks = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1000,
            TimeUnit::MICROS => 1_000_000,
            TimeUnit::NANOS => 1_000_000_000,
        };
        let info = column.get_basic_info();
        match (info.logical_type_ref(), info.converted_type()) {
            (Some(LogicalType::Timestamp(moment)), _) => {
                Self::Moment { ticks: ticks(&moment.unit), is_utc: moment.is_adjusted_to_u_t_c }
            }
            (Some(LogicalType::Time(time)), _) => Self::Time(ticks(&time.unit)),
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (Some(LogicalType::Float16), _) => Self::Half,
            (_, ConvertedType::DECIMAL) => Self::Decimal(column.get_scale().clamp(0, 1000) as u32),
            (
                _,
                ConvertedType::UINT_8
                | ConvertedType::UINT_16
                | ConvertedType::UINT_32
                | ConvertedType::UINT_64,
            ) => Self::Unsigned,
            (_, ConvertedType::DATE) => Self::Date,
            (_, ConvertedType::TIME_MILLIS) => Self::Time(1000),
            (_, ConvertedType::TIME_MICROS) => Self::Time(1_000_000),
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Moment { ticks: 1000, is_utc: true },
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Moment { ticks: 1_000_000, is_utc: true },
            _ => Self::Plain,
        }
    }

    /// The text of `value`. A date or time that no calendar has stays a number.
    pub(super) fn text(self, value: &StoredValue) -> (Cow<'_, [u8]>, Kind) {
        let float =
            |text: String, is_finite| (text, if is_finite { Kind::Json } else { Kind::Text });
        let (text, kind) = match *value {
            StoredValue::Bool(truth) => (truth.to_string(), Kind::Json),
            StoredValue::Int32(number) if self == Self::Unsigned => {
                (number.cast_unsigned().to_string(), Kind::Json)
            }
            StoredValue::Int32(number) => self.of_integer(i64::from(number)),
            StoredValue::Int64(number) => self.of_integer(number),
            StoredValue::Int96(moment) => {
                Self::Moment { ticks: 1_000_000, is_utc: false }.of_integer(moment.to_micros())
            }
            StoredValue::Float(number) => float(number.to_string(), number.is_finite()),
            StoredValue::Double(number) => float(shortest(number), number.is_finite()),
            StoredValue::Bytes(ref bytes) => return self.of_bytes(bytes.data()),
            StoredValue::FixedBytes(ref bytes) => return self.of_bytes(bytes.data()),
        };
        (Cow::Owned(text.into_bytes()), kind)
    }

    fn of_integer(self, number: i64) -> (String, Kind) {
        let split = |ticks: i64| {
            (number.div_euclid(ticks), (number.rem_euclid(ticks) * (1_000_000_000 / ticks)) as u32)
        };
        let time = match self {
            Self::Unsigned => return (number.cast_unsigned().to_string(), Kind::Json),
            Self::Decimal(scale) => return (decimal(&number.into(), scale), Kind::Json),
            Self::Date => DateTime::from_timestamp(number.saturating_mul(86_400), 0)
                .map(|moment| moment.date_naive().to_string()),
            Self::Time(ticks) => u32::try_from(split(ticks).0).ok().and_then(|seconds| {
                Some(
                    NaiveTime::from_num_seconds_from_midnight_opt(seconds, split(ticks).1)?
                        .to_string(),
                )
            }),
            Self::Moment { ticks, is_utc } => {
                DateTime::from_timestamp(split(ticks).0, split(ticks).1).map(|moment| {
                    format!("{:?}{}", moment.naive_utc(), if is_utc { "Z" } else { "" })
                })
            }
            _ => None,
        };
        time.map_or_else(|| (number.to_string(), Kind::Json), |text| (text, Kind::Text))
    }

    fn of_bytes(self, bytes: &[u8]) -> (Cow<'_, [u8]>, Kind) {
        let hex = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>();
        let (text, kind) = match (self, bytes) {
            (Self::Json, _) => return (Cow::Borrowed(bytes), Kind::Json),
            (Self::Decimal(scale), _) if bytes.len() <= 1000 => {
                (decimal(&BigInt::from_signed_bytes_be(bytes), scale), Kind::Json)
            }
            (Self::Half, &[low, high]) => {
                let number = half::f16::from_le_bytes([low, high]);
                (shortest(number.into()), if number.is_finite() { Kind::Json } else { Kind::Text })
            }
            (Self::Uuid, _) if bytes.len() == 16 => (
                [0..4, 4..6, 6..8, 8..10, 10..16].map(|part| hex(&bytes[part])).join("-"),
                Kind::Text,
            ),
            _ if str::from_utf8(bytes).is_ok() => return (Cow::Borrowed(bytes), Kind::Text),
            _ => (hex(bytes), Kind::Text),
        };
        (Cow::Owned(text.into_bytes()), kind)
    }
}

/// `units / 10^scale`, with all its digits.
fn decimal(units: &BigInt, scale: u32) -> String {
    let digits = format!("{:0>1$}", units.magnitude().to_string(), scale as usize + 1);
    let (whole, fraction) = digits.split_at(digits.len() - scale as usize);
    format!(
        "{}{whole}{}{fraction}",
        if *units < BigInt::ZERO { "-" } else { "" },
        if scale > 0 { "." } else { "" }
    )
}
