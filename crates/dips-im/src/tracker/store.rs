//! RR sets with their live arcs, and for each node the sets that hold it.

use crate::Node;
use crate::in_arcs::{give_back, make_room};
use crate::sets::walker::{LANES, Run};

/// In place of a source: the set holds the node.
pub(crate) const HELD: Node = Node::MAX;

/// What a set is for. Sets that judge the seeds play no part in choosing them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Choice,
    Estimate,
}

/// A set in which the arc from `source` into some node is live. Each set that holds the node also
/// has one entry with the source [`HELD`].
#[derive(Clone, Copy)]
pub(crate) struct Holder {
    pub(crate) set: u32,
    pub(crate) source: Node,
}

/// One RR set: its nodes from the root on, and the target and source of each live arc into them.
/// An arc may be there more than once.
#[derive(Clone, Copy)]
pub(crate) struct Set<'a> {
    pub(crate) role: Role,
    pub(crate) nodes: &'a [Node],
    pub(crate) arcs: &'a [[Node; 2]],
}

#[derive(Clone, Copy)]
struct Span {
    start: u32,
    nodes: u32,
    arcs: u32,
    role: Role,
}

impl Span {
    fn words(self) -> usize {
        self.nodes as usize + 2 * self.arcs as usize
    }
}

/// The sets end to end. Its owner keeps it below 2³² words.
#[derive(Clone, Default)]
pub(crate) struct Store {
    spans: Vec<Span>,
    words: Vec<Node>,
    /// The words that belong to no set any more.
    waste: usize,
}

impl Store {
    pub(crate) fn len(&self) -> u32 {
        self.spans.len() as u32
    }

    pub(crate) fn bytes(&self) -> u64 {
        (size_of::<Span>() * self.spans.len() + 4 * (self.words.len() - self.waste)) as u64
    }

    #[inline]
    pub(crate) fn get(&self, set: u32) -> Set<'_> {
        let span = self.spans[set as usize];
        let (nodes, arcs) =
            self.words[span.start as usize..][..span.words()].split_at(span.nodes as usize);
        Set { role: span.role, nodes, arcs: arcs.as_chunks().0 }
    }

    pub(crate) fn sets(&self) -> impl Iterator<Item = Set<'_>> {
        (0..self.len()).map(|set| self.get(set))
    }

    /// Sorts the visits and arcs of a run into its sets.
    pub(crate) fn append(&mut self, run: &Run<'_>, role: Role) {
        let (mut nodes, mut arcs) = ([0; LANES], [0; LANES]);
        let own = || run.arcs.iter().filter(|arc| run.whole >> (arc.0.lane % 64) & 1 == 1);
        run.visits.iter().for_each(|visit| nodes[visit.lane as usize % LANES] += 1);
        own().for_each(|arc| arcs[arc.0.lane as usize % LANES] += 1);
        let mut end = self.words.len() as u32;
        for root in &run.visits[..run.roots] {
            let (nodes, arcs) =
                (&mut nodes[root.lane as usize % LANES], &mut arcs[root.lane as usize % LANES]);
            let span = Span { start: end, nodes: *nodes, arcs: *arcs, role };
            self.spans.push(span);
            // The counts become the places where the next node and the next arc go.
            (*nodes, *arcs, end) = (end, end + span.nodes, end + span.words() as u32);
        }
        self.words.resize(end as usize, 0);
        for visit in run.visits {
            let next = &mut nodes[visit.lane as usize % LANES];
            self.words[*next as usize] = visit.node;
            *next += 1;
        }
        for &(target, source) in own() {
            let next = &mut arcs[target.lane as usize % LANES];
            self.words[*next as usize..][..2].copy_from_slice(&[target.node, source]);
            *next += 2;
        }
    }

    /// Appends all sets of the `parts`.
    pub(crate) fn extend(&mut self, parts: Vec<Self>) {
        self.words.reserve_exact(parts.iter().map(|part| part.words.len()).sum());
        self.spans.reserve_exact(parts.iter().map(|part| part.spans.len()).sum());
        for part in parts {
            let offset = self.words.len() as u32;
            self.spans
                .extend(part.spans.iter().map(|span| Span { start: span.start + offset, ..*span }));
            self.words.extend(part.words);
        }
    }

    pub(crate) fn replace(&mut self, set: u32, nodes: &[Node], arcs: &[[Node; 2]]) {
        let old = self.spans[set as usize];
        let mut new = Span { nodes: nodes.len() as u32, arcs: arcs.len() as u32, ..old };
        if new.words() <= old.words() {
            self.waste += old.words() - new.words();
        } else {
            if self.words.capacity() - self.words.len() < new.words() {
                self.make_room(new.words());
            }
            (new.start, self.waste) = (self.words.len() as u32, self.waste + old.words());
            self.words.resize(self.words.len() + new.words(), 0);
        }
        let words = self.words[new.start as usize..][..new.words()].split_at_mut(nodes.len());
        words.0.copy_from_slice(nodes);
        words.1.copy_from_slice(arcs.as_flattened());
        self.spans[set as usize] = new;
    }

    /// Moves the sets together, with room for `more` words and for half as many as they have.
    fn make_room(&mut self, more: usize) {
        let used = self.words.len() - self.waste;
        let mut words = Vec::with_capacity(used + used / 2 + more);
        for span in &mut self.spans {
            let start = std::mem::replace(&mut span.start, words.len() as u32);
            words.extend_from_slice(&self.words[start as usize..][..span.words()]);
        }
        (self.words, self.waste) = (words, 0);
    }
}

/// For each node, the sets that hold it, with its live in-arcs in each.
#[derive(Clone, Default)]
pub(crate) struct Holders {
    lists: Vec<Vec<Holder>>,
    /// The sets before this one are listed.
    listed: u32,
}

impl Holders {
    pub(crate) fn of(&self, node: Node) -> &[Holder] {
        &self.lists[node as usize]
    }

    /// Lists the nodes and the sets that are new since the last call.
    pub(crate) fn catch_up(&mut self, store: &Store, id_bound: usize) {
        self.lists.resize(id_bound, Vec::new());
        let new = || (self.listed..store.len()).map(|set| (set, store.get(set)));
        if self.listed == store.len() {
            return;
        }
        let mut sizes = vec![0u32; id_bound];
        for (_, Set { nodes, arcs, .. }) in new() {
            nodes
                .iter()
                .chain(arcs.iter().map(|arc| &arc[0]))
                .for_each(|&node| sizes[node as usize] += 1);
        }
        self.lists.iter_mut().zip(sizes).for_each(|(list, size)| list.reserve_exact(size as usize));
        for set in std::mem::replace(&mut self.listed, store.len())..store.len() {
            let Set { nodes, arcs, .. } = store.get(set);
            nodes.iter().for_each(|&node| self.add(node, Holder { set, source: HELD }));
            arcs.iter().for_each(|&[target, source]| self.add(target, Holder { set, source }));
        }
    }

    /// A set's entries for a node must be added one after the other, so that a repeat is seen.
    #[inline]
    pub(crate) fn add(&mut self, node: Node, holder: Holder) {
        let list = &mut self.lists[node as usize];
        let mut own = list.iter().rev().take_while(|other| other.set == holder.set);
        if holder.source == HELD || own.all(|other| other.source != holder.source) {
            make_room(list);
            list.push(holder);
        }
    }

    /// Removes the entries of `node` whose set `is_gone`.
    pub(crate) fn remove(&mut self, node: Node, is_gone: impl Fn(u32) -> bool) {
        let list = &mut self.lists[node as usize];
        list.retain(|holder| !is_gone(holder.set));
        give_back(list);
    }
}
