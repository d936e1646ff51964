//! What the arcs of a graph are like, whether they are loaded or come one by one.

use dips_im::internal::Values;
use dips_im::{Arcs, Error, Graph, Node, Tidied, Weights};
use dips_io::graph::{EdgeList, Rule};
use dips_notice::Notice;
use serde::{Deserialize, Serialize};

use crate::NodeNames;

/// What holds for all arcs of a graph. Python's pickles store it, so its serde form is fixed.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct ArcKind {
    /// Whether each arc comes with its reverse.
    #[serde(rename = "undirected")]
    pub is_undirected: bool,
    /// Whether their weights are probabilities, and not shares of a node's in-weight.
    #[serde(rename = "probabilities")]
    pub are_probabilities: bool,
    /// What gives a probability to an arc that has none of its own.
    pub rule: Option<Rule>,
}

impl ArcKind {
    pub(crate) fn of(&EdgeList { is_undirected, are_probabilities, rule, .. }: &EdgeList) -> Self {
        Self { is_undirected, are_probabilities, rule }
    }

    pub(crate) fn weights(self) -> Weights {
        if self.are_probabilities { Weights::Probabilities } else { Weights::Relative }
    }

    /// The weight of an arc that has none of its own.
    pub fn default_weight(self, names: &impl NodeNames, ends: [Node; 2]) -> f64 {
        match self.rule {
            None => 1.0,
            Some(Rule::Same(p)) => p,
            Some(Rule::Trivalency) => {
                let [source, target] = ends.map(|node| names.of(node).to_string());
                dips_im::trivalency(&source, &target, self.is_undirected)
            }
        }
    }

    /// Refuses a weight that no arc can have.
    #[inline]
    pub fn check(self, weight: f64) -> Result<(), Notice> {
        let (most, expected) = match self.are_probabilities {
            true => (1.0, "a probability, from 0 to 1"),
            false => (f64::MAX, "a weight, which is finite and not negative"),
        };
        match (0.0..=most).contains(&weight) {
            true => Ok(()),
            false => Err(format!("{weight:?} is not {expected}").into()),
        }
    }

    /// Where arcs get their weights, if they `have_own` or not. Only trivalency looks at the
    /// `names` of the nodes.
    pub(crate) fn values(
        self,
        have_own: bool,
        names: impl IntoIterator<Item: AsRef<str>>,
    ) -> Values {
        match self.rule {
            _ if have_own => Values::Own,
            Some(Rule::Same(p)) => Values::Same(p),
            Some(Rule::Trivalency) => Values::trivalency(names),
            None => Values::Same(1.0),
        }
    }

    /// The graph of `arcs` with their own `weights`, or else with the default ones.
    pub fn build(
        self,
        arcs: Arcs,
        weights: Option<Vec<f64>>,
        names: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<(Graph, Tidied), Error> {
        Graph::from_arcs(match (weights, self.rule) {
            (Some(weights), _) => arcs.weighted(self.weights(), weights),
            (None, Some(Rule::Same(p))) => arcs.probability(p),
            (None, Some(Rule::Trivalency)) => arcs.trivalency(names),
            (None, None) => arcs,
        })
    }
}
