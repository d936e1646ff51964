//! A set of nodes in one array, in which a node is found in O(1).

use dips::internal::spread;

use crate::Node;

/// Up to this many slots are a list, which is searched from end to end. More are a hash table.
const SCANNED: usize = 256;
/// The share of a table's slots that are in use when it is made, and at most and at least.
const LOAD: f64 = 0.8;
const MOST_LOAD: f64 = 0.9;
const LEAST_LOAD: f64 = 0.35;

/// Stands in a slot that has no node. No node has this id.
pub(crate) const GAP: Node = Node::MAX;

/// The table has linear probing. It takes little more memory than a list, and is sampled as one.
#[derive(Clone, Default)]
pub(crate) struct Sources {
    slots: Vec<Node>,
    len: usize,
}

/// The place of `node` in a hash table of so many `places`. Each size has its own order, so that
/// the nodes of a large table do not crowd into a corner of one that is still growing.
#[inline]
pub(super) fn home(node: Node, places: usize) -> usize {
    let mixed = (u64::from(node) | (places as u64) << 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    spread((mixed ^ mixed >> 32).wrapping_mul(0xd1b5_4a32_d192_ed03), places as u64).0 as usize
}

impl Sources {
    /// Of distinct `nodes`, whose order does not matter.
    pub(crate) fn new(mut nodes: Vec<Node>) -> Self {
        nodes.sort_unstable();
        if nodes.len() <= SCANNED {
            return Self { len: nodes.len(), slots: nodes };
        }
        let mut table = Self { slots: vec![GAP; (nodes.len() as f64 / LOAD) as usize], len: 0 };
        nodes.into_iter().for_each(|node| table.push(node));
        table
    }

    /// Each node once, and perhaps some [`GAP`]s.
    #[inline]
    pub(crate) fn slots(&self) -> &[Node] {
        &self.slots
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Node> {
        self.slots.iter().copied().filter(|&node| node != GAP)
    }

    #[inline]
    pub(crate) fn has_gaps(&self) -> bool {
        self.slots.len() > SCANNED
    }

    fn after(&self, at: usize) -> usize {
        if at + 1 == self.slots.len() { 0 } else { at + 1 }
    }

    /// The slot of `node` in the table, or the gap that it would take.
    #[inline]
    fn probe(&self, node: Node) -> usize {
        let mut at = home(node, self.slots.len());
        while self.slots[at] != node && self.slots[at] != GAP {
            at = self.after(at);
        }
        at
    }

    pub(crate) fn find(&self, node: Node) -> Option<usize> {
        if self.has_gaps() {
            return Some(self.probe(node)).filter(|&at| self.slots[at] == node);
        }
        // `contains` is vectorised, and `position` is not.
        let (start, run) =
            (0..).step_by(16).zip(self.slots.chunks(16)).find(|(_, run)| run.contains(&node))?;
        Some(start + run.iter().position(|&other| other == node)?)
    }

    /// Adds a node that is not there.
    #[inline]
    pub(crate) fn push(&mut self, node: Node) {
        self.len += 1;
        if self.len <= SCANNED && !self.has_gaps() {
            make_room(&mut self.slots);
            self.slots.push(node);
        } else if self.len as f64 <= MOST_LOAD * self.slots.len() as f64 {
            let at = self.probe(node);
            self.slots[at] = node;
        } else {
            *self = Self::new(self.iter().chain([node]).collect());
        }
    }

    /// Removes the node in the slot `gap`.
    pub(crate) fn remove(&mut self, mut gap: usize) {
        self.len -= 1;
        if !self.has_gaps() {
            self.slots.swap_remove(gap);
            return give_back(&mut self.slots);
        }
        // A later node moves into the gap if its search passes there.
        let mut at = self.after(gap);
        while self.slots[at] != GAP {
            let start = home(self.slots[at], self.slots.len());
            if gap.wrapping_sub(start) < at.wrapping_sub(start) {
                (self.slots[gap], gap) = (self.slots[at], at);
            }
            at = self.after(at);
        }
        self.slots[gap] = GAP;
        if (self.len as f64) < LEAST_LOAD * self.slots.len() as f64 {
            *self = Self::new(self.iter().collect());
        }
    }
}

/// Makes room for one more, by less than doubling: most nodes never grow much.
pub(crate) fn make_room<T>(list: &mut Vec<T>) {
    if list.len() == list.capacity() {
        list.reserve_exact(list.len() / 4 + 2);
    }
}

/// Shrinks a list that is mostly empty.
pub(crate) fn give_back<T>(list: &mut Vec<T>) {
    if list.capacity() > 3 * list.len() + 8 {
        list.shrink_to(list.len() * 3 / 2);
    }
}
