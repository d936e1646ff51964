//! The lookup table, which leads from one random word to one element.
//!
//! [`cells`] of equal mass are dealt to the buckets, so a [`lookup`] finds each element in proportion
//! to its bucket's bound. [`thinning`] rejects the surplus. A [`plan`] says how many lookups a query
//! needs. [`bucketed`] keeps the buckets, the cells and the plan in step: an update rarely moves a
//! cell, and the cells are dealt afresh only when their number has changed severalfold.

pub(crate) mod bucketed;
pub(crate) mod cells;
pub(crate) mod lookup;
pub(crate) mod plan;
pub(crate) mod thinning;
