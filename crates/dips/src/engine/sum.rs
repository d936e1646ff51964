//! An exact running sum of weights.

use super::wide::{Wide, pow2};

/// 2098 bits for any one `f64`, 32 more for 2³² of them, and a limb of zeros underneath.
const LIMBS: usize = 35;
/// The exponent of the lowest bit of limb 0.
const LOWEST: i32 = -1074 - 64;

/// A sum of non-negative floats, held as one long integer. It never rounds, so it does not depend
/// on the order of additions and subtractions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ExactSum {
    limbs: [u64; LIMBS],
    /// The highest limb that is not 0, or 0 for an empty sum.
    top: usize,
}

/// The limb at which `weight` starts, and what it puts in that limb and the next.
#[inline]
fn split(weight: f64) -> (usize, u128) {
    let bits = weight.to_bits();
    let position = ((bits >> 52) & 0x7ff).saturating_sub(1);
    let significand = bits - (position << 52);
    (position as usize / 64 + 1, u128::from(significand) << (position % 64))
}

impl ExactSum {
    pub(crate) const ZERO: Self = Self { limbs: [0; LIMBS], top: 0 };

    #[inline]
    fn pair(&self, limb: usize) -> u128 {
        u128::from(self.limbs[limb + 1]) << 64 | u128::from(self.limbs[limb])
    }

    #[inline]
    fn set_pair(&mut self, limb: usize, value: u128) {
        self.limbs[limb] = value as u64;
        self.limbs[limb + 1] = (value >> 64) as u64;
    }

    /// Adds a finite weight above 0.
    #[inline]
    pub(crate) fn add(&mut self, weight: f64) {
        let (limb, value) = split(weight);
        let (sum, carry) = self.pair(limb).overflowing_add(value);
        self.set_pair(limb, sum);
        self.top = self.top.max(limb + usize::from(sum >> 64 != 0));
        if carry {
            self.carry(limb + 2);
        }
    }

    #[cold]
    fn carry(&mut self, mut limb: usize) {
        while self.limbs[limb] == u64::MAX {
            self.limbs[limb] = 0;
            limb += 1;
        }
        self.limbs[limb] += 1;
        self.top = self.top.max(limb);
    }

    /// Subtracts a weight that was added.
    #[inline]
    pub(crate) fn subtract(&mut self, weight: f64) {
        let (limb, value) = split(weight);
        let (difference, borrow) = self.pair(limb).overflowing_sub(value);
        self.set_pair(limb, difference);
        if borrow {
            self.borrow(limb + 2);
        }
        while self.limbs[self.top] == 0 && self.top > 0 {
            self.top -= 1;
        }
    }

    #[cold]
    fn borrow(&mut self, mut limb: usize) {
        while self.limbs[limb] == 0 {
            self.limbs[limb] = u64::MAX;
            limb += 1;
        }
        self.limbs[limb] -= 1;
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.top == 0
    }

    /// A positive sum as `value · 2^exponent` with `1 ≤ value ≤ 2^64`, to a relative 2^-51.
    #[inline]
    pub(crate) fn approximate(&self) -> (f64, i32) {
        let below = (self.limbs[self.top - 1] >> 1) as i64 as f64 * pow2(-63);
        (self.limbs[self.top] as f64 + below, self.top as i32 * 64 + LOWEST)
    }

    /// The leading 128 bits of a positive sum, the exponent of the first of them, and whether any
    /// bit after them is set.
    fn leading(&self) -> (u128, i32, bool) {
        let shift = self.limbs[self.top].leading_zeros();
        let lower = &self.limbs[..self.top - 1];
        let (&third, rest) = lower.split_last().unwrap_or((&0, &[]));
        let third = u128::from(third) << shift;
        let bits = self.pair(self.top - 1) << shift | third >> 64;
        let sticky = third as u64 != 0 || rest.iter().any(|&limb| limb != 0);
        (bits, self.top as i32 * 64 + LOWEST + 63 - shift as i32, sticky)
    }

    /// A positive sum rounded to 53 bits, ties to even.
    pub(crate) fn rounded(&self) -> Wide {
        let (bits, exponent, sticky) = self.leading();
        let significand = (bits >> 75) as u64;
        let dropped = bits << 53 | u128::from(sticky);
        let half = 1 << 127;
        let up = dropped > half || (dropped == half && significand % 2 == 1);
        Wide::from_parts(significand + u64::from(up), exponent)
    }

    /// A positive sum divided by `divisor`, rounded down to 53 bits. So a weight exceeds the result
    /// exactly when it exceeds the true quotient.
    pub(crate) fn quotient(&self, divisor: Wide) -> Wide {
        let (bits, exponent, _) = self.leading();
        let quotient = bits / u128::from(divisor.significand());
        let highest = quotient.ilog2() as i32;
        let significand = (quotient >> (highest - 52)) as u64;
        Wide::from_parts(significand, exponent - divisor.exponent() + highest - 75)
    }

    /// The nearest `f64`; infinity past `f64::MAX`.
    pub(crate) fn to_f64(&self) -> f64 {
        if self.is_zero() { 0.0 } else { self.rounded().to_f64() }
    }
}
