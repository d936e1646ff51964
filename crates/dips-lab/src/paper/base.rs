//! The base b, and the buckets and chunks that it makes.

/// The base b. Bucket j holds the weights above b^j, up to b^(j+1).
#[derive(Clone, Copy)]
pub(super) struct Base(pub(super) u32);

impl Base {
    pub(super) const fn new(base: u32) -> Self {
        assert!(2 <= base && base <= 64);
        Self(base)
    }

    #[inline]
    pub(super) fn power(self, exponent: i32) -> f64 {
        match self.0.is_power_of_two() {
            true => f64::from_bits(((exponent * self.0.ilog2() as i32 + 1023) as u64) << 52),
            false => f64::from(self.0).powi(exponent),
        }
    }

    #[inline]
    pub(super) fn bucket(self, weight: f64) -> i32 {
        if self.0.is_power_of_two() {
            return (((weight.to_bits() - 1) >> 52) as i32 - 1023)
                .div_euclid(self.0.ilog2() as i32);
        }
        let guess = weight.log(f64::from(self.0)).floor() as i32;
        guess + i32::from(weight > self.power(guess + 1)) - i32::from(weight <= self.power(guess))
    }

    /// ⌈log_b n⌉, and at least 1.
    pub(super) fn chunk_len(self, n: usize) -> usize {
        (n.max(2) - 1).ilog(self.0 as usize) as usize + 1
    }
}
