//! RR sets that follow a graph, and the selection from them.
//!
//! Sets are only ever added or repaired, never dropped for what they hold, so they stay
//! independent draws from the graph as it is.

use std::sync::atomic::{AtomicU64, Ordering};

use super::coupling::{Changes, Coupling};
use super::repair::Repair;
use super::standing::Standing;
use super::store::{Holders, Role, Store};
use crate::node_set::NodeSet;
use crate::options::{GREEDY, Generator, Stream};
use crate::select::bounds::{Bounds, size_from};
use crate::select::goal::Goal;
use crate::select::is_rough;
use crate::select::rounds::{FIRST_SETS, Rounds};
use crate::sets::Pool;
use crate::sets::batch::Batch;
use crate::sets::expand::InArcSampler;
use crate::sets::walker::{self, LANES, Search, Walker};
use crate::workers::{Stage, Workers};
use crate::{Error, Graph, Options, Selection};

/// The sets are sized again once the seeds cover only this share of what they did.
const SHRUNK: f64 = 0.75;
/// The estimate's sets certify the seeds too. They are so many that this fails only if they fall
/// short by this many standard errors, so that the spread has no bias to speak of.
const MARGIN: f64 = 4.5;
/// The entries of a batch for the greedy choice.
const BATCH: usize = 1 << 14;

#[derive(Clone)]
pub(crate) struct Kept {
    pub(crate) store: Store,
    /// The number of sets in each role.
    sizes: [u64; 2],
    holders: Holders,
    repair: Repair,
    rng: Generator,
    standing: Option<Standing>,
    /// What the seeds covered when the sets were last sized.
    sized_for: i64,
    /// The most bytes in the store.
    budget: u64,
    /// How many stores were made before this one, and how many failed to certify their seeds.
    generation: u64,
    failures: u64,
}

impl Kept {
    pub(crate) fn new(options: &Options<'_>, generation: u64, failures: u64) -> Self {
        let (store, sizes, holders, repair) = Default::default();
        let rng = options.generator(Stream::Repair, generation);
        Self {
            store,
            sizes,
            holders,
            repair,
            rng,
            standing: None,
            sized_for: 0,
            budget: 0,
            generation,
            failures,
        }
    }

    /// Forgets the seeds, so that the next choice sizes the sets for its own goal.
    pub(crate) fn unseat(&mut self) {
        self.standing = None;
    }

    /// Brings the sets up to the graph. After [`Error::TooManySets`] they are unusable.
    pub(crate) fn follow(
        &mut self,
        (graph, sampler): (&Graph, &impl InArcSampler),
        changes: Changes,
        options: &Options<'_>,
    ) -> Result<(), Error> {
        let Self { store, holders, repair, rng, standing, .. } = self;
        if changes.arcs.is_empty() && changes.nodes.is_empty() {
            return Ok(());
        }
        holders.catch_up(store, sampler.id_bound());
        repair.fit(sampler.id_bound(), store.len());
        standing.iter_mut().for_each(|standing| standing.fit(sampler.id_bound()));
        let coupling =
            Coupling { graph, model: options.model, store, holders, rng, events: Vec::new() };
        let (events, mut expand) = (coupling.draw(changes), sampler.expander());
        for events in events.chunk_by(|a, b| a.0 == b.0) {
            let old = store.get(events[0].0);
            repair.run(old, events, &mut expand, rng);
            if let Some(standing) = standing {
                standing.count(old.nodes, old.role, -1);
                standing.count(&repair.nodes, old.role, 1);
                standing.upper += u64::from(old.role == Role::Choice);
            }
            store.replace(events[0].0, &repair.nodes, &repair.arcs);
            if store.bytes() > 2 * self.budget {
                return Err(Error::TooManySets);
            }
        }
        repair.finish(holders);
        Ok(())
    }

    /// Adds sets until `role` has `len`. An error leaves them as they were.
    fn grow<'a>(
        &mut self,
        drawing: &mut Drawing<'a, impl InArcSampler>,
        role: Role,
        len: u64,
    ) -> Result<(), Error> {
        let (Drawing { search, workers, options }, drawn) = (drawing, u64::from(self.store.len()));
        let more = len.saturating_sub(self.sizes[role as usize]);
        let each = self.store.bytes() as f64 / drawn.max(1) as f64;
        if drawn >= 256 && each * (drawn + more) as f64 > 1.25 * self.budget as f64 {
            return Err(Error::TooManySets);
        }
        let (stream, samples) = (Stream::Kept(self.generation), drawn..drawn + more);
        let stage =
            Stage { options, stream, samples, cost: (each / 6.0).max(1.0), unit: LANES as u64 };
        let (graph, bytes) = (search.graph, AtomicU64::new(self.store.bytes()));
        let parts = stage.run(
            workers,
            || Walker::new(graph),
            |walker, count, rng| {
                let mut part = Store::default();
                walker.draw(search, count, rng, |run| part.append(&run, role));
                let fits = bytes.fetch_add(part.bytes(), Ordering::Relaxed) + part.bytes()
                    <= 2 * self.budget;
                if fits { Ok(part) } else { Err(Error::TooManySets) }
            },
        )?;
        self.store.extend(parts);
        self.sizes[role as usize] += more;
        Ok(())
    }

    /// Chooses from the first `len` sets of the choice, which are drawn if need be.
    fn round(
        &mut self,
        drawing: &mut Drawing<'_, impl InArcSampler>,
        rounds: &mut Rounds<'_>,
        len: u64,
    ) -> Result<(), Error> {
        self.grow(drawing, Role::Choice, len)?;
        let sets = self.store.sets().filter(|set| set.role == Role::Choice);
        let (mut batches, mut batch) = (Vec::new(), Batch::default());
        for set in sets.take(len as usize).skip(rounds.pool.samples as usize) {
            if batch.nodes.len() >= BATCH {
                batches.push(batch.take());
            }
            batch.add(set.nodes);
        }
        batches.push(batch);
        rounds.pool.add(batches);
        rounds.choose(&[]);
        Ok(())
    }

    fn bounds(&self, nodes: usize) -> Bounds {
        Bounds::new(nodes).shared(self.failures)
    }

    /// Whether `fresh` sets are all but sure to certify the ratio `due` for seeds that cover
    /// `covered` sets of the choice, of which no seeds cover more than `upper`.
    fn is_sure(&self, bounds: &Bounds, (covered, upper): (f64, u64), fresh: u64, due: f64) -> bool {
        let len = self.sizes[Role::Choice as usize];
        let share = covered.max(0.0) / len as f64;
        let error = (share * (1.0 - share) * (1.0 / fresh as f64 + 1.0 / len as f64)).sqrt();
        let lower = bounds.lower_for_pool((share - MARGIN * error).max(0.0), fresh);
        lower >= due * bounds.upper(upper as f64 / len as f64, len)
    }

    /// Chooses seeds, from as many sets as they need.
    pub(crate) fn choose(
        &mut self,
        sampler: &impl InArcSampler,
        goal: &Goal<'_>,
        options: &Options<'_>,
    ) -> Result<(), Error> {
        let is_unsized = self
            .standing
            .take()
            .is_none_or(|old| (old.covered() as f64) < SHRUNK * self.sized_for as f64);
        let search = Search {
            graph: sampler,
            roots: goal.nodes,
            sentinels: NodeSet::default(),
            steps: u32::MAX,
            keeps_arcs: true,
        };
        let drawing = &mut Drawing {
            search,
            workers: Workers::new(2 * walker::bytes(sampler.id_bound())),
            options,
        };
        let mut rounds = Rounds::new(goal, Pool::of_roots(sampler.id_bound()));
        self.budget = goal.budget() as u64;
        let resizes = is_unsized && options.epsilon.is_none();
        while let Some(len) = rounds.next_size().filter(|_| resizes) {
            self.round(drawing, &mut rounds, len)?;
        }
        if resizes && rounds.is_cut_short() {
            return Err(Error::TooManySets);
        }
        // The certificate needs room for the bound to rise with the updates to come.
        let (bounds, due) = (self.bounds(goal.nodes.len()), options.due());
        let roomy = due + ((GREEDY - due) / 3.0);
        let mut len = self.sizes[Role::Choice as usize].max(FIRST_SETS);
        let fresh = loop {
            if len > rounds.pool.samples {
                self.round(drawing, &mut rounds, len)?;
            }
            let counts = (flattered(rounds.cover.covered as f64, goal.k), rounds.cover.upper);
            if let Some(fresh) = [len / 2, len]
                .into_iter()
                .find(|&fresh| self.is_sure(&bounds, counts, fresh, roomy))
            {
                break fresh;
            }
            len = size_from(if options.epsilon.is_some() { 2 * len } else { len + len / 4 });
        };
        self.grow(drawing, Role::Estimate, fresh)?;
        if is_unsized {
            self.sized_for = rounds.cover.covered as i64;
        }
        let Rounds { cover, .. } = rounds;
        self.standing = Some(Standing::new(&self.store, goal, cover, sampler.id_bound()));
        Ok(())
    }

    /// Whether the seeds of the last choice are still good, of which `k` are not given.
    pub(crate) fn stands(&self, graph: &Graph, k: usize, options: &Options<'_>) -> bool {
        self.standing.as_ref().is_some_and(|standing| {
            let counts = (flattered(standing.covered() as f64, k), standing.upper);
            let (bounds, fresh) =
                (self.bounds(graph.node_count()), self.sizes[Role::Estimate as usize]);
            standing.seeds.iter().all(|&seed| graph.contains_node(seed))
                && !standing.is_pressed(standing.seeds.len() - k)
                && self.is_sure(&bounds, counts, fresh, options.due())
        })
    }

    /// The selection of the last choice, unless its certificate fails.
    pub(crate) fn report(
        &self,
        nodes: usize,
        k: usize,
        options: &Options<'_>,
    ) -> Option<Selection> {
        let (standing, [len, fresh]) = (self.standing.as_ref()?, self.sizes);
        let (bounds, share) = (self.bounds(nodes), standing.estimated as f64 / fresh as f64);
        let ratio = bounds.lower_for_pool(share, fresh)
            / bounds.upper(standing.upper as f64 / len as f64, len);
        let (spread, given) = (share * nodes as f64, standing.seeds.len() - k);
        let scale = spread / standing.covered() as f64;
        (ratio >= options.due()).then(|| Selection {
            seeds: standing.seeds[given..].to_vec(),
            gains: standing.gains[given..].iter().map(|&gain| gain as f64 * scale).collect(),
            has_rough_gains: is_rough(standing.gains[given + k - 1] as f64, scale),
            spread,
            standard_error: (share * (1.0 - share) / fresh as f64).sqrt() * nodes as f64,
            approximation: ratio.min(1.0),
            failure_probability: Bounds::new(nodes).delta,
            budget_reached: false,
            rr_sets: len + fresh,
            worlds: 0,
            sentinels: 0,
        })
    }
}

/// What `k` seeds that cover so many of their own sets may cover of as many fresh ones, at worst:
/// each was the luckiest of many.
fn flattered(covered: f64, k: usize) -> f64 {
    covered - (0.4 * (covered * k as f64).sqrt())
}

/// The means to draw more sets.
struct Drawing<'a, G> {
    search: Search<'a, G>,
    workers: Workers<Walker<'a>>,
    options: &'a Options<'a>,
}
