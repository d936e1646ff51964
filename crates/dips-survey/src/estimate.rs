//! Horvitz–Thompson totals and Hájek means, with the variances of Poisson sampling.

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, Normal};

use crate::Error;

/// Running sums over the sampled rows of one group.
#[derive(Clone, Debug, Default)]
pub struct Estimator {
    rows: u64,
    /// The estimates of the total, of its variance, and of the number of rows in the population.
    total: f64,
    variance: f64,
    population: f64,
    /// With a = (1 − p)/p² for each row: the sum of a, the mean of the values weighted by a, and the
    /// weighted squares around that mean (West's update, which does not cancel).
    weight: f64,
    centre: f64,
    scatter: f64,
}

/// An estimate with its normal confidence interval.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Interval {
    /// The estimate.
    pub value: f64,
    /// Its standard error.
    pub standard_error: f64,
    /// The interval's ends.
    pub ends: [f64; 2],
}

/// What a group's rows say of the population.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Estimate {
    /// The sampled rows.
    pub rows: u64,
    /// Σ y/p, which is unbiased, as is the square of its standard error.
    pub total: Interval,
    /// The total divided by Σ 1/p, with a linearised standard error. NaN without rows.
    pub mean: Interval,
}

impl Estimator {
    /// Takes in a sampled row, whose probability is above 0 and at most 1.
    pub fn add(&mut self, value: f64, probability: f64) {
        let (expanded, spare) = (value / probability, 1.0 - probability);
        self.rows += 1;
        self.total += expanded;
        self.variance += spare * expanded * expanded;
        self.population += 1.0 / probability;
        if spare > 0.0 {
            let (weight, distance) = (spare / (probability * probability), value - self.centre);
            self.weight += weight;
            self.centre += distance * (weight / self.weight);
            self.scatter += weight * distance * (value - self.centre);
        }
    }

    /// How many standard errors an interval of this `confidence` reaches either way.
    pub fn reach(confidence: f64) -> Result<f64, Error> {
        let is_valid = confidence > 0.0 && confidence < 1.0;
        is_valid
            .then(|| -Normal::standard().inverse_cdf((1.0 - confidence) / 2.0))
            .ok_or(Error::Confidence(confidence))
    }

    /// The estimates, with intervals of this [`reach`](Self::reach).
    pub fn estimate(&self, reach: f64) -> Estimate {
        let interval = |value: f64, standard_error: f64| Interval {
            value,
            standard_error,
            ends: [value - reach * standard_error, value + reach * standard_error],
        };
        let mean = self.total / self.population;
        let squares = self.scatter.max(0.0) + self.weight * (self.centre - mean).powi(2);
        let total = interval(self.total, self.variance.sqrt());
        Estimate { rows: self.rows, total, mean: interval(mean, squares.sqrt() / self.population) }
    }
}
