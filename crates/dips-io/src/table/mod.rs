//! Reading tables in one pass, on several threads, and writing rows back.
//!
//! The reader of one of the `formats` is a `source`: it cuts its file into pieces, one after the
//! other. The `files` of a table are `joined` by the names of their columns. In the `scan`, any
//! thread turns a piece into a `batch` of rows and reads its `numbers`. The batches then take turns
//! to learn where in the table they stand. Afterwards, `fetch` finds chosen rows again.

mod batch;
mod cell;
mod fetch;
mod files;
mod formats;
mod joined;
mod meaning;
mod numbers;
mod open;
mod report;
mod scan;
mod source;
mod threads;
mod write;

pub use cell::{Cell, Row};
pub use fetch::{Handle, Places};
pub use files::Files;
#[cfg(feature = "parquet")]
pub use formats::arrow::{Column, DESIGN_KEY};
pub(crate) use formats::{Binary, is_json, title_notice};
pub(crate) use meaning::Meaning;
pub use open::Table;
pub use report::Report;
pub use scan::{Order, Part, Summary};
pub use source::{Options, Schema};
pub(crate) use threads::lock;
pub use write::{Format, Writer};
