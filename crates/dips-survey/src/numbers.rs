//! The random number of each row. These functions are fixed: permanent numbers must stay the same.

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};
use siphasher::sip::SipHasher24;

/// Gives each row a number between 0 and 1.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Numbers {
    seed: u64,
    start: u64,
}

/// The top 52 bits, as the middle of their interval: never 0 or 1.
#[inline]
fn unit(word: u64) -> f64 {
    ((word >> 12) as i64 as f64 + 0.5) * f64::EPSILON
}

impl Numbers {
    /// For a random seed.
    pub fn new(seed: u64) -> Self {
        Self { seed, start: SipHasher24::new_with_keys(seed, 1).hash(&[]) }
    }

    /// Numbers for rows that are independent of these.
    pub(crate) fn further(self) -> Self {
        Self { start: SipHasher24::new_with_keys(self.seed, 2).hash(&[]), ..self }
    }

    /// A generator of a row's own, which is independent of all numbers.
    pub(crate) fn generator(self, row: u64) -> Xoshiro256PlusPlus {
        let seed = SipHasher24::new_with_keys(self.seed, 3).hash(&row.to_le_bytes());
        Xoshiro256PlusPlus::seed_from_u64(seed)
    }

    /// The permanent random number of `id`: SipHash-2-4 of its UTF-8, with the key (seed, 0).
    #[inline]
    pub fn of_id(self, id: &str) -> f64 {
        unit(SipHasher24::new_with_keys(self.seed, 0).hash(id.as_bytes()))
    }

    /// The number of the row that has `row` rows before it: that output of a SplitMix64 generator.
    #[inline]
    pub fn of_row(self, row: u64) -> f64 {
        let word = self.start.wrapping_add(row.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        unit(word ^ word >> 31)
    }
}
