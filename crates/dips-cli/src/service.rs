//! A graph that takes the operations of `--updates`, and answers them.

use std::time::Instant;

use anyhow::{Result, ensure};
use dips_io::Output;
use dips_io::graph::Names;
use dips_network::{Details, Loaded, Network, NodeNames, Question, Selection, explain};
use serde::{Deserialize, Serialize};

use crate::lines::{Name, Replies};
use crate::messages::notice;
use crate::node_list::NodeList;
use crate::report::{Report, Seconds, describe, draw};
use crate::{judgement, progress};

#[derive(Deserialize)]
#[serde(tag = "op", rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Operation {
    Insert { source: Name, target: Name, weight: Option<f64> },
    Update { source: Name, target: Name, weight: Option<f64> },
    Set { source: Name, target: Name, weight: Option<f64> },
    Delete { source: Name, target: Name },
    InsertNode { node: Name },
    DeleteNode { node: Name },
    Select(Selecting),
    Spread { seeds: Vec<Name>, simulations: Option<u64> },
    Dump {},
}

/// What holds for one selection only.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Selecting {
    k: Option<usize>,
    given: Option<Vec<Name>>,
    candidates: Option<Vec<Name>>,
}

/// A line of a dump.
#[derive(Serialize)]
#[serde(untagged)]
enum Dumped<'a> {
    Counts { nodes: usize, arcs: usize },
    Node { op: &'a str, node: &'a str },
    Arc { op: &'a str, source: &'a str, target: &'a str, weight: f64 },
}

pub(crate) struct Service {
    network: Network,
    names: Names,
    /// The given seeds and the blocked nodes, which have to be in the graph unless they were deleted.
    required: [NodeList; 2],
    asked: Question<String>,
    /// The same with the nodes that the names have, until a node comes or goes.
    question: Option<Question>,
    json: bool,
    since: Instant,
    last: Option<Report>,
    /// Whether the graph is as it was at the last selection.
    is_current: bool,
}

impl Service {
    /// For a graph that has been loading `since` then.
    pub(crate) fn new(
        loaded: Loaded,
        asked: Question<String>,
        required: [NodeList; 2],
        json: bool,
        since: Instant,
    ) -> Self {
        let (network, names) = (Network::new(loaded.graph, loaded.kind), loaded.names);
        Self {
            network,
            names,
            required,
            asked,
            question: None,
            json,
            since,
            last: None,
            is_current: false,
        }
    }

    pub(crate) fn apply(&mut self, operation: Operation, replies: &mut Replies) -> Result<()> {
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
            Operation::Set { source, target, weight } => {
                network.set_arc(names, [source.node()?, target.node()?], weight)?;
            }
            Operation::Delete { source, target } => {
                network.remove_arc(names, [source.node()?, target.node()?])?
            }
            Operation::InsertNode { node } => {
                ensure!(names.id(node.node()?).is_none(), "node {:?} is already there", node.0);
                network.insert_node(names, node.node()?)?;
            }
            Operation::DeleteNode { node } => self.remove_node(node.node()?)?,
            Operation::Select(terms) => return self.select(&terms, true, replies),
            Operation::Spread { seeds, simulations } => {
                return self.spread(&seeds, simulations, replies);
            }
            Operation::Dump {} => return self.dump(replies),
        }
        if self.network.graph().node_count() != nodes {
            self.question = None;
        }
        self.is_current = false;
        Ok(())
    }

    fn remove_node(&mut self, name: &str) -> Result<()> {
        self.network.remove_node(&mut self.names, name)?;
        let [is_given, _] = self.required.each_mut().map(|list| list.remove(name));
        if is_given || self.asked.candidates.iter().flatten().any(|candidate| candidate == name) {
            let what = if is_given { "given seed" } else { "candidate" };
            notice(format_args!(
                "the {what} {name:?} is deleted, and is left out while it is not in the graph"
            ));
        }
        Ok(())
    }

    fn select(&mut self, terms: &Selecting, keep: bool, replies: &mut Replies) -> Result<()> {
        let Self { network, names, asked, required: [given, blocked], .. } = self;
        let (load, start) = (self.since.elapsed().as_secs_f64(), Instant::now());
        ensure!(terms.k.is_none() || asked.costs.is_none(), "k does not go with --max-cost");
        let listed = |field, list: Option<_>| list.map(|it| NodeList::of(field, it)).transpose();
        let own_given = listed("given", terms.given.as_deref())?;
        let candidates = listed("candidates", terms.candidates.as_deref())?;
        own_given.as_ref().unwrap_or(given).check(names).and(blocked.check(names))?;
        candidates.iter().for_each(|list| list.notice_unknown("candidates", names));

        let (mut question, mut own) =
            (self.question.get_or_insert_with(|| asked.among(|name| names.id(name))), None);
        if own_given.is_some() || candidates.is_some() {
            question = own.insert(question.clone());
            question.given = own_given.map_or(question.given.clone(), |list| list.ids(names));
            question.candidates =
                candidates.map(|list| list.ids(names)).or(question.candidates.take());
        }
        (question.k, question.keep) = (terms.k.unwrap_or(asked.k), keep);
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
            replies.send_text(&format!("{gap}{}", describe(&report, question, names)?))?;
        }
        replies.flush()?;
        (self.last, self.is_current, self.since) = (Some(report), true, Instant::now());
        Ok(())
    }

    fn spread(
        &mut self,
        seeds: &[Name],
        simulations: Option<u64>,
        replies: &mut Replies,
    ) -> Result<()> {
        let Self { network, names, asked, required: [_, blocked], .. } = self;
        ensure!(!seeds.is_empty(), "no seed is given");
        let seeds =
            seeds.iter().map(|seed| Ok(names.find(seed.node()?)?)).collect::<Result<Vec<_>>>()?;
        blocked.check(names)?;
        let question = self.question.get_or_insert_with(|| asked.among(|name| names.id(name)));
        question.simulations = simulations;
        let found = progress::watching("simulations", |watcher| {
            question.spread(network.graph(), &seeds, &Details::default(), watcher)
        });
        question.simulations = None;
        let found = found.map_err(|error| explain(error, names))?;
        Ok(replies.send(&judgement::Report::new(found, Vec::new(), network.graph()))?)
    }

    fn dump(&self, replies: &mut Replies) -> Result<()> {
        let Self { network, names, .. } = self;
        replies.send(&Dumped::Counts {
            nodes: network.graph().node_count(),
            arcs: network.rows().count(),
        })?;
        for node in network.graph().nodes() {
            replies.send(&Dumped::Node { op: "insert_node", node: &names.name(node) })?;
        }
        for (source, target, weight) in network.rows() {
            let [source, target] = &[source, target].map(|node| names.name(node));
            replies.send(&Dumped::Arc { op: "insert", source, target, weight })?;
        }
        Ok(())
    }

    /// Selects once more, unless nothing has changed, and draws the last selection.
    pub(crate) fn finish(mut self, replies: &mut Replies, plot: Option<Output>) -> Result<()> {
        if !self.is_current {
            // A selection that is the only one keeps no sets.
            self.select(&Selecting::default(), self.last.is_some(), replies)?;
        }
        replies.flush()?;
        // The process ends, and freeing a large graph node by node would take seconds.
        std::mem::forget(self.network);
        if let (Some(plot), Some(last)) = (plot, self.last) {
            let question = self.asked.among(|name| self.names.id(name));
            plot.finish_with(&draw(&last.selection, &question, &self.names)?)?;
        }
        Ok(())
    }
}
