//! Graph files that are not tables of edges.

mod format;

pub use format::Format;

use super::{EdgeList, Options};
use crate::{Error, Input, Result};

/// [`detect`] looks at this many bytes of text.
pub(crate) const HEAD_BYTES: usize = 1 << 16;

/// The format of a file, from its name and the start of its text.
pub(crate) fn detect(_file_name: &str, _head: &[u8]) -> Result<Format, String> {
    Ok(Format::Edges)
}

/// Reads text in any format but [`Format::Edges`].
pub(crate) fn read(format: Format, input: Input, _options: &Options) -> Result<EdgeList> {
    Err(Error::at(input.name(), format!("{} is not read", Format::NAMES[format as usize])))
}
