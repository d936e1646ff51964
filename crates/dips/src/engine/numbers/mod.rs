//! Arithmetic that loses nothing, and the randomness that is built on it. It knows no index.
//!
//! The total weight is an integer ([`exact_sum`]), so it does not depend on the history. Floats of
//! more range ([`extended`]) keep sums and ratios of any weights finite, and their leading bits
//! name a weight's bucket. A [`scale`] turns a weight into a probability. [`poisson`] and
//! [`random_bits`] turn one random word into a count, a position or a coin.

pub(crate) mod exact_sum;
pub(crate) mod extended;
pub(crate) mod poisson;
pub(crate) mod prefetch;
pub(crate) mod random_bits;
pub(crate) mod scale;
