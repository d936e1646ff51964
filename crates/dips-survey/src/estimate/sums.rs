//! The running sums of some rows of one stratum, and the variances that follow from them.

use super::estimator::Observation;

/// The coefficients of a row's value, of its `per`, and of 1, in a variable whose total is wanted.
pub(super) type Form = [f64; 3];
pub(super) const VALUE: Form = [1.0, 0.0, 0.0];
pub(super) const ONE: Form = [0.0, 0.0, 1.0];

/// The rows of a stratum that are not take-all, and their sum of 1 − p.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Uncertain {
    pub(super) rows: u64,
    pub(super) spare: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Sums {
    pub(super) rows: u64,
    /// The sums of each of the three terms over p, and the sum of 1/p².
    pub(super) totals: Form,
    pub(super) squared_weights: f64,
    without_replacement: Moments,
    /// Kept where weights are given, since a later row may show that they are no inverse
    /// probabilities. The formulas are the same, with 1 in place of 1 − p.
    with_replacement: Option<Box<Moments>>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Moments {
    /// The rows that are not take-all.
    pub(super) rows: u64,
    /// The sums of each of the three terms times (1 − p)/p.
    spare_totals: Form,
    /// For the denominators `per` and 1: the sum of their magnitudes times (1 − p)/p, and the
    /// sums of the squares and of the fourth powers of those.
    pub(super) leverage: [[f64; 3]; 2],
    /// With a = (1 − p)/p² for each row: the sum of a, the means of the value and of `per` weighted
    /// by a, and the weighted products around those means (West's update, which does not cancel).
    weight: f64,
    centre: [f64; 2],
    scatter: [f64; 3],
}

impl Sums {
    pub(super) fn new(has_weights: bool) -> Self {
        Self { with_replacement: has_weights.then(Box::default), ..Self::default() }
    }

    pub(super) fn add(&mut self, row: Observation) {
        let Observation { value, per, probability } = row;
        self.rows += 1;
        for (total, term) in self.totals.iter_mut().zip([value, per, 1.0]) {
            *total += term / probability;
        }
        self.squared_weights += probability.powi(-2);
        if probability < 1.0 {
            self.without_replacement.add(row, 1.0 - probability);
        }
        self.with_replacement.iter_mut().for_each(|moments| moments.add(row, 1.0));
    }

    pub(super) fn moments(&self, is_replaced: bool) -> &Moments {
        let replaced = self.with_replacement.as_deref().filter(|_| is_replaced);
        replaced.unwrap_or(&self.without_replacement)
    }
}

impl Moments {
    fn add(&mut self, Observation { value, per, probability }: Observation, spare: f64) {
        self.rows += 1;
        for (total, term) in self.spare_totals.iter_mut().zip([value, per, 1.0]) {
            *total += spare * (term / probability);
        }
        for (sums, term) in self.leverage.iter_mut().zip([per.abs(), 1.0]) {
            let pull = spare * (term / probability);
            *sums = [sums[0] + pull, sums[1] + pull.powi(2), sums[2] + pull.powi(4)];
        }
        let weight = spare / (probability * probability);
        if weight > 0.0 {
            let before = [value - self.centre[0], per - self.centre[1]];
            self.weight += weight;
            self.centre = [0, 1].map(|at| self.centre[at] + before[at] * (weight / self.weight));
            let after = [value - self.centre[0], per - self.centre[1]];
            for (sum, [one, other]) in self.scatter.iter_mut().zip([[0, 0], [0, 1], [1, 1]]) {
                *sum += weight * before[one] * after[other];
            }
        }
    }

    /// The variance of the total of a `form`, in a stratum of a `fixed` size or not.
    pub(super) fn variance(&self, form: Form, fixed: Option<Uncertain>) -> f64 {
        let ([a, b, c], [yy, xy, xx]) = (form, self.scatter);
        // The squares of a term that is not asked for may have overflowed.
        let times = |factor: f64, term: f64| if factor == 0.0 { 0.0 } else { factor * term };
        let apart = times(a * a, yy) + times(b * b, xx);
        let scatter = without_rounding(apart + times(2.0 * a * b, xy), apart);
        let centre = a * self.centre[0] + b * self.centre[1] + c;
        let sum = form.iter().zip(self.spare_totals).map(|(&factor, it)| times(factor, it)).sum();
        variance(scatter + self.weight * centre.powi(2), sum, fixed)
    }

    /// The same for the variable that is 1 − `share` in `part` of these rows, and −`share` in the
    /// others.
    pub(super) fn share_variance(&self, part: &Self, share: f64, fixed: Option<Uncertain>) -> f64 {
        let others = (self.weight - part.weight).max(0.0);
        let squares = part.weight * (1.0 - share).powi(2) + others * share.powi(2);
        variance(squares, part.spare_totals[2] - share * self.spare_totals[2], fixed)
    }
}

/// From Σ (1 − p)·(y/p)² and Σ (1 − p)·y/p. A single uncertain row shows no variance under a fixed
/// size, and gets that of Poisson sampling, which is larger.
fn variance(squares: f64, sum: f64, fixed: Option<Uncertain>) -> f64 {
    let Some(Uncertain { rows: rows @ 2.., spare }) = fixed else { return squares };
    without_rounding(squares - sum.powi(2) / spare, squares) * rows as f64 / (rows - 1) as f64
}

/// Of variables that are in proportion, a `difference` of such `terms` leaves only rounding.
pub(super) fn without_rounding(difference: f64, terms: f64) -> f64 {
    if difference < 1e-13 * terms { 0.0 } else { difference }
}
