//! DIPS as the paper lays it out, with its corrections and nothing else changed.
//!
//! The paper's levels pick a bucket and then sample inside it, which ties the elements of a bucket
//! together. Here every level answers one question: include each element independently with
//! probability `min(1, scale·w)`. A level asks the one below it to *offer* its buckets at `b` times
//! the scale, which is at least the chance that a bucket holds a candidate, and thins to that chance.

mod base;
mod bounded_ratio;
mod level;
mod lookup;
mod size_reduction;
mod subcritical;
mod table;

use base::Base;
use dips::internal::ExactSum;
use level::Level;
use lookup::Lookup;
use size_reduction::Reduced;
use table::Table;

use crate::{Generator, Method};

/// Theorem 1 and Algorithm 4: two rounds of size reduction over a lookup table, rebuilt when the
/// size doubles or halves. `B` is the base b, from 2 to 64.
pub struct Paper<const B: u32 = 4> {
    levels: Reduced<Reduced<Lookup>>,
    table: Table,
    total: ExactSum,
    /// c / W.
    scale: f64,
    c: f64,
    old_size: usize,
}

impl<const B: u32> Paper<B> {
    const BASE: Base = Base::new(B);

    fn rescale(&mut self) {
        self.scale = self.c / self.total.to_f64();
    }

    /// The rows of the lookup table that have been made.
    pub fn table_rows(&self) -> usize {
        self.table.len()
    }
}

impl<const B: u32> Method for Paper<B> {
    const NAME: &'static str = "DIPS (paper)";
    const BYTES: (u64, u64) = (24, 4000);

    fn build(weights: &[f64]) -> Self {
        let mut total = ExactSum::ZERO;
        weights.iter().for_each(|&weight| total.add(weight));
        let old_size = weights.iter().filter(|&&weight| weight > 0.0).count();
        let mut table = Table::new(Self::BASE);
        let mut levels = Reduced::new(old_size, Self::BASE);
        levels.fill(weights, &mut table);
        let mut paper = Self { levels, table, total, scale: 0.0, c: 1.0, old_size };
        paper.rescale();
        paper
    }

    fn set_size(&mut self, c: f64) {
        self.c = c;
        self.rescale();
    }

    fn set(&mut self, id: usize, weight: f64) {
        self.total.subtract(self.levels.weight(id));
        self.total.add(weight);
        self.levels.set(id, weight, &mut self.table);
        // The update is done first: as printed, a rebuild would drop it.
        let size = self.levels.size();
        if size > 2 * self.old_size || 2 * size < self.old_size {
            let weights: Vec<f64> =
                (0..self.levels.id_bound()).map(|id| self.levels.weight(id)).collect();
            *self = Self { c: self.c, ..Self::build(&weights) };
        }
        self.rescale();
    }

    fn sample(&self, rng: &mut Generator, ids: &mut Vec<usize>) {
        ids.clear();
        self.levels.query(self.scale, rng, &mut |id, _| ids.push(id));
    }
}
