//! The distributions of weights.

use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

use super::Generator;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub(crate) enum Weights {
    /// Exp(1)
    Exponential,
    /// exp(2·Z)
    LogNormal,
    /// 1/rank, with the rank uniform from 1 to n
    Zipf,
    /// 10^u, with u uniform from -300 to 300
    Wide,
}

impl Weights {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Exponential => "exponential",
            Self::LogNormal => "log-normal",
            Self::Zipf => "zipf",
            Self::Wide => "wide",
        }
    }

    /// One weight for an index of `n` elements.
    pub(crate) fn draw(self, n: usize, rng: &mut Generator) -> f64 {
        match self {
            Self::Exponential => rng.sample(Exp1),
            Self::LogNormal => (2.0 * rng.sample::<f64, _>(StandardNormal)).exp(),
            Self::Zipf => 1.0 / rng.random_range(1..=n) as f64,
            Self::Wide => 10f64.powf(rng.random_range(-300.0..300.0)),
        }
    }
}
