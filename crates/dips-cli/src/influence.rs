//! `dips influence`: seeds of large spread, on a graph that may change.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use dips_io::graph::Names;
use dips_io::{Feature, Output};
use dips_network::{Loaded, Network, Question, Selection, explain};
use serde::Deserialize;

use crate::graph::GraphOptions;
use crate::lines::{Name, Replies, check_refused, serve};
use crate::node_list::{NodeList, check_one_stdin};
use crate::progress;
use crate::report::{Report, Seconds, describe, draw};
use crate::windows::WindowOptions;

const EXAMPLE: &str = r#"Updates, one a line:
  {"op":"insert","source":"a","target":"b","weight":2}    also "update" and "delete"
  {"op":"insert_node","node":"a"}                         also "delete_node"
  {"op":"select","k":10}

Example:
  dips influence friends.txt --undirected -k 3 --plot spread.svg
  dips influence messages.txt --time 3 --window 28d --step 1d -k 5"#;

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
    #[arg(long, value_name = "FILE", conflicts_with_all = ["time", "window", "step"])]
    updates: Option<PathBuf>,
    /// Draw spread against the number of seeds, for the last selection; with --time, against time
    #[arg(long, value_name = "FILE.svg", value_parser = parse_plot)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    windows: WindowOptions,
    #[command(flatten)]
    graph: GraphOptions,
}

/// Refuses a bad ε before a large graph is loaded, by the library's own rule.
fn parse_epsilon(text: &str) -> Result<f64> {
    let epsilon = text.parse()?;
    dips_im::Options::new(0).epsilon(epsilon).check()?;
    Ok(epsilon)
}

fn parse_plot(text: &str) -> Result<PathBuf> {
    let path = PathBuf::from(text);
    let is_svg = path.extension().is_none_or(|extension| extension.eq_ignore_ascii_case("svg"));
    ensure!(is_svg, "plots are SVG: name an svg file");
    Feature::Charts.require()?;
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

/// A graph that takes updates, and what is asked of it.
struct Run {
    network: Network,
    names: Names,
    given: NodeList,
    asked: Question<String>,
    /// The same with the nodes that the names have, until a node comes or goes.
    question: Option<Question>,
    json: bool,
    since: Instant,
    last: Option<Selection>,
    /// Whether the graph is as it was at the last selection.
    is_current: bool,
}

impl Influence {
    pub(crate) fn run(self) -> Result<()> {
        let shared = self.graph.start()?;
        let files = [
            ("graph", Some(&*self.graph.graph)),
            ("updates", self.updates.as_deref()),
            ("given seeds", self.given_file.as_deref()),
            ("candidates", self.candidates_file.as_deref()),
        ];
        check_one_stdin(files)?;
        let updates = self.updates.as_deref().map(open_updates).transpose()?;
        let given = NodeList::read("--given", &self.given, self.given_file.as_deref())?;
        let candidates = NodeList::read("", &[], self.candidates_file.as_deref())?;
        let inputs: Vec<&Path> = files.iter().filter_map(|file| file.1).collect();
        let plot =
            self.plot.as_deref().map(|path| Output::create(Some(path), &inputs)).transpose()?;
        let asked = Question {
            k: self.k as usize,
            epsilon: self.epsilon,
            given: given.names(),
            candidates: self.candidates_file.as_ref().map(|_| candidates.names()),
            ..shared
        };
        if self.windows.time.is_some() {
            return self.windows.run(&self.graph, &asked, [&given, &candidates], plot);
        }
        let since = Instant::now();
        let Loaded { graph, names, kind, .. } = self.graph.load()?;
        candidates.notice_unknown_candidates(&names);
        let mut run = Run {
            network: Network::new(graph, kind),
            names,
            given,
            asked,
            question: None,
            json: self.graph.json,
            since,
            last: None,
            is_current: false,
        };
        let mut replies = Replies::beside(plot.as_ref());
        let mut refused = 0;
        if let Some(updates) = updates {
            refused =
                serve(updates, &mut replies, |operation, replies| run.apply(operation, replies))?;
        }
        if !run.is_current {
            // A selection that is the only one keeps no sets.
            run.select(None, run.last.is_some(), &mut replies)?;
        }
        replies.flush()?;
        // The process ends, and freeing a large graph node by node would take seconds.
        std::mem::forget(run.network);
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

impl Run {
    fn apply(&mut self, operation: Operation, replies: &mut Replies) -> Result<()> {
        let Self { network, names, .. } = self;
        let nodes = network.graph().node_count();
        match operation {
            Operation::Insert { source, target, weight } => {
                let ends @ [source, target] = [source.node()?, target.node()?];
                let is_new = network.weight(names, ends)?.is_none();
                ensure!(is_new, "arc {source:?} → {target:?} is already there: use \"update\"");
                network.set_arc(names, ends, weight)?;
            }
            Operation::Update { source, target, weight } => {
                let ends @ [source, target] = [source.node()?, target.node()?];
                let is_known = network.weight(names, ends)?.is_some();
                ensure!(is_known, "arc {source:?} → {target:?} is unknown: use \"insert\"");
                network.set_arc(names, ends, weight)?;
            }
            Operation::Delete { source, target } => {
                network.remove_arc(names, [source.node()?, target.node()?])?
            }
            Operation::InsertNode { node } => {
                ensure!(names.id(node.node()?).is_none(), "node {:?} is already there", node.0);
                network.insert_node(names, node.node()?)?;
            }
            Operation::DeleteNode { node } => network.remove_node(names, node.node()?)?,
            Operation::Select { k } => return self.select(k, true, replies),
        }
        if network.graph().node_count() != nodes {
            self.question = None;
        }
        self.is_current = false;
        Ok(())
    }

    fn select(&mut self, k: Option<usize>, keep: bool, replies: &mut Replies) -> Result<()> {
        let Self { network, names, asked, .. } = self;
        let (load, start) = (self.since.elapsed().as_secs_f64(), Instant::now());
        self.given.check(names)?;
        let question = self.question.get_or_insert_with(|| asked.among(names));
        (question.k, question.keep) = (k.unwrap_or(asked.k), keep);
        let found = progress::watching("samples", |watcher| network.select(question, watcher));
        let found = found.map_err(|error| explain(error, names))?;
        let report = Report {
            selection: Selection::new(found, |seed| names.name(seed).into_owned()),
            nodes: network.graph().node_count(),
            arcs: network.graph().arc_count(),
            seconds: Seconds { load, select: start.elapsed().as_secs_f64() },
        };
        if self.json {
            replies.send(&report)?;
        } else {
            let gap = if self.last.is_some() { "\n" } else { "" };
            let is_restricted = !asked.given.is_empty() || asked.candidates.is_some();
            replies.send_text(&format!("{gap}{}", describe(&report, is_restricted)?))?;
        }
        replies.flush()?;
        (self.last, self.is_current, self.since) = (Some(report.selection), true, Instant::now());
        Ok(())
    }
}
