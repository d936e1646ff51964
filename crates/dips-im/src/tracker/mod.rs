//! Seeds that stay current while a graph changes.
//!
//! Updates are only noted. The next selection moves the live arcs of its [`kept`] RR sets to their
//! new law ([`coupling`]), mends the few sets in which that changes something ([`repair`]), and
//! chooses again only if the counts call for it ([`drift`]). Where the sets for a precise choice would
//! be too many, a fresh selection makes it, and fewer sets follow its seeds ([`watched`]).

mod coupling;
mod drift;
mod kept;
mod repair;
mod request;
mod source;
pub(crate) mod store;
mod watched;

use std::cell::OnceCell;
use std::fmt;

use coupling::Changes;
use kept::Kept;
use request::Request;
use watched::Watched;

use crate::select::objective::{Objective, Previous};
use crate::select::stopping::memory_budget;
use crate::sets::Sampler;
use crate::{Error, Graph, Node, Options, Selection, Weights};

/// Once this share of the arcs has changed, a fresh selection is quicker than repairs. But so many
/// updates are always followed.
const MOST_CHANGED: usize = 256;
const FEW_UPDATES: usize = 16;
/// On a large graph it is quicker after this many already, since they touch nearly all large sets.
const MANY_UPDATES: usize = 1500;
/// Sets are drawn anew, in the number that the graph needs by then, after this many times the
/// updates that a selection follows. Sets that did not fit are tried again after as many.
const LIFE: usize = 1024;
/// Arcs with their own probabilities are chosen for quickly by worlds, and slowly by sets. Such sets
/// choose only within so many bytes. Sets that only watch get this share of a selection's budget.
const FEW_BYTES: f64 = 3e6;
const WATCHING_SHARE: f64 = 0.25;

/// What the kept sets do. Where they are too large for one task, they go on to the next.
#[derive(Clone, Copy, Default, PartialEq)]
enum Task {
    #[default]
    Choose,
    Watch,
    Nothing,
}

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
/// more than one arc in 256 or 1500 in all have changed, the options name [steps](Options::steps), or
/// the sets would pass their budget. Other [values](Options::values) or
/// [blocked nodes](Options::blocked) draw new sets.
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
    previous: Previous,
    /// For this request.
    task: Task,
    /// How often sets were drawn anew, not to be kept and to be kept; and how often those were given
    /// up for what they held.
    fresh_selections: u64,
    generations: u64,
    given_up: u64,
}

impl Tracker {
    /// Takes a graph. No set is drawn before the first selection.
    pub fn new(graph: Graph) -> Self {
        Self { graph, ..Self::default() }
    }

    /// Takes a graph with the seeds of an earlier tracker, which so do not jump after a restart.
    /// What is no node among them is left out.
    pub fn with_seeds(graph: Graph, seeds: &[Node]) -> Self {
        let mut seen = hashbrown::HashSet::new();
        let nodes = seeds.iter().filter(|&&seed| graph.contains_node(seed) && seen.insert(seed));
        let previous = Previous { seeds: nodes.copied().collect(), are_restored: true };
        Self { previous, ..Self::new(graph) }
    }

    /// The seeds of the last selection that are still in the graph.
    pub fn seeds(&self) -> &[Node] {
        &self.previous.seeds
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
        // Its id may soon be another node's.
        if self.previous.seeds.extract_if(.., |seed| *seed == node).count() > 0 {
            self.forget_seeds();
        }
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

    /// Makes the next selection choose again. Sets that only watch the seeds go with them.
    fn forget_seeds(&mut self) {
        match &mut self.kept {
            Some(kept) if kept.watched.is_none() => kept.forget_seeds(),
            Some(_) => self.give_up(),
            None => {}
        }
    }

    fn give_up(&mut self) {
        self.given_up += 1;
        self.forget();
    }

    /// As [`select_seeds`](Self::select_seeds), with the limit of [`Graph::select_within`].
    ///
    /// # Errors
    ///
    /// As there.
    pub fn select_within(
        &mut self,
        costs: &[(Node, f64)],
        max_cost: f64,
        options: &Options<'_>,
    ) -> Result<Selection, Error> {
        self.select_seeds(0, &Options { budget: Some((costs, max_cost)), ..*options })
    }

    /// Chooses `k` seeds of large spread in the graph as it is now.
    ///
    /// The sets are kept as long as the random seed, the model, the values and the blocked nodes stay
    /// the same. `k` and the other options may change.
    ///
    /// # Errors
    ///
    /// As for [`Graph::select_seeds`]. The sets stay usable after any of them.
    pub fn select_seeds(&mut self, k: usize, options: &Options<'_>) -> Result<Selection, Error> {
        self.graph.require_nodes()?;
        options.check()?;
        let request = self.request.as_ref().filter(|request| request.has_sets_of(options));
        let is_new = !request.is_some_and(|request| request.has_goal_of(k, options));
        if let Some(answer) = self.answer.as_ref().filter(|_| !is_new) {
            return Ok(answer.clone());
        }
        if request.is_none() || self.age > LIFE * self.limit() {
            self.forget();
            self.task = Task::Choose;
        }
        if is_new {
            (self.request, self.answer, self.task) =
                (Some(Request::new(k, options)), None, Task::Choose);
            self.forget_seeds();
        }
        let answer = self.select(k, options)?;
        self.previous = Previous { seeds: answer.seeds.clone(), are_restored: false };
        (self.answer, self.pending) = (Some(answer.clone()), 0);
        Ok(answer)
    }

    fn select(&mut self, k: usize, options: &Options<'_>) -> Result<Selection, Error> {
        let may_keep =
            options.steps.is_none() && (self.pending <= self.limit() || self.kept.is_some());
        if may_keep
            && (self.kept.is_some() || self.task == Task::Choose)
            && let Some(answer) = self.select_from_kept(k, options, None)?
        {
            return Ok(answer);
        }
        self.fresh_selections += 1;
        let answer = self.graph.select_again(k, &self.reseeded(options), &self.previous)?;
        if may_keep && self.task == Task::Watch {
            self.select_from_kept(k, options, Some(Watched::new(answer.clone())))
                .inspect_err(|_| self.forget())?;
        }
        Ok(answer)
    }

    /// The `options` with random streams that no earlier sets have used.
    fn reseeded<'a>(&self, options: &Options<'a>) -> Options<'a> {
        options.reseeded(self.fresh_selections + self.generations)
    }

    /// The selection from kept sets, unless they have to be given up. New sets may have seeds to watch.
    fn select_from_kept(
        &mut self,
        k: usize,
        options: &Options<'_>,
        watched: Option<Watched>,
    ) -> Result<Option<Selection>, Error> {
        let kept = self.kept.take();
        let kept = kept.unwrap_or_else(|| {
            self.generations += 1;
            Box::new(Kept::new(&self.reseeded(options), self.given_up, watched))
        });
        let (graph, kept) = (&self.graph, self.kept.insert(kept));
        let step = Step { graph, changes: &mut self.changes, previous: &self.previous, k, options };
        match step.run(kept) {
            Ok(true) => return Ok(kept.selection(graph.node_count())),
            Ok(false) => {}
            Err(Error::TooManySets) if self.task == Task::Choose => self.task = Task::Watch,
            Err(Error::TooManySets) => self.task = Task::Nothing,
            Err(error) => return Err(error),
        }
        self.give_up();
        Ok(None)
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
    changes: &'a mut Changes,
    previous: &'a Previous,
    k: usize,
    options: &'a Options<'a>,
}

impl Step<'_> {
    /// Returns whether the sets have good seeds. After an error, any changes that they have not
    /// followed are still waiting.
    fn run(self, kept: &mut Kept) -> Result<bool, Error> {
        let Self { graph, changes, previous, k, options } = self;
        let (sampler, nodes) = (Sampler::new(graph, options)?, OnceCell::new());
        let objective = || {
            let nodes = nodes.get_or_init(|| graph.nodes().collect::<Vec<_>>());
            let objective = Objective::new(nodes, graph.arc_count, k, options)?;
            // Where nothing counts, there are no roots.
            if objective.total() > 0.0 {
                Ok(Objective { previous, ..objective })
            } else {
                Err(Error::TooManySets)
            }
        };
        // A node that the options name may be gone, and so may all that are not blocked.
        let lists = [options.given, options.blocked];
        let names_nodes = lists.iter().any(|list| !list.is_empty())
            || options.candidates.is_some()
            || options.values.is_some()
            || options.budget.is_some();
        let checked = (names_nodes && !changes.nodes.is_empty()).then(objective).transpose()?;
        kept.follow(graph, &sampler, std::mem::take(changes), options)?;
        if checked.is_none() && kept.is_current(graph, options) {
            return Ok(true);
        }
        let objective = checked.map_or_else(objective, Ok)?;
        let budget = memory_budget(&objective);
        if kept.watched.is_some() {
            return kept.review(&sampler, objective, options, WATCHING_SHARE * budget);
        }
        let budget = if graph.weights == Weights::Relative { budget } else { FEW_BYTES };
        kept.choose(&sampler, objective, options, budget).map(|()| true)
    }
}

impl fmt::Debug for Tracker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tracker").field("graph", &self.graph).finish_non_exhaustive()
    }
}
