//! `dips influence` beside the authors' SUBSIM, both as programs, on the same text files.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use dips_im::{Arcs, Graph, Node, Weights};
use dips_io::Input;
use dips_io::graph::{EdgeList, Names, Values};
use rand::{RngExt, SeedableRng};

use crate::measure::{
    Generator, dips_command, figure, median, numbers_from_child, print_header, print_row,
    resident_bytes, run_timed,
};

/// The name of the graph's file in the working folder.
const FILE: &str = "graph";
const EPSILON: &str = "0.1";

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The SUBSIM program
    #[arg(long)]
    subsim: PathBuf,
    /// Directed edge lists
    #[arg(required = true)]
    graphs: Vec<PathBuf>,
    /// The numbers of seeds
    #[arg(short, value_delimiter = ',', default_value = "1,50,500")]
    k: Vec<usize>,
    /// Runs of each program. Their number of RR sets varies, so the mean is reported
    #[arg(long, default_value_t = 7)]
    rounds: u64,
}

/// One run of either program.
struct Outcome {
    seeds: Vec<Node>,
    select: f64,
    whole: f64,
}

pub(crate) fn load(file: &Path, values: Values) -> Result<(Graph, Names)> {
    let options = dips_io::graph::Options { values, ..Default::default() };
    let EdgeList { names, sources, targets, values, .. } =
        dips_io::graph::read(Input::open(file)?, &options)?;
    let arcs = Arcs::new(names.id_bound(), sources, targets);
    let arcs =
        if let Some(values) = values { arcs.weighted(Weights::Relative, values) } else { arcs };
    Ok((Graph::from_arcs(arcs)?.0, names))
}

/// Writes the graph as SUBSIM needs it: dense ids, a line of counts, and weights as probabilities.
/// The rows are in the order of their sources, as in most public files.
fn write_graph(graph: &Graph, is_weighted: bool, file: &Path) -> Result<Graph> {
    let mut rng = Generator::seed_from_u64(1);
    let mut weight = || if is_weighted { rng.sample(rand_distr::Exp1) } else { 1.0 };
    let mut arcs: Vec<(Node, Node, f64)> =
        graph.arcs().map(|(from, to, _)| (from, to, weight())).collect();
    for arcs in arcs.chunk_by_mut(|a, b| a.1 == b.1) {
        let total: f64 = arcs.iter().map(|arc| arc.2).sum();
        arcs.iter_mut().for_each(|arc| arc.2 /= total);
    }
    arcs.sort_unstable_by_key(|arc| (arc.0, arc.1));
    let mut out = BufWriter::new(File::create(file)?);
    writeln!(out, "{} {}", graph.node_count(), arcs.len())?;
    for &(source, target, p) in &arcs {
        match is_weighted {
            true => writeln!(out, "{source} {target} {}", p as f32)?,
            false => writeln!(out, "{source} {target}")?,
        }
    }
    out.flush()?;
    let (sources, targets, values) = arcs.into_iter().collect();
    Ok(Graph::from_arcs(
        Arcs::new(graph.node_count(), sources, targets).weighted(Weights::Relative, values),
    )?
    .0)
}

struct Contest<'a> {
    subsim: &'a Path,
    folder: &'a Path,
    is_weighted: bool,
}

impl Contest<'_> {
    fn subsim(&self, function: &str) -> Command {
        let mut command = Command::new(self.subsim);
        let weights = if self.is_weighted { "-pdist=weights" } else { "-pdist=wc" };
        command.current_dir(self.folder).args([
            function,
            weights,
            "-dir=.",
            &format!("-gname={FILE}"),
        ]);
        command
    }

    /// `formatting` is the seconds that SUBSIM took to turn the text into its own format.
    fn run_subsim(&self, k: usize, formatting: f64) -> Result<Outcome> {
        let flags = [format!("-seedsize={k}"), format!("-eps={EPSILON}")];
        let (text, whole) = run_timed(self.subsim("-func=im").args(flags))?;
        let select = text.lines().find_map(|line| line.split("|Time (sec):").nth(1));
        let results = self.folder.join("result");
        let seeds =
            fs::read_dir(results.join("seed"))?.next().context("SUBSIM wrote no seeds")??;
        let seeds: Result<_, _> =
            fs::read_to_string(seeds.path())?.lines().map(str::parse).collect();
        fs::remove_dir_all(results)?;
        let select = select.context("SUBSIM gave no time")?.trim().parse()?;
        Ok(Outcome { seeds: seeds?, select, whole: formatting + whole })
    }

    fn run_dips(&self, k: usize, threads: usize, seed: u64) -> Result<Outcome> {
        let weights = if self.is_weighted { "--weight 3" } else { "" };
        let line = format!(
            "influence {FILE} -k {k} --epsilon {EPSILON} {weights} --threads {threads} --seed {seed} --json"
        );
        let (text, whole) =
            run_timed(dips_command()?.current_dir(self.folder).args(line.split_whitespace()))?;
        let report: serde_json::Value = serde_json::from_str(&text)?;
        let seeds = report["seeds"]
            .as_array()
            .into_iter()
            .flatten()
            .map(|seed| seed.as_str()?.parse().ok());
        let seeds = seeds.collect::<Option<_>>().context("dips gave no seeds")?;
        Ok(Outcome {
            seeds,
            select: report["seconds"]["select"].as_f64().context("dips gave no time")?,
            whole,
        })
    }

    /// The cells of one row of the table.
    fn compare(
        &self,
        graph: &Graph,
        k: usize,
        rounds: u64,
        formatting: f64,
    ) -> Result<Vec<String>> {
        let mut runs = Vec::new();
        for round in 0..rounds {
            runs.push([
                self.run_subsim(k, formatting)?,
                self.run_dips(k, 1, round)?,
                self.run_dips(k, 2, round)?,
            ]);
        }
        let mean = |value: &dyn Fn(&[Outcome; 3]) -> f64| {
            runs.iter().map(value).sum::<f64>() / rounds as f64
        };
        let [theirs, one, two] = [0, 1, 2].map(|who| mean(&|run| run[who].select));
        let [their_whole, our_whole] =
            [0, 2].map(|who| median(runs.iter().map(|run| run[who].whole)).unwrap_or(f64::NAN));
        let mut spreads = [0.0; 2];
        for (round, run) in (0..).zip(&runs) {
            let options = dips_im::Options::new(round).simulations(if k == 1 { 256 } else { 64 });
            for (spread, outcome) in spreads.iter_mut().zip(run) {
                *spread += graph.spread(&outcome.seeds, &options)?.mean / rounds as f64;
            }
        }
        let with_ratio = |theirs: f64, ours: f64| {
            format!("{} ({}×)", figure(Some(ours)), figure(Some(theirs / ours)))
        };
        let plain = |value| figure(Some(value));
        Ok(vec![
            plain(theirs),
            with_ratio(theirs, one),
            with_ratio(theirs, two),
            plain(their_whole),
            with_ratio(their_whole, our_whole),
            plain(spreads[0]),
            plain(spreads[1]),
        ])
    }
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let (folder, subsim) = (tempfile::tempdir()?, fs::canonicalize(&options.subsim)?);
    let file = folder.path().join(FILE);
    for path in &options.graphs {
        let (plain, _) = load(path, Values::Ignored)?;
        let title = format!(
            "{}: {} nodes, {} arcs; seconds",
            path.display(),
            plain.node_count(),
            plain.arc_count()
        );
        let columns = "weights|k|SUBSIM selects|dips, 1 thread|dips, 2 threads|SUBSIM from text|dips from text|SUBSIM's spread|dips's spread";
        print_header(&title, columns.split('|').map(String::from));
        let mut memories = Vec::new();
        for (is_weighted, name) in [(false, "equal"), (true, "Exp(1)")] {
            let graph = write_graph(&plain, is_weighted, &file)?;
            let contest = Contest { subsim: &subsim, folder: folder.path(), is_weighted };
            let formatting: Result<Vec<f64>> =
                (0..3).map(|_| Ok(run_timed(&mut contest.subsim("-func=format"))?.1)).collect();
            let formatting = median(formatting?).unwrap_or(f64::NAN);
            for &k in &options.k {
                let cells = contest.compare(&graph, k, options.rounds, formatting)?;
                print_row([name.to_owned(), k.to_string()].into_iter().chain(cells));
            }
            let bytes = numbers_from_child(&["graph-memory", &file.to_string_lossy()])?;
            memories.push(format!("{name} weights {:.1?}", bytes));
        }
        println!(
            "\nResident bytes an arc [the graph, with names, after deleting a node]: {}",
            memories.join("; ")
        );
    }
    Ok(())
}

pub(crate) fn print_memory(file: &Path) -> Result<()> {
    let before = resident_bytes()?;
    let (mut graph, names) =
        load(file, Values::Weights("3".to_owned())).or_else(|_| load(file, Values::Ignored))?;
    let arcs = graph.arc_count() as f64;
    let with_names = resident_bytes()?;
    drop(names);
    let alone = resident_bytes()?;
    graph.remove_node(0);
    for bytes in [alone, with_names, resident_bytes()?] {
        println!("{}", (bytes - before) / arcs);
    }
    Ok(())
}
