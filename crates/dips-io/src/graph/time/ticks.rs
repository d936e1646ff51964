//! Times and lengths of time, as exact decimal numbers.

use std::str::FromStr;

use chrono::{DateTime, NaiveDateTime};

/// A number, or the seconds since 1970, in units of 10⁻¹⁸. Sums of decimals are exact.
pub type Ticks = i128;
const PLACES: usize = 18;
pub(super) const SECOND: Ticks = 10i128.pow(PLACES as u32);
pub(super) const DAY: Ticks = 86_400 * SECOND;
/// Any 64-bit number is less, and a sum of eight such does not overflow.
pub(super) const MOST: Ticks = 20 * SECOND * SECOND;

/// A decimal number, rounded down to ticks, and whether it is exact. It saturates.
pub(super) fn read_number(text: &str) -> Option<(Ticks, bool)> {
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let exponent = i64::from(exponent.parse::<i32>().ok()?);
    let unsigned = digits.strip_prefix(['-', '+']).unwrap_or(digits);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    if whole.is_empty() && fraction.is_empty() {
        return None;
    }
    let mut places = (whole.len() + PLACES) as i64 + exponent;
    let (mut ticks, mut is_exact): (Ticks, _) = (0, true);
    for digit in whole.chars().chain(fraction.chars()) {
        let digit = digit.to_digit(10)?;
        match places > 0 {
            true => ticks = ticks.saturating_mul(10).saturating_add(digit.into()),
            false => is_exact &= digit == 0,
        }
        places -= 1;
    }
    let ticks = ticks.saturating_mul(10i128.saturating_pow(places.clamp(0, 40) as u32));
    Some((if digits.starts_with('-') { -ticks - Ticks::from(!is_exact) } else { ticks }, is_exact))
}

/// The point and the digits of a part of a second: those that it needs, and at `least` so many.
pub(super) fn decimals(ticks: Ticks, least: usize) -> String {
    let digits = format!("{ticks:0PLACES$}");
    match digits.trim_end_matches('0').len().max(least.min(PLACES)) {
        0 => String::new(),
        len => format!(".{}", &digits[..len]),
    }
}

pub(super) fn moment(ticks: Ticks) -> Option<NaiveDateTime> {
    Some(DateTime::from_timestamp(ticks.div_euclid(SECOND).try_into().ok()?, 0)?.naive_utc())
}

/// The ticks of a moment in UTC.
pub(super) fn of_moment(moment: NaiveDateTime) -> Ticks {
    let (moment, nanosecond) = (moment.and_utc(), SECOND / 1_000_000_000);
    Ticks::from(moment.timestamp()) * SECOND
        + Ticks::from(moment.timestamp_subsec_nanos()) * nanosecond
}

/// Whether seconds are likely to count from 1970: they fall between 1973 and 2286.
pub fn is_unix(time: Ticks) -> bool {
    (100_000_000..10_000_000_000).contains(&(time / SECOND))
}

/// A length of time above 0: a number, perhaps with the unit `s`, `m`, `h`, `d`, `w`, `mo` or `y`.
#[derive(Clone, Copy, Debug)]
pub struct Length {
    /// The length; for months, about the length.
    pub ticks: Ticks,
    /// The calendar months, if it is given in months or years.
    pub months: Option<u32>,
    /// Whether it was given with a unit.
    pub has_unit: bool,
}

impl FromStr for Length {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let in_unit = |&(unit, size): &(&str, Ticks)| Some((text.strip_suffix(unit)?, size));
        if let Some((number, size)) = [("mo", 1), ("y", 12)].iter().find_map(in_unit) {
            let count = number.trim_end().parse::<u16>().ok().filter(|&count| count > 0);
            let months = size
                * Ticks::from(count.ok_or("months and years are whole numbers, from 1 to 65535")?);
            return Ok(Self {
                ticks: months * 30 * DAY,
                months: Some(months as u32),
                has_unit: true,
            });
        }
        let units =
            [("s", 1), ("m", 60), ("h", 3600), ("d", DAY / SECOND), ("w", 7 * DAY / SECOND)];
        let unit = units.iter().find_map(in_unit);
        let (number, size) = unit.unwrap_or((text, 1));
        let (ticks, is_exact) = read_number(number.trim_end())
            .ok_or("expected a number, or one with a unit: 90s, 15m, 12h, 28d, 2w, 3mo or 1y")?;
        match ticks.saturating_mul(size) {
            _ if !is_exact => Err(format!("a length of time has at most {PLACES} decimals")),
            ..=0 => Err("a length of time must be above 0".to_owned()),
            MOST.. => Err("a length of time must be below 2e19".to_owned()),
            ticks => Ok(Self { ticks, months: None, has_unit: unit.is_some() }),
        }
    }
}
