//! The DIPS paper in full: its own layout, its baselines and its experiments.
//!
//! This crate is internal, and its interface changes freely: `dips experiment` is the way in.
//! `docs/paper.md` maps each part of the paper to its code.

mod baselines;
pub mod experiments;
mod method;
mod paper;
mod sampled_graph;
mod scan;

pub use baselines::{BruteForce, RBss, RHss, ROdss};
pub use method::{Generator, Method, Product};
pub use paper::Paper;
pub use sampled_graph::SampledGraph;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
