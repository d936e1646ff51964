//! What a number that stands for a time counts.

use std::fmt;
use std::str::FromStr;

/// A unit of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say all")]
pub enum TimeUnit {
    Second,
    Millisecond,
    Microsecond,
    Nanosecond,
    Day,
}

const NAMES: [(&str, TimeUnit); 5] = [
    ("s", TimeUnit::Second),
    ("ms", TimeUnit::Millisecond),
    ("us", TimeUnit::Microsecond),
    ("ns", TimeUnit::Nanosecond),
    ("d", TimeUnit::Day),
];

impl TimeUnit {
    /// The decimals of a second that it stands for, unless it is a day.
    pub(crate) fn decimals(self) -> Option<u32> {
        (self != Self::Day).then_some(3 * self as u32)
    }
}

impl FromStr for TimeUnit {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, &'static str> {
        let found = NAMES.iter().find(|name| name.0 == text);
        found.map(|name| name.1).ok_or("expected s, ms, us, ns or d")
    }
}

impl fmt::Display for TimeUnit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(NAMES[*self as usize].0)
    }
}
