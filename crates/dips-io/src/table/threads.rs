//! Sharing work among threads.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// More threads than this would only wait for the file.
pub(super) const MAX_THREADS: usize = 16;

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn unlocked<T>(mutex: Mutex<T>) -> T {
    mutex.into_inner().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `work` on each of some threads, with its number from 0. If one cannot be had, the others do
/// its share.
pub(super) fn on_threads(threads: usize, work: &(dyn Fn(usize) + Sync)) {
    std::thread::scope(|scope| {
        let spawn = |at| std::thread::Builder::new().spawn_scoped(scope, move || work(at)).ok();
        let others: Vec<_> = (1..threads.min(MAX_THREADS)).filter_map(spawn).collect();
        work(0);
        for other in others {
            other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
    });
}
