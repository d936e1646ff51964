//! From the rows of a file to a graph.

use std::hash::{BuildHasher, RandomState};
use std::io::ErrorKind;
use std::sync::atomic::Ordering;

use dips_im::internal::Builder;
use dips_im::{Error, Graph, Node};
use dips_io::graph::{Edge, EdgeList, Names, Options, Rule, read_in_blocks};
use dips_io::{Input, shortest};
use dips_notice::{Kind, Notice, quote, switch};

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

/// Tells whether rows pair off with mirrors of the same value, without keeping them: the hashes of
/// mirrors cancel. Under a random key, others do so with a chance of about 2^-64.
#[derive(Default)]
struct Mirrors {
    hasher: RandomState,
    balance: Option<u64>,
}

impl Mirrors {
    fn note(&mut self, [source, target]: [Node; 2], value: f64) {
        let edge = (source.min(target), source.max(target), (value + 0.0).to_bits());
        if source != target {
            let hash = self.hasher.hash_one(edge);
            let signed = if source < target { hash } else { hash.wrapping_neg() };
            self.balance = Some(signed.wrapping_add(self.balance.unwrap_or(0)));
        }
    }

    fn pair_off(&self) -> bool {
        self.balance == Some(0)
    }
}

/// The rows of a file, as far as it has been read.
struct Rows {
    /// Those that go one way, and those that go both. Only the end shows if those list each edge twice.
    builders: [Builder; 2],
    is_weighted: bool,
    mirrors: Mirrors,
    /// The first that is no loop.
    first: Option<Edge>,
    /// Their bytes when memory was last checked.
    checked: usize,
}

impl Rows {
    fn new(list: &EdgeList) -> Self {
        let (weights, is_weighted) = (ArcKind::of(list).weights(), list.values.is_some());
        let builders = [(); 2].map(|()| Builder::new(weights, is_weighted));
        Self { builders, is_weighted, mirrors: Mirrors::default(), first: None, checked: 0 }
    }

    fn take(&mut self, block: &EdgeList) {
        let mut is_first = self.first.is_none() || block.leads;
        for edge in block.edges() {
            let Edge { ends: [source, target], value, is_both_ways } = edge;
            self.builders[usize::from(is_both_ways)].push(source, target, value.unwrap_or(1.0));
            if let Some(value) = value.filter(|_| is_both_ways) {
                self.mirrors.note(edge.ends, value);
            }
            if is_first && source != target {
                self.first = Some(edge);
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

/// Reads a graph.
pub fn load(input: Input, options: &Options) -> Result<Loaded, Notice> {
    let (file, (size, position), mut rows) = (input.name().to_owned(), input.progress(), None);
    let mut list = read_in_blocks(input, options, |block| {
        let rows = rows.get_or_insert_with(|| Rows::new(block));
        rows.take(block);
        let share = size.map(|size| position.load(Ordering::Relaxed) as f64 / size as f64);
        rows.check(block.names.id_bound(), 1, share)
    })?;
    let mut rows = rows.unwrap_or_else(|| Rows::new(&list));
    let (kind, nodes, has_values) =
        (ArcKind::of(&list), list.names.id_bound(), list.values.is_some());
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
    let described = describe(&list, ["weights", "equal weights"]);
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
        rows.first.map_or(String::new(), |first| describe_first(first, &names, kind, has_values)),
    );
    Ok(Loaded { graph, names, kind, notices, summary })
}

/// The direction and the values of the rows, with the caller's words for weights and for none.
pub(crate) fn describe(list: &EdgeList, words: [&str; 2]) -> String {
    let ways = match list.is_undirected {
        true => "undirected",
        false if list.is_mixed() => "partly undirected",
        false => "directed",
    };
    match (list.rule, &list.values) {
        (Some(Rule::Same(p)), _) => format!("{ways}, probability {p}"),
        (Some(Rule::Trivalency), _) => format!("{ways}, trivalency"),
        (None, Some(_)) if list.are_probabilities => format!("{ways}, probabilities"),
        (None, values) => format!("{ways}, {}", words[usize::from(values.is_none())]),
    }
}

/// The end of the summary.
fn describe_first(first: Edge, names: &Names, kind: ArcKind, has_values: bool) -> String {
    let [source, target] = first.ends.map(|node| quote(&names.name(node)));
    let arrow = if first.is_both_ways { '↔' } else { '→' };
    let by_rule = kind.rule.map(|_| kind.default_weight(names, first.ends));
    let value = first.value.filter(|_| has_values).or(by_rule);
    let word = if kind.are_probabilities { "probability" } else { "weight" };
    let value = value.map_or(String::new(), |value| format!(", {word} {}", shortest(value)));
    format!("; first arc {source} {arrow} {target}{value}")
}
