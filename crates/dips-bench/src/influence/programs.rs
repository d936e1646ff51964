//! How each program is run, and its answer read.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result};
use dips_im::Node;

use super::case::{Chances, FILE, Prepared};
use crate::measure::{peak_bytes, run_timed};

pub(super) enum Program {
    Dips { path: PathBuf, threads: usize, is_rough: bool },
    Subsim(PathBuf),
    Pacim(PathBuf),
}

pub(super) struct Outcome {
    pub(super) seeds: Vec<Node>,
    /// Those of the selection alone, by the program's own clock.
    pub(super) seconds: f64,
    pub(super) peak: Option<f64>,
}

/// The rest of the line after `label`.
fn after<'a>(text: &'a str, label: &str) -> Result<&'a str> {
    let found = text.lines().find_map(|line| Some(line.split_once(label)?.1.trim()));
    found.with_context(|| format!("no {label:?} in the output"))
}

fn numbers(text: &str) -> Result<Vec<Node>> {
    Ok(text.split_whitespace().map(str::parse).collect::<Result<_, _>>()?)
}

impl Program {
    /// Nothing, if the program does not have the row's model.
    pub(super) fn run(&self, row: &Prepared<'_>, seed: u64) -> Result<Option<Outcome>> {
        Ok(Some(match (self, row.case.chances) {
            (Self::Dips { path, threads, is_rough }, _) => {
                dips(path, row, *threads, *is_rough, seed)?
            }
            (Self::Pacim(path), Chances::Same(p)) if row.case.is_undirected => pacim(path, row, p)?,
            (Self::Pacim(_), _) | (Self::Subsim(_), Chances::Threshold) => return Ok(None),
            (Self::Subsim(path), _) => subsim(path, row)?,
        }))
    }
}

fn dips(
    path: &Path,
    row: &Prepared<'_>,
    threads: usize,
    is_rough: bool,
    seed: u64,
) -> Result<Outcome> {
    let model = match row.case.chances {
        Chances::Cascade => "",
        Chances::Exponential => "--weight 3",
        Chances::Threshold => "--model lt",
        Chances::Trivalency | Chances::Same(_) => "--probability 3",
    };
    let (k, goal) = (row.case.k, if is_rough { "--epsilon 0.1" } else { "" });
    let line = format!("-k {k} {model} {goal} --threads {threads} --seed {seed} --json");
    let (mut command, answer) = (Command::new(path), row.folder.join("answer"));
    command.arg("influence").arg(row.folder.join(FILE)).args(line.split_whitespace());
    let (mut child, mut peak) =
        (command.stdout(File::create(&answer)?).stderr(Stdio::null()).spawn()?, None);
    // The idle core watches the memory.
    while threads == 1 && child.try_wait()?.is_none() {
        peak = peak_bytes(&child.id().to_string()).ok().or(peak);
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    child.wait()?;
    let text = fs::read_to_string(answer)?;
    let report: serde_json::Value =
        serde_json::from_str(&text).with_context(|| format!("{command:?}"))?;
    let seeds = report["seeds"].as_array().into_iter().flatten();
    let seeds = seeds.map(|seed| seed.as_str()?.parse().ok()).collect::<Option<_>>();
    let seconds = report["seconds"]["select"].as_f64().context("dips gave no time")?;
    Ok(Outcome { seeds: seeds.context("dips gave no seeds")?, seconds, peak })
}

fn subsim(path: &Path, row: &Prepared<'_>) -> Result<Outcome> {
    let (file, model) = match row.case.chances {
        Chances::Cascade => (FILE, "-pdist=wc".to_owned()),
        Chances::Same(p) => ("plain", format!("-pdist=uniform -pedge={p}")),
        _ => (FILE, "-pdist=weights".to_owned()),
    };
    let run = |flags: &str| {
        let line = format!("{flags} {model} -dir=. -gname={file}");
        run_timed(Command::new(path).current_dir(row.folder).args(line.split_whitespace()))
    };
    let (results, formatted) = (row.folder.join("result"), row.folder.join("formatted"));
    if !formatted.exists() {
        if file != FILE {
            row.write(file, false)?;
        }
        run("-func=format")?;
        File::create(formatted)?;
    }
    let (text, _) = run(&format!("-func=im -seedsize={} -eps=0.1", row.case.k))?;
    let seeds = fs::read_dir(results.join("seed"))?.next().context("SUBSIM wrote no seeds")??;
    let seeds = numbers(&fs::read_to_string(seeds.path())?)?;
    fs::remove_dir_all(results)?;
    Ok(Outcome { seeds, seconds: after(&text, "|Time (sec):")?.parse()?, peak: None })
}

fn pacim(path: &Path, row: &Prepared<'_>, probability: f64) -> Result<Outcome> {
    let (file, nodes) = (row.folder.join("graph_sym.adj"), row.graph.node_count() as Node);
    let mut out = BufWriter::new(File::create(&file)?);
    writeln!(out, "AdjacencyGraph\n{nodes}\n{}", row.arcs.len())?;
    (0..nodes)
        .try_for_each(|node| writeln!(out, "{}", row.arcs.partition_point(|arc| arc.0 < node)))?;
    row.arcs.iter().try_for_each(|arc| writeln!(out, "{}", arc.1))?;
    out.flush()?;
    // It times one run, after another that warms it up.
    let line = format!("-k {} -R 256 -UIC {probability} -compact 1 -t 1", row.case.k);
    let mut command = Command::new(path);
    let (text, _) =
        run_timed(command.env("PARLAY_NUM_THREADS", "1").arg(file).args(line.split_whitespace()))?;
    let seconds = after(&text, "average total time:")?.parse()?;
    Ok(Outcome { seeds: numbers(after(&text, "seeds:")?)?, seconds, peak: None })
}
