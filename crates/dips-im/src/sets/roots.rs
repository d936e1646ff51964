//! Independent RR sets, each from a random root.

use super::Pool;
use super::batch::Batch;
use super::expand::InArcSampler;
use super::walker::{self, LANES, Search, Walker};
use crate::node_set::NodeSet;
use crate::options::Stream;
use crate::workers::{Stage, Workers};
use crate::{Error, Node, Options};

/// Sets of this much work fill a slice with so few lanes, and small chunks keep all threads busy.
const HUGE_SETS: f64 = 4000.0;
const FEW_LANES: u64 = 4;

pub(crate) struct Roots<'a> {
    graph: &'a dyn InArcSampler,
    nodes: &'a [Node],
    /// See [`Search::ends`].
    ends: &'a [f64],
    options: &'a Options<'a>,
    workers: Workers<(Walker<'a>, Batch)>,
    /// All sets drawn so far.
    pub(crate) drawn: u64,
    /// The work of a set in the latest round.
    pub(crate) cost: f64,
}

impl<'a> Roots<'a> {
    pub(crate) fn new(
        graph: &'a dyn InArcSampler,
        nodes: &'a [Node],
        options: &'a Options<'a>,
    ) -> Self {
        let workers = Workers::new(walker::bytes(graph.id_bound()));
        Self { graph, nodes, ends: &[], options, workers, drawn: 0, cost: 1.0 }
    }

    /// With roots in proportion to their values, whose running sum is `ends`, if it is not empty.
    pub(crate) fn by_value(self, ends: &'a [f64]) -> Self {
        Self { ends, ..self }
    }

    pub(crate) fn new_pool(&self) -> Pool {
        Pool::of_roots(self.graph.id_bound())
    }

    fn stage(&mut self, stream: Stream, samples: std::ops::Range<u64>) -> Stage<'a> {
        let cost = self.cost;
        self.drawn += samples.end - samples.start;
        let unit = if cost > HUGE_SETS { FEW_LANES } else { LANES as u64 };
        Stage { options: self.options, stream, samples, cost, unit }
    }

    fn search(&self, sentinels: &[Node]) -> Search<'a> {
        let steps = self.options.steps.unwrap_or(u32::MAX);
        Search {
            graph: self.graph,
            roots: self.nodes,
            ends: self.ends,
            sentinels: NodeSet::new(sentinels),
            steps,
            keeps_arcs: false,
            is_stratified: false,
        }
    }

    /// Grows `pool` to `len` sets. Those that hold one of the `sentinels` are only counted.
    ///
    /// Their roots are stratified. That takes noise out of the gains, and reads the graph in order.
    /// Chernoff's bounds still hold, since the sets are independent and their mean is the same.
    pub(crate) fn grow(
        &mut self,
        pool: &mut Pool,
        stream: Stream,
        len: u64,
        sentinels: &[Node],
    ) -> Result<(), Error> {
        let stage = self.stage(stream, pool.samples..len);
        let search = Search { is_stratified: true, ..self.search(sentinels) };
        let new = || Walker::new(search.graph);
        pool.grow(&stage, &mut self.workers, new, |walker, chunk, rng, batch| {
            (batch.cut, batch.work) = walker.draw(&search, chunk, rng, |run| batch.append(&run));
            Ok(())
        })?;
        self.cost = pool.cost;
        Ok(())
    }

    /// How many of `len` fresh sets the `given` seeds cover, and how many more the `seeds` do.
    pub(crate) fn cover(
        &mut self,
        stream: Stream,
        len: u64,
        given: &[Node],
        seeds: &[Node],
    ) -> Result<[u64; 2], Error> {
        let stage = self.stage(stream, 0..len);
        // A search may end at a seed only if no given one could still be found.
        let search = self.search(if given.is_empty() { seeds } else { given });
        let seeds = NodeSet::new(seeds);
        let new = || (Walker::new(search.graph), Batch::default());
        let chunks = stage.run(&mut self.workers, new, |(walker, _), chunk, rng| {
            if given.is_empty() {
                return Ok([0, walker.draw(&search, chunk, rng, |_| {}).0]);
            }
            let mut added = 0;
            let (by_given, _) = walker.draw(&search, chunk, rng, |run| {
                let found = run.visits.iter().filter(|visit| seeds.contains(visit.node));
                let lanes = found.fold(0, |lanes, visit| lanes | 1u64 << visit.lane);
                added += u64::from((lanes & run.whole).count_ones());
            });
            Ok([by_given, added])
        })?;
        Ok([0, 1].map(|at| chunks.iter().map(|chunk| chunk[at]).sum()))
    }
}
