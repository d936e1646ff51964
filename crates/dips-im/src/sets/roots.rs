//! Independent RR sets, each from a random root.

use super::Pool;
use super::batch::Batch;
use super::expand::InArcSampler;
use super::walker::{self, LANES, Walker};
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

    /// Grows `pool` to `len` sets. Those that hold one of the `sentinels` are only counted.
    pub(crate) fn grow(
        &mut self,
        (pool, stream): (&mut Pool, Stream),
        len: u64,
        sentinels: &[Node],
    ) -> Result<(), Error> {
        let stage = self.stage(stream, pool.samples..len, pool.cost);
        let (graph, nodes, sentinels) = (self.graph, self.nodes, NodeSet::new(sentinels));
        let new = || Walker::new(graph);
        pool.grow(&stage, &mut self.workers, new, |walker, count, rng, batch| {
            walker.draw((graph, nodes, &sentinels), count, rng, (batch, true));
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
        let (graph, nodes, seeds) = (self.graph, self.nodes, NodeSet::new(seeds));
        let new = || (Walker::new(graph), Batch::default());
        let chunks = stage.run(&mut self.workers, new, |(walker, _), count, rng| {
            let mut batch = Batch::default();
            walker.draw((graph, nodes, &seeds), count, rng, (&mut batch, false));
            Ok((batch.cut, batch.work))
        })?;
        let (covered, work) =
            chunks.iter().fold((0, 0), |sum, part| (sum.0 + part.0, sum.1 + part.1));
        Ok((covered, work as f64 / len as f64))
    }
}
