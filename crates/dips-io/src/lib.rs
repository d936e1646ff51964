//! The readers and writers of dips. This crate is internal: its interface changes freely.
//!
//! It has four layers, and each uses only those before it:
//!
//! 1. `source` opens a file, unpacks it and decodes it.
//! 2. `text` cuts delimited text into cells, and reads their numbers.
//! 3. [`table`] passes over the rows of a table in any format, and writes rows back.
//! 4. [`graph`] reads edge tables and the other formats of graphs.

// What only the optional formats need is unused without them.
#![cfg_attr(not(all(feature = "parquet", feature = "workbooks", feature = "xml")), allow(unused))]

pub mod chart;
mod error;
mod feature;
pub mod graph;
mod memory;
mod output;
mod source;
pub mod table;
mod text;
mod time_unit;

pub use dips_notice::{Kind, Notice, Place, Setting, Value, set, setting, switch};
use error::bail;
pub use error::{Error, Result, is_decoding};
pub use feature::Feature;
pub use memory::is_granted;
pub use output::Output;
pub use source::{Encoding, Input, quote};
pub use text::number::{Decimal, shortest};
pub use text::twins;
pub use time_unit::TimeUnit;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
