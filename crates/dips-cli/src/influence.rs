//! `dips influence`: seeds of large spread, on a graph that may change.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use dips_im::{Options, Selection};
use dips_io::Output;
use dips_io::chart::{self, Axis, Series};
use serde::{Deserialize, Serialize};

use crate::lines::{Name, Replies, check_refused, serve};
use crate::network::{GraphOptions, Network};
use crate::node_list::{NodeList, check_one_stdin};
use crate::{notice, progress};

const EXAMPLE: &str = r#"Updates, one a line:
  {"op":"insert","source":"a","target":"b","weight":2}    also "update" and "delete"
  {"op":"insert_node","node":"a"}                         also "delete_node"
  {"op":"select","k":10}

Example:
  dips influence friends.txt --undirected -k 3 --plot spread.svg"#;

/// Choose the k nodes of a graph whose influence spreads furthest
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub(crate) struct Influence {
    /// The number of seeds
    #[arg(short, value_parser = clap::value_parser!(u32).range(1..))]
    k: u32,
    /// Stop as soon as a ratio of 1 - 1/e - E to the best is certified [default: 0.1, then refine]
    #[arg(long, value_name = "E", value_parser = parse_epsilon)]
    epsilon: Option<f64>,
    /// Seeds that are there already, to which k are added; double quotes keep a name whole
    #[arg(long, value_name = "A,B,…")]
    given: Vec<String>,
    /// A file with the name of such a seed on each line
    #[arg(long, value_name = "FILE")]
    given_file: Option<PathBuf>,
    /// Choose only among the nodes that this file names, one on each line
    #[arg(long, value_name = "FILE")]
    candidates_file: Option<PathBuf>,
    /// Apply these JSON Lines of changes, selecting where they ask and at the end
    #[arg(long, value_name = "FILE")]
    updates: Option<PathBuf>,
    /// Draw spread against the number of seeds, for the last selection
    #[arg(long, value_name = "FILE.svg", value_parser = parse_plot)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    graph: GraphOptions,
}

/// Refuses a bad ε before a large graph is loaded, by the library's own rule.
fn parse_epsilon(text: &str) -> Result<f64> {
    let epsilon = text.parse()?;
    Options::new(0).epsilon(epsilon).check()?;
    Ok(epsilon)
}

fn parse_plot(text: &str) -> Result<PathBuf> {
    let path = PathBuf::from(text);
    let is_svg = path.extension().is_none_or(|extension| extension.eq_ignore_ascii_case("svg"));
    ensure!(is_svg, "plots are SVG: name an svg file");
    Ok(path)
}

#[derive(Deserialize)]
#[serde(tag = "op", rename_all = "snake_case", deny_unknown_fields)]
enum Operation {
    Insert { source: Name, target: Name, weight: Option<f64> },
    Update { source: Name, target: Name, weight: Option<f64> },
    Delete { source: Name, target: Name },
    InsertNode { node: Name },
    DeleteNode { node: Name },
    Select { k: Option<usize> },
}

#[derive(Serialize)]
struct Report<'a> {
    seeds: Vec<&'a str>,
    gains: &'a [f64],
    spread: f64,
    standard_error: f64,
    approximation: f64,
    has_rough_gains: bool,
    budget_reached: bool,
    rr_sets: u64,
    worlds: u64,
    nodes: usize,
    arcs: usize,
    seconds: Seconds,
}

#[derive(Serialize)]
struct Seconds {
    /// Loading for the first selection, and applying updates since the last one.
    load: f64,
    select: f64,
}

struct Run<'a> {
    network: Network,
    options: Options<'a>,
    given: NodeList,
    candidates: Option<NodeList>,
    k: usize,
    json: bool,
    since: Instant,
    last: Option<Selection>,
    /// Whether the graph is as it was at the last selection.
    is_current: bool,
}

impl Influence {
    pub(crate) fn run(self) -> Result<()> {
        let options = self.graph.start()?;
        let options = self.epsilon.map_or(options, |epsilon| options.epsilon(epsilon));
        let files = [
            ("graph", Some(&*self.graph.graph)),
            ("updates", self.updates.as_deref()),
            ("given seeds", self.given_file.as_deref()),
            ("candidates", self.candidates_file.as_deref()),
        ];
        check_one_stdin(files)?;
        let updates = self.updates.as_deref().map(open_updates).transpose()?;
        let given = NodeList::read("--given", &self.given, self.given_file.as_deref())?;
        let candidates = self
            .candidates_file
            .as_deref()
            .map(|file| NodeList::read("", &[], Some(file)))
            .transpose()?;
        let inputs: Vec<&Path> = files.iter().filter_map(|file| file.1).collect();
        let plot =
            self.plot.as_deref().map(|path| Output::create(Some(path), &inputs)).transpose()?;
        let (since, k, json) = (Instant::now(), self.k as usize, self.graph.json);
        let mut run = Run {
            network: self.graph.load()?,
            options,
            given,
            candidates,
            k,
            json,
            since,
            last: None,
            is_current: false,
        };
        // A list of those who can be had often names some who are not in the graph.
        if let Some(Err(error)) = run.candidates.as_ref().map(|list| list.nodes(&run.network)) {
            notice(format_args!("{error:#}; candidates that are not in the graph are left out"));
        }
        let mut replies = Replies::new();
        let mut refused = 0;
        if let Some(updates) = updates {
            refused =
                serve(updates, &mut replies, |operation, replies| run.apply(operation, replies))?;
        }
        if !run.is_current {
            run.select(k, &mut replies)?;
        }
        replies.flush()?;
        if let Some((plot, selection)) = plot.zip(run.last) {
            plot.finish_with(&draw(&selection)?)?;
        }
        check_refused(refused)
    }
}

fn open_updates(path: &Path) -> Result<Box<dyn Read>> {
    if path.as_os_str() == "-" {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(File::open(path).with_context(|| format!("cannot read {}", path.display()))?))
}

impl Run<'_> {
    fn apply(&mut self, operation: Operation, replies: &mut Replies) -> Result<()> {
        let network = &mut self.network;
        match operation {
            Operation::Insert { source, target, weight } => {
                network.set_arc(&source.0, &target.0, weight, true)?;
            }
            Operation::Update { source, target, weight } => {
                network.set_arc(&source.0, &target.0, weight, false)?;
            }
            Operation::Delete { source, target } => network.delete_arc(&source.0, &target.0)?,
            Operation::InsertNode { node } => _ = network.insert_node(&node.0)?,
            Operation::DeleteNode { node } => network.delete_node(&node.0)?,
            Operation::Select { k } => return self.select(k.unwrap_or(self.k), replies),
        }
        self.is_current = false;
        Ok(())
    }

    fn select(&mut self, k: usize, replies: &mut Replies) -> Result<()> {
        let Network { graph, names, .. } = &self.network;
        let (load, start) = (self.since.elapsed().as_secs_f64(), Instant::now());
        let given = self.given.nodes(&self.network)?;
        let candidates = self.candidates.as_ref().map(|list| list.present(&self.network));
        let options = self.options.given(&given);
        let options = candidates.as_ref().map_or(options, |nodes| options.candidates(nodes));
        let selection =
            progress::watching("samples", options, |options| graph.select_seeds(k, options));
        let selection = selection.map_err(|error| self.network.explain(error))?;
        let report = Report {
            seeds: selection.seeds.iter().map(|&seed| names.name(seed)).collect(),
            gains: &selection.gains,
            spread: selection.spread,
            standard_error: selection.standard_error,
            approximation: selection.approximation,
            has_rough_gains: selection.has_rough_gains,
            budget_reached: selection.budget_reached,
            rr_sets: selection.rr_sets,
            worlds: selection.worlds,
            nodes: graph.node_count(),
            arcs: graph.arc_count(),
            seconds: Seconds { load, select: start.elapsed().as_secs_f64() },
        };
        if self.json {
            replies.send(&report)?;
        } else {
            let gap = if self.last.is_some() { "\n" } else { "" };
            replies.send_text(&format!(
                "{gap}{}",
                describe(
                    &report,
                    selection.failure_probability,
                    !given.is_empty() || candidates.is_some()
                )?
            ))?;
        }
        replies.flush()?;
        (self.last, self.is_current, self.since) = (Some(selection), true, Instant::now());
        Ok(())
    }
}

/// The spread of the given seeds alone.
fn given_spread(spread: f64, gains: &[f64]) -> f64 {
    (spread - gains.iter().sum::<f64>()).max(0.0)
}

/// The spread with each new seed.
fn totals(spread: f64, gains: &[f64]) -> impl Iterator<Item = f64> {
    gains.iter().scan(given_spread(spread, gains), |total, gain| {
        *total += gain;
        Some(*total)
    })
}

fn describe(report: &Report<'_>, failure_probability: f64, is_restricted: bool) -> Result<String> {
    let names: Vec<String> = report.seeds.iter().map(|name| crate::printable(name)).collect();
    let width = names.iter().map(|name| name.chars().count()).fold(4, usize::max).min(40);
    let mut text = format!("{:>5}  {:width$}  {:>10}  {:>10}\n", "rank", "seed", "gain", "spread");
    for (rank, ((name, gain), total)) in
        (1..).zip(names.iter().zip(report.gains).zip(totals(report.spread, report.gains)))
    {
        writeln!(text, "{rank:>5}  {name:width$}  {gain:>10.1}  {total:>10.1}")?;
    }
    let Report { spread, standard_error, nodes, approximation, .. } = report;
    writeln!(
        text,
        "\nExpected spread: {spread:.1} of {nodes} nodes, seeds included (standard error {standard_error:.2})."
    )?;
    writeln!(
        text,
        "That is at least {:.0}% of what the best {} reaches;\nthe chance that this guarantee fails is at most 1 in {:.0}.",
        (approximation * 100.0).floor(),
        if is_restricted { "such choice" } else { "seed set of this size" },
        1.0 / failure_probability
    )?;
    if report.has_rough_gains {
        text.push_str("The last gains rest on few RR sets, and are too rough to compare.\n");
    }
    if report.budget_reached {
        text.push_str("The budget ended the rounds early: more RR sets might give better seeds.\n");
    }
    Ok(text)
}

fn draw(selection: &Selection) -> Result<String> {
    let Selection { spread, gains, .. } = selection;
    let points = (0..)
        .map(f64::from)
        .zip([given_spread(*spread, gains)].into_iter().chain(totals(*spread, gains)))
        .collect();
    let series = Series { name: String::new(), style: 1, points };
    let (x, y) = (Axis::Linear("seeds (k)"), Axis::Linear("expected spread (nodes)"));
    Ok(chart::svg("Spread of the first k seeds", x, y, &[series])?)
}
