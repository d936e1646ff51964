//! The column of a log's times, and what its numbers may count.

use super::format::TimeFormat;
use super::spelling::{Spelling, Style, read_iso, to_seconds};
use super::ticks::{Length, MOST, SECOND, Ticks, is_unix, read_number};
use crate::source::quote;
use crate::{Decimal, Error, Notice, Result, TimeUnit, set, setting};

/// Dates that are written as one number, by their digits.
const COMPACT: [(usize, &str); 4] =
    [(8, "%Y%m%d"), (10, "%Y%m%d%H"), (12, "%Y%m%d%H%M"), (14, "%Y%m%d%H%M%S")];
/// The days from 1927 to 2119 in a spreadsheet, and those from 1997 on in R.
const SERIAL_DAYS: std::ops::Range<Ticks> = 10_000 * SECOND..80_000 * SECOND;
/// As seconds, this would be the year 5138.
const TOO_LATE: Ticks = 100_000_000_000 * SECOND;

/// The time of each row.
#[derive(Default)]
pub struct Times {
    /// The times.
    pub ticks: Vec<Ticks>,
    /// That of the earliest time, with as many fields as any has.
    pub spelling: Spelling,
    earliest: Ticks,
    format: Option<TimeFormat>,
    decimal: Decimal,
}

impl Times {
    pub(crate) fn new(
        unit: Option<TimeUnit>,
        format: Option<TimeFormat>,
        decimal: Decimal,
    ) -> Self {
        Self { spelling: Spelling { style: None, unit }, format, decimal, ..Self::default() }
    }

    /// Takes the `unit` that the column itself has.
    pub(crate) fn count_in(&mut self, unit: TimeUnit) -> Result<()> {
        match self.spelling.unit.replace(unit) {
            Some(given) if given != unit => {
                let error = Error::invalid(format!("the times are durations in {unit}"));
                Err(error.remedy("leave out {}", [setting("time_unit")]))
            }
            _ => Ok(()),
        }
    }

    /// Adds the time in `cell`. One that the format itself has as a number `is_typed`.
    pub(crate) fn push(&mut self, cell: &[u8], is_typed: bool) -> Result<()> {
        let fault = |cause: &str| Error::invalid(format!("the time {} {cause}", quote(cell)));
        let text = str::from_utf8(cell).unwrap_or_default();
        let number = match if is_typed { Decimal::Point } else { self.decimal } {
            Decimal::Point => read_number(text),
            Decimal::Comma if text.contains('.') => None,
            Decimal::Comma => read_number(&text.replace(',', ".")),
        };
        let unit = self.spelling.unit;
        let formed = self.format.as_ref().filter(|_| !cell.is_empty()).map(|format| {
            let misfit = |cause| fault(&format!("is not of the form {}: {cause}", format.text));
            format.read(text).map_err(misfit)
        });
        let (time, mut style) = match (formed.transpose()?, number) {
            (Some((time, style)), _) => (time, Some(style)),
            _ if cell.is_empty() => {
                let error = Error::invalid("the time is missing");
                return Err(error.remedy("{} leaves such rows out", [set("missing", "skip")]));
            }
            (_, Some((count, _))) => {
                let time = unit.map_or(Some(count), |unit| to_seconds(count, unit));
                let fits =
                    |time: &Ticks| [*time, count].iter().all(|it| (1 - MOST..MOST).contains(it));
                (time.filter(fits).ok_or_else(|| fault("is beyond ±2e19"))?, None)
            }
            _ => match read_iso(text) {
                Some(_) if unit.is_some() => {
                    return Err(fault("is a date").remedy("leave out {}", [setting("time_unit")]));
                }
                Some((time, style)) => (time, Some(style)),
                None if read_number(&text.replace(',', ".")).is_some() => {
                    let marks = [set("decimal", "comma"), set("decimal", "point")];
                    return Err(fault("has another decimal mark").remedy("give {} or {}", marks));
                }
                None => {
                    let error =
                        fault("is neither a number nor ISO 8601, as 2024-03-31T14:05:00Z is");
                    return Err(error.remedy("give its form with {}", [setting("time_format")]));
                }
            },
        };
        let kind = |style: &Option<Style>| match style {
            None => "a number",
            Some(Style { zone: None, .. }) => "a date without a zone",
            Some(_) => "a date with a zone",
        };
        let (this, others) = (kind(&style), kind(&self.spelling.style));
        if this != others && !self.ticks.is_empty() {
            return Err(fault(&format!("is {this}, but the first is {others}")));
        }
        if self.ticks.is_empty() || time < self.earliest {
            std::mem::swap(&mut self.spelling.style, &mut style);
            self.earliest = time;
        }
        if let (Some(kept), Some(other)) = (&mut self.spelling.style, style) {
            kept.mark = if kept.fields == 0 && other.fields > 0 { other.mark } else { kept.mark };
            kept.fields = kept.fields.max(other.fields);
            kept.decimals = kept.decimals.max(other.decimals);
        }
        self.ticks.push(time);
        Ok(())
    }

    /// The form in which all are dates of these two centuries, if they are numbers such as 20240331.
    fn compact_form(&self) -> Option<&'static str> {
        let digits = |time: Ticks| (time % SECOND == 0).then(|| (time / SECOND).to_string());
        let len = digits(self.earliest)?.len();
        let form = COMPACT.iter().find(|form| form.0 == len)?.1;
        let format: TimeFormat = form.parse().ok()?;
        let is_date = |text: String| {
            text.len() == len && ("19".."21").contains(&&text[..2]) && format.read(&text).is_ok()
        };
        self.ticks.iter().all(|&time| digits(time).is_some_and(is_date)).then_some(form)
    }

    /// A `length` as ticks of these times. Without a unit, it counts what they do.
    pub fn measure(&self, length: Length) -> Result<Length> {
        let Some(unit) = self.spelling.unit.filter(|_| !length.has_unit) else { return Ok(length) };
        let ticks = to_seconds(length.ticks, unit).filter(|ticks| (1..MOST).contains(ticks));
        Ok(Length { ticks: ticks.ok_or("a length of time is too short or too long")?, ..length })
    }

    /// Refuses to take numbers for seconds where they are hardly that, and `lengths` have a unit.
    /// `latest` is the last time.
    pub fn check(&self, latest: Ticks, lengths: [Length; 2]) -> Result<Option<Notice>> {
        let has_unit = lengths.iter().any(|length| length.has_unit);
        let has_months = lengths.iter().any(|length| length.months.is_some());
        match self.spelling.unit {
            _ if !self.spelling.is_numeric() => return Ok(None),
            Some(TimeUnit::Day) if has_months => {
                return Err("months need dates, and days do not say from when they count".into());
            }
            Some(_) => return Ok(None),
            None => {}
        }
        let first = self.spelling.spell(self.earliest).unwrap_or_default();
        if let Some(form) = self.compact_form() {
            let dates = set("time_format", form);
            return match has_unit {
                true => Err(Error::ambiguous(format!("times such as {first} seem to be dates"))
                    .remedy("give {}, or {}", [dates, set("time_unit", "s")])),
                false => Ok(Some(
                    Notice::guess("the times are read as numbers")
                        .remedy("if they are dates, give {}", [dates]),
                )),
            };
        }
        if !has_unit || is_unix(self.earliest) {
            return Ok(None);
        }
        let is_brief = latest - self.earliest < lengths[0].ticks.min(lengths[1].ticks);
        let are_days = SERIAL_DAYS.contains(&self.earliest) && SERIAL_DAYS.contains(&latest);
        let advice = "give {} s, ms, us, ns or d";
        if latest >= TOO_LATE || has_months || (are_days && is_brief) {
            let error = Error::ambiguous(format!("times such as {first} are hardly seconds"));
            return Err(error.remedy(advice, [setting("time_unit")]));
        }
        let is_doubtful = is_brief || are_days || latest >= TOO_LATE / 10;
        let notice = Notice::guess("the times are taken as seconds");
        Ok(is_doubtful
            .then(|| notice.remedy(&format!("if they are not, {advice}"), [setting("time_unit")])))
    }
}
