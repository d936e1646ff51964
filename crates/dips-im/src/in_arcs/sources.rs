//! A list of distinct nodes in which one is found in O(1).

use hashbrown::HashTable;

use crate::Node;

/// A list of up to this many is searched from end to end, and has no hash table.
const SCANNED: usize = 256;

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

    /// Appends a node that is not in the list.
    pub(crate) fn push(&mut self, node: Node) {
        make_room(&mut self.list);
        self.list.push(node);
        match &mut self.table {
            Some(table) => {
                let at = self.list.len() as u32 - 1;
                table.insert_unique(hash(node), at, |&at| hash(self.list[at as usize]));
            }
            None => self.fit(),
        }
    }

    /// Removes the node at `position`; the last one takes its place.
    pub(crate) fn swap_remove(&mut self, position: usize) {
        let node = self.list.swap_remove(position);
        if let Some(table) = &mut self.table {
            if let Ok(entry) = table.find_entry(hash(node), |&at| at as usize == position) {
                entry.remove();
            }
            if let Some(&moved) = self.list.get(position)
                && let Some(at) = table.find_mut(hash(moved), |&at| at as usize == self.list.len())
            {
                *at = position as u32;
            }
        }
        if give_back(&mut self.list) {
            self.table = None;
            self.fit();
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
