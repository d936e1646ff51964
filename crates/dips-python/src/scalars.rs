//! Single numbers of Python or NumPy, read without making an array. All else is left to Python.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyFloat, PyInt, PyType};

fn is_numpy(value: &Bound<'_, PyAny>, class: &PyOnceLock<Py<PyType>>, name: &str) -> bool {
    let class = class.import(value.py(), "numpy", name);
    class.and_then(|class| value.get_type().is_subclass(class)).unwrap_or(false)
}

fn as_integer(value: &Bound<'_, PyAny>) -> Option<i64> {
    static INTEGER: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    let is_integer = value.is_instance_of::<PyInt>() || is_numpy(value, &INTEGER, "integer");
    is_integer.then(|| value.extract().ok())?
}

pub(crate) fn as_id(value: &Bound<'_, PyAny>) -> Option<usize> {
    as_integer(value)?.try_into().ok()
}

pub(crate) fn as_weight(value: &Bound<'_, PyAny>) -> Option<f64> {
    static FLOATING: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    if value.is_exact_instance_of::<PyFloat>() || is_numpy(value, &FLOATING, "floating") {
        return value.extract().ok();
    }
    as_integer(value).map(|number| number as f64)
}
