//! Seeds that stay current while a graph changes.
//!
//! Updates are only noted. The next selection moves the live arcs of its [`kept`] RR sets to their
//! new law ([`coupling`]), mends the few sets in which that changes something ([`repair`]), and
//! chooses again only if the counts call for it ([`drift`]).

mod coupling;
mod drift;
mod kept;
mod repair;
pub(crate) mod store;

use std::fmt;

use coupling::Changes;
use kept::Kept;

use crate::select::objective::Objective;
use crate::sets::expand::{Cascade, InArcSampler};
use crate::sets::threshold::Threshold;
use crate::{Error, Graph, Model, Node, Options, Selection, Weights};

/// Once this share of the arcs has changed, a fresh selection is quicker than repairs. But so many
/// updates are always followed.
const MOST_CHANGED: usize = 256;
const FEW_UPDATES: usize = 16;
/// On a large graph it is quicker after this many already, since they touch nearly all large sets.
const MANY_UPDATES: usize = 1500;
/// Sets are drawn anew, in the number that the graph needs by then, after this many times the
/// updates that a selection follows. Sets that did not fit are tried again after as many.
const LIFE: usize = 1024;

/// A graph that keeps its RR sets, so that a selection after a few updates is quick.
///
/// After any updates that do not depend on earlier selections, the sets have the law of fresh
/// ones, and a [`Selection`] promises what one from [`Graph::select_seeds`] does. Seeds stay as
/// long as no others are better by more than noise.
///
/// Updates that do depend on the seeds or on their spread can steer the graph toward the noise of
/// the sets. The spread may then be biased, and the certificate is not promised. To have both back,
/// select with another random seed, which draws new sets.
///
/// The certificate's chance of failure is that of each selection, not of all together.
///
/// # Performance
///
/// An update costs what the graph's does. A selection takes time for each changed node's in-arcs
/// and for the sets that hold it. It selects afresh, with a preference for the present seeds, if
/// more than one arc in 256 or 1500 in all have changed, the arcs have their own probabilities, the
/// options name [steps](Options::steps), or the sets would pass the budget of a selection.
///
/// # Examples
///
/// ```
/// use dips_im::{Arcs, Graph, Options, Tracker};
///
/// let mut tracker = Tracker::new(Graph::from_arcs(Arcs::new(4, vec![0, 0], vec![1, 2]))?.0);
/// let options = Options::new(1);
/// assert_eq!(tracker.select_seeds(1, &options)?.seeds, [0]);
/// tracker.insert_arc(3, 0, 1.0)?;
/// assert_eq!(tracker.select_seeds(1, &options)?.seeds, [3]);
/// # Ok::<(), dips_im::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Tracker {
    graph: Graph,
    kept: Option<Box<Kept>>,
    changes: Changes,
    /// The updates since the last selection, and since sets were last drawn anew.
    pending: usize,
    age: usize,
    /// The last request, with its answer if it had one.
    request: Option<Request>,
    answer: Option<Selection>,
    /// The seeds of the last answer that are still in the graph.
    previous: Vec<Node>,
    /// Whether the sets were too large to keep for this request.
    is_too_large: bool,
    /// How often sets were drawn anew, not to be kept and to be kept, and how often those were too large.
    fresh_selections: u64,
    generations: u64,
    given_up: u64,
}

/// The arguments of a selection.
#[derive(Clone)]
struct Request {
    /// Those on which the sets depend: the random seed, the model and the steps.
    draws: (u64, Model, Option<u32>),
    k: usize,
    epsilon: Option<f64>,
    given: Vec<Node>,
    candidates: Option<Vec<Node>>,
}

impl Request {
    fn new(k: usize, options: &Options<'_>) -> Self {
        let (given, candidates) =
            (options.given.to_vec(), options.candidates.map(<[Node]>::to_vec));
        Self { draws: Self::draws(options), k, epsilon: options.epsilon, given, candidates }
    }

    fn draws(options: &Options<'_>) -> (u64, Model, Option<u32>) {
        (options.random_seed, options.model, options.steps)
    }

    fn is(&self, k: usize, options: &Options<'_>) -> bool {
        (self.draws, self.k, self.epsilon) == (Self::draws(options), k, options.epsilon)
            && (&self.given[..], self.candidates.as_deref()) == (options.given, options.candidates)
    }
}

impl Tracker {
    /// Takes a graph. No set is drawn before the first selection.
    pub fn new(graph: Graph) -> Self {
        Self { graph, ..Self::default() }
    }

    /// The graph as it is now.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// Gives the graph back.
    pub fn into_graph(self) -> Graph {
        self.graph
    }

    /// As [`Graph::insert_node`].
    ///
    /// # Errors
    ///
    /// As there.
    pub fn insert_node(&mut self) -> Result<Node, Error> {
        let node = self.graph.insert_node()?;
        self.note(|changes| changes.nodes.push((node, false)));
        Ok(node)
    }

    /// As [`Graph::remove_node`].
    pub fn remove_node(&mut self, node: Node) -> bool {
        let mut arcs = Vec::new();
        if !self.graph.remove_node_and_tell(node, |source, target, weight| {
            arcs.push((target, source, weight))
        }) {
            return false;
        }
        self.previous.retain(|&seed| seed != node);
        self.pending += arcs.len();
        self.note(|changes| {
            changes.nodes.push((node, true));
            changes.arcs.extend(arcs);
        });
        true
    }

    /// As [`Graph::insert_arc`].
    ///
    /// # Errors
    ///
    /// As there.
    pub fn insert_arc(
        &mut self,
        source: Node,
        target: Node,
        weight: f64,
    ) -> Result<Option<f64>, Error> {
        let old = self.graph.insert_arc(source, target, weight)?;
        if old != Some(weight) {
            self.note(|changes| changes.arcs.push((target, source, old.unwrap_or(0.0))));
        }
        Ok(old)
    }

    /// As [`Graph::remove_arc`].
    pub fn remove_arc(&mut self, source: Node, target: Node) -> Option<f64> {
        let old = self.graph.remove_arc(source, target)?;
        self.note(|changes| changes.arcs.push((target, source, old)));
        Some(old)
    }

    /// The most updates that a selection follows.
    fn limit(&self) -> usize {
        (FEW_UPDATES + self.graph.arc_count / MOST_CHANGED).min(MANY_UPDATES)
    }

    /// Counts an update, and lets `log` note it if there are sets to follow it.
    fn note(&mut self, log: impl FnOnce(&mut Changes)) {
        (self.pending, self.age, self.answer) = (self.pending + 1, self.age + 1, None);
        if self.kept.is_some() {
            if self.pending > self.limit() { self.forget() } else { log(&mut self.changes) }
        }
    }

    fn forget(&mut self) {
        (self.kept, self.changes, self.age) = (None, Changes::default(), 0);
    }

    /// Chooses `k` seeds of large spread in the graph as it is now.
    ///
    /// The sets are kept as long as the random seed and the model stay the same. `k` and the other
    /// options may change.
    ///
    /// # Errors
    ///
    /// As for [`Graph::select_seeds`]. The sets stay usable after any of them.
    pub fn select_seeds(&mut self, k: usize, options: &Options<'_>) -> Result<Selection, Error> {
        self.graph.require_nodes()?;
        options.check()?;
        let is_new = !self.request.as_ref().is_some_and(|request| request.is(k, options));
        if let Some(answer) = self.answer.as_ref().filter(|_| !is_new) {
            return Ok(answer.clone());
        }
        let is_other =
            self.request.as_ref().is_none_or(|request| request.draws != Request::draws(options));
        if is_other || self.age > LIFE * self.limit() {
            self.forget();
            self.is_too_large = false;
        }
        if is_new {
            (self.request, self.answer, self.is_too_large) =
                (Some(Request::new(k, options)), None, false);
            self.kept.iter_mut().for_each(|kept| kept.forget_seeds());
        }
        let keeps = self.graph.weights == Weights::Relative
            && options.steps.is_none()
            && !self.is_too_large
            && (self.pending <= self.limit() || self.kept.is_some());
        let kept = if keeps { self.select_from_kept(k, options)? } else { None };
        let answer = match kept {
            Some(answer) => answer,
            None => {
                self.fresh_selections += 1;
                self.graph.select_again(k, &self.reseeded(options), &self.previous)?
            }
        };
        (self.previous, self.answer, self.pending) =
            (answer.seeds.clone(), Some(answer.clone()), 0);
        Ok(answer)
    }

    /// The `options` with random streams that no earlier sets have used.
    fn reseeded<'a>(&self, options: &Options<'a>) -> Options<'a> {
        options.reseeded(self.fresh_selections + self.generations)
    }

    /// The selection from kept sets, unless they have to be given up.
    fn select_from_kept(
        &mut self,
        k: usize,
        options: &Options<'_>,
    ) -> Result<Option<Selection>, Error> {
        let kept = self.kept.take();
        let kept = kept.unwrap_or_else(|| {
            self.generations += 1;
            Box::new(Kept::new(&self.reseeded(options), self.given_up))
        });
        let kept = self.kept.insert(kept);
        let (graph, changes) = (&self.graph, std::mem::take(&mut self.changes));
        let step = Step { graph, changes, previous: &self.previous, k, options };
        let chosen = match options.model {
            Model::IndependentCascade => step.run(kept, &Cascade(graph)),
            Model::LinearThreshold => step.run(kept, &Threshold::new(graph)?),
        };
        self.pending = 0;
        if chosen == Err(Error::TooManySets) {
            (self.is_too_large, self.given_up) = (true, self.given_up + 1);
            self.forget();
            return Ok(None);
        }
        chosen.map(|()| kept.selection(graph.node_count()))
    }

    #[cfg(test)]
    pub(crate) fn generations(&self) -> u64 {
        self.generations
    }

    #[cfg(test)]
    pub(crate) fn store(&self) -> Option<&store::Store> {
        self.kept.as_ref().map(|kept| &kept.store)
    }
}

/// One selection from kept sets.
struct Step<'a> {
    graph: &'a Graph,
    changes: Changes,
    previous: &'a [Node],
    k: usize,
    options: &'a Options<'a>,
}

impl Step<'_> {
    fn run(self, kept: &mut Kept, sampler: &impl InArcSampler) -> Result<(), Error> {
        let Self { graph, changes, previous, k, options } = self;
        // A deleted seed's id may be another node's by now, and a deleted candidate is an error.
        let names_nodes = options.candidates.is_some() || !options.given.is_empty();
        let has_lost = previous.len() < k || (names_nodes && !changes.nodes.is_empty());
        kept.follow(graph, sampler, changes, options)?;
        if has_lost || !kept.is_current(graph, options) {
            let nodes: Vec<Node> = graph.nodes().collect();
            let objective = Objective::new(&nodes, graph.arc_count, k, options)
                .inspect_err(|_| kept.forget_seeds())?;
            kept.choose(sampler, Objective { previous, ..objective }, options)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Tracker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tracker").field("graph", &self.graph).finish_non_exhaustive()
    }
}
