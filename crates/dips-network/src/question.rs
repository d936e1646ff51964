//! What a selection or a simulation is asked, and what it answers.
//!
//! The fields' names are those of the command's JSON, and of Python's arguments and results.

use std::fmt::Debug;
use std::ops::ControlFlow;

use dips_im::internal::spread_by_sets;
use dips_im::{Error, Graph, Model, Node, Options, Progress};
use dips_notice::Notice;
use serde::{Deserialize, Serialize};

use crate::check_room;
use crate::names::unknown;

/// Cascades run on a copy of the arcs. From so many, a spread does without one if it can.
const MANY_ARCS: usize = 1 << 25;
/// The most bytes of that copy for an arc, and of it and the simulations for a node.
const COPY_BYTES: [usize; 2] = [12, 64];

/// What is told of the work's progress, and can stop it.
pub type Watcher<'a> = &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync);

/// The user's settings, with nodes or with their names. [`Options`] says what they mean.
#[derive(Clone, Default, Deserialize)]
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
    /// The nodes that are never reached.
    pub blocked: Vec<T>,
    /// What each node counts.
    pub values: Option<Vec<(T, f64)>>,
    /// What each node costs, and the most that the seeds may. That stands in place of `k`.
    pub costs: Option<(Vec<(T, f64)>, f64)>,
}

/// What a simulation is to find out beside the spread. [`dips_im::Details`] says what they mean.
#[derive(Default, Deserialize)]
#[expect(missing_docs, reason = "the fields are those of the original")]
pub struct Details {
    pub per_node: bool,
    pub prefixes: bool,
    pub per_step: bool,
    pub quantiles: Vec<f64>,
}

/// `find` gives the node of a name, if there is one.
impl<T: Debug> Question<T> {
    /// The same question about those of its names that are nodes.
    pub fn among(&self, find: impl Fn(&T) -> Option<Node>) -> Question {
        let present = |list: &Vec<T>| list.iter().filter_map(&find).collect();
        let numbered = |list: &Vec<(T, f64)>| {
            list.iter().filter_map(|(name, number)| Some((find(name)?, *number))).collect()
        };
        let Self { k, keep, seed, is_threshold, steps, epsilon, simulations, .. } = *self;
        Question {
            k,
            keep,
            seed,
            is_threshold,
            steps,
            epsilon,
            simulations,
            given: present(&self.given),
            candidates: self.candidates.as_ref().map(present),
            blocked: present(&self.blocked),
            values: self.values.as_ref().map(numbered),
            costs: self.costs.as_ref().map(|(costs, limit)| (numbered(costs), *limit)),
        }
    }

    /// Checks what does not depend on the graph, before a large one is loaded.
    pub fn check(&self) -> Result<(), Error> {
        self.among(|_| None).options(&|_| ControlFlow::Continue(())).check()
    }

    /// Refuses a given seed or a blocked node that is not among the graph's `nodes`. It tells of such
    /// a candidate, and of the [gaps](Self::gaps).
    pub fn check_names(
        &self,
        find: impl Fn(&T) -> Option<Node>,
        nodes: usize,
    ) -> Result<Vec<Notice>, Notice> {
        let is_absent = |name: &&T| find(name).is_none();
        if let Some(name) = self.given.iter().chain(&self.blocked).find(is_absent) {
            return Err(unknown(name));
        }
        let left_out = |name| format!("{}; such candidates are left out", unknown(name));
        let candidate = self.candidates.iter().flatten().find(is_absent).map(left_out);
        Ok(candidate.map(Notice::caveat).into_iter().chain(self.gaps(find, nodes)).collect())
    }

    /// Tells how many of the graph's `nodes` have no value or no cost, and how many names that have
    /// one are not there.
    pub fn gaps(&self, find: impl Fn(&T) -> Option<Node>, nodes: usize) -> Vec<Notice> {
        let (costs, mut gaps) = (self.costs.as_ref().map(|costs| &costs.0), Vec::new());
        for (rows, what, effect) in
            [(self.values.as_ref(), "value", "count 0"), (costs, "cost", "cannot be chosen")]
        {
            let Some(rows) = rows else { continue };
            let unknown = || rows.iter().filter(|row| find(&row.0).is_none());
            let absent = unknown().count();
            if let Some((name, _)) = unknown().next() {
                gaps.push(format!(
                    "{absent} nodes with a {what}, such as {name:?}, are not in the graph"
                ));
            }
            if let unlisted @ 1.. = (nodes + absent).saturating_sub(rows.len()) {
                gaps.push(format!("{unlisted} of {nodes} nodes have no {what}, and {effect}"));
            }
        }
        gaps.into_iter().map(Notice::caveat).collect()
    }
}

impl Question {
    pub(crate) fn options<'a>(&'a self, watcher: Watcher<'a>) -> Options<'a> {
        let model = if self.is_threshold { Model::LinearThreshold } else { Model::default() };
        let options = Options::new(self.seed).model(model).given(&self.given).watch(watcher);
        let options = self.steps.map_or(options, |steps| options.steps(steps));
        let options = self.epsilon.map_or(options, |epsilon| options.epsilon(epsilon));
        let options = self.simulations.map_or(options, |count| options.simulations(count));
        let options = self.values.as_ref().map_or(options, |values| options.values(values));
        let options = options.blocked(&self.blocked);
        self.candidates.as_ref().map_or(options, |nodes| options.candidates(nodes))
    }

    /// Chooses seeds, and keeps nothing.
    pub fn select(&self, graph: &Graph, watcher: Watcher<'_>) -> Result<dips_im::Selection, Error> {
        match &self.costs {
            Some((costs, limit)) => graph.select_within(costs, *limit, &self.options(watcher)),
            None => graph.select_seeds(self.k, &self.options(watcher)),
        }
    }

    /// Simulates the spread of `seeds`, and of no given ones.
    pub fn spread(
        &self,
        graph: &Graph,
        seeds: &[Node],
        details: &Details,
        watcher: Watcher<'_>,
    ) -> Result<Spread, Error> {
        let Details { per_node, prefixes, per_step, ref quantiles } = *details;
        let options = self.options(watcher);
        let is_plain = !(per_node || prefixes || per_step) && quantiles.is_empty();
        if graph.arc_count() >= MANY_ARCS
            && is_plain
            && self.simulations.is_none()
            && let Some(found) = spread_by_sets(graph, seeds, &options)?
        {
            return Ok(found.into());
        }
        check_room_for_copy(graph)?;
        let wanted = dips_im::Details::default().per_node(per_node).prefixes(prefixes);
        let found =
            graph.cascades(seeds, wanted.per_step(per_step).quantiles(quantiles), &options)?;
        Ok(Spread {
            per_node: per_node.then_some(found.chances),
            prefixes: found.prefixes.iter().map(|it| (it.mean, it.standard_error)).collect(),
            per_step: per_step.then_some(found.per_step),
            quantiles: (!quantiles.is_empty()).then_some(found.quantiles),
            ..found.spread.into()
        })
    }

    /// The spread of each node as the only seed, in the order of the nodes.
    pub fn spread_of_each(
        &self,
        graph: &Graph,
        watcher: Watcher<'_>,
    ) -> Result<Vec<dips_im::Spread>, Error> {
        check_room_for_copy(graph)?;
        graph.spread_of_each(&self.options(watcher))
    }
}

fn check_room_for_copy(graph: &Graph) -> Result<(), Error> {
    let bytes = COPY_BYTES[0] * graph.arc_count() + COPY_BYTES[1] * graph.node_count();
    if graph.arc_count() >= MANY_ARCS { check_room(bytes as u64) } else { Ok(()) }
}

/// A [`dips_im::Cascades`], as users get it.
#[derive(Default, Serialize)]
#[expect(missing_docs, reason = "the fields are those of the original")]
pub struct Spread {
    pub spread: f64,
    pub standard_error: f64,
    pub simulations: u64,
    /// Each node's chance to be reached, if that was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub per_node: Option<Vec<f64>>,
    /// Each with its standard error.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub prefixes: Vec<(f64, f64)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quantiles: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub per_step: Option<Vec<f64>>,
}

impl From<dips_im::Spread> for Spread {
    fn from(dips_im::Spread { mean, standard_error, simulations, .. }: dips_im::Spread) -> Self {
        Self { spread: mean, standard_error, simulations, ..Self::default() }
    }
}

/// A [`dips_im::Selection`], as users get it.
#[derive(Default, Serialize)]
#[expect(missing_docs, reason = "the fields are those of the original")]
pub struct Selection<T = String> {
    pub seeds: Vec<T>,
    pub gains: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost: Option<f64>,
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
            cost: found.cost,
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
