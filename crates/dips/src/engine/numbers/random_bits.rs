//! Small tools for turning random words into choices.

use rand::Rng;

use super::extended::pow2;

/// Splits `word · range / 2^64` into its integer part and its fraction.
#[inline]
pub fn spread(word: u64, range: u64) -> (u64, u64) {
    let product = u128::from(word) * u128::from(range);
    ((product >> 64) as u64, product as u64)
}

/// A fraction of 2^64 as a float.
#[inline]
pub fn fraction(word: u64) -> f64 {
    word as f64 * pow2(-64)
}

/// A [`fraction`] without its last bit, which is quicker to convert.
#[inline(always)]
pub(crate) fn short_fraction(word: u64) -> f64 {
    (word >> 1) as i64 as f64 * pow2(-63)
}

/// Appends `item` if `keep`, with no branch on it.
#[inline]
pub fn push_if<T>(out: &mut Vec<T>, item: T, keep: bool) {
    let len = out.len() + usize::from(keep);
    out.push(item);
    out.truncate(len);
}

/// A biased coin. Its probability is rounded down to a multiple of 2^-63, so 0 and 1 are exact.
#[derive(Clone, Copy)]
pub struct Coin(u64);

impl Coin {
    /// A coin that shows heads with this probability.
    #[inline]
    pub fn new(probability: f64) -> Self {
        Self((probability * pow2(63)) as u64)
    }

    /// Whether the random `word` is heads.
    #[inline]
    pub fn shows(self, word: u64) -> bool {
        word >> 1 < self.0
    }

    /// Whether a toss is heads.
    #[inline]
    pub fn toss<R: Rng + ?Sized>(self, rng: &mut R) -> bool {
        self.shows(rng.next_u64())
    }
}
