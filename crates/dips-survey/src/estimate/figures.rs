//! From the sums of each cell to estimates and their variances.

use dips_notice::{Notice, quote};
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::estimator::Target;
use super::intervals::{Interval, Intervals, Support};
use super::sums::{Form, Moments, ONE, Sums, Uncertain, VALUE, without_rounding};

/// Under Poisson sampling, a group of fewer rows that are not take-all gets Student's quantiles. So
/// does a ratio that rests on fewer.
const MANY_ROWS: f64 = 30.0;

/// The rows of a group in one stratum: those of a category, or all of them under the category 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Cell {
    pub(super) group: u32,
    pub(super) category: u32,
    pub(super) stratum: u32,
}

/// What some rows say of the population. A figure that is undefined is NaN.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// The sampled rows.
    pub rows: u64,
    /// Σ y/p, which is unbiased; or the ratio times a known total.
    pub total: Interval,
    /// Σ y/p over the group's Σ 1/p. For a category, that is its share.
    pub mean: Interval,
    /// Σ y/p over Σ x/p.
    pub ratio: Option<Interval>,
    is_share: bool,
}

impl Estimate {
    /// Its figures, under their names in the command's JSON and in Python.
    pub fn figures(&self) -> impl Iterator<Item = (&'static str, Interval)> + use<> {
        let mean = (if self.is_share { "share" } else { "mean" }, self.mean);
        [("total", self.total), mean].into_iter().chain(self.ratio.map(|ratio| ("ratio", ratio)))
    }
}

impl Serialize for Estimate {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("rows", &self.rows)?;
        for (name, figure) in self.figures() {
            let prefix = if name == "total" { String::new() } else { format!("{name}_") };
            map.serialize_entry(name, &figure.value)?;
            map.serialize_entry(&format!("{prefix}standard_error"), &figure.standard_error)?;
            map.serialize_entry(&format!("{prefix}interval"), &figure.ends)?;
        }
        map.end()
    }
}

/// The estimates of all groups, which are worked out as they are asked for.
pub struct Estimates<G, C> {
    pub(super) notices: Vec<Notice>,
    pub(super) target: Target,
    pub(super) is_replaced: bool,
    /// Whether a mean is a share, and whether all rows are take-all.
    pub(super) is_indicator: bool,
    pub(super) is_census: bool,
    pub(super) confidence: f64,
    /// They matter only if their sizes are fixed.
    pub(super) strata: Option<Vec<Uncertain>>,
    pub(super) groups: Vec<(G, u32)>,
    pub(super) categories: Vec<(C, u32)>,
    pub(super) cells: Vec<(Cell, Sums)>,
}

/// The cells of a group, or of a category in it, in the order of their strata.
#[derive(Clone, Copy)]
struct Domain<'a> {
    cells: &'a [(Cell, Sums)],
    strata: Option<&'a [Uncertain]>,
    is_replaced: bool,
}

/// What the shares of a group's categories have in common.
#[derive(Clone, Copy)]
struct Whole<'a> {
    domain: Domain<'a>,
    rows: u64,
    units: f64,
    /// That of the units.
    variance: f64,
    /// Kish's effective number of rows.
    effective: f64,
    support: Support,
}

impl<G, C> Estimates<G, C> {
    /// What the user should know about `all` of these, which are those of the columns `values`.
    /// What holds only for some names its column.
    pub fn notices(all: &[Self], values: &[String]) -> Vec<Notice> {
        let mut notices = Vec::new();
        for (at, notice) in
            (0..all.len()).flat_map(|at| all[at].notices.iter().map(move |it| (at, it)))
        {
            if !all.iter().all(|other| other.notices.contains(notice)) {
                let cause = format!("{}: {}", quote(&values[at]), notice.cause);
                notices.push(Notice { cause, ..notice.clone() });
            } else if at == 0 {
                notices.push(notice.clone());
            }
        }
        notices
    }

    fn domain(&self, group: u32, category: u32) -> Domain<'_> {
        let start = |category| {
            self.cells.partition_point(|cell| (cell.0.group, cell.0.category) < (group, category))
        };
        let cells = &self.cells[start(category)..start(category + 1)];
        Domain { cells, strata: self.strata.as_deref(), is_replaced: self.is_replaced }
    }

    /// Refuses sums that have overflowed.
    pub(super) fn check(&self) -> Result<(), Notice> {
        let is_finite = |&(_, number): &(G, u32)| {
            let domain = self.domain(number, 0);
            let (totals, forms) = (domain.totals(), [VALUE, [0.0, 1.0, 0.0]]);
            totals.into_iter().chain(forms.map(|form| domain.variance(form))).all(f64::is_finite)
        };
        let cause = "the values are too large: their variance is past the largest float";
        self.groups.iter().all(is_finite).then_some(()).ok_or(cause.into())
    }

    /// Each group and its estimate, in their order; for shares, with each category in its order.
    pub fn iter(&self) -> impl Iterator<Item = (&G, Option<&C>, Estimate)> {
        let mut intervals = Intervals::new(self.confidence);
        let is_whole = self.target != Target::Shares;
        let parts = self.groups.iter().flat_map(move |(group, number)| {
            let whole = self.domain(*number, 0).whole();
            let parts = self.categories.iter().map(|it| Some((&it.0, self.domain(*number, it.1))));
            parts.chain(is_whole.then_some(None)).map(move |part| (group, whole, part))
        });
        parts.map(move |(group, whole, part)| match part {
            Some((category, part)) => {
                (group, Some(category), self.of_category(part, whole, &mut intervals))
            }
            None => (group, None, self.of_group(whole, &mut intervals)),
        })
    }

    fn of_group(&self, whole: Whole<'_>, intervals: &mut Intervals) -> Estimate {
        let Whole { domain, rows, .. } = whole;
        let (totals, variance) = (domain.totals(), domain.variance(VALUE));
        let uncertain = domain.sum(|moments, _| moments.rows as f64);
        let is_normal = self.strata.is_none() && uncertain >= MANY_ROWS;
        let freedom = match self.strata {
            // Satterthwaite's.
            Some(_) => {
                1.0 / domain.sum(|moments, fixed| {
                    let part = moments.variance(VALUE, fixed) / variance;
                    part.powi(2) / (moments.rows as f64 - 1.0).max(1.0)
                })
            }
            None if is_normal => f64::INFINITY,
            None => uncertain,
        };
        let total = intervals.student(totals[0], variance.sqrt(), freedom);
        // The ratio to the total of one of the two other terms, with its linearised variance.
        let mut over = |term: usize| {
            let ratio = if totals[term] == 0.0 { f64::NAN } else { totals[0] / totals[term] };
            let mut residual = VALUE;
            residual[term] = -ratio;
            let is_known = !ratio.is_nan() && rows > 1;
            let variance = if is_known { domain.variance(residual) } else { f64::NAN };
            let (error, support) = (variance.sqrt() / totals[term].abs(), domain.support(term));
            match is_normal && support.freedom.round() >= MANY_ROWS - 1.0 {
                true => intervals.student(ratio, error, f64::INFINITY),
                false => intervals.ratio(ratio, error, support),
            }
        };
        let mut mean = over(2);
        let ratio = matches!(self.target, Target::Ratio(_)).then(|| over(1));
        if self.is_indicator && !mean.standard_error.is_nan() {
            mean = self.share(mean.value, mean.standard_error, whole, intervals);
        }
        let total = match (self.target, ratio) {
            (Target::Ratio(Some(known)), Some(ratio)) => ratio.times(known),
            _ => total,
        };
        Estimate { rows, total, mean, ratio, is_share: false }
    }

    fn of_category(
        &self,
        part: Domain<'_>,
        whole: Whole<'_>,
        intervals: &mut Intervals,
    ) -> Estimate {
        let (rows, units) = (part.rows(), part.totals()[2]);
        let share = units / whole.units;
        // In a stratum without the category, the variance is that of the units, times share².
        let (mut own, mut covered) = (0.0, 0.0);
        for (cell, sums) in part.cells {
            let all = whole.domain.cells;
            let all = &all[all.partition_point(|it| it.0.stratum < cell.stratum)].1;
            let (all, fixed) = (all.moments(self.is_replaced), part.fixed(cell));
            own += all.share_variance(sums.moments(self.is_replaced), share, fixed);
            covered += all.variance(ONE, fixed);
        }
        let variance = own + share.powi(2) * without_rounding(whole.variance - covered, covered);
        let mean = self.share(share, variance.sqrt() / whole.units, whole, intervals);
        let (error, weight) = (part.variance(ONE).sqrt(), whole.units / whole.effective);
        let total = match self.is_census || (error == 0.0 && rows == whole.rows) {
            true => Interval::exact(units),
            false => intervals.count(units, error, weight),
        };
        Estimate { rows, total, mean, ratio: None, is_share: true }
    }

    /// Korn and Graubard's interval.
    fn share(
        &self,
        share: f64,
        error: f64,
        whole: Whole<'_>,
        intervals: &mut Intervals,
    ) -> Interval {
        let trials = match share {
            _ if self.is_census => return Interval::exact(share),
            0.0 | 1.0 => whole.effective,
            _ => (share * (1.0 - share) / error.powi(2)).min(whole.rows as f64),
        };
        intervals.share(share, error, trials, whole.support)
    }
}

impl<'a> Domain<'a> {
    fn fixed(self, cell: &Cell) -> Option<Uncertain> {
        self.strata.map(|strata| strata[cell.stratum as usize])
    }

    fn sum(self, term: impl Fn(&Moments, Option<Uncertain>) -> f64) -> f64 {
        let terms = self.cells.iter();
        terms.fold(0.0, |sum, it| sum + term(it.1.moments(self.is_replaced), self.fixed(&it.0)))
    }

    fn rows(self) -> u64 {
        self.cells.iter().map(|cell| cell.1.rows).sum()
    }

    fn totals(self) -> Form {
        [0, 1, 2].map(|term| self.cells.iter().fold(0.0, |sum, cell| sum + cell.1.totals[term]))
    }

    fn variance(self, form: Form) -> f64 {
        self.sum(|moments, fixed| moments.variance(form, fixed))
    }

    /// What a ratio to the total of this `term` rests on.
    fn support(self, term: usize) -> Support {
        Support::new([0, 1, 2].map(|at| self.sum(|moments, _| moments.leverage[term - 1][at])))
    }

    fn whole(self) -> Whole<'a> {
        let (units, variance) = (self.totals()[2], self.variance(ONE));
        let squares: f64 = self.cells.iter().map(|cell| cell.1.squared_weights).sum();
        let effective = units * units / squares;
        Whole {
            domain: self,
            rows: self.rows(),
            units,
            variance,
            effective,
            support: self.support(2),
        }
    }
}
