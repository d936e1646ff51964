//! Estimation, over columns.

use dips_survey::{Carried, Estimates, Estimation};
use pyo3::prelude::*;
use pythonize::pythonize;

use crate::messages::{Result, warnings};
use crate::rows::{Batch, Numeric};

/// The warning of two `things` whose `labels` look alike, if there are such.
#[pyfunction]
pub(crate) fn twins(things: &str, labels: Vec<String>) -> Vec<String> {
    warnings(dips_io::twins(things, labels.iter().map(String::as_str), true).as_slice())
}

/// What a sample's metadata says of its design.
#[pyfunction]
pub(crate) fn design_note(exact_size: Option<u64>, strata: Vec<String>) -> String {
    Carried::note(exact_size, strata)
}

/// See [`dips_survey::Assumed`].
#[pyclass(frozen, module = "dips_sampling._native")]
pub(crate) struct Assumed(dips_survey::Assumed);

#[pymethods]
impl Assumed {
    #[new]
    fn new(is_said: bool, strata: Vec<usize>, note: Option<&str>, names: Vec<String>) -> Self {
        Self(dips_survey::Assumed::new(is_said, strata, note, &names))
    }

    fn strata(&self) -> Vec<usize> {
        self.0.strata.clone()
    }
}

/// The columns of a sample, as `estimate` hands them over.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Sample<'py> {
    probability: Numeric<'py>,
    is_weight: bool,
    values: Vec<Numeric<'py>>,
    per: Option<Numeric<'py>>,
    known_total: Option<f64>,
    strata: Vec<Bound<'py, PyAny>>,
    /// The number of each row's group, and of its category unless that is skipped.
    groups: Option<Vec<usize>>,
    categories: Option<Vec<Option<usize>>>,
    /// How many samples the table holds.
    samples: u64,
    skips_missing: bool,
}

/// For each value, a list of each group, category and the fields of its result; and the warnings.
#[pyfunction]
pub(crate) fn estimate<'py>(
    py: Python<'py>,
    sample: Sample<'py>,
    assumed: &Assumed,
    confidence: f64,
) -> Result<(Bound<'py, PyAny>, Vec<String>)> {
    let Sample { probability, values, groups, categories, .. } = &sample;
    let mut batch = Batch::new(probability.1.as_array().len(), Some(0));
    let estimation = Estimation {
        probability: batch.add_numbers(Some(probability))?.unwrap_or(0),
        is_weight: sample.is_weight,
        per: batch.add_numbers(sample.per.as_ref())?,
        values: (values.iter().filter_map(|value| batch.add_numbers(Some(value)).transpose()))
            .collect::<PyResult<_>>()?,
        known_total: sample.known_total,
        has_categories: categories.is_some(),
        strata: batch.add_texts(&sample.strata)?,
        skips_missing: sample.skips_missing,
        may_have_notes: false,
    };
    let mut estimators = estimation.estimators(estimation.target(groups.is_some())?);
    if groups.is_none() {
        estimators.iter_mut().for_each(|estimator| _ = estimator.expect(0));
    }
    estimation.add(&mut estimators, &batch.all(), |row| {
        Ok((groups.as_ref().map_or(0, |it| it[row]), categories.as_ref().and_then(|it| it[row])))
    })?;
    let (is_fixed, notice) = assumed.0.settle(estimators[0].rows(), sample.samples);
    let estimates = estimators.into_iter().map(|it| it.estimates(is_fixed, confidence));
    let estimates = estimates.collect::<std::result::Result<Vec<_>, _>>()?;
    let names: Vec<_> = values.iter().map(|value| value.0.trim_matches('\'').to_owned()).collect();
    let notices: Vec<_> =
        notice.into_iter().chain(Estimates::notices(&estimates, &names)).collect();
    let figures: Vec<Vec<_>> = estimates.iter().map(|it| it.iter().collect()).collect();
    Ok((pythonize(py, &figures)?, warnings(&notices)))
}
