//! The methods that the experiments compare.

use dips_im::Graph;

use super::churn::Updated;
use super::subject::Subject;
use crate::{BruteForce, Method, Paper, Product, RBss, RHss, ROdss, SampledGraph};

/// The product's own graph, which has a full index only at its largest nodes.
pub(super) const COMPACT: &str = "dips graph";
pub(super) const PRINTED: &str = "Algorithm 1, printed";

/// A [`Method`] as a value.
pub(super) struct Entry {
    pub(super) name: &'static str,
    pub(super) bytes: (u64, u64),
    pub(super) build: fn(&[f64]) -> Box<dyn Subject>,
    /// Copies a graph, with an instance at each node.
    pub(super) copy: fn(&Graph) -> Box<dyn Updated>,
}

const fn entry<M: Method + 'static>() -> Entry {
    Entry {
        name: M::NAME,
        bytes: M::BYTES,
        build: |weights| Box::new(M::build(weights)),
        copy: |graph| Box::new(SampledGraph::<M>::new(graph)),
    }
}

/// A method's position here is its style in every plot.
pub(super) const METHODS: &[Entry] = &[
    entry::<Product>(),
    entry::<Paper>(),
    entry::<ROdss>(),
    entry::<RBss>(),
    entry::<RHss>(),
    entry::<BruteForce>(),
];

/// All but brute force.
pub(super) const FAST: &[Entry] = METHODS.split_last().unwrap().1;
