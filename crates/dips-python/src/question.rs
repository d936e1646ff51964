//! The settings of a selection or a simulation on a graph.

use std::fmt;

use dips_im::Node;
use pyo3::prelude::*;
use pythonize::depythonize;
use serde::Deserialize;

use crate::messages::{Result, warnings};

/// A node's id, or the `repr` of what is not a node.
#[derive(Deserialize)]
#[serde(untagged)]
enum Named {
    Known(Node),
    Absent(String),
}

impl Named {
    fn id(&self) -> Option<Node> {
        if let Self::Known(node) = *self { Some(node) } else { None }
    }
}

impl fmt::Debug for Named {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Known(node) => node.fmt(f),
            Self::Absent(name) => f.write_str(name),
        }
    }
}

/// It is made before the work starts, so that a warning can still stop that.
#[pyclass(frozen, module = "dips_sampling._native")]
pub(crate) struct Question {
    pub(crate) asked: dips_network::Question,
    pub(crate) threads: Option<usize>,
    #[pyo3(get)]
    warnings: Vec<String>,
}

#[pymethods]
impl Question {
    /// For a graph of so many `nodes`.
    #[new]
    fn new(fields: &Bound<'_, PyAny>, nodes: usize, threads: Option<usize>) -> Result<Self> {
        let named: dips_network::Question<Named> = depythonize(fields)?;
        let notices = named.check_names(Named::id, nodes)?;
        Ok(Self { asked: named.among(Named::id), threads, warnings: warnings(&notices) })
    }
}
