//! One-pass πps sampling of tables, and estimation from the samples.
//!
//! Each row gets a random number u, and is in the sample if u is below its inclusion probability.
//! A [`Reservoir`] sees the rows in any order and any number of parts, and ends in a [`Plan`], which
//! says of any row whether it is in the sample. Only a fixed size with exact probabilities
//! ([`Method::Exact`]) needs the rows in order.
//!
//! The command and Python both hand over a table as batches of [`Rows`]. A [`Layout`] checks them
//! and takes them into a reservoir, and an [`Estimation`] into an estimator. For tables in files,
//! [`files`] makes the whole passes.
//!
//! This crate is internal, and its interface changes freely: the `dips` command and the Python
//! package are the ways in.

mod design;
mod estimate;
pub mod files;
mod label;
mod layout;
mod notices;
mod numbers;
mod plan;
mod repeat;
mod reservoir;
mod rows;
mod slot;
mod stratum;
mod subtotals;
mod var_opt;

pub use design::{Allocation, Design, Error, Method, Size};
pub use estimate::{
    Assumed, Carried, Estimate, Estimates, Estimation, Estimator, Interval, Observation, Target,
    check_confidence,
};
pub use label::{Label, join, shown, split};
pub use layout::Layout;
pub use notices::SECOND_PHASE;
pub use numbers::Numbers;
pub use plan::{Plan, Sampled, Unit};
pub use repeat::{Frame, Member, check_repeat};
pub use reservoir::Reservoir;
pub use rows::{Rows, check_ids};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
