//! The arguments of a selection, kept to compare the next with.

use crate::{Model, Node, Options};

#[derive(Clone)]
pub(super) struct Request {
    /// Those on which the sets depend: the random seed, the model and the steps; and the audience.
    draws: (u64, Model, Option<u32>),
    values: Option<Vec<(Node, f64)>>,
    blocked: Vec<Node>,

    k: usize,
    epsilon: Option<f64>,
    given: Vec<Node>,
    candidates: Option<Vec<Node>>,
    budget: Option<(Vec<(Node, f64)>, f64)>,
}

impl Request {
    pub(super) fn new(k: usize, options: &Options<'_>) -> Self {
        Self {
            draws: (options.random_seed, options.model, options.steps),
            values: options.values.map(<[_]>::to_vec),
            blocked: options.blocked.to_vec(),
            k,
            epsilon: options.epsilon,
            given: options.given.to_vec(),
            candidates: options.candidates.map(<[_]>::to_vec),
            budget: options.budget.map(|(costs, limit)| (costs.to_vec(), limit)),
        }
    }

    /// Whether these `options` call for the same sets.
    pub(super) fn has_sets_of(&self, options: &Options<'_>) -> bool {
        self.draws == (options.random_seed, options.model, options.steps)
            && (self.values.as_deref(), &self.blocked[..]) == (options.values, options.blocked)
    }

    /// Whether they then call for the same seeds too.
    pub(super) fn has_goal_of(&self, k: usize, options: &Options<'_>) -> bool {
        (self.k, self.epsilon) == (k, options.epsilon)
            && (&self.given[..], self.candidates.as_deref()) == (options.given, options.candidates)
            && self.budget.as_ref().map(|(costs, limit)| (&costs[..], *limit)) == options.budget
    }
}
