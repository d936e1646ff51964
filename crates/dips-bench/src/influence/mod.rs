//! `dips influence` beside its peers, all as programs, on the same graphs.

mod case;
mod programs;

use std::path::{Path, PathBuf};

use anyhow::Result;
use case::{Case, TABLE};
use dips_io::Input;
use dips_io::graph::Values;
use dips_network::Loaded;
use programs::{Outcome, Program};

use crate::measure::{dips_command, figure, print_header, print_row};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The folder of the graphs. Rows whose file is not there are left out
    folder: PathBuf,
    /// Rows in place of the table's, each as FILE:directed|undirected:wc|exp|lt|trivalency|P:K
    rows: Vec<Case>,
    /// The SUBSIM program, run with ε = 0.1
    #[arg(long)]
    subsim: Option<PathBuf>,
    /// The PaC-IM program, run with 256 sketches where it applies
    #[arg(long)]
    pacim: Option<PathBuf>,
    /// An earlier dips command
    #[arg(long)]
    before: Option<PathBuf>,
    /// Runs of each program, of which the mean is reported
    #[arg(long, default_value_t = 5)]
    rounds: u64,
    /// A program that has taken this many seconds in a row runs no more rounds there
    #[arg(long, default_value_t = 10.0)]
    patience: f64,
}

pub(crate) fn load(file: &Path, values: Values, undirected: bool) -> Result<Loaded> {
    let options = dips_io::graph::Options { values, undirected, ..Default::default() };
    Ok(dips_network::load(Input::open(file)?, &options)?)
}

impl Options {
    fn programs(&self) -> Result<Vec<(&'static str, Program)>> {
        let ours = PathBuf::from(dips_command()?.get_program());
        let dips = |path: &PathBuf, threads, is_rough| Program::Dips {
            path: path.clone(),
            threads,
            is_rough,
        };
        let all = [
            ("dips", Some(dips(&ours, 1, false))),
            ("2 threads", Some(dips(&ours, 2, false))),
            ("ε = 0.1", Some(dips(&ours, 1, true))),
            ("before", self.before.as_ref().map(|path| dips(path, 1, false))),
            ("before, ε = 0.1", self.before.as_ref().map(|path| dips(path, 1, true))),
            (
                "SUBSIM",
                self.subsim.as_ref().map(std::fs::canonicalize).transpose()?.map(Program::Subsim),
            ),
            ("PaC-IM", self.pacim.clone().map(Program::Pacim)),
        ];
        Ok(all.into_iter().filter_map(|(name, program)| Some((name, program?))).collect())
    }
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let programs = options.programs()?;
    let table: Vec<Case> = TABLE.iter().map(|row| row.parse()).collect::<Result<_>>()?;
    let columns = ["row"].into_iter().chain(programs.iter().map(|program| program.0));
    print_header("Seconds of selection: simulated spread (peak MB)", columns);
    for case in if options.rows.is_empty() { &table } else { &options.rows } {
        if !options.folder.join(&case.file).exists() {
            continue;
        }
        let folder = tempfile::tempdir()?;
        let prepared = case.prepare(&options.folder, folder.path())?;
        let mut runs: Vec<Vec<Outcome>> = programs.iter().map(|_| Vec::new()).collect();
        for round in 0..options.rounds {
            for ((_, program), runs) in programs.iter().zip(&mut runs) {
                if runs.iter().map(|run| run.seconds).sum::<f64>() < options.patience {
                    runs.extend(program.run(&prepared, round)?);
                }
            }
        }
        let mut cells = vec![case.text.clone()];
        for ((_, program), runs) in programs.iter().zip(&runs) {
            let mean = |values: Vec<f64>| values.iter().sum::<f64>() / values.len() as f64;
            let seconds =
                figure(runs.first().map(|_| mean(runs.iter().map(|run| run.seconds).collect())));
            // Threads do not change the seeds.
            if runs.is_empty() || matches!(program, Program::Dips { threads: 2, .. }) {
                cells.push(seconds);
                continue;
            }
            let is_rough =
                matches!(program, Program::Dips { is_rough: true, .. } | Program::Subsim(_));
            let spreads =
                (0..).zip(runs).map(|(round, run)| prepared.spread(&run.seeds, round, is_rough));
            let spread = mean(spreads.collect::<Result<_>>()?);
            let peak = runs.iter().filter_map(|run| run.peak).reduce(f64::max);
            let peak = peak.map_or(String::new(), |bytes| format!(" ({:.0})", bytes / 1e6));
            cells.push(format!("{seconds}: {spread:.*}{peak}", usize::from(spread < 1000.0)));
        }
        print_row(cells);
    }
    Ok(())
}
