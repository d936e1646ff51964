//! The paper's experiments, and one on independence. Each writes CSV and SVG as it goes.

/// Calls a generic function for each method, with or without brute force, until one fails.
macro_rules! for_each_method {
    ($function:ident $arguments:tt) => {{
        for_each_method!(fast $function $arguments);
        $function::<crate::BruteForce> $arguments?;
    }};
    (fast $function:ident $arguments:tt) => {{
        $function::<crate::Product> $arguments?;
        $function::<crate::Paper> $arguments?;
        $function::<crate::ROdss> $arguments?;
        $function::<crate::RBss> $arguments?;
        $function::<crate::RHss> $arguments?;
    }};
}

mod accuracy;
mod independence;
mod influence;
mod machine;
mod memory;
mod sheet;
mod timing;
mod weights;

use std::path::PathBuf;

use dips_im::Graph;
pub use memory::probe;

/// Why a run stopped.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A result could not be written.
    #[error(transparent)]
    Output(#[from] dips_io::Error),
    /// The folder could not be made, or a table not formatted.
    #[error("{0}")]
    Other(String),
    /// A selection of seeds failed.
    #[error(transparent)]
    Influence(#[from] dips_im::Error),
}

type Result<T = ()> = std::result::Result<T, Error>;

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
    /// The command line, for the report.
    pub command: String,
    /// A program and its first arguments, which calls [`probe`] on two more and prints the result.
    pub probe: (PathBuf, &'a str),
    /// Is told of each result.
    pub progress: &'a dyn Fn(&str),
}

type Experiment = fn(&Settings<'_>) -> Result;

const EXPERIMENTS: [(&str, Experiment); 7] = [
    ("error", accuracy::run),
    ("independence", independence::run),
    ("tradeoff", timing::tradeoff),
    ("query", timing::queries),
    ("update", timing::updates),
    ("memory", memory::run),
    ("influence", influence::run),
];

/// The names of the experiments.
pub fn names() -> [&'static str; 7] {
    EXPERIMENTS.map(|experiment| experiment.0)
}

/// Runs the experiment `name`, or all for `all`.
pub fn run(name: &str, settings: &Settings<'_>) -> Result {
    let made = std::fs::create_dir_all(settings.out.join(sheet::PARTS));
    made.map_err(|error| Error::Other(format!("cannot make {}: {error}", settings.out.display())))?;
    let mut chosen = EXPERIMENTS.iter().filter(|experiment| [experiment.0, "all"].contains(&name));
    chosen.try_for_each(|experiment| experiment.1(settings))
}

impl Settings<'_> {
    fn pick<T>(&self, quick: T, full: T) -> T {
        if self.quick { quick } else { full }
    }

    /// The paper's numbers of elements, up to the user's limit.
    fn sizes(&self) -> Vec<usize> {
        let sizes: &[f64] = self.pick(&[1e3, 1e4, 1e5], &[1e5, 1e6, 5e6, 1e7, 5e7, 1e8, 5e8, 1e9]);
        sizes.iter().map(|&n| n as usize).filter(|&n| n <= self.max_n).collect()
    }

    fn generator(&self) -> crate::Generator {
        rand::SeedableRng::seed_from_u64(self.seed)
    }
}
