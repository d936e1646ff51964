//! `dips_sampling._native`: the libraries, over plain arrays. The Python package gives them a face.

mod fork;
mod graph;
mod index;
mod integers;
mod interrupt;
mod lock;
mod map;
mod messages;
mod nodes;
mod random;
mod reading;
mod rows;
mod scalars;
mod survey;
mod texts;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

fn value_error(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

fn to_bytes(value: &impl serde::Serialize) -> PyResult<Vec<u8>> {
    postcard::to_allocvec(value).map_err(value_error)
}

fn from_bytes<T: serde::de::DeserializeOwned>(bytes: &[u8]) -> PyResult<T> {
    match postcard::take_from_bytes(bytes) {
        Ok((value, [])) => Ok(value),
        _ => Err(value_error("the stored data is damaged, or does not fit in memory")),
    }
}

// What an object does after a fork, and the package's own dictionaries, rely on the GIL. So a
// free-threaded Python turns it on for this module.
#[pymodule(gil_used = true)]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        fork::note_fork,
        graph::Graph,
        index::Index,
        integers::Integers,
        lock::Lock,
        map::Map,
        reading::{read_graph, select_windows},
        survey::{Plan, Reservoir, estimate, twin_groups},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const SECOND_PHASE: &str = dips_survey::SECOND_PHASE;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        crate::fork::prepare(module.py())
    }
}
