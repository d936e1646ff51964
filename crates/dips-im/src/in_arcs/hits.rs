//! The Poisson process that hits a node's in-arcs.
//!
//! As in the index, an arc of probability `p` is hit at the rate `−ln(1 − p)`, so it is hit at
//! least once with probability `p`, independently of the others. A search visits a node once, so
//! repeats do no harm.

use dips::internal::{MAX_MEAN, Poisson};
use rand::Rng;

use crate::options::Generator;

/// An arc of higher probability is *heavy*, and gets a coin of its own.
pub(crate) const HEAVY: f64 = 0.5;

/// A lower and an upper bound on `−ln(1 − p)`, for `p ≤ HEAVY`.
#[inline]
pub(crate) fn rate_bounds(p: f64) -> (f64, f64) {
    let square = p * p;
    let least = p + square * (0.5 + p * (1.0 / 3.0));
    (least, least + 0.5 * square * square)
}

/// Whether `level < −ln(1 − p)`, for `p ≤ HEAVY`.
#[inline]
pub(crate) fn catches(level: f64, p: f64) -> bool {
    let (least, most) = rate_bounds(p);
    // The first test is rarely true, so it is the only branch.
    if (level >= least) & (level < most) { level < -(-p).ln_1p() } else { level < least }
}

/// A Poisson number of hits: the sum of `rounds` counts.
#[derive(Clone, Copy)]
#[repr(C, packed)]
pub(crate) struct Hits {
    row: u8,
    rounds: u32,
}

impl Hits {
    /// With a mean that is a little above `mean`, or 0 if that is.
    pub(crate) fn at_least(mean: f64) -> Self {
        let rounds = if mean == 0.0 { 0 } else { (mean / MAX_MEAN) as u32 + 1 };
        Self { row: Poisson::row_for(mean / f64::from(rounds.max(1))), rounds }
    }

    #[inline]
    pub(crate) fn mean(self) -> f64 {
        Poisson::at_row(self.row).mean * f64::from(self.rounds)
    }

    #[inline]
    pub(crate) fn count(self, rng: &mut Generator) -> usize {
        let poisson = Poisson::at_row(self.row);
        let mut count = || {
            let word = rng.next_u64();
            poisson.count_from_byte((word >> 56) as u8).unwrap_or_else(|| poisson.count(word))
        };
        if self.rounds == 1 { count() } else { (0..self.rounds).map(|_| count()).sum() }
    }
}
