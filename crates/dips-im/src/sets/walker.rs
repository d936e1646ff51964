//! Reverse searches from random roots. 64 run side by side, each in its own *lane*.

use dips::internal::{fraction, prefetch, push_if, spread};
use rand::Rng;

use super::expand::{Expander, InArcSampler, Visit};
use crate::Node;
use crate::node_set::NodeSet;
use crate::options::Generator;
use crate::workers::Chunk;

pub(crate) const LANES: usize = 64;
/// The visits that are expanded at once.
const SLICE: usize = 256;
/// With more visits than this, the searches go on one after the other.
const MOST_VISITS: usize = if cfg!(test) { 1 << 8 } else { 1 << 19 };

/// Where searches start and end.
pub(crate) struct Search<'a> {
    pub(crate) graph: &'a dyn InArcSampler,
    pub(crate) roots: &'a [Node],
    /// The running sum of the roots' values; empty if they are all alike.
    pub(crate) ends: &'a [f64],
    /// A search ends when it meets one of these, or this many arcs from its root.
    pub(crate) sentinels: NodeSet,
    pub(crate) steps: u32,
    /// Whether a run lists its live arcs. There must then be no sentinel.
    pub(crate) keeps_arcs: bool,
    /// Whether each search of a stage has its own equal part of the roots to draw from.
    pub(crate) is_stratified: bool,
}

impl Search<'_> {
    /// The place of a random root, within one `stratum` of so many if the search is stratified.
    #[inline]
    fn position(&self, word: u64, stratum: (u64, u64)) -> usize {
        let ((stratum, strata), len) =
            (if self.is_stratified { stratum } else { (0, 1) }, self.roots.len());
        match self.ends.last() {
            None => ((stratum * len as u64 + spread(word, len as u64).0) / strata) as usize,
            Some(total) => {
                let point = (stratum as f64 + fraction(word)) / strata as f64 * total;
                self.ends.partition_point(|&end| end <= point).min(len - 1)
            }
        }
    }
}

/// Searches that have ended.
pub(crate) struct Run<'a> {
    /// Their sets, all mixed up, after so many roots.
    pub(crate) visits: &'a [Visit],
    pub(crate) roots: usize,
    /// A bit for each lane that met no sentinel, so that its set is whole.
    pub(crate) whole: u64,
    /// The target and source of each live arc, if they are kept; also those of other lanes.
    pub(crate) arcs: &'a [(Visit, Node)],
}

/// How far the visits have been expanded.
#[derive(Clone, Copy)]
struct Front {
    next: usize,
    /// The visits from `next` to `level_end` are `depth − 1` arcs from their roots.
    level_end: usize,
    depth: u32,
}

/// One thread's means to search.
pub(crate) struct Walker<'a> {
    expand: Expander<'a>,
    /// For each node, a bit for each lane that has visited it.
    seen: Vec<u64>,
    visits: Vec<Visit>,
    slice: Vec<Visit>,
    found: Vec<Visit>,
    arcs: Vec<(Visit, Node)>,
    /// A bit for each lane that has met no sentinel.
    running: u64,
    work: u64,
}

/// The most memory that a walker takes, but for the live in-arcs of one slice.
pub(crate) fn bytes(id_bound: usize) -> usize {
    34 * id_bound + 42 * MOST_VISITS
}

impl<'a> Walker<'a> {
    pub(crate) fn new(graph: &'a dyn InArcSampler) -> Self {
        let (visits, slice, found, arcs) = Default::default();
        let seen = vec![0; graph.id_bound()];
        Self { expand: graph.expander(), seen, visits, slice, found, arcs, running: 0, work: 0 }
    }

    /// Hands the sets of a `chunk` of random roots to `take`. Returns how many met a sentinel, and the
    /// work.
    pub(crate) fn draw(
        &mut self,
        search: &Search<'_>,
        chunk: Chunk,
        rng: &mut Generator,
        mut take: impl FnMut(Run<'_>),
    ) -> (u64, u64) {
        let (roots, mut cut) = (search.roots, 0);
        let is_dense = roots.len() == self.seen.len();
        for done in (0..chunk.len).step_by(LANES) {
            let lanes = (chunk.len - done).min(LANES as u64) as u32;
            self.found.extend((0..lanes).map(|lane| {
                let stratum = (chunk.first + done + u64::from(lane), chunk.total);
                let position = search.position(rng.next_u64(), stratum);
                Visit { node: if is_dense { position as Node } else { roots[position] }, lane }
            }));
            self.running = u64::MAX;
            let start = Front { next: 0, level_end: 0, depth: 0 };
            if let Some(front) = self.advance(search, start, MOST_VISITS, rng) {
                let all = std::mem::take(&mut self.visits);
                for lane in 0..lanes {
                    let is_own = |visit: &&Visit| visit.lane == lane;
                    self.visits.extend(all.iter().filter(is_own));
                    let [next, level_end] = [front.next, front.level_end]
                        .map(|end| all[..end].iter().filter(is_own).count());
                    self.advance(search, Front { next, level_end, ..front }, usize::MAX, rng);
                    take(Run {
                        visits: &self.visits,
                        arcs: &self.arcs,
                        roots: 1,
                        whole: self.running & 1 << lane,
                    });
                    self.visits
                        .drain(..)
                        .for_each(|visit| self.seen[visit.node as usize] &= !(1 << lane));
                }
            } else {
                take(Run {
                    visits: &self.visits,
                    arcs: &self.arcs,
                    roots: lanes as usize,
                    whole: self.running & u64::MAX >> (64 - lanes),
                });
                self.visits.drain(..).for_each(|visit| self.seen[visit.node as usize] = 0);
            }
            self.arcs.clear();
            cut += u64::from(self.running.count_zeros());
        }
        (cut, std::mem::take(&mut self.work))
    }

    /// Expands visits until the searches end; or until they are more than `most`, and then returns
    /// how far it came.
    #[inline]
    fn advance(
        &mut self,
        search: &Search<'_>,
        mut front: Front,
        most: usize,
        rng: &mut Generator,
    ) -> Option<Front> {
        loop {
            self.admit(search);
            if front.next == front.level_end {
                if front.next == self.visits.len() || front.depth == search.steps {
                    return None;
                }
                (front.level_end, front.depth) = (self.visits.len(), front.depth + 1);
            }
            if self.visits.len() > most {
                return Some(front);
            }
            let mut slice = &self.visits[front.next..front.level_end.min(front.next + SLICE)];
            front.next += slice.len();
            if self.running != u64::MAX {
                self.slice.clear();
                for &visit in slice {
                    push_if(&mut self.slice, visit, self.running >> (visit.lane % 64) & 1 == 1);
                }
                slice = &self.slice;
            }
            self.work += slice.len() as u64;
            if search.keeps_arcs {
                // A visit's place stands in for its lane, and so tells the target of an arc.
                let targets = &self.visits[front.next - slice.len()..front.next];
                self.slice.clear();
                self.slice.extend((0..).zip(targets).map(|(lane, &visit)| Visit { lane, ..visit }));
                (self.expand)(&self.slice, rng, &mut self.found);
                self.arcs.extend(self.found.iter_mut().map(|source| {
                    let target = targets[source.lane as usize];
                    source.lane = target.lane;
                    (target, source.node)
                }));
            } else {
                (self.expand)(slice, rng, &mut self.found);
            }
        }
    }

    /// Makes visits of the nodes found that are new to their lanes.
    #[inline]
    fn admit(&mut self, search: &Search<'_>) {
        self.found.iter().for_each(|visit| prefetch(&self.seen[visit.node as usize]));
        search.graph.prefetch(&self.found);
        self.work += self.found.len() as u64;
        let mut running = self.running;
        for visit in self.found.drain(..) {
            let (seen, bit) = (&mut self.seen[visit.node as usize], 1 << (visit.lane % 64));
            let fresh = bit & running & !*seen;
            *seen |= fresh;
            push_if(&mut self.visits, visit, fresh != 0);
            if search.sentinels.contains(visit.node) {
                running &= !bit;
            }
        }
        self.running = running;
    }
}
