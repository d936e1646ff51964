//! What one pass keeps of a stratum.
//!
//! The scale only falls as rows arrive, so a row that misses the sample now misses it for good. And
//! the scale follows from the total and the heaviest ⌈size⌉ weights, as no other can be take-all.

use dips::internal::{ExactSum, Extended, Scale};
use serde::{Deserialize, Serialize};

use crate::Method;
use crate::design::Extent;
use crate::plan::{Rank, Rule, Sampled, Unit};
use crate::var_opt::VarOpt;

/// The lists are swept when they have doubled, and grown by this many more.
const SLACK: usize = 16;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Stratum<T> {
    /// The most that the size can turn out to be.
    size: f64,
    is_sequential: bool,
    zeros: u64,
    /// The number and the sum of the positive weights.
    rows: u64,
    total: ExactSum,
    /// Includes the heaviest ⌈size⌉ weights. Those up to `floor` are not needed.
    heaviest: Vec<f64>,
    floor: f64,
    /// The rows that may yet be in the sample, by the scale and the last rank as last swept.
    candidates: Vec<(Unit, T)>,
    scale: Scale,
    last: Option<Rank>,
    swept: usize,
    /// No row is in the sample whose number is above this many times its weight.
    bound: f64,
    /// In place of the candidates, under [`Method::Exact`].
    exact: Option<Box<VarOpt<T>>>,
}

impl<T> Stratum<T> {
    pub(crate) fn new(size: f64, method: Method) -> Self {
        let exact = match method {
            Method::Exact(numbers) => Some(Box::new(VarOpt::new(size as usize, numbers))),
            _ => None,
        };
        Self {
            size,
            is_sequential: matches!(method, Method::Sequential),
            zeros: 0,
            rows: 0,
            total: ExactSum::ZERO,
            heaviest: Vec::new(),
            floor: 0.0,
            candidates: Vec::new(),
            scale: Scale::TAKE_ALL,
            last: None,
            swept: 0,
            bound: f64::INFINITY,
            exact,
        }
    }

    fn most_rows(&self) -> usize {
        self.size.ceil() as usize
    }

    /// Takes in a weight, for the probabilities alone.
    #[inline(always)]
    pub(crate) fn count(&mut self, weight: f64) {
        if weight > 0.0 {
            self.rows += 1;
            self.total.add(weight);
            if weight > self.floor {
                self.note_heavy(weight);
            }
        } else {
            self.zeros += 1;
        }
    }

    #[cold]
    fn note_heavy(&mut self, weight: f64) {
        self.heaviest.push(weight);
        if self.heaviest.len() / 2 > self.most_rows().saturating_add(SLACK) {
            self.sweep_heaviest();
        }
    }

    /// Takes in a row. `item` is called only if the row may be in the sample.
    #[inline(always)]
    pub(crate) fn offer(&mut self, unit: Unit, item: impl FnOnce() -> T) {
        if unit.number <= self.bound * unit.weight {
            self.consider(unit, item);
        } else {
            self.count(unit.weight);
        }
    }

    /// Offers a row that has an `item`, and counts one that has none.
    #[cold]
    pub(crate) fn push(&mut self, unit: Unit, item: Option<T>) {
        match item {
            Some(item) => self.offer(unit, || item),
            None => self.count(unit.weight),
        }
    }

    /// See [`Reservoir::pass_over`](crate::Reservoir::pass_over).
    #[inline(always)]
    pub(crate) fn pass_over(
        &mut self,
        weights: &[f64],
        mut number: impl FnMut(usize) -> f64,
    ) -> usize {
        let (floor, bound) = (self.floor, self.bound);
        let mut rows = weights.iter().enumerate();
        let is_light = |weight: f64| weight > 0.0 && weight <= floor;
        let len = rows.position(|(at, &weight)| !is_light(weight) || number(at) <= bound * weight);
        let len = len.unwrap_or(weights.len());
        self.rows += len as u64;
        weights[..len].iter().for_each(|&weight| self.total.add(weight));
        len
    }

    #[cold]
    fn consider(&mut self, unit: Unit, item: impl FnOnce() -> T) {
        match &mut self.exact {
            _ if unit.weight == 0.0 => {}
            Some(exact) if unit.may_be_below(&exact.scale) => {
                exact.offer(unit, item(), &self.total);
                self.bound = bound(&exact.scale, None);
            }
            None if may_be_sampled(&unit, &self.scale, self.last) => {
                self.candidates.push((unit, item()));
            }
            _ => {}
        }
        self.count(unit.weight);
        if self.candidates.len() > 2 * self.swept + SLACK {
            self.sweep();
        }
    }

    pub(crate) fn merge(&mut self, mut other: Self) {
        assert!(
            other.exact.is_none() || other.kept().count() == 0,
            "rows in order have one reservoir"
        );
        self.rows += other.rows;
        self.zeros += other.zeros;
        self.total.merge(&other.total);
        self.heaviest.append(&mut other.heaviest);
        self.candidates.append(&mut other.candidates);
        self.sweep();
    }

    fn sweep_heaviest(&mut self) {
        sort_falling(&mut self.heaviest);
        if let Some(&floor) = self.heaviest.get(self.most_rows()) {
            self.floor = floor;
            self.heaviest.truncate(self.most_rows());
        }
    }

    /// Drops what can no longer matter.
    pub(crate) fn sweep(&mut self) {
        self.scale = self.scale_for(self.size);
        if self.is_sequential {
            // One more than can be sampled shows a tie for the last place.
            let units = self.candidates.iter().map(|candidate| candidate.0);
            self.last = nth_rank(units, self.most_rows().saturating_add(1));
        }
        let (scale, last) = (self.scale, self.last);
        self.candidates.retain(|(unit, _)| may_be_sampled(unit, &scale, last));
        self.swept = self.candidates.len();
        if self.exact.is_none() {
            self.bound = bound(&scale, last);
        }
    }

    fn scale_for(&mut self, size: f64) -> Scale {
        self.sweep_heaviest();
        Scale::for_size(size, self.rows, &self.total, &self.heaviest)
    }

    /// The rule for the final `size`, the number of take-all rows, and whether rows tie for the last
    /// place.
    pub(crate) fn rule(&mut self, size: f64) -> (Rule, u64, bool) {
        let scale = self.scale_for(size);
        let is_take_all = |weight: f64| scale.probability(weight) == 1.0;
        let take_all = self.heaviest.iter().filter(|&&weight| is_take_all(weight)).count();
        let rank = |beyond: usize| {
            let units = self.candidates.iter().map(|candidate| candidate.0);
            let others = units.filter(|unit| !is_take_all(unit.weight));
            nth_rank(others, (size as usize).saturating_sub(take_all).saturating_add(beyond))
        };
        let last = self.is_sequential.then(|| rank(0));
        let is_tied =
            last.flatten().is_some_and(|last| rank(1).is_some_and(|next| next.0 == last.0));
        (Rule { scale, last }, take_all as u64, is_tied)
    }

    pub(crate) fn kept(&self) -> impl Iterator<Item = &Unit> {
        let exact = self.exact.iter().flat_map(|exact| exact.kept());
        exact.chain(self.candidates.iter().map(|(unit, _)| unit))
    }

    /// Adds the rows that the stratum's `rule` takes to a `sample`.
    pub(crate) fn add_to(self, sample: &mut Vec<Sampled<T>>, rule: Rule) {
        let is_drawn = self.exact.is_some();
        let drawn = self.exact.map(|exact| exact.into_sample(&self.total, rule.scale));
        for (unit, item) in drawn.unwrap_or(self.candidates) {
            if is_drawn || rule.sample(&unit).is_some() {
                let probability = rule.scale.probability(unit.weight);
                sample.push(Sampled { order: unit.order, probability, item });
            }
        }
    }

    pub(crate) fn extent<'a>(&self, name: &'a str) -> Extent<'a> {
        let total = if self.rows > 0 { self.total.approximate() } else { (0.0, 0) };
        let heaviest = self.heaviest.iter().copied().fold(0.0, f64::max);
        Extent { name, rows: self.rows, total, zeros: self.zeros, heaviest }
    }
}

fn sort_falling(weights: &mut [f64]) {
    weights.sort_unstable_by(|a, b| b.total_cmp(a));
}

/// While there are no more rows than the size, there is no last rank, and the scale takes all.
#[inline]
fn may_be_sampled(unit: &Unit, scale: &Scale, last: Option<Rank>) -> bool {
    unit.may_be_below(scale) || last.is_some_and(|last| unit.rank() <= last)
}

/// A plain float above both the `scale` and the number / weight of the `last` rank; or infinity, if
/// those are extreme.
fn bound(scale: &Scale, last: Option<Rank>) -> f64 {
    let ratio = last
        .map_or(0.0, |(rank, _)| rank.mantissa() * 2f64.powi((rank.exponent() - 1024).max(-1000)));
    Some(scale.times(Extended::new(1.0)).max(ratio) * 1.001)
        .filter(|bound| (1e-100..1e100).contains(bound))
        .unwrap_or(f64::INFINITY)
}

/// The `n`th least rank, counted from 1.
fn nth_rank(units: impl Iterator<Item = Unit>, n: usize) -> Option<Rank> {
    let mut ranks: Vec<Rank> = units.map(|unit| unit.rank()).collect();
    (1..=ranks.len()).contains(&n).then(|| *ranks.select_nth_unstable(n - 1).1)
}
