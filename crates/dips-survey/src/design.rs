//! How large a sample is, and how that is shared out among strata.

use std::collections::BTreeMap;
use std::str::FromStr;

use dips_notice::Notice;
use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use crate::Numbers;
use crate::label::shown;

/// Why a design cannot be carried out.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// A size is not a finite number above 0.
    #[error(transparent)]
    Size(#[from] dips::Error),
    /// A text is no size.
    #[error("a size must be a number, or a share above 0% and up to 100%, not {0:?}")]
    Spelling(String),
    /// A stratum has no size.
    #[error("no size is given for the stratum {}, and none for strata in general", shown(.0))]
    NoSize(String),
    /// Rows with the same rank leave it open which of them is in.
    #[error(
        "rows with the same random number and weight tie for the last place of an exact size: \
         give each row a number of its own"
    )]
    Tie,
    /// An exact size is not a whole number.
    #[error("an exact size must be a whole number, not {0}")]
    Fraction(f64),
    /// A stratum has a size of its own, but no row.
    #[error("a size is given for the stratum {}, but no row is in it", shown(.0))]
    UnknownStratum(String),
    /// An exact total is too small to give each stratum a row.
    #[error("an exact size of {size} cannot give a row to each of {strata} strata")]
    TooFewRows {
        /// The total size.
        size: f64,
        /// The strata that have a row of positive weight.
        strata: usize,
    },
}

impl From<Error> for Notice {
    fn from(error: Error) -> Self {
        Self::invalid(error)
    }
}

/// What the size means when there are strata.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Allocation {
    /// It is each stratum's size, but for those that have one of their own here.
    Each(BTreeMap<String, f64>),
    /// It is the total, shared in proportion to weight. No stratum gets more than it has rows.
    Proportional,
}

/// How large a sample is.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Size {
    /// So many rows.
    Rows(f64),
    /// So many per cent of the rows that have a weight, be it 0.
    Percent(f64),
}

impl FromStr for Size {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let refusal = || Error::Spelling(text.to_owned());
        let Some(percent) = text.trim().strip_suffix('%') else {
            let rows = text.trim().parse().map_err(|_| refusal())?;
            dips::Design::expected_size(rows)?;
            return Ok(Self::Rows(rows));
        };
        let percent = percent.trim().parse().ok().filter(|&share| share > 0.0 && share <= 100.0);
        percent.map(Self::Percent).ok_or_else(refusal)
    }
}

/// How the rows' random numbers make a sample.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Method {
    /// A row is in if its number is below its probability. The size is an expectation.
    Poisson,
    /// Ohlsson's sequential Poisson sampling. The size is exact, and the probabilities are not.
    Sequential,
    /// Both are exact. The rows must come in the table's order, to one reservoir. These numbers
    /// give it the further ones that it needs.
    Exact(Numbers),
}

impl Method {
    /// For a size that `is_fixed` or not. There are `numbers` unless the rows bring their own.
    pub fn choose(is_fixed: bool, numbers: Option<Numbers>) -> Self {
        if is_fixed { numbers.map_or(Self::Sequential, Self::Exact) } else { Self::Poisson }
    }
}

/// A sampling design.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Design {
    size: Option<Size>,
    pub(crate) strata: Option<Allocation>,
    pub(crate) method: Method,
    /// Each stratum's size, once a census has settled it.
    settled: Option<HashMap<String, f64>>,
}

/// What allocation needs to know of a stratum.
pub(crate) struct Extent<'a> {
    pub(crate) name: &'a str,
    /// The rows of positive weight, and their total as `value · 2^exponent`.
    pub(crate) rows: u64,
    pub(crate) total: (f64, i32),
    /// The rows of weight 0.
    pub(crate) zeros: u64,
    /// The largest weight, or 0.
    pub(crate) heaviest: f64,
}

impl Extent<'_> {
    /// The total as a float, which may overflow.
    pub(crate) fn sum(&self) -> f64 {
        let half = self.total.1 / 2;
        self.total.0 * 2f64.powi(half) * 2f64.powi(self.total.1 - half)
    }
}

impl Design {
    /// Without a `size`, each of the `strata` must have one of its own.
    pub fn new(
        size: Option<Size>,
        strata: Option<Allocation>,
        method: Method,
    ) -> Result<Self, Error> {
        let design = Self { size, strata, method, settled: None };
        let own = design.own_sizes().into_iter().flat_map(BTreeMap::values).copied();
        for size in design.rows().into_iter().chain(own) {
            dips::Design::expected_size(size)?;
            if design.is_fixed() && size.fract() != 0.0 {
                return Err(Error::Fraction(size));
            }
        }
        Ok(design)
    }

    /// That of a census: a first pass, which only counts, for [`Reservoir::settle`](crate::Reservoir::settle).
    pub fn census() -> Self {
        Self { size: Some(Size::Rows(1.0)), strata: None, method: Method::Poisson, settled: None }
    }

    /// Whether a census must come first.
    pub fn needs_census(&self) -> bool {
        let is_share = matches!(self.size, Some(Size::Percent(_)));
        self.settled.is_none() && (is_share || (self.is_in_order() && self.is_proportional()))
    }

    /// Whether the rows must come in the table's order.
    pub fn is_in_order(&self) -> bool {
        matches!(self.method, Method::Exact(_))
    }

    pub(crate) fn is_fixed(&self) -> bool {
        !matches!(self.method, Method::Poisson)
    }

    fn is_proportional(&self) -> bool {
        matches!(self.strata, Some(Allocation::Proportional))
    }

    /// Whether each stratum must keep rows for the whole size, since a late row can hand it all.
    pub(crate) fn is_open(&self) -> bool {
        self.is_proportional() && self.settled.is_none()
    }

    fn own_sizes(&self) -> Option<&BTreeMap<String, f64>> {
        if let Some(Allocation::Each(own)) = &self.strata { Some(own) } else { None }
    }

    fn rows(&self) -> Option<f64> {
        if let Some(Size::Rows(rows)) = self.size { Some(rows) } else { None }
    }

    /// The size for a part of the table that has so many `rows`.
    fn size_for(&self, rows: u64) -> Option<f64> {
        Some(match self.size? {
            Size::Rows(size) => size,
            Size::Percent(percent) => {
                let least = if self.is_fixed() { 1.0 } else { f64::MIN_POSITIVE };
                let size = percent * rows as f64 / 100.0;
                least.max(if self.is_fixed() { size.round() } else { size })
            }
        })
    }

    /// The most that a stratum's size can turn out to be, whatever rows are still to come; and the
    /// method. Where it has no size, that is an error in the end.
    pub(crate) fn terms(&self, stratum: &str) -> (f64, Method) {
        let own = match &self.settled {
            Some(settled) => settled.get(stratum),
            None => self.own_sizes().and_then(|own| own.get(stratum)),
        };
        (own.copied().or(self.rows()).filter(|&size| size > 0.0).unwrap_or(1.0), self.method)
    }

    /// The same design, with the sizes of these `strata` known ahead.
    pub(crate) fn settled(&self, strata: &[Extent<'_>]) -> Result<Self, Error> {
        let names = strata.iter().map(|stratum| stratum.name.to_owned());
        Ok(Self { settled: Some(names.zip(self.allocate(strata)?).collect()), ..self.clone() })
    }

    /// The size that is asked of each of the `strata`, which are in the order of their names.
    pub(crate) fn allocate(&self, strata: &[Extent<'_>]) -> Result<Vec<f64>, Error> {
        if let Some(total) = self.total(strata) {
            let sizes = in_proportion(total, strata);
            return if self.is_fixed() { round(total, sizes) } else { Ok(sizes) };
        }
        let is_absent = |name: &&String| {
            strata.binary_search_by_key(&&name[..], |stratum| stratum.name).is_err()
        };
        if let Some(name) = self.own_sizes().and_then(|own| own.keys().find(is_absent)) {
            return Err(Error::UnknownStratum(name.clone()));
        }
        let size = |stratum: &Extent<'_>| {
            let own = self.own_sizes().and_then(|own| own.get(stratum.name).copied());
            own.or(self.size_for(stratum.rows + stratum.zeros))
                .ok_or_else(|| Error::NoSize(stratum.name.to_owned()))
        };
        strata.iter().map(size).collect()
    }

    /// The size of all `strata` together, if that is what the design fixes.
    pub(crate) fn total(&self, strata: &[Extent<'_>]) -> Option<f64> {
        let rows = strata.iter().map(|stratum| stratum.rows + stratum.zeros).sum();
        self.size_for(rows).filter(|_| self.is_proportional())
    }
}

fn sort_falling(strata: &mut [usize], key: &dyn Fn(usize) -> f64) {
    strata.sort_by(|&a, &b| key(b).total_cmp(&key(a)));
}

/// Whole sizes with the same sum, by largest remainders, and with at least 1 for each stratum.
fn round(total: f64, shares: Vec<f64>) -> Result<Vec<f64>, Error> {
    let mut sizes: Vec<f64> = shares
        .iter()
        .map(|&share| if share > 0.0 { share.floor().max(1.0) } else { 0.0 })
        .collect();
    let mut order: Vec<usize> = (0..shares.len()).filter(|&at| shares[at] > 0.0).collect();
    if total < order.len() as f64 {
        return Err(Error::TooFewRows { size: total, strata: order.len() });
    }
    sort_falling(&mut order, &|at| shares[at] - sizes[at]);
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
    sort_falling(&mut order, &mean_weight);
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
