//! Graphs whose nodes have the user's own names.
//!
//! This crate is internal: its interface changes freely.

mod load;
mod log;
mod schedule;
mod windows;

pub use load::{Loaded, above_one, load, probability};
pub use schedule::Schedule;
pub use windows::{Window, Windows};
