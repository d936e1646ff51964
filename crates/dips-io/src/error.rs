//! What can go wrong, and where.

use std::io;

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
pub(crate) fn quote(text: &[u8]) -> String {
    let text = crate::text::decode(text);
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}
