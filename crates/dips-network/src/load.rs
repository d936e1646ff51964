//! From the rows of a file to a graph.

use dips_im::{Arcs, Graph, Weights};
use dips_io::graph::{EdgeList, Names, Options, Rule, Values, direction, read};
use dips_io::{Error, Input, Result, quote, shortest};

/// A graph, as a file and the user's options describe it.
pub struct Loaded {
    /// The graph.
    pub graph: Graph,
    /// The names of its nodes.
    pub names: Names,
    /// Whether each arc comes with its reverse.
    pub is_undirected: bool,
    /// What gave the arcs their probabilities, if no column did.
    pub rule: Option<Rule>,
    /// What the user should know about how the file was read.
    pub notices: Vec<dips_io::Notice>,
    /// What the graph holds, in a line.
    pub summary: String,
}

/// Reads a graph.
pub fn load(input: Input, options: &Options) -> Result<Loaded> {
    let file = input.name().to_owned();
    let mut list = read(input, options)?;
    list.are_probabilities |= matches!(options.values, Values::Probabilities(_));
    direction::overrule(&mut list, options);
    let first = first_arc(&list);
    let ways = direction_word(list.is_undirected, &list.both_ways);
    direction::resolve(&mut list);
    let EdgeList { names, sources, targets, values, rule, is_undirected, notices, .. } = list;
    let arcs = Arcs::new(names.id_bound(), sources, targets).undirected(is_undirected);
    let (arcs, kind) = match (rule, values, list.are_probabilities) {
        (Some(Rule::Same(p)), ..) => (arcs.probability(p), format!("probability {p}")),
        (Some(Rule::Trivalency), ..) => {
            let all = (0..names.id_bound() as u32).map(|id| names.name(id));
            (arcs.trivalency(all), "trivalency".to_owned())
        }
        (_, Some(values), true) => {
            (arcs.weighted(Weights::Probabilities, values), "probabilities".to_owned())
        }
        (_, Some(values), _) => (arcs.weighted(Weights::Relative, values), "weights".to_owned()),
        _ => (arcs, "equal weights".to_owned()),
    };
    let (graph, tidied) = Graph::from_arcs(arcs).map_err(|error| match error {
        dips_im::Error::InvalidWeight(source, target, _) => {
            Error::at(file.clone(), too_heavy(names.name(source), names.name(target)))
        }
        other => Error::at(file.clone(), other.to_string()),
    })?;
    let summary = format!(
        "{file}: {} nodes, {} arcs ({ways}, {kind}); {} loops dropped, {} repeats merged{first}",
        graph.node_count(),
        graph.arc_count(),
        tidied.loops,
        tidied.repeats,
    );
    Ok(Loaded { graph, names, is_undirected, rule, notices, summary })
}

/// The probability that `rule` gives to the arc between the nodes of these names.
pub fn probability(rule: Rule, source: &str, target: &str, is_undirected: bool) -> f64 {
    match rule {
        Rule::Same(p) => p,
        Rule::Trivalency => dips_im::trivalency(source, target, is_undirected),
    }
}

pub(crate) fn direction_word(is_undirected: bool, both_ways: &[bool]) -> &'static str {
    match (is_undirected, both_ways.is_empty()) {
        (true, _) => "undirected",
        (false, true) => "directed",
        (false, false) => "partly undirected",
    }
}

pub(crate) fn too_heavy(source: &str, target: &str) -> String {
    format!("the weights of {source:?} → {target:?} add up past the largest float")
}

/// The message for [`dips_im::Error::InWeightsAboveOne`] at the node of this name.
pub fn above_one(node: &str, sum: f64) -> String {
    format!(
        "the weights into node {node:?} add up to {}, but --model lt allows at most 1; \
         --weight takes them as shares",
        sum as f32
    )
}

/// The first row that is no loop, as the end of the summary.
fn first_arc(list: &EdgeList) -> String {
    let mut ends = list.sources.iter().zip(&list.targets);
    let Some(row) = ends.position(|(source, target)| source != target) else {
        return String::new();
    };
    let (source, target) = (list.names.name(list.sources[row]), list.names.name(list.targets[row]));
    let arrow = if direction::is_both_ways(list, row) { '↔' } else { '→' };
    let value = match (list.rule, &list.values) {
        (Some(rule), _) => Some(probability(rule, source, target, list.is_undirected)),
        (None, values) => values.as_ref().map(|values| values[row]),
    };
    let word = if list.are_probabilities { "probability" } else { "weight" };
    let value = value.map_or(String::new(), |value| format!(", {word} {}", shortest(value)));
    format!("; first arc {} {arrow} {}{value}", quote(source.as_bytes()), quote(target.as_bytes()))
}
