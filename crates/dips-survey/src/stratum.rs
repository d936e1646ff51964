//! What one pass keeps of a stratum.
//!
//! The scale only falls as rows arrive, so a row that misses the sample now misses it for good. And
//! the scale follows from the total and the heaviest ⌈size⌉ weights, as no other can be take-all.

use dips::internal::{ExactSum, Extended, Scale};
use serde::{Deserialize, Serialize};

use crate::plan::{Rank, Rule, Unit};

/// The lists are swept when they have doubled, and grown by this many more.
const SLACK: usize = 16;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Stratum<T> {
    /// The most that the size can turn out to be.
    size: f64,
    is_exact: bool,
    /// The number and the sum of the positive weights.
    pub(crate) rows: u64,
    pub(crate) total: ExactSum,
    /// Includes the heaviest ⌈size⌉ weights. Those up to `floor` are not needed.
    heaviest: Vec<f64>,
    floor: f64,
    /// The rows that may yet be in the sample, by the scale and the last rank as last swept.
    pub(crate) candidates: Vec<(Unit, T)>,
    scale: Scale,
    last: Option<Rank>,
    swept: usize,
}

impl<T> Stratum<T> {
    pub(crate) fn new(size: f64, is_exact: bool) -> Self {
        let (heaviest, candidates) = (Vec::new(), Vec::new());
        let (total, scale) = (ExactSum::ZERO, Scale::TAKE_ALL);
        Self {
            size,
            is_exact,
            rows: 0,
            total,
            heaviest,
            floor: 0.0,
            candidates,
            scale,
            last: None,
            swept: 0,
        }
    }

    fn most_rows(&self) -> usize {
        self.size.ceil() as usize
    }

    /// Takes in a weight, for the probabilities alone.
    #[inline]
    pub(crate) fn count(&mut self, weight: f64) {
        if weight > 0.0 {
            self.rows += 1;
            self.total.add(weight);
            if weight > self.floor {
                self.heaviest.push(weight);
                if self.heaviest.len() / 2 > self.most_rows().saturating_add(SLACK) {
                    self.sweep_heaviest();
                }
            }
        }
    }

    /// Takes in a row. `item` is called only if the row may be in the sample.
    #[inline]
    pub(crate) fn offer(&mut self, unit: Unit, item: impl FnOnce() -> T) {
        self.count(unit.weight);
        if unit.weight > 0.0 && may_be_sampled(&unit, &self.scale, self.last) {
            self.candidates.push((unit, item()));
            if self.candidates.len() > 2 * self.swept + SLACK {
                self.sweep();
            }
        }
    }

    pub(crate) fn merge(&mut self, mut other: Self) {
        self.rows += other.rows;
        self.total.merge(&other.total);
        self.heaviest.append(&mut other.heaviest);
        self.candidates.append(&mut other.candidates);
        self.sweep();
    }

    fn sweep_heaviest(&mut self) {
        self.heaviest.sort_unstable_by(|a, b| b.total_cmp(a));
        if let Some(&floor) = self.heaviest.get(self.most_rows()) {
            self.floor = floor;
            self.heaviest.truncate(self.most_rows());
        }
    }

    /// Drops what can no longer matter.
    pub(crate) fn sweep(&mut self) {
        self.scale = self.scale_for(self.size);
        if self.is_exact {
            self.last =
                nth_rank(self.candidates.iter().map(|candidate| candidate.0), self.most_rows());
        }
        let (scale, last) = (self.scale, self.last);
        self.candidates.retain(|(unit, _)| may_be_sampled(unit, &scale, last));
        self.swept = self.candidates.len();
    }

    fn scale_for(&mut self, size: f64) -> Scale {
        self.sweep_heaviest();
        Scale::for_size(size, self.rows, &self.total, &self.heaviest)
    }

    /// The rule for the final `size`, and the number of take-all rows.
    pub(crate) fn rule(&mut self, size: f64) -> (Rule, u64) {
        let scale = self.scale_for(size);
        let is_take_all = |weight: f64| scale.probability(weight) == 1.0;
        let take_all = self.heaviest.iter().filter(|&&weight| is_take_all(weight)).count();
        let last = self.is_exact.then(|| {
            let others = self
                .candidates
                .iter()
                .map(|candidate| candidate.0)
                .filter(|unit| !is_take_all(unit.weight));
            nth_rank(others, (size as usize).saturating_sub(take_all))
        });
        (Rule { scale, last }, take_all as u64)
    }
}

/// While there are fewer rows than the size, there is no last rank, and the scale takes all.
#[inline]
fn may_be_sampled(unit: &Unit, scale: &Scale, last: Option<Rank>) -> bool {
    // The margin covers the rounding of this scale and of the final one.
    unit.number <= scale.times(Extended::new(unit.weight)) * (1.0 + 1e-12)
        || last.is_some_and(|last| unit.rank() <= last)
}

/// The `n`th least rank, counted from 1.
pub(crate) fn nth_rank(units: impl Iterator<Item = Unit>, n: usize) -> Option<Rank> {
    let mut ranks: Vec<Rank> = units.map(|unit| unit.rank()).collect();
    (1..=ranks.len()).contains(&n).then(|| *ranks.select_nth_unstable(n - 1).1)
}
