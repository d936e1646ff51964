//! One step of many reverse searches: from nodes to the sources of their live in-arcs.
//!
//! A step runs in passes over all its nodes. Each pass prefetches what the next will read, so the
//! cache misses of different nodes overlap.

use dips::internal::{Coin, prefetch, push_if};

use crate::in_arcs::hits::catches;
use crate::in_arcs::hub::{self, Scale};
use crate::in_arcs::{Equal, GAP, InArc, InArcs, Sorted};
use crate::options::Generator;
use crate::{Graph, Node};

/// A node, reached by one of the searches that run side by side.
#[derive(Clone, Copy, Debug)]
pub struct Visit {
    /// The node.
    pub node: Node,
    /// The search.
    pub lane: u32,
}

/// Draws the live in-arcs of each visit's node afresh, and appends their sources, in the visit's
/// lane. It may append a source more than once.
pub type Expander<'a> = Box<dyn FnMut(&[Visit], &mut Generator, &mut Vec<Visit>) + Send + 'a>;

/// A graph from which RR sets can be drawn.
pub trait InArcSampler: Sync {
    /// Above the id of every node.
    fn id_bound(&self) -> usize;

    /// Hints that these `visits` will be expanded soon.
    fn prefetch(&self, visits: &[Visit]);

    /// One thread's means to expand visits.
    fn expander(&self) -> Expander<'_>;
}

/// What is on its way from one pass to the next, each with its lane.
#[derive(Default)]
struct Passes<'a> {
    equal_hits: Vec<(&'a Equal, u32)>,
    sorted_hits: Vec<(&'a Sorted, u32)>,
    /// The heavy arcs of sorted nodes, and the other arcs that were hit, with the hit's level.
    heavy: Vec<(&'a Sorted, &'a InArc, u32)>,
    light: Vec<(&'a Sorted, &'a InArc, f64, u32)>,
    live: Vec<(&'a Node, u32)>,
    /// The open blocks of hubs.
    blocks: Vec<(&'a Vec<InArc>, Scale, u32)>,
    ids: Vec<usize>,
}

/// Appends `count` copies of `item`. Writing four and cutting back spares a branch on the count.
#[inline(always)]
fn repeat<T: Copy>(list: &mut Vec<T>, item: T, count: usize) {
    let len = list.len() + count;
    list.extend([item; 4]);
    if count > 4 {
        list.resize(len, item);
    }
    list.truncate(len);
}

impl<'a> Passes<'a> {
    /// Draws how often each node is hit.
    #[inline]
    fn count(&mut self, graph: &'a Graph, visits: &[Visit], rng: &mut Generator) {
        for &Visit { node, lane } in visits {
            let equal = match &graph.in_arcs[node as usize] {
                InArcs::Equal(equal) => equal,
                InArcs::Sorted(sorted) => {
                    repeat(&mut self.sorted_hits, (sorted, lane), sorted.hits.count(rng));
                    for arc in sorted.heavy() {
                        prefetch(arc);
                        self.heavy.push((sorted, arc, lane));
                    }
                    continue;
                }
                InArcs::Hub(hub) => {
                    for (block, scale) in hub.open(rng, &mut self.ids) {
                        prefetch(block);
                        self.blocks.push((block, scale, lane));
                    }
                    continue;
                }
            };
            repeat(&mut self.equal_hits, (equal, lane), equal.hits.count(rng));
            let (heavy, coin) = equal.heavy();
            for source in heavy {
                prefetch(source);
                push_if(&mut self.live, (source, lane), coin.toss(rng));
            }
        }
    }

    /// Draws which arc each hit finds.
    #[inline]
    fn locate(&mut self, rng: &mut Generator) {
        for (equal, lane) in self.equal_hits.drain(..) {
            let (source, is_live) = equal.hit(rng);
            prefetch(source);
            push_if(&mut self.live, (source, lane), is_live);
        }
        self.blocks.iter().for_each(|open| hub::prefetch_arcs(open.0));
        self.light.extend(self.sorted_hits.drain(..).map(|(sorted, lane)| {
            let (arc, level) = sorted.hit(rng);
            prefetch(arc);
            (sorted, arc, level, lane)
        }));
    }

    /// Reads the arcs, and appends the sources of the live ones.
    #[inline]
    fn read(&mut self, rng: &mut Generator, out: &mut Vec<Visit>) {
        for (&node, lane) in self.live.drain(..) {
            push_if(out, Visit { node, lane }, node != GAP);
        }
        for (block, scale, lane) in self.blocks.drain(..) {
            hub::live(block, scale, rng, |node| out.push(Visit { node, lane }));
        }
        for (sorted, arc, lane) in self.heavy.drain(..) {
            push_if(
                out,
                Visit { node: arc.source, lane },
                Coin::new(sorted.probability(arc)).toss(rng),
            );
        }
        for (sorted, arc, level, lane) in self.light.drain(..) {
            push_if(out, Visit { node: arc.source, lane }, catches(level, sorted.probability(arc)));
        }
    }
}

/// The independent cascade on a graph.
pub(super) fn cascade(graph: &Graph) -> Expander<'_> {
    let mut passes = Passes::default();
    Box::new(move |visits, rng, out| {
        // A copy of the generator can stay in registers.
        let mut local = rng.clone();
        passes.count(graph, visits, &mut local);
        passes.locate(&mut local);
        passes.read(&mut local, out);
        *rng = local;
    })
}
