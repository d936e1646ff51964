//! The RR sets of a world whose arcs go both ways: a component of s nodes is one set of weight s.

use dips::internal::push_if;

use super::live::Arc;
use crate::Node;
use crate::sets::batch::Batch;
use crate::sets::root_counts::RootCounts;

/// Union-find, in which each component is also a ring. Between worlds every node is alone.
pub(crate) struct Components {
    parents: Vec<Node>,
    /// For each node the next of its ring, and for a leader the size of its component.
    rings: Vec<(Node, u32)>,
    leaders: Vec<Node>,
}

impl Components {
    pub(crate) fn new(id_bound: usize) -> Self {
        let nodes = || 0..id_bound as Node;
        let rings = nodes().map(|node| (node, 1)).collect();
        Self { parents: nodes().collect(), rings, leaders: Vec::new() }
    }

    #[inline]
    fn leader(&mut self, node: Node) -> Node {
        // Trees are flat, so two steps without a test nearly always arrive.
        let mut above = self.parents[self.parents[node as usize] as usize];
        while self.parents[above as usize] != above {
            above = self.parents[above as usize];
        }
        self.parents[node as usize] = above;
        above
    }

    fn unite(&mut self, live: &[Arc]) {
        for &(one, other) in live {
            let (one, other) = (self.leader(one), self.leader(other));
            let (ring, other_ring) = (self.rings[one as usize], self.rings[other as usize]);
            let (large, small) = if ring.1 >= other_ring.1 { (one, other) } else { (other, one) };
            // Within one component this changes nothing, and spares a branch.
            let size = ring.1 + if one == other { 0 } else { other_ring.1 };
            self.parents[small as usize] = large;
            self.rings[one as usize] = (other_ring.0, size);
            self.rings[other as usize] = (ring.0, size);
            push_if(&mut self.leaders, large, (size == 2) & (one != other));
        }
    }

    /// Adds the sets of the world of these `live` edges.
    pub(crate) fn gather(&mut self, live: &[Arc], counts: &RootCounts, batch: &mut Batch) {
        self.unite(live);
        let start = batch.nodes.len();
        for first in self.leaders.drain(..) {
            // One that has joined another component is still in its ring, or has been read.
            if self.rings[first as usize].0 == first {
                continue;
            }
            let (tag, before, mut node) = (batch.open(1), batch.nodes.len(), first);
            loop {
                batch.push(node, tag);
                self.parents[node as usize] = node;
                node = std::mem::replace(&mut self.rings[node as usize], (node, 1)).0;
                if node == first {
                    break;
                }
            }
            batch.weights.push(counts.of_all(batch.nodes[before..].iter().copied()));
        }
        batch.listed.extend(&batch.nodes[start..]);
        batch.work += (live.len() + batch.nodes.len() - start) as u64;
    }
}
