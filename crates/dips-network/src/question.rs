//! What a selection or a simulation is asked, and what it answers.
//!
//! The fields' names are those of the command's JSON, and of Python's arguments and results.

use std::ops::ControlFlow;

use dips_im::internal::spread_by_sets;
use dips_im::{Error, Graph, Model, Node, Options, Progress};
use dips_io::graph::Names;
use serde::{Deserialize, Serialize};

use crate::check_room;

/// Cascades run on a copy of the arcs. From so many, a spread does without one if it can.
const MANY_ARCS: usize = 1 << 25;
/// The most bytes of that copy for an arc, and of it and the simulations for a node.
const COPY_BYTES: [usize; 2] = [12, 64];

/// What is told of the work's progress, and can stop it.
pub type Watcher<'a> = &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync);

/// The user's settings, with nodes or with their names. [`Options`] says what they mean.
#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Question<T = Node> {
    /// The number of seeds to choose.
    pub k: usize,
    /// Whether to keep the RR sets for later selections.
    pub keep: bool,
    /// The random seed.
    pub seed: u64,
    /// Whether the model is linear threshold, and not the independent cascade.
    pub is_threshold: bool,
    /// The most steps from the seeds.
    pub steps: Option<u32>,
    /// The ε of a selection.
    pub epsilon: Option<f64>,
    /// The number of simulations of a spread.
    pub simulations: Option<u64>,
    /// The seeds that are there already: a selection adds to them, and a simulation starts there.
    pub given: Vec<T>,
    /// The nodes that may be chosen.
    pub candidates: Option<Vec<T>>,
}

impl Question<String> {
    /// The same question about those of its nodes that have one of these `names`.
    pub fn among(&self, names: &Names) -> Question {
        let present = |list: &Vec<String>| list.iter().filter_map(|name| names.id(name)).collect();
        let (given, candidates) = (present(&self.given), self.candidates.as_ref().map(present));
        let Self { k, keep, seed, is_threshold, steps, epsilon, simulations, .. } = *self;
        Question { k, keep, seed, is_threshold, steps, epsilon, simulations, given, candidates }
    }

    /// Checks what does not depend on the graph, before a large one is loaded.
    pub fn check(&self) -> Result<(), Error> {
        self.among(&Names::default()).options(&|_| ControlFlow::Continue(())).check()
    }
}

impl Question {
    pub(crate) fn options<'a>(&'a self, watcher: Watcher<'a>) -> Options<'a> {
        let model = if self.is_threshold { Model::LinearThreshold } else { Model::default() };
        let options = Options::new(self.seed).model(model).given(&self.given).watch(watcher);
        let options = self.steps.map_or(options, |steps| options.steps(steps));
        let options = self.epsilon.map_or(options, |epsilon| options.epsilon(epsilon));
        let options = self.simulations.map_or(options, |count| options.simulations(count));
        self.candidates.as_ref().map_or(options, |nodes| options.candidates(nodes))
    }

    /// Chooses seeds, and keeps nothing.
    pub fn select(&self, graph: &Graph, watcher: Watcher<'_>) -> Result<dips_im::Selection, Error> {
        graph.select_seeds(self.k, &self.options(watcher))
    }

    /// Simulates the spread of the given seeds, and `per_node` each node's chance to be reached.
    pub fn spread(
        &self,
        graph: &Graph,
        per_node: bool,
        watcher: Watcher<'_>,
    ) -> Result<Spread, Error> {
        let options = self.options(watcher).given(&[]);
        let (mut by_sets, arcs) = (None, graph.arc_count());
        if arcs >= MANY_ARCS && !per_node && self.simulations.is_none() {
            by_sets = spread_by_sets(graph, &self.given, &options)?;
        }
        if arcs >= MANY_ARCS && by_sets.is_none() {
            check_room((COPY_BYTES[0] * arcs + COPY_BYTES[1] * graph.node_count()) as u64)?;
        }
        let (found, per_node) = match per_node {
            true => graph.reach(&self.given, &options).map(|it| (it.spread, Some(it.chances)))?,
            false => (by_sets.map_or_else(|| graph.spread(&self.given, &options), Ok)?, None),
        };
        let dips_im::Spread { mean: spread, standard_error, simulations, .. } = found;
        Ok(Spread { spread, standard_error, simulations, per_node })
    }
}

/// A [`dips_im::Spread`], as users get it.
#[derive(Serialize)]
#[expect(missing_docs, reason = "the fields are those of the original")]
pub struct Spread {
    pub spread: f64,
    pub standard_error: f64,
    pub simulations: u64,
    /// Each node's chance to be reached, if that was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub per_node: Option<Vec<f64>>,
}

/// A [`dips_im::Selection`], as users get it.
#[derive(Default, Serialize)]
#[expect(missing_docs, reason = "the fields are those of the original")]
pub struct Selection<T = String> {
    pub seeds: Vec<T>,
    pub gains: Vec<f64>,
    pub spread: f64,
    pub standard_error: f64,
    pub approximation: f64,
    #[serde(skip)]
    pub failure_probability: f64,
    pub has_rough_gains: bool,
    pub budget_reached: bool,
    pub rr_sets: u64,
    pub worlds: u64,
}

impl<T> Selection<T> {
    /// What was `found`, with the `name` of each seed.
    pub fn new(found: dips_im::Selection, name: impl FnMut(Node) -> T) -> Self {
        Self {
            seeds: found.seeds.into_iter().map(name).collect(),
            gains: found.gains,
            spread: found.spread,
            standard_error: found.standard_error,
            approximation: found.approximation,
            failure_probability: found.failure_probability,
            has_rough_gains: found.has_rough_gains,
            budget_reached: found.budget_reached,
            rr_sets: found.rr_sets,
            worlds: found.worlds,
        }
    }
}
