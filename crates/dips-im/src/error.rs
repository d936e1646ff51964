//! What can go wrong.

use crate::Node;
use crate::options::{MAX_SIMULATIONS, MIN_EPSILON};

/// The most memory that a pool of RR sets takes.
pub(crate) const MAX_BYTES: u64 = 8_000_000_000;

/// Why an operation was refused. Nothing has changed when one is returned.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A node was deleted, or never inserted.
    #[error("node {0} is not in the graph")]
    UnknownNode(Node),
    /// An arc would lead from a node to itself.
    #[error("an arc cannot lead from node {0} to itself")]
    Loop(Node),
    /// The weight of the arc from the first node to the second is negative, infinite or NaN.
    #[error("arc {0} → {1} cannot have weight {2:?}: a weight must be a finite number, 0 or more")]
    InvalidWeight(Node, Node, f64),
    /// The probability of the arc from the first node to the second is not from 0 to 1.
    #[error("arc {0} → {1} cannot have probability {2:?}: it must be from 0 to 1")]
    InvalidProbability(Node, Node, f64),
    /// The lists of sources, targets and weights differ in length, or there is not a name a node.
    #[error("the sources, targets and weights differ in length")]
    LengthMismatch,
    /// There would be more than 2³² − 2 nodes, or more than fit in memory.
    #[error("{0} nodes are more than a graph can hold here")]
    TooManyNodes(usize),
    /// The graph has no node.
    #[error("the graph is empty")]
    EmptyGraph,
    /// `k` is 0, or more than there are nodes.
    #[error("k is {k}, but must be from 1 to the number of nodes, {nodes}")]
    InvalidK {
        /// The number of seeds asked for.
        k: usize,
        /// The number of nodes.
        nodes: usize,
    },
    /// ε is not from 0.001 to below 1 − 1/e.
    #[error("epsilon is {0:?}, but must be from {MIN_EPSILON} to below 1 − 1/e (0.632)")]
    InvalidEpsilon(f64),
    /// The number of simulations is not from 2 to 10⁹.
    #[error("the number of simulations is {0}, but must be from 2 to {MAX_SIMULATIONS}")]
    InvalidSimulations(u64),
    /// Fewer than `k` nodes are candidates and not given.
    #[error("k is {k}, but only {candidates} nodes can be chosen")]
    TooFewCandidates {
        /// The number of seeds asked for.
        k: usize,
        /// The number of nodes to choose from.
        candidates: usize,
    },
    /// This node's value is negative, infinite or NaN.
    #[error("node {0} cannot have the value {1:?}: it must be a finite number, 0 or more")]
    InvalidValue(Node, f64),
    /// The values add up past the largest float.
    #[error("the values add up past the largest float")]
    ValuesTooLarge,
    /// This node's cost is not a finite number above 0.
    #[error("node {0} cannot have the cost {1:?}: it must be a finite number above 0")]
    InvalidCost(Node, f64),
    /// The limit on the cost is not a finite number above 0.
    #[error("the limit on the cost is {0:?}, but must be a finite number above 0")]
    InvalidMaxCost(f64),
    /// No node that can be chosen costs at most this limit.
    #[error("no node that can be chosen costs at most {0}")]
    NothingFits(f64),
    /// A seed is blocked.
    #[error("node {0} cannot be both a seed and blocked")]
    Blocked(Node),
    /// The level of a quantile is not from 0 to 1.
    #[error("a quantile is from 0 to 1, not {0:?}")]
    InvalidQuantile(f64),
    /// Under linear threshold, the arcs into this node have their own weights, with this sum.
    #[error("the weights into node {0} add up to {1}, but linear threshold allows at most 1")]
    InWeightsAboveOne(Node, f64),
    /// Never returned: linear threshold takes the arcs' own weights too.
    #[error("the linear threshold model needs relative weights, not probabilities")]
    ThresholdNeedsWeights,
    /// The RR sets would take more than 8 GB, or be more than 2³² − 1.
    #[error("the RR sets do not fit in memory (at most 8 GB): try a larger epsilon")]
    TooManySets,
    /// A step would not fit in memory.
    #[error("this needs about {:.1} GB more memory, and {:.1} GB are free", *needed as f64 / 1e9, *free as f64 / 1e9)]
    OutOfMemory {
        /// The bytes that it needs.
        needed: u64,
        /// The bytes that are left.
        free: u64,
    },
    /// The [watcher](crate::Options::watch) asked to stop.
    #[error("stopped on request")]
    Stopped,
    /// An expected size is not a finite number above 0.
    #[error("the expected size must be a finite number above 0, not {0:?}")]
    InvalidSize(f64),
}
