//! How large a sample is, and how that is shared out among strata.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// Why a design cannot be carried out.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// A size is not a finite number above 0.
    #[error(transparent)]
    Size(#[from] dips::Error),
    /// An exact size is not a whole number.
    #[error("an exact size must be a whole number, not {0}")]
    Fraction(f64),
    /// A stratum has a size of its own, but no row.
    #[error("a size is given for the stratum {0:?}, but no row is in it")]
    UnknownStratum(String),
    /// An exact total is too small to give each stratum a row.
    #[error("an exact size of {size} cannot give a row to each of {strata} strata")]
    TooFewRows {
        /// The total size.
        size: f64,
        /// The strata that have a row of positive weight.
        strata: usize,
    },
    /// A confidence level is not between 0 and 1.
    #[error("the confidence must be between 0 and 1, such as 0.95, not {0}")]
    Confidence(f64),
}

/// What the size means when there are strata.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Allocation {
    /// It is each stratum's size, but for those that have one of their own here.
    Each(BTreeMap<String, f64>),
    /// It is the total, shared in proportion to weight. No stratum gets more than it has rows.
    Proportional,
}

/// A sampling design.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Design {
    size: f64,
    allocation: Allocation,
    pub(crate) is_exact: bool,
}

/// What allocation needs to know of a stratum.
pub(crate) struct Extent<'a> {
    pub(crate) name: &'a str,
    /// The rows of positive weight, and their total as `value · 2^exponent`.
    pub(crate) rows: u64,
    pub(crate) total: (f64, i32),
}

impl Design {
    /// Poisson sampling of this expected `size`; or, if it `is_exact`, Ohlsson's sequential Poisson
    /// sampling of exactly that many rows.
    pub fn new(size: f64, allocation: Allocation, is_exact: bool) -> Result<Self, Error> {
        let mut sizes = vec![size];
        if let Allocation::Each(own) = &allocation {
            sizes.extend(own.values());
        }
        for size in sizes {
            dips::Design::expected_size(size)?;
            if is_exact && size.fract() != 0.0 {
                return Err(Error::Fraction(size));
            }
        }
        Ok(Self { size, allocation, is_exact })
    }

    /// The most that a stratum's size can turn out to be, whatever rows are still to come.
    pub(crate) fn largest_size(&self, stratum: &str) -> f64 {
        match &self.allocation {
            Allocation::Each(own) => own.get(stratum).copied().unwrap_or(self.size),
            Allocation::Proportional => self.size,
        }
    }

    /// The size that is asked of each of the `strata`, which are in the order of their names.
    pub(crate) fn allocate(&self, strata: &[Extent<'_>]) -> Result<Vec<f64>, Error> {
        if let Allocation::Each(own) = &self.allocation {
            if let Some(name) = own.keys().find(|name| {
                strata.binary_search_by_key(&&name[..], |stratum| stratum.name).is_err()
            }) {
                return Err(Error::UnknownStratum(name.clone()));
            }
            return Ok(strata.iter().map(|stratum| self.largest_size(stratum.name)).collect());
        }
        let sizes = in_proportion(self.size, strata);
        if self.is_exact { self.round(sizes) } else { Ok(sizes) }
    }

    /// The size of all strata together, if that is what the design fixes.
    pub(crate) fn total(&self) -> Option<f64> {
        matches!(self.allocation, Allocation::Proportional).then_some(self.size)
    }

    /// Whole sizes with the same sum, by largest remainders, and with at least 1 for each stratum.
    fn round(&self, shares: Vec<f64>) -> Result<Vec<f64>, Error> {
        let mut sizes: Vec<f64> = shares
            .iter()
            .map(|&share| if share > 0.0 { share.floor().max(1.0) } else { 0.0 })
            .collect();
        let mut order: Vec<usize> = (0..shares.len()).filter(|&at| shares[at] > 0.0).collect();
        if self.size < order.len() as f64 {
            return Err(Error::TooFewRows { size: self.size, strata: order.len() });
        }
        order.sort_by(|&a, &b| (shares[b] - sizes[b]).total_cmp(&(shares[a] - sizes[a])));
        let mut missing = (shares.iter().sum::<f64>().round() - sizes.iter().sum::<f64>()) as i64;
        order.iter().take(missing.max(0) as usize).for_each(|&at| sizes[at] += 1.0);
        while missing < 0 {
            order.retain(|&at| sizes[at] > 1.0);
            for &at in order.iter().rev().take(missing.unsigned_abs() as usize) {
                sizes[at] -= 1.0;
                missing += 1;
            }
        }
        Ok(sizes)
    }
}

/// Shares `size` in proportion to weight. A stratum whose share would pass its rows gets those, and
/// the others share the rest.
fn in_proportion(mut size: f64, strata: &[Extent<'_>]) -> Vec<f64> {
    // Totals may lie far apart, so each is only ever measured against a nearby one.
    let relative = |at: usize, to: usize| {
        let ((value, exponent), (unit, unit_exponent)) = (strata[at].total, strata[to].total);
        value / unit * 2f64.powi((exponent - unit_exponent).clamp(-900, 900))
    };
    let mean_weight = |at: usize| {
        (strata[at].total.0 / strata[at].rows as f64).log2() + f64::from(strata[at].total.1)
    };
    // The strata of the heaviest rows are the first to run out of them.
    let mut order: Vec<usize> = (0..strata.len()).filter(|&at| strata[at].rows > 0).collect();
    order.sort_by(|&a, &b| mean_weight(b).total_cmp(&mean_weight(a)));
    // The total from each stratum on, in units of that stratum's.
    let mut rests = vec![1.0; order.len()];
    (1..order.len())
        .rev()
        .for_each(|i| rests[i - 1] += rests[i] * relative(order[i], order[i - 1]));
    let mut sizes = vec![0.0; strata.len()];
    for (i, &first) in order.iter().enumerate() {
        let rows = strata[first].rows as f64;
        if size / rests[i] <= rows {
            // A share must not underflow to 0.
            order[i..].iter().for_each(|&at| {
                sizes[at] = (size * relative(at, first) / rests[i]).max(f64::MIN_POSITIVE)
            });
            break;
        }
        sizes[first] = rows;
        size -= rows;
    }
    sizes
}
