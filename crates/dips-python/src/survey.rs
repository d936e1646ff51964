//! One-pass sampling and estimation, over columns.

use std::collections::BTreeMap;

use dips_survey::{Allocation, Design, Estimator, Numbers, Unit, repeated_id};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::labels::Labels;
use crate::{from_bytes, to_bytes, value_error};

/// Positions of rows, and their inclusion probabilities.
type Picked<'py> = (Bound<'py, PyArray1<i64>>, Bound<'py, PyArray1<f64>>);

fn picked(py: Python<'_>, rows: Vec<(i64, f64)>) -> Picked<'_> {
    let (positions, probabilities): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
    (positions.into_pyarray(py), probabilities.into_pyarray(py))
}

/// The columns of some rows, as Python has them.
#[derive(FromPyObject)]
pub(crate) struct Columns<'py> {
    /// NaN where missing.
    weights: PyReadonlyArray1<'py, f64>,
    ids: Option<Bound<'py, PyAny>>,
    strata: Option<Bound<'py, PyAny>>,
    numbers: Option<PyReadonlyArray1<'py, f64>>,
    seed: u64,
    /// Whether the rows are a whole table, so that their positions mean something.
    is_whole: bool,
}

/// A copy of [`Columns`] that needs no GIL.
struct Rows {
    weights: Vec<f64>,
    ids: Option<Labels>,
    strata: Labels,
    own_numbers: Option<Vec<f64>>,
    numbers: Numbers,
    is_whole: bool,
}

impl Rows {
    fn new(columns: Columns<'_>) -> PyResult<Self> {
        Ok(Self {
            weights: columns.weights.as_array().to_vec(),
            ids: columns.ids.map(|ids| Labels::new(Some(&ids))).transpose()?,
            strata: Labels::new(columns.strata.as_ref())?,
            own_numbers: columns.numbers.map(|numbers| numbers.as_array().to_vec()),
            numbers: Numbers::new(columns.seed),
            is_whole: columns.is_whole,
        })
    }

    fn id(&self, row: usize) -> &str {
        self.ids.as_ref().map_or("", |ids| ids.get(row))
    }

    /// Visits each row that has a weight, with its stratum.
    fn visit(&self, mut visit: impl FnMut(usize, &str, Unit)) -> PyResult<()> {
        for (row, &weight) in self.weights.iter().enumerate().filter(|(_, weight)| !weight.is_nan())
        {
            let number = match (&self.ids, &self.own_numbers) {
                (Some(ids), _) => Some(ids.get(row))
                    .filter(|id| !id.is_empty())
                    .map(|id| self.numbers.of_id(id))
                    .ok_or("the id is missing"),
                (_, Some(own)) => own
                    .get(row)
                    .copied()
                    .filter(|number| (0.0..1.0).contains(number))
                    .ok_or("the random number is not from 0 to below 1"),
                _ => Ok(self.numbers.of_row(row as u64)),
            };
            let place = || {
                if self.is_whole {
                    format!("row {row}")
                } else {
                    format!("a row of weight {weight}")
                }
            };
            let number = number.map_err(|cause| value_error(format!("{}: {cause}", place())))?;
            visit(
                row,
                self.strata.get(row),
                Unit { weight, number, order: if self.is_whole { row as u64 } else { 0 } },
            );
        }
        Ok(())
    }
}

/// The state of a pass. It keeps the ids of the rows that may be sampled.
#[pyclass(module = "dips_sampling._native")]
pub(crate) struct Reservoir {
    design: Design,
    state: dips_survey::Reservoir<String>,
}

impl Reservoir {
    fn take(&mut self) -> dips_survey::Reservoir<String> {
        std::mem::replace(&mut self.state, dips_survey::Reservoir::new(&self.design))
    }
}

#[pymethods]
impl Reservoir {
    #[new]
    fn new(
        size: f64,
        own_sizes: Vec<Bound<'_, PyAny>>,
        is_proportional: bool,
        is_exact: bool,
    ) -> PyResult<Self> {
        let own = own_sizes.iter().map(|pair| {
            Ok((Labels::new(Some(pair))?.get(0).to_owned(), pair.get_item(1)?.extract()?))
        });
        let own = own.collect::<PyResult<BTreeMap<String, f64>>>()?;
        let allocation =
            if is_proportional { Allocation::Proportional } else { Allocation::Each(own) };
        let design = Design::new(size, allocation, is_exact).map_err(value_error)?;
        Ok(Self { state: dips_survey::Reservoir::new(&design), design })
    }

    /// The weights have been checked: each is NaN, or finite and 0 or more.
    fn add(&mut self, py: Python<'_>, columns: Columns<'_>) -> PyResult<()> {
        let rows = Rows::new(columns)?;
        py.detach(|| {
            rows.visit(|row, stratum, unit| {
                self.state.offer(stratum, unit, || rows.id(row).to_owned())
            })
        })
    }

    /// For another process of the same release.
    fn dump(&mut self) -> PyResult<Vec<u8>> {
        self.state.sweep();
        to_bytes(&self.state)
    }

    fn merge(&mut self, dumped: &[u8]) -> PyResult<()> {
        let parts = [from_bytes(dumped)?, self.take()];
        self.state = dips_survey::Reservoir::merged(&self.design, parts);
        Ok(())
    }

    /// The plan, and the sample if the rows were a whole table.
    fn finish<'py>(&mut self, py: Python<'py>) -> PyResult<(Plan, Picked<'py>)> {
        let (plan, sample) = self.take().finish().map_err(value_error)?;
        if let Some((row, _)) =
            repeated_id(sample.iter().map(|sampled| &*sampled.item).filter(|id| !id.is_empty()))
        {
            let id = &sample[row].item;
            return Err(value_error(format!(
                "the id {id:?} is repeated, which ties sampled rows together"
            )));
        }
        Ok((
            Plan(plan),
            picked(
                py,
                sample.iter().map(|sampled| (sampled.order as i64, sampled.probability)).collect(),
            ),
        ))
    }
}

#[pyclass(frozen, module = "dips_sampling._native")]
pub(crate) struct Plan(dips_survey::Plan);

#[pymethods]
impl Plan {
    /// For another process of the same release.
    fn dump(&self) -> PyResult<Vec<u8>> {
        to_bytes(&self.0)
    }

    #[staticmethod]
    fn load(dumped: &[u8]) -> PyResult<Self> {
        from_bytes(dumped).map(Self)
    }

    fn notices(&self) -> Vec<String> {
        self.0.notices.clone()
    }

    /// The rows that are in the sample; or with `every`, all that have a weight.
    fn pick<'py>(
        &self,
        py: Python<'py>,
        columns: Columns<'_>,
        every: bool,
    ) -> PyResult<Picked<'py>> {
        let (rows, mut found) = (Rows::new(columns)?, Vec::new());
        py.detach(|| {
            rows.visit(|row, stratum, unit| {
                let p = if every {
                    Some(self.0.probability(stratum, unit.weight))
                } else {
                    self.0.sample(stratum, &unit)
                };
                found.extend(p.map(|p| (row as i64, p)));
            })
        })?;
        Ok(picked(py, found))
    }
}

/// A group's rows, and the value, standard error and interval of its total and of its mean.
type Figures = (u64, f64, f64, (f64, f64), f64, f64, (f64, f64));

/// The estimates of the groups `0..count`. The values and probabilities have been checked.
#[pyfunction]
pub(crate) fn estimate(
    values: PyReadonlyArray1<'_, f64>,
    probabilities: PyReadonlyArray1<'_, f64>,
    groups: Vec<usize>,
    count: usize,
    confidence: f64,
) -> PyResult<Vec<Figures>> {
    let reach = Estimator::reach(confidence).map_err(value_error)?;
    let mut estimators = vec![Estimator::default(); count];
    for ((&value, &p), group) in values.as_array().iter().zip(probabilities.as_array()).zip(groups)
    {
        estimators.get_mut(group).into_iter().for_each(|estimator| estimator.add(value, p));
    }
    let figures = estimators.iter().map(|estimator| estimator.estimate(reach)).map(
        |dips_survey::Estimate { rows, total, mean }| {
            (
                rows,
                total.value,
                total.standard_error,
                total.ends.into(),
                mean.value,
                mean.standard_error,
                mean.ends.into(),
            )
        },
    );
    Ok(figures.collect())
}
