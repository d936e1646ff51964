//! A list of distinct nodes in which one is found in O(1).

use hashbrown::HashTable;

use crate::Node;

/// A list of up to this many is searched from end to end, and has no hash table.
const SCANNED: usize = 256;

/// Stands in a list where there is no node. No node has this id.
const GAP: Node = Node::MAX;

#[derive(Clone, Default)]
pub(crate) struct Sources {
    list: Vec<Node>,
    /// The positions in the list, by the hash of their nodes. Boxed, as most lists have none.
    table: Option<Box<HashTable<u32>>>,
}

fn hash(node: Node) -> u64 {
    let product = u64::from(node).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ product >> 32
}

impl Sources {
    pub(crate) fn new(list: Vec<Node>) -> Self {
        let mut sources = Self { list, table: None };
        sources.fit();
        sources
    }

    #[inline]
    pub(crate) fn list(&self) -> &[Node] {
        &self.list
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.list.len()
    }

    pub(crate) fn find(&self, node: Node) -> Option<usize> {
        let Some(table) = &self.table else {
            // `contains` is vectorised, and `position` is not.
            let (start, run) =
                (0..).step_by(16).zip(self.list.chunks(16)).find(|(_, run)| run.contains(&node))?;
            return Some(start + run.iter().position(|&other| other == node)?);
        };
        table.find(hash(node), |&at| self.list[at as usize] == node).map(|&at| at as usize)
    }

    /// Appends a node that is not in the list, which must have no gap.
    pub(crate) fn push(&mut self, node: Node) {
        make_room(&mut self.list);
        self.list.push(GAP);
        self.fill(self.list.len() - 1, node);
        if self.table.is_none() {
            self.fit();
        }
    }

    /// Removes the node at `position` of a list without gaps; the last one takes its place.
    pub(crate) fn swap_remove(&mut self, position: usize) {
        let last = self.list.len() - 1;
        let moved = self.list[last];
        // The two lookups do not wait for each other.
        let at = self
            .table
            .as_mut()
            .and_then(|table| table.find_bucket_index(hash(moved), |&at| at as usize == last));
        let node = self.list.swap_remove(position);
        self.forget(node, position);
        if let Some(at) =
            self.table.as_mut().zip(at).and_then(|(table, at)| table.get_bucket_mut(at))
        {
            *at = position as u32;
        }
        if give_back(&mut self.list) {
            self.table = None;
            self.fit();
        }
    }

    /// Leaves a gap at `position`, which moves no other node.
    pub(crate) fn vacate(&mut self, position: usize) {
        let node = std::mem::replace(&mut self.list[position], GAP);
        self.forget(node, position);
    }

    /// Puts a node that is not in the list in the gap at `position`.
    pub(crate) fn fill(&mut self, position: usize, node: Node) {
        self.list[position] = node;
        if let Some(table) = &mut self.table {
            table.insert_unique(hash(node), position as u32, |&at| hash(self.list[at as usize]));
        }
    }

    fn forget(&mut self, node: Node, position: usize) {
        let entry = self
            .table
            .as_mut()
            .map(|table| table.find_entry(hash(node), |&at| at as usize == position));
        if let Some(Ok(entry)) = entry {
            entry.remove();
        }
    }

    /// Makes the hash table of a long list that has none.
    fn fit(&mut self) {
        if self.list.len() > SCANNED {
            let mut table = HashTable::with_capacity(self.list.len());
            for (at, &node) in (0..).zip(&self.list) {
                table.insert_unique(hash(node), at, |&at| hash(self.list[at as usize]));
            }
            self.table = Some(Box::new(table));
        }
    }
}

/// Makes room for one more, by less than doubling: most nodes never grow much.
pub(crate) fn make_room<T>(list: &mut Vec<T>) {
    if list.len() == list.capacity() {
        list.reserve_exact(list.len() / 4 + 2);
    }
}

/// Shrinks a list that is mostly empty, and returns whether it did.
pub(crate) fn give_back<T>(list: &mut Vec<T>) -> bool {
    let is_roomy = list.capacity() > 3 * list.len() + 8;
    if is_roomy {
        list.shrink_to(list.len() * 3 / 2);
    }
    is_roomy
}
