//! `dips influence` beside its peers, all as programs, on the same graphs.

mod case;
mod programs;

use std::path::PathBuf;

use anyhow::Result;
use case::{Case, Prepared, TABLE};
use programs::{Outcome, Program};

use crate::measure::{dips_path, figure, mean, print_header, print_row};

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

impl Options {
    fn programs(&self) -> Result<Vec<(&'static str, Program)>> {
        let dips = |path: &PathBuf, threads, is_rough| Program::Dips {
            path: path.clone(),
            threads,
            is_rough,
        };
        let ours = dips_path()?;
        let mut all = vec![
            ("dips", dips(&ours, 1, false)),
            ("2 threads", dips(&ours, 2, false)),
            ("ε = 0.1", dips(&ours, 1, true)),
        ];
        if let Some(before) = &self.before {
            all.push(("before", dips(before, 1, false)));
            all.push(("before, ε = 0.1", dips(before, 1, true)));
        }
        if let Some(path) = &self.subsim {
            all.push(("SUBSIM", Program::Subsim(path.canonicalize()?)));
        }
        all.extend(self.pacim.clone().map(|path| ("PaC-IM", Program::Pacim(path))));
        Ok(all)
    }
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let programs = options.programs()?;
    let table: Vec<Case> = TABLE.iter().map(|row| row.parse()).collect::<Result<_>>()?;
    let names: Vec<_> = programs.iter().map(|program| program.0).collect();
    print_header("Seconds of selection: simulated spread (peak MB)", "row", &names);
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
        let cells = programs.iter().zip(&runs).map(|((_, it), runs)| cell(it, runs, &prepared));
        print_row(&case.text, &cells.collect::<Result<Vec<_>>>()?);
    }
    Ok(())
}

fn cell(program: &Program, runs: &[Outcome], row: &Prepared<'_>) -> Result<String> {
    let seconds = figure(runs.first().map(|_| mean(runs.iter().map(|run| run.seconds))));
    // Threads do not change the seeds.
    if runs.is_empty() || matches!(program, Program::Dips { threads: 2, .. }) {
        return Ok(seconds);
    }
    let is_rough = matches!(program, Program::Dips { is_rough: true, .. } | Program::Subsim(_));
    let spreads = (0..).zip(runs).map(|(round, run)| row.spread(&run.seeds, round, is_rough));
    let spread = spreads.sum::<Result<f64>>()? / runs.len() as f64;
    let peak = runs.iter().filter_map(|run| run.peak).reduce(f64::max);
    let peak = peak.map_or(String::new(), |bytes| format!(" ({:.0})", bytes / 1e6));
    Ok(format!("{seconds}: {spread:.*}{peak}", usize::from(spread < 1000.0)))
}
