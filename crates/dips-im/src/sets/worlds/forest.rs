//! The RR sets of a directed world.
//!
//! If u → v is live, the set of v holds that of u. So a search goes forward through the world, and
//! stores for each node only what its set adds to that of the node before it. A node that adds
//! nothing is in the same strong component, and just adds to that set's weight. A giant component
//! is thus searched and stored once, and a path costs its length.

use dips::internal::push_if;

use super::live::Arc;
use crate::Node;
use crate::sets::batch::Batch;
use crate::sets::root_counts::RootCounts;

const NONE: u32 = u32::MAX;
/// Flags of a node: it has its own set, it is in the present set, and a climb has passed it.
const ROOTED: u8 = 1;
const HELD: u8 = 2;
const CLIMBED: u8 = 4;

/// The neighbours of node `i` are those from `ends[i]` to `ends[i + 1]`.
#[derive(Default)]
struct Adjacency {
    ends: Vec<u32>,
    neighbours: Vec<u32>,
}

impl Adjacency {
    fn fill(&mut self, nodes: usize, arcs: impl ExactSizeIterator<Item = Arc> + Clone) {
        self.ends.clear();
        self.ends.resize(nodes + 2, 0);
        self.neighbours.resize(arcs.len(), 0);
        arcs.clone().for_each(|(node, _)| self.ends[node as usize + 2] += 1);
        self.ends.iter_mut().fold(0, |sum, end| {
            *end += sum;
            *end
        });
        for (node, neighbour) in arcs {
            let end = &mut self.ends[node as usize + 1];
            self.neighbours[*end as usize] = neighbour;
            *end += 1;
        }
    }

    #[inline]
    fn of(&self, node: u32) -> &[u32] {
        &self.neighbours[self.ends[node as usize] as usize..self.ends[node as usize + 1] as usize]
    }
}

/// A set that is being extended, with the lengths that `held` and `pending` had before it.
struct Open {
    set: u32,
    held: usize,
    pending: usize,
}

/// Within a world, the nodes that have a live arc are numbered from 0.
#[derive(Default)]
pub(crate) struct Forest {
    numbers: Vec<u32>,
    nodes: Vec<Node>,
    forward: Adjacency,
    backward: Adjacency,
    flags: Vec<u8>,
    /// The present set.
    held: Vec<u32>,
    /// The roots that share the present set, and the nodes whose sets may extend an open one.
    sharing: Vec<u32>,
    pending: Vec<u32>,
    open: Vec<Open>,
}

impl Forest {
    pub(crate) fn new(id_bound: usize) -> Self {
        Self { numbers: vec![NONE; id_bound], ..Self::default() }
    }

    /// Numbers the ends of the `live` arcs, and lists their out-arcs.
    fn start(&mut self, live: &mut [Arc]) {
        self.nodes.iter().for_each(|&node| self.numbers[node as usize] = NONE);
        self.nodes.resize((2 * live.len()).min(self.numbers.len()) + 1, 0);
        let mut count = 0;
        for (source, target) in live.iter_mut() {
            for node in [source, target] {
                let number = &mut self.numbers[*node as usize];
                self.nodes[count as usize] = *node;
                // A node without a number has the largest.
                *number = count.min(*number);
                count += u32::from(*number == count);
                *node = *number;
            }
        }
        self.nodes.truncate(count as usize);
        self.forward.fill(self.nodes.len(), live.iter().copied());
        self.flags.clear();
        self.flags.resize(self.nodes.len(), 0);
    }

    /// Adds the sets of the world of these `live` arcs. Gives up, with `false`, once the batch's
    /// work passes `limit`.
    pub(crate) fn gather(
        &mut self,
        live: &mut [Arc],
        counts: &RootCounts,
        batch: &mut Batch,
        limit: u64,
    ) -> bool {
        self.start(live);
        let count = self.nodes.len();
        self.backward.fill(count, live.iter().map(|&(source, target)| (target, source)));
        batch.listed.extend(&self.nodes);
        batch.work += (2 * live.len() + 5 * count) as u64;
        for node in 0..count as u32 {
            if self.flags[node as usize] & ROOTED != 0 {
                continue;
            }
            let top = self.climb(node);
            self.extend(top, counts, batch);
            while let Some(&Open { pending, .. }) = self.open.last() {
                if batch.work > limit {
                    return false;
                }
                match if self.pending.len() > pending { self.pending.pop() } else { None } {
                    Some(next) if self.flags[next as usize] & ROOTED == 0 => {
                        self.extend(next, counts, batch)
                    }
                    Some(_) => {}
                    None => self.close(batch),
                }
            }
        }
        true
    }

    /// Goes back from `node` as far as first in-arcs lead. A search from there shares the most.
    fn climb(&mut self, mut node: u32) -> u32 {
        while let Some(&source) = self.backward.of(node).first()
            && self.flags[node as usize] & CLIMBED == 0
        {
            self.flags[node as usize] |= CLIMBED;
            node = source;
        }
        node
    }

    /// Opens the set of `root`, which the root of the present set has a live arc to.
    #[inline]
    fn extend(&mut self, root: u32, counts: &RootCounts, batch: &mut Batch) {
        let (set, held) = (batch.sets, self.held.len());
        batch.extends.push(self.open.last().map_or(0, |open| set - open.set));
        self.open.push(Open { set, held, pending: self.pending.len() });
        let (tag, mut next) = (batch.open(1), held);
        self.flags[root as usize] |= HELD | ROOTED;
        self.held.push(root);
        while let Some(&node) = self.held.get(next) {
            next += 1;
            batch.push(self.nodes[node as usize], tag);
            batch.work += self.backward.of(node).len() as u64;
            for &source in self.backward.of(node) {
                let flags = &mut self.flags[source as usize];
                push_if(&mut self.held, source, *flags & HELD == 0);
                *flags |= HELD;
            }
        }
        self.sharing.clear();
        self.sharing.push(root);
        next = 0;
        while let Some(&node) = self.sharing.get(next) {
            next += 1;
            for &target in self.forward.of(node) {
                let flags = &mut self.flags[target as usize];
                let state = *flags & (HELD | ROOTED);
                push_if(&mut self.sharing, target, state == HELD);
                push_if(&mut self.pending, target, state == 0);
                *flags |= u8::from(state == HELD) * ROOTED;
            }
        }
        batch
            .weights
            .push(counts.of_all(self.sharing.iter().map(|&root| self.nodes[root as usize])));
    }

    #[inline]
    fn close(&mut self, batch: &mut Batch) {
        let Some(Open { set, held, .. }) = self.open.pop() else { return };
        self.held.drain(held..).for_each(|node| self.flags[node as usize] &= !HELD);
        if let Some(extended) = self.open.last() {
            batch.weights[extended.set as usize] += batch.weights[set as usize];
        }
    }
}
