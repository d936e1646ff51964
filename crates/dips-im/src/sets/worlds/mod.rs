//! RR sets a world at a time. A *world* is one draw of all live arcs.

mod components;
mod forest;
mod live;

use components::Components;
use forest::Forest;
use live::{Arc, ArcClasses};
use rand::Rng;

use super::Pool;
use super::batch::Batch;
use super::expand::{Expander, InArcSampler, Visit};
use crate::options::{Generator, Stream};
use crate::sums::{Spread, Sums};
use crate::workers::{Stage, Workers};
use crate::{Error, Graph, Model, Node, Options, Weights};

/// A world may take this many steps for each of its nodes and live arcs. Sets that overlap
/// without holding each other can take far more, and are better drawn from roots.
const MOST_STEPS: u64 = 32;

pub(crate) struct Worlds<'a, G> {
    sampler: &'a G,
    nodes: &'a [Node],
    options: &'a Options<'a>,
    /// Without them, each node draws its own live in-arcs. It has at most one on average.
    classes: Option<ArcClasses>,
    workers: Workers<(Worker<'a>, Batch)>,
}

struct Worker<'a> {
    expand: Expander<'a>,
    live: Vec<Arc>,
    gatherer: Gatherer,
}

enum Gatherer {
    Undirected(Components),
    Directed(Box<Forest>),
}

fn has_classes(graph: &Graph, options: &Options<'_>) -> bool {
    graph.weights == Weights::Probabilities && options.model == Model::IndependentCascade
}

impl<'a, G: InArcSampler> Worlds<'a, G> {
    /// About the work that comes before the first world's, and the least that a world takes.
    pub(crate) fn costs(graph: &Graph, options: &Options<'_>) -> (f64, f64) {
        match has_classes(graph, options) {
            true => ((graph.arc_count() + graph.node_count()) as f64, 1.0),
            false => (0.0, 8.0 * graph.node_count() as f64),
        }
    }

    /// `sampler` draws the live in-arcs of the `nodes` of `graph`.
    pub(crate) fn new(
        (graph, sampler): (&Graph, &'a G),
        nodes: &'a [Node],
        options: &'a Options<'a>,
    ) -> Self {
        let classes = has_classes(graph, options)
            .then(|| ArcClasses::new(graph, options.generator(Stream::Symmetry, 0).next_u64()));
        let live = classes.as_ref().map_or(2 * nodes.len(), |classes| classes.live as usize);
        let workers = Workers::new(100 * sampler.id_bound() + 32 * live);
        Self { sampler, nodes, options, classes, workers }
    }

    /// For each node, the expected number of its live out-arcs; or nothing, without classes.
    pub(crate) fn strengths(&self) -> &[f32] {
        self.classes.as_ref().map_or(&[], |classes| &classes.strengths)
    }

    /// The least work of a world.
    pub(crate) fn cost(&self) -> f64 {
        self.classes
            .as_ref()
            .map_or(8.0 * self.nodes.len() as f64, |classes| 2.0 * classes.live + 1.0)
    }

    /// Grows `pool` to `len` worlds. [`Error::TooManySets`] leaves the pool unusable.
    pub(crate) fn grow(&mut self, pool: &mut Pool, len: u64) -> Result<(), Error> {
        let (samples, cost) = (pool.samples..len, pool.cost.max(self.cost()));
        let stage = Stage { options: self.options, stream: Stream::Worlds, samples, cost, unit: 1 };
        let (sampler, nodes, classes) = (self.sampler, self.nodes, self.classes.as_ref());
        let new = || Worker::new(sampler, classes);
        pool.grow(&stage, &mut self.workers, new, |worker, count, rng, batch| {
            (0..count).try_for_each(|_| {
                batch.work += worker.draw(nodes, classes, rng);
                worker.gather(nodes.len(), batch)
            })
        })
    }

    /// The spread of distinct `seeds` in `len` fresh worlds.
    pub(crate) fn spread(&mut self, seeds: &[Node], len: u64) -> Result<Spread, Error> {
        let (samples, cost) = (0..len, self.cost());
        let stage =
            Stage { options: self.options, stream: Stream::Estimate, samples, cost, unit: 1 };
        let (sampler, nodes, classes) = (self.sampler, self.nodes, self.classes.as_ref());
        let new = || (Worker::new(sampler, classes), Batch::default());
        let chunks = stage.run(&mut self.workers, new, |(worker, _), count, rng| {
            let worlds = (0..count).map(|_| {
                let work = worker.draw(nodes, classes, rng);
                let reached = match &mut worker.gatherer {
                    Gatherer::Directed(forest) => forest.reach(&mut worker.live, seeds),
                    Gatherer::Undirected(components) => components.reach(&worker.live, seeds),
                };
                Sums::of(reached, work)
            });
            Ok(worlds.fold(Sums::default(), Sums::plus))
        })?;
        Ok(chunks.into_iter().fold(Sums::default(), Sums::plus).spread())
    }
}

impl<'a> Worker<'a> {
    fn new(sampler: &'a impl InArcSampler, classes: Option<&ArcClasses>) -> Self {
        let gatherer = match classes.is_some_and(|classes| classes.is_symmetric) {
            true => Gatherer::Undirected(Components::new(sampler.id_bound())),
            false => Gatherer::Directed(Box::new(Forest::new(sampler.id_bound()))),
        };
        Self { expand: sampler.expander(), live: Vec::new(), gatherer }
    }

    /// Draws the live arcs of a new world, and returns the work that is not counted with them.
    fn draw(&mut self, nodes: &[Node], classes: Option<&ArcClasses>, rng: &mut Generator) -> u64 {
        self.live.clear();
        if let Some(classes) = classes {
            classes.draw(rng, &mut self.live);
            return 4;
        }
        let (mut visits, mut found) = (Vec::new(), Vec::new());
        for nodes in nodes.chunks(256) {
            visits.clear();
            // Each node has a lane of its own, which thus names the target of an arc.
            visits.extend(nodes.iter().map(|&node| Visit { node, lane: node }));
            (self.expand)(&visits, rng, &mut found);
            self.live.extend(found.drain(..).map(|visit| (visit.node, visit.lane)));
        }
        nodes.len() as u64
    }

    fn gather(&mut self, nodes: usize, batch: &mut Batch) -> Result<(), Error> {
        let limit = batch.work + MOST_STEPS * (nodes + self.live.len()) as u64;
        let fits = self.live.len() < u32::MAX as usize
            && match &mut self.gatherer {
                Gatherer::Directed(forest) => forest.gather(&mut self.live, batch, limit),
                Gatherer::Undirected(components) => {
                    components.gather(&self.live, batch);
                    true
                }
            };
        if fits { Ok(()) } else { Err(Error::TooManySets) }
    }
}
