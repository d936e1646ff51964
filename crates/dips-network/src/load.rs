//! From the rows of a file to a graph.

use dips_im::{Arcs, Graph};
use dips_io::graph::time::Times;
use dips_io::graph::{EdgeList, Names, Options, Rule, Values, direction, read_with_times};
use dips_io::{Input, shortest};
use dips_notice::{Notice, quote};

use crate::{ArcKind, explain};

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

/// Reads a graph.
pub fn load(input: Input, options: &Options) -> Result<Loaded, Notice> {
    let file = input.name().to_owned();
    let (mut list, _, kind) = read(input, options)?;
    let (first, described) = (first_arc(&list, kind), describe(&list, "weights", "equal weights"));
    direction::resolve(&mut list);
    let EdgeList { names, sources, targets, values, notices, .. } = list;
    let arcs = Arcs::new(names.id_bound(), sources, targets).undirected(kind.is_undirected);
    let built = kind.build(arcs, values, (0..names.id_bound() as u32).map(|id| names.name(id)));
    let (graph, tidied) = built.map_err(|error| explain(error, &names).in_file(&file))?;
    let summary = format!(
        "{file}: {} nodes, {} arcs ({described}); {} loops dropped, {} repeats merged{first}",
        graph.node_count(),
        graph.arc_count(),
        tidied.loops,
        tidied.repeats,
    );
    Ok(Loaded { graph, names, kind, notices, summary })
}

/// The rows of a file, in which what the user says has overruled what the file does.
pub(crate) fn read(input: Input, options: &Options) -> Result<(EdgeList, Times, ArcKind), Notice> {
    let (mut list, times) = read_with_times(input, options)?;
    list.are_probabilities |= matches!(options.values, Values::Probabilities(_));
    list.values = list.values.filter(|_| list.rule.is_none());
    direction::overrule(&mut list, options);
    let EdgeList { is_undirected, are_probabilities, rule, .. } = list;
    Ok((list, times, ArcKind { is_undirected, are_probabilities, rule }))
}

/// The direction and the values of the rows, with the caller's words for weights and for none.
pub(crate) fn describe(list: &EdgeList, weighted: &str, unweighted: &str) -> String {
    let ways = match (list.is_undirected, list.both_ways.is_empty()) {
        (true, _) => "undirected",
        (false, true) => "directed",
        (false, false) => "partly undirected",
    };
    match (list.rule, &list.values) {
        (Some(Rule::Same(p)), _) => format!("{ways}, probability {p}"),
        (Some(Rule::Trivalency), _) => format!("{ways}, trivalency"),
        (None, Some(_)) if list.are_probabilities => format!("{ways}, probabilities"),
        (None, Some(_)) => format!("{ways}, {weighted}"),
        (None, None) => format!("{ways}, {unweighted}"),
    }
}

/// The first row that is no loop, as the end of the summary.
fn first_arc(list: &EdgeList, kind: ArcKind) -> String {
    let mut ends = list.sources.iter().zip(&list.targets);
    let Some(row) = ends.position(|(source, target)| source != target) else {
        return String::new();
    };
    let ends = [list.sources[row], list.targets[row]];
    let [source, target] = ends.map(|node| quote(list.names.name(node)));
    let arrow = if direction::is_both_ways(list, row) { '↔' } else { '→' };
    let own = list.values.as_ref().map(|values| values[row]);
    let value = own.or(kind.rule.map(|_| kind.default_weight(&list.names, ends)));
    let word = if kind.are_probabilities { "probability" } else { "weight" };
    let value = value.map_or(String::new(), |value| format!(", {word} {}", shortest(value)));
    format!("; first arc {source} {arrow} {target}{value}")
}
