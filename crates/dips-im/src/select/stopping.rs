//! The stopping rule: how many samples make the seeds precise, and how many can be afforded.
//!
//! Seeds fit the noise of the pool that chose them, and so fall short of the seeds that endless
//! sets would give. That is their *regret*. They are precise once
//!
//! 1. the pool is too large to have missed a rare event that matters, and
//! 2. the regret that the rounds have shown is small, and so is the noise, in which more can hide;
//!
//! or as soon as no other candidate can still win. Where nodes tie, the regret is only apparent and
//! never gets small, so such pools have a small budget. None of this bears on the certificate.

use super::certificate::MOST_ROUNDING;
use super::cover::Cover;
use super::objective::{Objective, REGRET};
use crate::error::MAX_BYTES;
use crate::sets::Pool;

/// The relative standard error of what precise seeds cover. A tie between two seeds then costs
/// about [`REGRET`] at worst, though the rounds may never show it.
const NOISE: f64 = 1.0 / 64.0;
/// With this many independent sets, a part of the graph that is worth [`REGRET`] has 16 roots.
const LEAST_SETS: f64 = 16.0 / REGRET;
/// This much work, about a millisecond, is too little to save. It makes tiny graphs all but exact.
pub(super) const LEAST_WORK: f64 = 3e5;
/// A candidate that is this many standard errors behind a seed cannot win.
const CLEAR_LEAD: f64 = 4.0;
/// Precision is measured against what the new seeds add, but against at least this share of the
/// whole spread. Otherwise seeds that add nothing would never be precise.
const LEAST_STAKE: f64 = 0.1;

/// The budget of a pool: so many bytes, so many more for each node and arc, and so much work.
const BYTES: f64 = 90e6;
const BYTES_AN_ARC: f64 = 16.0;
const WORK: f64 = 2e9;
/// Nodes are taken to tie if less than this share of the leads holds up. A pool too small to tell
/// them apart looks the same, so it may still take so much work, and so much for each node and arc.
const TIE: f64 = 1.0 / 3.0;
const TIE_WORK: f64 = 5e6;
const TIE_WORK_AN_ARC: f64 = 50.0;

/// What precision is measured against, for seeds that have `added` so much of all that is `covered`.
pub(crate) fn stake(added: u64, covered: u64) -> f64 {
    (added.max(1) as f64).max(LEAST_STAKE * covered as f64)
}

/// The bytes of a pool at which its rounds end.
pub(crate) fn memory_budget(objective: &Objective<'_>) -> f64 {
    (BYTES + BYTES_AN_ARC * objective.graph_size()).min(MAX_BYTES as f64 / 2.0)
}

/// The samples at which the budget of `pool` is spent.
pub(super) fn affordable(pool: &Pool, objective: &Objective<'_>) -> f64 {
    let samples = pool.samples as f64;
    let by_memory = samples * memory_budget(objective) / pool.bytes as f64;
    let by_work = samples + (WORK - pool.work as f64) / pool.cost;
    by_memory.min(by_work).min(pool.capacity() as f64 / MOST_ROUNDING)
}

/// The samples that would make the seeds precise, as far as can be told now; and no more of them
/// than the budget for ties allows.
pub(super) struct Needed {
    pub(super) for_precision: f64,
    pub(super) within_budget: f64,
}

/// The regret, as the rounds show it. It shrinks as 1 / samples. So after a pool has grown by a
/// factor f, the new seeds' *lead* over the old ones in it is f − 1 times their regret, on average.
///
/// But where nodes tie, a lead is mere luck, and does not hold up in the sets that come after it.
#[derive(Default)]
pub(super) struct Regret {
    last_lead: f64,
    /// Sums over the rounds, each counted by its pool's share of the present one: of the leads, and
    /// of f − 1.
    leads: f64,
    growth: f64,
    /// Likewise, what each lead promised for the next round's new sets, and what came of it.
    promised: f64,
    held: f64,
}

impl Regret {
    /// Takes in the `cover` of a pool that has grown by a `factor`.
    pub(super) fn observe(&mut self, cover: &Cover, factor: f64) {
        let [old, older] = cover.by_earlier.map(|covered| covered as f64);
        let lead = (cover.added as f64 - old).max(0.0);
        self.leads = self.leads / factor + lead;
        self.growth = self.growth / factor + factor - 1.0;
        if self.last_lead > 0.0 {
            self.promised = self.promised / factor + (factor - 1.0) * self.last_lead;
            self.held = self.held / factor + (old - older - self.last_lead);
        }
        self.last_lead = lead;
    }

    /// As a weight of sets.
    pub(super) fn estimate(&self) -> f64 {
        if self.growth > 0.0 { self.leads / self.growth } else { 0.0 }
    }

    pub(super) fn needed(&self, pool: &Pool, cover: &Cover, objective: &Objective<'_>) -> Needed {
        if pool.is_exact {
            return Needed { for_precision: 1.0, within_budget: 1.0 };
        }
        let (samples, covered) = (pool.samples as f64, cover.covered().max(1) as f64);
        let stake = stake(cover.added, cover.covered());
        // In one more world the seeds may fail, or a rare arc may lead to a node that reaches far.
        let (rare_event, floor) = if pool.is_of_worlds() {
            let rare_event = covered.max(cover.beyond.into()) / samples;
            (rare_event, rare_event / (NOISE * covered / samples))
        } else {
            (1.0, LEAST_SETS)
        };
        let for_noise = samples * (cover.noise / (NOISE * stake)).powi(2);
        let for_regret = samples * self.estimate() / (objective.regret * stake);
        let budget = match self.held < TIE * self.promised {
            true => (TIE_WORK + TIE_WORK_AN_ARC * objective.graph_size()) / pool.cost,
            false => f64::INFINITY,
        };
        let error = 2f64.sqrt() * cover.noise.hypot(rare_event);
        let to_separate = samples * (CLEAR_LEAD * error / f64::from(cover.margin)).powi(2);
        let bounded = |needed: f64| needed.max(floor).min(to_separate).max(LEAST_WORK / pool.cost);
        let needed = for_noise.max(for_regret.min(budget));
        Needed { for_precision: bounded(needed), within_budget: bounded(needed.min(budget)) }
    }
}
