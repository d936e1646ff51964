//! Where the elements lie.
//!
//! [`slots`] lead from an id to its weight. [`buckets`] group the elements by weight, four to an
//! octave, so that those of one bucket are nearly alike; their [`entries`] lead back to the ids.
//! Both lie in pages, so no update moves much memory, at the price of one more cached read.
//! [`filing`] fills the buckets all at once, with memory from [`huge_pages`]. [`extremes`] follow
//! the least and the largest weight. [`vacancies`] lead to the ids that can be reused.
//! Elements that are in no bucket are in the [`sum_tree`].

pub(crate) mod buckets;
pub(crate) mod entries;
pub(crate) mod extremes;
pub(crate) mod filing;
pub(crate) mod huge_pages;
pub(crate) mod key_set;
pub(crate) mod slots;
pub(crate) mod sum_tree;
pub(crate) mod vacancies;
