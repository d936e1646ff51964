//! A selection for each window of a log.

use dips_im::{Graph, Node, Selection, Tracker};
use dips_io::graph::{Length, Names, Options, Values, direction, read_with_times};
use dips_io::{Error, Input, Result};

use crate::Schedule;
use crate::load::{above_one, direction_word, too_heavy};
use crate::log::Log;

/// What is found in one window.
pub struct Window {
    /// The number of nodes that have an arc.
    pub nodes: usize,
    /// The number of arcs.
    pub arcs: usize,
    /// The selection, with ids from [`Windows::names`], unless there is no node to choose.
    pub selection: Option<Selection>,
    /// The spread of the chosen and the given seeds.
    pub spread: f64,
    /// Its standard error.
    pub standard_error: f64,
}

/// A log, and the graph of the window that has been reached.
pub struct Windows {
    /// Where the windows lie.
    pub schedule: Schedule,
    /// What the user should know about how the file was read.
    pub notices: Vec<dips_io::Notice>,
    /// What the log holds, in a line.
    pub summary: String,
    file: String,
    log: Log,
    tracker: Tracker,
    /// The number of windows that have been entered.
    entered: usize,
    /// For each name, its node and that node's number of arcs; and for each node, its name.
    nodes: Vec<Option<(Node, usize)>>,
    ids: Vec<u32>,
}

impl Windows {
    /// Reads a log, whose times are in the column [`Options::time`]. Without a `window`, no row
    /// ever leaves.
    pub fn read(
        input: Input,
        options: &Options,
        window: Option<Length>,
        step: Length,
    ) -> Result<Self> {
        let file = input.name().to_owned();
        let (mut list, times) = read_with_times(input, options)?;
        list.are_probabilities |= matches!(options.values, Values::Probabilities(_));
        direction::overrule(&mut list, options);
        let mut notices = std::mem::take(&mut list.notices);
        let schedule = Schedule::new(&times, window, step, &mut notices)
            .map_err(|message| Error::at(&file, message))?;
        let loops = list.sources.iter().zip(&list.targets).filter(|(a, b)| a == b).count();
        let ways = direction_word(list.is_undirected, &list.both_ways);
        let (log, kind) = Log::new(list, &times.ticks, matches!(options.values, Values::Ignored));
        let (rows, names, count) = (times.ticks.len(), log.names.id_bound(), schedule.count());
        let summary = format!(
            "{file}: {rows} rows, {names} nodes ({ways}, {kind}); {loops} loops dropped; {count} windows"
        );
        let (tracker, nodes) = (Tracker::new(Graph::new(log.weights)), vec![None; names]);
        Ok(Self { schedule, notices, summary, file, log, tracker, entered: 0, nodes, ids: vec![] })
    }

    /// The names of all nodes of the log.
    pub fn names(&self) -> &Names {
        &self.log.names
    }

    /// Moves on to the next window and returns its number, unless the last has been reached.
    pub fn advance(&mut self) -> Result<Option<usize>> {
        let index = self.entered;
        if index == self.schedule.count() {
            return Ok(None);
        }
        self.entered += 1;
        let changes = self.log.advance(self.schedule.bounds(index));
        // Arcs come before any go, so that a node which stays is never deleted.
        for &(ends, weight) in &changes {
            let Some(weight) = weight else { continue };
            self.set_arc(ends, weight).map_err(|error| self.explain(error))?;
        }
        changes.iter().filter(|arc| arc.1.is_none()).for_each(|arc| self.remove_arc(arc.0));
        Ok(Some(index))
    }

    fn node(&self, id: u32) -> Option<Node> {
        self.nodes[id as usize].map(|node| node.0)
    }

    fn enter(&mut self, id: u32) -> Result<Node, dips_im::Error> {
        if let Some(node) = self.node(id) {
            return Ok(node);
        }
        let node = self.tracker.insert_node()?;
        self.ids.resize(self.ids.len().max(node as usize + 1), 0);
        (self.ids[node as usize], self.nodes[id as usize]) = (id, Some((node, 0)));
        Ok(node)
    }

    fn set_arc(&mut self, ends: [u32; 2], weight: f64) -> Result<(), dips_im::Error> {
        let (source, target) = (self.enter(ends[0])?, self.enter(ends[1])?);
        if self.tracker.insert_arc(source, target, weight)?.is_none() {
            for id in ends {
                self.nodes[id as usize].iter_mut().for_each(|(_, arcs)| *arcs += 1);
            }
        }
        Ok(())
    }

    fn remove_arc(&mut self, ends: [u32; 2]) {
        let arc = self.node(ends[0]).zip(self.node(ends[1]));
        if arc.and_then(|(source, target)| self.tracker.remove_arc(source, target)).is_none() {
            return;
        }
        for id in ends {
            let bare = self.nodes[id as usize].take_if(|(_, arcs)| {
                *arcs -= 1;
                *arcs == 0
            });
            if let Some((node, _)) = bare {
                self.tracker.remove_node(node);
            }
        }
    }

    /// Chooses `k` seeds in the present window, or all that can be had. The `given` seeds and the
    /// `candidates` are ids from [`Self::names`], and count only while they have an arc.
    pub fn select(
        &mut self,
        k: usize,
        options: &dips_im::Options<'_>,
        given: &[u32],
        candidates: Option<&[u32]>,
    ) -> Result<Window> {
        let present = |ids: &[u32]| {
            let mut nodes: Vec<Node> = ids.iter().filter_map(|&id| self.node(id)).collect();
            nodes.sort_unstable();
            nodes.dedup();
            nodes
        };
        let (given, mut candidates) = (present(given), candidates.map(present));
        if let Some(nodes) = &mut candidates {
            nodes.retain(|node| given.binary_search(node).is_err());
        }
        let graph = self.tracker.graph();
        let (nodes, arcs) = (graph.node_count(), graph.arc_count());
        let mut window = Window { nodes, arcs, selection: None, spread: 0.0, standard_error: 0.0 };
        let k = k.min(candidates.as_ref().map_or(nodes - given.len(), Vec::len));
        if k > 0 {
            let options = options.given(&given);
            let options = candidates.as_ref().map_or(options, |nodes| options.candidates(nodes));
            let found = match self.schedule.count() {
                1 => graph.select_seeds(k, &options),
                _ => self.tracker.select_seeds(k, &options),
            };
            let mut found = found.map_err(|error| self.explain(error))?;
            found.seeds.iter_mut().for_each(|seed| *seed = self.ids[*seed as usize]);
            (window.spread, window.standard_error) = (found.spread, found.standard_error);
            window.selection = Some(found);
        } else if !given.is_empty() {
            let found = graph.spread(&given, options).map_err(|error| self.explain(error))?;
            (window.spread, window.standard_error) = (found.mean, found.standard_error);
        }
        Ok(window)
    }

    /// The library's error, with the window and the user's own names.
    fn explain(&self, error: dips_im::Error) -> Error {
        let name = |node: Node| self.names().name(self.ids[node as usize]);
        let cause = match error {
            dips_im::Error::InWeightsAboveOne(node, sum) => above_one(name(node), sum),
            dips_im::Error::InvalidWeight(source, target, _) => {
                too_heavy(name(source), name(target))
            }
            other => other.to_string(),
        };
        let end = self.schedule.end(self.entered.saturating_sub(1));
        Error::at(format!("{}, the window that ends at {end}", self.file), cause)
    }
}
