//! The state of one pass over all strata. States of different parts of a table can be merged.

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use crate::design::Extent;
use crate::stratum::Stratum;
use crate::{Design, Error, Plan, Unit};

/// The most notices about single strata.
const MAX_NOTICES: usize = 5;

/// Keeps an item `T` for each row that may yet be sampled: O(size) for each stratum.
///
/// Its sums are exact, so the result depends neither on the order of the rows nor on how they are
/// split among reservoirs. A table without strata has one, named `""`.
#[derive(Clone, Serialize, Deserialize)]
pub struct Reservoir<T> {
    design: Design,
    strata: Vec<Stratum<T>>,
    positions: HashMap<String, usize>,
    /// The position of the stratum `""`, which spares most tables a lookup for each row.
    unnamed: Option<usize>,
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

impl<T> Reservoir<T> {
    /// One that has seen no row.
    pub fn new(design: &Design) -> Self {
        Self {
            design: design.clone(),
            strata: Vec::new(),
            positions: HashMap::new(),
            unnamed: None,
        }
    }

    #[inline]
    fn stratum(&mut self, name: &str) -> &mut Stratum<T> {
        let known = if name.is_empty() { self.unnamed } else { self.positions.get(name).copied() };
        let position = known.unwrap_or_else(|| self.open(name));
        &mut self.strata[position]
    }

    #[cold]
    fn open(&mut self, name: &str) -> usize {
        let position = self.strata.len();
        self.strata.push(Stratum::new(self.design.largest_size(name), self.design.is_exact));
        self.positions.insert(name.to_owned(), position);
        self.unnamed = self.positions.get("").copied();
        position
    }

    /// Takes in a row's weight alone, which is enough for probabilities.
    #[inline]
    pub fn count(&mut self, stratum: &str, weight: f64) {
        self.stratum(stratum).count(weight);
    }

    /// Takes in a row. `item` is called only if the row may be in the sample.
    #[inline]
    pub fn offer(&mut self, stratum: &str, unit: Unit, item: impl FnOnce() -> T) {
        self.stratum(stratum).offer(unit, item);
    }

    /// One that has seen all that the `parts`, which have this design too, have seen.
    pub fn merged(design: &Design, parts: impl IntoIterator<Item = Self>) -> Self {
        let mut whole = Self::new(design);
        for (name, stratum) in parts.into_iter().flat_map(Self::into_strata) {
            whole.stratum(&name).merge(stratum);
        }
        whole
    }

    /// Drops what can no longer matter, as before it is sent away.
    pub fn sweep(&mut self) {
        self.strata.iter_mut().for_each(Stratum::sweep);
    }

    /// In the order of their names.
    fn into_strata(self) -> Vec<(String, Stratum<T>)> {
        let mut names: Vec<(String, usize)> = self.positions.into_iter().collect();
        names.sort_unstable_by_key(|name| name.1);
        let mut strata: Vec<_> = names.into_iter().map(|name| name.0).zip(self.strata).collect();
        strata.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        strata
    }

    /// The plan, and the sample in the order of the table.
    pub fn finish(self) -> Result<(Plan, Vec<Sampled<T>>), Error> {
        let design = self.design.clone();
        let strata = self.into_strata();
        let extents = strata.iter().map(|(name, stratum)| {
            let total = if stratum.rows > 0 { stratum.total.approximate() } else { (0.0, 0) };
            Extent { name, rows: stratum.rows, total }
        });
        let sizes = design.allocate(&extents.collect::<Vec<_>>())?;
        let (mut plan, mut sample, mut rows, mut short) = (Plan::default(), Vec::new(), 0, 0);
        for ((name, mut stratum), size) in strata.into_iter().zip(sizes) {
            let (rule, take_all) = stratum.rule(size);
            plan.take_all += take_all;
            plan.expected_size += size.min(stratum.rows as f64);
            rows += stratum.rows;
            if size > stratum.rows as f64 && design.total().is_none() {
                short += 1;
                plan.notices.extend((short <= MAX_NOTICES).then(|| shortfall(&name, stratum.rows)));
            }
            let kept = stratum.candidates.into_iter();
            sample.extend(kept.filter_map(|(unit, item)| {
                Some(Sampled { order: unit.order, probability: rule.sample(&unit)?, item })
            }));
            plan.rules.insert(name, rule);
        }
        plan.notices.extend(
            (short > MAX_NOTICES)
                .then(|| format!("{} more strata have too few rows", short - MAX_NOTICES)),
        );
        if let Some(total) = design.total() {
            plan.expected_size = total.min(rows as f64);
        }
        if plan.rules.is_empty() || design.total().is_some_and(|total| total > rows as f64) {
            plan.notices.push(shortfall("", rows));
        }
        sample.sort_unstable_by_key(|sampled| sampled.order);
        Ok((plan, sample))
    }
}

fn shortfall(stratum: &str, rows: u64) -> String {
    let place = if stratum.is_empty() { String::new() } else { format!("stratum {stratum:?}: ") };
    format!("{place}only {rows} rows can be had: no more have a weight above 0")
}

/// The positions of two equal `ids`. Rows with one id have one random number, so if both are in a
/// sample, they did not get there independently.
pub fn repeated_id<'a>(ids: impl IntoIterator<Item = &'a str>) -> Option<(usize, usize)> {
    let mut seen = HashMap::new();
    ids.into_iter().enumerate().find_map(|(second, id)| Some((seen.insert(id, second)?, second)))
}
