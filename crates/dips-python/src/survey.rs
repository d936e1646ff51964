//! One-pass sampling, over columns.

use std::collections::BTreeMap;

use dips_notice::Place;
use dips_survey::{
    Allocation, Design, Frame, Label, Method, Numbers, Rows, Size, check_ids, shown,
};
use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

use crate::index::Ids;
use crate::messages::{Result, warnings};
use crate::rows::{Columns, Share};
use crate::texts::label;
use crate::{from_bytes, to_bytes, value_error};

/// Positions of rows, and their inclusion probabilities.
type Picked<'py> = (Ids<'py>, Bound<'py, PyArray1<f64>>);
/// It keeps the ids of the rows that may be sampled.
type State = dips_survey::Reservoir<String>;

fn picked(py: Python<'_>, rows: impl IntoIterator<Item = (usize, f64)>) -> Picked<'_> {
    let (positions, probabilities): (Vec<_>, Vec<_>) =
        rows.into_iter().map(|(row, p)| (row as i64, p)).unzip();
    (positions.into_pyarray(py), probabilities.into_pyarray(py))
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
            let label = label(&values)?;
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
    fn settled(&self, census: &mut Self) -> Result<Self> {
        Ok(Self(State::new(&census.take().settle(self.0.design())?)))
    }

    /// Takes in the weights alone.
    fn count(&mut self, py: Python<'_>, columns: Columns<'_>) -> Result {
        let (batch, layout) = columns.read()?;
        Ok(py.detach(|| layout.count(&mut self.0, &batch.all()))?)
    }

    /// Takes in rows, and returns those of them that may yet be sampled.
    fn add<'py>(&mut self, py: Python<'py>, columns: Columns<'_>) -> Result<Ids<'py>> {
        let ((batch, layout), design) = (columns.read()?, self.0.design().clone());
        let offer = |state: &mut State, rows: Share<'_>| -> Result<_> {
            let (mut kept, mut id) = (Vec::new(), Label::new(&layout.id));
            layout.offer(state, &rows, |row| {
                kept.push(rows.order(row) as i64);
                id.of(&rows, row).to_owned()
            })?;
            Ok(kept)
        };
        let kept = py.detach(|| {
            // A later batch goes on from the scales that the earlier ones have reached.
            if design.is_in_order() || batch.first_row != Some(0) {
                return offer(&mut self.0, batch.all());
            }
            self.merge_all(batch.in_shares(|rows| {
                let mut state = State::new(&design);
                offer(&mut state, rows).map(|_| state)
            })?);
            Ok(self.sorted_rows())
        });
        Ok(kept?.into_pyarray(py))
    }

    /// The rows that may yet be sampled.
    fn kept<'py>(&self, py: Python<'py>) -> Ids<'py> {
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
    fn finish<'py>(&mut self, py: Python<'py>) -> Result<(Plan, Picked<'py>)> {
        let (plan, sample) = self.take().finish()?;
        check_ids(sample.iter().map(|sampled| &*sampled.item), |_| Place::default())?;
        Ok((Plan(plan), picked(py, sample.iter().map(|it| (it.order as usize, it.probability)))))
    }

    /// `count` samples of a whole table, one after the other, and each row's sample's number.
    fn repeat<'py>(
        &self,
        py: Python<'py>,
        columns: Columns<'_>,
        count: u64,
    ) -> Result<(Plan, Picked<'py>, Ids<'py>)> {
        let ((batch, layout), mut members) = (columns.read()?, Vec::new());
        layout.gather(&mut members, &batch.all(), |row| row)?;
        let frame = Frame::checked(self.0.design(), &members, count, |_| Place::default())?;
        let (mut found, mut draws) = (Vec::new(), Vec::new());
        for (draw, sample) in (1..=count as i64).zip(frame.samples(layout.seed)) {
            let room = found.try_reserve(sample.len()).and(draws.try_reserve(sample.len()));
            room.map_err(|_| PyMemoryError::new_err("the samples do not fit in memory"))?;
            draws.extend(sample.iter().map(|_| draw));
            found.extend(sample.iter().map(|&at| (members[at].item, frame.probabilities[at])));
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
        warnings(&self.0.notices)
    }

    fn sum_of_others(&self) -> Option<f64> {
        self.0.sum_of_others
    }

    /// The rows that are in the sample; or with `every`, all that have a weight.
    fn pick<'py>(&self, py: Python<'py>, columns: Columns<'_>, every: bool) -> Result<Picked<'py>> {
        let (batch, layout) = columns.read()?;
        let found = py.detach(|| match every {
            true => layout.probabilities(&self.0, &batch.all()),
            false => layout.pick(&self.0, &batch.all()),
        });
        Ok(picked(py, found?))
    }
}
