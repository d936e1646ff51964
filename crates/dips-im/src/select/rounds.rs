//! A pool that grows in rounds, and the seeds of its last round.

use super::certificate::size_from;
use super::cover::{Cover, Task};
use super::greedy::greedy;
use super::objective::{Objective, REGRET};
use super::stopping::{Regret, affordable, stake};
use crate::node_set::NodeSet;
use crate::sets::{Pool, Source};
use crate::{Error, Node};

/// A round multiplies a pool by at most this. Each ends in a greedy choice, so they should be few,
/// but the need that a small pool shows is rough.
pub(super) const GROWTH: u64 = 4;
/// Nor is the need known well enough to be worth a round for less than this factor.
pub(super) const LEAST_GROWTH: f64 = 1.25;
/// Sentinels pay if a set takes this much work.
const LARGE_SETS: f64 = 8.0;
/// A seed that gains this many times what one more would is not going to be replaced.
const STANDS_OUT: f64 = 2.0;
/// Previous seeds overlap, so one is taken to gain this share of what it covers alone.
const OWN_SHARE: f64 = 1.0 / 3.0;
/// New seeds beat as good ones in their own pool by luck: by about twice the regret, and by its
/// noise. So the previous seeds stay unless they are behind by this many times the regret.
const LUCK: f64 = 3.0;

pub(crate) struct Rounds<'a> {
    objective: &'a Objective<'a>,
    pub(crate) pool: Pool,
    pub(crate) cover: Cover,
    /// The seeds of the round before, and the share that they add in the samples that came after them.
    older: Vec<Node>,
    held_out: f64,
    regret: Regret,
    /// Seeds that are fixed, so that searches can end at them, each with the share of all roots
    /// that it gained then.
    pub(crate) sentinels: Vec<(Node, f64)>,
}

impl<'a> Rounds<'a> {
    pub(crate) fn new(objective: &'a Objective<'a>, source: &mut dyn Source) -> Self {
        let (cover, older, held_out, regret, sentinels) = Default::default();
        Self { objective, pool: source.new_pool(), cover, older, held_out, regret, sentinels }
    }

    /// Grows the pool to `len` samples, and chooses seeds from it.
    pub(crate) fn run(&mut self, source: &mut dyn Source, len: u64) -> Result<(), Error> {
        let (objective, before) = (self.objective, self.pool.samples);
        let sentinels: Vec<Node> = self.sentinels.iter().map(|sentinel| sentinel.0).collect();
        source.grow(&mut self.pool, len, &[&objective.given[..], &sentinels].concat())?;
        let (factor, next) = (len as f64 / before as f64, self.cover.next);
        let (old, guess) = if before > 0 {
            let price = self.cover.seeds.last().map_or(1.0, |&seed| objective.price(seed));
            (&self.cover.seeds[..], (next - (next / price).sqrt()) * factor)
        } else {
            // The previous seeds are likely to stay.
            let rate = |&seed: &Node| f64::from(self.pool.coverage(seed)) / objective.price(seed);
            let seeds = &objective.previous.seeds[..];
            (seeds, seeds.iter().map(rate).reduce(f64::min).unwrap_or(0.0) * OWN_SHARE)
        };
        let (earlier, strengths) = ([old, &self.older], source.strengths());
        let task =
            Task { objective, sentinels: &sentinels, forced: &[], earlier, guess, strengths };
        let cover = greedy(&self.pool, &task);
        if before > 0 {
            self.regret.observe(&cover, factor);
            let in_new_sets = cover.by_earlier[0].saturating_sub(self.cover.added);
            self.held_out = self.share(in_new_sets) / (1.0 - 1.0 / factor);
        }
        self.older = std::mem::replace(&mut self.cover, cover).seeds;
        Ok(())
    }

    /// Takes the previous seeds in place of its own, unless those are better by more than luck.
    pub(crate) fn prefer_previous(&mut self) {
        let (objective, own) = (self.objective, &self.cover);
        let sentinels = &own.seeds[..own.seeds.len() - own.gains.len()];
        let [fixed, chosen] = [sentinels, &own.seeds].map(NodeSet::new);
        let others = objective.previous.seeds.iter().filter(|&&seed| !fixed.contains(seed));
        let seeds = objective.fitting(sentinels.iter().chain(others).copied());
        if seeds.iter().all(|&seed| chosen.contains(seed)) {
            return;
        }
        let (forced, earlier) = (&seeds[sentinels.len()..], [&[][..]; 2]);
        let task = Task { objective, sentinels, forced, earlier, guess: own.next, strengths: &[] };
        let Cover { seeds, gains, added, .. } = greedy(&self.pool, &task);
        let mut luck = LUCK * self.regret.estimate() + own.noise;
        let most = LUCK * REGRET * stake(own.added, own.covered());
        if objective.previous.are_restored {
            // Their tracker allowed them as much again, and would not have replaced them.
            luck = luck.max(2.0 * most);
        } else if objective.is_precise() {
            luck = luck.min(most);
        }
        if added as f64 + luck >= own.added as f64 {
            self.cover = Cover { seeds, gains, added, ..self.cover.clone() };
        }
    }

    /// A `weight` of the pool's sets, as a share of all roots.
    pub(crate) fn share(&self, weight: u64) -> f64 {
        weight as f64 / self.pool.weight() as f64
    }

    /// The share that the seeds add in the pool.
    pub(crate) fn added(&self) -> f64 {
        self.share(self.cover.added)
    }

    /// The share that they can be expected to add in fresh sets. Their own pool overrates them, so
    /// this is what those of the round before added in sets that had not chosen them; but at least
    /// half, since those sets may be few.
    pub(crate) fn expected(&self) -> f64 {
        let added = self.added();
        if self.pool.is_exact { added } else { self.held_out.clamp(added / 2.0, added) }
    }

    /// The share that each seed gains. The sentinels divide theirs as they did when they were fixed.
    pub(crate) fn gains(&self) -> Vec<f64> {
        let others = self.cover.gains.iter().map(|&gain| self.share(gain.into()));
        let fixed =
            self.sentinels[..self.cover.seeds.len() - others.len()].iter().map(|fixed| fixed.1);
        let now = self.added() - others.clone().sum::<f64>();
        let scale = now / fixed.clone().sum::<f64>();
        fixed.map(|share| share * scale).chain(others).collect()
    }

    fn needed(&self) -> f64 {
        self.regret.needed(&self.pool, &self.cover, self.objective).within_budget
    }

    pub(crate) fn is_precise(&self) -> bool {
        let needed = self.regret.needed(&self.pool, &self.cover, self.objective).for_precision;
        needed <= LEAST_GROWTH * self.pool.samples as f64
    }

    /// The work that is left until the seeds are precise, or as good as tied nodes deserve.
    pub(crate) fn work_left(&self) -> f64 {
        let (needed, samples) = (self.needed(), self.pool.samples as f64);
        if needed > LEAST_GROWTH * samples { (needed - samples) * self.pool.cost } else { 0.0 }
    }

    /// Whether the budget allows no further round.
    pub(crate) fn is_spent(&self) -> bool {
        affordable(&self.pool, self.objective) < LEAST_GROWTH * self.pool.samples as f64
    }

    /// The size of the next round on the way to precise seeds, unless those rounds have ended.
    pub(crate) fn next_size(&self) -> Option<u64> {
        let wanted = self.needed().min(affordable(&self.pool, self.objective));
        let size = size_from((GROWTH * self.pool.samples).min(wanted.ceil() as u64));
        (self.work_left() > 0.0 && !self.is_spent()).then_some(size)
    }

    /// The first seeds, as far as they stand out and each covers `least` sets or more. They take at
    /// most this `part` of what the seeds may.
    pub(crate) fn clear_seeds(&self, least: u32, part: f64) -> Vec<(Node, f64)> {
        let Cover { seeds, gains, next, .. } = &self.cover;
        let (fixed, price) = (seeds.len() - gains.len(), |seed: Node| self.objective.price(seed));
        let mut left = part * self.objective.allowance()
            - seeds[..fixed].iter().map(|&it| price(it)).sum::<f64>();
        let clear = seeds[fixed..].iter().zip(gains).take_while(|&(&seed, &gain)| {
            left -= price(seed);
            gain >= least && f64::from(gain) >= STANDS_OUT * next * price(seed) && left >= 0.0
        });
        seeds.iter().copied().zip(self.gains()).take(fixed + clear.count()).collect()
    }

    /// Whether sentinels would save work, and can be used. A search that ended at one would not
    /// tell whether a given seed covers its set.
    pub(crate) fn wants_sentinels(&self) -> bool {
        self.pool.cost >= LARGE_SETS && self.objective.given.is_empty()
    }
}
