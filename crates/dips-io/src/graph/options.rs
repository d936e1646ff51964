//! The options of reading a graph.

use super::format::Format;
use super::values::Values;
use crate::{Decimal, Encoding};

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
    /// Whether each row is one arc, whatever the file says.
    pub directed: bool,
    /// Where the values of the arcs come from.
    pub values: Values,
    /// Whether each row is an arc both ways, whatever the file says.
    pub undirected: bool,
    /// Whether the first line is a header, of names or of counts.
    pub header: Option<bool>,
    /// The encoding.
    pub encoding: Option<Encoding>,
    /// The decimal mark.
    pub decimal: Option<Decimal>,
}
