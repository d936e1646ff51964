//! What a fork does to an object.
//!
//! Only the forking thread lives on in the child. A lock that another thread held is never
//! released there, and what it guards may be half changed. So an object looks at its lock when a
//! process first uses it.

use std::sync::atomic::{AtomicU64, Ordering};

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::scalars::as_weight;

/// A random number for this process; or 0 in the one that imported the module.
static PROCESS: AtomicU64 = AtomicU64::new(0);

/// Tells the module that this is the child of a fork.
#[pyfunction]
pub(crate) fn note_fork(random: u64) {
    PROCESS.store(random, Ordering::Relaxed);
}

/// Makes the lookups in NumPy that are done on first use. They take locks too, and let go of the
/// GIL, so a child that was forked in the middle of one would wait for ever.
pub(crate) fn prepare(py: Python<'_>) -> PyResult<()> {
    let array = vec![0.0].into_pyarray(py).into_any();
    as_weight(&array);
    array.extract::<PyReadonlyArray1<'_, f64>>()?;
    Ok(())
}

/// The process that last used an object.
pub(crate) struct Home(AtomicU64);

impl Default for Home {
    fn default() -> Self {
        Self(AtomicU64::new(PROCESS.load(Ordering::Relaxed)))
    }
}

impl Home {
    /// Comes before each use of the object's lock. In a new process, `adopt` gets the process's
    /// random number, and says without waiting whether the object is usable. The GIL keeps other
    /// threads out meanwhile.
    #[inline]
    pub(crate) fn check(&self, _: Python<'_>, adopt: impl FnOnce(u64) -> bool) -> PyResult<()> {
        let process = PROCESS.load(Ordering::Relaxed);
        if self.0.load(Ordering::Relaxed) != process {
            if !adopt(process) {
                return Err(PyRuntimeError::new_err(
                    "another thread was using this object when the process was forked: \
                     fork while it is idle, or start the workers with \"spawn\"",
                ));
            }
            self.0.store(process, Ordering::Relaxed);
        }
        Ok(())
    }
}
