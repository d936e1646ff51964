//! Samples and draws. They only read, so threads can share an index.
//!
//! A query finds its [`scale`], tosses a coin for each heavy element, and reaches the others by the
//! hits of a Poisson process: through the table ([`sample`]), or bucket by bucket if they are many
//! ([`walk`]). A [`draw`] is one hit that is kept. A large index waits for memory, so a [`batch`]
//! asks for that of many hits before it reads any, and a [`hint`] for that of later words.
//! The elements of the [`tree`] are hit through that. A few queries give an [`exact`] size.

pub(crate) mod batch;
pub(crate) mod draw;
pub(crate) mod exact;
pub(crate) mod hint;
pub(crate) mod hit;
pub(crate) mod queries;
pub(crate) mod sample;
pub(crate) mod scale;
pub(crate) mod tree;
pub(crate) mod walk;
