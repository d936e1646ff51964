//! What one round of size reduction asks of the level below it.

use super::base::Base;
use super::table::Table;
use crate::Generator;

/// A structure over the elements `0..n`, of which those of weight 0 are absent: the method M.
pub(super) trait Level {
    fn new(n: usize, base: Base) -> Self;

    fn set(&mut self, id: usize, weight: f64, table: &mut Table);

    /// Emits each element independently, with probability `min(1, scale·w)`.
    fn query(&self, scale: f64, rng: &mut Generator, emit: &mut impl FnMut(usize, &mut Generator));
}
