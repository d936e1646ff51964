//! RR sets that follow a graph, as a source for selections.
//!
//! Sets are only ever added or repaired, never dropped for what they hold, so they stay
//! independent draws from the graph as it is.
//!
//! A fresh selection validates its seeds on new sets. Here the sets that chose them do: the bound
//! holds for every possible choice at once, and so for the luckiest. That takes more sets, but they
//! are reused, and the sets of the estimate decide nothing.

use std::sync::atomic::{AtomicU64, Ordering};

use super::coupling::{Changes, Coupling};
use super::drift::Drift;
use super::repair::Repair;
use super::store::{Holders, Role, Store};
use crate::node_set::NodeSet;
use crate::options::{GREEDY, Generator, Stream};
use crate::select::certificate::{Certificate, Risk, size_from};
use crate::select::driver::{Certifier, Driver};
use crate::select::objective::{Objective, ln_choices};
use crate::select::rounds::Rounds;
use crate::select::stopping::memory_budget;
use crate::sets::batch::Batch;
use crate::sets::expand::InArcSampler;
use crate::sets::walker::{self, LANES, Search, Walker};
use crate::sets::{FIRST_SETS, Pool, Source};
use crate::sums::Estimate;
use crate::workers::{Stage, Workers};
use crate::{Error, Graph, Node, Options, Selection};

/// The sets are sized again once the seeds cover only this share of what they did.
const SHRUNK: f64 = 0.75;
/// The upper bound rises with each update. So a choice certifies more than its target: this share
/// of the way to the ratio of greedy seeds.
const ROOM: f64 = 1.0 / 3.0;
/// The entries of a batch for the greedy choice.
const BATCH: usize = 1 << 14;

#[derive(Clone)]
pub(crate) struct Kept {
    pub(crate) store: Store,
    /// The number of sets in each role.
    sizes: [u64; 2],
    holders: Holders,
    repair: Repair,
    /// Where new sets and repairs get their randomness.
    random_seed: u64,
    rng: Generator,
    drift: Option<Drift>,
    /// What the seeds covered when the sets were last sized.
    sized_for: u64,
    /// The most bytes in the store.
    budget: u64,
    /// How many stores were given up before this one, for what they held.
    given_up: u64,
    /// The number of seeds to choose, and that of the candidates if they are listed.
    k: usize,
    candidates: Option<usize>,
}

impl Kept {
    pub(crate) fn new(options: &Options<'_>, given_up: u64) -> Self {
        Self {
            store: Store::default(),
            sizes: [0; 2],
            holders: Holders::default(),
            repair: Repair::default(),
            random_seed: options.random_seed,
            rng: options.generator(Stream::Repair, 0),
            drift: None,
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
        sampler: &impl InArcSampler,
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
        let coupling =
            Coupling { graph, model: options.model, store, holders, rng, events: Vec::new() };
        let (events, mut expand) = (coupling.draw(changes), sampler.expander());
        for events in events.chunk_by(|a, b| a.0 == b.0) {
            let old = store.get(events[0].0);
            repair.run(old, events, &mut expand, rng);
            drift.iter_mut().for_each(|drift| drift.replace(old, &repair.nodes));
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
        [upper, choice.among(ln_choices(self.candidates.unwrap_or(nodes), self.k)), estimate]
    }

    /// For seeds that add one share of `len` sets of the choice, to which none add more than another.
    fn certificate(&self, nodes: usize, added: f64, upper: f64, len: u64) -> Certificate {
        let [for_upper, for_lower, _] = self.risks(nodes);
        Certificate { lower: for_lower.lower(added, len), upper: for_upper.upper(upper, len) }
    }

    /// Chooses seeds, from as many sets as they need.
    pub(crate) fn choose(
        &mut self,
        sampler: &impl InArcSampler,
        objective: Objective<'_>,
        options: &Options<'_>,
    ) -> Result<(), Error> {
        let covered = self.drift.take().map(|drift| drift.covered());
        let is_sized = covered.is_some_and(|now| now as f64 >= SHRUNK * self.sized_for as f64);
        self.budget = memory_budget(&objective) as u64;
        (self.k, self.candidates) = (objective.k, options.candidates.map(<[Node]>::len));
        let options = &Options { random_seed: self.random_seed, ..*options };
        let target = objective.target + ROOM * (GREEDY - objective.target);
        let precise = Objective { target, ..objective };
        let mut source = KeptSource::new(self, sampler, &precise, options);
        // Rounds that start small show the regret. They are spared while the sets still suit.
        if !is_sized && precise.is_precise() {
            let outcome = Driver::new(&precise, &mut source).run(None)?;
            if outcome.budget_reached {
                return Err(Error::TooManySets);
            }
            if outcome.best.pool.samples == source.kept.sizes[Role::Choice as usize] {
                return source.finish(outcome.best, true);
            }
        }
        source.first_size = source.kept.sizes[Role::Choice as usize].max(FIRST_SETS);
        let certified = Objective { regret: f64::INFINITY, ..precise.clone() };
        let outcome = Driver::new(&certified, &mut source).run(None)?;
        source.finish(outcome.best, !is_sized)
    }

    /// Whether the seeds of the last choice are still good.
    pub(crate) fn is_current(&self, graph: &Graph, options: &Options<'_>) -> bool {
        self.drift.as_ref().is_some_and(|drift| {
            drift.seeds().iter().all(|&seed| graph.contains_node(seed))
                && !drift.is_large()
                && self.certify(drift, graph.node_count()).ratio() >= options.target()
        })
    }

    fn certify(&self, drift: &Drift, nodes: usize) -> Certificate {
        let len = self.sizes[Role::Choice as usize];
        let [added, upper] = [drift.added(), drift.upper].map(|sets| sets as f64 / len as f64);
        self.certificate(nodes, added, upper, len)
    }

    /// The selection of the last choice, if there is one.
    pub(crate) fn selection(&self, nodes: usize) -> Option<Selection> {
        let (drift, [len, others]) = (self.drift.as_ref()?, self.sizes);
        let [by_given, added] = drift.estimated.map(|sets| sets as u64);
        let estimate = Estimate::of_sets(by_given, added, others, nodes as f64);
        let mut certificate = self.certify(drift, nodes);
        let lower = self.risks(nodes)[2].lower(added as f64 / others as f64, others);
        certificate.lower = certificate.lower.max(lower);
        let shares: Vec<f64> = drift.gains().iter().map(|&gain| gain as f64 / len as f64).collect();
        let selection = Selection::new(drift.seeds(), &shares, len, estimate, certificate, nodes);
        Some(Selection { rr_sets: len + others, ..selection })
    }
}

/// The kept sets, with the means to draw more.
struct KeptSource<'a, G> {
    kept: &'a mut Kept,
    objective: &'a Objective<'a>,
    options: &'a Options<'a>,
    search: Search<'a, G>,
    workers: Workers<Walker<'a>>,
    first_size: u64,
}

impl<'a, G: InArcSampler> KeptSource<'a, G> {
    fn new(
        kept: &'a mut Kept,
        sampler: &'a G,
        objective: &'a Objective<'a>,
        options: &'a Options<'a>,
    ) -> Self {
        let search = Search {
            graph: sampler,
            roots: objective.nodes,
            sentinels: NodeSet::default(),
            steps: u32::MAX,
            keeps_arcs: true,
            is_stratified: false,
        };
        let workers = Workers::new(2 * walker::bytes(sampler.id_bound()));
        Self { kept, objective, options, search, workers, first_size: FIRST_SETS }
    }

    /// Adds sets until `role` has `len`. An error leaves them as they were.
    fn draw(&mut self, role: Role, len: u64) -> Result<(), Error> {
        let Self { kept, options, search, workers, .. } = self;
        let (drawn, budget) = (u64::from(kept.store.len()), kept.budget);
        let more = len.saturating_sub(kept.sizes[role as usize]);
        let each = kept.store.bytes() as f64 / drawn.max(1) as f64;
        // A few hundred sets tell their size well enough to refuse before drawing.
        if drawn >= 256 && each * (drawn + more) as f64 > 1.25 * budget as f64 {
            return Err(Error::TooManySets);
        }
        let (samples, cost) = (drawn..drawn + more, (each / 6.0).max(1.0));
        let stage = Stage { options, stream: Stream::Kept, samples, cost, unit: LANES as u64 };
        let bytes = AtomicU64::new(kept.store.bytes());
        let new = || Walker::new(search.graph);
        let parts = stage.run(workers, new, |walker, chunk, rng| {
            let mut part = Store::default();
            walker.draw(search, chunk, rng, |run| part.append(&run, role));
            let before = bytes.fetch_add(part.bytes(), Ordering::Relaxed);
            if before + part.bytes() <= 2 * budget { Ok(part) } else { Err(Error::TooManySets) }
        })?;
        kept.store.extend(parts);
        kept.sizes[role as usize] += more;
        Ok(())
    }

    /// Takes the seeds of `rounds` over all sets of the choice. Half as many give the estimate.
    fn finish(mut self, rounds: Rounds<'_>, is_sized_anew: bool) -> Result<(), Error> {
        self.draw(Role::Estimate, size_from(rounds.pool.samples / 2))?;
        if is_sized_anew {
            self.kept.sized_for = rounds.cover.covered();
        }
        let id_bound = self.search.graph.id_bound();
        self.kept.drift =
            Some(Drift::new(&self.kept.store, self.objective, rounds.cover, id_bound));
        Ok(())
    }
}

impl<G: InArcSampler> Source for KeptSource<'_, G> {
    fn new_pool(&mut self) -> Pool {
        Pool::of_roots(self.search.graph.id_bound())
    }

    fn grow(&mut self, pool: &mut Pool, len: u64, _: &[Node]) -> Result<(), Error> {
        self.draw(Role::Choice, len)?;
        let sets = self.kept.store.sets().filter(|set| set.role == Role::Choice);
        let (mut batches, mut batch) = (Vec::new(), Batch::default());
        for set in sets.take(len as usize).skip(pool.samples as usize) {
            if batch.nodes.len() >= BATCH {
                batches.push(batch.take());
            }
            batch.add(set.nodes);
        }
        batches.push(batch);
        pool.add(batches);
        Ok(())
    }

    fn first_size(&self) -> u64 {
        self.first_size
    }
}

impl<G: InArcSampler> Certifier for KeptSource<'_, G> {
    /// A set is repaired from all its live arcs.
    fn has_sentinels(&self) -> bool {
        false
    }

    fn predict(&self, best: &Rounds<'_>, sets: &Rounds<'_>, len: u64) -> Certificate {
        let (added, upper) = (best.share(best.cover.added), sets.share(sets.cover.upper));
        self.kept.certificate(self.objective.nodes.len(), added, upper, len)
    }

    fn validate(&mut self, best: &Rounds<'_>, sets: &Rounds<'_>, _: f64) -> Result<f64, Error> {
        Ok(self.predict(best, sets, sets.pool.samples).lower)
    }
}
