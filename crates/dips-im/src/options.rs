//! The settings of a selection or a simulation.

use std::fmt;
use std::ops::ControlFlow;

use rand::{Rng, SeedableRng};

use crate::{Error, Node};

/// The ratio that greedy coverage guarantees.
pub(crate) const GREEDY: f64 = 1.0 - 1.0 / std::f64::consts::E;
const DEFAULT_EPSILON: f64 = 0.1;
pub(crate) const MIN_EPSILON: f64 = 0.001;
pub(crate) const MAX_SIMULATIONS: u64 = 1_000_000_000;

/// The generator of all random work.
pub type Generator = rand::rngs::Xoshiro256PlusPlus;

/// How influence spreads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Model {
    /// Each arc is live independently, with its probability. With
    /// [relative weights](crate::Weights::Relative) this is the weighted cascade.
    #[default]
    IndependentCascade,
    /// A node is reached once its reached in-neighbours hold a random share of its in-weight. In a
    /// graph of [probabilities](crate::Weights::Probabilities) the weights count as they are, and
    /// those into a node must add up to at most 1.
    LinearThreshold,
}

/// How far a stage of the work has come. The stages grow until the result is good enough.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The RR sets, worlds or simulations of this stage that are done.
    pub done: u64,
    /// All those of this stage.
    pub total: u64,
}

type Watcher<'a> = &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync);

/// The settings of [`Graph::select_seeds`](crate::Graph::select_seeds) and
/// [`Graph::spread`](crate::Graph::spread).
#[derive(Clone, Copy)]
#[must_use]
pub struct Options<'a> {
    pub(crate) random_seed: u64,
    pub(crate) model: Model,
    pub(crate) epsilon: Option<f64>,
    pub(crate) simulations: Option<u64>,
    pub(crate) steps: Option<u32>,
    pub(crate) given: &'a [Node],
    pub(crate) candidates: Option<&'a [Node]>,
    pub(crate) values: Option<&'a [(Node, f64)]>,
    pub(crate) blocked: &'a [Node],
    /// The costs of a selection, and their limit, which then stands in place of `k`.
    pub(crate) budget: Option<(&'a [(Node, f64)], f64)>,
    pub(crate) watcher: Option<Watcher<'a>>,
}

impl<'a> Options<'a> {
    /// The defaults, with a random seed. The same seed and graph give the same results.
    pub fn new(random_seed: u64) -> Self {
        Self {
            random_seed,
            model: Model::default(),
            epsilon: None,
            simulations: None,
            steps: None,
            given: &[],
            candidates: None,
            values: None,
            blocked: &[],
            budget: None,
            watcher: None,
        }
    }

    /// Chooses the model. The default is the independent cascade.
    pub fn model(self, model: Model) -> Self {
        Self { model, ..self }
    }

    /// Ends a selection as soon as a ratio of `1 − 1/e − epsilon` to the best spread is certified.
    ///
    /// By default a selection certifies that ratio for 0.1, and then goes on until more RR sets
    /// would gain less than about 0.4%.
    pub fn epsilon(self, epsilon: f64) -> Self {
        Self { epsilon: Some(epsilon), ..self }
    }

    /// Fixes the number of simulations of a spread. By default they go on until the standard error
    /// is 0.2% of the spread, or 4·10⁹ steps have been taken.
    pub fn simulations(self, simulations: u64) -> Self {
        Self { simulations: Some(simulations), ..self }
    }

    /// Counts only the nodes that are reached within so many `steps` from the seeds.
    pub fn steps(self, steps: u32) -> Self {
        Self { steps: Some(steps), ..self }
    }

    /// Names seeds that are there already. A selection adds `k` to them, and its spread counts all.
    /// Its certified ratio is to the best such addition.
    pub fn given(self, given: &'a [Node]) -> Self {
        Self { given, ..self }
    }

    /// Lets a selection choose among these nodes only. Its certified ratio is to the best of them.
    pub fn candidates(self, candidates: &'a [Node]) -> Self {
        Self { candidates: Some(candidates), ..self }
    }

    /// Makes a reached node count its value, from 0 up, in every spread and gain. A node that is not
    /// listed counts 0. Of two values for one node, the later counts.
    pub fn values(self, values: &'a [(Node, f64)]) -> Self {
        Self { values: Some(values), ..self }
    }

    /// Names nodes that are never reached and never chosen. Every other arc keeps its probability.
    pub fn blocked(self, blocked: &'a [Node]) -> Self {
        Self { blocked, ..self }
    }

    /// Calls `watcher` often, from any thread. If it breaks, the work ends with [`Error::Stopped`].
    pub fn watch(self, watcher: &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync)) -> Self {
        Self { watcher: Some(watcher), ..self }
    }

    /// Checks the settings that do not depend on a graph.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidEpsilon`] or [`Error::InvalidSimulations`].
    pub fn check(&self) -> Result<(), Error> {
        match (self.epsilon, self.simulations) {
            (Some(epsilon), _) if !(MIN_EPSILON..GREEDY).contains(&epsilon) => {
                Err(Error::InvalidEpsilon(epsilon))
            }
            (_, Some(count)) if !(2..=MAX_SIMULATIONS).contains(&count) => {
                Err(Error::InvalidSimulations(count))
            }
            _ => Ok(()),
        }
    }

    /// The ratio to certify.
    pub(crate) fn target(&self) -> f64 {
        GREEDY - self.epsilon.unwrap_or(DEFAULT_EPSILON)
    }

    pub(crate) fn report(&self, done: u64, total: u64) -> Result<(), Error> {
        match self.watcher.map(|watcher| watcher(Progress { done, total })) {
            Some(ControlFlow::Break(())) => Err(Error::Stopped),
            _ => Ok(()),
        }
    }

    /// The same settings, with random streams that are independent for each `number` from 1 up.
    pub(crate) fn reseeded(self, number: u64) -> Self {
        Self { random_seed: self.generator(Stream::Reseed, number).next_u64(), ..self }
    }

    /// The generator of one chunk of work. It does not depend on which thread does the chunk.
    pub(crate) fn generator(&self, stream: Stream, chunk: u64) -> Generator {
        let stream = match stream {
            Stream::Simulation => 0,
            Stream::Symmetry => 1,
            Stream::Estimate => 2,
            Stream::Worlds => 3,
            Stream::Repair => 4,
            Stream::Reseed => 5,
            Stream::Kept => 6,
            Stream::Pool(number) => 7 + 2 * number,
            Stream::Validation(number) => 8 + 2 * number,
        };
        let mix = |state: u64, part: u64| Generator::seed_from_u64(state).next_u64() ^ part;
        Generator::seed_from_u64([stream, chunk].into_iter().fold(self.random_seed, mix))
    }
}

/// The uses of randomness, which must be independent of each other.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Simulation,
    Symmetry,
    Estimate,
    Worlds,
    Pool(u64),
    Validation(u64),
    Kept,
    Reseed,
    Repair,
}

impl fmt::Debug for Options<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("random_seed", &self.random_seed)
            .field("model", &self.model)
            .field("epsilon", &self.epsilon)
            .field("simulations", &self.simulations)
            .field("steps", &self.steps)
            .field("given", &self.given)
            .field("candidates", &self.candidates)
            .field("values", &self.values)
            .field("blocked", &self.blocked)
            .finish_non_exhaustive()
    }
}
