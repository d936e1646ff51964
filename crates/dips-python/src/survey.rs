//! One-pass sampling and estimation, over columns.

use std::collections::BTreeMap;

use dips_survey::{
    Allocation, Design, Estimate, Estimator, Frame, Method, Numbers, Size, repeated_id, shown,
};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

use crate::labels::Labels;
use crate::rows::{Columns, Rows};
use crate::{from_bytes, to_bytes, value_error};

type Positions<'py> = Bound<'py, PyArray1<i64>>;
/// Positions of rows, and their inclusion probabilities.
type Picked<'py> = (Positions<'py>, Bound<'py, PyArray1<f64>>);
/// It keeps the ids of the rows that may be sampled.
type State = dips_survey::Reservoir<String>;

fn picked(py: Python<'_>, rows: impl IntoIterator<Item = (u64, f64)>) -> Picked<'_> {
    let (positions, probabilities): (Vec<_>, Vec<_>) =
        rows.into_iter().map(|(row, p)| (row as i64, p)).unzip();
    (positions.into_pyarray(py), probabilities.into_pyarray(py))
}

fn check_ids<'a>(ids: impl Iterator<Item = &'a str> + Clone) -> PyResult<()> {
    let mut ids = ids.filter(|id| !id.is_empty());
    let repeated = repeated_id(ids.clone()).and_then(|(first, _)| ids.nth(first));
    repeated.map_or(Ok(()), |id| {
        Err(value_error(format!(
            "the id {} is repeated, which ties sampled rows together",
            shown(id)
        )))
    })
}

/// The state of a pass.
#[pyclass(module = "dips_sampling._native")]
pub(crate) struct Reservoir(State);

impl Reservoir {
    fn take(&mut self) -> State {
        let blank = State::new(self.0.design());
        std::mem::replace(&mut self.0, blank)
    }

    fn merge_all(&mut self, parts: Vec<State>) {
        let own = self.take();
        self.0 = State::merged(self.0.design(), [own].into_iter().chain(parts));
    }

    fn sorted_rows(&self) -> Vec<i64> {
        let mut rows: Vec<i64> = self.0.kept().map(|row| row as i64).collect();
        rows.sort_unstable();
        rows
    }
}

#[pymethods]
impl Reservoir {
    /// There is an `allocation` if there are strata, and a `seed` unless the rows bring their numbers.
    #[new]
    fn new(
        size: Option<Bound<'_, PyAny>>,
        allocation: Option<&str>,
        own_sizes: Vec<(Bound<'_, PyAny>, f64)>,
        is_fixed: bool,
        seed: Option<u64>,
    ) -> PyResult<Self> {
        let size = size.map(|size| match size.extract::<&str>() {
            Ok(text) => text.parse().map_err(value_error),
            Err(_) => size.extract().map(Size::Rows),
        });
        let mut own = BTreeMap::new();
        for (values, size) in own_sizes {
            let label = Labels::of_values(&values)?;
            if own.insert(label.clone(), size).is_some() {
                return Err(value_error(format!("the stratum {} has two sizes", shown(&label))));
            }
        }
        let strata = allocation.map(|allocation| match allocation {
            "proportional" => Allocation::Proportional,
            _ => Allocation::Each(own),
        });
        let method = Method::choose(is_fixed, seed.map(Numbers::new));
        Ok(Self(State::new(&Design::new(size.transpose()?, strata, method).map_err(value_error)?)))
    }

    #[staticmethod]
    fn census() -> Self {
        Self(State::new(&Design::census()))
    }

    fn needs_census(&self) -> bool {
        self.0.design().needs_census()
    }

    /// One that has seen no row, with the sizes that follow from a `census`.
    fn settled(&self, census: &mut Self) -> PyResult<Self> {
        Ok(Self(State::new(&census.take().settle(self.0.design()).map_err(value_error)?)))
    }

    /// Takes in the weights alone.
    fn count(&mut self, py: Python<'_>, columns: Columns<'_>) -> PyResult<()> {
        let (rows, state) = (Rows::new(&columns)?, &mut self.0);
        py.detach(|| rows.visit(rows.all(), |row| state.count(row.stratum, row.unit.weight)))
    }

    /// Takes in rows, and returns those of them that may yet be sampled.
    fn add<'py>(&mut self, py: Python<'py>, columns: Columns<'_>) -> PyResult<Positions<'py>> {
        let (rows, design) = (Rows::new(&columns)?, self.0.design().clone());
        let offer = |state: &mut State, share| {
            let mut kept = Vec::new();
            let visited = rows.visit(share, |row| {
                state.offer(row.stratum, row.unit, || {
                    kept.push(row.unit.order as i64);
                    row.id.to_owned()
                });
            });
            visited.map(|()| kept)
        };
        let kept = py.detach(|| {
            // A later batch goes on from the scales that the earlier ones have reached.
            if design.is_in_order() || rows.first_row != Some(0) {
                return offer(&mut self.0, rows.all());
            }
            self.merge_all(rows.in_shares(|share| {
                let mut state = State::new(&design);
                offer(&mut state, share).map(|_| state)
            })?);
            Ok(self.sorted_rows())
        });
        Ok(kept?.into_pyarray(py))
    }

    /// The rows that may yet be sampled.
    fn kept<'py>(&self, py: Python<'py>) -> Positions<'py> {
        self.sorted_rows().into_pyarray(py)
    }

    /// For another process of the same release.
    fn dump(&mut self) -> PyResult<Vec<u8>> {
        self.0.sweep();
        to_bytes(&self.0)
    }

    #[staticmethod]
    fn load(dumped: &[u8]) -> PyResult<Self> {
        from_bytes(dumped).map(Self)
    }

    fn merge(&mut self, dumped: &[u8]) -> PyResult<()> {
        from_bytes(dumped).map(|other| self.merge_all(vec![other]))
    }

    /// The plan, and the sample if the rows had an order.
    fn finish<'py>(&mut self, py: Python<'py>) -> PyResult<(Plan, Picked<'py>)> {
        let (plan, sample) = self.take().finish().map_err(value_error)?;
        check_ids(sample.iter().map(|sampled| &*sampled.item))?;
        Ok((Plan(plan), picked(py, sample.iter().map(|one| (one.order, one.probability)))))
    }

    /// `count` samples of a whole table, one after the other, and each row's sample's number.
    fn repeat<'py>(
        &self,
        py: Python<'py>,
        columns: Columns<'_>,
        count: u64,
    ) -> PyResult<(Plan, Picked<'py>, Positions<'py>)> {
        let (rows, mut members) = (Rows::new(&columns)?, Vec::new());
        rows.visit(rows.all(), |row| {
            members.push((row.id.to_owned(), row.stratum.to_owned(), row.unit));
        })?;
        check_ids(members.iter().map(|member| &*member.0))?;
        let members_of = members.iter().map(|(id, stratum, unit)| (&**id, &**stratum, unit.weight));
        let frame = Frame::new(self.0.design(), members_of).map_err(value_error)?;
        let work = count as f64 * frame.plan.expected_size.max(1.0);
        if count == 0 || work > dips_survey::MAX_REPEATED {
            return Err(value_error(
                "repeat must be 1 or more, and repeat times size at most 1e10",
            ));
        }
        let (mut found, mut draws) = (Vec::new(), Vec::new());
        for (draw, sample) in (1..=count as i64).zip(frame.samples(columns.seed)) {
            let room = found.try_reserve(sample.len()).and(draws.try_reserve(sample.len()));
            room.map_err(|_| PyMemoryError::new_err("the samples do not fit in memory"))?;
            draws.extend(sample.iter().map(|_| draw));
            found.extend(sample.iter().map(|&at| (members[at].2.order, frame.probabilities[at])));
            py.check_signals()?;
        }
        Ok((Plan(frame.plan), picked(py, found), draws.into_pyarray(py)))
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

    fn sum_of_others(&self) -> Option<f64> {
        self.0.sum_of_others
    }

    /// The rows that are in the sample; or with `every`, all that have a weight.
    fn pick<'py>(
        &self,
        py: Python<'py>,
        columns: Columns<'_>,
        every: bool,
    ) -> PyResult<Picked<'py>> {
        let (rows, mut found) = (Rows::new(&columns)?, Vec::new());
        py.detach(|| {
            rows.visit(rows.all(), |row| {
                let p = match every {
                    true => Some(self.0.probability(row.stratum, row.unit.weight)),
                    false => self.0.sample(row.stratum, &row.unit),
                };
                found.extend(p.map(|p| (row.position as u64, p)));
            })
        })?;
        Ok(picked(py, found))
    }
}

/// A group's rows, and the value, standard error and interval of its total and of its mean.
type Figures = (u64, f64, f64, (f64, f64), f64, f64, (f64, f64));

/// The estimates by the rows' `groups`, and notices. There are `strata` for a fixed size, be it
/// none. The values and probabilities have been checked.
#[pyfunction]
pub(crate) fn estimate(
    rows: (PyReadonlyArray1<'_, f64>, PyReadonlyArray1<'_, f64>),
    groups: Vec<usize>,
    is_grouped: bool,
    strata: Option<Vec<Bound<'_, PyAny>>>,
    confidence: f64,
) -> PyResult<(BTreeMap<usize, Figures>, Vec<String>)> {
    let mut estimator = Estimator::new(strata.is_some());
    if !is_grouped {
        estimator.expect(0);
    }
    let labels = Labels::new(&strata.unwrap_or_default())?;
    let mut strata = labels.cursor();
    for (row, ((&value, &p), group)) in
        rows.0.as_array().iter().zip(rows.1.as_array()).zip(groups).enumerate()
    {
        estimator.add(strata.get(row), group, value, p);
    }
    let notices = estimator.notices(rows.0.as_array().iter().any(|&value| value != 1.0));
    let figures = estimator.estimates(confidence).map_err(value_error)?.into_iter().map(
        |(group, Estimate { rows, total, mean })| {
            let (ends, mean_ends) = (total.ends.into(), mean.ends.into());
            let errors = (total.standard_error, mean.standard_error);
            (group, (rows, total.value, errors.0, ends, mean.value, errors.1, mean_ends))
        },
    );
    Ok((figures.collect(), notices))
}
