//! The libraries' notices as Python's errors and warnings. A remedy is spelled with keywords.

use dips_notice::{Kind, Notice, Setting, Value};
use pyo3::exceptions::{PyKeyError, PyValueError};
use pyo3::prelude::*;

/// A Python error, into which `?` also turns those of the libraries.
pub(crate) struct Failure(PyErr);

pub(crate) type Result<T = ()> = std::result::Result<T, Failure>;

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        failure.0
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Notice> for Failure {
    fn from(error: Notice) -> Self {
        let text = error.worded(keyword);
        Self(match error.kind {
            Kind::Io(kind) => std::io::Error::new(kind, text).into(),
            Kind::Unknown => PyKeyError::new_err(text),
            _ => PyValueError::new_err(text),
        })
    }
}

impl From<pythonize::PythonizeError> for Failure {
    fn from(error: pythonize::PythonizeError) -> Self {
        Self(error.into())
    }
}

impl From<dips_survey::Error> for Failure {
    fn from(error: dips_survey::Error) -> Self {
        Notice::from(error).into()
    }
}

/// The texts of the warnings that the package gives for `notices`.
pub(crate) fn warnings(notices: &[Notice]) -> Vec<String> {
    notices.iter().map(|notice| notice.worded(keyword)).collect()
}

/// The settings of the readers that only the command has.
const COMMAND_ONLY: [&str; 4] = ["rows", "separator", "skip", "updates"];

fn keyword(Setting { name, value }: &Setting) -> String {
    match value {
        _ if COMMAND_ONLY.contains(name) => format!("the command's --{name}"),
        Value::Any => format!("`{name}`"),
        Value::On | Value::Bool(true) => format!("{name}=True"),
        Value::Bool(false) => format!("{name}=False"),
        Value::Number(number) => format!("{name}={number}"),
        Value::Text(text) => format!("{name}={text:?}"),
    }
}
