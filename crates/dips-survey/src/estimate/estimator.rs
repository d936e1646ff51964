//! Taking in the rows of a sample, by group, category and stratum.

use std::hash::Hash;

use dips_io::graph::Names;
use dips_io::twins;
use dips_notice::Notice;
use hashbrown::HashMap;

use super::figures::{Cell, Estimates};
use super::intervals::check_confidence;
use super::sums::{Sums, Uncertain};
use crate::label::shown;
use crate::notices::rows_have;

/// The most pairs of a group and a category, each of which gets a share.
const MAX_SHARES: usize = 10_000_000;

/// What is estimated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    /// The number of units.
    Units,
    /// A value's total and mean.
    Value,
    /// Those, and the ratio to the total of `per`. If that is known, it gives a better total.
    Ratio(Option<f64>),
    /// The number and the share of the units in each category.
    Shares,
}

/// A sampled row.
#[derive(Clone, Copy, Debug)]
pub struct Observation {
    /// 1 where units are counted. A row whose value is NaN belongs to no group, but still counts
    /// toward its stratum's size.
    pub value: f64,
    /// The ratio's denominator, or else 1.
    pub per: f64,
    /// The inverse of its weight.
    pub probability: f64,
}

/// Running sums over the rows of a sample, for groups `G` and categories `C`.
pub struct Estimator<G, C> {
    target: Target,
    has_weights: bool,
    /// Whether a weight is below 1, and so no inverse probability.
    is_replaced: bool,
    /// The rows without a value.
    skipped: u64,
    /// The largest magnitudes of a value and of a `per`, and whether all values are 0 or 1.
    largest: [f64; 2],
    is_indicator: bool,
    names: Names,
    /// The rows of each stratum.
    strata: Vec<(u64, Uncertain)>,
    groups: HashMap<G, u32>,
    /// Their numbers start at 1.
    categories: HashMap<C, u32>,
    cells: Vec<(Cell, Sums)>,
    places: HashMap<Cell, u32>,
}

impl<G: Ord + Hash, C: Ord + Hash> Estimator<G, C> {
    /// One for rows that have probabilities, unless it `has_weights`.
    pub fn new(target: Target, has_weights: bool) -> Self {
        Self {
            target,
            has_weights,
            is_replaced: false,
            skipped: 0,
            largest: [0.0; 2],
            is_indicator: true,
            names: Names::default(),
            strata: Vec::new(),
            groups: HashMap::new(),
            categories: HashMap::new(),
            cells: Vec::new(),
            places: HashMap::new(),
        }
    }

    /// Makes a group that has an estimate even without rows, and returns its number.
    pub fn expect(&mut self, group: G) -> u32 {
        let next = self.groups.len() as u32;
        *self.groups.entry(group).or_insert(next)
    }

    /// Takes in a row.
    pub fn add(&mut self, stratum: &str, group: G, category: Option<C>, row: Observation) {
        let position = self.names.id(stratum).map_or(self.strata.len(), |id| id as usize);
        if position == self.strata.len() {
            self.names.insert(stratum, position as u32);
            self.strata.push(Default::default());
        }
        let (rows, uncertain) = &mut self.strata[position];
        *rows += 1;
        uncertain.rows += u64::from(row.probability < 1.0);
        uncertain.spare += 1.0 - row.probability;
        self.is_replaced |= row.probability > 1.0;
        if row.value.is_nan() {
            self.skipped += 1;
            return;
        }
        self.largest = [self.largest[0].max(row.value.abs()), self.largest[1].max(row.per.abs())];
        self.is_indicator &= row.value == 0.0 || row.value == 1.0;
        let (group, next) = (self.expect(group), self.categories.len() as u32 + 1);
        let category = category.map(|category| *self.categories.entry(category).or_insert(next));
        for category in [0].into_iter().chain(category) {
            let cell = Cell { group, category, stratum: position as u32 };
            let place = *self.places.entry(cell).or_insert_with(|| {
                self.cells.push((cell, Sums::new(self.has_weights)));
                self.cells.len() as u32 - 1
            });
            self.cells[place as usize].1.add(row);
        }
    }

    /// The rows that it has taken in, with a value or without.
    pub fn rows(&self) -> u64 {
        self.strata.iter().map(|stratum| stratum.0).sum()
    }

    /// Those that have a value.
    pub fn used(&self) -> u64 {
        self.rows() - self.skipped
    }

    /// Whether a weight is below 1, so that the variance is that of sampling with replacement.
    pub fn is_replaced(&self) -> bool {
        self.is_replaced
    }

    /// Its groups, in no order.
    pub fn groups(&self) -> impl Iterator<Item = &G> + Clone {
        self.groups.keys()
    }

    /// Its categories, in no order.
    pub fn categories(&self) -> impl Iterator<Item = &C> + Clone {
        self.categories.keys()
    }

    /// What the user should know, where the `strata` have fixed sizes.
    fn notices(&self, strata: Option<&[Uncertain]>) -> Vec<Notice> {
        let mut notices = Vec::from_iter((self.skipped > 0).then(|| {
            format!(
                "{} no value: the total leaves out the units that such rows stand for, and is not \
                 that of the whole population",
                rows_have(self.skipped)
            )
        }));
        notices.extend(self.is_replaced.then(|| {
            "weights below 1 are no inverse probabilities, so the standard errors are those of \
             sampling with replacement, which are rather too large"
                .to_owned()
        }));
        let mut groups = vec![(0, 0.0); self.groups.len()];
        for (cell, sums) in self.cells.iter().filter(|cell| cell.0.category == 0) {
            let (rows, per) = &mut groups[cell.group as usize];
            (*rows, *per) = (*rows + sums.rows, *per + sums.totals[1]);
        }
        let has_means = matches!(self.target, Target::Value | Target::Ratio(_));
        if has_means && groups.iter().any(|group| group.0 == 1) {
            notices.push("the mean of one row has no interval: it shows no variation".to_owned());
        }
        if matches!(self.target, Target::Ratio(_)) && groups.iter().any(|group| group.1 == 0.0) {
            notices.push("a ratio is undefined where its denominator's total is 0".to_owned());
        }
        let lonely = (0..).zip(strata.unwrap_or_default()).filter(|pair| pair.1.rows == 1);
        if let Some(name) = lonely.map(|pair| self.names.name(pair.0)).min() {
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

    /// The estimates of a sample whose size `is_fixed` in each stratum, or else of a Poisson
    /// sample, with intervals of this `confidence`.
    pub fn estimates(self, is_fixed: bool, confidence: f64) -> Result<Estimates<G, C>, Notice> {
        check_confidence(confidence)?;
        if self.largest.iter().any(|&largest| largest > 0.0 && largest < 1e-140) {
            return Err("the values are too small: their variance is below the least float".into());
        }
        if self.groups.len().saturating_mul(self.categories.len()) > MAX_SHARES {
            return Err(Notice::invalid(format!(
                "{} groups times {} categories are more than the limit of {MAX_SHARES} shares",
                self.groups.len(),
                self.categories.len()
            )));
        }
        let uncertain = self.strata.iter().map(|&(rows, uncertain)| match self.is_replaced {
            true => Uncertain { rows, spare: rows as f64 },
            false => uncertain,
        });
        let uncertain: Vec<_> = uncertain.collect();
        let is_census = uncertain.iter().all(|stratum| stratum.rows == 0);
        let strata = (is_fixed || self.is_replaced).then_some(uncertain);
        let notices = self.notices(strata.as_deref());
        let Self { target, is_replaced, is_indicator, groups, categories, mut cells, .. } = self;
        let (mut groups, mut categories) = (Vec::from_iter(groups), Vec::from_iter(categories));
        groups.sort_unstable();
        categories.sort_unstable();
        cells.sort_unstable_by_key(|cell| cell.0);
        let estimates = Estimates {
            notices,
            target,
            is_replaced,
            is_indicator: is_indicator && target != Target::Units,
            is_census,
            confidence,
            strata,
            groups,
            categories,
            cells,
        };
        estimates.check().map(|()| estimates)
    }
}
