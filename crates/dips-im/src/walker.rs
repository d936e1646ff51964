//! RR sets: the nodes that reach a random root through live arcs. 32 are searched side by side.

use dips::internal::{prefetch, push_if, spread};
use hashbrown::HashMap;
use rand::Rng;

use crate::Node;
use crate::expand::{InArcSampler, Visit};
use crate::options::Generator;

pub(crate) const LANES: usize = 32;
/// The rank of a set that holds no seed.
pub(crate) const NO_SEED: u32 = u32::MAX;

/// Seeds in order. A search notes the first of them in its set, and ends at any of the *sentinels*,
/// which are the first few: whatever else the set holds, it is covered.
pub(crate) struct Seeds {
    bits: Vec<u64>,
    ranks: HashMap<Node, u32>,
    sentinels: u32,
}

impl Seeds {
    pub(crate) fn new(seeds: &[Node], sentinels: usize, id_bound: usize) -> Self {
        let mut bits = vec![0; if seeds.is_empty() { 0 } else { id_bound.div_ceil(64) }];
        seeds.iter().for_each(|&seed| bits[seed as usize / 64] |= 1 << (seed % 64));
        Self { bits, ranks: seeds.iter().copied().zip(0..).collect(), sentinels: sentinels as u32 }
    }

    #[inline]
    pub(crate) fn contains(&self, node: Node) -> bool {
        self.bits.get(node as usize / 64).is_some_and(|word| word >> (node % 64) & 1 == 1)
    }
}

/// One thread's means to search.
pub(crate) struct Walker<E> {
    expand: E,
    /// For each node, a bit for each lane that has visited it.
    seen: Vec<u32>,
    found: Vec<Visit>,
    /// The last run's sets, all mixed up. That of a lane that met a sentinel is cut short.
    pub(crate) visits: Vec<Visit>,
    /// For each lane of the last run, the least rank of a seed in its set, or [`NO_SEED`].
    pub(crate) ranks: [u32; LANES],
}

impl<E: FnMut(&[Visit], &mut Generator, &mut Vec<Visit>)> Walker<E> {
    pub(crate) fn new(expand: E, id_bound: usize) -> Self {
        Self {
            expand,
            seen: vec![0; id_bound],
            found: Vec::new(),
            visits: Vec::new(),
            ranks: [0; LANES],
        }
    }

    /// Searches from [`LANES`] roots drawn from `nodes`, a level at a time.
    pub(crate) fn run(
        &mut self,
        graph: &impl InArcSampler,
        nodes: &[Node],
        seeds: &Seeds,
        rng: &mut Generator,
    ) {
        self.visits.drain(..).for_each(|visit| self.seen[visit.node as usize] = 0);
        self.ranks = [NO_SEED; LANES];
        let is_dense = nodes.len() == self.seen.len();
        self.found.extend((0..LANES as u32).map(|lane| {
            let position = spread(rng.next_u64(), nodes.len() as u64).0;
            Visit { node: if is_dense { position as Node } else { nodes[position as usize] }, lane }
        }));
        let mut running = u32::MAX;
        while !self.found.is_empty() {
            for visit in &self.found {
                prefetch(&self.seen[visit.node as usize]);
                graph.prefetch(visit.node);
            }
            let level = self.visits.len();
            for visit in self.found.drain(..) {
                let seen = &mut self.seen[visit.node as usize];
                let fresh = (1 << (visit.lane % 32)) & running & !*seen;
                *seen |= fresh;
                push_if(&mut self.visits, visit, fresh != 0);
                if seeds.contains(visit.node) {
                    let (rank, least) =
                        (seeds.ranks[&visit.node], &mut self.ranks[visit.lane as usize]);
                    *least = rank.min(*least);
                    if rank < seeds.sentinels {
                        running &= !(1 << visit.lane);
                    }
                }
            }
            (self.expand)(&self.visits[level..], rng, &mut self.found);
        }
    }
}
