//! The one trait behind which all methods stand.

use dips::{Design, PpsIndex};
pub use dips_im::internal::Generator;

/// A dynamic method for Poisson πps sampling: element `v` is sampled with probability `c·w(v)/W`.
///
/// Weights are 0 or from 10⁻²⁸⁰ to 10²⁸⁰, and `c` is above 0 and at most 1.
pub trait Method: Sized + Send + Sync {
    /// Its name in tables and plots.
    const NAME: &'static str;
    /// A little more than its peak bytes for each element, and for each instance.
    const BYTES: (u64, u64);

    /// Holds the elements `0..weights.len()`, with `c = 1`.
    fn build(weights: &[f64]) -> Self;

    /// Changes `c`.
    fn set_size(&mut self, c: f64);

    /// Changes a weight, refills a removed id, or inserts the next id.
    fn set(&mut self, id: usize, weight: f64);

    /// Removes an element that is there.
    fn remove(&mut self, id: usize) {
        self.set(id, 0.0);
    }

    /// Clears `ids`, and fills it with a sample.
    fn sample(&self, rng: &mut Generator, ids: &mut Vec<usize>);
}

/// The product's index.
pub struct Product {
    index: PpsIndex,
    design: Design,
}

const VALID: &str = "the arguments of a method are valid";

impl Method for Product {
    const NAME: &'static str = "dips";
    const BYTES: (u64, u64) = (20, 1500);

    fn build(weights: &[f64]) -> Self {
        let index = PpsIndex::from_weights(weights.iter().copied()).expect(VALID);
        Self { index, design: Design::expected_size(1.0).expect(VALID) }
    }

    fn set_size(&mut self, c: f64) {
        self.design = Design::expected_size(c).expect(VALID);
    }

    #[inline]
    fn set(&mut self, id: usize, weight: f64) {
        match id == self.index.next_id() {
            true => _ = self.index.push(weight).expect(VALID),
            false => self.index.set(id, weight).expect(VALID),
        }
    }

    #[inline]
    fn remove(&mut self, id: usize) {
        self.index.remove(id);
    }

    #[inline]
    fn sample(&self, rng: &mut Generator, ids: &mut Vec<usize>) {
        self.index.sample_into(self.design, rng, ids);
    }
}

/// The place of `id` in a list by id, which grows if `id` is the next one.
pub(crate) fn slot<T: Default>(list: &mut Vec<T>, id: usize) -> &mut T {
    if id == list.len() {
        list.push(T::default());
    }
    &mut list[id]
}
