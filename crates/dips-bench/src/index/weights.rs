//! The distributions of weights.

use dips::PpsIndex;
use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

use crate::measure::Generator;

const SIGMA: f64 = 3.0;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Weights {
    /// Exp(1)
    Exponential,
    /// exp(3·Z)
    LogNormal,
    /// 1/rank, with the rank uniform from 1 to n
    Zipf,
    /// 10^u, with u uniform from -6 to 6
    Orders12,
    /// 10^u, with u uniform from -30 to 30
    Orders60,
    /// 10^u, with u uniform from -300 to 300
    Wide,
}

impl Weights {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Exponential => "exponential",
            Self::LogNormal => "log-normal",
            Self::Zipf => "zipf",
            Self::Orders12 => "10^±6",
            Self::Orders60 => "10^±30",
            Self::Wide => "wide",
        }
    }

    /// One weight for an index of `n` elements.
    pub(crate) fn draw(self, n: usize, rng: &mut Generator) -> f64 {
        match self {
            Self::Exponential => rng.sample(Exp1),
            Self::LogNormal => (SIGMA * rng.sample::<f64, _>(StandardNormal)).exp(),
            Self::Zipf => 1.0 / rng.random_range(1..=n) as f64,
            Self::Orders12 => 10f64.powf(rng.random_range(-6.0..6.0)),
            Self::Orders60 => 10f64.powf(rng.random_range(-30.0..30.0)),
            Self::Wide => 10f64.powf(rng.random_range(-300.0..300.0)),
        }
    }

    pub(crate) fn index(self, n: usize, rng: &mut Generator) -> Result<PpsIndex, dips::Error> {
        PpsIndex::from_weights((0..n).map(|_| self.draw(n, rng)))
    }

    /// One weight from this law divided by the weight: what is left if the drawn element keeps
    /// getting a new one. Where that is no law, or Zipf's, the weights span six orders below 1.
    pub(crate) fn settled(self, rng: &mut Generator) -> f64 {
        let pareto = 1.0 / (1.0 - rng.random::<f64>());
        match self {
            Self::Exponential | Self::Zipf => 10f64.powf(rng.random_range(-6.0..0.0)),
            Self::LogNormal => self.draw(0, rng) * (-SIGMA * SIGMA).exp(),
            Self::Orders12 => 1e-6 * pareto,
            Self::Orders60 => 1e-30 * pareto,
            Self::Wide => 1e-300 * pareto,
        }
    }
}
