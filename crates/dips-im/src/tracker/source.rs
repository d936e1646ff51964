//! Kept RR sets as the source of a selection's rounds.

use std::sync::atomic::{AtomicU64, Ordering};

use super::drift::Drift;
use super::kept::Kept;
use super::store::{Role, Store};
use crate::node_set::NodeSet;
use crate::options::Stream;
use crate::select::certificate::{Certificate, size_from};
use crate::select::cover::Cover;
use crate::select::driver::Certifier;
use crate::select::objective::Objective;
use crate::select::rounds::Rounds;
use crate::sets::batch::Batch;
use crate::sets::expand::InArcSampler;
use crate::sets::walker::{self, LANES, Search, Walker};
use crate::sets::{FIRST_SETS, Pool, Source};
use crate::workers::{Stage, Workers};
use crate::{Error, Node, Options};

/// The entries of a batch for the greedy choice.
const BATCH: usize = 1 << 14;

/// The kept sets, with the means to draw more.
pub(super) struct KeptSource<'a> {
    pub(super) kept: &'a mut Kept,
    objective: &'a Objective<'a>,
    options: &'a Options<'a>,
    search: Search<'a>,
    workers: Workers<Walker<'a>>,
    pub(super) first_size: u64,
    is_new: bool,
}

impl<'a> KeptSource<'a> {
    pub(super) fn new(
        kept: &'a mut Kept,
        sampler: &'a dyn InArcSampler,
        objective: &'a Objective<'a>,
        options: &'a Options<'a>,
    ) -> Self {
        let search = Search {
            graph: sampler,
            roots: objective.roots().0,
            ends: objective.roots().1,
            sentinels: NodeSet::default(),
            steps: u32::MAX,
            keeps_arcs: true,
            is_stratified: false,
        };
        let workers = Workers::new(2 * walker::bytes(sampler.id_bound()));
        let is_new = kept.store.len() == 0;
        Self { kept, objective, options, search, workers, first_size: FIRST_SETS, is_new }
    }

    /// Adds sets until `role` has `len`. An error leaves them as they were.
    pub(super) fn draw(&mut self, role: Role, len: u64) -> Result<(), Error> {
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

    /// Takes the seeds of a `cover` of all sets of the choice. Half as many give the estimate.
    pub(super) fn finish(&mut self, cover: &Cover) -> Result<(), Error> {
        self.draw(Role::Estimate, size_from(self.kept.sizes[Role::Choice as usize] / 2))?;
        let (id_bound, are_own) = (self.search.graph.id_bound(), self.kept.watched.is_none());
        self.kept.drift =
            Some(Drift::new(&self.kept.store, self.objective, cover, id_bound, are_own));
        Ok(())
    }
}

impl Source for KeptSource<'_> {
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

impl Certifier for KeptSource<'_> {
    /// A set is repaired from all its live arcs.
    fn has_sentinels(&self) -> bool {
        false
    }

    fn is_new(&self) -> bool {
        self.is_new
    }

    fn predict(&self, best: &Rounds<'_>, sets: &Rounds<'_>, len: u64) -> Certificate {
        let upper = sets.share(sets.cover.upper);
        self.kept.certificate(self.objective.nodes.len(), best.added(), upper, len)
    }

    fn validate(&mut self, best: &Rounds<'_>, sets: &Rounds<'_>, _: f64) -> Result<f64, Error> {
        Ok(self.predict(best, sets, sets.pool.samples).lower)
    }
}
