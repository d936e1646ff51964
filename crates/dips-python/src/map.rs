//! The steps of a map on one key, which loops repeat: each is a single call from Python.

use std::sync::atomic::{AtomicUsize, Ordering};

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use pyo3::{PyTraverseError, PyVisit};

use crate::index::Index;
use crate::lock::Lock;

/// A view of the parts of a `PpsMap`: its lock, its index, each key's id and each id's key.
#[pyclass(frozen, module = "dips_sampling._native")]
pub(crate) struct Map {
    lock: Py<Lock>,
    index: Py<Index>,
    ids: Py<PyDict>,
    keys: Py<PyList>,
    last_drawn: AtomicUsize,
}

impl Map {
    /// The id of a key. That of the last draw needs no search, which saves three cache misses.
    fn id(&self, key: &Bound<'_, PyAny>) -> PyResult<Option<usize>> {
        let (last, keys) = (self.last_drawn.load(Ordering::Relaxed), self.keys.bind(key.py()));
        // `None` also stands in the list for a vacant id.
        if last < keys.len() && keys.get_item(last)?.is(key) && !key.is_none() {
            return Ok(Some(last));
        }
        self.ids.bind(key.py()).get_item(key)?.map(|id| id.extract()).transpose()
    }
}

#[pymethods]
impl Map {
    #[new]
    fn new(lock: Py<Lock>, index: Py<Index>, ids: Py<PyDict>, keys: Py<PyList>) -> Self {
        Self { lock, index, ids, keys, last_drawn: AtomicUsize::new(0) }
    }

    /// The weight of a key, if it is there.
    fn weight(&self, py: Python<'_>, key: &Bound<'_, PyAny>) -> PyResult<Option<f64>> {
        self.lock.get().hold(py, || match self.id(key)? {
            Some(id) => self.index.get().weight_of(py, id),
            None => Ok(None),
        })
    }

    /// As the index's, for a key that is there.
    fn try_set(&self, key: &Bound<'_, PyAny>, weight: &Bound<'_, PyAny>) -> PyResult<bool> {
        self.lock.get().hold(key.py(), || match self.id(key)? {
            Some(id) => self.index.get().try_set_of(id, weight),
            None => Ok(false),
        })
    }

    fn draw<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.lock.get().hold(py, || {
            let id = self.index.get().draw(py)?;
            self.last_drawn.store(id, Ordering::Relaxed);
            self.keys.bind(py).get_item(id)
        })
    }

    /// A key may refer to its map.
    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.ids)?;
        visit.call(&self.keys)
    }
}
