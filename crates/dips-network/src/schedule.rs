//! Where the windows of a log start and end.

use dips_io::graph::time::{self, Length, Spelling, Ticks, Times};
use dips_notice::{Notice, setting};

/// A log may have this many windows.
const MAX_WINDOWS: Ticks = 1_000_000;
/// The most marks on an axis.
const MARKS: usize = 4;

/// The windows of a log, numbered from 0.
pub struct Schedule {
    earliest: Ticks,
    step: Ticks,
    window: Option<Ticks>,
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
        let (first, mut spelling) = (window.unwrap_or(step), times.spelling.clone());
        let beyond = latest - earliest - first.ticks;
        let count = if beyond < 0 { 1 } else { beyond / step.ticks + 2 };
        if count > MAX_WINDOWS {
            let [from, to] =
                [earliest, latest].map(|time| spelling.spell(time).unwrap_or_default());
            let cause = format!(
                "the times from {from} to {to} make {count} windows, and the limit is {MAX_WINDOWS}"
            );
            return Err(Notice::invalid(cause).remedy("give a longer {}", [setting("step")]));
        }
        let lengths = || [setting("window"), setting("step")];
        let has_unit = step.has_unit || first.has_unit;
        if (has_unit || !spelling.is_numeric()) && !(step.has_unit && first.has_unit) {
            notices.push(
                Notice::guess("")
                    .remedy("a {} or {} without a unit is taken as seconds", lengths()),
            );
        }
        if times.look_like_dates() {
            notices.push(Notice::guess(
                "the times are read as numbers; if they are dates, write them as 2024-03-31",
            ));
        }
        (0..count.min(2)).for_each(|at| spelling.refine(earliest + first.ticks + at * step.ticks));
        let schedule = Self {
            earliest,
            step: step.ticks,
            window: window.map(|window| window.ticks),
            count: count as usize,
            is_unix: spelling.is_numeric() && has_unit && time::is_unix(earliest),
            spelling,
        };
        let last = schedule.spelling.spell(schedule.bounds(schedule.count - 1).1);
        let beyond = Notice::invalid("the last window ends beyond the calendar");
        last.map(|_| schedule).ok_or(beyond.remedy("give a shorter {} or {}", lengths()))
    }

    /// The number of windows, which is at least 1.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The first time in a window, and the first after it.
    pub(crate) fn bounds(&self, index: usize) -> (Ticks, Ticks) {
        let start = self.earliest + index as Ticks * self.step;
        self.window.map_or((self.earliest, start + self.step), |window| (start, start + window))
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
            let gap = stride as Ticks * self.step;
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
