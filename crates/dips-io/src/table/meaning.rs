//! Types that a file stores as bare numbers or bytes, and the text of their values.
//!
//! A cell's own text stays that number or those bytes, since permanent random numbers follow from it.

use std::fmt::{self, Display};

use chrono::{DateTime, Datelike, Days, Months, NaiveDateTime, TimeDelta};

use super::cell::Kind;
use crate::TimeUnit;

/// What the numbers or bytes of a column stand for.
#[derive(Clone, PartialEq)]
pub(crate) enum Meaning {
    Duration(TimeUnit),
    /// Parquet's months, days and milliseconds.
    Interval,
    Period(Period),
    /// The 128-bit integers of Polars.
    Integer {
        is_signed: bool,
    },
}

/// The periods of pandas, by the name of their frequency. They count from 1970.
#[derive(Clone, PartialEq)]
pub(crate) struct Period(pub(crate) String);

impl Display for Meaning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Duration(unit) => write!(f, "durations in {unit}"),
            Self::Interval => f.write_str("intervals"),
            Self::Period(period) => write!(f, "periods of {}", period.0),
            Self::Integer { is_signed: true } => f.write_str("128-bit integers"),
            Self::Integer { is_signed: false } => f.write_str("unsigned 128-bit integers"),
        }
    }
}

/// `units / 10^scale`, with all its digits.
pub(super) fn decimal(units: impl Display, scale: i8) -> String {
    let (units, places) = (units.to_string(), usize::from(scale.unsigned_abs()));
    if scale <= 0 {
        return if units == "0" { units } else { units + &"0".repeat(places) };
    }
    let (sign, digits) = units.split_at(usize::from(units.starts_with('-')));
    let digits = format!("{digits:0>0$}", places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    format!("{sign}{whole}.{fraction}")
}

/// The bytes of a cell, whose `text` is hexadecimal unless they are UTF-8.
fn bytes<const N: usize>(text: &str) -> Option<[u8; N]> {
    if let Ok(bytes) = text.as_bytes().try_into() {
        return Some(bytes);
    }
    let bytes = (0..N).map(|at| u8::from_str_radix(text.get(2 * at..2 * at + 2)?, 16).ok());
    bytes.collect::<Option<Vec<_>>>()?.try_into().ok()
}

/// So many seconds, in `units` of 10^−`scale`, without needless zeros.
fn seconds(units: u64, scale: u32) -> String {
    let text = decimal(units, scale as i8);
    if scale == 0 { text } else { text.trim_end_matches('0').trim_end_matches('.').to_owned() }
}

impl Meaning {
    /// The value of a cell that has this `text`. Lengths of time are in ISO 8601.
    pub(super) fn spell(&self, text: &str) -> Option<(String, Kind)> {
        Some(match *self {
            Self::Duration(unit) => {
                let count: i64 = text.parse().ok()?;
                let sign = if count < 0 { "-" } else { "" };
                (
                    format!("{sign}PT{}S", seconds(count.unsigned_abs(), unit.decimals()?)),
                    Kind::Text,
                )
            }
            Self::Interval => {
                let parts = bytes::<12>(text)?;
                let [months, days, milliseconds] =
                    [0, 1, 2].map(|at| u32::from_le_bytes(parts.as_chunks().0[at]));
                (format!("P{months}M{days}DT{}S", seconds(milliseconds.into(), 3)), Kind::Text)
            }
            Self::Period(ref period) => (period.name(text.parse().ok()?)?, Kind::Text),
            Self::Integer { is_signed: true } => {
                (i128::from_le_bytes(bytes(text)?).to_string(), Kind::Json)
            }
            Self::Integer { is_signed: false } => {
                (u128::from_le_bytes(bytes(text)?).to_string(), Kind::Json)
            }
        })
    }
}

impl Period {
    /// The unit, and the month or the weekday with which a period ends, counted from 1.
    fn parts(&self) -> Option<(&str, Option<i64>)> {
        let name = self.0.trim_start_matches(|letter: char| letter.is_ascii_digit());
        let Some((unit, end)) = name.split_once('-') else { return Some((name, None)) };
        let by_month = end.parse::<chrono::Month>().map(|month| month.number_from_month());
        let by_day = end.parse::<chrono::Weekday>().map(|day| day.number_from_monday());
        Some((unit, Some(by_month.ok().or(by_day.ok())?.into())))
    }

    fn moment(&self, number: i64) -> Option<NaiveDateTime> {
        let (epoch, (unit, end)) = (DateTime::UNIX_EPOCH.naive_utc(), self.parts()?);
        let in_months = |length: i64| {
            let months = number.checked_mul(length)?.checked_add(end.unwrap_or(12) - 12)?;
            let span = Months::new(months.unsigned_abs().try_into().ok()?);
            if months < 0 { epoch.checked_sub_months(span) } else { epoch.checked_add_months(span) }
        };
        epoch.checked_add_signed(match unit {
            "Y" | "A" | "YE" => return in_months(12),
            "Q" | "QE" => return in_months(3),
            "M" | "ME" => return in_months(1),
            // The week 1 that ends on a Sunday starts on 29 December 1969.
            "W" => {
                TimeDelta::try_days(number.checked_mul(7)?.checked_add(end.unwrap_or(7) % 7 - 10)?)?
            }
            "D" => TimeDelta::try_days(number)?,
            "h" | "H" => TimeDelta::try_hours(number)?,
            "min" | "T" => TimeDelta::try_minutes(number)?,
            "s" | "S" => TimeDelta::try_seconds(number)?,
            "ms" | "L" => TimeDelta::try_milliseconds(number)?,
            "us" | "U" => TimeDelta::microseconds(number),
            "ns" | "N" => TimeDelta::nanoseconds(number),
            _ => return None,
        })
    }

    /// When the period of a cell starts, in ISO 8601.
    pub(crate) fn start(&self, text: &str) -> Option<String> {
        let start = format!("{:?}", self.moment(text.parse().ok()?)?);
        Some(start.trim_end_matches("T00:00:00").to_owned())
    }

    /// As pandas writes it.
    fn name(&self, number: i64) -> Option<String> {
        let start = self.moment(number)?;
        Some(match self.parts()?.0 {
            "Y" | "A" | "YE" => (1970 + number).to_string(),
            "Q" | "QE" => format!("{}Q{}", 1970 + number.div_euclid(4), number.rem_euclid(4) + 1),
            "M" | "ME" => format!("{:04}-{:02}", start.year(), start.month()),
            "W" => format!("{}/{}", start.date(), start.date().checked_add_days(Days::new(6))?),
            "D" => start.date().to_string(),
            "h" | "H" | "min" | "T" => start.format("%Y-%m-%d %H:%M").to_string(),
            _ => start.to_string(),
        })
    }
}
