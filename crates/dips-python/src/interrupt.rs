//! Long work that Ctrl-C can stop.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::value_error;

/// How long a thread waits between two looks for Ctrl-C.
pub(crate) const PATIENCE: Duration = Duration::from_millis(50);

/// Whether Ctrl-C has been pressed.
#[derive(Default)]
pub(crate) struct Stop(AtomicBool);

impl Stop {
    pub(crate) fn is_asked(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub(crate) fn watcher(&self) -> impl Fn(dips_im::Progress) -> ControlFlow<()> {
        |_| if self.is_asked() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// Runs `work` on threads of its own, while this one watches for Ctrl-C. On that it returns at
/// once, and raises the flag that tells `work` to stop.
///
/// The threads are new each time, so a process that was forked has no dead pool to wait for.
pub(crate) fn interruptible<T: Send + 'static>(
    py: Python<'_>,
    threads: Option<usize>,
    work: impl FnOnce(&Stop) -> T + Send + 'static,
) -> PyResult<T> {
    if threads.is_some_and(|threads| !(1..=1024).contains(&threads)) {
        return Err(value_error("threads must be from 1 to 1024"));
    }
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or(0))
        .panic_handler(drop)
        .build();
    let pool = pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    let (stop, (sender, mut result)) = (Arc::new(Stop::default()), mpsc::channel());
    let flag = stop.clone();
    pool.spawn(move || drop(sender.send(work(&flag))));
    loop {
        let receiver = &mut result;
        match py.detach(move || receiver.recv_timeout(PATIENCE)) {
            Ok(outcome) => return Ok(outcome),
            Err(RecvTimeoutError::Timeout) => {
                py.check_signals().inspect_err(|_| stop.0.store(true, Ordering::Relaxed))?
            }
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("the work ended without a result"));
            }
        }
    }
}
