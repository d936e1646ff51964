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
pub(crate) mod root_counts;
pub(crate) mod roots;
mod sampler;
pub(crate) mod threshold;
pub(crate) mod walker;
pub(crate) mod worlds;

pub(crate) use pool::Pool;
pub(crate) use roots::Roots;
pub(crate) use sampler::Sampler;
pub(crate) use worlds::Worlds;

use crate::{Error, Node};

/// The size of a first round of independent sets. One of them may be as large as the graph.
pub(crate) const FIRST_SETS: u64 = 16;

/// Where the sets of a selection come from: fresh roots, worlds, or those that a tracker keeps.
pub(crate) trait Source {
    /// An empty pool. Its sets will be independent of those of any earlier one.
    fn new_pool(&mut self) -> Pool;

    /// Grows `pool` to `len` samples. Sets that hold one of the `sentinels` may be only counted.
    fn grow(&mut self, pool: &mut Pool, len: u64, sentinels: &[Node]) -> Result<(), Error>;

    /// The samples of the first round.
    fn first_size(&self) -> u64 {
        FIRST_SETS
    }

    /// Before the first round, about the least work in which it can give precise seeds.
    fn least_work(&self) -> f64 {
        0.0
    }

    /// For each node, the expected number of its live out-arcs; or nothing.
    fn strengths(&self) -> &[f32] {
        &[]
    }
}
