//! The `dips` command: arguments in, library calls, output out.

mod experiment;
mod influence;
mod lines;
mod network;
mod options;
mod output;
mod progress;
mod sample;
mod spread;
mod stream;
mod table;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

/// Exact sampling by weight from data that keeps changing.
#[derive(Parser)]
#[command(name = "dips", version)]
enum Command {
    Sample(sample::Sample),
    Probabilities(sample::Probabilities),
    Stream(stream::Stream),
    Influence(influence::Influence),
    Spread(spread::Spread),
Experiment(experiment::Experiment),
#[command(hide = true)]
MemoryProbe(experiment::MemoryProbe),
}

/// Writes a line to standard error, if it can be written.
fn notice(message: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Sample(command) => command.run(),
        Command::Probabilities(command) => command.run(),
        Command::Stream(command) => command.run(),
        Command::Influence(command) => command.run(),
        Command::Spread(command) => command.run(),
Command::Experiment(command) => command.run(),
Command::MemoryProbe(command) => command.run(),
    };
    match result {
        Err(error) if !is_closed_pipe(&error) => {
            notice(format_args!("error: {error:#}"));
            ExitCode::from(2)
        }
        _ => ExitCode::SUCCESS,
    }
}
