//! The paper's experiments, and one on independence. Each writes CSV and SVG as it goes.

mod accuracy;
mod arc_updates;
mod churn;
mod graphs;
mod independence;
mod influence;
mod machine;
mod memory;
mod methods;
mod settings;
mod sheet;
mod subject;
mod timing;
mod weights;

use anyhow::{Context, Result};
pub use memory::probe;
pub use settings::Settings;

type Experiment = fn(&Settings<'_>) -> Result<()>;

const EXPERIMENTS: [(&str, Experiment); 8] = [
    ("error", accuracy::run),
    ("independence", independence::run),
    ("tradeoff", timing::tradeoff),
    ("query", timing::queries),
    ("update", timing::updates),
    ("memory", memory::run),
    ("influence", influence::run),
    ("arc-updates", arc_updates::run),
];

/// The names of the experiments.
pub fn names() -> [&'static str; 8] {
    EXPERIMENTS.map(|experiment| experiment.0)
}

/// Runs the experiment `name`, or all for `all`.
pub fn run(name: &str, settings: &Settings<'_>) -> Result<()> {
    let made = std::fs::create_dir_all(settings.out.join(sheet::PARTS));
    made.with_context(|| format!("cannot make {}", settings.out.display()))?;
    let mut chosen = EXPERIMENTS.iter().filter(|experiment| [experiment.0, "all"].contains(&name));
    chosen.try_for_each(|experiment| experiment.1(settings))
}
