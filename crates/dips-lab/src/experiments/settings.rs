//! What the user chose for a run.

use std::path::PathBuf;

use dips_im::Graph;

/// What to run on, and where to write.
pub struct Settings<'a> {
    /// The folder for the results.
    pub out: PathBuf,
    /// Whether to use small sizes and short timings.
    pub quick: bool,
    /// The largest number of elements to try.
    pub max_n: usize,
    /// The random seed.
    pub seed: u64,
    /// The graph for influence maximization, in place of a generated one.
    pub graph: Option<Graph>,
    /// The nodes and arcs of the generated one, in place of the usual.
    pub size: Option<(usize, usize)>,
    /// The command line, for the report.
    pub command: String,
    /// A program and its first arguments, which calls `probe` on two more and prints the result.
    pub probe: Vec<std::ffi::OsString>,
    /// Is told of each result.
    pub progress: &'a dyn Fn(&str),
}

impl Settings<'_> {
    pub(super) fn pick<T>(&self, quick: T, full: T) -> T {
        if self.quick { quick } else { full }
    }

    /// The paper's numbers of elements, up to the user's limit.
    pub(super) fn sizes(&self) -> Vec<usize> {
        let sizes: &[f64] = self.pick(&[1e3, 1e4, 1e5], &[1e5, 1e6, 5e6, 1e7, 5e7, 1e8, 5e8, 1e9]);
        sizes.iter().map(|&n| n as usize).filter(|&n| n <= self.max_n).collect()
    }

    pub(super) fn generator(&self) -> crate::Generator {
        rand::SeedableRng::seed_from_u64(self.seed)
    }
}
