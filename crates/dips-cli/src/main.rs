//! The `dips` command: arguments in, library calls, output out.

mod estimate;
#[cfg_attr(not(feature = "experiments"), path = "experiment_off.rs")]
mod experiment;
mod frame;
mod influence;
mod lines;
mod network;
mod node_list;
mod options;
mod pass;
mod probabilities;
mod progress;
mod report;
mod sample;
mod sizes;
mod spread;
mod stream;
mod table;
mod totals;
mod windows;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

/// Exact sampling by weight from data that keeps changing.
#[derive(Parser)]
#[command(name = "dips", version)]
enum Command {
    Sample(sample::Sample),
    Probabilities(probabilities::Probabilities),
    Estimate(estimate::Estimate),
    Stream(stream::Stream),
    Influence(influence::Influence),
    Spread(spread::Spread),
    Experiment(experiment::Experiment),
    /// Print a script that completes dips's commands and flags in a shell
    #[command(after_help = "Example:\n  source <(dips completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    #[cfg(feature = "experiments")]
    #[command(hide = true)]
    MemoryProbe(experiment::MemoryProbe),
}

/// Writes a line to standard error, if it can be written.
fn notice(message: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

/// A setting as the command spells it.
fn flag(dips_io::Setting { name, value }: &dips_io::Setting) -> String {
    use dips_io::Value;

    let flag = format!("--{}", name.replace('_', "-"));
    match value {
        Value::Any | Value::On => flag,
        Value::Bool(yes) => format!("{flag} {}", if *yes { "yes" } else { "no" }),
        Value::Number(number) => format!("{flag} {number}"),
        Value::Text(text) => format!("{flag} {text}"),
    }
}

fn tell(told: &dips_io::Notice) {
    notice(told.worded(flag));
}

fn worded(error: &anyhow::Error) -> String {
    let causes = error.chain().map(|cause| {
        cause
            .downcast_ref::<dips_io::Error>()
            .map_or_else(|| cause.to_string(), |it| it.worded(flag))
    });
    causes.collect::<Vec<_>>().join(": ")
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let closed = io::ErrorKind::BrokenPipe;
    error.chain().any(|cause| {
        cause.downcast_ref::<io::Error>().is_some_and(|it| it.kind() == closed)
            || cause
                .downcast_ref::<dips_io::Error>()
                .is_some_and(|it| it.kind == dips_io::Kind::Io(closed))
    })
}

fn print_completions(shell: clap_complete::Shell) -> anyhow::Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "dips", &mut script);
    Ok(io::stdout().write_all(&script)?)
}

/// A user's text, unable to send control codes to a terminal.
fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}

fn main() -> ExitCode {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |info| {
        if !dips_io::is_decoding() {
            usual(info)
        }
    }));
    let result = match Command::parse() {
        Command::Sample(command) => command.run(),
        Command::Probabilities(command) => command.run(),
        Command::Estimate(command) => command.run(),
        Command::Stream(command) => command.run(),
        Command::Completions { shell } => print_completions(shell),
        Command::Influence(command) => command.run(),
        Command::Spread(command) => command.run(),
        Command::Experiment(command) => command.run(),
        #[cfg(feature = "experiments")]
        Command::MemoryProbe(command) => command.run(),
    };
    match result {
        Err(error) if !is_closed_pipe(&error) => {
            notice(format_args!("error: {}", worded(&error)));
            ExitCode::from(2)
        }
        _ => ExitCode::SUCCESS,
    }
}
