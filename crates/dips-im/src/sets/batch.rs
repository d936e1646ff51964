//! The sets that one chunk of work draws.

use dips::internal::push_if;

use super::expand::Visit;
use super::walker::{LANES, Run};
use crate::Node;

/// The sets in a block. A byte tells them apart.
const BLOCK: u32 = 256;

/// Sets as a list of *entries*, each a node and the set that holds it.
///
/// A set stands for as many roots as its weight. It may *extend* an earlier set, and then lists
/// only the nodes that the earlier one lacks. All that extend a set, directly or not, follow it
/// without a gap, and count in its weight.
#[derive(Default)]
pub(crate) struct Batch {
    /// The roots, or the worlds, that were drawn.
    pub(crate) samples: u64,
    /// About the number of random steps that this took.
    pub(crate) work: u64,
    pub(crate) nodes: Vec<Node>,
    /// Each entry's set, counted from the first of its block.
    pub(crate) tags: Vec<u8>,
    /// The first set and the first entry of each block.
    blocks: Vec<(u32, usize)>,
    pub(crate) sets: u32,
    /// Each set's weight; empty if all are 1.
    pub(crate) weights: Vec<u32>,
    /// How many places before each set stands the one that it extends, or 0; empty if none does.
    pub(crate) extends: Vec<u32>,
    /// A set that is its root alone is counted and not stored. These are such roots; or, for
    /// worlds, all the other roots.
    pub(crate) listed: Vec<Node>,
    /// The sets that hold a sentinel, which are not stored either.
    pub(crate) cut: u64,
}

impl Batch {
    /// Adds `count` sets, at most a block, and returns the tag of the first. The entries of
    /// earlier sets must be complete.
    #[inline]
    pub(crate) fn open(&mut self, count: u32) -> u8 {
        let first = match self.blocks.last() {
            Some(&(first, _)) if self.sets + count.max(1) <= first + BLOCK => first,
            _ => {
                self.blocks.push((self.sets, self.nodes.len()));
                self.sets
            }
        };
        let tag = self.sets - first;
        self.sets += count;
        tag as u8
    }

    #[inline]
    pub(crate) fn push(&mut self, node: Node, tag: u8) {
        self.nodes.push(node);
        self.tags.push(tag);
    }

    /// Adds the set of one root.
    #[inline]
    pub(crate) fn add(&mut self, set: &[Node]) {
        (self.samples, self.work) = (self.samples + 1, self.work + 2 * set.len() as u64);
        if let [alone] = set {
            return self.listed.push(*alone);
        }
        let tag = self.open(1);
        self.nodes.extend_from_slice(set);
        self.tags.resize(self.nodes.len(), tag);
    }

    /// Adds the whole sets of a run.
    #[inline]
    pub(crate) fn append(&mut self, run: &Run<'_>) {
        let (roots, others) = run.visits.split_at(run.roots);
        let grown = others.iter().fold(0, |lanes, visit| lanes | 1u64 << (visit.lane % 64));
        let (stored, alone) = (run.whole & grown, run.whole & !grown);
        let (mut tags, mut tag) = ([0; LANES], self.open(stored.count_ones()));
        for &Visit { node, lane } in roots {
            push_if(&mut self.listed, node, alone >> (lane % 64) & 1 == 1);
            tags[lane as usize % LANES] = tag;
            tag = tag.wrapping_add((stored >> (lane % 64) & 1) as u8);
        }
        let mut len = self.nodes.len();
        self.nodes.resize(len + run.visits.len(), 0);
        self.tags.resize(len + run.visits.len(), 0);
        for &Visit { node, lane } in run.visits {
            (self.nodes[len], self.tags[len]) = (node, tags[lane as usize % LANES]);
            len += (stored >> (lane % 64) & 1) as usize;
        }
        self.nodes.truncate(len);
        self.tags.truncate(len);
    }

    /// The first set of each block, with the nodes and tags of its entries.
    pub(crate) fn blocks(&self) -> impl Iterator<Item = (u32, &[Node], &[u8])> {
        let ends = self.blocks.iter().skip(1).map(|block| block.1).chain([self.nodes.len()]);
        let blocks = self.blocks.iter().zip(ends);
        blocks
            .map(|(&(first, start), end)| (first, &self.nodes[start..end], &self.tags[start..end]))
    }

    /// The memory that it takes, and that each set takes in a greedy choice.
    pub(crate) fn bytes(&self) -> u64 {
        let words = self.weights.len() + self.extends.len() + self.sets as usize;
        (5 * self.nodes.len() + 4 * words + size_of::<Self>()) as u64
    }

    /// Moves the sets into vectors of just their size, and is left empty with its own capacity.
    pub(crate) fn take(&mut self) -> Self {
        fn moved<T: Copy>(list: &mut Vec<T>) -> Vec<T> {
            let copy = list.to_vec();
            list.clear();
            copy
        }
        Self {
            samples: std::mem::take(&mut self.samples),
            work: std::mem::take(&mut self.work),
            nodes: moved(&mut self.nodes),
            tags: moved(&mut self.tags),
            blocks: moved(&mut self.blocks),
            sets: std::mem::take(&mut self.sets),
            weights: moved(&mut self.weights),
            extends: moved(&mut self.extends),
            listed: moved(&mut self.listed),
            cut: std::mem::take(&mut self.cut),
        }
    }
}
