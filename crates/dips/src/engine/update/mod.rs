//! An index and its updates. Ids and weights have been checked by the time they arrive here.
//!
//! An update moves one entry between two buckets, or changes a path of the tree, and adds two
//! integers to the total. [`engine`] does that in general. [`fast`] does the common case in as few
//! instructions as it can. Now and then a new [`layout`] divides the elements between the two.

pub(crate) mod engine;
pub(crate) mod fast;
pub(crate) mod layout;
