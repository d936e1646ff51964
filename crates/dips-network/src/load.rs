//! From the rows of a file to a graph.

use std::io::ErrorKind;
use std::sync::atomic::Ordering;

use dips_im::internal::Builder;
use dips_im::{Error, Graph, Node};
use dips_io::graph::{EdgeList, Names, Options, Rule, read_in_blocks};
use dips_io::{Input, shortest};
use dips_notice::{Kind, Notice, quote, switch};

use crate::direction::{Mirrors, Ways, ends, is_both_ways};
use crate::{ArcKind, check_room, explain};

/// Memory is checked whenever the rows have grown by so many bytes. As much again is for buffers.
const STEP: usize = 1 << 27;
/// The bytes of a node, with its name and with what a selection keeps for it; and of an arc.
const NODE_BYTES: usize = 116;
const ARC_BYTES: [f64; 2] = [4.3, 12.5];

/// A graph, as a file and the user's options describe it.
pub struct Loaded {
    /// The graph.
    pub graph: Graph,
    /// The names of its nodes.
    pub names: Names,
    /// What its arcs are like.
    pub kind: ArcKind,
    /// What the user should know about how the file was read.
    pub notices: Vec<Notice>,
    /// What the graph holds, in a line.
    pub summary: String,
}

/// The first row that is no loop.
struct FirstArc {
    ends: [Node; 2],
    value: Option<f64>,
    is_both_ways: bool,
}

/// The rows of a file, as far as it has been read.
struct Rows<'a> {
    options: &'a Options,
    /// Those that go one way, and those that go both. Only the end shows if those list each edge twice.
    builders: [Builder; 2],
    is_weighted: bool,
    ways: Ways,
    mirrors: Mirrors,
    first: Option<FirstArc>,
    /// Their bytes when memory was last checked.
    checked: usize,
}

impl<'a> Rows<'a> {
    fn new(list: &EdgeList, options: &'a Options) -> Self {
        let is_weighted = own_values(list).is_some();
        let weights = ArcKind::of(list, Ways::default(), options).weights();
        let builders = [(); 2].map(|()| Builder::new(weights, is_weighted));
        let (ways, mirrors, first, checked) = Default::default();
        Self { options, builders, is_weighted, ways, mirrors, first, checked }
    }

    fn take(&mut self, block: &EdgeList) {
        self.ways.note(block, self.options);
        let (values, mut is_first) = (own_values(block), self.first.is_none() || block.leads);
        for row in 0..block.sources.len() {
            let [source, target] = ends(block, row, self.options);
            let is_both_ways = is_both_ways(block, row, self.options);
            let value = values.map(|values| values[row]);
            self.builders[usize::from(is_both_ways)].push(source, target, value.unwrap_or(1.0));
            if let Some(value) = value.filter(|_| is_both_ways) {
                self.mirrors.note(source, target, value);
            }
            if is_first && source != target {
                self.first = Some(FirstArc { ends: [source, target], value, is_both_ways });
                is_first = false;
            }
        }
    }

    /// Fails if no graph of so many `nodes` can be made of them, where a row that goes both ways is
    /// so many `arcs`. They are this `share` of the file, if that is known.
    fn check(&mut self, nodes: usize, arcs: usize, share: Option<f64>) -> Result<(), Notice> {
        let [one, both] = [0, 1].map(|at| self.builders[at].held());
        let (held, coming) = (one.1 + both.1, (arcs - 1) * both.1);
        if held + coming < self.checked + STEP {
            return Ok(());
        }
        self.checked = held;
        let arcs = (one.0 + arcs * both.0) as f64;
        let peak = (NODE_BYTES * nodes) as f64 + ARC_BYTES[usize::from(self.is_weighted)] * arcs;
        let more = (peak as usize).saturating_sub(held).max(coming) + 2 * STEP;
        let Err(Error::OutOfMemory { free, .. }) = check_room(more as u64) else { return Ok(()) };
        let [needed, room] = [more as f64, free as f64].map(|bytes| (held as f64 + bytes) / 1e9);
        let whole = match share {
            Some(share) if share < 0.95 => format!(", and all may need {:.1} GB", needed / share),
            _ => String::new(),
        };
        let cause = format!(
            "the graph does not fit in {room:.1} GB of memory: its first {arcs} arcs need {needed:.1} GB{whole}"
        );
        let error = Notice::new(Kind::Io(ErrorKind::OutOfMemory), cause);
        Err(match self.is_weighted {
            true => error.remedy("{} takes half as much", [switch("unweighted")]),
            false => error,
        })
    }
}

/// The values of the rows, unless a rule stands in their place.
pub(crate) fn own_values(list: &EdgeList) -> Option<&[f64]> {
    list.values.as_deref().filter(|_| list.rule.is_none())
}

/// Reads a graph.
pub fn load(input: Input, options: &Options) -> Result<Loaded, Notice> {
    let (file, (size, position), mut rows) = (input.name().to_owned(), input.progress(), None);
    let mut list = read_in_blocks(input, options, |block| {
        let rows = rows.get_or_insert_with(|| Rows::new(block, options));
        rows.take(block);
        let share = size.map(|size| position.load(Ordering::Relaxed) as f64 / size as f64);
        rows.check(block.names.id_bound(), 1, share)
    })?;
    let mut rows = rows.unwrap_or_else(|| Rows::new(&list, options));
    let (ways, nodes) = (rows.ways.finish(&list, options), list.names.id_bound());
    let (kind, has_values) = (ArcKind::of(&list, ways, options), own_values(&list).is_some());
    // Without values it does not matter, since a repeat counts once.
    let is_listed_twice = has_values && rows.mirrors.pair_off();
    if is_listed_twice {
        let cause =
            "every undirected row has its mirror, with the same value, so each pair is one edge";
        list.notices.push(Notice::guess(cause));
    }
    rows.check(nodes, if is_listed_twice { 1 } else { 2 }, None).map_err(|it| it.in_file(&file))?;
    let [mut builder, both_ways] = rows.builders;
    builder.append(both_ways, !is_listed_twice);
    let described = describe(&list, ways, kind, ["weights", "equal weights"]);
    let EdgeList { names, notices, .. } = list;
    let values = kind.values(has_values, (0..nodes as Node).map(|id| names.name(id)));
    let built = builder.finish(nodes, &values, kind.is_undirected);
    let (graph, tidied) = built.map_err(|error| explain(error, &names).in_file(&file))?;
    let summary = format!(
        "{file}: {} nodes, {} arcs ({described}); {} loops dropped, {} repeats merged{}",
        graph.node_count(),
        graph.arc_count(),
        tidied.loops,
        tidied.repeats,
        rows.first.map_or(String::new(), |first| first.describe(&names, kind, has_values)),
    );
    Ok(Loaded { graph, names, kind, notices, summary })
}

/// The direction and the values of the rows, with the caller's words for weights and for none.
pub(crate) fn describe(list: &EdgeList, ways: Ways, kind: ArcKind, words: [&str; 2]) -> String {
    let ways = ways.word();
    match (kind.rule, &list.values) {
        (Some(Rule::Same(p)), _) => format!("{ways}, probability {p}"),
        (Some(Rule::Trivalency), _) => format!("{ways}, trivalency"),
        (None, Some(_)) if kind.are_probabilities => format!("{ways}, probabilities"),
        (None, values) => format!("{ways}, {}", words[usize::from(values.is_none())]),
    }
}

impl FirstArc {
    /// The end of the summary.
    fn describe(&self, names: &Names, kind: ArcKind, has_values: bool) -> String {
        let [source, target] = self.ends.map(|node| quote(&names.name(node)));
        let arrow = if self.is_both_ways { '↔' } else { '→' };
        let by_rule = kind.rule.map(|_| kind.default_weight(names, self.ends));
        let value = self.value.filter(|_| has_values).or(by_rule);
        let word = if kind.are_probabilities { "probability" } else { "weight" };
        let value = value.map_or(String::new(), |value| format!(", {word} {}", shortest(value)));
        format!("; first arc {source} {arrow} {target}{value}")
    }
}
