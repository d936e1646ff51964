//! Compressed streams: gzip, zstd, bzip2 and xz.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::stream::Bytes;
use crate::Result;

/// A way to compress. Each may hold several streams, one after the other.
#[derive(Clone, Copy)]
pub(crate) enum Compression {
    Gzip,
    Zstd,
    Bzip2,
    Xz,
}

impl Compression {
    /// That of a file with these first ten bytes.
    pub(crate) fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..]
            | [b'B', b'Z', b'h', _, 0x17, b'r', b'E', ..] => Some(Self::Bzip2),
            [0xfd, b'7', b'z', b'X', b'Z', ..] => Some(Self::Xz),
            _ => None,
        }
    }

    pub(crate) fn unpack(self, bytes: Bytes) -> Result<Bytes> {
        let bytes = BufReader::with_capacity(1 << 17, bytes);
        match self {
            Self::Gzip => Ok(Box::new(Gzip(Some(GzDecoder::new(bytes))))),
            #[cfg(feature = "compressions")]
            rare => rare::unpack(rare, bytes).map_err(crate::error::damaged),
            #[cfg(not(feature = "compressions"))]
            _ => Err(crate::Feature::Compressions.missing()),
        }
    }
}

/// The members of a gzip file, and then any zeros, with which tapes and some servers fill a block.
struct Gzip(Option<GzDecoder<BufReader<Bytes>>>);

impl Read for Gzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let read = member.read(buffer)?;
            if read > 0 || buffer.is_empty() {
                return Ok(read);
            }
            let rest = member.get_mut();
            if rest.fill_buf()?.first() == Some(&0x1f) {
                self.0 = self.0.take().map(|member| GzDecoder::new(member.into_inner()));
            } else if rest.bytes().find(|byte| !matches!(byte, Ok(0))).transpose()?.is_some() {
                return Err(io::Error::other("other data follows the end of the gzip stream"));
            } else {
                self.0 = None;
            }
        }
        Ok(0)
    }
}

#[cfg(feature = "compressions")]
mod rare {
    use super::{BufReader, Bytes, Compression, Read, io};

    /// The most memory for an xz dictionary, in KiB. `xz -9` needs 64 MiB.
    const MAX_XZ_MEMORY: u32 = 257 << 10;

    pub(super) fn unpack(compression: Compression, bytes: BufReader<Bytes>) -> io::Result<Bytes> {
        Ok(match compression {
            Compression::Zstd => Box::new(zstd::Decoder::with_buffer(bytes)?),
            Compression::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(bytes)),
            _ => Box::new(Xz(lzma_rust2::XzReader::new_mem_limit(bytes, true, MAX_XZ_MEMORY))),
        })
    }

    /// Names the limit on memory when a file passes it.
    struct Xz(lzma_rust2::XzReader<BufReader<Bytes>>);

    impl Read for Xz {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(buffer).map_err(|error| match error.kind() {
                io::ErrorKind::OutOfMemory => io::Error::other(
                    "its xz dictionary is larger than 256 MiB: unpack it with xz -d",
                ),
                _ => error,
            })
        }
    }
}
