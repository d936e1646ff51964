//! Opening a file or standard input, and unpacking it. What it is comes from its content.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::encoding::Encoding;
use super::stream::{self, Bytes, converted};
use super::{compression, foreign};
use crate::{Error, Result};

/// An unpacked stream of bytes, with a name for messages.
pub struct Input {
    name: String,
    /// What has been peeked at, and the rest.
    ahead: Cursor<Vec<u8>>,
    bytes: Bytes,
    /// The file itself, if it is a regular one, and whether `bytes` unpacks it.
    file: Option<File>,
    is_packed: bool,
    position: Arc<AtomicU64>,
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
        let is_zip = matches!(self.peek(4)?, [b'P', b'K', 3, 4] | [b'P', b'K', 5, 6]);
        let name = self.name.clone();
        if is_zip { self.unpack_zip().map_err(|error| error.in_file(name)) } else { Ok(self) }
    }

    #[cfg(feature = "zip")]
    fn unpack_zip(self) -> Result<Self> {
        let name = self.name.clone();
        let file = self.into_file(super::archive::MAX_UNPACKED)?;
        match super::archive::unpack(&file)? {
            Some((inner, copy)) => Self::from_file(&format!("{name}/{inner}"), copy),
            None => Self::from_start(&name, &file),
        }
    }

    #[cfg(not(feature = "zip"))]
    fn unpack_zip(self) -> Result<Self> {
        use crate::Feature::{Compressions, Workbooks};

        let (zips, workbooks) = (Compressions.missing(), Workbooks.missing());
        Err(Error::unsupported(format!("this is a zip archive or a workbook: {zips}; {workbooks}")))
    }

    fn from_start(name: &str, file: &File) -> Result<Self> {
        let file = file.try_clone().and_then(|mut file| file.rewind().map(|()| file));
        Self::from_file(name, file.map_err(Error::io(format!("cannot read {name}")))?)
    }

    fn from_file(name: &str, file: File) -> Result<Self> {
        let again =
            file.try_clone().ok().filter(|file| file.metadata().is_ok_and(|data| data.is_file()));
        Ok(Self { file: again, ..Self::from_stream(name, file)? })
    }

    /// What opens this content any number of times, one after the other. A pipe is first copied to
    /// a temporary file.
    pub(crate) fn rereadable(mut self) -> Result<impl Fn() -> Result<Self>> {
        let name = self.name.clone();
        let file = self.file.take().map_or_else(|| self.into_file(u64::MAX), Ok)?;
        Ok(move || Self::from_start(&name, &file))
    }

    /// The content as a file that can be read in any order: the file itself, or else a temporary
    /// copy of at most `limit` bytes.
    pub(crate) fn into_file(mut self, limit: u64) -> Result<File> {
        let failure = || Error::io(format!("cannot copy {} to a temporary file", self.name));
        let mut file = match self.file.take().filter(|_| !self.is_packed) {
            Some(file) => file,
            None => {
                let mut file = tempfile::tempfile().map_err(failure())?;
                let mut bytes = self.ahead.chain(self.bytes).take(limit);
                if io::copy(&mut bytes, &mut file).map_err(failure())? == limit {
                    let cause = format!("the file is larger than {} MiB", limit >> 20);
                    return Err(Error::at(self.name, cause));
                }
                file
            }
        };
        file.rewind().map_err(Error::io(self.name))?;
        Ok(file)
    }

    fn from_stream(name: &str, mut bytes: impl Read + Send + 'static) -> Result<Self> {
        let position = Arc::new(AtomicU64::new(0));
        let counter = position.clone();
        let bytes = stream::from_fn(move |buffer| {
            bytes
                .read(buffer)
                .inspect(|&read| _ = counter.fetch_add(read as u64, Ordering::Relaxed))
        });
        let (name, ahead) = (name.to_owned(), Cursor::default());
        let mut input = Self { name, ahead, bytes, file: None, is_packed: false, position };
        if let Some(unpack) = compression::unpacker(input.peek(10)?) {
            let unpacked = unpack(BufReader::with_capacity(1 << 17, input.take_bytes()));
            input.bytes = unpacked.map_err(|error| error.in_file(&input.name))?;
            input.is_packed = true;
        }
        Ok(input)
    }

    fn take_bytes(&mut self) -> Bytes {
        let rest = std::mem::replace(&mut self.bytes, Box::new(io::empty()));
        Box::new(std::mem::take(&mut self.ahead).chain(rest))
    }

    /// Drops a byte-order mark, and decodes what is UTF-16 or has a `named` encoding.
    pub(crate) fn decode(&mut self, named: Option<Encoding>) -> Result<()> {
        let head = self.peek(4096)?.to_vec();
        foreign::refusal(&self.name, &head).map_or(Ok(()), Err)?;
        let (encoding, mark) = Encoding::of(&head, named)?;
        self.pass(mark);
        if let Some(encoding) = encoding {
            self.bytes = encoding.decoded(self.take_bytes());
        }
        Ok(())
    }

    /// Has the rest [`converted`] as it is read.
    pub(crate) fn convert(
        &mut self,
        convert: impl FnMut(&[u8], &mut Vec<u8>) -> Result<(), String> + Send + 'static,
    ) {
        self.bytes = converted(self.take_bytes(), convert);
    }

    /// The name in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The size of the file as it is stored, if it is one, and a live count of its bytes read.
    pub fn progress(&self) -> (Option<u64>, Arc<AtomicU64>) {
        let data = self.file.as_ref().and_then(|file| file.metadata().ok());
        (data.map(|data| data.len()), self.position.clone())
    }

    /// Up to `len` of the next bytes, which are still to be read afterwards.
    pub(crate) fn peek(&mut self, len: usize) -> Result<&[u8]> {
        let passed = self.ahead.position() as usize;
        let mut head = std::mem::take(&mut self.ahead).into_inner();
        head.drain(..passed);
        let lacking = len.saturating_sub(head.len());
        match self.bytes.by_ref().take(lacking as u64).read_to_end(&mut head) {
            // A terminal would wait for another end.
            Ok(read) if read < lacking => self.bytes = Box::new(io::empty()),
            Ok(_) => {}
            Err(error) if head.is_empty() => {
                return Err(Error::io("cannot read the file")(error).in_file(&self.name));
            }
            // The reader meets it in its place, and can say on which line.
            Err(error) => {
                self.bytes =
                    stream::from_fn(move |_| Err(io::Error::new(error.kind(), error.to_string())))
            }
        }
        let len = len.min(head.len());
        self.ahead = Cursor::new(head);
        Ok(&self.ahead.get_ref()[..len])
    }

    /// Passes over `len` of the bytes that have been peeked at.
    pub(crate) fn pass(&mut self, len: usize) {
        self.ahead.consume(len);
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.ahead.by_ref().chain(&mut self.bytes).read(buffer)
    }
}
