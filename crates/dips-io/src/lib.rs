//! The readers and writers of the `dips` command.
//!
//! This crate is internal: its interface changes freely, and its messages name the command's flags.

mod archive;
#[cfg(feature = "charts")]
pub mod chart;
mod columns;
mod error;
mod escapes;
mod foreign;
pub mod graph;
mod input;
mod number;
mod output;
mod packing;
pub mod table;
mod text;

pub use error::{Error, Result, quote};
pub use input::Input;
pub use number::{Decimal, shortest};
pub use output::Output;
pub use text::Encoding;
