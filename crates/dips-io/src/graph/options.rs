//! The options of reading a graph.

use std::str::FromStr;

use serde::Deserialize;
use serde::de::value::{Error, StrDeserializer};

use super::time::TimeFormat;
use super::values::Values;
use crate::{Decimal, Encoding, TimeUnit};

/// What the user says about the file. The rest is found out.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The format.
    pub format: Option<Format>,
    /// The column of the nodes that arcs leave.
    pub source: Option<String>,
    /// The column of the nodes that arcs enter.
    pub target: Option<String>,
    /// The column of the times, if the file is a log.
    pub time: Option<String>,
    /// What a numeric time counts.
    pub time_unit: Option<TimeUnit>,
    /// How the times are written, if not as numbers or in ISO 8601.
    pub time_format: Option<TimeFormat>,
    /// The sheet of a workbook.
    pub sheet: Option<String>,
    /// Whether a row of an edge table that lacks an end, a value or a time is left out.
    pub skips_missing: bool,
    /// Whether each row is one arc, whatever the file says.
    pub directed: bool,
    /// Where the values of the arcs come from.
    pub values: Values,
    /// Whether each row is an arc both ways, whatever the file says.
    pub undirected: bool,
    /// Whether each arc is to lead from its row's target to its source.
    pub reverse: bool,
    /// Whether the first line is a header, of names or of counts.
    pub header: Option<bool>,
    /// The encoding.
    pub encoding: Option<Encoding>,
    /// The decimal mark.
    pub decimal: Option<Decimal>,
}

impl Options {
    /// Whether the rows go both ways, if the user says.
    pub(super) fn both_ways(&self) -> Option<bool> {
        (self.directed || self.undirected).then_some(self.undirected)
    }
}

/// How a file lays out a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    /// An arc a row.
    Edges,
    /// A node and its targets a line.
    Adjacency,
    /// A square matrix, whose rows are the sources.
    Matrix,
    /// Cytoscape's simple interaction format.
    Sif,
    /// Pajek's networks and projects.
    Pajek,
    /// The input of METIS.
    Metis,
    /// The graphs of the DIMACS challenges.
    Dimacs,
    /// The Graph Modelling Language.
    Gml,
    /// GraphML.
    Graphml,
    /// Gephi's exchange format.
    Gexf,
    /// The JSON of NetworkX and D3: a list of nodes, and one of links.
    #[serde(rename = "node-link")]
    NodeLink,
}

impl Format {
    /// The name of each format.
    pub const NAMES: [&str; 11] = [
        "edges",
        "adjacency",
        "matrix",
        "sif",
        "pajek",
        "metis",
        "dimacs",
        "gml",
        "graphml",
        "gexf",
        "node-link",
    ];
}

impl FromStr for Format {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::deserialize(StrDeserializer::<Error>::new(&text.to_ascii_lowercase()))
            .map_err(|_| format!("expected one of {}", Self::NAMES.join(", ")))
    }
}
