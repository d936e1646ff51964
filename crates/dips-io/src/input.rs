//! Opening a file or standard input, and unpacking it. What it is comes from its content.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::{Error, Result};

pub(crate) type Bytes = Box<dyn Read + Send>;

/// An unpacked stream of bytes, with a name for messages.
pub struct Input {
    pub(crate) name: String,
    pub(crate) bytes: Bytes,
    size: Option<u64>,
    position: Arc<AtomicU64>,
}

struct Counted<R>(R, Arc<AtomicU64>);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.0.read(buffer)?;
        self.1.fetch_add(read as u64, Ordering::Relaxed);
        Ok(read)
    }
}

impl Input {
    /// Opens `path`, or standard input for `-`. gzip and zstd are unpacked.
    pub fn open(path: &Path) -> Result<Self> {
        if path.as_os_str() == "-" {
            return Self::new("standard input", io::stdin());
        }
        let name = path.display().to_string();
        let file = File::open(path).map_err(Error::io(format!("cannot read {name}")))?;
        let size = file.metadata().ok().filter(|data| data.is_file()).map(|data| data.len());
        Ok(Self { size, ..Self::new(&name, file)? })
    }

    /// Reads from anything.
    pub fn new(name: &str, bytes: impl Read + Send + 'static) -> Result<Self> {
        let position = Arc::new(AtomicU64::new(0));
        let bytes = Box::new(Counted(bytes, position.clone()));
        let mut input = Self { name: name.to_owned(), bytes, size: None, position };
        let refusal =
            |format: &str| Err(Error::at(name, format!("{format} is not read: unpack it first")));
        input.bytes = match &input.peek(10)?[..] {
            [0x1f, 0x8b, ..] => Box::new(flate2::read::MultiGzDecoder::new(input.bytes)),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                Box::new(zstd::Decoder::new(input.bytes).map_err(Error::io(name))?)
            }
            [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => return refusal("bzip2"),
            [0xfd, b'7', b'z', b'X', b'Z', ..] => return refusal("xz"),
            _ => input.bytes,
        };
        Ok(input)
    }

    /// The name in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The size of the file as it is stored, if it is one, and a live count of its bytes read.
    pub fn progress(&self) -> (Option<u64>, Arc<AtomicU64>) {
        (self.size, self.position.clone())
    }

    /// Up to `len` of the next bytes, which are still to be read afterwards.
    pub(crate) fn peek(&mut self, len: usize) -> Result<Vec<u8>> {
        let mut head = Vec::new();
        let read = self.bytes.by_ref().take(len as u64).read_to_end(&mut head);
        read.map_err(Error::io(format!("cannot read {}", self.name)))?;
        let rest = std::mem::replace(&mut self.bytes, Box::new(io::empty()));
        self.bytes = Box::new(Cursor::new(head.clone()).chain(rest));
        Ok(head)
    }
}
