//! What can go wrong.

use std::any::Any;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

/// A notice that has ended the work. A parser gives the cause, and its callers add the place.
pub type Error = dips_notice::Notice;
/// The result of reading or writing.
pub type Result<T, E = Error> = std::result::Result<T, E>;
/// The error of a library's decoder or encoder, or one of ours.
pub(crate) type Failure = Box<dyn std::error::Error>;

/// Returns an error of invalid input, with the cause that the arguments format.
macro_rules! bail {
    ($($cause:tt)*) => {
        return Err(format!($($cause)*).into())
    };
}
pub(crate) use bail;

/// The error for a stream that fails before its end.
pub(crate) fn damaged(error: std::io::Error) -> Error {
    Error::invalid(format!("the file is cut off or damaged: {error}"))
}

thread_local! {
    static IS_DECODING: Cell<bool> = const { Cell::new(false) };
}

/// Whether this thread runs a decoder, whose panic on a damaged file becomes an error. A program's
/// panic hook need not report it.
pub fn is_decoding() -> bool {
    IS_DECODING.get()
}

/// Runs a decoder that may panic on a damaged file, and turns that into an error too.
pub(crate) fn guarded<T>(decode: impl FnOnce() -> Result<T, Failure>) -> Result<T> {
    let was_decoding = IS_DECODING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_DECODING.set(was_decoding);
    outcome.map_err(gave_up)?.map_err(as_notice)
}

fn gave_up(panic: Box<dyn Any + Send>) -> Error {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let text = text.or(panic.downcast_ref::<&str>().copied());
    format!("its decoder gave up: {}", text.unwrap_or("no reason given")).into()
}

fn as_notice(failure: Failure) -> Error {
    failure.downcast().map_or_else(Error::invalid, |ours| *ours)
}
