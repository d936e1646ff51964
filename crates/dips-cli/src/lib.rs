//! The `dips` command: arguments in, library calls, output out.
//!
//! It is a library so that the Python package can hold the command too. That interface is internal,
//! and changes freely.

mod arcs;
mod audience;
mod estimate;
mod estimates;
#[cfg_attr(not(feature = "experiments"), path = "experiment_off.rs")]
mod experiment;
mod frame;
mod graph;
mod influence;
mod judgement;
mod lines;
mod messages;
mod node_list;
mod options;
mod progress;
mod report;
mod sample;
mod service;
mod sizes;
mod spread;
mod stream;
mod table;
mod windows;

use std::ffi::OsString;
use std::io::{self, Write};

use clap::{CommandFactory, Parser};
use dips_notice::{Kind, Notice};
use messages::notice;

/// Exact sampling by weight from data that keeps changing.
#[derive(Parser)]
#[command(name = "dips", version)]
enum Command {
    Sample(sample::Sample),
    /// Give every row of a table its inclusion probability
    #[command(
        after_help = "Example:\n  dips probabilities towns.csv --weight population --size 3 --strata region"
    )]
    Probabilities(frame::FrameOptions),
    Estimate(estimate::Estimate),
    Stream(stream::Stream),
    Influence(Box<influence::Influence>),
    Spread(spread::Spread),
    Arcs(arcs::Arcs),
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

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let of_system = error.downcast_ref::<io::Error>().map(|error| Kind::Io(error.kind()));
    let of_library = error.downcast_ref::<Notice>().map(|error| error.kind);
    of_system.or(of_library) == Some(Kind::Io(io::ErrorKind::BrokenPipe))
}

fn print_completions(shell: clap_complete::Shell) -> anyhow::Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "dips", &mut script);
    Ok(io::stdout().write_all(&script)?)
}

/// Runs the command on its `arguments`, as the one job of this process, and returns the exit status.
/// `launcher` is the program, with any first arguments, that starts the command again.
#[doc(hidden)]
pub fn run(launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    // A decoder may panic on a damaged file, and the reader makes an error of that.
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !dips_io::is_decoding() {
            usual(panic)
        }
    }));
    let result = match Command::parse_from(["dips".into()].iter().chain(&arguments)) {
        Command::Sample(command) => command.run(),
        Command::Probabilities(frame) => sample::probabilities(&frame),
        Command::Estimate(command) => command.run(),
        Command::Stream(command) => command.run(),
        Command::Completions { shell } => print_completions(shell),
        Command::Influence(command) => command.run(),
        Command::Spread(command) => command.run(),
        Command::Arcs(command) => command.run(),
        Command::Experiment(command) => command.run(launcher, &arguments),
        #[cfg(feature = "experiments")]
        Command::MemoryProbe(command) => command.run(),
    };
    match result.and_then(|()| Ok(io::stdout().flush()?)) {
        Err(error) if !is_closed_pipe(&error) => {
            notice(format_args!("error: {}", messages::worded(&error)));
            2
        }
        _ => 0,
    }
}
