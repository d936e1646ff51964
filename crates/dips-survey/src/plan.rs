//! The outcome of a pass over the rows: each stratum's scale, and with it every row's fate.

use dips::internal::{Extended, Scale};
use dips_notice::Notice;
use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

/// What sampling needs to know of a row.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Unit {
    /// Finite, and 0 or more.
    pub weight: f64,
    /// Its random number, from 0 to below 1.
    pub number: f64,
    /// Its place in the table. It orders the sample, and breaks ties.
    pub order: u64,
}

/// A row of the sample.
#[derive(Clone, Debug, PartialEq)]
pub struct Sampled<T> {
    /// Its place in the table.
    pub order: u64,
    /// Its inclusion probability.
    pub probability: f64,
    /// What was kept of it.
    pub item: T,
}

/// Sequential Poisson sampling takes the rows of least rank.
pub(crate) type Rank = (Extended, u64);

impl Unit {
    /// Whether its number may be below its probability under this `scale` or a lower one.
    #[inline]
    pub(crate) fn may_be_below(&self, scale: &Scale) -> bool {
        // The margin covers the rounding of both scales.
        self.number <= scale.times(Extended::new(self.weight)) * (1.0 + 1e-12)
    }

    /// `number / weight`, for a positive weight, up to a common factor.
    #[inline]
    pub(crate) fn rank(&self) -> Rank {
        let weight = Extended::new(self.weight);
        let ratio = Extended::new((self.number / weight.mantissa()).max(f64::MIN_POSITIVE));
        (ratio.times_pow2(1024 - weight.exponent()), self.order)
    }
}

/// The plan for one stratum.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Rule {
    pub(crate) scale: Scale,
    /// For an exact size: the last rank that is in the sample, beside the take-all rows.
    pub(crate) last: Option<Option<Rank>>,
}

impl Rule {
    #[inline]
    pub(crate) fn sample(&self, unit: &Unit) -> Option<f64> {
        let p = self.scale.probability(unit.weight);
        let is_in = match self.last {
            None => unit.number < p,
            Some(last) => p == 1.0 || (unit.weight > 0.0 && Some(unit.rank()) <= last),
        };
        is_in.then_some(p)
    }
}

/// Says of any row of the table whether it is in the sample, and with what probability.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Plan {
    pub(crate) rules: HashMap<String, Rule>,
    /// The expected size of the sample.
    pub expected_size: f64,
    /// The rows of probability 1.
    pub take_all: u64,
    /// The rows of weight 0.
    pub zeros: u64,
    /// The weight of the heaviest row, if it is the sum of all others, as that of a total is.
    pub sum_of_others: Option<f64>,
    /// What the user should know: sizes that could not be had, and strata that look wrong.
    #[serde(skip)]
    pub notices: Vec<Notice>,
}

impl Plan {
    /// The inclusion probability of a row.
    pub fn probability(&self, stratum: &str, weight: f64) -> f64 {
        self.rules.get(stratum).map_or(0.0, |rule| rule.scale.probability(weight))
    }

    /// The inclusion probability of a row, if it is in the sample. It cannot tell under
    /// [`Method::Exact`](crate::Method::Exact).
    pub fn sample(&self, stratum: &str, unit: &Unit) -> Option<f64> {
        self.rules.get(stratum)?.sample(unit)
    }
}
