//! The scale `s` in `p = min(1, s·w)`.

use super::exact_sum::ExactSum;
use super::extended::{Extended, pow2, times_pow2};

/// The scale `numerator / denominator · 2^exponent`. The parts stay apart so that nothing
/// overflows, and so that probabilities such as 1/2 come out exactly.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(
    all(feature = "internal", feature = "serde"),
    derive(serde::Serialize, serde::Deserialize)
)]
pub struct Scale {
    numerator: f64,
    denominator: f64,
    quotient: f64,
    exponent: i32,
}

impl Scale {
    /// Makes every element of positive weight take-all.
    pub const TAKE_ALL: Self =
        Self { numerator: 1.0, denominator: 1.0, quotient: 1.0, exponent: 4096 };

    #[inline]
    pub(crate) fn ratio(size: f64, (total, total_exponent): (f64, i32)) -> Self {
        let size = Extended::new(size);
        Self {
            numerator: size.mantissa(),
            denominator: total,
            quotient: size.mantissa() / total,
            exponent: size.exponent() - total_exponent,
        }
    }

    /// `size / total`, for a total above 0.
    pub fn share(size: f64, total: &ExactSum) -> Self {
        let total = total.rounded();
        Self::ratio(size, (total.mantissa(), total.exponent()))
    }

    /// The scale for an expected `size`, given the number and the sum of the positive weights, and
    /// a `search` that shows the heaviest of them, as far as they matter.
    pub(crate) fn solve(
        size: f64,
        positive: u64,
        total: &ExactSum,
        search: impl FnOnce(&mut TakeAll),
    ) -> Self {
        if size >= positive as f64 {
            return Self::TAKE_ALL;
        }
        if size <= 1.0 {
            return Self::share(size, total);
        }
        let mut take_all = TakeAll::new(size, total);
        search(&mut take_all);
        Self::share(take_all.size, &take_all.rest)
    }

    /// The very scale that an index would have, from the number and the sum of its positive weights
    /// and the `heaviest` ⌈size⌉ of them, in descending order.
    #[cfg(feature = "internal")]
    pub fn for_size(size: f64, positive: u64, total: &ExactSum, heaviest: &[f64]) -> Self {
        Self::solve(size, positive, total, |search| {
            for bucket in
                heaviest.chunk_by(|&a, &b| Extended::new(a).key() == Extended::new(b).key())
            {
                if Extended::new(bucket[0]) <= search.cutoff {
                    break;
                }
                search.take_from(bucket.iter().copied());
            }
        })
    }

    pub(crate) fn doubled(&self) -> Self {
        Self { exponent: self.exponent + 1, ..*self }
    }

    /// `s·weight`, not capped at 1. Exponents past ±900 are cut off, which keeps it a normal float.
    #[inline]
    pub fn times(&self, weight: Extended) -> f64 {
        self.quotient * (weight.mantissa() * self.power(weight))
    }

    /// [`Self::times`] for a power of two.
    #[inline]
    pub(crate) fn times_power(&self, power: Extended) -> f64 {
        self.quotient * self.power(power)
    }

    #[inline]
    fn power(&self, weight: Extended) -> f64 {
        pow2((self.exponent + weight.exponent()).clamp(-900, 900))
    }

    /// The inclusion probability of `weight`. It is exactly 1 for a take-all element.
    #[inline]
    pub fn probability(&self, weight: f64) -> f64 {
        if weight == 0.0 {
            return 0.0;
        }
        let weight = Extended::new(weight);
        let ratio = self.numerator * weight.mantissa() / self.denominator;
        times_pow2(ratio, self.exponent + weight.exponent()).min(1.0)
    }

    pub(crate) fn takes_all(&self) -> bool {
        self.exponent == Self::TAKE_ALL.exponent
    }
}

/// The search for the take-all elements. It is shown the heaviest elements first.
pub(crate) struct TakeAll {
    /// The expected size and the total weight of the elements not taken. Both are exact.
    size: f64,
    rest: ExactSum,
    /// An element is take-all if it is heavier than this, which is `rest / size`. It only falls.
    pub(crate) cutoff: Extended,
}

impl TakeAll {
    fn new(size: f64, total: &ExactSum) -> Self {
        Self { size, rest: total.clone(), cutoff: total.quotient(Extended::new(size)) }
    }

    /// Takes what is take-all among positive weights in any order, if all heavier elements were
    /// taken before.
    pub(crate) fn take_from(&mut self, weights: impl Iterator<Item = f64> + Clone) {
        self.take_shown(|_, see| weights.clone().for_each(see));
    }

    /// Likewise, for weights of which `show` passes on at least those above a cutoff. Each pass is a
    /// step of Newton's method on the expected size.
    pub(crate) fn take_shown(&mut self, show: impl Fn(Extended, &mut dyn FnMut(f64))) {
        let mut taken_above = None;
        while taken_above != Some(self.cutoff) {
            let cutoff = self.cutoff;
            show(cutoff, &mut |weight| {
                let extended = Extended::new(weight);
                if extended > cutoff && taken_above.is_none_or(|limit| extended <= limit) {
                    self.rest.subtract(weight);
                    self.size -= 1.0;
                }
            });
            taken_above = Some(cutoff);
            self.cutoff = self.rest.quotient(Extended::new(self.size));
        }
    }
}
