//! RR sets that follow a graph, as a source for selections.
//!
//! Sets are only ever added or repaired, never dropped for what they hold, so they stay
//! independent draws from the graph as it is.
//!
//! A fresh selection validates its seeds on new sets. Here the sets that chose them do: the bound
//! holds for every possible choice at once, and so for the luckiest. That takes more sets, but they
//! are reused, and the sets of the estimate decide nothing.

use super::coupling::{Changes, Coupling};
use super::drift::Drift;
use super::repair::Repair;
use super::source::KeptSource;
use super::store::{Holders, Role, Store};
use super::watched::Watched;
use crate::node_set::NodeSet;
use crate::options::{GREEDY, Generator, Stream};
use crate::select::certificate::{Certificate, Risk, failure_probability, size_from};
use crate::select::cover::Cover;
use crate::select::driver::Driver;
use crate::select::objective::{NO_PREVIOUS, Objective, ln_choices};
use crate::select::rounds::Rounds;
use crate::sets::FIRST_SETS;
use crate::sets::expand::InArcSampler;
use crate::sums::Estimate;
use crate::{Error, Graph, Node, Options, Selection};

/// The sets are sized again once the seeds cover only this share of what they did.
const SHRUNK: f64 = 0.75;
/// The upper bound rises with each update. So a choice certifies more than its target: this share
/// of the way to the ratio of greedy seeds.
const ROOM: f64 = 1.0 / 3.0;
/// Seeds that were chosen elsewhere are watched by enough sets for them to cover so many. Their
/// spread is then known to about 3%.
const WATCHED_SETS: u64 = 1000;

#[derive(Clone)]
pub(crate) struct Kept {
    pub(crate) store: Store,
    /// The number of sets in each role.
    pub(super) sizes: [u64; 2],
    holders: Holders,
    repair: Repair,
    /// Where new sets and repairs get their randomness.
    random_seed: u64,
    rng: Generator,
    pub(super) drift: Option<Drift>,
    /// The seeds, if these sets did not choose them.
    pub(super) watched: Option<Watched>,
    /// The sum of the values, if there are any, and the number of blocked nodes.
    worth: (Option<f64>, usize),
    /// What the seeds covered when the sets were last sized.
    sized_for: u64,
    /// The most bytes in the store.
    pub(super) budget: u64,
    /// How many stores were given up before this one, for what they held.
    given_up: u64,
    /// The number of seeds to choose, and that of the candidates if they are listed.
    k: usize,
    candidates: Option<usize>,
}

impl Kept {
    pub(crate) fn new(options: &Options<'_>, given_up: u64, watched: Option<Watched>) -> Self {
        Self {
            store: Store::default(),
            sizes: [0; 2],
            holders: Holders::default(),
            repair: Repair::default(),
            random_seed: options.random_seed,
            rng: options.generator(Stream::Repair, 0),
            drift: None,
            watched,
            worth: (None, 0),
            sized_for: 0,
            budget: 0,
            given_up,
            k: 1,
            candidates: None,
        }
    }

    /// Forgets the seeds, so that the next choice sizes the sets for its own objective.
    pub(crate) fn forget_seeds(&mut self) {
        self.drift = None;
    }

    /// Brings the sets up to the graph. After [`Error::TooManySets`] they are unusable.
    pub(crate) fn follow(
        &mut self,
        graph: &Graph,
        sampler: &dyn InArcSampler,
        changes: Changes,
        options: &Options<'_>,
    ) -> Result<(), Error> {
        let Self { store, holders, repair, rng, drift, .. } = self;
        if changes.arcs.is_empty() && changes.nodes.is_empty() {
            return Ok(());
        }
        holders.catch_up(store, sampler.id_bound());
        repair.fit(sampler.id_bound(), store.len());
        drift.iter_mut().for_each(|drift| drift.fit(sampler.id_bound()));
        let (model, has_values) = (options.model, options.values.is_some());
        let blocked = &NodeSet::new(options.blocked);
        let coupling =
            Coupling { graph, model, blocked, has_values, store, holders, rng, events: Vec::new() };
        let (events, mut expand) = (coupling.draw(changes), sampler.expander());
        for events in events.chunk_by(|a, b| a.0 == b.0) {
            let old = store.get(events[0].0);
            let has_grown = repair.run(old, events, &mut expand, rng);
            drift.iter_mut().for_each(|drift| drift.replace(old, &repair.nodes, has_grown));
            store.replace(events[0].0, &repair.nodes, &repair.arcs);
            if store.bytes() > 2 * self.budget {
                return Err(Error::TooManySets);
            }
        }
        repair.finish(holders);
        Ok(())
    }

    /// The risks of the upper bound, of the choice's lower bound, and of the estimate's.
    fn risks(&self, nodes: usize) -> [Risk; 3] {
        let risk = Risk::of_selection(nodes)[1].attempt(self.given_up).at_any_size();
        let [upper, choice, estimate] = risk.split();
        // Seeds that these sets chose may be any, so their bound must hold for all at once.
        let choices = ln_choices(self.candidates.unwrap_or(nodes), self.k);
        [upper, choice.among(if self.watched.is_some() { 0.0 } else { choices }), estimate]
    }

    /// For seeds that add one share of `len` sets of the choice, to which none add more than another.
    pub(super) fn certificate(
        &self,
        nodes: usize,
        added: f64,
        upper: f64,
        len: u64,
    ) -> Certificate {
        let [for_upper, for_lower, _] = self.risks(nodes);
        Certificate { lower: for_lower.lower(added, len), upper: for_upper.upper(upper, len) }
    }

    /// Notes the terms of an `objective`, and returns it with the target of a choice.
    fn prepare<'a>(
        &mut self,
        objective: Objective<'a>,
        options: &Options<'_>,
        budget: f64,
    ) -> Objective<'a> {
        let audience = &objective.audience;
        self.worth = (
            audience.has_values().then_some(audience.total * audience.unit),
            audience.blocked.len(),
        );
        (self.k, self.candidates) = (objective.k, options.candidates.map(<[Node]>::len));
        self.budget = budget as u64;
        Objective { target: objective.target + ROOM * (GREEDY - objective.target), ..objective }
    }

    /// Chooses seeds, from as many sets as they need, within a `budget` of bytes.
    pub(crate) fn choose(
        &mut self,
        sampler: &dyn InArcSampler,
        objective: Objective<'_>,
        options: &Options<'_>,
        budget: f64,
    ) -> Result<(), Error> {
        let covered = self.drift.take().map(|drift| drift.covered());
        let is_sized = covered.is_some_and(|now| now as f64 >= SHRUNK * self.sized_for as f64);
        let precise = self.prepare(objective, options, budget);
        let options = &Options { random_seed: self.random_seed, ..*options };
        let mut source = KeptSource::new(self, sampler, &precise, options);
        let mut found = None;
        // Rounds that start small show the regret. They are spared while the sets still suit.
        if !is_sized && precise.is_precise() {
            let outcome = Driver::new(&precise, &mut source).run(None)?;
            if outcome.budget_reached {
                return Err(Error::TooManySets);
            }
            let has_all = outcome.best.pool.samples == source.kept.sizes[Role::Choice as usize];
            found = has_all.then_some(outcome.best.cover);
        }
        source.first_size = source.kept.sizes[Role::Choice as usize].max(FIRST_SETS);
        let certified = Objective { regret: f64::INFINITY, ..precise.clone() };
        let cover = match found {
            Some(cover) => cover,
            None => Driver::new(&certified, &mut source).run(None)?.best.cover,
        };
        source.finish(&cover)?;
        if !is_sized {
            source.kept.sized_for = cover.covered();
        }
        Ok(())
    }

    /// Compares the watched seeds with the best of these sets, and returns whether they are still
    /// good. The first time, it draws the sets that their certificate needs.
    pub(crate) fn review(
        &mut self,
        sampler: &dyn InArcSampler,
        objective: Objective<'_>,
        options: &Options<'_>,
        budget: f64,
    ) -> Result<bool, Error> {
        let (flips, nodes) = (self.drift.as_ref().map(|drift| drift.flips), objective.nodes.len());
        let seeds = self.watched.iter().flat_map(|watched| watched.seeds().to_vec()).collect();
        let objective =
            self.prepare(Objective { previous: &NO_PREVIOUS, ..objective }, options, budget);
        let options = &Options { random_seed: self.random_seed, ..*options };
        let mut source = KeptSource::new(self, sampler, &objective, options);
        let mut rounds = Rounds::new(&objective, &mut source);
        let (mut len, mut cover) = (
            source.kept.sizes[Role::Choice as usize].max(FIRST_SETS),
            Cover { seeds, ..Cover::default() },
        );
        let (own, is_certified) = loop {
            rounds.run(&mut source, len)?;
            cover = Cover { seeds: cover.seeds, ..rounds.cover.clone() };
            source.finish(&cover)?;
            let drift = source.kept.drift.as_ref().ok_or(Error::TooManySets)?;
            let (added, covered) = (drift.added(), drift.covered());
            let is_certified =
                source.kept.certify(drift, nodes).ratio() >= drift.ease * objective.target;
            if flips.is_some() || (is_certified && covered >= WATCHED_SETS) {
                break ([added, covered], is_certified);
            }
            len = size_from(if 4 * covered < WATCHED_SETS { 4 * len } else { len + len / 2 });
        };
        let estimate = source.kept.estimate(nodes).ok_or(Error::TooManySets)?;
        let watched = source.kept.watched.as_mut().ok_or(Error::TooManySets)?;
        Ok(watched.review(cover.added, own, estimate, flips.unwrap_or(0)) && is_certified)
    }

    /// Whether the seeds are still good, as far as can be told without a greedy choice.
    pub(crate) fn is_current(&self, graph: &Graph, options: &Options<'_>) -> bool {
        self.drift.as_ref().is_some_and(|drift| {
            !drift.is_large()
                && self.watched.as_ref().is_none_or(|_| !Watched::needs_review(drift))
                && self.certify(drift, graph.node_count()).ratio() >= drift.ease * options.target()
        })
    }

    fn certify(&self, drift: &Drift, nodes: usize) -> Certificate {
        let len = self.sizes[Role::Choice as usize];
        let [added, upper] = [drift.added(), drift.upper()].map(|sets| sets as f64 / len as f64);
        self.certificate(nodes, added, upper, len)
    }

    /// The spread of seeds that cover every set, in a graph of so many `nodes`.
    fn total(&self, nodes: usize) -> f64 {
        self.worth.0.unwrap_or((nodes - self.worth.1) as f64)
    }

    fn estimate(&self, nodes: usize) -> Option<Estimate> {
        let [by_given, added] = self.drift.as_ref()?.estimated.map(|sets| sets as u64);
        Some(Estimate::of_sets(
            by_given,
            added,
            self.sizes[Role::Estimate as usize],
            self.total(nodes),
        ))
    }

    /// The selection of the present seeds, if there are any.
    pub(crate) fn selection(&self, nodes: usize) -> Option<Selection> {
        let (drift, estimate, [len, others]) =
            (self.drift.as_ref()?, self.estimate(nodes)?, self.sizes);
        let mut certificate = self.certify(drift, nodes);
        let lower = self.risks(nodes)[2].lower(drift.estimated[1] as f64 / others as f64, others);
        certificate.lower = certificate.lower.max(lower);
        let selection = match &self.watched {
            Some(watched) => {
                let one_set = self.total(nodes) / others as f64;
                let moved = watched.moved(estimate, drift.flips, one_set);
                Selection { approximation: certificate.ratio(), ..moved }
            }
            None => {
                let shares: Vec<f64> =
                    drift.gains().iter().map(|&gain| gain as f64 / len as f64).collect();
                Selection::new(drift.seeds(), &shares, len, estimate, certificate, nodes)
            }
        };
        let failure_probability = failure_probability(nodes);
        Some(Selection {
            rr_sets: len + others,
            cost: drift.cost,
            failure_probability,
            ..selection
        })
    }
}
