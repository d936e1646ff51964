//! A selection for each window of a log.

use dips_im::{Error, Graph};
use dips_io::Input;
use dips_io::graph::{self, Length, Names, Options, Values};
use dips_notice::Notice;
use serde::Serialize;

use crate::load::describe;
use crate::log::Log;
use crate::{ArcKind, Details, Network, Question, Schedule, Selection, Spread, Watcher, explain};

/// The last window's seeds get so many cascades, and then as many as give this relative standard
/// error, up to the last number.
const TRIAL_CASCADES: u64 = 64;
const PREVIOUS_ERROR: f64 = 0.005;
const MOST_CASCADES: f64 = 4096.0;

/// What is found in one window.
#[derive(Serialize)]
pub struct Window {
    /// Its end, spelled like the times of the log.
    pub time: String,
    /// The number of nodes that have an arc.
    pub nodes: usize,
    /// The number of arcs.
    pub arcs: usize,
    /// The seeds. If there is none to choose, the spread is that of the given ones.
    pub selection: Selection,
    /// What the last window's seeds reach in this one, with the given ones.
    pub previous_spread: Option<f64>,
    /// The standard error of that.
    pub previous_standard_error: Option<f64>,
    /// Whether it ends after the latest row.
    pub is_partial: bool,
}

/// A log, and the graph of the window that has been reached.
pub struct Windows {
    /// Where the windows lie.
    pub schedule: Schedule,
    /// What the user should know about how the file was read.
    pub notices: Vec<Notice>,
    /// What the log holds, in a line.
    pub summary: String,
    file: String,
    log: Log,
    network: Network,
    /// The names of the nodes that have an arc now.
    present: Names,
    /// For each of the log's names, its number of arcs now.
    degrees: Vec<usize>,
    /// The number of windows that have been entered.
    entered: usize,
    /// The seeds of the last selection.
    last: Option<Vec<String>>,
}

impl Windows {
    /// Reads a log, whose times are in the column [`Options::time`]. Without a `window`, no row
    /// ever leaves.
    pub fn read(
        input: Input,
        options: &Options,
        window: Option<Length>,
        step: Length,
    ) -> Result<Self, Notice> {
        let file = input.name().to_owned();
        let mut list = graph::read(input, options)?;
        let mut notices = std::mem::take(&mut list.notices);
        let schedule = Schedule::new(&list.times, window, step, &mut notices)
            .map_err(|error| error.in_file(&file))?;
        let counts_rows = !matches!(options.values, Values::Ignored);
        let unweighted = if counts_rows { "counts as weights" } else { "equal weights" };
        let summary = format!(
            "{file}: {} rows, {} nodes ({}); {} loops dropped; {} windows",
            list.sources.len(),
            list.names.id_bound(),
            describe(&list, ["sums of weights", unweighted]),
            list.sources.iter().zip(&list.targets).filter(|(a, b)| a == b).count(),
            schedule.count(),
        );
        let (present, degrees) = (Names::default(), vec![0; list.names.id_bound()]);
        // The log has a row for each way of an edge.
        let kind = ArcKind { is_undirected: false, ..ArcKind::of(&list) };
        let network = Network::new(Graph::new(kind.weights()), kind);
        Ok(Self {
            schedule,
            notices,
            summary,
            file,
            log: Log::new(list, counts_rows),
            network,
            present,
            degrees,
            entered: 0,
            last: None,
        })
    }

    /// The names of all nodes of the log.
    pub fn names(&self) -> &Names {
        &self.log.names
    }

    /// Moves on to the next window and returns its number, unless the last has been reached.
    pub fn advance(&mut self) -> Result<Option<usize>, Notice> {
        let index = self.entered;
        if index == self.schedule.count() {
            return Ok(None);
        }
        self.entered += 1;
        let mut changes = self.log.advance(self.schedule.bounds(index));
        // Arcs come before any go, so that a node which stays is never deleted.
        changes.sort_by_key(|(_, weight)| weight.is_none());
        for (ends, weight) in changes {
            self.apply(ends, weight).map_err(|error| self.in_window(error))?;
        }
        Ok(Some(index))
    }

    /// Sets the weight of the arc between two of the log's ids, or deletes the arc.
    fn apply(&mut self, ids: [u32; 2], weight: Option<f64>) -> Result<(), Notice> {
        let Self { network, present, degrees, log, .. } = self;
        let names = ids.map(|id| log.names.name(id));
        let ends = [&*names[0], &*names[1]];
        if weight == Some(f64::INFINITY) {
            return Err(explain(Error::InvalidWeight(ids[0], ids[1], f64::INFINITY), &log.names));
        } else if weight.is_some() {
            let is_new = network.set_arc(present, ends, weight)?.is_none();
            ids.iter().for_each(|&id| degrees[id as usize] += usize::from(is_new));
        } else if network.weight(present, ends)?.is_some() {
            network.remove_arc(present, ends)?;
            for (id, name) in ids.into_iter().zip(ends) {
                degrees[id as usize] -= 1;
                if degrees[id as usize] == 0 {
                    network.remove_node(present, name)?;
                }
            }
        }
        Ok(())
    }

    /// Chooses `k` seeds in the present window, or all that can be had. The nodes that the question
    /// names count only while they have an arc.
    pub fn select(
        &mut self,
        question: &Question<String>,
        watcher: Watcher<'_>,
    ) -> Result<Window, Notice> {
        let mut question = question.among(|name| self.present.id(name));
        let found = self
            .choose(&mut question, watcher)
            .and_then(|selection| Ok((self.judge_last(question, &selection, watcher)?, selection)));
        let (previous, selection) =
            found.map_err(|error| self.in_window(explain(error, &self.present)))?;
        let (time, graph) = (self.schedule.end(self.entered - 1), self.network.graph());
        let (previous_spread, previous_standard_error) = previous.unzip();
        self.last = Some(selection.seeds.clone());
        Ok(Window {
            time,
            nodes: graph.node_count(),
            arcs: graph.arc_count(),
            selection,
            previous_spread,
            previous_standard_error,
            is_partial: self.entered == self.schedule.count(),
        })
    }

    /// The spread of the last window's seeds in this one, and its standard error. A seed without an
    /// arc counts for nothing.
    fn judge_last(
        &self,
        mut question: Question,
        now: &Selection,
        watcher: Watcher<'_>,
    ) -> Result<Option<(f64, f64)>, Error> {
        let Some(last) = &self.last else { return Ok(None) };
        let [mut then, mut seeds] = [last, &now.seeds].map(|names| {
            let seeds = names.iter().filter_map(|name| self.present.id(name));
            seeds.chain(question.given.iter().copied()).collect::<Vec<_>>()
        });
        then.sort_unstable();
        seeds.sort_unstable();
        if then.is_empty() {
            return Ok(Some((0.0, 0.0)));
        } else if then == seeds {
            return Ok(Some((now.spread, now.standard_error)));
        }
        let mut simulate = |count: u64| {
            (question.simulations, question.seed) =
                (Some(count), question.seed.wrapping_add(self.entered as u64));
            question.spread(self.network.graph(), &then, &Details::default(), watcher)
        };
        let trial = simulate(TRIAL_CASCADES)?;
        let times = (trial.standard_error / (PREVIOUS_ERROR * trial.spread)).powi(2).max(1.0);
        let found = simulate((times * TRIAL_CASCADES as f64).min(MOST_CASCADES) as u64)?;
        Ok(Some((found.spread, found.standard_error)))
    }

    fn choose(
        &mut self,
        question: &mut Question,
        watcher: Watcher<'_>,
    ) -> Result<Selection, Error> {
        let nodes = self.network.graph().node_count();
        question.keep = self.schedule.count() > 1;
        question.k = question.k.min(nodes);
        while nodes > 0 && (question.k > 0 || question.costs.is_some()) {
            match self.network.select(question, watcher) {
                Ok(found) => {
                    return Ok(Selection::new(found, |seed| self.present.name(seed).into_owned()));
                }
                Err(Error::TooFewCandidates { candidates, .. }) => question.k = candidates,
                Err(Error::NothingFits(_)) => break,
                Err(error) => return Err(error),
            }
        }
        // Where there is nothing to choose, no choice is better.
        let cost = question.costs.as_ref().map(|_| 0.0);
        let none = Selection { approximation: 1.0, cost, ..Selection::default() };
        if question.given.is_empty() {
            return Ok(none);
        }
        let Spread { spread, standard_error, .. } =
            question.spread(self.network.graph(), &question.given, &Details::default(), watcher)?;
        Ok(Selection { spread, standard_error, ..none })
    }

    fn in_window(&self, error: Notice) -> Notice {
        let end = self.schedule.end(self.entered - 1);
        Notice::at(format!("{}, the window that ends at {end}", self.file), error)
    }
}
