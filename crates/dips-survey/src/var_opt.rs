//! A sample of a fixed size with exact probabilities, in one pass.
//!
//! The pass keeps a larger pool by VarOpt (Chao 1982; Cohen et al. 2009). After each row it holds a
//! sample of the rows so far. With a new one there is one too many, and each is dropped with the
//! share of its probability that it has just lost. Most new rows are that one themselves, which
//! their own random number shows at once.
//!
//! Which rows VarOpt takes together depends on their order, and no standard error can know that. So
//! the sample is drawn from the pool by Sampford's design, which has no order.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use dips::PpsIndex;
use dips::internal::{ExactSum, Scale};
use serde::{Deserialize, Serialize};

use crate::{Numbers, Unit};

/// The pool is this many times the sample, which leaves the order little share in the variance.
const POOL: usize = 8;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct VarOpt<T> {
    /// That of the pool.
    size: usize,
    numbers: Numbers,
    /// The rows that were take-all when the scale was found, and the others of the pool.
    heavy: BinaryHeap<Heavy<T>>,
    light: Vec<(Unit, T)>,
    /// The sum of the heavy weights.
    heavy_sum: ExactSum,
    /// No later scale is higher.
    pub(crate) scale: Scale,
}

/// The lightest is the greatest.
#[derive(Clone, Serialize, Deserialize)]
struct Heavy<T>(Unit, T);

impl<T> Ord for Heavy<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.weight.total_cmp(&self.0.weight).then(other.0.order.cmp(&self.0.order))
    }
}

impl<T> PartialOrd for Heavy<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Heavy<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T> Eq for Heavy<T> {}

impl<T> VarOpt<T> {
    pub(crate) fn new(size: usize, numbers: Numbers) -> Self {
        let (heavy, light, heavy_sum) = (BinaryHeap::new(), Vec::new(), ExactSum::ZERO);
        let size = size.saturating_mul(POOL);
        Self { size, numbers: numbers.further(), heavy, light, heavy_sum, scale: Scale::TAKE_ALL }
    }

    pub(crate) fn kept(&self) -> impl Iterator<Item = &Unit> {
        self.heavy.iter().map(|row| &row.0).chain(self.light.iter().map(|row| &row.0))
    }

    /// Takes in a row of positive weight, given the `total` of the rows before it. One whose number
    /// is above its probability under the present scale may be left out.
    pub(crate) fn offer(&mut self, unit: Unit, item: T, total: &ExactSum) {
        let (is_full, mut rest) = self.catch_up(total);
        let old = self.light.len();
        self.heavy.push(Heavy(unit, item));
        self.heavy_sum.add(unit.weight);
        if !is_full {
            return;
        }
        self.rescale(&mut rest);
        let (scale, stays) = (self.scale, self.scale.probability(unit.weight));
        let own = (old..self.light.len()).find(|&at| self.light[at].0.order == unit.order);
        let dropped = own.filter(|_| unit.number >= stays).unwrap_or_else(|| {
            // The others' chances to be dropped sum to the new row's chance to stay. The rows that
            // were light before share what the newly light ones leave.
            let [first, second] = [0, 1].map(|draw| self.numbers.of_row(2 * unit.order + draw));
            let mut point = first * stays;
            let mut newly_light = (old..self.light.len()).filter(|&at| Some(at) != own);
            let found = newly_light.find(|&at| {
                point -= 1.0 - scale.probability(self.light[at].0.weight);
                point < 0.0
            });
            // Without an old one, only rounding gets here, and the lightest row goes.
            found.unwrap_or((second * old as f64) as usize)
        });
        self.light.swap_remove(dropped);
    }

    /// Lowers the scale by the rows that were left out. Returns whether the pool is full, and the
    /// `total` without the heavy rows.
    fn catch_up(&mut self, total: &ExactSum) -> (bool, ExactSum) {
        let is_full = self.heavy.len() + self.light.len() == self.size;
        let mut rest = total.without(&self.heavy_sum);
        if is_full && rest != ExactSum::ZERO {
            self.rescale(&mut rest);
        }
        (is_full, rest)
    }

    /// Finds the scale, and moves the rows that it leaves short of 1 to the end of the light ones.
    /// `rest` is the sum of all weights so far but the heavy ones.
    fn rescale(&mut self, rest: &mut ExactSum) {
        loop {
            let room = self.size.saturating_sub(self.heavy.len());
            if room > 0 {
                self.scale = Scale::share(room as f64, rest);
                let is_take_all = |row: &Heavy<T>| self.scale.probability(row.0.weight) == 1.0;
                if self.heavy.peek().is_none_or(is_take_all) {
                    return;
                }
            }
            let Some(Heavy(unit, item)) = self.heavy.pop() else { return };
            rest.add(unit.weight);
            self.heavy_sum.subtract(unit.weight);
            self.light.push((unit, item));
        }
    }

    /// The sample, given the `total` of all rows and its own `scale`.
    pub(crate) fn into_sample(mut self, total: &ExactSum, scale: Scale) -> Vec<(Unit, T)> {
        self.catch_up(total);
        let heavy = self.heavy.into_iter().map(|Heavy(unit, item)| (unit, item));
        let (mut pool, size) = (Vec::from_iter(heavy.chain(self.light)), self.size / POOL);
        if pool.len() <= size {
            return pool;
        }
        pool.sort_unstable_by_key(|row| row.0.order);
        // A row's probability over that of being in the pool. In any pool, these sum to the size.
        let shares = pool.iter().map(|(Unit { weight, .. }, _)| {
            scale.probability(*weight) / self.scale.probability(*weight).max(f64::MIN_POSITIVE)
        });
        let index = PpsIndex::from_weights(shares).expect("the shares are from 0 to 1");
        let mut rng = self.numbers.generator(pool[0].0.order);
        let mut is_taken = vec![false; pool.len()];
        for id in index.sample_exact(size, &mut rng).expect("the shares sum to the size") {
            is_taken[id] = true;
        }
        pool.into_iter().zip(is_taken).filter(|row| row.1).map(|row| row.0).collect()
    }
}
