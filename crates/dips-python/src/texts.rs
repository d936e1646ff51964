//! Ids and strata as the text that the `dips` command would read in a file.

use std::borrow::Cow;
use std::cell::Cell;
use std::fmt::Write;

use arrow_array::RecordBatchReader;
use arrow_array::ffi_stream::RecordBatchStreamReader;
use arrow_schema::DataType;
use dips_io::table::Column;
use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyCapsule, PyFloat, PyString};

use crate::value_error;

/// One column.
pub(crate) enum Texts {
    /// End to end.
    Written { text: String, ends: Vec<usize> },
    /// Arrow's arrays, each with the number of rows up to its end.
    Arrays { chunks: Vec<(usize, Column)>, is_float: bool },
}

/// The label of one row's `values`.
pub(crate) fn label(values: &Bound<'_, PyAny>) -> PyResult<String> {
    let (texts, mut label) = (Texts::of_values(values)?, String::new());
    dips_survey::join(&mut label, (0..values.len()?).map(|at| texts.get(at, &Cell::new(0))));
    Ok(label)
}

impl Texts {
    pub(crate) fn new(column: &Bound<'_, PyAny>) -> PyResult<Self> {
        match column.hasattr("__arrow_c_stream__")? {
            true => Self::of_stream(column),
            false => Self::of_values(column),
        }
    }

    /// From an array of whole numbers, or any values, of which `None` and NaN are empty.
    fn of_values(column: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (mut text, mut ends) = (String::new(), Vec::new());
        let mut push = |label: &dyn std::fmt::Display| {
            // Writing to a string cannot fail.
            let _ = write!(text, "{label}");
            ends.push(text.len());
        };
        if let Ok(numbers) = column.extract::<PyReadonlyArray1<'_, i64>>() {
            numbers.as_array().iter().for_each(|number| push(number));
            return Ok(Self::Written { text, ends });
        }
        for value in column.try_iter()? {
            let value = value?;
            if let Ok(text) = value.cast::<PyString>() {
                push(&text.to_str()?.trim());
            } else if let Ok(number) = value.cast::<PyFloat>() {
                let number = Some(number.value()).filter(|number| !number.is_nan());
                push(&number.map(dips_io::shortest).unwrap_or_default());
            } else if let Ok(truth) = value.cast::<PyBool>() {
                push(&truth.is_true());
            } else if value.is_none() {
                push(&"");
            } else if value.get_type().name()? == "Decimal" {
                // Its `str` may have an exponent.
                push(&value.call_method1("__format__", ("f",))?);
            } else {
                push(&value.str()?.to_str()?.trim());
            }
        }
        Ok(Self::Written { text, ends })
    }

    /// From a table of one column, with no copy.
    #[allow(unsafe_code)]
    fn of_stream(table: &Bound<'_, PyAny>) -> PyResult<Self> {
        let capsule = table.call_method0("__arrow_c_stream__")?.cast_into::<PyCapsule>()?;
        let stream = capsule.pointer_checked(Some(c"arrow_array_stream"))?;
        // SAFETY: by Arrow's protocol a capsule of this name holds a stream, which its reader may
        // move out. That marks it as released, so the capsule does not free it again.
        let reader = unsafe { RecordBatchStreamReader::from_raw(stream.as_ptr().cast()) };
        let reader = reader.map_err(value_error)?;
        let schema = reader.schema();
        let field = schema.fields().first().ok_or_else(|| value_error("there is no column"))?;
        let kind = match field.data_type() {
            DataType::Dictionary(_, values) => values,
            kind => kind,
        };
        // Some libraries hand over a UUID as plain bytes, and each spells the others its own way.
        let is_unsure = matches!(kind, DataType::Duration(_) | DataType::Interval(_))
            || matches!(kind, DataType::FixedSizeBinary(_))
            || kind.is_binary()
            || kind.is_nested();
        let extension = field.extension_type_name().unwrap_or_default();
        if (is_unsure && extension != "arrow.uuid") || extension.starts_with("pandas.") {
            let name = field.name();
            return Err(PyTypeError::new_err(format!(
                "column {name:?}: ids of the type {kind} would not pick the same rows everywhere; \
                 cast them to a string"
            )));
        }
        let (mut chunks, mut end) = (Vec::new(), 0);
        for batch in reader {
            let array = batch.map_err(value_error)?.column(0).clone();
            end += array.len();
            chunks.push((end, Column::new(field, array).map_err(value_error)?));
        }
        Ok(Self::Arrays { chunks, is_float: kind.is_floating() })
    }

    /// The text of a row that is in the `chunk` or a later one.
    #[inline]
    pub(crate) fn get(&self, row: usize, chunk: &Cell<usize>) -> Cow<'_, str> {
        match self {
            Self::Written { text, ends } => {
                let start = row.checked_sub(1).and_then(|before| ends.get(before));
                ends.get(row).map_or("", |&end| &text[start.copied().unwrap_or(0)..end]).into()
            }
            Self::Arrays { chunks, is_float } => {
                while chunks.get(chunk.get()).is_some_and(|&(end, _)| end <= row) {
                    chunk.set(chunk.get() + 1);
                }
                let Some((_, column)) = chunks.get(chunk.get()) else { return Cow::Borrowed("") };
                let start = chunk.get().checked_sub(1).map_or(0, |before| chunks[before].0);
                match column.text(row - start) {
                    text if *is_float && text == "NaN" => Cow::Borrowed(""),
                    Cow::Borrowed(text) => Cow::Borrowed(text.trim()),
                    made => made,
                }
            }
        }
    }
}
