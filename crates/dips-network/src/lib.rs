//! Graphs whose nodes have the user's own names, for the `dips` command and the Python package.
//!
//! | module | its job |
//! |---|---|
//! | `names` | from a name to a node and back, whatever type a name has |
//! | `arcs` | what the arcs of a graph are like, and the building of a graph from lists of them |
//! | `load` | a graph from a file, if there is `room` |
//! | `network` | updates, by name |
//! | `question` | what a selection or a simulation is asked, and its result |
//! | `windows` | a selection for each window of a `log`, along a `schedule` |
//!
//! This crate is internal: its interface changes freely.

mod arcs;
mod load;
mod log;
mod names;
mod network;
mod question;
mod room;
mod schedule;
mod windows;

pub use arcs::ArcKind;
pub use load::{Loaded, load};
pub use names::{NodeNames, explain};
pub use network::Network;
pub use question::{Details, Question, Selection, Spread, Watcher};
pub use room::check_room;
pub use schedule::Schedule;
pub use windows::{Window, Windows};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
