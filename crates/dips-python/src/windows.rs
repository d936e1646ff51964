//! A selection for each window of a log.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::atomic::Ordering;

use dips_im::{Model, Options};
use dips_io::Input;
use dips_network::{Window, Windows};
use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;

use crate::graph::{Found, Settings};
use crate::interrupt::interruptible;
use crate::messages::{all_in_python, raise_io};
use crate::reading::{Reading, parse, reading_options};
use crate::value_error;

/// Each window's end, nodes, arcs and selection; the names of the nodes; whether the times are
/// numbers; and the notices.
type Answer = (Vec<(String, usize, usize, Found)>, Vec<String>, bool, Vec<String>);

fn found(Window { selection, spread, standard_error, .. }: Window) -> Found {
    let Some(it) = selection else {
        return (Vec::new(), Vec::new(), spread, standard_error, 1.0, 0, 0, false, false);
    };
    let (is_rough, is_cut) = (it.has_rough_gains, it.budget_reached);
    (
        it.seeds,
        it.gains,
        spread,
        standard_error,
        it.approximation,
        it.rr_sets,
        it.worlds,
        is_rough,
        is_cut,
    )
}

/// Follows a log as the command does. `timing` is the column, the window and the step, and
/// `question` is k, ε, the given seeds and the candidates.
#[pyfunction]
pub(crate) fn select_windows(
    py: Python<'_>,
    path: PathBuf,
    reading: Reading,
    timing: (String, Option<String>, String),
    question: (usize, Option<f64>, Vec<String>, Option<Vec<String>>),
    settings: Settings,
) -> PyResult<Answer> {
    let ((time, window, step), (k, epsilon, given, candidates)) = (timing, question);
    let (seed, is_threshold, steps, threads) = settings;
    let reading = dips_io::graph::Options { time: Some(time), ..reading_options(reading)? };
    let window = window.map(|text| parse("window", &text)).transpose()?;
    let step = parse("step", &step)?;
    interruptible(py, threads, move |stop| {
        let is_stopped = || stop.load(Ordering::Relaxed);
        let watcher =
            |_| if is_stopped() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        let model = if is_threshold { Model::LinearThreshold } else { Model::IndependentCascade };
        let options = Options::new(seed).model(model).watch(&watcher);
        let options = steps.map_or(options, |steps| options.steps(steps));
        let options = epsilon.map_or(options, |epsilon| options.epsilon(epsilon));
        options.check().map_err(value_error)?;
        let windows =
            Input::open(&path).and_then(|input| Windows::read(input, &reading, window, step));
        let mut windows = windows.map_err(raise_io)?;
        let names = windows.names();
        let unknown = |name| PyKeyError::new_err(format!("node {name:?} is not in the log"));
        let given = given.iter().map(|name| names.id(name).ok_or_else(|| unknown(name)));
        let given = given.collect::<PyResult<Vec<_>>>()?;
        let candidates: Option<Vec<_>> =
            candidates.map(|list| list.iter().filter_map(|name| names.id(name)).collect());
        let names = (0..names.id_bound() as u32).map(|id| names.name(id).to_owned()).collect();
        let mut rows = Vec::new();
        while let Some(index) = windows.advance().map_err(raise_io)?.filter(|_| !is_stopped()) {
            let window =
                windows.select(k, &options, &given, candidates.as_deref()).map_err(raise_io)?;
            rows.push((windows.schedule.end(index), window.nodes, window.arcs, found(window)));
        }
        Ok((rows, names, windows.schedule.is_numeric(), all_in_python(&windows.notices)))
    })
}
