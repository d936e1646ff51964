//! An exact running sum of weights.

use super::extended::{Extended, pow2};

/// 2099 bits for any one `f64`, 64 more for 2⁶⁴ of them, and a limb of zeros underneath.
const LIMBS: usize = 35;
/// The exponent of the lowest bit of limb 0.
const LOWEST: i32 = -1075 - 64;

/// A sum of non-negative floats, held as one long integer. It never rounds, so it does not depend
/// on the order of additions and subtractions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExactSum {
    limbs: [u64; LIMBS],
}

/// The limb at which a float with this exponent field starts, and what it puts in that limb and
/// the next.
#[inline(always)]
fn split(exponent: usize, significand: u64) -> (usize, u128) {
    // A multiplication is shorter than a 128-bit shift.
    const POWERS: [u64; 64] = {
        let mut powers = [1; 64];
        let mut bit = 1;
        while bit < 64 {
            powers[bit] = 1 << bit;
            bit += 1;
        }
        powers
    };
    (exponent / 64 % 32 + 1, u128::from(significand) * u128::from(POWERS[exponent % 64]))
}

#[inline(always)]
fn split_normal(weight: f64) -> (usize, u128) {
    split((weight.to_bits() >> 52) as usize, Extended::normal(weight).significand())
}

#[inline]
fn split_any(weight: f64) -> (usize, u128) {
    if weight >= f64::MIN_POSITIVE { split_normal(weight) } else { split(0, weight.to_bits() << 1) }
}

impl ExactSum {
    /// The empty sum.
    pub const ZERO: Self = Self { limbs: [0; LIMBS] };

    #[inline]
    fn pair(&self, limb: usize) -> u128 {
        u128::from(self.limbs[limb + 1]) << 64 | u128::from(self.limbs[limb])
    }

    #[inline]
    fn set_pair(&mut self, limb: usize, value: u128) {
        self.limbs[limb] = value as u64;
        self.limbs[limb + 1] = (value >> 64) as u64;
    }

    /// Adds a finite weight.
    #[inline]
    pub fn add(&mut self, weight: f64) {
        self.add_at(split_any(weight));
    }

    #[inline(always)]
    pub(crate) fn add_normal(&mut self, weight: f64) {
        self.add_at(split_normal(weight));
    }

    #[inline(always)]
    fn add_at(&mut self, (limb, value): (usize, u128)) {
        let (sum, carry) = self.pair(limb).overflowing_add(value);
        self.set_pair(limb, sum);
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
    }

    /// Adds normal weights that have the exponent of `like`, given the `sum` of their significands.
    pub(crate) fn add_significands(&mut self, sum: u128, like: Extended) {
        for (part, above) in
            [(sum as u64, 0), ((sum >> 64) as u64, 1)].into_iter().filter(|part| part.0 > 0)
        {
            let (limb, value) = split((like.exponent() + 1023) as usize, part);
            self.add_at((limb + above, value));
        }
    }

    /// Adds all that `other` holds.
    #[cfg(feature = "internal")]
    pub fn merge(&mut self, other: &Self) {
        for (limb, &value) in other.limbs.iter().enumerate().skip(1) {
            // The last limb has no neighbour above, so it is added with the one below.
            let low = limb.min(LIMBS - 2);
            self.add_at((low, u128::from(value) << (64 * (limb - low))));
        }
    }

    /// What is left without a `part` of it.
    #[cfg(feature = "internal")]
    #[must_use]
    pub fn without(&self, part: &Self) -> Self {
        let mut borrow = false;
        let limbs = std::array::from_fn(|at| {
            let (limb, first) = self.limbs[at].overflowing_sub(part.limbs[at]);
            let (limb, second) = limb.overflowing_sub(u64::from(borrow));
            borrow = first | second;
            limb
        });
        Self { limbs }
    }

    /// Subtracts a weight that was added.
    #[inline]
    pub fn subtract(&mut self, weight: f64) {
        self.subtract_at(split_any(weight));
    }

    #[inline(always)]
    pub(crate) fn subtract_normal(&mut self, weight: f64) {
        self.subtract_at(split_normal(weight));
    }

    #[inline(always)]
    fn subtract_at(&mut self, (limb, value): (usize, u128)) {
        let (difference, borrow) = self.pair(limb).overflowing_sub(value);
        self.set_pair(limb, difference);
        if borrow {
            self.borrow(limb + 2);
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

    /// The highest limb that is not 0, or 0 for an empty sum.
    #[inline]
    fn top(&self) -> usize {
        self.limbs.iter().rposition(|&limb| limb != 0).unwrap_or(0)
    }

    /// A positive sum as `value · 2^exponent` with `1 ≤ value ≤ 2^64`, to a relative 2^-51.
    #[inline]
    pub fn approximate(&self) -> (f64, i32) {
        let top = self.top();
        let below = (self.limbs[top - 1] >> 1) as i64 as f64 * pow2(-63);
        (self.limbs[top] as f64 + below, top as i32 * 64 + LOWEST)
    }

    /// The leading 128 bits of a positive sum, the exponent of the first of them, and whether any
    /// bit after them is set.
    fn leading(&self) -> (u128, i32, bool) {
        let top = self.top();
        let shift = self.limbs[top].leading_zeros();
        let (&third, rest) = self.limbs[..top - 1].split_last().unwrap_or((&0, &[]));
        let third = u128::from(third) << shift;
        let bits = self.pair(top - 1) << shift | third >> 64;
        let sticky = third as u64 != 0 || rest.iter().any(|&limb| limb != 0);
        (bits, top as i32 * 64 + LOWEST + 63 - shift as i32, sticky)
    }

    /// A positive sum rounded to 53 bits, ties to even.
    pub(crate) fn rounded(&self) -> Extended {
        let (bits, exponent, sticky) = self.leading();
        let significand = (bits >> 75) as u64;
        let dropped = bits << 53 | u128::from(sticky);
        let half = 1 << 127;
        let up = dropped > half || (dropped == half && significand % 2 == 1);
        Extended::from_parts(significand + u64::from(up), exponent)
    }

    /// A positive sum divided by `divisor`, rounded down to 53 bits. So a weight exceeds the result
    /// exactly when it exceeds the true quotient.
    pub(crate) fn quotient(&self, divisor: Extended) -> Extended {
        let (bits, exponent, _) = self.leading();
        let quotient = bits / u128::from(divisor.significand());
        let highest = quotient.ilog2() as i32;
        let significand = (quotient >> (highest - 52)) as u64;
        Extended::from_parts(significand, exponent - divisor.exponent() + highest - 75)
    }

    /// The nearest `f64`; infinity past `f64::MAX`.
    pub fn to_f64(&self) -> f64 {
        if self.top() == 0 { 0.0 } else { self.rounded().to_f64() }
    }
}

/// For passing between processes of one release, not for storing.
#[cfg(all(feature = "internal", feature = "serde"))]
impl serde::Serialize for ExactSum {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.limbs[..].serialize(serializer)
    }
}

#[cfg(all(feature = "internal", feature = "serde"))]
impl<'de> serde::Deserialize<'de> for ExactSum {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let limbs = Vec::deserialize(deserializer)?.try_into();
        limbs.map(|limbs| Self { limbs }).map_err(|_| serde::de::Error::custom("not a sum"))
    }
}
