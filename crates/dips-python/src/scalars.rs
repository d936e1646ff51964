//! Single numbers of Python or NumPy, read without making an array. All else is left to Python.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyFloat, PyInt, PyType};

/// One of NumPy's abstract classes of scalars, and its commonest member, which is quicker to spot.
struct Family {
    names: [&'static str; 2],
    classes: [PyOnceLock<Py<PyType>>; 2],
}

static INTEGER: Family = Family::new("integer", "int64");
static FLOATING: Family = Family::new("floating", "float32");

impl Family {
    const fn new(all: &'static str, commonest: &'static str) -> Self {
        Self { names: [all, commonest], classes: [PyOnceLock::new(), PyOnceLock::new()] }
    }

    #[inline]
    fn has(&self, value: &Bound<'_, PyAny>) -> bool {
        let class = |at: usize| self.classes[at].import(value.py(), "numpy", self.names[at]);
        class(1).is_ok_and(|commonest| value.is_exact_instance(commonest))
            || class(0).and_then(|all| value.get_type().is_subclass(all)).unwrap_or(false)
    }
}

fn as_integer(value: &Bound<'_, PyAny>) -> Option<i64> {
    (value.is_instance_of::<PyInt>() || INTEGER.has(value)).then(|| value.extract().ok())?
}

pub(crate) fn as_id(value: &Bound<'_, PyAny>) -> Option<usize> {
    as_integer(value)?.try_into().ok()
}

pub(crate) fn as_weight(value: &Bound<'_, PyAny>) -> Option<f64> {
    if value.is_exact_instance_of::<PyFloat>() || FLOATING.has(value) {
        return value.extract().ok();
    }
    as_integer(value).map(|number| number as f64)
}
