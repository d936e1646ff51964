//! One-pass πps sampling of tables, and estimation from the samples.
//!
//! Each row gets a random number u, and is in the sample if u is below its inclusion probability.
//! A [`Reservoir`] sees the rows in any order and any number of parts, and ends in a [`Plan`], which
//! says of any row whether it is in the sample. Only a fixed size with exact probabilities
//! ([`Method::Exact`]) needs the rows in order.
//!
//! This crate is internal, and its interface changes freely: the `dips` command and the Python
//! package are the ways in.

mod design;
mod estimate;
mod label;
mod notices;
mod numbers;
mod plan;
mod repeat;
mod reservoir;
mod stratum;
mod var_opt;

pub use design::{Allocation, Design, Error, Method, Size};
pub use estimate::{Estimate, Estimator, Interval, check_confidence};
pub use label::{has_empty_value, join, shown};
pub use notices::{SECOND_PHASE, is_sum_of_others};
pub use numbers::Numbers;
pub use plan::{Plan, Unit};
pub use repeat::{Frame, MAX_REPEATED};
pub use reservoir::{Reservoir, Sampled, repeated_id};
