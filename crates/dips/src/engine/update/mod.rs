//! An index and its updates. All arguments have been checked by the time they arrive here.
//!
//! An update moves one entry between two buckets, and adds two integers to the total. [`engine`]
//! does that in general. [`fast`] does the common case in as few instructions as it can. A small
//! index changes a few lines of its tree instead.

pub(crate) mod engine;
pub(crate) mod fast;
