//! Times in a form that the user spells as `strftime` does.

use std::str::FromStr;

use chrono::format::{Item, Parsed, StrftimeItems, parse};

use super::spelling::Style;
use super::ticks::{SECOND, Ticks, of_moment};

/// A form such as `%d/%m/%Y %H:%M`. What it leaves out, from the month down, is the earliest.
#[derive(Clone, Debug)]
pub struct TimeFormat {
    pub(super) text: String,
    items: Vec<Item<'static>>,
}

impl FromStr for TimeFormat {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, &'static str> {
        if text.contains("%Z") {
            return Err("%Z does not tell a zone's offset: write the name as it is, or use %z");
        }
        // In C and Python %f is the decimals of a second, and the library would take nanoseconds.
        let standard = text.replace(".%f", "%.f");
        let items = StrftimeItems::new(&standard).parse_to_owned().ok();
        let items = items.filter(|_| text.contains('%') && !standard.contains("%f"));
        let items = items.ok_or("expected a form as strftime spells it, such as %d/%m/%Y %H:%M")?;
        Ok(Self { text: text.to_owned(), items })
    }
}

impl TimeFormat {
    pub(super) fn read(&self, text: &str) -> Result<(Ticks, Style), String> {
        let mut parts = Parsed::new();
        parse(&mut parts, text, self.items.iter()).map_err(|error| error.to_string())?;
        if parts.year().is_some_and(|year| (0..100).contains(&year)) {
            return Err("a year of two digits is %y".to_owned());
        }
        // A part that is there already stays as it is.
        let has_week =
            parts.isoweek().or(parts.week_from_mon()).or(parts.week_from_sun()).is_some();
        if parts.timestamp().is_none() {
            if parts.year().or(parts.year_mod_100()).or(parts.isoyear()).is_none() {
                return Err("it has no year".to_owned());
            } else if has_week {
                let _ = parts.set_weekday(chrono::Weekday::Mon);
            } else if parts.ordinal().is_none() {
                let _ = (parts.set_month(1), parts.set_day(1));
            }
            if parts.hour_mod_12().is_none() {
                let _ = parts.set_hour(0);
            }
            let _ = parts.set_minute(0);
        }
        let east = parts.offset().unwrap_or(0);
        let local = parts.to_naive_datetime_with_offset(east).map_err(|error| error.to_string())?;
        let style = Style::plain(parts.to_fixed_offset().ok());
        Ok((of_moment(local) - Ticks::from(east) * SECOND, style))
    }
}
