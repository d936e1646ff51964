//! Lengths of time.

use std::str::FromStr;

use super::ticks::{DAY, MOST, PLACES, SECOND, Ticks, read_number};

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
