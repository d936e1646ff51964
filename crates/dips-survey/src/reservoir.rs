//! The state of one pass over all strata. States of different parts of a table can be merged.

use dips_notice::{Kind, Notice};
use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use crate::design::Extent;
use crate::slot::Slot;
use crate::{Design, Error, Plan, Sampled, Unit, notices};

/// A pass that may have to keep more rows than this is better off after a census.
const MANY_ROWS: f64 = 20_000.0;

/// Keeps an item `T` for each row that may yet be sampled: O(size) for each stratum.
///
/// Its sums are exact, so the result depends neither on the order of the rows nor on how they are
/// split among reservoirs, unless the design [is in order](Design::is_in_order). A table without
/// strata has one, named `""`.
#[derive(Clone, Serialize, Deserialize)]
pub struct Reservoir<T> {
    design: Design,
    strata: Vec<Slot<T>>,
    positions: HashMap<Box<str>, usize>,
    /// The position of the stratum `""`, which spares most tables a lookup for each row.
    unnamed: Option<usize>,
    /// What the first rows have shown.
    #[serde(skip)]
    pub(crate) subtotals: Option<Notice>,
}

impl<T> Reservoir<T> {
    /// One that has seen no row.
    pub fn new(design: &Design) -> Self {
        Self {
            design: design.clone(),
            strata: Vec::new(),
            positions: HashMap::new(),
            unnamed: None,
            subtotals: None,
        }
    }

    #[inline(always)]
    fn position(&mut self, name: &str) -> usize {
        let known = if name.is_empty() { self.unnamed } else { self.positions.get(name).copied() };
        known.unwrap_or_else(|| self.open(name))
    }

    #[cold]
    fn open(&mut self, name: &str) -> usize {
        let position = self.strata.len();
        self.strata.push(Slot::Few(Vec::new()));
        self.positions.insert(name.into(), position);
        self.unnamed = self.positions.get("").copied();
        position
    }

    /// Takes in a row's weight alone, which is enough for probabilities.
    #[inline(always)]
    pub fn count(&mut self, stratum: &str, weight: f64) {
        let position = self.position(stratum);
        match &mut self.strata[position] {
            Slot::Many(many) => many.count(weight),
            few => {
                few.push(Unit { weight, number: 0.0, order: 0 }, None, self.design.terms(stratum))
            }
        }
    }

    /// Takes in a row. `item` is called only if the row may be in the sample.
    #[inline(always)]
    pub fn offer(&mut self, stratum: &str, unit: Unit, item: impl FnOnce() -> T) {
        let position = self.position(stratum);
        match &mut self.strata[position] {
            Slot::Many(many) => many.offer(unit, item),
            few => few.push(unit, Some(item()), self.design.terms(stratum)),
        }
    }

    /// A quick way through a table without strata. It takes in rows up to the first that may be
    /// sampled, is heavy or has no positive weight, and returns how many those were.
    #[inline(always)]
    pub fn pass_over(&mut self, weights: &[f64], number: impl FnMut(usize) -> f64) -> usize {
        match self.unnamed.map(|position| &mut self.strata[position]) {
            Some(Slot::Many(many)) => many.pass_over(weights, number),
            _ => 0,
        }
    }

    /// One that has seen all that the `parts`, which have this design too, have seen.
    pub fn merged(design: &Design, parts: impl IntoIterator<Item = Self>) -> Self {
        let mut parts = parts.into_iter();
        let mut whole = parts.next().unwrap_or_else(|| Self::new(design));
        for mut part in parts {
            whole.subtotals = whole.subtotals.or(part.subtotals.take());
            for (name, slot) in part.into_strata() {
                let position = whole.position(&name);
                whole.strata[position].merge(slot, design.terms(&name));
            }
        }
        whole
    }

    /// Its design.
    pub fn design(&self) -> &Design {
        &self.design
    }

    /// The places of the rows that it keeps an item for.
    pub fn kept(&self) -> impl Iterator<Item = u64> {
        self.strata.iter().flat_map(Slot::kept)
    }

    /// Whether it holds many times the sample's size, which a census would spare it.
    pub fn is_crowded(&self) -> bool {
        let others = self.strata.len().saturating_sub(1) as f64;
        self.design.is_open() && others * self.design.terms("").0 > MANY_ROWS
    }

    /// The `design` with each stratum's size settled, after a pass under [`Design::census`].
    pub fn settle(self, design: &Design) -> Result<Design, Error> {
        design.settled(&extents(&self.into_strata()))
    }

    /// Drops what can no longer matter, as before it is sent away.
    pub fn sweep(&mut self) {
        self.strata.iter_mut().for_each(Slot::sweep);
    }

    /// In the order of their names.
    fn into_strata(mut self) -> Vec<(Box<str>, Slot<T>)> {
        let mut positions = Vec::from_iter(self.positions);
        positions.sort_unstable();
        let mut take = |at: usize| std::mem::replace(&mut self.strata[at], Slot::Few(Vec::new()));
        positions.into_iter().map(|(name, at)| (name, take(at))).collect()
    }

    /// The plan, and the sample in the order of the table.
    pub fn finish(self) -> Result<(Plan, Vec<Sampled<T>>), Error> {
        self.finish_with(true)
    }

    /// The same. Unless it `keeps_rules`, the plan has only its totals and notices.
    pub(crate) fn finish_with(
        mut self,
        keeps_rules: bool,
    ) -> Result<(Plan, Vec<Sampled<T>>), Error> {
        let (design, subtotals) = (self.design.clone(), self.subtotals.take());
        let strata = self.into_strata();
        let extents = extents(&strata);
        let sizes = design.allocate(&extents)?;
        let mut plan = notices::survey(&design, &extents, &sizes, design.total(&extents));
        drop(extents);
        let is_told = plan.notices.iter().any(|notice| notice.kind == Kind::Total);
        plan.notices.extend(subtotals.filter(|_| !is_told));
        let (mut sample, mut has_tie) = (Vec::new(), false);
        for ((name, slot), size) in strata.into_iter().zip(sizes) {
            let mut stratum = slot.into_stratum(design.terms(&name));
            let ((rule, take_all, is_tied), before) = (stratum.rule(size), sample.len());
            plan.take_all += take_all;
            has_tie |= is_tied;
            plan.rules.extend(keeps_rules.then(|| (name.into(), rule)));
            stratum.add_to(&mut sample, rule);
            if design.is_fixed() && (sample.len() - before) as f64 > size {
                return Err(Error::Tie);
            }
        }
        plan.notices.extend(has_tie.then(|| Notice::caveat(notices::TIE)));
        sample.sort_unstable_by_key(|sampled| sampled.order);
        Ok((plan, sample))
    }
}

fn extents<T>(strata: &[(Box<str>, Slot<T>)]) -> Vec<Extent<'_>> {
    strata.iter().map(|(name, stratum)| stratum.extent(name)).collect()
}
