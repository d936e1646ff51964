//! An index and its generator, behind one lock.
//!
//! Arrays are copied before the GIL is released, since another thread may write to them.

use std::sync::{Mutex, MutexGuard, PoisonError};

use dips::{Design, Error, PpsIndex};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::{PyIndexError, PyMemoryError, PyOverflowError};
use pyo3::prelude::*;
use pyo3::sync::MutexExt;
use rand::Rng;

use crate::fork::Home;
use crate::random::{Stream, with_generator};
use crate::scalars::{as_id, as_weight};
use crate::{from_bytes, to_bytes, value_error};

/// About the elements between two looks for Ctrl-C.
const STRIDE: usize = 1 << 22;
/// Work on fewer elements is over before the GIL could change hands.
const BRIEF: f64 = 1000.0;

const NO_SEED: &str = "secure=True takes no seed: whoever knew it could repeat the samples";

pub(crate) type Ids<'py> = Bound<'py, PyArray1<i64>>;
type Floats<'py> = Bound<'py, PyArray1<f64>>;

struct State {
    index: PpsIndex,
    stream: Stream,
}

#[pyclass(frozen, module = "dips_sampling._native")]
pub(crate) struct Index {
    home: Home,
    state: Mutex<State>,
}

impl From<State> for Index {
    fn from(state: State) -> Self {
        Self { home: Home::default(), state: Mutex::new(state) }
    }
}

fn raise(error: Error) -> PyErr {
    match error {
        Error::UnknownId { .. } => PyIndexError::new_err(error.to_string()),
        Error::BatchTooLarge { .. } => PyMemoryError::new_err(error.to_string()),
        Error::TooManyElements => PyOverflowError::new_err(error.to_string()),
        _ => value_error(error),
    }
}

fn absent(id: impl std::fmt::Display) -> PyErr {
    PyIndexError::new_err(format!("id {id} is not in the index"))
}

fn design(size: f64, scale: Option<f64>) -> PyResult<Design> {
    scale.map_or_else(|| Design::expected_size(size), Design::scaled).map_err(raise)
}

fn copy_ids(ids: &PyReadonlyArray1<'_, i64>) -> PyResult<Vec<usize>> {
    let ids = ids.as_array();
    match ids.iter().find(|&&id| id < 0) {
        Some(id) => Err(absent(id)),
        None => Ok(ids.iter().map(|&id| id as usize).collect()),
    }
}

pub(crate) fn to_array(py: Python<'_>, ids: Vec<usize>) -> Ids<'_> {
    ids.into_iter().map(|id| id as i64).collect::<Vec<_>>().into_pyarray(py)
}

/// An empty list with room for `len` items, which a batch of `count` needs.
fn room<T>(len: f64, count: usize) -> PyResult<Vec<T>> {
    let mut list = Vec::new();
    list.try_reserve_exact(len as usize).map_err(|_| raise(Error::BatchTooLarge { count }))?;
    Ok(list)
}

impl Index {
    /// The lock, once the index belongs to this process.
    #[inline]
    fn mutex(&self, py: Python<'_>) -> PyResult<&Mutex<State>> {
        let adopt = |random: u64| {
            let Ok(mut state) = self.state.try_lock() else { return false };
            state.stream.for_copy(random).map(|stream| state.stream = stream).is_ok()
        };
        self.home.check(py, adopt).map(|()| &self.state)
    }

    #[inline]
    fn lock(&self, py: Python<'_>) -> PyResult<MutexGuard<'_, State>> {
        Ok(self.mutex(py)?.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner))
    }

    /// Does `work` on about `elements` elements, without the GIL unless they are few.
    fn run<T: Send>(
        &self,
        py: Python<'_>,
        elements: f64,
        work: impl FnOnce(&mut State) -> T + Send,
    ) -> PyResult<T> {
        if elements < BRIEF {
            return Ok(work(&mut *self.lock(py)?));
        }
        let mutex = self.mutex(py)?;
        Ok(py.detach(|| work(&mut mutex.lock().unwrap_or_else(PoisonError::into_inner))))
    }

    pub(crate) fn weight_of(&self, py: Python<'_>, id: usize) -> PyResult<Option<f64>> {
        Ok(self.lock(py)?.index.weight(id))
    }

    pub(crate) fn try_set_of(&self, id: usize, weight: &Bound<'_, PyAny>) -> PyResult<bool> {
        let Some(number) = as_weight(weight) else { return Ok(false) };
        Ok(self.lock(weight.py())?.index.set(id, number).is_ok())
    }

    /// The expected size of a sample.
    fn mean_size(&self, py: Python<'_>, size: f64, scale: Option<f64>) -> PyResult<f64> {
        let index = &self.lock(py)?.index;
        Ok(scale.map_or(size, |scale| scale * index.total_weight()).min(index.len() as f64))
    }
}

/// Where a method takes `has_gaps`, the ids come from a slice or a mask. Removed ones are then no
/// error, and have the weight 0.
#[pymethods]
impl Index {
    #[new]
    fn new(
        py: Python<'_>,
        weights: PyReadonlyArray1<'_, f64>,
        seed: u64,
        is_seeded: bool,
    ) -> PyResult<Self> {
        let weights = weights.as_array().to_vec();
        let index = py.detach(|| PpsIndex::from_weights(weights)).map_err(raise)?;
        Ok(State { index, stream: Stream::from_seed(seed, is_seeded) }.into())
    }

    /// The index in its stored form, and the four words of the generator if it is seeded.
    fn dump(&self, py: Python<'_>) -> PyResult<(Vec<u8>, Option<[u64; 4]>)> {
        self.run(py, f64::INFINITY, |state| {
            let Stream::Seeded(rng) = &state.stream else {
                return Ok((to_bytes(&state.index)?, None));
            };
            // This leaves the very state that loading builds, so both go on alike.
            state.index.shrink_to_fit();
            Ok((to_bytes(&state.index)?, Some(from_bytes(&to_bytes(rng.rng())?)?)))
        })?
    }

    #[staticmethod]
    fn load(py: Python<'_>, index: &[u8], generator: [u64; 4], is_seeded: bool) -> PyResult<Self> {
        let stream = Stream::from_words(generator, is_seeded);
        Ok(State { index: py.detach(|| from_bytes(index))?, stream }.into())
    }

    /// A copy, whose stream depends on `new_seed` unless it is seeded or secure.
    fn copy(&self, py: Python<'_>, new_seed: u64) -> PyResult<Self> {
        self.run(py, f64::INFINITY, |State { index, stream }| {
            Ok(State { index: index.clone(), stream: stream.for_copy(new_seed)? }.into())
        })?
    }

    /// Starts a new stream. A secure one stays secure, and so takes no seed from the user.
    fn reseed(&self, py: Python<'_>, seed: u64, is_seeded: bool) -> PyResult<()> {
        let stream = &mut self.lock(py)?.stream;
        *stream = match stream {
            Stream::Secure(_) if is_seeded => return Err(value_error(NO_SEED)),
            Stream::Secure(_) => Stream::secure()?,
            _ => Stream::from_seed(seed, is_seeded),
        };
        Ok(())
    }

    /// Turns to a cryptographic generator for good.
    fn make_secure(&self, py: Python<'_>) -> PyResult<()> {
        let stream = &mut self.lock(py)?.stream;
        *stream = match stream {
            Stream::Seeded(_) => return Err(value_error(NO_SEED)),
            _ => Stream::secure()?,
        };
        Ok(())
    }

    fn is_secure(&self, py: Python<'_>) -> PyResult<bool> {
        Ok(matches!(self.lock(py)?.stream, Stream::Secure(_)))
    }

    /// A seed for another generator, drawn from this one if it is seeded.
    fn draw_seed(&self, py: Python<'_>) -> PyResult<Option<u64>> {
        Ok(match &mut self.lock(py)?.stream {
            Stream::Seeded(rng) => Some(rng.next_u64()),
            _ => None,
        })
    }

    /// The number of elements, the next id, and the total weight.
    fn totals(&self, py: Python<'_>) -> PyResult<(usize, usize, f64)> {
        let index = &self.lock(py)?.index;
        Ok((index.len(), index.next_id(), index.total_weight()))
    }

    /// The least and the largest weight above 0.
    fn extremes(&self, py: Python<'_>) -> PyResult<(Option<f64>, Option<f64>)> {
        let index = &self.lock(py)?.index;
        Ok((index.min_weight(), index.max_weight()))
    }

    fn ids<'py>(&self, py: Python<'py>) -> PyResult<Ids<'py>> {
        let ids = self
            .run(py, f64::INFINITY, |state| state.index.iter().map(|element| element.0).collect());
        Ok(to_array(py, ids?))
    }

    /// The weight of `id`, if that is one id and in the index.
    fn weight(&self, py: Python<'_>, id: &Bound<'_, PyAny>) -> PyResult<Option<f64>> {
        as_id(id).map_or(Ok(None), |id| self.weight_of(py, id))
    }

    fn weights<'py>(
        &self,
        py: Python<'py>,
        ids: PyReadonlyArray1<'_, i64>,
        has_gaps: bool,
    ) -> PyResult<Floats<'py>> {
        let ids = copy_ids(&ids)?;
        let weights = self.run(py, ids.len() as f64, |state| {
            let mut weights = Vec::with_capacity(ids.len());
            for &id in &ids {
                weights.push(state.index.weight(id).or(has_gaps.then_some(0.0)).ok_or(id)?);
            }
            Ok::<_, usize>(weights)
        })?;
        Ok(weights.map_err(absent)?.into_pyarray(py))
    }

    fn push(&self, py: Python<'_>, weight: f64) -> PyResult<usize> {
        self.lock(py)?.index.push(weight).map_err(raise)
    }

    fn insert(&self, py: Python<'_>, weight: f64) -> PyResult<usize> {
        self.lock(py)?.index.insert(weight).map_err(raise)
    }

    fn scale_all(&self, py: Python<'_>, factor: f64) -> PyResult<()> {
        let elements = self.lock(py)?.index.len() as f64;
        self.run(py, elements, |state| state.index.scale_all(factor))?.map_err(raise)
    }

    /// Pushes all or nothing, and returns the first new id.
    fn extend(&self, py: Python<'_>, weights: PyReadonlyArray1<'_, f64>) -> PyResult<usize> {
        let weights = weights.as_array().to_vec();
        let first = self.run(py, weights.len() as f64, |State { index, .. }| {
            let first = index.next_id();
            if let Some((id, &weight)) =
                (first..).zip(&weights).find(|(_, weight)| !(0.0..=f64::MAX).contains(*weight))
            {
                return Err(Error::InvalidWeight { id, weight });
            }
            if weights.len() > u32::MAX as usize - first {
                return Err(Error::TooManyElements);
            }
            weights.iter().try_for_each(|&weight| index.push(weight).map(drop)).map(|()| first)
        })?;
        first.map_err(raise)
    }

    /// Sets a weight, if these are one valid id and one valid weight, and returns whether it did.
    fn try_set(&self, id: &Bound<'_, PyAny>, weight: &Bound<'_, PyAny>) -> PyResult<bool> {
        as_id(id).map_or(Ok(false), |id| self.try_set_of(id, weight))
    }

    fn set_many(
        &self,
        py: Python<'_>,
        ids: PyReadonlyArray1<'_, i64>,
        weights: PyReadonlyArray1<'_, f64>,
        has_gaps: bool,
    ) -> PyResult<()> {
        let (mut ids, mut weights) = (copy_ids(&ids)?, weights.as_array().to_vec());
        let outcome = self.run(py, ids.len() as f64, |State { index, .. }| {
            if has_gaps && index.len() < index.next_id() && ids.len() == weights.len() {
                // Writing back what was read must not refill the gaps.
                let counts = |&(id, weight): &_| weight != 0.0 || index.weight(id).is_some();
                (ids, weights) = ids.into_iter().zip(weights).filter(counts).unzip();
            }
            index.set_many(&ids, &weights)
        });
        outcome?.map_err(raise)
    }

    fn remove(&self, py: Python<'_>, id: usize) -> PyResult<f64> {
        self.lock(py)?.index.remove(id).ok_or_else(|| absent(id))
    }

    fn remove_many(
        &self,
        py: Python<'_>,
        ids: PyReadonlyArray1<'_, i64>,
        has_gaps: bool,
    ) -> PyResult<()> {
        let ids = copy_ids(&ids)?;
        let missing = self.run(py, ids.len() as f64, |State { index, .. }| {
            let missing = ids.iter().find(|&&id| !has_gaps && index.weight(id).is_none());
            ids.iter().filter(|_| missing.is_none()).for_each(|&id| _ = index.remove(id));
            missing
        })?;
        missing.map_or(Ok(()), |id| Err(absent(id)))
    }

    fn sample<'py>(&self, py: Python<'py>, size: f64, scale: Option<f64>) -> PyResult<Ids<'py>> {
        let design = design(size, scale)?;
        let elements = if scale.is_some() { self.mean_size(py, size, scale)? } else { size };
        let mut ids = Vec::new();
        self.run(py, elements, |State { index, stream }| match stream {
            Stream::Seeded(rng) | Stream::Free(rng) => rng.sample_into(&*index, design, &mut ids),
            Stream::Secure(rng) => index.sample_into(design, rng, &mut ids),
        })?;
        Ok(to_array(py, ids))
    }

    fn sample_exact<'py>(&self, py: Python<'py>, size: usize) -> PyResult<Ids<'py>> {
        let ids = self.run(py, size as f64, |state| {
            with_generator!(&mut state.stream, |rng| state.index.sample_exact(size, rng))
        });
        Ok(to_array(py, ids?.map_err(raise)?))
    }

    fn sample_many<'py>(
        &self,
        py: Python<'py>,
        count: usize,
        size: f64,
        scale: Option<f64>,
    ) -> PyResult<(Ids<'py>, Ids<'py>)> {
        let (design, size) = (design(size, scale)?, self.mean_size(py, size, scale)?);
        let stride = (STRIDE as f64 / size.max(1.0)).ceil() as usize;
        let batch = |count: usize| {
            let samples = self.run(py, count as f64 * size.max(1.0), |State { index, stream }| {
                with_generator!(stream, |rng| index.try_sample_many(design, count, rng))
            });
            samples?.map(dips::Samples::into_parts).map_err(raise)
        };
        if count <= stride {
            let (ids, offsets) = batch(count)?;
            return Ok((to_array(py, ids), to_array(py, offsets)));
        }
        let (mut ids, mut offsets) =
            (room(1.01 * size * count as f64, count)?, room(count as f64 + 1.0, count)?);
        offsets.push(0);
        for done in (0..count).step_by(stride) {
            py.check_signals()?;
            let (more, ends) = batch(stride.min(count - done))?;
            offsets.extend(ends[1..].iter().map(|end| ids.len() + end));
            ids.extend(more);
        }
        Ok((to_array(py, ids), to_array(py, offsets)))
    }

    pub(crate) fn draw(&self, py: Python<'_>) -> PyResult<usize> {
        let State { index, stream } = &mut *self.lock(py)?;
        let id = match stream {
            Stream::Seeded(rng) | Stream::Free(rng) => rng.draw(&*index),
            Stream::Secure(rng) => index.draw(rng),
        };
        id.ok_or_else(|| raise(Error::NotEnoughElements { needed: 1, available: 0 }))
    }

    fn draw_many<'py>(&self, py: Python<'py>, count: usize, replace: bool) -> PyResult<Ids<'py>> {
        if !replace {
            let ids = self.run(py, count as f64, |state| {
                with_generator!(&mut state.stream, |rng| state.index.draw_distinct(count, rng))
            });
            return Ok(to_array(py, ids?.map_err(raise)?));
        }
        if count == 1 {
            return Ok(to_array(py, vec![self.draw(py)?]));
        }
        let mut ids = room(count as f64, count)?;
        while ids.len() < count {
            py.check_signals()?;
            let len = STRIDE.min(count - ids.len());
            let more = self.run(py, len as f64, |State { index, stream }| {
                with_generator!(stream, |rng| index.draw_many(len, rng))
            });
            ids.extend(more?.map_err(raise)?);
        }
        Ok(to_array(py, ids))
    }

    /// Those of `ids`; or else of every id so far, with 0 for a removed one.
    fn probabilities<'py>(
        &self,
        py: Python<'py>,
        ids: Option<PyReadonlyArray1<'_, i64>>,
        has_gaps: bool,
        size: f64,
        scale: Option<f64>,
    ) -> PyResult<Floats<'py>> {
        let (design, ids) = (design(size, scale)?, ids.as_ref().map(copy_ids).transpose()?);
        let elements = ids.as_ref().map_or(f64::INFINITY, |ids| ids.len() as f64 + size);
        let probabilities = self.run(py, elements, |State { index, .. }| match &ids {
            Some(ids) => index
                .probabilities_of(ids.iter().copied(), design)
                .zip(ids)
                .map(|(p, id)| p.or(has_gaps.then_some(0.0)).ok_or_else(|| absent(id)))
                .collect(),
            None => room(index.next_id() as f64, index.next_id()).map(|mut all: Vec<f64>| {
                all.extend(
                    index.probabilities_of(0..index.next_id(), design).map(|p| p.unwrap_or(0.0)),
                );
                all
            }),
        });
        Ok(probabilities??.into_pyarray(py))
    }
}
