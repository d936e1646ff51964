//! The text of a workbook's cell.

use calamine::{Data, ExcelDateTime};
use chrono::DateTime;

use crate::shortest;
use crate::table::cell::Kind;

/// The seconds in a day.
const DAY: f64 = 86_400.0;

/// A cell's text and its kind, unless it is empty.
pub(super) fn text(value: Data, calendar: Calendar) -> Option<(String, Kind)> {
    let (text, kind) = match value {
        Data::Empty => return None,
        Data::Int(number) => (number.to_string(), Kind::Json),
        Data::Float(number) => {
            (shortest(number), if number.is_finite() { Kind::Json } else { Kind::Text })
        }
        Data::Bool(truth) => (truth.to_string(), Kind::Json),
        Data::String(text) => (text, Kind::Text),
        Data::Error(error) => (error.to_string(), Kind::Text),
        // In days, so that it can be a weight.
        Data::DateTime(time) if time.is_duration() && time.as_f64().is_finite() => {
            (shortest(time.as_f64()), Kind::Json)
        }
        Data::DateTime(time) => (serial(time, calendar), Kind::Text),
        Data::DateTimeIso(text) => (text.trim_end_matches("T00:00:00").to_owned(), Kind::Text),
        Data::DurationIso(text) => (seconds(&text).map_or(text, clock), Kind::Text),
    };
    (!text.trim().is_empty()).then_some((text, kind))
}

/// How a workbook counts its days.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Calendar {
    /// Day 1 is the first of 1900, and that year has a 29 February.
    #[default]
    Excel,
    /// Day 0 is 30 December 1899. It agrees with Excel's from March 1900.
    LibreOffice,
    From1904,
}

impl Calendar {
    /// That of an xlsx file, by the text of its workbook.xml.
    pub(super) fn of(workbook: &str) -> Self {
        if ["1", "true"].iter().any(|yes| workbook.contains(&format!("date1904=\"{yes}\""))) {
            Self::From1904
        } else if workbook.contains("appName=\"Calc\"") {
            Self::LibreOffice
        } else {
            Self::Excel
        }
    }
}

/// A workbook counts days, so a time of day is a date on its day 0.
fn serial(time: ExcelDateTime, calendar: Calendar) -> String {
    let days = time.as_f64();
    if (0.0..1.0).contains(&days) {
        return clock(days * DAY);
    }
    // Excel shows no day below 0. The programs that write one count as LibreOffice does.
    if days < 0.0 || (days < 61.0 && calendar == Calendar::LibreOffice) {
        let before_1970 = if calendar == Calendar::From1904 { 24_107.0 } else { 25_569.0 };
        let moment =
            DateTime::from_timestamp_millis(((days - before_1970) * DAY * 1e3).round() as i64);
        let text = moment.map_or(shortest(days), |moment| format!("{:?}", moment.naive_utc()));
        return text.trim_end_matches("T00:00:00").to_owned();
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    let whole = [hour, minute, second].iter().fold(0.0, |sum, &part| 60.0 * sum + f64::from(part));
    let seconds = whole + f64::from(milli) / 1e3;
    if seconds == 0.0 { date } else { format!("{date}T{}", clock(seconds)) }
}

/// Hours, which may pass 24, minutes and seconds, to the millisecond.
fn clock(seconds: f64) -> String {
    let millis = (seconds.abs() * 1e3).round() as u64;
    let sign = if seconds < 0.0 && millis > 0 { "-" } else { "" };
    let (whole, milli) = (millis / 1000, millis % 1000);
    let fraction = if milli > 0 { format!(".{milli:03}") } else { String::new() };
    format!("{sign}{:02}:{:02}:{:02}{fraction}", whole / 3600, whole / 60 % 60, whole % 60)
}

/// The length of a duration such as `PT12H30M00S`, which is how ods stores a time.
fn seconds(text: &str) -> Option<f64> {
    let (sign, text) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
    let (mut rest, mut sum) = (text.strip_prefix('P')?, 0.0);
    for (mark, unit) in [('D', DAY), ('T', 0.0), ('H', 3600.0), ('M', 60.0), ('S', 1.0)] {
        if let Some((count, after)) = rest.split_once(mark) {
            sum += unit * if count.is_empty() { 0.0 } else { count.parse().ok()? };
            rest = after;
        }
    }
    rest.is_empty().then_some(sign * sum)
}
