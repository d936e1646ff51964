//! Independent RR sets, each from a random root.

use super::Pool;
use super::batch::Batch;
use super::expand::InArcSampler;
use super::walker::{self, LANES, Search, Walker};
use crate::node_set::NodeSet;
use crate::options::Stream;
use crate::workers::{Stage, Workers};
use crate::{Error, Node, Options};

pub(crate) struct Roots<'a, G: InArcSampler> {
    graph: &'a G,
    nodes: &'a [Node],
    options: &'a Options<'a>,
    workers: Workers<(Walker<'a>, Batch)>,
    /// All sets drawn so far.
    pub(crate) drawn: u64,
}

impl<'a, G: InArcSampler> Roots<'a, G> {
    pub(crate) fn new(graph: &'a G, nodes: &'a [Node], options: &'a Options<'a>) -> Self {
        let workers = Workers::new(walker::bytes(graph.id_bound()));
        Self { graph, nodes, options, workers, drawn: 0 }
    }

    fn stage(&mut self, stream: Stream, samples: std::ops::Range<u64>, cost: f64) -> Stage<'a> {
        self.drawn += samples.end - samples.start;
        // Large sets fill a slice with fewer lanes, and small chunks keep all threads busy.
        let unit = if cost > 4000.0 { 4 } else { LANES as u64 };
        Stage { options: self.options, stream, samples, cost, unit }
    }

    fn search(&self, sentinels: &[Node]) -> Search<'a, G> {
        let steps = self.options.steps.unwrap_or(u32::MAX);
        Search {
            graph: self.graph,
            roots: self.nodes,
            sentinels: NodeSet::new(sentinels),
            steps,
            keeps_arcs: false,
        }
    }

    /// Grows `pool` to `len` sets. Those that hold one of the `sentinels` are only counted.
    pub(crate) fn grow(
        &mut self,
        (pool, stream): (&mut Pool, Stream),
        len: u64,
        sentinels: &[Node],
    ) -> Result<(), Error> {
        let stage = self.stage(stream, pool.samples..len, pool.cost);
        let search = self.search(sentinels);
        let new = || Walker::new(search.graph);
        pool.grow(&stage, &mut self.workers, new, |walker, count, rng, batch| {
            (batch.cut, batch.work) = walker.draw(&search, count, rng, |run| batch.append(&run));
            Ok(())
        })
    }

    /// How many of `len` fresh sets the `seeds` cover, and the work of a set. `cost` is a guess at
    /// that.
    pub(crate) fn cover(
        &mut self,
        stream: Stream,
        len: u64,
        seeds: &[Node],
        cost: f64,
    ) -> Result<(u64, f64), Error> {
        let stage = self.stage(stream, 0..len, cost);
        let search = self.search(seeds);
        let new = || (Walker::new(search.graph), Batch::default());
        let chunks = stage.run(&mut self.workers, new, |(walker, _), count, rng| {
            Ok(walker.draw(&search, count, rng, |_| {}))
        })?;
        let (covered, work) =
            chunks.iter().fold((0, 0), |sum, part| (sum.0 + part.0, sum.1 + part.1));
        Ok((covered, work as f64 / len as f64))
    }
}
