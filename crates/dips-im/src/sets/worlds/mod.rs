//! RR sets a world at a time. A *world* is one draw of all live arcs.

mod components;
mod forest;
mod live;

use components::Components;
use dips::internal::fraction;
use forest::Forest;
use live::{Arc, ArcClasses};
use rand::Rng;

use super::batch::Batch;
use super::expand::{Expander, InArcSampler, Visit};
use super::root_counts::RootCounts;
use super::{Pool, Source};
use crate::audience::Audience;
use crate::options::{Generator, Stream};
use crate::workers::{Stage, Workers};
use crate::{Error, Graph, Model, Node, Options, Weights};

/// A world may take this many steps for each of its nodes and live arcs. Sets that overlap
/// without holding each other can take far more, and are better drawn from roots.
const MOST_STEPS: u64 = 32;
/// The worlds of a first round, which tell their cost; and about the fewest that give precise seeds.
const FIRST_WORLDS: u64 = 2;
const FEW_WORLDS: f64 = 64.0;
/// The work of sorting an arc into its class, and that of a node which draws its own in-arcs.
const CLASS_WORK: f64 = 4.0;
const NODE_WORK: f64 = 8.0;

pub(crate) struct Worlds<'a> {
    sampler: &'a dyn InArcSampler,
    graph: &'a Graph,
    nodes: &'a [Node],
    options: &'a Options<'a>,
    /// Without one, each node counts 1.
    audience: Option<&'a Audience>,
    /// The pools that were made.
    pools: u64,
    /// Made for the first round, which may never come.
    arcs: Option<(LiveArcs, Workers<(Worker<'a>, Batch)>)>,
}

/// How the live arcs of a world are drawn.
enum LiveArcs {
    Classes(ArcClasses),
    /// Each of these nodes draws its own. It has at most one on average.
    ByTarget(Vec<Node>),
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

impl<'a> Worlds<'a> {
    /// `sampler` draws the live in-arcs of the `nodes` of `graph`.
    pub(crate) fn new(
        sampler: &'a dyn InArcSampler,
        graph: &'a Graph,
        nodes: &'a [Node],
        options: &'a Options<'a>,
    ) -> Self {
        Self { sampler, graph, nodes, options, audience: None, pools: 0, arcs: None }
    }

    pub(crate) fn among(self, audience: &'a Audience) -> Self {
        Self { audience: Some(audience), ..self }
    }

    fn has_classes(&self) -> bool {
        self.graph.weights == Weights::Probabilities
            && self.options.model == Model::IndependentCascade
    }

    fn prepare(&self) -> (LiveArcs, Workers<(Worker<'a>, Batch)>) {
        let arcs = if self.has_classes() {
            let key = self.options.generator(Stream::Symmetry, 0).next_u64();
            LiveArcs::Classes(ArcClasses::new(self.graph, key))
        } else {
            let is_open = |node: Node| self.audience.is_none_or(|it| !it.blocked.contains(node));
            let has_arcs =
                |&node: &Node| self.graph.in_arcs[node as usize].len() > 0 && is_open(node);
            LiveArcs::ByTarget(self.nodes.iter().copied().filter(has_arcs).collect())
        };
        let workers = Workers::new(100 * self.sampler.id_bound() + 16 * arcs.cost() as usize);
        (arcs, workers)
    }
}

impl LiveArcs {
    /// The least work of a world.
    fn cost(&self) -> f64 {
        match self {
            Self::Classes(classes) => 2.0 * classes.live + 1.0,
            Self::ByTarget(targets) => 4.0 * targets.len() as f64 + 1.0,
        }
    }
}

impl Source for Worlds<'_> {
    fn new_pool(&mut self) -> Pool {
        self.pools += 1;
        let offset = fraction(self.options.generator(Stream::Symmetry, self.pools).next_u64());
        let counts = self.audience.map(|audience| RootCounts::new(audience, self.nodes, offset));
        let mut pool =
            Pool::of_worlds(self.sampler.id_bound(), self.nodes.len(), counts.unwrap_or_default());
        pool.is_exact = self.graph.is_certain();
        pool
    }

    /// [`Error::TooManySets`] leaves the pool unusable.
    fn grow(&mut self, pool: &mut Pool, len: u64, _: &[Node]) -> Result<(), Error> {
        let prepared = self.arcs.take().unwrap_or_else(|| self.prepare());
        let (sampler, nodes) = (self.sampler, self.nodes.len());
        let (arcs, workers) = self.arcs.insert(prepared);
        let (samples, cost) = (pool.samples..len, pool.cost.max(arcs.cost()));
        let options = &self.options.reseeded(self.pools);
        let stage = Stage { options, stream: Stream::Worlds, samples, cost, unit: 1 };
        let blocked = self.audience.map(|audience| &audience.blocked).filter(|it| it.len() > 0);
        let counts = pool.counts.clone();
        let new = || Worker::new(sampler, arcs);
        pool.grow(&stage, workers, new, |worker, chunk, rng, batch| {
            (0..chunk.len).try_for_each(|_| {
                batch.work += worker.draw(arcs, rng);
                if let Some(blocked) = blocked {
                    worker.live.retain(|arc| !blocked.contains(arc.0) && !blocked.contains(arc.1));
                }
                worker.gather(nodes, &counts, batch)
            })
        })
    }

    fn first_size(&self) -> u64 {
        FIRST_WORLDS
    }

    fn least_work(&self) -> f64 {
        let (nodes, arcs) = (self.nodes.len(), self.graph.arc_count());
        let worlds = if self.graph.is_certain() { FIRST_WORLDS as f64 } else { FEW_WORLDS };
        match self.has_classes() {
            true => CLASS_WORK * (nodes + arcs) as f64,
            false => nodes as f64 + worlds * NODE_WORK * nodes.min(arcs) as f64,
        }
    }

    fn strengths(&self) -> &[f32] {
        match &self.arcs {
            Some((LiveArcs::Classes(classes), _)) => &classes.strengths,
            _ => &[],
        }
    }
}

impl<'a> Worker<'a> {
    fn new(sampler: &'a dyn InArcSampler, arcs: &LiveArcs) -> Self {
        let gatherer = match matches!(arcs, LiveArcs::Classes(classes) if classes.is_symmetric) {
            true => Gatherer::Undirected(Components::new(sampler.id_bound())),
            false => Gatherer::Directed(Box::new(Forest::new(sampler.id_bound()))),
        };
        Self { expand: sampler.expander(), live: Vec::new(), gatherer }
    }

    /// Draws the live arcs of a new world, and returns the work that is not counted with them.
    fn draw(&mut self, arcs: &LiveArcs, rng: &mut Generator) -> u64 {
        self.live.clear();
        let nodes = match arcs {
            LiveArcs::ByTarget(targets) => targets,
            LiveArcs::Classes(classes) => {
                classes.draw(rng, &mut self.live);
                return 4;
            }
        };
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

    fn gather(
        &mut self,
        nodes: usize,
        counts: &RootCounts,
        batch: &mut Batch,
    ) -> Result<(), Error> {
        let limit = batch.work + MOST_STEPS * (nodes + self.live.len()) as u64;
        let fits = self.live.len() < u32::MAX as usize
            && match &mut self.gatherer {
                Gatherer::Directed(forest) => forest.gather(&mut self.live, counts, batch, limit),
                Gatherer::Undirected(components) => {
                    components.gather(&self.live, counts, batch);
                    true
                }
            };
        if fits { Ok(()) } else { Err(Error::TooManySets) }
    }
}
