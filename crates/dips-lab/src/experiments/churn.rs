//! The updates of section 5.2: uniformly picked arcs, which are deleted and inserted again.

use std::time::Duration;

use dips_im::{Error, Graph, Node, Options, Selection};
use rand::seq::index;

use super::settings::Settings;
use super::subject::time_steps;
use crate::{Method, SampledGraph};

/// The most arcs that are out at once, in percent of the graph's. The paper's 10⁶ edges are 0.85% of
/// Orkut's, so its degrees hardly shrink.
pub(super) const ABSENT_PERCENT: usize = 1;

/// An arc, with its position among its target's in-arcs.
#[derive(Clone, Copy)]
pub(super) struct Arc {
    source: Node,
    pub(super) target: Node,
    position: usize,
    weight: f64,
}

/// A graph whose arcs can be deleted and put back, and on which seeds are selected.
pub(super) trait Updated: Sync {
    fn delete(&mut self, arc: Arc);

    fn insert(&mut self, arc: Arc);

    fn select(&self, k: usize, options: &Options<'_>) -> Result<Selection, Error>;

    /// Deletes the first `count` arcs and inserts them again, round by round, until the deletions
    /// have used up `patience`. Returns how many arcs it did, and the seconds of both kinds of update.
    fn time(&mut self, churn: &Churn, count: usize, mut patience: Duration) -> (usize, f64) {
        let (mut done, mut seconds) = (0, 0.0);
        for arcs in churn.arcs[..count].chunks(churn.round) {
            let (deleted, deleting) = time_steps(arcs.len(), patience, |i| self.delete(arcs[i]));
            let (_, inserting) = time_steps(deleted, Duration::MAX, |i| self.insert(arcs[i]));
            done += deleted;
            seconds += deleting + inserting;
            patience = patience.saturating_sub(Duration::from_secs_f64(deleting));
            if deleted < arcs.len() {
                break;
            }
        }
        (done, seconds)
    }
}

impl Updated for Graph {
    fn delete(&mut self, arc: Arc) {
        self.remove_arc(arc.source, arc.target);
    }

    fn insert(&mut self, arc: Arc) {
        _ = self.insert_arc(arc.source, arc.target, arc.weight);
    }

    fn select(&self, k: usize, options: &Options<'_>) -> Result<Selection, Error> {
        self.select_seeds(k, options)
    }
}

impl<M: Method> Updated for SampledGraph<M> {
    fn delete(&mut self, arc: Arc) {
        self.remove(arc.target, arc.position);
    }

    fn insert(&mut self, arc: Arc) {
        self.restore(arc.target, arc.position, arc.weight);
    }

    fn select(&self, k: usize, options: &Options<'_>) -> Result<Selection, Error> {
        self.select_seeds(k, options)
    }
}

pub(super) struct Churn {
    /// Up to a million distinct arcs, in random order.
    pub(super) arcs: Vec<Arc>,
    /// How many are deleted before they are inserted again.
    round: usize,
}

impl Churn {
    pub(super) fn new(graph: &Graph, settings: &Settings<'_>) -> Self {
        let count = graph.arc_count().min(settings.pick(10_000, 1_000_000));
        let numbers = index::sample(&mut settings.generator(), graph.arc_count(), count);
        let turns: hashbrown::HashMap<usize, usize> = numbers.into_iter().zip(0..).collect();
        let mut arc = Arc { source: 0, target: Node::MAX, position: 0, weight: 0.0 };
        let mut arcs = vec![arc; count];
        for (number, (source, target, weight)) in graph.arcs().enumerate() {
            let position = if target == arc.target { arc.position + 1 } else { 0 };
            arc = Arc { source, target, weight, position };
            if let Some(&turn) = turns.get(&number) {
                arcs[turn] = arc;
            }
        }
        Self { arcs, round: (graph.arc_count() * ABSENT_PERCENT / 100).max(1) }
    }
}
