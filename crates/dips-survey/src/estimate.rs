//! Horvitz–Thompson totals and Hájek means, with their variances.

use std::hash::Hash;

use dips_io::graph::Names;
use dips_io::twins;
use dips_notice::Notice;
use hashbrown::HashMap;
use serde::ser::{Serialize, SerializeMap, Serializer};
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

use crate::Error;
use crate::label::shown;
use crate::notices::rows_have;

/// Under Poisson sampling, a group of fewer rows that are not take-all gets Student's quantiles.
const MANY_ROWS: f64 = 30.0;

/// Running sums over the rows of one sample, by group.
pub struct Estimator<G> {
    is_fixed: bool,
    /// The rows without a value.
    skipped: u64,
    /// The largest magnitude of a value.
    largest: f64,
    names: Names,
    strata: Vec<Stratum>,
    /// The number of each group.
    groups: HashMap<G, u32>,
    /// The sums of a group in each stratum where it has a row, and where those are.
    cells: Vec<([u32; 2], Sums)>,
    places: HashMap<[u32; 2], u32>,
}

/// The number of a stratum's rows that are not take-all, and their sum of 1 − p.
#[derive(Clone, Copy, Debug, Default)]
struct Stratum {
    uncertain: u64,
    spare: f64,
}

#[derive(Clone, Debug, Default)]
struct Sums {
    rows: u64,
    uncertain: u64,
    /// The sums of y/p and of 1/p, and the same with each row's term times 1 − p.
    total: f64,
    population: f64,
    spare_total: f64,
    spare_population: f64,
    /// The sum of the squares of the terms of `spare_population`.
    spare_squares: f64,
    /// With a = (1 − p)/p² for each row: the sum of a, the mean of the values weighted by a, and the
    /// weighted squares around that mean (West's update, which does not cancel).
    weight: f64,
    centre: f64,
    scatter: f64,
}

/// An estimate with its confidence interval.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    /// The estimate.
    pub value: f64,
    /// Its standard error.
    pub standard_error: f64,
    /// The interval's ends.
    pub ends: [f64; 2],
}

/// What a group's rows say of the population.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// The sampled rows.
    pub rows: u64,
    /// Σ y/p, which is unbiased.
    pub total: Interval,
    /// The total divided by Σ 1/p, with a linearised standard error. It is NaN without rows, and
    /// its standard error is NaN with one row.
    pub mean: Interval,
}

/// Under the names that it has in the command's JSON and in Python.
impl Serialize for Estimate {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("rows", &self.rows)?;
        for (name, prefix, figure) in [("total", "", self.total), ("mean", "mean_", self.mean)] {
            map.serialize_entry(name, &figure.value)?;
            map.serialize_entry(&format!("{prefix}standard_error"), &figure.standard_error)?;
            map.serialize_entry(&format!("{prefix}interval"), &figure.ends)?;
        }
        map.end()
    }
}

impl Sums {
    fn add(&mut self, value: f64, probability: f64) {
        let (expanded, spare) = (value / probability, 1.0 - probability);
        self.rows += 1;
        self.total += expanded;
        self.population += 1.0 / probability;
        if spare > 0.0 {
            let (weight, distance) = (spare / (probability * probability), value - self.centre);
            self.uncertain += 1;
            self.spare_total += spare * expanded;
            self.spare_population += spare / probability;
            self.spare_squares += spare * weight;
            self.weight += weight;
            self.centre += distance * (weight / self.weight);
            self.scatter += weight * distance * (value - self.centre);
        }
    }

    /// The variance of the total of y − `shift`, in a stratum of a `fixed` size or not. A single
    /// uncertain row shows no variance of the first kind, and gets the second, which is larger.
    fn variance(&self, shift: f64, fixed: Option<Stratum>) -> f64 {
        let squares = self.scatter.max(0.0) + self.weight * (self.centre - shift).powi(2);
        let Some(Stratum { uncertain: rows @ 2.., spare }) = fixed else { return squares };
        let around_mean =
            squares - (self.spare_total - shift * self.spare_population).powi(2) / spare;
        // Values in proportion to the weights leave only rounding.
        if around_mean < 1e-13 * squares {
            0.0
        } else {
            around_mean * rows as f64 / (rows - 1) as f64
        }
    }
}

impl<G: Ord + Hash> Estimator<G> {
    /// For a sample whose size `is_fixed` in each stratum, or else for a Poisson sample.
    pub fn new(is_fixed: bool) -> Self {
        Self {
            is_fixed,
            skipped: 0,
            largest: 0.0,
            names: Names::default(),
            strata: Vec::new(),
            groups: HashMap::new(),
            cells: Vec::new(),
            places: HashMap::new(),
        }
    }

    /// Whether no group has a row.
    pub fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    /// Makes a group that has an estimate even without rows, and returns its number.
    pub fn expect(&mut self, group: G) -> u32 {
        let next = self.groups.len() as u32;
        *self.groups.entry(group).or_insert(next)
    }

    /// Takes in a sampled row, whose probability is above 0 and at most 1. One whose value is NaN
    /// belongs to no group, but still counts toward its stratum's size.
    pub fn add(&mut self, stratum: &str, group: G, value: f64, probability: f64) {
        let position = self.names.id(stratum).map_or(self.strata.len(), |id| id as usize);
        if position == self.strata.len() {
            self.names.insert(stratum, position as u32);
            self.strata.push(Stratum::default());
        }
        self.strata[position].uncertain += u64::from(probability < 1.0);
        self.strata[position].spare += 1.0 - probability;
        self.skipped += u64::from(value.is_nan());
        if !value.is_nan() {
            self.largest = self.largest.max(value.abs());
            let cell = [self.expect(group), position as u32];
            let place = *self.places.entry(cell).or_insert_with(|| {
                self.cells.push((cell, Sums::default()));
                self.cells.len() as u32 - 1
            });
            self.cells[place as usize].1.add(value, probability);
        }
    }

    /// What the user should know about the standard errors, of means too if it `has_means`.
    pub fn notices(&self, has_means: bool) -> Vec<Notice> {
        let mut notices = Vec::from_iter((self.skipped > 0).then(|| {
            format!(
                "{} no value: the total leaves out the units that such rows stand for, and is not \
                 that of the whole population",
                rows_have(self.skipped)
            )
        }));
        let mut rows = vec![0; self.groups.len()];
        self.cells.iter().for_each(|([group, _], sums)| rows[*group as usize] += sums.rows);
        if has_means && rows.contains(&1) {
            notices.push("the mean of one row has no interval: it shows no variation".to_owned());
        }
        let lonely = (0..).zip(&self.strata).filter(|pair| pair.1.uncertain == 1);
        if let Some(name) =
            lonely.map(|pair| self.names.name(pair.0)).min().filter(|_| self.is_fixed)
        {
            let place = match self.strata.len() {
                1 => "the sample".to_owned(),
                _ => format!("a stratum, such as {},", shown(&name)),
            };
            notices.push(format!(
                "{place} has just one row that is not take-all: its variance is taken as under \
                 Poisson sampling, which is too large"
            ));
        }
        let twins = twins("strata", self.names.texts(), true);
        notices.into_iter().map(Notice::caveat).chain(twins).collect()
    }

    /// Its groups, in no order.
    pub fn groups(&self) -> impl Iterator<Item = &G> + Clone {
        self.groups.keys()
    }

    /// The estimates of each group, in their order, with intervals of this `confidence`.
    pub fn estimates(self, confidence: f64) -> Result<Estimates<G>, Error> {
        check_confidence(confidence)?;
        if self.largest > 0.0 && self.largest < 1e-140 {
            return Err(Error::TinyValues);
        }
        let Self { is_fixed, strata, groups, mut cells, .. } = self;
        let mut groups = Vec::from_iter(groups);
        groups.sort_unstable();
        cells.sort_unstable_by_key(|cell| cell.0);
        Ok(Estimates { is_fixed, confidence, strata, groups, cells })
    }
}

/// The estimates of all groups, which are worked out as they are asked for.
pub struct Estimates<G> {
    is_fixed: bool,
    confidence: f64,
    strata: Vec<Stratum>,
    groups: Vec<(G, u32)>,
    cells: Vec<([u32; 2], Sums)>,
}

impl<G> Estimates<G> {
    /// Each group and its estimate, in their order.
    pub fn iter(&self) -> impl Iterator<Item = (&G, Estimate)> {
        let mut quantiles = Quantiles { confidence: self.confidence, known: HashMap::new() };
        self.groups.iter().map(move |&(ref group, number)| {
            let cells = &self.cells[self.cells.partition_point(|cell| cell.0[0] < number)..];
            let parts =
                cells.iter().take_while(|cell| cell.0[0] == number).map(|([_, at], sums)| {
                    (sums.clone(), self.is_fixed.then(|| self.strata[*at as usize]))
                });
            (group, estimate(&parts.collect::<Vec<_>>(), self.is_fixed, &mut quantiles))
        })
    }
}

/// Refuses a level that no interval has.
pub fn check_confidence(confidence: f64) -> Result<(), Error> {
    (confidence > 0.0 && confidence < 1.0).then_some(()).ok_or(Error::Confidence(confidence))
}

/// That of a group, from its sums in each stratum.
fn estimate(
    parts: &[(Sums, Option<Stratum>)],
    is_fixed: bool,
    quantiles: &mut Quantiles,
) -> Estimate {
    let sum = |term: &dyn Fn(&Sums, Option<Stratum>) -> f64| {
        parts.iter().fold(0.0, |sum, (sums, stratum)| sum + term(sums, *stratum))
    };
    let (total, population) = (sum(&|sums, _| sums.total), sum(&|sums, _| sums.population));
    let (mean, rows) = (total / population, parts.iter().map(|part| part.0.rows).sum());
    let variance = |shift: f64| sum(&|sums, stratum| sums.variance(shift, stratum));
    let (of_total, of_mean) = (variance(0.0), if rows == 1 { f64::NAN } else { variance(mean) });

    let uncertain = sum(&|sums, _| sums.uncertain as f64);
    // Satterthwaite's degrees of freedom for the total, and Kish's effective rows for the mean.
    let share = |sums: &Sums, stratum| {
        (sums.variance(0.0, stratum) / of_total).powi(2) / (sums.uncertain as f64 - 1.0).max(1.0)
    };
    let freedom = if is_fixed { 1.0 / sum(&share) } else { uncertain };
    let effective =
        sum(&|sums, _| sums.spare_population).powi(2) / sum(&|sums, _| sums.spare_squares);
    let reaches = match is_fixed || uncertain < MANY_ROWS {
        true => {
            let left = (effective - 1.0).max(1.0);
            // The variance around an estimated mean falls short by about one row's share.
            [quantiles.get(freedom), quantiles.get(left) * (effective / left).max(1.0).sqrt()]
        }
        false => [quantiles.get(f64::INFINITY); 2],
    };
    let interval = |value: f64, standard_error: f64, reach: f64| {
        let ends = [value - reach * standard_error, value + reach * standard_error];
        Interval { value, standard_error, ends }
    };
    Estimate {
        rows,
        total: interval(total, of_total.sqrt(), reaches[0]),
        mean: interval(mean, of_mean.sqrt() / population, reaches[1]),
    }
}

/// How many standard errors an interval reaches either way, by degrees of freedom.
struct Quantiles {
    confidence: f64,
    /// By hundredths of a degree, since each takes long to find.
    known: HashMap<u64, f64>,
}

impl Quantiles {
    /// Student's quantile for at least one degree of `freedom`; the normal one for very many.
    fn get(&mut self, freedom: f64) -> f64 {
        let (hundredths, tail) =
            ((100.0 * freedom.max(1.0)).round(), (1.0 - self.confidence) / 2.0);
        *self.known.entry(hundredths as u64).or_insert_with(|| {
            match StudentsT::new(0.0, 1.0, hundredths / 100.0).ok().filter(|_| freedom < 1e5) {
                Some(law) => -law.inverse_cdf(tail),
                None => -Normal::standard().inverse_cdf(tail),
            }
        })
    }
}
