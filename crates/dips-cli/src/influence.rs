//! `dips influence`: seeds of large spread, on a graph that may change.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use dips_io::Output;
use dips_io::graph::Names;
use dips_network::Question;

use crate::audience::{AudienceOptions, numbers};
use crate::graph::GraphOptions;
use crate::lines::{Replies, check_refused, serve};
use crate::messages::tell;
use crate::node_list::NodeList;
use crate::report::parse_plot;
use crate::service::Service;
use crate::windows::WindowOptions;

const EXAMPLE: &str = r#"Updates, one a line:
  {"op":"insert","source":"a","target":"b","weight":2}    also "update", "set" and "delete"
  {"op":"insert_node","node":"a"}                         also "delete_node"
  {"op":"select","k":10}                                  also "given" and "candidates"
  {"op":"spread","seeds":["a","b"]}
  {"op":"dump"}

Example:
  dips influence friends.txt --undirected -k 3 --plot spread.svg
  dips influence messages.txt --time 3 --window 28d --step 1d -k 5"#;

/// Choose the k nodes of a graph whose influence spreads furthest
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub(crate) struct Influence {
    /// The number of seeds
    #[arg(short, value_parser = clap::value_parser!(u32).range(1..), required_unless_present = "max_cost")]
    k: Option<u32>,
    /// A table of node and cost; a node that is not listed cannot be chosen
    #[arg(long, value_name = "FILE", requires = "max_cost", conflicts_with = "k")]
    costs: Option<PathBuf>,
    /// The most that the seeds may cost together, in place of -k
    #[arg(long, value_name = "B", value_parser = parse_max_cost, requires = "costs", conflicts_with = "k")]
    max_cost: Option<f64>,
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
    /// Draw spread against the number of seeds or their cost, for the last selection; with --time, against time
    #[arg(long, value_name = "FILE.svg", value_parser = parse_plot)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    audience: AudienceOptions,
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

fn parse_max_cost(text: &str) -> Result<f64> {
    let limit: f64 = text.parse()?;
    ensure!(limit > 0.0 && limit.is_finite(), dips_im::Error::InvalidMaxCost(limit));
    Ok(limit)
}

impl Influence {
    pub(crate) fn run(self) -> Result<()> {
        let mut asked = self.graph.start()?;
        let inputs = self.audience.inputs(&[
            ("graph", Some(&*self.graph.graph)),
            ("updates", self.updates.as_deref()),
            ("given seeds", self.given_file.as_deref()),
            ("candidates", self.candidates_file.as_deref()),
            ("costs", self.costs.as_deref()),
        ])?;
        let updates = self.updates.as_deref().map(open_updates).transpose()?;
        let given = NodeList::read("--given", &self.given, self.given_file.as_deref())?;
        let candidates = NodeList::read("", &[], self.candidates_file.as_deref())?;
        let blocked = self.audience.read(&mut asked)?;
        let costs = self.costs.as_deref().map(|path| numbers(path, "cost")).transpose()?;
        let plot =
            self.plot.as_deref().map(|path| Output::create(Some(path), &inputs)).transpose()?;
        let asked = Question {
            k: self.k.unwrap_or(0) as usize,
            epsilon: self.epsilon,
            given: given.names(),
            candidates: self.candidates_file.as_ref().map(|_| candidates.names()),
            costs: costs.zip(self.max_cost),
            ..asked
        };
        let notice_gaps = |names: &Names| {
            candidates.notice_unknown("candidates", names);
            tell(&asked.gaps(|name| names.id(name), names.id_bound()), None);
        };
        if self.windows.time.is_some() {
            let check = |names: &Names| {
                notice_gaps(names);
                given.check(names).and(blocked.check(names))
            };
            return self.windows.run(&self.graph, &asked, check, plot);
        }
        let since = Instant::now();
        let loaded = self.graph.load()?;
        notice_gaps(&loaded.names);
        let mut service = Service::new(loaded, asked, [given, blocked], self.graph.json, since);
        let mut replies = Replies::beside(plot.as_ref());
        let apply = |operation, replies: &mut Replies| service.apply(operation, replies);
        let refused = updates.map_or(Ok(0), |updates| serve(updates, &mut replies, apply))?;
        service.finish(&mut replies, plot)?;
        check_refused(refused)
    }
}

fn open_updates(path: &Path) -> Result<Box<dyn Read>> {
    if path.as_os_str() == "-" {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(File::open(path).with_context(|| format!("cannot read {}", path.display()))?))
}
