//! The columns of some rows of a table, as a pass reads them.

use std::ops::Range;

use dips_survey::{Numbers, Unit};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::labels::Labels;
use crate::value_error;

/// A thread of its own is not worth fewer rows.
const SHARE: usize = 1 << 15;

/// As Python has them. The weights have been checked: each is NaN, or finite and 0 or more.
#[derive(FromPyObject)]
pub(crate) struct Columns<'py> {
    weights: PyReadonlyArray1<'py, f64>,
    ids: Vec<Bound<'py, PyAny>>,
    strata: Vec<Bound<'py, PyAny>>,
    numbers: Option<PyReadonlyArray1<'py, f64>>,
    pub(crate) seed: u64,
    first_row: Option<u64>,
}

/// A view of [`Columns`] that needs no GIL.
pub(crate) struct Rows<'a> {
    weights: numpy::ndarray::ArrayView1<'a, f64>,
    own_numbers: Option<numpy::ndarray::ArrayView1<'a, f64>>,
    ids: Labels,
    strata: Labels,
    numbers: Numbers,
    /// The rows before these, if the table's rows have an order.
    pub(crate) first_row: Option<u64>,
}

/// A row that has a weight.
pub(crate) struct Row<'a> {
    pub(crate) position: usize,
    pub(crate) id: &'a str,
    pub(crate) stratum: &'a str,
    pub(crate) unit: Unit,
}

impl<'a> Rows<'a> {
    pub(crate) fn new(columns: &'a Columns<'_>) -> PyResult<Self> {
        Ok(Self {
            weights: columns.weights.as_array(),
            own_numbers: columns.numbers.as_ref().map(|numbers| numbers.as_array()),
            ids: Labels::new(&columns.ids)?,
            strata: Labels::new(&columns.strata)?,
            numbers: Numbers::new(columns.seed),
            first_row: columns.first_row,
        })
    }

    pub(crate) fn all(&self) -> Range<usize> {
        0..self.weights.len()
    }

    /// Runs `work` on a share of the rows for each core, and returns the results in their order.
    pub(crate) fn in_shares<T: Send>(
        &self,
        work: impl Fn(Range<usize>) -> PyResult<T> + Sync,
    ) -> PyResult<Vec<T>> {
        let (len, cores) = (self.weights.len(), std::thread::available_parallelism());
        let shares = cores.map_or(1, usize::from).min(len / SHARE).max(1);
        let share = |at: usize| work(len * at / shares..len * (at + 1) / shares);
        std::thread::scope(|scope| {
            let spawn = |at| std::thread::Builder::new().spawn_scoped(scope, move || share(at));
            let others = (1..shares).map(spawn).collect::<Result<Vec<_>, _>>()?;
            let others = others
                .into_iter()
                .map(|other| other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            [share(0)].into_iter().chain(others).collect()
        })
    }

    /// Visits those of the `rows` that have a weight.
    #[inline]
    pub(crate) fn visit(&self, rows: Range<usize>, mut visit: impl FnMut(Row<'_>)) -> PyResult<()> {
        let (mut ids, mut strata) = (self.ids.cursor(), self.strata.cursor());
        for position in rows {
            let weight = self.weights[position];
            if !(0.0..=f64::MAX).contains(&weight) {
                continue;
            }
            let (id, order) =
                (ids.get(position), self.first_row.map(|first| first + position as u64));
            let number = match &self.own_numbers {
                _ if !self.ids.is_empty() => {
                    let is_whole = !self.ids.is_partial(id);
                    is_whole.then(|| self.numbers.of_id(id)).ok_or("the id is missing")
                }
                Some(own) => (own.get(position).copied())
                    .filter(|number| (0.0..1.0).contains(number))
                    .ok_or("the random number is not from 0 to below 1"),
                None => Ok(self.numbers.of_row(order.unwrap_or(0))),
            };
            let number = number.map_err(|cause| match order {
                Some(row) => value_error(format!("row {row}: {cause}")),
                None => value_error(format!("a row of weight {weight}: {cause}")),
            })?;
            let unit = Unit { weight, number, order: order.unwrap_or(0) };
            visit(Row { position, id, stratum: strata.get(position), unit });
        }
        Ok(())
    }
}
