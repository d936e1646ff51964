//! From the rows of a file to a graph.

use dips_im::{Arcs, Graph, Weights};

use super::{EdgeList, Names, Options, Rule, Values, read};
use crate::{Error, Input, Result};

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
    pub notices: Vec<String>,
    /// What the graph holds, in a line.
    pub summary: String,
}

/// Reads a graph.
pub fn load(input: Input, options: &Options) -> Result<Loaded> {
    let file = input.name().to_owned();
    let EdgeList { names, sources, targets, values, rule, is_undirected, notices, .. } =
        read(input, options)?;
    let is_undirected = is_undirected || options.undirected;
    let arcs = Arcs::new(names.id_bound(), sources, targets).undirected(is_undirected);
    let (arcs, kind) = match (rule, values, &options.values) {
        (Some(Rule::Same(p)), ..) => (arcs.probability(p), format!("probability {p}")),
        (Some(Rule::Trivalency), ..) => {
            let all = (0..names.id_bound() as u32).map(|id| names.name(id));
            (arcs.trivalency(all), "trivalency".to_owned())
        }
        (_, Some(values), Values::Probabilities(_)) => {
            (arcs.weighted(Weights::Probabilities, values), "probabilities".to_owned())
        }
        (_, Some(values), _) => (arcs.weighted(Weights::Relative, values), "weights".to_owned()),
        _ => (arcs, "equal weights".to_owned()),
    };
    let (graph, tidied) = Graph::from_arcs(arcs).map_err(|error| match error {
        dips_im::Error::InvalidWeight(source, target, _) => {
            let (source, target) = (names.name(source), names.name(target));
            let cause =
                format!("the weights of {source:?} → {target:?} add up past the largest float");
            Error::at(file.clone(), cause)
        }
        other => Error::at(file.clone(), other.to_string()),
    })?;
    let summary = format!(
        "{file}: {} nodes, {} arcs ({}, {kind}); {} loops dropped, {} repeats merged",
        graph.node_count(),
        graph.arc_count(),
        if is_undirected { "undirected" } else { "directed" },
        tidied.loops,
        tidied.repeats,
    );
    Ok(Loaded { graph, names, is_undirected, rule, notices, summary })
}
