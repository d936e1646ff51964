//! Drawing RR sets. The RR set of a root is the nodes that reach it through live arcs, so a seed
//! set's spread is the number of roots whose set it *covers*, on average.
//!
//! There are two ways to draw them, and both fill a [`Pool`]:
//!
//! - [`Roots`] searches back from one random root a set. Its sets are independent, and it touches
//!   only what it finds.
//! - [`Worlds`] draws all live arcs once, which gives the set of every root. Sets that are alike
//!   are found and stored once, so it wins where sets are tiny or huge.

pub(crate) mod batch;
pub(crate) mod expand;
pub(crate) mod pool;
pub(crate) mod roots;
pub(crate) mod threshold;
pub(crate) mod walker;
pub(crate) mod worlds;

pub(crate) use pool::Pool;
pub(crate) use roots::Roots;
pub(crate) use worlds::Worlds;
