//! A set after its events: what still reaches its root, and what reaches it now.
//!
//! A node that was in the set keeps its live in-arcs. Those of any other node were never looked
//! at, and are drawn now.

use super::coupling::Event;
use super::store::{HELD, Holder, Holders, Set};
use crate::Node;
use crate::options::Generator;
use crate::sets::expand::{Expander, Visit};

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Member {
    node: Node,
    /// The last of its live in-arcs among the links.
    last: u32,
    is_reached: bool,
    /// Whether its entries among the holders are out of date, or not there yet.
    is_changed: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Repair {
    /// Each node's place among the members, while a set is repaired.
    places: Vec<u32>,
    members: Vec<Member>,
    /// A live arc's source, and the link before it that has the same target.
    links: Vec<(Node, u32)>,
    queue: Vec<u32>,
    unknown: Vec<Visit>,
    found: Vec<Visit>,
    /// The repaired set.
    pub(crate) nodes: Vec<Node>,
    pub(crate) arcs: Vec<[Node; 2]>,
    /// What the holders are yet to learn: by node, sets whose entries go, and entries that come.
    stale: Vec<(Node, u32)>,
    fresh: Vec<(Node, Holder)>,
    is_stale: Vec<bool>,
}

impl Repair {
    pub(crate) fn fit(&mut self, id_bound: usize, sets: u32) {
        self.places.resize(id_bound, NONE);
        self.is_stale.resize(sets as usize, false);
    }

    fn admit(&mut self, node: Node, is_changed: bool) -> u32 {
        self.places[node as usize] = self.members.len() as u32;
        self.members.push(Member { node, last: NONE, is_reached: false, is_changed });
        self.members.len() as u32 - 1
    }

    #[inline]
    fn link(&mut self, place: u32, source: Node) {
        let before =
            std::mem::replace(&mut self.members[place as usize].last, self.links.len() as u32);
        self.links.push((source, before));
    }

    #[inline]
    fn reach(&mut self, node: Node) {
        let mut place = self.places[node as usize];
        if place == NONE {
            place = self.admit(node, true);
            self.unknown.push(Visit { node, lane: place });
        } else if !self.members[place as usize].is_reached {
            self.queue.push(place);
        }
        self.members[place as usize].is_reached = true;
    }

    /// Takes in the `old` set with its sorted `events`, and returns its root.
    fn load(&mut self, number: u32, old: Set<'_>, events: &[(u32, Event)]) -> Node {
        if let Event::Root(root) = events[0].1 {
            self.stale.extend(old.nodes.iter().map(|&node| (node, number)));
            return root;
        }
        old.nodes.iter().for_each(|&node| _ = self.admit(node, false));
        for &(_, event) in events {
            if let Event::Death([target, source]) | Event::Birth([target, source]) = event {
                let place = self.places[target as usize];
                self.members[place as usize].is_changed = true;
                if matches!(event, Event::Birth(_)) {
                    self.link(place, source);
                }
            }
        }
        for &arc in old.arcs {
            let place = self.places[arc[0] as usize];
            if !self.members[place as usize].is_changed
                || events.binary_search(&(number, Event::Death(arc))).is_err()
            {
                self.link(place, arc[1]);
            }
        }
        old.nodes[0]
    }

    /// Leaves the repaired set in `nodes` and `arcs`. Returns whether it may have a node that is new.
    pub(crate) fn run(
        &mut self,
        old: Set<'_>,
        events: &[(u32, Event)],
        expand: &mut Expander<'_>,
        rng: &mut Generator,
    ) -> bool {
        let set = events[0].0;
        let root = self.load(set, old, events);
        let known = self.members.len();
        self.nodes.clear();
        self.arcs.clear();
        self.reach(root);
        while !(self.queue.is_empty() && self.unknown.is_empty()) {
            while let Some(place) = self.queue.pop() {
                let Member { node, mut last, is_changed, .. } = self.members[place as usize];
                self.nodes.push(node);
                self.fresh.extend(is_changed.then_some((node, Holder { set, source: HELD })));
                while let Some(&(source, before)) = self.links.get(last as usize) {
                    self.arcs.push([node, source]);
                    self.fresh.extend(is_changed.then_some((node, Holder { set, source })));
                    self.reach(source);
                    last = before;
                }
            }
            expand(&self.unknown, rng, &mut self.found);
            self.queue.extend(self.unknown.drain(..).map(|visit| visit.lane));
            while let Some(Visit { node, lane }) = self.found.pop() {
                self.link(lane, node);
            }
        }
        let outdated =
            self.members[..known].iter().filter(|member| member.is_changed || !member.is_reached);
        self.stale.extend(outdated.map(|member| (member.node, set)));
        let has_grown = self.members.len() > known;
        self.members.drain(..).for_each(|member| self.places[member.node as usize] = NONE);
        self.links.clear();
        has_grown
    }

    /// Tells the `holders` of all repairs so far, in one pass over each node's list.
    pub(crate) fn finish(&mut self, holders: &mut Holders) {
        let mut stale = std::mem::take(&mut self.stale);
        stale.sort_unstable_by_key(|entry| entry.0);
        for entries in stale.chunk_by(|a, b| a.0 == b.0) {
            entries.iter().for_each(|entry| self.is_stale[entry.1 as usize] = true);
            holders.remove(entries[0].0, |set| self.is_stale[set as usize]);
            entries.iter().for_each(|entry| self.is_stale[entry.1 as usize] = false);
        }
        std::mem::take(&mut self.fresh)
            .into_iter()
            .for_each(|(node, holder)| holders.add(node, holder));
    }
}
