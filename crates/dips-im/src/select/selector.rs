//! The stages of one selection.

use super::bounds::{Bounds, size_from};
use super::goal::Goal;
use super::rounds::{FIRST_SETS, LEAST_WORLDS, Rounds};
use super::{Selection, is_rough};
use crate::options::{GREEDY, Stream};
use crate::sets::expand::InArcSampler;
use crate::sets::{Pool, Roots, Worlds};
use crate::{Error, Graph, Node, Options};

/// A sentinel covers this many sets, if the seeds are to be precise; and otherwise.
const PRECISE_SENTINEL: u32 = 150;
const ROUGH_SENTINEL: u32 = 40;
/// Precise seeds are not fixed early to save less work than this.
const SENTINEL_WORK: u64 = 200_000;
/// The estimate aims at this relative standard error. But it takes no more than this share of the
/// work so far, or this much work.
const ESTIMATE_ERROR: f64 = 0.004;
const ESTIMATE_SHARE: f64 = 0.45;
const ESTIMATE_WORK: f64 = 500_000.0;
/// After worlds, the certificate is given this share of their work to be tight.
const CERTIFICATE_SHARE: f64 = 0.08;

pub(crate) struct Selector<'a, G: InArcSampler> {
    sampler: &'a G,
    options: &'a Options<'a>,
    goal: &'a Goal<'a>,
    bounds: Bounds,
    /// The ratio to certify.
    due: f64,
    roots: Roots<'a, G>,
    /// The rounds of independent sets, and the number of their pool.
    pub(crate) rounds: Rounds<'a>,
    pool: u64,
    /// A sentinel covers this many sets. Nothing does once sentinels have been dismissed.
    sentinel: u32,
    validations: u64,
}

/// The seeds cover at least the share `lower` of all roots, and no seeds cover more than `upper`.
#[derive(Clone, Copy)]
pub(crate) struct Certificate {
    pub(crate) lower: f64,
    upper: f64,
    /// The share of the fresh sets that was covered, and the work of one.
    share: f64,
    cost: f64,
}

impl<'a, G: InArcSampler> Selector<'a, G> {
    pub(crate) fn new(sampler: &'a G, goal: &'a Goal<'a>, options: &'a Options<'a>) -> Self {
        let nodes = goal.nodes;
        Self {
            sampler,
            options,
            goal,
            bounds: Bounds::new(nodes.len()),
            due: options.due(),
            roots: Roots::new(sampler, nodes, options),
            rounds: Rounds::new(goal, Pool::of_roots(sampler.id_bound())),
            pool: 0,
            sentinel: if options.epsilon.is_some() { ROUGH_SENTINEL } else { PRECISE_SENTINEL },
            validations: 0,
        }
    }

    /// Worlds are drawn only if the `graph` behind the sampler is given. They know no steps.
    pub(crate) fn run(mut self, graph: Option<&Graph>) -> Result<Selection, Error> {
        self.round(FIRST_SETS)?;
        if self.options.epsilon.is_none()
            && self.options.steps.is_none()
            && let Some(graph) = graph
            && let Some((mut worlds, rounds)) = self.race(graph)?
            && let Some(certificate) = self.certify_worlds(&rounds)?
        {
            let Rounds { pool, cover, .. } = &rounds;
            let mean = cover.covered as f64 / pool.samples as f64;
            let affordable = (pool.samples as f64 / 4.0).max(ESTIMATE_WORK / pool.cost);
            let len = (cover.variance / (ESTIMATE_ERROR * mean).powi(2))
                .max(ESTIMATE_WORK / 4.0 / pool.cost);
            let found =
                worlds.spread(&cover.seeds, (len.min(affordable) as u64).max(LEAST_WORLDS / 4))?;
            return Ok(self.describe(&rounds, certificate, found.mean, found.standard_error));
        }
        let certificate = self.certify()?;
        self.estimate(certificate)
    }

    /// Grows the pool of independent sets to `len`, and chooses from it.
    pub(crate) fn round(&mut self, len: u64) -> Result<(), Error> {
        let least_work = if self.options.epsilon.is_some() { 1 } else { SENTINEL_WORK };
        if self.rounds.pool.work >= least_work {
            self.rounds.fix_sentinels(self.sentinel);
        }
        let Rounds { pool, sentinels, .. } = &mut self.rounds;
        self.roots.grow((pool, Stream::Pool(self.pool)), len, sentinels)?;
        self.rounds.choose(&[]);
        Ok(())
    }

    /// Starts the independent sets again, with a new pool.
    fn restart(&mut self, sentinel: u32) {
        self.rounds = Rounds::new(self.goal, Pool::of_roots(self.sampler.id_bound()));
        (self.pool, self.sentinel) = (self.pool + 1, sentinel);
    }

    /// Runs rounds until some seeds are precise. Returns those of the worlds, if they win.
    fn race(&mut self, graph: &Graph) -> Result<Option<(Worlds<'a, G>, Rounds<'a>)>, Error> {
        let (preparation, least_cost) = Worlds::<G>::costs(graph, self.options);
        if self.advance(4.0 * preparation + least_cost * LEAST_WORLDS as f64)? {
            return Ok(None);
        }
        let mut worlds = Worlds::new((graph, self.sampler), self.goal.nodes, self.options);
        let pool = Pool::of_worlds(self.sampler.id_bound(), self.goal.nodes.len());
        let (mut rival, mut work_left) =
            (Rounds::new(self.goal, pool), worlds.cost() * LEAST_WORLDS as f64);
        while !self.advance(work_left)? {
            let Some(len) = rival.next_size() else { return Ok(Some((worlds, rival))) };
            work_left = match worlds.grow(&mut rival.pool, len) {
                Err(Error::TooManySets) => f64::INFINITY,
                grown => {
                    grown?;
                    rival.choose(worlds.strengths());
                    rival.work_left()
                }
            };
        }
        Ok(None)
    }

    /// Runs rounds of independent sets while they have at most `limit` work left. Returns whether
    /// they came to their end.
    fn advance(&mut self, limit: f64) -> Result<bool, Error> {
        while self.rounds.work_left() <= limit {
            let Some(len) = self.rounds.next_size() else { return Ok(true) };
            self.round(len)?;
        }
        Ok(false)
    }

    /// The bound on the best seeds, if the pool had `len` sets and looked as it does.
    fn upper(&self, len: u64) -> f64 {
        self.bounds.upper(self.rounds.cover.upper as f64 / self.rounds.pool.samples as f64, len)
    }

    /// Whether seeds that cover a `share` of all roots can expect to pass with `fresh` sets against
    /// a pool of `len`.
    fn would_pass(&self, share: f64, fresh: u64, len: u64) -> bool {
        self.bounds.lower(share, fresh, self.validations) >= self.due * self.upper(len)
    }

    /// The certificate of `seeds` that are thought to cover a `share`, if it is high enough. Few
    /// sets do if it `is_tightened` later.
    fn validate(
        &mut self,
        seeds: &[Node],
        share: f64,
        is_tightened: bool,
    ) -> Result<Option<Certificate>, Error> {
        let len = self.rounds.pool.samples;
        // A pool that is not much larger than k is covered whole, and says nothing of the seeds.
        if !self.would_pass(share, len, len) || len < 2 * self.goal.k as u64 {
            return Ok(None);
        }
        let is_enough = |&few: &u64| few >= 64 && self.would_pass(0.93 * share, few, len);
        let fresh = [len / 16, len / 4].into_iter().filter(|_| is_tightened).find(is_enough);
        let (fresh, stream) = (fresh.unwrap_or(len), Stream::Validation(self.validations));
        let (covered, cost) = self.roots.cover(stream, fresh, seeds, self.rounds.pool.cost)?;
        let share = covered as f64 / fresh as f64;
        let (lower, upper) = (self.bounds.lower(share, fresh, self.validations), self.upper(len));
        self.validations += 1;
        Ok((lower >= self.due * upper).then_some(Certificate { lower, upper, share, cost }))
    }

    /// The next round on the way to a certificate for seeds that cover a `share`.
    ///
    /// Greedy seeds cover 1 − 1/e of their own pool's bound, unless sentinels are in the way. Those
    /// are then dismissed, so the rounds always end.
    fn round_to_certify(&mut self, share: f64) -> Result<(), Error> {
        let Rounds { pool, cover, sentinels, .. } = &self.rounds;
        let own_ratio = cover.covered as f64 / cover.upper as f64;
        if sentinels.len() > self.goal.given.len() && own_ratio < (GREEDY + self.due) / 2.0 {
            self.restart(u32::MAX);
            return self.round(FIRST_SETS);
        }
        let (least, most) =
            (size_from(pool.samples * 11 / 8), self.rounds.largest_growth() * pool.samples);
        let sizes = std::iter::successors(Some(least), |len| Some(size_from(len + 1)));
        let mut sizes = sizes.take_while(|&len| len < most);
        self.round(sizes.find(|&len| self.would_pass(0.97 * share, len, len)).unwrap_or(most))
    }

    /// Runs rounds until the seeds of the independent sets are certified, and by default precise.
    pub(crate) fn certify(&mut self) -> Result<Certificate, Error> {
        loop {
            if self.options.epsilon.is_none() {
                self.advance(f64::INFINITY)?;
            }
            // Their own pool flatters the seeds by about twice their regret.
            let flattery = 2.0 * self.rounds.regret() / self.rounds.pool.samples as f64;
            let share = (self.rounds.share() - flattery).max(self.rounds.share() / 2.0);
            if let Some(certificate) =
                self.validate(&self.rounds.cover.seeds.clone(), share, true)?
            {
                return Ok(certificate);
            }
            self.round_to_certify(share)?;
        }
    }

    /// Certifies the seeds of the `worlds`, or finds that they are poor.
    fn certify_worlds(&mut self, worlds: &Rounds<'_>) -> Result<Option<Certificate>, Error> {
        self.restart(ROUGH_SENTINEL);
        self.rounds.fix(worlds.clear_prefix(0, self.goal.k), &worlds.gains());
        self.round(FIRST_SETS)?;
        loop {
            let (len, cost) = (self.rounds.pool.samples, self.rounds.pool.cost);
            let affordable = (CERTIFICATE_SHARE * worlds.pool.work as f64 / cost) as u64;
            let is_tight = len >= 1024
                && self.upper(len) * (len as f64) < 1.1 * self.rounds.cover.upper as f64;
            if is_tight || affordable < 2 * len {
                break;
            }
            self.round(size_from(affordable.min(8 * len)))?;
        }
        loop {
            if let Some(certificate) = self.validate(&worlds.cover.seeds, worlds.share(), false)? {
                return Ok(Some(certificate));
            }
            // Seeds as good as the pool's own would have passed with far fewer sets. A pool
            // that is small beside k flatters its own too much to tell.
            let few = self.rounds.pool.samples / 16 + 1;
            if few >= 64 * self.goal.k as u64 && self.would_pass(self.rounds.share(), few, few) {
                self.restart(PRECISE_SENTINEL);
                return Ok(None);
            }
            self.round_to_certify(worlds.share())?;
        }
    }

    /// The seeds of the independent sets, with their spread from fresh ones.
    fn estimate(mut self, mut certificate: Certificate) -> Result<Selection, Error> {
        let Certificate { share, cost, .. } = certificate;
        let work = ESTIMATE_SHARE * self.rounds.pool.work as f64;
        let work =
            if self.options.epsilon.is_some() { work / 3.0 } else { work.max(ESTIMATE_WORK) };
        let len = ((1.0 - share) / share / ESTIMATE_ERROR.powi(2)).max(4096.0).min(work / cost);
        let len = (len as u64).max(256);
        let (covered, _) =
            self.roots.cover(Stream::Estimate, len, &self.rounds.cover.seeds, cost)?;
        let (share, nodes) = (covered as f64 / len as f64, self.goal.nodes.len() as f64);
        certificate.lower = certificate.lower.max(self.bounds.lower(share, len, self.validations));
        let standard_error = (share * (1.0 - share) / len as f64).sqrt() * nodes;
        Ok(self.describe(&self.rounds, certificate, share * nodes, standard_error))
    }

    fn describe(
        &self,
        rounds: &Rounds<'_>,
        certificate: Certificate,
        spread: f64,
        standard_error: f64,
    ) -> Selection {
        let Rounds { pool, cover, .. } = rounds;
        let (is_of_worlds, given) = (pool.is_of_worlds(), self.goal.given.len());
        let last = f64::from(cover.gains.last().copied().unwrap_or(u32::MAX));
        Selection {
            seeds: cover.seeds[given..].to_vec(),
            gains: rounds.gains()[given..]
                .iter()
                .map(|gain| gain / rounds.share() * spread)
                .collect(),
            has_rough_gains: is_rough(last, self.goal.nodes.len() as f64 / pool.weight() as f64),
            spread,
            standard_error,
            approximation: (certificate.lower / certificate.upper).min(1.0),
            failure_probability: self.bounds.delta,
            budget_reached: self.options.epsilon.is_none() && rounds.is_cut_short(),
            rr_sets: self.roots.drawn + if is_of_worlds { u64::from(pool.sets) } else { 0 },
            worlds: if is_of_worlds { pool.samples } else { 0 },
            sentinels: rounds.sentinels.len() - given,
        }
    }
}
