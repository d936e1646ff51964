//! The readers and writers of the `dips` command.
//!
//! This crate is internal: its interface changes freely.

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

pub use dips_notice::{Kind, Notice, Place, Setting, Value, set, setting, switch};
use error::bail;
pub use error::{Error, Result, is_decoding, quote};
pub use input::Input;
pub use number::{Decimal, shortest};
pub use output::Output;
pub use text::Encoding;
