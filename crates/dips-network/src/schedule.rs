//! Where the windows of a log start and end.

use dips_io::graph::time::{self, Length, Spelling, Ticks, Times};
use dips_notice::{Notice, setting};

/// A log may have this many windows.
const MAX_WINDOWS: usize = 1_000_000;
/// The most marks on an axis.
const MARKS: usize = 4;

/// The windows of a log, numbered from 0.
pub struct Schedule {
    /// Where the first one starts.
    origin: Ticks,
    step: Length,
    window: Option<Length>,
    count: usize,
    spelling: Spelling,
    is_unix: bool,
}

impl Schedule {
    pub(crate) fn new(
        times: &Times,
        window: Option<Length>,
        step: Length,
        notices: &mut Vec<Notice>,
    ) -> Result<Self, Notice> {
        let bounds = times.ticks.iter().min().zip(times.ticks.iter().max());
        let (&earliest, &latest) = bounds.ok_or("the log has no rows")?;
        let (window, step) =
            (window.map(|it| times.measure(it)).transpose()?, times.measure(step)?);
        let (first, spelling) = (window.unwrap_or(step), times.spelling.clone());
        notices.extend(times.check(latest, [first, step])?);
        let lengths = || [setting("window"), setting("step")];
        let has_unit = step.has_unit || first.has_unit;
        let are_seconds = !spelling.has_unit() && (has_unit || !spelling.is_numeric());
        if are_seconds && !(step.has_unit && first.has_unit) {
            notices.push(
                Notice::guess("")
                    .remedy("a {} or {} without a unit is taken as seconds", lengths()),
            );
        }
        let beyond = || {
            Notice::invalid("the last window ends beyond the calendar")
                .remedy("give a shorter {} or {}", lengths())
        };
        let origin = match step.months.or(first.months) {
            Some(_) => spelling.month_start(earliest).ok_or_else(beyond)?,
            None => earliest,
        };
        let is_unix =
            spelling.is_numeric() && (has_unit || spelling.has_unit()) && time::is_unix(earliest);
        let mut schedule = Self { origin, step, window, count: 0, spelling, is_unix };
        // The last window is the first that ends after the latest row.
        for bit in (0..=MAX_WINDOWS.ilog2()).rev().map(|place| 1 << place) {
            let bounds = schedule.try_bounds(schedule.count + bit - 1);
            schedule.count += if bounds.is_some_and(|bounds| bounds.1 <= latest) { bit } else { 0 };
        }
        schedule.count += 1;
        if schedule.count > MAX_WINDOWS {
            let [from, to] =
                [earliest, latest].map(|time| schedule.spelling.spell(time).unwrap_or_default());
            let count = (latest - earliest - first.ticks) / step.ticks + 2;
            let cause = format!(
                "the times from {from} to {to} make {count} windows, and the limit is {MAX_WINDOWS}"
            );
            return Err(Notice::invalid(cause).remedy("give a longer {}", [setting("step")]));
        }
        let last = schedule.try_bounds(schedule.count - 1);
        last.and_then(|last| schedule.spelling.spell(last.1)).ok_or_else(beyond)?;
        (0..schedule.count.min(2)).for_each(|at| schedule.spelling.refine(schedule.bounds(at).1));
        Ok(schedule)
    }

    /// The number of windows, which is at least 1.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The first time in a window, and the first after it.
    pub(crate) fn bounds(&self, index: usize) -> (Ticks, Ticks) {
        self.try_bounds(index).unwrap_or_default()
    }

    /// The same for any number, unless that window is beyond the calendar.
    fn try_bounds(&self, index: usize) -> Option<(Ticks, Ticks)> {
        let start = self.spelling.after(self.origin, self.step, index as u32)?;
        let end = self.spelling.after(start, self.window.unwrap_or(self.step), 1)?;
        Some((if self.window.is_some() { start } else { self.origin }, end))
    }

    /// Whether the times are numbers, and not ISO 8601.
    pub fn is_numeric(&self) -> bool {
        self.spelling.is_numeric()
    }

    /// The end of a window, spelled like the times of the log.
    pub fn end(&self, index: usize) -> String {
        self.spelling.spell(self.bounds(index).1).unwrap_or_default()
    }

    /// The title of an axis of the windows' ends, and short labels for a few of their numbers.
    pub fn axis(&self) -> (&'static str, Vec<(f64, String)>) {
        let stride = self.count.div_ceil(MARKS);
        let label = |index| {
            let gap = self.step.ticks.saturating_mul(stride as Ticks);
            self.spelling.label(self.bounds(index).1, gap, self.is_unix).unwrap_or_default()
        };
        let marks = (0..self.count).step_by(stride).map(|index| (index as f64, label(index)));
        let title = if self.is_unix {
            "end of the window (Unix time, in UTC)"
        } else {
            "end of the window"
        };
        (title, marks.collect())
    }
}
