//! Exact sampling by weight from data that keeps changing.
//!
//! A *sample* is a set: each element enters it independently, with a probability in proportion to
//! its weight (Poisson πps sampling). A *draw* is one element. Inserting, removing and reweighting
//! an element take O(1) time, and so does the query that follows, plus O(1) for each element that
//! it is expected to return. The method follows Huang and Wang, "DIPS: Optimal Dynamic Index for
//! Poisson πps Sampling" (KDD 2025).
//!
//! - [`PpsIndex`] has the ids 0, 1, 2, …. It is the faster and smaller one.
//! - [`PpsMap`] has any hashable key.
//! - [`Design`] says how large samples are.
//! - [`Lookahead`] speeds up a loop of single draws and updates on a large index.
//!
//! # Examples
//!
//! Estimate a total from a sample, by dividing each value by its inclusion probability:
//!
//! ```
//! use dips::{Design, PpsIndex};
//! use rand::SeedableRng;
//!
//! let staff = |firm: usize| (1 + firm % 500) as f64;
//! let payroll = |firm: usize| staff(firm) * (40 + firm % 7) as f64;
//! let mut firms = PpsIndex::from_weights((0..100_000).map(staff))?;
//! firms.remove(17);
//!
//! let design = Design::expected_size(2000.0)?;
//! let sample = firms.sample(design, &mut rand::rngs::StdRng::seed_from_u64(1));
//! let probabilities = firms.probabilities_of(sample.iter().copied(), design).flatten();
//! let estimate: f64 = sample.iter().zip(probabilities).map(|(&id, p)| payroll(id) / p).sum();
//!
//! let truth: f64 = firms.iter().map(|(id, _)| payroll(id)).sum();
//! assert!((estimate / truth - 1.0).abs() < 0.1);
//! # Ok::<(), dips::Error>(())
//! ```
//!
//! Queries take `&self`, so threads can share an index, each with a generator of its own:
//!
//! ```
//! let index = dips::PpsIndex::from_weights([1.0, 2.0, 3.0])?;
//! std::thread::scope(|scope| {
//!     for _ in 0..2 {
//!         scope.spawn(|| index.draw(&mut rand::rng()));
//!     }
//! });
//! # Ok::<(), dips::Error>(())
//! ```
//!
//! # With rand 0.8 or 0.9
//!
//! The methods take a generator of rand 0.10. A program on an older rand adds this one under another
//! name, `rand10 = { package = "rand", version = "0.10" }`, and seeds a generator from its own:
//!
//! ```
//! # use rand as rand10;
//! use rand10::SeedableRng as _;
//!
//! let seed: [u8; 32] = rand::random(); // or `rng.gen()`, from the older generator
//! let mut rng = rand10::rngs::Xoshiro256PlusPlus::from_seed(seed);
//! assert_eq!(dips::PpsIndex::from_weights([0.0, 2.0])?.draw(&mut rng), Some(1));
//! # Ok::<(), dips::Error>(())
//! ```
//!
//! To draw from the older generator itself, wrap it. With `Old` as its trait `RngCore`:
//!
//! ```
//! # use rand::{self as rand10, Rng as Old};
//! use std::convert::Infallible;
//!
//! struct Lent<'a, R>(&'a mut R);
//!
//! impl<R: Old> rand10::TryRng for Lent<'_, R> {
//!     type Error = Infallible;
//!
//!     fn try_next_u32(&mut self) -> Result<u32, Infallible> {
//!         Ok(self.0.next_u32())
//!     }
//!     fn try_next_u64(&mut self) -> Result<u64, Infallible> {
//!         Ok(self.0.next_u64())
//!     }
//!     fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
//!         Ok(self.0.fill_bytes(bytes))
//!     }
//! }
//!
//! # let mut old = rand::rng();
//! assert_eq!(dips::PpsIndex::from_weights([0.0, 2.0])?.draw(&mut Lent(&mut old)), Some(1));
//! # Ok::<(), dips::Error>(())
//! ```
//!
//! # Precision
//!
//! A weight is any finite `f64` that is 0 or more, subnormals included. The total may pass
//! `f64::MAX`. After any history of updates:
//!
//! - The total weight is exact, and is rounded once when it is read.
//! - A reported probability is within a relative 4·10⁻¹⁶ of the true one (down to 2·10⁻³⁰⁸, where
//!   `f64` itself loses digits).
//! - Given uniform random words, an element of true probability `p` is sampled or drawn with a
//!   probability within `10⁻¹³·p + 10⁻¹⁷` of it. One of weight 0 is never sampled, and a take-all
//!   one always.
//!
//! The total is an integer sum, so no error builds up. Each probability is a few floating-point
//! operations away from it, which gives the relative term. Each choice is made with 64 random bits,
//! which gives the absolute term.
//!
//! # Reproducibility
//!
//! The same generator state and the same operations give the same results, whatever the hasher.
//! A release that changes seeded results (never their distribution) raises the minor version.
//!
//! # Features
//!
//! `serde` stores [`PpsIndex`] and [`PpsMap`] as their ids or keys and weights, with a format
//! version. Later releases read all earlier versions. With `serde_json`, turn on its
//! `float_roundtrip` feature, or weights may come back changed in the last bit.

#![cfg_attr(not(feature = "internal"), allow(unreachable_pub))]

mod design;
mod engine;
mod error;
mod index;
mod iter;
mod keys;
mod lookahead;
mod map;
mod samples;
#[cfg(feature = "serde")]
mod serde;

/// Parts that the other dips crates share. They are no part of the interface, and change freely.
#[cfg(feature = "internal")]
#[doc(hidden)]
pub mod internal {
    pub use crate::engine::numbers::exact_sum::ExactSum;
    pub use crate::engine::numbers::extended::Extended;
    pub use crate::engine::numbers::poisson::{MAX_MEAN, Poisson};
    pub use crate::engine::numbers::prefetch::prefetch;
    pub use crate::engine::numbers::random_bits::{Coin, fraction, push_if, spread};
    pub use crate::engine::numbers::scale::Scale;
}

pub use design::Design;
pub use error::{Error, KeyError};
pub use index::PpsIndex;
pub use iter::{IndexIter, MapIter};
pub use lookahead::Lookahead;
pub use map::PpsMap;
pub use samples::Samples;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
