//! A pool that grows in rounds, the seeds of its last round, and how far they are from precise.
//!
//! Seeds fit the noise of the pool that chose them, and so fall short of the seeds that endless
//! sets would give. That *regret* shrinks as 1 / samples, and it shows without further sets: after
//! a pool has grown by a factor f, the new seeds cover more of it than the old ones, by f − 1
//! times the new seeds' regret on average.

use super::bounds::size_from;
use super::goal::Goal;
use super::greedy::{Cover, Task, greedy};
use crate::Node;
use crate::sets::Pool;

/// The samples of a first round.
pub(crate) const FIRST_SETS: u64 = 16;
const FIRST_WORLDS: u64 = 2;
/// Seeds are precise once their regret is this share of their spread,
const REGRET: f64 = 0.0025;
/// their spread in the pool has this relative standard error,
const NOISE: f64 = 0.015;
/// and there are this many independent sets, or worlds.
const LEAST_SETS: u64 = 4096;
pub(crate) const LEAST_WORLDS: u64 = 64;
/// This much work is too little to save.
const LEAST_WORK: f64 = 300_000.0;
/// Where a giant component dwarfs the later gains, the regret should also be this share of k last
/// gains, so that those mean something. That is worth only so much work.
const TAIL_REGRET: f64 = 0.06;
const TAIL_WORK: f64 = 30_000_000.0;
/// So few seeds rarely change between rounds, which hides their regret, and one wrong choice weighs
/// much. They get this many times the samples that the noise asks for, within the same work.
const FEW_SEEDS: usize = 4;
const FEW_SEEDS_FACTOR: f64 = 6.0;
/// Seeds from kept sets live with their luck for long, so they cover this many sets each.
const KEPT_COVERAGE: f64 = 250.0;
/// But kept sets are dear, so their seeds may have this multiple of the regret.
const KEPT_REGRET: f64 = 1.6;
/// The rounds end at the budget of memory, or after this much work.
const WORK_BUDGET: f64 = 2e9;
/// A round of less work than this takes less time than its greedy choice.
const TRIFLE: f64 = 8000.0;
/// Sentinels pay if a set takes this much work.
const LARGE_SETS: f64 = 8.0;

pub(crate) struct Rounds<'a> {
    goal: &'a Goal<'a>,
    pub(crate) pool: Pool,
    pub(crate) cover: Cover,
    /// Seeds that are fixed, so that searches can end at them, and the share of all roots that each
    /// gained when it was fixed.
    pub(crate) sentinels: Vec<Node>,
    sentinel_shares: Vec<f64>,
    /// The samples from which `cover` was chosen.
    chosen_from: u64,
    /// Fading sums over the rounds, of what the new seeds covered more, and of f − 1.
    lead: f64,
    growth: f64,
}

impl<'a> Rounds<'a> {
    pub(crate) fn new(goal: &'a Goal<'a>, pool: Pool) -> Self {
        // The given seeds are sentinels from the start. Only the sum of their shares is used.
        let (cover, sentinels) = (Cover::default(), goal.given.clone());
        let sentinel_shares = vec![1.0; sentinels.len()];
        Self {
            goal,
            pool,
            cover,
            sentinels,
            sentinel_shares,
            chosen_from: 0,
            lead: 0.0,
            growth: 0.0,
        }
    }

    /// Chooses seeds from the pool, which has grown.
    pub(crate) fn choose(&mut self, strengths: &[f32]) {
        let (candidates, given, k) =
            (&self.goal.candidates[..], self.goal.given.len(), self.goal.k);
        let (sentinels, incumbents) = (&self.sentinels[..], self.goal.incumbents);
        let rivals = if self.chosen_from > 0 { &self.cover.seeds } else { incumbents };
        let factor = self.pool.samples as f64 / self.chosen_from.max(1) as f64;
        let next = f64::from(self.cover.next);
        let guess = ((next - next.sqrt()) * factor) as u32;
        // Incumbents are likely to stay, so none that is chosen gains much less than they cover.
        let weakest = incumbents.iter().map(|&seed| self.pool.coverage(seed) / 3).min();
        let guess = weakest.filter(|_| self.chosen_from == 0).unwrap_or(guess);
        let task = Task { candidates, given, k, sentinels, rivals, incumbents, guess, strengths };
        self.cover = greedy(&self.pool, &task);
        if self.chosen_from > 0 {
            self.lead = self.lead / 4.0
                + self.cover.covered.saturating_sub(self.cover.covered_by_rivals) as f64;
            self.growth = self.growth / 4.0 + factor - 1.0;
        }
        self.chosen_from = self.pool.samples;
    }

    /// The seeds' regret, as a weight of sets.
    pub(crate) fn regret(&self) -> f64 {
        if self.growth > 0.0 { self.lead / self.growth } else { 0.0 }
    }

    /// The share of all roots that the seeds cover in the pool.
    pub(crate) fn share(&self) -> f64 {
        self.cover.covered as f64 / self.pool.weight() as f64
    }

    /// The share of all roots that each seed gains in the pool.
    pub(crate) fn gains(&self) -> Vec<f64> {
        let others =
            self.cover.gains.iter().map(|&gain| f64::from(gain) / self.pool.weight() as f64);
        let fixed = &self.sentinel_shares[..self.cover.seeds.len() - others.len()];
        let scale = (self.share() - others.clone().sum::<f64>())
            / fixed.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        fixed.iter().map(|share| share * scale).chain(others).collect()
    }

    /// The samples that would make the seeds precise, as far as can be told now.
    fn needed(&self) -> f64 {
        let (samples, covered) = (self.pool.samples as f64, self.cover.covered.max(1) as f64);
        let least = if self.pool.is_of_worlds() { LEAST_WORLDS } else { LEAST_SETS } as f64;
        let kept = if self.goal.is_kept { KEPT_COVERAGE * self.goal.k as f64 } else { 0.0 };
        let for_keeping = samples * kept / covered;
        let for_noise = self.cover.variance * (samples / covered / NOISE).powi(2);
        let is_few = self.goal.k <= FEW_SEEDS && !self.goal.is_kept;
        let for_few = if is_few {
            (FEW_SEEDS_FACTOR * for_noise).min(TAIL_WORK / self.pool.cost)
        } else {
            0.0
        };
        // What counts is what the new seeds add, unless that is a trifle beside the given ones.
        let added: f64 = self.gains()[self.goal.given.len()..].iter().sum();
        let added = (added * self.pool.weight() as f64).max(covered / 10.0);
        let for_regret = samples * self.regret()
            / (REGRET * added)
            / if self.goal.is_kept { KEPT_REGRET } else { 1.0 };
        let a_node = self.pool.weight() as f64 / self.goal.nodes.len() as f64;
        let tail = self.goal.k as f64 * f64::from(self.cover.next).max(a_node);
        let for_tail =
            (samples * self.regret() / (TAIL_REGRET * tail)).min(TAIL_WORK / self.pool.cost);
        [for_few, for_keeping, for_noise, for_regret, for_tail, LEAST_WORK / self.pool.cost]
            .into_iter()
            .fold(least, f64::max)
    }

    /// The work that is left until then.
    pub(crate) fn work_left(&self) -> f64 {
        if self.pool.samples == 0 {
            return 1.0;
        }
        // The need is not known well enough to be worth a round for a small rest.
        let left = self.needed() - self.pool.samples as f64;
        if left > 0.25 * self.pool.samples as f64 { left * self.pool.cost } else { 0.0 }
    }

    /// The most that the pool should grow in a round. Few rounds save greedy choices, but where
    /// sets are large, sentinels should come early.
    pub(crate) fn largest_growth(&self) -> u64 {
        match self.pool.cost {
            cost if cost * (self.pool.samples as f64) < TRIFLE => 8,
            cost if cost >= 12.0 * LARGE_SETS
                && !self.pool.is_of_worlds()
                && self.goal.k > 1
                && !self.goal.is_kept =>
            {
                2
            }
            _ => 4,
        }
    }

    /// The size of the next round, unless the seeds are precise or the budget is spent.
    pub(crate) fn next_size(&self) -> Option<u64> {
        if self.pool.samples == 0 {
            return Some(if self.pool.is_of_worlds() { FIRST_WORLDS } else { FIRST_SETS });
        }
        let (pool, now) = (&self.pool, self.pool.samples as f64);
        let affordable = (now * self.goal.budget() / pool.bytes as f64)
            .min(now + (WORK_BUDGET - pool.work as f64) / pool.cost)
            .min(pool.capacity() as f64 / 1.25);
        let size =
            size_from(self.needed().min(self.largest_growth() as f64 * now).min(affordable) as u64);
        (self.work_left() > 0.0 && affordable >= 1.125 * now && size > pool.samples).then_some(size)
    }

    /// Whether the budget is spent, and the seeds are not precise.
    pub(crate) fn is_cut_short(&self) -> bool {
        self.work_left() > 0.0 && self.next_size().is_none()
    }

    /// The given seeds, and at most `most` more that stand out: each covers `least` sets or more, and twice
    /// what one more seed would.
    pub(crate) fn clear_prefix(&self, least: u32, most: usize) -> &[Node] {
        let least = least.max(self.cover.next.saturating_mul(2));
        let clear = self.cover.gains.iter().take_while(|&&gain| gain >= least).count();
        let fixed = self.cover.seeds.len() - self.cover.gains.len();
        &self.cover.seeds[..(fixed + clear).min(self.goal.given.len() + most).max(fixed)]
    }

    /// Where sets are large, fixes the first seeds if each covers `least` sets or more.
    pub(crate) fn fix_sentinels(&mut self, least: u32) {
        if self.pool.cost >= LARGE_SETS {
            let sentinels = self.clear_prefix(least, self.goal.k / 2).to_vec();
            self.fix(&sentinels, &self.gains());
        }
    }

    /// Makes `sentinels` of these seeds, which start with the present sentinels.
    pub(crate) fn fix(&mut self, sentinels: &[Node], shares: &[f64]) {
        self.sentinel_shares = shares[..sentinels.len()].to_vec();
        self.sentinels = sentinels.to_vec();
    }
}
