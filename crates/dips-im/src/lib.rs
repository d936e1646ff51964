//! Influence maximization on graphs that change.
//!
//! A [`Graph`] takes insertions, deletions and changes of weight in O(1) expected time.
//! [`Graph::select_seeds`] finds `k` nodes whose cascade reaches far, with a certified ratio to the
//! best, and [`Graph::spread`] simulates the cascade of any seed set. Both run on rayon's threads,
//! and give the same result on any number of them. A [`Tracker`] keeps the seeds current from one
//! update to the next. [`Graph::sample_in_neighbors`] samples the in-arcs of many nodes by weight.
//!
//! # Examples
//!
//! ```
//! use dips_im::{Graph, Options, Weights};
//!
//! let mut graph = Graph::new(Weights::Relative);
//! let [a, b, c] = [graph.insert_node()?, graph.insert_node()?, graph.insert_node()?];
//! graph.insert_arc(a, c, 9.0)?; // live with probability 0.9
//! graph.insert_arc(b, c, 1.0)?;
//!
//! let options = Options::new(1);
//! assert_eq!(graph.select_seeds(1, &options)?.seeds, [a]);
//! assert!((graph.spread(&[a], &options)?.mean - 1.9).abs() < 0.02);
//!
//! graph.insert_arc(b, c, 81.0)?; // now a → c is live with probability 0.1
//! assert_eq!(graph.select_seeds(1, &options)?.seeds, [b]);
//! # Ok::<(), dips_im::Error>(())
//! ```

#![cfg_attr(not(feature = "internal"), allow(unreachable_pub))]

mod audience;
mod build;
mod error;
mod forward;
mod graph;
mod in_arcs;
mod neighbors;
mod node_set;
mod options;
mod parallel;
mod select;
mod sets;
mod spread;
mod sums;
#[cfg(test)]
mod tests;
mod tracker;
mod trivalency;
mod workers;

/// Parts that the other dips crates share. They are no part of the interface, and change freely.
#[cfg(feature = "internal")]
#[doc(hidden)]
pub mod internal {
    pub use crate::build::{Builder, Values};
    pub use crate::options::Generator;
    pub use crate::parallel::in_parallel;
    pub use crate::select::select_seeds;
    pub use crate::sets::expand::{Expander, InArcSampler, Visit};
    pub use crate::spread::by_sets::spread_by_sets;
}

pub use build::Tidied;
pub use build::arcs::Arcs;
pub use error::Error;
pub use graph::{Graph, Node, Weights};
pub use options::{Model, Options, Progress};
pub use select::Selection;
pub use spread::{Cascades, Details, Reach};
pub use sums::Spread;
pub use tracker::Tracker;
pub use trivalency::trivalency;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
