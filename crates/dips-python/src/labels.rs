//! Ids and strata as the text that the `dips` command would read in a file.

use std::fmt::Write;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat, PyString};

/// A column of texts, end to end. Without any, every row has the empty one.
#[derive(Default)]
pub(crate) struct Labels {
    text: String,
    ends: Vec<usize>,
}

impl Labels {
    /// From `None`, an array of whole numbers, or any values, of which `None` and NaN are empty.
    pub(crate) fn new(column: Option<&Bound<'_, PyAny>>) -> PyResult<Self> {
        let mut labels = Self::default();
        let Some(column) = column else { return Ok(labels) };
        if let Ok(numbers) = column.extract::<PyReadonlyArray1<'_, i64>>() {
            numbers.as_array().iter().for_each(|number| labels.push(number));
            return Ok(labels);
        }
        for value in column.try_iter()? {
            let value = value?;
            if let Ok(text) = value.cast::<PyString>() {
                labels.push(text.to_str()?.trim());
            } else if let Ok(number) = value.cast::<PyFloat>() {
                labels.push(if number.value().is_nan() {
                    String::new()
                } else {
                    dips_io::shortest(number.value())
                });
            } else if let Ok(truth) = value.cast::<PyBool>() {
                labels.push(truth.is_true());
            } else if value.is_none() {
                labels.push("");
            } else {
                labels.push(value.str()?.to_str()?.trim());
            }
        }
        Ok(labels)
    }

    fn push(&mut self, label: impl std::fmt::Display) {
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{label}");
        self.ends.push(self.text.len());
    }

    pub(crate) fn get(&self, row: usize) -> &str {
        let start = row.checked_sub(1).and_then(|before| self.ends.get(before));
        self.ends.get(row).map_or("", |&end| &self.text[start.copied().unwrap_or(0)..end])
    }
}
