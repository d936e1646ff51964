//! What can go wrong, and where.

use std::cell::Cell;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

/// The result of reading or writing.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure, with its place: a file, and where known a line and a column.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The system or a decoder failed.
    #[error("{place}")]
    Io {
        /// What was being read or written.
        place: String,
        /// The failure.
        source: io::Error,
    },
    /// The content is wrong or ambiguous.
    #[error("{place}: {message}")]
    Content {
        /// Where.
        place: String,
        /// The cause, and what settles it.
        message: String,
    },
}

impl Error {
    /// An error in the content at `place`.
    pub fn at(place: impl ToString, message: impl ToString) -> Self {
        Self::Content { place: place.to_string(), message: message.to_string() }
    }

    pub(crate) fn io(place: impl ToString) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Io { place: place.to_string(), source }
    }
}

/// A user's text in quotes, cut short and with control characters escaped.
pub fn quote(text: &[u8]) -> String {
    let text = crate::text::decode(text);
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs a decoder that may panic on a damaged file, and turns that into a message too.
pub(crate) fn guarded<T>(
    decode: impl FnOnce() -> Result<T, Box<dyn std::error::Error>>,
) -> Result<T, String> {
    static QUIET: Once = Once::new();
    QUIET.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_GUARDED.get() {
                usual(info)
            }
        }));
    });
    IS_GUARDED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_GUARDED.set(false);
    let outcome = outcome.map_err(|payload| {
        let text = payload
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(payload.downcast_ref::<&str>().copied());
        format!("its decoder gave up: {}", text.unwrap_or("no reason given"))
    });
    outcome?.map_err(|error| error.to_string())
}
