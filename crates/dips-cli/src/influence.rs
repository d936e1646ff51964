//! `dips influence`: seeds of large spread, on a graph that may change.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use dips_im::{Node, Options, Selection};
use dips_io::Output;
use serde::Deserialize;

use crate::lines::{Name, Replies, check_refused, serve};
use crate::network::{GraphOptions, Network};
use crate::node_list::{NodeList, check_one_stdin};
use crate::progress;
use crate::report::{Report, Seconds, describe, draw};
use crate::windows::{Question, WindowOptions};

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

struct Run<'a> {
    network: Network,
    options: Options<'a>,
    given: NodeList,
    candidates: Option<NodeList>,
    /// The candidates in the graph, and its number of node changes when they were looked up.
    present: Option<(u64, Vec<Node>)>,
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
        if self.windows.is_asked() {
            let question = Question { k, options, given, candidates };
            return self.windows.run(&self.graph, &question, plot);
        }
        let mut run = Run {
            network: self.graph.load()?,
            options,
            given,
            candidates,
            present: None,
            k,
            json,
            since,
            last: None,
            is_current: false,
        };
        run.candidates.iter().for_each(|list| list.notice_unknown_candidates(&run.network.names));
        let mut replies = Replies::new();
        let mut refused = 0;
        if let Some(updates) = updates {
            refused =
                serve(updates, &mut replies, |operation, replies| run.apply(operation, replies))?;
        }
        if !run.is_current {
            run.select(k, run.last.is_none(), &mut replies)?;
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
            Operation::Select { k } => return self.select(k.unwrap_or(self.k), false, replies),
        }
        self.is_current = false;
        Ok(())
    }

    /// A selection that `is_only` keeps no sets for later ones.
    fn select(&mut self, k: usize, is_only: bool, replies: &mut Replies) -> Result<()> {
        let Network { tracker, names, node_changes, .. } = &mut self.network;
        let (load, start) = (self.since.elapsed().as_secs_f64(), Instant::now());
        let given = self.given.nodes(names)?;
        if self.present.as_ref().is_none_or(|present| present.0 != *node_changes) {
            self.present =
                self.candidates.as_ref().map(|list| (*node_changes, list.present(names)));
        }
        let candidates = self.present.as_ref().map(|present| &present.1);
        let options = self.options.given(&given);
        let options = candidates.map_or(options, |nodes| options.candidates(nodes));
        let selection = progress::watching("samples", options, |options| match is_only {
            true => tracker.graph().select_seeds(k, options),
            false => tracker.select_seeds(k, options),
        });
        let selection = selection.map_err(|error| self.network.explain(error))?;
        let report = Report {
            nodes: self.network.graph().node_count(),
            arcs: self.network.graph().arc_count(),
            seconds: Seconds { load, select: start.elapsed().as_secs_f64() },
            ..Report::of(&selection, &self.network.names)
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
