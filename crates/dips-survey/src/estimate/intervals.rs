//! Confidence intervals, from an estimate and its standard error.

use dips_notice::Notice;
use hashbrown::HashMap;
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};
use statrs::function::beta::checked_beta_reg;

/// An estimate with its confidence interval.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    /// The estimate.
    pub value: f64,
    /// Its standard error.
    pub standard_error: f64,
    /// The interval's ends.
    pub ends: [f64; 2],
}

impl Interval {
    pub(super) fn exact(value: f64) -> Self {
        Self { value, standard_error: 0.0, ends: [value; 2] }
    }

    pub(super) fn times(self, factor: f64) -> Self {
        let [low, high] = self.ends.map(|end| end * factor);
        let ends = if factor < 0.0 { [high, low] } else { [low, high] };
        let standard_error = self.standard_error * factor.abs();
        Self { value: self.value * factor, standard_error, ends }
    }
}

/// Refuses a level that no interval has.
pub fn check_confidence(confidence: f64) -> Result<(), Notice> {
    let cause = format!("the confidence must be between 0 and 1, such as 0.95, not {confidence}");
    (confidence > 0.0 && confidence < 1.0).then_some(()).ok_or(cause.into())
}

/// What a ratio rests on, among the rows that are not take-all. Equal weights give their number
/// as `rows`, and one less as `freedom`.
#[derive(Clone, Copy)]
pub(super) struct Support {
    /// Kish's effective number of rows.
    rows: f64,
    /// The degrees of freedom of its variance, which rests on the squares of the weights
    /// (Satterthwaite).
    pub(super) freedom: f64,
}

impl Support {
    /// From the sums of the first, second and fourth powers of the rows' weights.
    pub(super) fn new([first, second, fourth]: [f64; 3]) -> Self {
        let rows = (first * first / second).max(2.0);
        let by_squares = if fourth.is_normal() { second * second / fourth } else { rows };
        Self { rows, freedom: by_squares.min(rows - 1.0) }
    }
}

/// Makes intervals of one confidence.
pub(super) struct Intervals {
    /// The chance to miss on one side, and the normal quantile that leaves it.
    tail: f64,
    normal: f64,
    /// Student's quantiles by hundredths of a degree of freedom, since each takes long to find.
    known: HashMap<u64, f64>,
}

impl Intervals {
    pub(super) fn new(confidence: f64) -> Self {
        let tail = (1.0 - confidence) / 2.0;
        Self { tail, normal: -Normal::standard().inverse_cdf(tail), known: HashMap::new() }
    }

    /// Student's quantile for at least one degree of `freedom`; the normal one for very many.
    fn quantile(&mut self, freedom: f64) -> f64 {
        let hundredths = (100.0 * freedom.max(1.0)).round();
        *self.known.entry(hundredths as u64).or_insert_with(|| {
            let law = StudentsT::new(0.0, 1.0, hundredths / 100.0).ok().filter(|_| freedom < 1e5);
            law.map_or(self.normal, |law| -law.inverse_cdf(self.tail))
        })
    }

    pub(super) fn student(&mut self, value: f64, standard_error: f64, freedom: f64) -> Interval {
        around(value, standard_error, self.quantile(freedom))
    }

    /// Each row pulls a ratio toward itself by about 1/`support.rows`, so its residual is that much
    /// too small.
    pub(super) fn ratio(&mut self, value: f64, standard_error: f64, support: Support) -> Interval {
        let reach = self.quantile(support.freedom) * support.rows / (support.rows - 1.0);
        around(value, standard_error, reach)
    }

    /// Clopper and Pearson's interval, for so many `trials`; or for fewer, if unequal weights leave
    /// the variance few degrees of freedom.
    pub(super) fn share(
        &mut self,
        value: f64,
        standard_error: f64,
        trials: f64,
        support: Support,
    ) -> Interval {
        let trials =
            trials * (self.quantile(support.rows - 1.0) / self.quantile(support.freedom)).powi(2);
        let lower = |share: f64| match share {
            0.0 => 0.0,
            1.0 => self.tail.powf(1.0 / trials),
            _ => self.lower_beta(trials * share, trials * (1.0 - share) + 1.0),
        };
        let ends =
            if value.is_nan() { [value; 2] } else { [lower(value), 1.0 - lower(1.0 - value)] };
        Interval { value, standard_error, ends }
    }

    /// The point below which a beta distribution has the tail's chance.
    fn lower_beta(&self, a: f64, b: f64) -> f64 {
        // The distribution function converges slowly here, and Carter's expansion is exact to
        // eight digits (Abramowitz and Stegun, 26.5.22).
        if a.min(b) > 1000.0 {
            let (z, [of_a, of_b]) = (self.normal, [a, b].map(|shape| 1.0 / (2.0 * shape - 1.0)));
            let (h, l) = (2.0 / (of_a + of_b), (z * z - 3.0) / 6.0);
            let w = z * (h + l).sqrt() / h - (of_b - of_a) * (l + 5.0 / 6.0 - 2.0 / (3.0 * h));
            return a / (a + b * (2.0 * w).exp());
        }
        // Bisection of the bits, which unlike Newton's method ends for any shapes.
        let (mut low, mut high) = (0, 1f64.to_bits());
        while high - low > 1 << 16 {
            let middle = u64::midpoint(low, high);
            let is_below =
                checked_beta_reg(a, b, f64::from_bits(middle)).is_ok_and(|it| it < self.tail);
            *(if is_below { &mut low } else { &mut high }) = middle;
        }
        f64::from_bits(low)
    }

    /// For a number of units: Fay and Feuer's gamma interval, whose upper end allows for one more
    /// row of this `weight`. The quantiles are Wilson and Hilferty's.
    pub(super) fn count(&self, value: f64, standard_error: f64, weight: f64) -> Interval {
        let gamma = |mean: f64, deviation: f64, z: f64| {
            let third = deviation / mean / 3.0;
            mean * (1.0 - third * third + z * third).max(0.0).powi(3)
        };
        let lower = if value > 0.0 { gamma(value, standard_error, -self.normal) } else { 0.0 };
        let upper = gamma(value + weight, standard_error.hypot(weight), self.normal);
        Interval { value, standard_error, ends: [lower, upper] }
    }
}

fn around(value: f64, standard_error: f64, reach: f64) -> Interval {
    let ends = [value - reach * standard_error, value + reach * standard_error];
    Interval { value, standard_error, ends }
}
