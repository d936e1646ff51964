//! Parquet.
//!
//! A column is read by its Parquet type alone, so its text does not depend on the Arrow schema that
//! the file may hold. That schema is handed on when the column is written as Parquet again.
//!
//! The library trusts the sizes that a file claims, so the footer and the pages' headers are read
//! here first. The headers also tell where each page's rows start, with or without a page index. So
//! threads share a row group of any size, and pages without a wanted row are never unpacked.

mod categories;
mod footer;
mod pages;
mod read;
mod schema;
mod thrift;
mod write;

pub(crate) use read::open;
pub(crate) use write::begin;
