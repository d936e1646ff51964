//! Benchmarks of dips beside its peers. Each prints Markdown tables; see `docs/benchmarks.md`.

mod index;
mod measure;

use clap::Parser;

/// Benchmarks of dips beside its peers. Run with --release on an idle machine.
#[derive(Parser)]
enum Benchmark {
    /// The index beside rand_distr and dynamic-weighted-index
    Index(index::Options),
    /// Prints the resident bytes an element of one index, in a process of its own
    #[command(hide = true)]
    IndexMemory(index::MemoryOptions),
}

fn main() -> anyhow::Result<()> {
    match Benchmark::parse() {
        Benchmark::Index(options) => index::run(&options),
        Benchmark::IndexMemory(options) => index::print_memory(&options),
    }
}
