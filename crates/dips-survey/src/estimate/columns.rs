//! Which columns estimation reads, and the checks of their cells.

use std::hash::Hash;

use dips_notice::{Notice, setting};

use super::estimator::{Estimator, Observation, Target};
use crate::rows::{missing, refusal};
use crate::{Label, Rows};

/// The columns of a sample.
pub struct Estimation {
    /// The inclusion probabilities, or their inverses.
    pub probability: usize,
    /// Whether they are the inverses: design weights.
    pub is_weight: bool,
    /// The values. Without any, each row counts 1.
    pub values: Vec<usize>,
    /// The denominator of a ratio, and its total in the population if that is known.
    pub per: Option<usize>,
    /// See `per`.
    pub known_total: Option<f64>,
    /// Whether rows have categories, whose shares are wanted.
    pub has_categories: bool,
    /// The strata.
    pub strata: Vec<usize>,
    /// Whether a row without a value is left out, and not an error.
    pub skips_missing: bool,
    /// Whether such a row may lack its probability too, as a note below the table in a file does.
    pub may_have_notes: bool,
}

impl Estimation {
    /// The columns that must be the [numbers](Rows::numbers), in this order.
    pub fn numeric(&self) -> Vec<usize> {
        [self.probability].into_iter().chain(self.per).chain(self.values.iter().copied()).collect()
    }

    /// What is estimated, for the whole population unless the rows are `in_groups`.
    pub fn target(&self, in_groups: bool) -> Result<Target, Notice> {
        let refusal = |cause: &str, advice, one, other| {
            Err(Notice::invalid(cause).remedy(advice, [setting(one), setting(other)]))
        };
        match (self.per, self.known_total) {
            _ if self.has_categories && (self.per.is_some() || !self.values.is_empty()) => {
                let other = if self.per.is_some() { "per" } else { "value" };
                refusal("a share counts units", "give {} or {}, not both", "share", other)
            }
            (None, Some(_)) => {
                refusal("no ratio is asked for", "{} needs {}", "known_total", "per")
            }
            (_, Some(_)) if in_groups => {
                let advice = "leave out {} or {}, and multiply each ratio by its group's total";
                refusal("one known total cannot be that of each group", advice, "by", "known_total")
            }
            (_, Some(total)) if !total.is_finite() || total == 0.0 => {
                Err(format!("a known total must be finite and not 0, not {total}").into())
            }
            (Some(_), total) => Ok(Target::Ratio(total)),
            _ if self.has_categories => Ok(Target::Shares),
            _ if self.values.is_empty() => Ok(Target::Units),
            _ => Ok(Target::Value),
        }
    }

    /// One estimator for each value, or else one for the units.
    pub fn estimators<G: Ord + Hash, C: Ord + Hash>(&self, target: Target) -> Vec<Estimator<G, C>> {
        (0..self.values.len().max(1)).map(|_| Estimator::new(target, self.is_weight)).collect()
    }

    /// Takes each row into the `estimators`. `place` gives its group, and its category unless that
    /// is missing.
    pub fn add<G: Ord + Hash, C: Ord + Hash>(
        &self,
        estimators: &mut [Estimator<G, C>],
        rows: &impl Rows,
        place: impl Fn(usize) -> Result<(G, Option<C>), Notice>,
    ) -> Result<(), Notice> {
        let (mut stratum, numeric) = (Label::new(&self.strata), self.numeric());
        let first_value = numeric.len() - self.values.len();
        for (row, &number) in rows.numbers(0).iter().enumerate() {
            let read = |which: usize| match rows.numbers(which)[row] {
                it if it.is_infinite() => {
                    Err(refusal(rows, row, numeric[which], "a finite number"))
                }
                it if it.is_nan() && !self.skips_missing => Err(missing(rows, row, numeric[which])),
                it => Ok(it),
            };
            let per = self.per.map_or(Ok(1.0), |_| read(1))?;
            let is_note = self.may_have_notes && number.is_nan() && self.skips_missing;
            for (which, estimator) in (first_value..).zip(estimators.iter_mut()) {
                let value = if self.values.is_empty() { 1.0 } else { read(which)? };
                if is_note && (value + per).is_nan() {
                    continue;
                }
                let probability = self.probability(rows, row, number)?;
                let (group, category) = place(row)?;
                let is_missing = per.is_nan() || (self.has_categories && category.is_none());
                let value = if is_missing { f64::NAN } else { value };
                let observation = Observation { value, per, probability };
                estimator.add(stratum.of(rows, row), group, category, observation);
            }
        }
        Ok(())
    }

    fn probability(&self, rows: &dyn Rows, row: usize, number: f64) -> Result<f64, Notice> {
        let expected = match number {
            0.0..=f64::MAX if self.is_weight => return Ok(1.0 / number.abs()),
            _ if self.is_weight => "a design weight, a finite number from 0 up",
            ..=1.0 if number > 0.0 => return Ok(number),
            _ => "a sampled row's probability, above 0 and at most 1",
        };
        Err(refusal(rows, row, self.probability, expected))
    }
}
