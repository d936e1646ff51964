//! Opening a file or standard input, and unpacking it. What it is comes from its content.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::packing::Packing;
use crate::{Error, Result, archive};

pub(crate) type Bytes = Box<dyn Read + Send>;

/// An unpacked stream of bytes, with a name for messages.
pub struct Input {
    pub(crate) name: String,
    pub(crate) bytes: Bytes,
    /// The file itself, if it is a regular one, and whether `bytes` unpacks it.
    file: Option<File>,
    is_packed: bool,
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

struct Failing(io::Error);

impl Read for Failing {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::new(self.0.kind(), self.0.to_string()))
    }
}

impl Input {
    /// Opens `path`, or standard input for `-`. What is compressed or zipped is unpacked.
    pub fn open(path: &Path) -> Result<Self> {
        if path.as_os_str() == "-" {
            return Self::new("standard input", io::stdin());
        }
        let name = path.display().to_string();
        let file = File::open(path).map_err(Error::io(format!("cannot read {name}")))?;
        Self::from_file(&name, file)?.unzip()
    }

    /// Reads from anything.
    pub fn new(name: &str, bytes: impl Read + Send + 'static) -> Result<Self> {
        Self::from_stream(name, bytes)?.unzip()
    }

    /// The data file in a zip archive, named `archive/file`. Anything else stays as it is.
    fn unzip(mut self) -> Result<Self> {
        if !matches!(self.peek(4)?[..], [b'P', b'K', 3, 4] | [b'P', b'K', 5, 6]) {
            return Ok(self);
        }
        let name = self.name.clone();
        let mut file = self.into_file(archive::MAX_UNPACKED)?;
        match archive::unpack(&file).map_err(|message| Error::at(&name, message))? {
            Some((inner, copy)) => Self::from_file(&format!("{name}/{inner}"), copy),
            None => {
                file.rewind().map_err(Error::io(&name))?;
                Self::from_file(&name, file)
            }
        }
    }

    fn from_file(name: &str, file: File) -> Result<Self> {
        let again =
            file.try_clone().ok().filter(|file| file.metadata().is_ok_and(|data| data.is_file()));
        Ok(Self { file: again, ..Self::from_stream(name, file)? })
    }

    /// Two inputs of the same content, to be read one after the other. The second is opened when
    /// it is called. A pipe is first copied to a temporary file.
    pub fn twice(mut self) -> Result<(Self, impl FnOnce() -> Result<Self>)> {
        let name = self.name.clone();
        let file = self.file.take().map_or_else(|| self.into_file(u64::MAX), Ok)?;
        let open = move || {
            let from_start = file.try_clone().and_then(|mut file| file.rewind().map(|()| file));
            Self::from_file(&name, from_start.map_err(Error::io(format!("cannot read {name}")))?)
        };
        Ok((open()?, open))
    }

    /// The content as a file that can be read in any order: the file itself, or else a temporary
    /// copy of at most `limit` bytes.
    pub(crate) fn into_file(self, limit: u64) -> Result<File> {
        let mut file = match self.file.filter(|_| !self.is_packed) {
            Some(file) => file,
            None => {
                let failure = || Error::io("cannot make a temporary copy");
                let mut file = tempfile::tempfile().map_err(failure())?;
                if io::copy(&mut self.bytes.take(limit), &mut file).map_err(failure())? == limit {
                    return Err(Error::at(
                        self.name,
                        format!("the file is larger than {} MiB", limit >> 20),
                    ));
                }
                file
            }
        };
        file.rewind().map_err(Error::io(self.name))?;
        Ok(file)
    }

    fn from_stream(name: &str, bytes: impl Read + Send + 'static) -> Result<Self> {
        let position = Arc::new(AtomicU64::new(0));
        let bytes = Box::new(Counted(bytes, position.clone()));
        let mut input =
            Self { name: name.to_owned(), bytes, file: None, is_packed: true, position };
        match Packing::of(&input.peek(10)?) {
            Some(packing) => input.bytes = packing.unpack(input.bytes).map_err(Error::io(name))?,
            None => input.is_packed = false,
        }
        Ok(input)
    }

    /// The name in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The size of the file as it is stored, if it is one, and a live count of its bytes read.
    pub fn progress(&self) -> (Option<u64>, Arc<AtomicU64>) {
        (
            self.file.as_ref().and_then(|file| file.metadata().ok()).map(|data| data.len()),
            self.position.clone(),
        )
    }

    /// Up to `len` of the next bytes, which are still to be read afterwards.
    pub(crate) fn peek(&mut self, len: usize) -> Result<Vec<u8>> {
        let mut head = Vec::new();
        let read = self.bytes.by_ref().take(len as u64).read_to_end(&mut head);
        let rest: Bytes = match read {
            Ok(_) => std::mem::replace(&mut self.bytes, Box::new(io::empty())),
            Err(error) if head.is_empty() => {
                return Err(Error::io("cannot read the file")(error).in_file(&self.name));
            }
            // The reader meets it in its place, and can say on which line.
            Err(error) => Box::new(Failing(error)),
        };
        self.bytes = Box::new(Cursor::new(head.clone()).chain(rest));
        Ok(head)
    }
}
