//! One coin for each element.

use dips::internal::ExactSum;

use crate::method::slot;
use crate::scan::uniform;
use crate::{Generator, Method};

/// O(1) updates, and O(n) queries.
pub struct BruteForce {
    weights: Vec<f64>,
    total: ExactSum,
    c: f64,
}

impl Method for BruteForce {
    const NAME: &'static str = "brute force";
    const BYTES: (u64, u64) = (9, 400);

    fn build(weights: &[f64]) -> Self {
        let mut total = ExactSum::ZERO;
        weights.iter().for_each(|&weight| total.add(weight));
        Self { weights: weights.to_vec(), total, c: 1.0 }
    }

    fn set_size(&mut self, c: f64) {
        self.c = c;
    }

    fn set(&mut self, id: usize, weight: f64) {
        self.total.add(weight);
        self.total.subtract(std::mem::replace(slot(&mut self.weights, id), weight));
    }

    fn sample(&self, rng: &mut Generator, ids: &mut Vec<usize>) {
        let (end, mut local) = (self.total.to_f64() / self.c, rng.clone());
        ids.clear();
        ids.extend(
            self.weights
                .iter()
                .enumerate()
                .filter(|&(_, &weight)| uniform(end, &mut local) < weight)
                .map(|(id, _)| id),
        );
        *rng = local;
    }
}
