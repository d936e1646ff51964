//! From hits to inclusions.
//!
//! Hits arrive as a Poisson process, so the hits on different slots are independent. They are
//! thinned until an element of probability `p` is hit at the rate `−ln(1 − p)`. It is then hit at
//! least once with probability exactly `p`, and repeats are dropped.
//!
//! How far into its slot a hit falls is a uniform number, the *coin*, which does the thinning.

use super::cells::POINT;
use crate::engine::numbers::extended::pow2;
use crate::engine::store::entries::Entry;

/// Buckets whose bound has a higher probability are *heavy*: each element gets a coin of its own.
pub(crate) const HEAVY: f64 = 0.25;

/// At least `−ln(1 − p) / p` for every `p ≤ most ≤ HEAVY`, with a margin for rounding.
#[inline]
pub(crate) fn inflation(most: f64) -> f64 {
    1.0 + pow2(-40) + 0.625 * most
}

/// Whether `level < −ln(1 − p)`, for `p ≤ 2/3`.
#[inline]
pub(crate) fn catches(level: f64, p: f64) -> bool {
    level < p || (level < p + p * p && level < -(-p).ln_1p())
}

/// Settles nearly every hit with one multiplication, from the entry's fill alone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct QuickTest {
    per_fill: u32,
    doubt: u32,
}

/// What a [`QuickTest`] says of a hit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Verdict {
    pub(crate) keep: bool,
    /// `keep` is false but may be wrong: the hit needs the exact test.
    pub(crate) in_doubt: bool,
}

impl QuickTest {
    /// `kept ≤ 1` is a bound's probability divided by its slot's rate of hits.
    #[inline]
    pub(crate) fn new(kept: f64, inflation: f64) -> Self {
        // The slack covers the rounding of `per_fill` (2^16 at most) and of the fill (3·2^14).
        let doubt = (kept * ((inflation - 1.0) * pow2(POINT as i32))) as u32 + (1 << 17);
        Self { per_fill: 0, doubt }.keeping(kept)
    }

    /// The same doubt, for a `kept` that is no larger.
    #[inline]
    pub(crate) fn keeping(self, kept: f64) -> Self {
        // Adding 2^52 leaves the nearest integer in the low bits; the 1/2 makes that round down.
        let per_fill = (kept * pow2(POINT as i32 - 16) - 0.5).max(0.0) + pow2(52);
        Self { per_fill: per_fill.to_bits() as u32, ..self }
    }

    /// `coin` has [`POINT`] bits.
    #[inline]
    pub(crate) fn judge(self, entry: Entry, coin: u32) -> Verdict {
        let excess = coin.wrapping_sub(self.per_fill * u32::from(entry.fill));
        Verdict { keep: excess.cast_signed() < 0, in_doubt: excess < self.doubt }
    }
}
