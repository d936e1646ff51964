//! Benchmarks of dips beside its peers. Each prints Markdown tables; see `docs/benchmarks.md`.

mod arc_updates;
mod evolving;
mod graphs;
mod index;
mod influence;
mod measure;
mod neighbors;
mod scale;
mod tables;

use clap::Parser;

/// Benchmarks of dips beside its peers. Run with --release on an idle machine.
#[derive(Parser)]
enum Benchmark {
    /// The index beside rand_distr and dynamic-weighted-index
    Index(index::Options),
    /// The loops of simulations beside sum trees
    Loops(index::loops::Options),
    /// Samples of a fixed size beside Poisson samples, among 1e7 elements
    Exact,
    /// Prints the resident bytes an element of one index, in a process of its own
    #[command(hide = true)]
    IndexMemory(index::MemoryOptions),
    /// Prints the nanoseconds of a query in a batch, for the Python benchmark
    #[command(hide = true)]
    BatchQuery { n: usize },
    /// Prints the nanoseconds of samples of in-neighbours, for the Python benchmark
    #[command(hide = true)]
    Neighbors(neighbors::Options),
    /// Seed selection beside SUBSIM, PaC-IM and an earlier dips
    Influence(influence::Options),
    /// Selections after updates, from kept RR sets and afresh
    Evolving(evolving::Options),
    /// The same after each update, on arcs with probabilities
    Tracking(evolving::Tracking),
    /// Prints a tracker's memory over spans of 10,000 updates
    EvolvingMemory {
        file: std::path::PathBuf,
        #[arg(action = clap::ArgAction::Set)]
        is_weighted: bool,
        spans: usize,
    },
    /// Sampling a large table beside Polars and DuckDB
    Tables(tables::Options),
    /// The index at its largest
    #[command(subcommand)]
    Scale(scale::Trial),
    /// Updates of a graph beside those of a hash map
    ArcUpdates {
        /// An edge list to measure too
        graph: Option<std::path::PathBuf>,
    },
}

fn main() -> anyhow::Result<()> {
    match Benchmark::parse() {
        Benchmark::Index(options) => index::run(&options),
        Benchmark::Loops(options) => index::loops::run(&options),
        Benchmark::Exact => index::exact::run(),
        Benchmark::BatchQuery { n } => index::print_batch_query(n),
        Benchmark::Neighbors(options) => neighbors::run(&options),
        Benchmark::Tables(options) => tables::run(&options),
        Benchmark::Evolving(options) => evolving::run(&options),
        Benchmark::EvolvingMemory { file, is_weighted, spans } => {
            evolving::print_memory(&file, is_weighted, spans)
        }
        Benchmark::Tracking(options) => evolving::track(&options),
        Benchmark::Scale(trial) => trial.run(),
        Benchmark::Influence(options) => influence::run(&options),
        Benchmark::ArcUpdates { graph } => arc_updates::run(graph.as_deref()),
        Benchmark::IndexMemory(options) => index::print_memory(&options),
    }
}
