//! From a path to bytes or text: opening, unpacking and decoding. The content decides how.

mod ahead;
#[cfg(feature = "zip")]
mod archive;
mod compression;
mod encoding;
mod foreign;
mod input;
mod stream;

pub(crate) use ahead::ahead;
pub use encoding::{Encoding, quote};
pub(crate) use encoding::{decode, guess_notice, listed, trim};
pub use input::Input;
