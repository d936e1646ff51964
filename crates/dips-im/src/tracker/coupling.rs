//! How live arcs and roots follow a change of the graph, with the least change that gives them
//! their new law.
//!
//! Drawing the touched sets anew would be wrong: large sets are touched more often, and would die
//! out. Here an arc whose probability goes from p to p′ dies with 1 − p′/p if it was live, and comes
//! alive with (p′ − p) / (1 − p) if not. Under linear threshold, a node whose live arc dies takes
//! another, in proportion to p′ − p. A change of δ in an in-weight of W thus alters about δ/W of
//! the sets that hold the node. An arc from a blocked node counts as none.

use dips::internal::fraction;
use rand::{Rng, RngExt};
use rand_distr::Exp1;

use super::store::{HELD, Holder, Holders, Store};
use crate::node_set::NodeSet;
use crate::options::Generator;
use crate::{Graph, Model, Node, Weights};

/// What was there before each update since the last selection.
#[derive(Clone, Default)]
pub(crate) struct Changes {
    /// A target, a source, and the arc's weight, which is 0 if there was none.
    pub(crate) arcs: Vec<(Node, Node, f64)>,
    /// A node, and whether it was in the graph.
    pub(crate) nodes: Vec<(Node, bool)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Event {
    /// The set starts again from this root.
    Root(Node),
    /// The arc, as a target and a source, is dead or live from now on.
    Death([Node; 2]),
    Birth([Node; 2]),
}

/// An in-arc's source, and its probability before and after.
#[derive(Clone, Copy)]
struct Shift {
    source: Node,
    old: f64,
    new: f64,
}

/// Events that each happen with their own small chance, at the cost of those that do.
struct Skips(f64);

impl Skips {
    fn new(rng: &mut Generator) -> Self {
        Self(rng.sample(Exp1))
    }

    /// Calls `hit` with each of `0..len` independently, with probability `1 − exp(−rate)`.
    #[inline]
    fn run(
        &mut self,
        len: usize,
        rate: f64,
        rng: &mut Generator,
        mut hit: impl FnMut(usize, &mut Generator),
    ) {
        let mut at = 0;
        while at < len {
            let span = rate * (len - at) as f64;
            if self.0 >= span {
                return self.0 -= span;
            }
            at = (at + (self.0 / rate) as usize).min(len - 1);
            hit(at, rng);
            (at, self.0) = (at + 1, rng.sample(Exp1));
        }
    }
}

fn rate(chance: f64) -> f64 {
    -(-chance.min(1.0)).ln_1p()
}

/// Turns the weights that `part` picks into shares of their sum, if they are `relative` or add up
/// past 1. Returns what they leave of 1.
fn normalise(shifts: &mut [Shift], part: fn(&mut Shift) -> &mut f64, are_relative: bool) -> f64 {
    let sum = |shifts: &mut [Shift]| shifts.iter_mut().map(|shift| *part(shift)).sum::<f64>();
    let largest = shifts.iter_mut().map(|shift| *part(shift)).fold(0.0, f64::max);
    if largest == 0.0 || (!are_relative && sum(shifts) <= 1.0) {
        return 1.0 - sum(shifts);
    }
    // Dividing by the largest weight first keeps the sum finite.
    shifts.iter_mut().for_each(|shift| *part(shift) /= largest);
    let factor = 1.0 / sum(shifts);
    shifts.iter_mut().for_each(|shift| *part(shift) *= factor);
    0.0
}

pub(crate) struct Coupling<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) model: Model,
    pub(crate) blocked: &'a NodeSet,
    /// Whether roots are drawn by their values. A node that comes or goes then has none.
    pub(crate) has_values: bool,
    pub(crate) store: &'a Store,
    pub(crate) holders: &'a Holders,
    pub(crate) rng: &'a mut Generator,
    /// Each with its set.
    pub(crate) events: Vec<(u32, Event)>,
}

impl Coupling<'_> {
    /// The events that follow the `changes`, in order. The graph has a node.
    pub(crate) fn draw(mut self, Changes { mut arcs, mut nodes }: Changes) -> Vec<(u32, Event)> {
        // Of several updates of one thing, the first tells what the sets were drawn for.
        arcs.sort_by_key(|arc| (arc.0, arc.1));
        arcs.dedup_by_key(|arc| (arc.0, arc.1));
        nodes.sort_by_key(|node| node.0);
        nodes.dedup_by_key(|node| node.0);
        nodes.retain(|&(node, was_there)| was_there != self.graph.contains_node(node));
        if !self.has_values {
            self.move_roots(&nodes);
        }
        let mut shifts = Vec::new();
        for arcs in arcs.chunk_by(|a, b| a.0 == b.0) {
            self.shift_in_arcs(arcs, &mut shifts);
        }
        self.events.sort_unstable();
        self.events
    }

    /// New nodes take their share of all roots. A root that is gone is drawn again.
    fn move_roots(&mut self, nodes: &[(Node, bool)]) {
        let (graph, store, events) = (self.graph, self.store, &mut self.events);
        let (blocked, roots) = (self.blocked, graph.node_count() - self.blocked.len());
        let new: Vec<Node> = nodes.iter().filter(|node| !node.1).map(|node| node.0).collect();
        if !new.is_empty() {
            let rate = rate(new.len() as f64 / roots as f64);
            Skips::new(self.rng).run(store.len() as usize, rate, self.rng, |set, rng| {
                if graph.contains_node(store.get(set as u32).nodes[0]) {
                    events.push((set as u32, Event::Root(new[rng.random_range(0..new.len())])));
                }
            });
        }
        let is_sparse = nodes.len() > new.len() && graph.in_arcs.len() > 8 * roots;
        let listed: Vec<Node> = if is_sparse {
            graph.nodes().filter(|&node| !blocked.contains(node)).collect()
        } else {
            Vec::new()
        };
        let mut any_node = || loop {
            let node = match is_sparse {
                true => listed[self.rng.random_range(0..listed.len())],
                false => self.rng.random_range(0..graph.in_arcs.len() as Node),
            };
            if graph.contains_node(node) && !blocked.contains(node) {
                return node;
            }
        };
        for &(gone, _) in nodes.iter().filter(|node| node.1) {
            let held = self.holders.of(gone).iter().filter(|holder| holder.source == HELD);
            let rooted = held.filter(|holder| store.get(holder.set).nodes[0] == gone);
            events.extend(rooted.map(|holder| (holder.set, Event::Root(any_node()))));
        }
    }

    /// Follows the `changed` arcs into one node.
    fn shift_in_arcs(&mut self, changed: &[(Node, Node, f64)], shifts: &mut Vec<Shift>) {
        let target = changed[0].0;
        let (in_arcs, holders) = (&self.graph.in_arcs[target as usize], self.holders.of(target));
        if holders.is_empty() {
            return;
        }
        let find = |source: Node| changed.binary_search_by_key(&source, |arc| arc.1).ok();
        shifts.clear();
        shifts.extend(changed.iter().map(|&(_, source, old)| Shift {
            source,
            old,
            new: in_arcs.get(source).unwrap_or(0.0),
        }));
        let is_relative = self.graph.weights == Weights::Relative;
        // In a cascade, an arc with a probability of its own has no bearing on the others.
        if is_relative || self.model == Model::LinearThreshold {
            let others = in_arcs.iter().filter(|arc| find(arc.source).is_none());
            others.for_each(|arc| {
                shifts.push(Shift { source: arc.source, old: arc.weight, new: arc.weight })
            });
        }
        let mut none = Shift { source: HELD, old: 0.0, new: 0.0 };
        let parts: [fn(&mut Shift) -> &mut f64; 2] = [|it| &mut it.old, |it| &mut it.new];
        for part in
            parts.into_iter().filter(|_| is_relative || self.model == Model::LinearThreshold)
        {
            *part(&mut none) = normalise(shifts, part, is_relative);
        }

        // All other arcs change by one factor, which the heaviest shows most precisely.
        let heaviest = shifts[changed.len()..].iter().max_by(|a, b| a.old.total_cmp(&b.old));
        let first_death = self.events.len();
        for &Holder { set, source } in holders {
            let Some(shift) = find(source).map(|at| &shifts[at]).or(heaviest) else { continue };
            let dies = fraction(self.rng.next_u64() & !0x7ff) * shift.old >= shift.new;
            if dies & (source != HELD) {
                self.events.push((set, Event::Death([target, source])));
            }
        }
        for shift in shifts.extract_if(.., |shift| self.blocked.contains(shift.source)) {
            (none.old, none.new) = (none.old + shift.old, none.new + shift.new);
        }
        if self.model == Model::IndependentCascade {
            return self.revive(target, shifts);
        }
        // To have no live arc is one more outcome, whose chance falls or rises as an arc's does.
        let mut open: Vec<u32> = self.events[first_death..].iter().map(|event| event.0).collect();
        for entries in holders.chunk_by(|a, b| a.set == b.set).filter(|_| none.new < none.old) {
            if entries.len() == 1 && fraction(self.rng.next_u64() & !0x7ff) * none.old >= none.new {
                open.push(entries[0].set);
            }
        }
        shifts.push(none);
        self.replace(target, shifts, &open);
    }

    /// In a cascade, dead arcs whose probability rises may come alive.
    fn revive(&mut self, target: Node, shifts: &[Shift]) {
        let (holders, mut skips) = (self.holders.of(target), Skips::new(self.rng));
        let mut last = (0.0, 0.0);
        for &Shift { source, old, new } in shifts.iter().filter(|shift| shift.new > shift.old) {
            let chance = (new - old) / (1.0 - old);
            if chance != last.0 {
                last = (chance, rate(chance));
            }
            skips.run(holders.len(), last.1, self.rng, |at, _| {
                if holders[at].source == HELD {
                    self.events.push((holders[at].set, Event::Birth([target, source])));
                }
            });
        }
    }

    /// Under linear threshold, these `sets` get another of the outcomes whose probability rises.
    fn replace(&mut self, target: Node, shifts: &[Shift], sets: &[u32]) {
        let risen = shifts.iter().filter(|shift| shift.new > shift.old && !sets.is_empty());
        let ends = risen.scan(0.0, |end, shift| {
            *end += shift.new - shift.old;
            Some((*end, shift.source))
        });
        let ends: Vec<(f64, Node)> = ends.collect();
        let Some(&(total, _)) = ends.last() else { return };
        for &set in sets {
            let point = fraction(self.rng.next_u64()) * total;
            let at = ends.partition_point(|end| end.0 <= point).min(ends.len() - 1);
            self.events
                .extend((ends[at].1 != HELD).then_some((set, Event::Birth([target, ends[at].1]))));
        }
    }
}
