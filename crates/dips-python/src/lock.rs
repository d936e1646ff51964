//! The lock that keeps keys and nodes in step with their ids.
//!
//! Unlike Python's `RLock`, it can be shared by readers, is cheap to take from Rust, and raises
//! where a fork would leave it locked for ever.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;

use crate::fork::Home;
use crate::interrupt::PATIENCE;

/// A number for the running thread that no other will ever have.
fn this_thread() -> u64 {
    static THREADS: AtomicU64 = AtomicU64::new(0);
    thread_local!(static THREAD: u64 = THREADS.fetch_add(1, Ordering::Relaxed));
    THREAD.with(|&thread| thread)
}

#[derive(Clone, Copy)]
struct Holder {
    thread: u64,
    writes: bool,
}

#[derive(Default)]
struct State {
    /// A thread is here once for each time that it has entered.
    holders: Vec<Holder>,
    waiting: Vec<Holder>,
}

impl State {
    /// Lets `new` in if it may enter. New readers give way to waiting writers.
    fn admit(&mut self, new: Holder) -> bool {
        let is_own = |holder: &Holder| holder.thread == new.thread;
        let fits = self.holders.iter().all(|old| is_own(old) || !(old.writes || new.writes));
        let gives_way = !new.writes
            && self.waiting.iter().any(|other| other.writes)
            && !self.holders.iter().any(is_own);
        if fits && !gives_way {
            self.holders.push(new);
        }
        fits && !gives_way
    }
}

#[derive(Default)]
struct Gate {
    home: Home,
    /// Never held while waiting for the GIL.
    state: Mutex<State>,
    changed: Condvar,
}

impl Gate {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Forgets the threads that a fork has left behind, unless one of them was writing.
    fn adopt(&self, thread: u64) -> bool {
        let Ok(mut state) = self.state.try_lock() else { return false };
        state.waiting.clear();
        state.holders.retain(|holder| holder.thread == thread || holder.writes);
        state.holders.iter().all(|holder| holder.thread == thread)
    }

    fn enter(&self, py: Python<'_>, writes: bool) -> PyResult<()> {
        let new = Holder { thread: this_thread(), writes };
        self.home.check(py, |_| self.adopt(new.thread))?;
        if !self.state().admit(new) {
            while !py.detach(|| self.wait(new)) {
                py.check_signals()?;
            }
        }
        Ok(())
    }

    /// Waits a while, and returns whether `new` has entered.
    fn wait(&self, new: Holder) -> bool {
        let mut state = self.state();
        state.waiting.push(new);
        let waited = self.changed.wait_timeout_while(state, PATIENCE, |state| !state.admit(new));
        let (mut state, outcome) = waited.unwrap_or_else(PoisonError::into_inner);
        state.waiting.retain(|other| other.thread != new.thread);
        !outcome.timed_out()
    }

    fn leave(&self, py: Python<'_>) {
        let thread = this_thread();
        if self.home.check(py, |_| self.adopt(thread)).is_err() {
            return;
        }
        let mut state = self.state();
        if let Some(at) = state.holders.iter().rposition(|holder| holder.thread == thread) {
            state.holders.remove(at);
        }
        if !state.waiting.is_empty() {
            self.changed.notify_all();
        }
    }
}

/// A reentrant lock. `with lock` is for a writer, and `with lock.shared()` for a reader.
#[pyclass(frozen, module = "dips_sampling._native")]
pub(crate) struct Lock {
    gate: Arc<Gate>,
    writes: bool,
}

impl Lock {
    pub(crate) fn hold<T>(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> PyResult<T>,
    ) -> PyResult<T> {
        self.__enter__(py)?;
        let outcome = work();
        self.gate.leave(py);
        outcome
    }
}

type Any<'a, 'py> = &'a Bound<'py, PyAny>;

#[pymethods]
impl Lock {
    #[new]
    fn new() -> Self {
        Self { gate: Arc::default(), writes: true }
    }

    fn __enter__(&self, py: Python<'_>) -> PyResult<()> {
        self.gate.enter(py, self.writes)
    }

    #[pyo3(signature = (_kind, _error, _trace, /))]
    fn __exit__(&self, py: Python<'_>, _kind: Any, _error: Any, _trace: Any) {
        self.gate.leave(py);
    }

    fn shared(&self) -> Self {
        Self { gate: self.gate.clone(), writes: false }
    }
}
