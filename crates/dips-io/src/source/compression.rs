//! Compressed streams: gzip, zstd, bzip2 and xz.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::stream::{self, Bytes};
use crate::Result;

/// Unpacks one kind of file, which may hold several streams, one after the other.
type Unpack = fn(BufReader<Bytes>) -> Result<Bytes>;

/// What unpacks a file with these first ten bytes, if it is compressed.
pub(super) fn unpacker(head: &[u8]) -> Option<Unpack> {
    /// An unpacker that a build may lack.
    macro_rules! optional {
        ($unpack:expr) => {{
            #[cfg(feature = "compressions")]
            return Some($unpack);
            #[cfg(not(feature = "compressions"))]
            return Some(|_| Err(crate::Feature::Compressions.missing()));
        }};
    }
    match head {
        [0x1f, 0x8b, ..] => Some(gzip),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => optional!(zstd),
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..]
        | [b'B', b'Z', b'h', _, 0x17, b'r', b'E', ..] => {
            optional!(|bytes| Ok(Box::new(bzip2::bufread::MultiBzDecoder::new(bytes))))
        }
        [0xfd, b'7', b'z', b'X', b'Z', ..] => optional!(xz),
        _ => None,
    }
}

/// The members of a gzip file, and then any zeros, with which tapes and some servers fill a block.
fn gzip(bytes: BufReader<Bytes>) -> Result<Bytes> {
    let mut current = Some(GzDecoder::new(bytes));
    Ok(stream::from_fn(move |buffer| {
        while let Some(member) = &mut current {
            let read = member.read(buffer)?;
            if read > 0 || buffer.is_empty() {
                return Ok(read);
            }
            let rest = member.get_mut();
            if rest.fill_buf()?.first() == Some(&0x1f) {
                current = current.take().map(|member| GzDecoder::new(member.into_inner()));
            } else if rest.bytes().find(|byte| !matches!(byte, Ok(0))).transpose()?.is_some() {
                return Err(io::Error::other("other data follows the end of the gzip stream"));
            } else {
                current = None;
            }
        }
        Ok(0)
    }))
}

/// Reads all that `zstd --long` writes, whose window is up to 2 GiB.
#[cfg(feature = "compressions")]
fn zstd(bytes: BufReader<Bytes>) -> Result<Bytes> {
    let mut reader = zstd::Decoder::with_buffer(bytes).map_err(crate::error::damaged)?;
    reader.window_log_max(usize::BITS.min(33) - 2).map_err(crate::error::damaged)?;
    Ok(Box::new(reader))
}

/// Names the limit on memory when a file passes it.
#[cfg(feature = "compressions")]
fn xz(bytes: BufReader<Bytes>) -> Result<Bytes> {
    /// The most memory for an xz dictionary, in KiB. `xz -9` needs 64 MiB.
    const MAX_XZ_MEMORY: u32 = 257 << 10;

    let mut reader = lzma_rust2::XzReader::new_mem_limit(bytes, true, MAX_XZ_MEMORY);
    Ok(stream::from_fn(move |buffer| {
        reader.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::OutOfMemory => {
                io::Error::other("its xz dictionary is larger than 256 MiB: unpack it with xz -d")
            }
            _ => error,
        })
    }))
}
