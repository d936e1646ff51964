//! Reverse searches from random roots. 64 run side by side, each in its own *lane*.

use dips::internal::{prefetch, push_if, spread};
use rand::Rng;

use super::batch::Batch;
use super::expand::{Expander, InArcSampler, Visit};
use crate::Node;
use crate::node_set::NodeSet;
use crate::options::Generator;

pub(crate) const LANES: usize = 64;
/// The visits that are expanded at once.
const SLICE: usize = 256;
/// With more visits than this, the searches go on one after the other.
const MOST_VISITS: usize = if cfg!(test) { 1 << 8 } else { 1 << 19 };

/// One thread's means to search.
pub(crate) struct Walker<'a> {
    expand: Expander<'a>,
    /// For each node, a bit for each lane that has visited it.
    seen: Vec<u64>,
    /// The sets so far, all mixed up. They start with the roots.
    visits: Vec<Visit>,
    slice: Vec<Visit>,
    found: Vec<Visit>,
    /// A bit for each lane that has met no sentinel.
    running: u64,
}

/// The most memory that a walker takes, but for the live in-arcs of one slice.
pub(crate) fn bytes(id_bound: usize) -> usize {
    34 * id_bound + 42 * MOST_VISITS
}

impl<'a> Walker<'a> {
    pub(crate) fn new(graph: &'a impl InArcSampler) -> Self {
        let (expand, id_bound) = (graph.expander(), graph.id_bound());
        let (visits, slice, found) = Default::default();
        Self { expand, seen: vec![0; id_bound], visits, slice, found, running: 0 }
    }

    /// Draws the sets of `count` roots among `nodes`. A search ends at a sentinel, and its set is
    /// only counted. The others go into the `batch` too, if it `keeps` them.
    pub(crate) fn draw(
        &mut self,
        (graph, nodes, sentinels): (&impl InArcSampler, &[Node], &NodeSet),
        count: u64,
        rng: &mut Generator,
        (batch, keeps): (&mut Batch, bool),
    ) {
        let is_dense = nodes.len() == self.seen.len();
        for done in (0..count).step_by(LANES) {
            let lanes = (count - done).min(LANES as u64) as u32;
            self.found.extend((0..lanes).map(|lane| {
                let position = spread(rng.next_u64(), nodes.len() as u64).0;
                let node = if is_dense { position as Node } else { nodes[position as usize] };
                Visit { node, lane }
            }));
            self.running = u64::MAX;
            let next = self.search((graph, sentinels), 0..MOST_VISITS, rng, &mut batch.work);
            if next == self.visits.len() {
                self.visits.iter().for_each(|visit| self.seen[visit.node as usize] = 0);
                self.finish(lanes as usize, batch, keeps);
            } else {
                let all = std::mem::take(&mut self.visits);
                for lane in 0..lanes {
                    let is_own = |visit: &&Visit| visit.lane == lane;
                    self.visits.extend(all.iter().filter(is_own));
                    let next = all[..next].iter().filter(is_own).count();
                    self.search((graph, sentinels), next..usize::MAX, rng, &mut batch.work);
                    self.visits
                        .iter()
                        .for_each(|visit| self.seen[visit.node as usize] &= !(1 << lane));
                    self.finish(1, batch, keeps);
                }
            }
            batch.cut += u64::from(self.running.count_zeros());
        }
    }

    /// Expands the visits from the start of `span` on, until none is left or their number passes
    /// its end. Returns the first that is not expanded.
    #[inline]
    fn search(
        &mut self,
        (graph, sentinels): (&impl InArcSampler, &NodeSet),
        span: std::ops::Range<usize>,
        rng: &mut Generator,
        work: &mut u64,
    ) -> usize {
        let (mut next, mut running) = (span.start, self.running);
        loop {
            for visit in &self.found {
                prefetch(&self.seen[visit.node as usize]);
                graph.prefetch(visit.node);
            }
            *work += self.found.len() as u64;
            for visit in self.found.drain(..) {
                let (seen, bit) = (&mut self.seen[visit.node as usize], 1 << (visit.lane % 64));
                let fresh = bit & running & !*seen;
                *seen |= fresh;
                push_if(&mut self.visits, visit, fresh != 0);
                if sentinels.contains(visit.node) {
                    running &= !bit;
                }
            }
            if next == self.visits.len() || self.visits.len() > span.end {
                self.running = running;
                return next;
            }
            let mut slice = &self.visits[next..self.visits.len().min(next + SLICE)];
            next += slice.len();
            if running != u64::MAX {
                self.slice.clear();
                for &visit in slice {
                    push_if(&mut self.slice, visit, running >> (visit.lane % 64) & 1 == 1);
                }
                slice = &self.slice;
            }
            *work += slice.len() as u64;
            (self.expand)(slice, rng, &mut self.found);
        }
    }

    /// Moves the visits, of which so many are `roots`, into the batch.
    #[inline]
    fn finish(&mut self, roots: usize, batch: &mut Batch, keeps: bool) {
        if keeps {
            let (roots, others) = self.visits.split_at(roots);
            let grown = others.iter().fold(0, |lanes, visit| lanes | 1u64 << (visit.lane % 64));
            let (stored, alone) = (self.running & grown, self.running & !grown);
            let (mut tags, mut tag) = ([0; LANES], batch.open(stored.count_ones()));
            for &Visit { node, lane } in roots {
                push_if(&mut batch.listed, node, alone >> (lane % 64) & 1 == 1);
                tags[lane as usize % LANES] = tag;
                tag = tag.wrapping_add((stored >> (lane % 64) & 1) as u8);
            }
            let mut len = batch.nodes.len();
            batch.nodes.resize(len + self.visits.len(), 0);
            batch.tags.resize(len + self.visits.len(), 0);
            for &Visit { node, lane } in &self.visits {
                (batch.nodes[len], batch.tags[len]) = (node, tags[lane as usize % LANES]);
                len += (stored >> (lane % 64) & 1) as usize;
            }
            batch.nodes.truncate(len);
            batch.tags.truncate(len);
        }
        self.visits.clear();
    }
}
