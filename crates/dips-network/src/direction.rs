//! Which rows go both ways, whatever the format.

use std::hash::{BuildHasher, RandomState};

use dips_im::Node;
use dips_io::graph::{EdgeList, Options};

/// Whether a row is an arc both ways. What the user says stands above what the file does.
pub(crate) fn is_both_ways(list: &EdgeList, row: usize, options: &Options) -> bool {
    let by_file = || list.is_undirected || list.both_ways.get(row) == Some(&true);
    options.undirected || (!options.directed && by_file())
}

/// The source and the target of a row.
#[inline]
pub(crate) fn ends(list: &EdgeList, row: usize, options: &Options) -> [Node; 2] {
    let (source, target) = (list.sources[row], list.targets[row]);
    if options.reverse { [target, source] } else { [source, target] }
}

/// How the rows of a file go, as far as it has been read.
#[derive(Clone, Copy, Default)]
pub(crate) struct Ways {
    one: bool,
    both: bool,
}

impl Ways {
    pub(crate) fn note(&mut self, list: &EdgeList, options: &Options) {
        for row in 0..list.both_ways.len().max(list.sources.len().min(1)) {
            *if is_both_ways(list, row, options) { &mut self.both } else { &mut self.one } = true;
        }
    }

    /// Ends the reading. A `list` that had no rows may still say how they would go.
    pub(crate) fn finish(mut self, list: &EdgeList, options: &Options) -> Self {
        self.both |= !self.one && is_both_ways(list, 0, options);
        self
    }

    pub(crate) fn is_undirected(self) -> bool {
        self.both && !self.one
    }

    pub(crate) fn word(self) -> &'static str {
        match (self.both, self.one) {
            (true, false) => "undirected",
            (true, true) => "partly undirected",
            (false, _) => "directed",
        }
    }
}

/// Tells whether rows pair off with mirrors of the same value, without keeping them: the hashes of
/// mirrors cancel. Under a random key, others do so with a chance of about 2^-64.
#[derive(Default)]
pub(crate) struct Mirrors {
    hasher: RandomState,
    balance: Option<u64>,
}

impl Mirrors {
    pub(crate) fn note(&mut self, source: Node, target: Node, value: f64) {
        let edge = (source.min(target), source.max(target), (value + 0.0).to_bits());
        if source != target {
            let hash = self.hasher.hash_one(edge);
            let signed = if source < target { hash } else { hash.wrapping_neg() };
            self.balance = Some(signed.wrapping_add(self.balance.unwrap_or(0)));
        }
    }

    pub(crate) fn pair_off(&self) -> bool {
        self.balance == Some(0)
    }
}
