//! The times of a log: reading them exactly, and spelling others like them.

use std::str::FromStr;

use chrono::{DateTime, FixedOffset, NaiveDate, NaiveDateTime, NaiveTime};

use crate::source::quote;
use crate::{Decimal, Error, Result, bail, set};

/// A number, or the seconds since 1970, in units of 10⁻¹⁸. Sums of decimals are exact.
pub type Ticks = i128;
const PLACES: usize = 18;
const SECOND: Ticks = 10i128.pow(PLACES as u32);
const DAY: Ticks = 86_400 * SECOND;
/// Any 64-bit number is less, and a sum of eight such does not overflow.
const MOST: Ticks = 20 * SECOND * SECOND;

/// A decimal number, rounded down to ticks, and whether it is exact. It saturates.
fn read_number(text: &str) -> Option<(Ticks, bool)> {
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
fn decimals(ticks: Ticks, least: usize) -> String {
    let digits = format!("{ticks:0PLACES$}");
    match digits.trim_end_matches('0').len().max(least.min(PLACES)) {
        0 => String::new(),
        len => format!(".{}", &digits[..len]),
    }
}

/// A length of time above 0: a number, perhaps with the unit `s`, `m`, `h`, `d` or `w`.
#[derive(Clone, Copy, Debug)]
pub struct Length {
    /// The length.
    pub ticks: Ticks,
    /// Whether it was given with a unit.
    pub has_unit: bool,
}

impl FromStr for Length {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let units = [('s', 1), ('m', 60), ('h', 3600), ('d', 86_400), ('w', 604_800)];
        let text = text.trim();
        let unit = units.iter().find_map(|&(unit, size)| Some((text.strip_suffix(unit)?, size)));
        let (number, size) = unit.unwrap_or((text, 1));
        let (ticks, is_exact) = read_number(number.trim_end())
            .ok_or("expected a number, or one with a unit: 90s, 15m, 12h, 28d or 2w")?;
        match ticks.saturating_mul(size) {
            _ if !is_exact => Err(format!("a length of time has at most {PLACES} decimals")),
            ..=0 => Err("a length of time must be above 0".to_owned()),
            MOST.. => Err("a length of time must be below 2e19".to_owned()),
            ticks => Ok(Self { ticks, has_unit: unit.is_some() }),
        }
    }
}

/// How a time in ISO 8601 is written.
#[derive(Clone)]
struct Style {
    date: &'static str,
    /// What stands before the time of day.
    mark: char,
    /// How many of the hour, the minute and the second there are.
    fields: usize,
    decimals: usize,
    /// The zone as it is written, and its seconds east of UTC.
    zone: Option<(String, i32)>,
}

const BASIC: &str = "%Y%m%d";
const DATES: [(&str, usize); 4] = [("%Y-%m-%d", 10), (BASIC, 8), ("%G-W%V-%u", 10), ("%Y-%j", 8)];

fn read_zone(text: &str) -> Option<i32> {
    match text.trim_start() {
        "Z" | "z" | "UTC" => Some(0),
        hours if hours.len() == 3 => read_zone(&format!("{hours}:00")),
        text if text.len() > 6 => None,
        text => text.parse::<FixedOffset>().ok().map(|zone| zone.local_minus_utc()),
    }
}

fn read_iso(text: &str) -> Option<(Ticks, Style)> {
    let (day, rest) = text.split_at(text.find(['T', 't', ' ']).unwrap_or(text.len()));
    let (day, date) = DATES.iter().filter(|form| form.1 == day.len()).find_map(|&(form, _)| {
        // The parser also takes fields that are short of digits.
        let found = NaiveDate::parse_from_str(day, form).ok()?;
        (form == DATES[0].0 || found.format(form).to_string() == day).then_some((found, form))
    })?;
    let mut style = Style { date, mark: 'T', fields: 0, decimals: 0, zone: None };
    let mut ticks = Ticks::from(day.and_time(NaiveTime::MIN).and_utc().timestamp()) * SECOND;
    let Some(mark) = rest.chars().next() else { return Some((ticks, style)) };
    let rest = &rest[1..];
    let (clock, zone) = rest.split_at(rest.find(['Z', 'z', '+', '-', ' ']).unwrap_or(rest.len()));
    if !zone.is_empty() {
        let east = read_zone(zone)?;
        style.zone = Some((zone.to_owned(), east));
        ticks -= Ticks::from(east) * SECOND;
    }
    let (clock, fraction) = clock.split_once(['.', ',']).unwrap_or((clock, ""));
    let fields: Vec<&[u8]> = match clock.contains(':') {
        true => clock.split(':').map(str::as_bytes).collect(),
        false => clock.as_bytes().chunks(2).collect(),
    };
    if !(1..=3).contains(&fields.len()) || (fields.len() < 3 && !fraction.is_empty()) {
        return None;
    }
    let mut seconds = 0;
    // The second 60 is a leap second, and 24:00 is the end of a day.
    for (field, (size, most)) in fields.iter().zip([(3600, 24), (60, 59), (1, 60)]) {
        let &[tens @ b'0'..=b'9', ones @ b'0'..=b'9'] = *field else { return None };
        let number = Ticks::from((tens - b'0') * 10 + (ones - b'0'));
        seconds += size * Some(number).filter(|&number| number <= most)?;
    }
    if seconds > 86_400 || !fraction.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    ticks += seconds * SECOND + read_number(&format!("0.{fraction}"))?.0;
    Some((ticks, Style { mark, fields: fields.len(), decimals: fraction.len(), ..style }))
}

fn moment(ticks: Ticks) -> Option<NaiveDateTime> {
    Some(DateTime::from_timestamp(ticks.div_euclid(SECOND).try_into().ok()?, 0)?.naive_utc())
}

/// How the times of a log are written.
#[derive(Clone, Default)]
pub struct Spelling(Option<Style>);

impl Spelling {
    /// Whether they are numbers, and not ISO 8601.
    pub fn is_numeric(&self) -> bool {
        self.0.is_none()
    }

    /// Makes room for as much of the time of day as `time` has.
    pub fn refine(&mut self, time: Ticks) {
        let Some(style) = &mut self.0 else { return };
        let local = time + style.east();
        let sizes = [DAY, 60 * SECOND, 60 * SECOND];
        let fields = sizes.iter().position(|size| local % size == 0).unwrap_or(3);
        style.fields = style.fields.max(if fields == 1 { 2 } else { fields });
        style.decimals =
            style.decimals.max(decimals(local.rem_euclid(SECOND), 0).len().saturating_sub(1));
    }

    /// The text of a time, unless it is beyond the calendar.
    pub fn spell(&self, time: Ticks) -> Option<String> {
        let Some(style) = &self.0 else {
            let (sign, size) = (if time < 0 { "-" } else { "" }, time.abs());
            return Some(format!("{sign}{}{}", size / SECOND, decimals(size % SECOND, 0)));
        };
        let local = moment(time + style.east())?;
        let date = local.format(style.date);
        if style.fields == 0 {
            return Some(date.to_string());
        }
        let clock =
            ["%H", "%M", "%S"][..style.fields].join(if style.date == BASIC { "" } else { ":" });
        let fraction = decimals(time.rem_euclid(SECOND), style.decimals);
        let zone = style.zone.as_ref().map_or("", |zone| &zone.0);
        Some(format!("{date}{}{}{fraction}{zone}", style.mark, local.format(&clock)))
    }

    /// A short text for a time on an axis whose marks are `gap` apart. A number is written as a
    /// date if it `is_unix`.
    pub fn label(&self, time: Ticks, gap: Ticks, is_unix: bool) -> Option<String> {
        if self.is_numeric() && !is_unix {
            return self.spell(time);
        }
        let local = moment(time + self.0.as_ref().map_or(0, Style::east))?;
        Some(match gap {
            DAY.. => local.format("%Y-%m-%d").to_string(),
            _ if gap >= 60 * SECOND => local.format("%b %-d %H:%M").to_string(),
            _ => format!("{}{}", local.format("%H:%M:%S"), decimals(time.rem_euclid(SECOND), 0)),
        })
    }
}

impl Style {
    fn east(&self) -> Ticks {
        self.zone.as_ref().map_or(0, |zone| Ticks::from(zone.1) * SECOND)
    }
}

/// The time of each row.
#[derive(Default)]
pub struct Times {
    /// The times.
    pub ticks: Vec<Ticks>,
    /// That of the earliest time, with as many fields as any has.
    pub spelling: Spelling,
    earliest: Ticks,
}

impl Times {
    pub(crate) fn push(&mut self, cell: &[u8], decimal: Decimal) -> Result<()> {
        let fault = |cause: &str| Error::invalid(format!("the time {} {cause}", quote(cell)));
        let failure = |cause: &str| Err(fault(cause));
        let text = str::from_utf8(cell).unwrap_or_default();
        let number = match decimal {
            Decimal::Point => read_number(text),
            Decimal::Comma if text.contains('.') => None,
            Decimal::Comma => read_number(&text.replace(',', ".")),
        };
        let (time, mut style) = match number {
            _ if cell.is_empty() => bail!("the time is missing"),
            Some((time, _)) if time <= -MOST || time >= MOST => return failure("is beyond ±2e19"),
            Some((time, _)) => (time, None),
            None => match read_iso(text) {
                Some((time, style)) => (time, Some(style)),
                None if read_number(&text.replace(',', ".")).is_some() => {
                    let marks = [set("decimal", "comma"), set("decimal", "point")];
                    return Err(fault("has another decimal mark").remedy("give {} or {}", marks));
                }
                None => {
                    return failure("is neither a number nor ISO 8601, as 2024-03-31T14:05:00Z is");
                }
            },
        };
        let kind = |style: &Option<Style>| match style {
            None => "a number",
            Some(Style { zone: None, .. }) => "a date without a zone",
            Some(_) => "a date with a zone",
        };
        let (this, others) = (kind(&style), kind(&self.spelling.0));
        if this != others && !self.ticks.is_empty() {
            return failure(&format!("is {this}, but the first is {others}"));
        }
        if self.ticks.is_empty() || time < self.earliest {
            std::mem::swap(&mut self.spelling.0, &mut style);
            self.earliest = time;
        }
        if let (Some(kept), Some(other)) = (&mut self.spelling.0, style) {
            kept.mark = if kept.fields == 0 && other.fields > 0 { other.mark } else { kept.mark };
            kept.fields = kept.fields.max(other.fields);
            kept.decimals = kept.decimals.max(other.decimals);
        }
        self.ticks.push(time);
        Ok(())
    }

    /// Whether all are numbers such as 20240331.
    pub fn look_like_dates(&self) -> bool {
        let is_date = |number: Ticks| {
            let (year, month, day) = (number / 10_000, number / 100 % 100, number % 100);
            (1900..2200).contains(&year)
                && NaiveDate::from_ymd_opt(year as i32, month as u32, day as u32).is_some()
        };
        self.spelling.is_numeric()
            && self.ticks.iter().all(|time| time % SECOND == 0 && is_date(time / SECOND))
    }
}

/// Whether seconds are likely to count from 1970: they fall between 1973 and 2286.
pub fn is_unix(time: Ticks) -> bool {
    (100_000_000..10_000_000_000).contains(&(time / SECOND))
}
