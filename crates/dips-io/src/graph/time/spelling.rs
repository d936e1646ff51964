//! ISO 8601, and the calendar of a log.

use chrono::{Datelike, FixedOffset, Months, NaiveDate, NaiveTime};

use super::ticks::{DAY, Length, SECOND, Ticks, decimals, moment, of_moment, read_number};
use crate::TimeUnit;

/// How a time in ISO 8601 is written.
#[derive(Clone)]
pub(super) struct Style {
    date: &'static str,
    /// What stands before the time of day.
    pub(super) mark: char,
    /// How many of the hour, the minute and the second there are.
    pub(super) fields: usize,
    pub(super) decimals: usize,
    /// The zone as it is written, and its seconds east of UTC.
    pub(super) zone: Option<(String, i32)>,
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

pub(super) fn read_iso(text: &str) -> Option<(Ticks, Style)> {
    let (day, rest) = text.split_at(text.find(['T', 't', ' ']).unwrap_or(text.len()));
    let (day, date) = DATES.iter().filter(|form| form.1 == day.len()).find_map(|&(form, _)| {
        // The parser also takes fields that are short of digits.
        let found = NaiveDate::parse_from_str(day, form).ok()?;
        (form == DATES[0].0 || found.format(form).to_string() == day).then_some((found, form))
    })?;
    let mut style = Style { date, ..Style::plain(None) };
    let mut ticks = of_moment(day.and_time(NaiveTime::MIN));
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

/// How the times of a log are written.
#[derive(Clone, Default)]
pub struct Spelling {
    /// None for numbers.
    pub(super) style: Option<Style>,
    /// What those count, if that is known. Ticks are then of seconds all the same.
    pub(super) unit: Option<TimeUnit>,
}

impl Spelling {
    /// Whether they are numbers of a known unit.
    pub fn has_unit(&self) -> bool {
        self.unit.is_some()
    }

    /// Whether they are numbers, and not ISO 8601.
    pub fn is_numeric(&self) -> bool {
        self.style.is_none()
    }

    fn east(&self) -> Ticks {
        self.style.as_ref().map_or(0, Style::east)
    }

    /// The start of the month that holds `time`, in the zone of the times.
    pub fn month_start(&self, time: Ticks) -> Option<Ticks> {
        let first = moment(time + self.east())?.date().with_day(1)?;
        Some(of_moment(first.and_time(NaiveTime::MIN)) - self.east())
    }

    /// So many `times` a `length` after `time`, unless that is beyond the calendar.
    pub fn after(&self, time: Ticks, length: Length, times: u32) -> Option<Ticks> {
        let Some(months) = length.months else {
            return time.checked_add(length.ticks.checked_mul(times.into())?);
        };
        let months = Months::new(months.checked_mul(times)?);
        let later = moment(time.checked_add(self.east())?)?.checked_add_months(months)?;
        Some(of_moment(later) + time.rem_euclid(SECOND) - self.east())
    }

    /// Makes room for as much of the time of day as `time` has.
    pub fn refine(&mut self, time: Ticks) {
        let Some(style) = &mut self.style else { return };
        let local = time + style.east();
        let sizes = [DAY, 60 * SECOND, 60 * SECOND];
        let fields = sizes.iter().position(|size| local % size == 0).unwrap_or(3);
        style.fields = style.fields.max(if fields == 1 { 2 } else { fields });
        style.decimals =
            style.decimals.max(decimals(local.rem_euclid(SECOND), 0).len().saturating_sub(1));
    }

    /// The text of a time, unless it is beyond the calendar.
    pub fn spell(&self, time: Ticks) -> Option<String> {
        let Some(style) = &self.style else {
            let time = self.unit.map_or(Some(time), |unit| from_seconds(time, unit))?;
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
        let local = moment(time + self.east())?;
        Some(match gap {
            DAY.. => local.format("%Y-%m-%d").to_string(),
            _ if gap >= 60 * SECOND => local.format("%b %-d %H:%M").to_string(),
            _ => format!("{}{}", local.format("%H:%M:%S"), decimals(time.rem_euclid(SECOND), 0)),
        })
    }
}

impl Style {
    /// That of a day, with the zone that is so many seconds `east`, if any.
    pub(super) fn plain(east: Option<FixedOffset>) -> Self {
        let zone = east.map(|zone| (zone.to_string(), zone.local_minus_utc()));
        Self { date: DATES[0].0, mark: 'T', fields: 0, decimals: 0, zone }
    }

    fn east(&self) -> Ticks {
        self.zone.as_ref().map_or(0, |zone| Ticks::from(zone.1) * SECOND)
    }
}

/// A count of a `unit` as seconds. Days are rounded to milliseconds, since a spreadsheet's decimals
/// only come near an hour.
pub(super) fn to_seconds(count: Ticks, unit: TimeUnit) -> Option<Ticks> {
    match unit.decimals() {
        Some(decimals) => Some(count.div_euclid(10i128.pow(decimals))),
        None => rounded(count.checked_mul(DAY / SECOND)?, SECOND / 1000),
    }
}

fn from_seconds(time: Ticks, unit: TimeUnit) -> Option<Ticks> {
    match unit.decimals() {
        Some(decimals) => time.checked_mul(10i128.pow(decimals)),
        None => rounded(time / (DAY / SECOND), SECOND / 10_000_000_000),
    }
}

fn rounded(ticks: Ticks, grain: Ticks) -> Option<Ticks> {
    Some(ticks.checked_add(grain / 2)?.div_euclid(grain) * grain)
}
