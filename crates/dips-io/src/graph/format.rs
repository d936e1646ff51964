//! The formats, and their names.

use crate::Result;
use std::str::FromStr;

/// How a file lays out a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
}

impl Format {
    /// The name of each format.
    pub const NAMES: [&str; 10] = [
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
    ];

    /// The formats, in the order of [`Self::NAMES`].
    pub const ALL: [Self; 10] = [
        Self::Edges,
        Self::Adjacency,
        Self::Matrix,
        Self::Sif,
        Self::Pajek,
        Self::Metis,
        Self::Dimacs,
        Self::Gml,
        Self::Graphml,
        Self::Gexf,
    ];
}

impl FromStr for Format {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let at = Self::NAMES.iter().position(|name| name.eq_ignore_ascii_case(text));
        at.map(|at| Self::ALL[at])
            .ok_or_else(|| format!("expected one of {}", Self::NAMES.join(", ")))
    }
}
