//! Estimates from a sample: Horvitz–Thompson totals, and the ratios of two of them, which means and
//! shares are too.
//!
//! An [`Estimation`] checks rows and takes them into an [`Estimator`], which keeps running sums.
//! Only its [`Estimates`] need the design, which is [`Assumed`].

mod assumed;
mod columns;
mod estimator;
mod figures;
mod intervals;
mod sums;

pub use assumed::{Assumed, Carried};
pub use columns::Estimation;
pub use estimator::{Estimator, Observation, Target};
pub use figures::{Estimate, Estimates};
pub use intervals::{Interval, check_confidence};
