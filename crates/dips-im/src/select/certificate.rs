//! Chernoff's bounds on spreads, and how the chance that one fails is shared among them.
//!
//! A certificate is a lower bound on what the seeds add to the given ones, and an upper bound on
//! what the best seeds add. Both are shares of the whole graph.

/// The number of sizes that [`size_from`] gives, up to 2³².
const SIZES: f64 = 128.0;
/// It rounds a size up by at most this factor.
pub(super) const MOST_ROUNDING: f64 = 1.25;

/// The first size of a pool that is at least `len`. There are four to a doubling, so that bounds
/// can hold for all of them at once, whichever the rounds end at.
pub(crate) fn size_from(len: u64) -> u64 {
    len.next_multiple_of(1 << len.max(4).ilog2().saturating_sub(2))
}

/// The chance that a selection's certificate is false.
pub(crate) fn failure_probability(nodes: usize) -> f64 {
    (1.0 / nodes as f64).min(0.01)
}

#[derive(Clone, Copy)]
pub(crate) struct Certificate {
    pub(crate) lower: f64,
    pub(crate) upper: f64,
}

impl Certificate {
    pub(crate) fn ratio(self) -> f64 {
        if self.lower >= self.upper { 1.0 } else { self.lower / self.upper }
    }
}

/// A part of the [`failure_probability`], which a bound may use up.
#[derive(Clone, Copy)]
pub(crate) struct Risk {
    ln: f64,
}

impl Risk {
    /// The half for fresh sets, and the half for kept ones. A tracker may turn from one to the other.
    pub(crate) fn of_selection(nodes: usize) -> [Self; 2] {
        Self { ln: failure_probability(nodes).ln() }.split()
    }

    pub(crate) fn split<const N: usize>(self) -> [Self; N] {
        [self.among((N as f64).ln()); N]
    }

    /// The part of one of `exp(ln_count)` bounds.
    pub(crate) fn among(self, ln_count: f64) -> Self {
        Self { ln: self.ln - ln_count }
    }

    /// The part of a bound that is taken at whichever size a pool has.
    pub(crate) fn at_any_size(self) -> Self {
        self.among(SIZES.ln())
    }

    /// The part of one in an endless row of attempts, counted from 0: a half, a sixth, and so on.
    pub(crate) fn attempt(self, number: u64) -> Self {
        self.among((((number + 1) * (number + 2)) as f64).ln())
    }

    /// A lower bound on the mean of a number from 0 to 1, from its `mean` in `len` samples.
    pub(crate) fn lower(self, mean: f64, len: u64) -> f64 {
        self.invert(mean, len, 0.0)
    }

    /// An upper bound, likewise.
    pub(crate) fn upper(self, mean: f64, len: u64) -> f64 {
        self.invert(mean.min(1.0), len, 1.0)
    }

    /// The true mean, between `mean` and `limit`, at which a sample so far off has this risk.
    fn invert(self, mean: f64, len: u64, limit: f64) -> f64 {
        let term = |a: f64, b: f64| if a > 0.0 { a * (a / b).ln() } else { 0.0 };
        let (mut near, mut far) = (mean, limit);
        for _ in 0..40 {
            let middle = (near + far) / 2.0;
            let divergence = term(mean, middle) + term(1.0 - mean, 1.0 - middle);
            *(if divergence * len as f64 <= -self.ln { &mut near } else { &mut far }) = middle;
        }
        far
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bounds_hold_for_the_binomial_law_and_are_not_loose() {
        let [risk, _] = Risk::of_selection(10);
        let (for_lower, for_upper) = (risk.attempt(0), risk.split::<4>()[0].at_any_size());
        for (len, chance) in [(20u64, 0.9f64), (300, 0.3), (1000, 0.02)] {
            let (mut mass, mut too_high, mut too_low) = ((1.0 - chance).powi(len as i32), 0.0, 0.0);
            for count in 0..=len {
                let share = count as f64 / len as f64;
                too_high += mass * f64::from(for_lower.lower(share, len) > chance);
                too_low += mass * f64::from(for_upper.upper(share, len) < chance);
                mass *= (len - count) as f64 / (count + 1) as f64 * chance / (1.0 - chance);
            }
            assert!(too_high <= 0.01 / 4.0 && too_low <= 0.01 / 1024.0);
            assert!(len == 20 || (too_high > 0.01 / 400.0 && too_low > 0.01 / 102_400.0));
        }
    }

    #[test]
    fn a_pool_has_few_sizes() {
        let sizes = std::iter::successors(Some(1), |&len| Some(size_from(len + 1)));
        assert!(sizes.take_while(|&len| len <= 1 << 32).count() as f64 <= SIZES);
    }
}
