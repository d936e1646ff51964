//! The paper's distributions of weights.

use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

use crate::Generator;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Weights {
    Exponential,
    Normal,
    HalfNormal,
    LogNormal,
    Weibull,
}

/// Those of section 4.
pub(super) const FOUR: [Weights; 4] =
    [Weights::Exponential, Weights::Normal, Weights::HalfNormal, Weights::LogNormal];

impl Weights {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Exponential => "exponential",
            Self::Normal => "normal",
            Self::HalfNormal => "half-normal",
            Self::LogNormal => "log-normal",
            Self::Weibull => "Weibull",
        }
    }

    /// `n` weights. Normal ones are shifted by their minimum, so that none is negative.
    pub(super) fn draw(self, n: usize, rng: &mut Generator) -> Vec<f64> {
        let mut weights: Vec<f64> = (0..n).map(|_| self.one(rng)).collect();
        if self == Self::Normal {
            let least = weights.iter().copied().fold(f64::INFINITY, f64::min);
            weights.iter_mut().for_each(|weight| *weight -= least);
        }
        weights
    }

    /// One weight, without that shift.
    pub(super) fn one(self, rng: &mut Generator) -> f64 {
        let mut normal = |variance: f64| variance.sqrt() * rng.sample::<f64, _>(StandardNormal);
        match self {
            Self::Normal => normal(10.0),
            Self::HalfNormal => normal(10.0).abs(),
            Self::LogNormal => normal(std::f64::consts::LN_2).exp(),
            Self::Exponential => rng.sample(Exp1),
            // A shape near 0 overflows or gives 0, and is drawn again.
            Self::Weibull => loop {
                let [scale, shape] = [(); 2].map(|()| rng.random_range(0.0..10.0));
                let weight = scale * rng.sample::<f64, _>(Exp1).powf(1.0 / shape);
                if (1e-280..1e280).contains(&weight) {
                    return weight;
                }
            },
        }
    }
}
