//! The rounds of one selection, from any source of sets: choose, then certify.

use super::certificate::{Certificate, size_from};
use super::objective::Objective;
use super::rounds::{GROWTH, LEAST_GROWTH, Rounds};
use super::stopping::LEAST_WORK;
use crate::Error;
use crate::options::GREEDY;
use crate::sets::Source;

/// A sentinel covers this many sets: enough to be sure of it if the seeds are to be precise, and
/// otherwise enough that it seldom has to be dismissed.
const PRECISE_SENTINEL: u32 = 150;
const ROUGH_SENTINEL: u32 = 40;
/// Sentinels are at most this part of the seeds, so that the others can make up for a poor one.
const SENTINEL_PART: f64 = 0.5;
/// No sample can certify a ratio to a best addition of 0. So the rounds give up once that is known
/// to be below this share of the given seeds' spread; or of all values, if no candidate is in any set.
const NEGLIGIBLE: f64 = 1e-4;

/// A source of independent sets, with the means to bound spreads.
pub(crate) trait Certifier: Source {
    /// Whether its searches can end at sentinels.
    fn has_sentinels(&self) -> bool;

    /// Whether its sets had no part in choosing the previous seeds.
    fn is_new(&self) -> bool;

    /// The certificate that the seeds of `best` can expect, if the pool of `sets` had `len` sets and
    /// looked as it does. At the pool's own size, its upper bound holds.
    fn predict(&self, best: &Rounds<'_>, sets: &Rounds<'_>, len: u64) -> Certificate;

    /// A lower bound that holds for the seeds of `best`. One of `enough` will do.
    fn validate(&mut self, best: &Rounds<'_>, sets: &Rounds<'_>, enough: f64)
    -> Result<f64, Error>;

    /// Looks for a better upper bound than its sets give, if that takes less than this `work`.
    fn tighten(&mut self, _work: f64) {}
}

/// What the rounds ended with.
pub(crate) struct Outcome<'a> {
    /// The rounds that chose the seeds.
    pub(crate) best: Rounds<'a>,
    pub(crate) certificate: Certificate,
    pub(crate) budget_reached: bool,
}

pub(crate) struct Driver<'a, 'b> {
    objective: &'a Objective<'a>,
    source: &'b mut dyn Certifier,
    pub(crate) sets: Rounds<'a>,
    /// The rounds of worlds, if they chose the seeds.
    worlds: Option<Rounds<'a>>,
    may_fix_sentinels: bool,
}

impl<'a, 'b> Driver<'a, 'b> {
    pub(crate) fn new(objective: &'a Objective<'a>, source: &'b mut dyn Certifier) -> Self {
        let (sets, may_fix_sentinels) = (Rounds::new(objective, source), source.has_sentinels());
        Self { objective, source, sets, worlds: None, may_fix_sentinels }
    }

    /// Chooses seeds, from `worlds` if those are quicker, and certifies them.
    pub(crate) fn run(mut self, worlds: Option<&mut dyn Source>) -> Result<Outcome<'a>, Error> {
        self.round(self.source.first_size())?;
        if let Some(worlds) = worlds {
            self.worlds = self.race(worlds)?;
        }
        let (certificate, is_certified) = loop {
            if self.objective.is_precise() && self.worlds.is_none() {
                self.advance(f64::INFINITY)?;
            }
            if self.source.is_new() {
                self.worlds.as_mut().unwrap_or(&mut self.sets).prefer_previous();
            }
            if let Some(found) = self.certify()? {
                break (found, found.ratio() >= self.target());
            }
            self.round_to_certify()?;
        };
        let gave_up = !is_certified && self.sets.is_spent();
        let best = self.worlds.unwrap_or(self.sets);
        let budget_reached = gave_up || (self.objective.is_precise() && !best.is_precise());
        Ok(Outcome { best, certificate, budget_reached })
    }

    /// A round of the independent sets.
    fn round(&mut self, len: u64) -> Result<(), Error> {
        let sets = &mut self.sets;
        if self.may_fix_sentinels && sets.wants_sentinels() {
            let is_precise = self.objective.is_precise();
            let least = if is_precise { PRECISE_SENTINEL } else { ROUGH_SENTINEL };
            match &self.worlds {
                // So little work is not worth the risk of a poor seed.
                None if is_precise && (sets.pool.work as f64) < LEAST_WORK => {}
                None => sets.sentinels = sets.clear_seeds(least, SENTINEL_PART),
                Some(worlds) if sets.sentinels.is_empty() => {
                    sets.sentinels = worlds.clear_seeds(0, 1.0)
                }
                Some(_) => {}
            }
        }
        sets.run(self.source, len)
    }

    /// Runs rounds of independent sets while they have at most `limit` work left. Returns whether
    /// they came to their end.
    fn advance(&mut self, limit: f64) -> Result<bool, Error> {
        while self.sets.work_left() <= limit {
            let Some(len) = self.sets.next_size() else { return Ok(true) };
            self.round(len)?;
        }
        Ok(false)
    }

    /// Gives each round to the pool that has less work left. Returns the worlds, if they win.
    fn race(&mut self, source: &mut dyn Source) -> Result<Option<Rounds<'a>>, Error> {
        if self.advance(source.least_work())? {
            return Ok(None);
        }
        let (mut worlds, mut len) = (Rounds::new(self.objective, source), source.first_size());
        loop {
            match worlds.run(source, len) {
                Err(Error::TooManySets) => return Ok(None),
                outcome => outcome?,
            }
            if self.advance(worlds.work_left())? {
                return Ok(None);
            }
            let Some(next) = worlds.next_size() else { return Ok(Some(worlds)) };
            len = next;
        }
    }

    /// The ratio to certify.
    fn target(&self) -> f64 {
        self.sets.cover.eased(self.objective.target, self.objective)
    }

    /// The certificate, if it is high enough or will never be.
    fn certify(&mut self) -> Result<Option<Certificate>, Error> {
        let (best, sets) = (self.worlds.as_ref().unwrap_or(&self.sets), &self.sets);
        let expected = self.source.predict(best, sets, sets.pool.samples);
        let (target, has_values) = (self.target(), self.objective.audience.has_values());
        let reached =
            if has_values && sets.cover.upper == 0 { 1.0 } else { best.share(best.cover.given) };
        let is_hopeless = (has_values || !self.objective.given.is_empty())
            && (sets.is_spent() || expected.upper < NEGLIGIBLE * reached);
        if !is_hopeless && expected.ratio() < target {
            return Ok(None);
        }
        let lower = self.source.validate(best, sets, target * expected.upper)?;
        let found = Certificate { lower, ..expected };
        Ok((is_hopeless || found.ratio() >= target).then_some(found))
    }

    /// The next round on the way to a certificate.
    ///
    /// Greedy seeds cover 1 − 1/e of their own pool's bound, unless sentinels are in the way. Those
    /// are then dismissed, and the seeds of worlds give way if they fail against a pool that has
    /// precise seeds of its own and has spent its budget. So the rounds end.
    fn round_to_certify(&mut self) -> Result<(), Error> {
        let sets = &self.sets;
        let own_ratio = sets.cover.added as f64 / sets.cover.upper as f64;
        if !sets.sentinels.is_empty() && own_ratio < (GREEDY + self.objective.target) / 2.0 {
            (self.sets, self.may_fix_sentinels) = (Rounds::new(self.objective, self.source), false);
            return self.round(self.source.first_size());
        }
        let (best, samples) = (self.worlds.as_ref().unwrap_or(sets), sets.pool.samples);
        let most = GROWTH * samples;
        self.source.tighten(most as f64 * sets.pool.cost);
        let passes = |&len: &u64| self.source.predict(best, sets, len).ratio() >= self.target();
        let least = (LEAST_GROWTH * samples as f64) as u64;
        let sizes = std::iter::successors(Some(size_from(least)), |len| Some(size_from(len + 1)));
        self.round(sizes.take_while(|&len| len < most).find(passes).unwrap_or(most))?;
        self.worlds.take_if(|_| self.sets.work_left() == 0.0 && self.sets.is_spent());
        Ok(())
    }
}
