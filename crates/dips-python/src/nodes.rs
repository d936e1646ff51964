//! Python's own objects as the names of a graph's nodes.

use std::fmt::{Debug, Display};

use dips_im::Node;
use dips_network::NodeNames;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PySet};

use crate::messages::{Failure, Result};

/// A `Nodes` of the package.
#[derive(FromPyObject)]
pub(crate) struct Nodes<'py>(Bound<'py, PyAny>);

impl<'py> Nodes<'py> {
    pub(crate) fn py(&self) -> Python<'py> {
        self.0.py()
    }

    pub(crate) fn count(&self) -> PyResult<usize> {
        self.0.getattr("by_id")?.len()
    }
}

impl<'py> NodeNames for Nodes<'py> {
    type Name = Bound<'py, PyAny>;
    type Error = Failure;

    fn get(&self, name: &Self::Name) -> Result<Option<Node>> {
        let ids = self.0.getattr(pyo3::intern!(name.py(), "ids"))?;
        let id = ids.cast::<PyDict>().map_err(PyErr::from)?.get_item(name)?;
        Ok(id.map(|id| id.extract()).transpose()?)
    }

    fn of(&self, node: Node) -> impl Debug + Display {
        let py = self.0.py();
        let name = self.0.getattr(pyo3::intern!(py, "by_id")).and_then(|all| all.get_item(node));
        name.unwrap_or_else(|_| py.None().into_bound(py))
    }

    fn are_same(&self, names: [&Self::Name; 2]) -> Result<bool> {
        Ok(PySet::new(self.0.py(), names)?.len() == 1)
    }

    fn add(&mut self, name: &Self::Name, node: Node) -> Result {
        Ok(self.0.call_method1(pyo3::intern!(name.py(), "insert"), (name, node)).map(drop)?)
    }

    fn forget(&mut self, node: Node) -> Result {
        Ok(self.0.call_method1("remove", (node,)).map(drop)?)
    }
}
