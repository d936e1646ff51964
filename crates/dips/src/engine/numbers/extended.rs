//! Positive numbers with more range than `f64`, and the buckets that they fall into.

const FRACTION_BITS: u32 = 52;
const FRACTION_MASK: u64 = (1 << FRACTION_BITS) - 1;
/// Room below the smallest normal `f64`, in octaves.
const HEADROOM: u64 = 128;
const BIAS: i32 = 1023 + HEADROOM as i32;
/// The fraction bits that a [`Key`] leaves out. Two remain: four buckets an octave.
const KEY_SHIFT: u32 = FRACTION_BITS - 2;

/// A positive float with a 12-bit exponent in place of the sign, from 2^-1151 to 2^2944.
///
/// Subnormal weights are ordinary numbers here, and totals cannot overflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(
    all(feature = "internal", feature = "serde"),
    derive(serde::Serialize, serde::Deserialize)
)]
pub struct Extended(u64);

impl Extended {
    /// `value` must be finite and above 0.
    #[inline]
    pub fn new(value: f64) -> Self {
        debug_assert!(value > 0.0 && value.is_finite());
        if value >= f64::MIN_POSITIVE { Self::normal(value) } else { Self::subnormal(value) }
    }

    /// `value` must be a normal float above 0.
    #[inline(always)]
    pub(crate) fn normal(value: f64) -> Self {
        Self(value.to_bits() + (HEADROOM << FRACTION_BITS))
    }

    #[cold]
    fn subnormal(value: f64) -> Self {
        Self::new(value * pow2(64)).times_pow2(-64)
    }

    /// `significand · 2^(exponent − 52)`, for a significand from 2^52 to 2^53 inclusive.
    #[inline]
    pub(crate) fn from_parts(significand: u64, exponent: i32) -> Self {
        Self((((exponent + BIAS - 1) as u64) << FRACTION_BITS) + significand)
    }

    #[inline]
    pub(crate) fn pow2(exponent: i32) -> Self {
        Self::from_parts(1 << FRACTION_BITS, exponent)
    }

    /// Exactly `self · 2^exponent`, which must be in range.
    #[inline]
    pub fn times_pow2(self, exponent: i32) -> Self {
        Self(self.0.wrapping_add_signed(i64::from(exponent) << FRACTION_BITS))
    }

    /// The integer part of the binary logarithm.
    #[inline]
    pub fn exponent(self) -> i32 {
        (self.0 >> FRACTION_BITS) as i32 - BIAS
    }

    /// The value divided by `2^exponent`: from 1 to below 2.
    #[inline]
    pub fn mantissa(self) -> f64 {
        f64::from_bits(self.0 & FRACTION_MASK | 1f64.to_bits())
    }

    /// The mantissa as a 53-bit integer.
    #[inline]
    pub(crate) fn significand(self) -> u64 {
        self.0 & FRACTION_MASK | 1 << FRACTION_BITS
    }

    /// The nearest `f64`; infinity past `f64::MAX`.
    pub(crate) fn to_f64(self) -> f64 {
        times_pow2(self.mantissa(), self.exponent())
    }

    /// The least `f64` that is no smaller, which may be infinity.
    pub(crate) fn round_up(self) -> f64 {
        let near = self.to_f64();
        if near == 0.0 || (near.is_finite() && Self::new(near) < self) {
            near.next_up()
        } else {
            near
        }
    }

    #[inline]
    pub(crate) fn key(self) -> Key {
        Key((self.0 >> KEY_SHIFT) as u16)
    }

    /// How much of its bucket's bound this weight fills, in 65,536ths, rounded down with a margin:
    /// `fill + 1 ≤ 65536·weight/bound < fill + 3`.
    #[inline]
    pub(crate) fn fill(self) -> u16 {
        const RECIPROCALS: [u64; 4] = [(1 << 30) / 5, (1 << 30) / 6, (1 << 30) / 7, (1 << 30) / 8];
        let reciprocal = RECIPROCALS[(self.0 >> KEY_SHIFT) as usize % 4];
        (((u128::from(self.significand()) * u128::from(reciprocal)) >> 64) - 1) as u16
    }
}

/// Names the bucket of the weights from [`Key::least`] to below [`Key::bound`].
///
/// Heavier buckets have larger keys, and a bound is at most 5/4 of its least weight.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key(pub(crate) u16);

impl Key {
    /// Above the key of every weight.
    pub(crate) const END: Self = Self(((2047 + HEADROOM) * 4) as u16);

    /// The key of the smallest normal `f64`.
    pub(crate) const FIRST_NORMAL: Self = Self(((1 + HEADROOM) * 4) as u16);

    /// What the key of a normal `value` is above [`Self::FIRST_NORMAL`], plus 4. Other floats give
    /// less than 4 or lie past [`Self::END`].
    #[inline(always)]
    pub(crate) fn raw(value: f64) -> usize {
        (value.to_bits() >> KEY_SHIFT) as usize
    }

    #[inline]
    pub(crate) fn least(self) -> Extended {
        Extended(u64::from(self.0) << KEY_SHIFT)
    }

    #[inline]
    pub(crate) fn bound(self) -> Extended {
        Extended((u64::from(self.0) + 1) << KEY_SHIFT)
    }
}

/// `2^exponent`, for the exponent of a normal `f64`.
#[inline]
pub(crate) const fn pow2(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << FRACTION_BITS)
}

/// `value · 2^exponent`, rounded once, for a value from 2^-200 to 2^200 and any exponent.
#[inline]
pub(crate) fn times_pow2(value: f64, exponent: i32) -> f64 {
    let exponent = exponent.clamp(-1400, 1400);
    value * pow2(exponent / 2) * pow2(exponent - exponent / 2)
}
