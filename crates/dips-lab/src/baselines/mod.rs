//! The paper's competitors. Three reduce πps sampling to subset sampling: they turn weights into
//! probabilities, so every update rebuilds them in O(n).

mod brute_force;
mod bss;
mod classes;
mod hss;
mod odss;

pub use brute_force::BruteForce;
use classes::Classes;

use crate::method::slot;
use crate::{Generator, Method};

/// R-HSS, after Tsai and others, with the O(log n + μ) query that the paper credits it with.
pub type RHss = Rebuilt<hss::Hss>;
/// R-BSS, after Bringmann and Panagiotou.
pub type RBss = Rebuilt<bss::Bss>;
/// R-ODSS, after Yi, Wang and Wei.
pub type ROdss = Rebuilt<odss::Odss>;

/// A method for subset sampling, over elements that are sorted into classes by probability.
pub trait SubsetSampler: Send + Sync {
    const NAME: &'static str;
    const INSTANCE_BYTES: u64;

    fn new(classes: &Classes) -> Self;

    fn sample(&self, classes: &Classes, rng: &mut Generator, ids: &mut Vec<usize>);
}

pub struct Rebuilt<S> {
    weights: Vec<f64>,
    c: f64,
    classes: Classes,
    sampler: S,
}

impl<S: SubsetSampler> Rebuilt<S> {
    fn rebuild(&mut self) {
        // Four sums run side by side.
        let mut sums = [0.0; 4];
        self.weights.chunks(4).for_each(|weights| {
            sums.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += weight)
        });
        self.classes.fill(&self.weights, self.c / sums.iter().sum::<f64>());
        self.sampler = S::new(&self.classes);
    }
}

impl<S: SubsetSampler> Method for Rebuilt<S> {
    const NAME: &'static str = S::NAME;
    const BYTES: (u64, u64) = (22, S::INSTANCE_BYTES);

    fn build(weights: &[f64]) -> Self {
        let classes = Classes::default();
        let mut built =
            Self { weights: weights.to_vec(), c: 1.0, sampler: S::new(&classes), classes };
        built.rebuild();
        built
    }

    fn set_size(&mut self, c: f64) {
        if std::mem::replace(&mut self.c, c) != c {
            self.rebuild();
        }
    }

    fn set(&mut self, id: usize, weight: f64) {
        *slot(&mut self.weights, id) = weight;
        self.rebuild();
    }

    #[inline]
    fn sample(&self, rng: &mut Generator, ids: &mut Vec<usize>) {
        ids.clear();
        self.sampler.sample(&self.classes, rng, ids);
    }
}
