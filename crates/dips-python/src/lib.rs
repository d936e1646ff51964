//! `dips_sampling._native`: the libraries, over plain arrays. The Python package gives them a face.

mod estimate;
mod fork;
mod graph;
mod index;
mod integers;
mod interrupt;
mod lock;
mod map;
mod messages;
mod nodes;
mod question;
mod random;
mod reading;
mod rows;
mod scalars;
mod survey;
mod texts;

use std::ffi::OsString;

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

/// The `dips` command. See [`dips_cli::run`].
#[pyfunction]
fn run_command(py: Python<'_>, launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| dips_cli::run(launcher, arguments))
}

// What an object does after a fork, and the package's own dictionaries, rely on the GIL. So a
// free-threaded Python turns it on for this module.
#[pymodule(gil_used = true)]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        estimate::{Assumed, design_note, estimate, twins},
        fork::note_fork,
        graph::Graph,
        index::Index,
        integers::Integers,
        lock::Lock,
        map::Map,
        question::Question,
        reading::{read_graph, select_windows},
        run_command,
        survey::{Plan, Reservoir},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const DESIGN_KEY: &str = dips_io::table::DESIGN_KEY;
    #[pymodule_export]
    const SECOND_PHASE: &str = dips_survey::SECOND_PHASE;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        crate::fork::prepare(module.py())
    }
}
