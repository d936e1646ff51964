//! Streams of bytes that are converted as they are read.

use std::io::{self, BufRead, BufReader, Cursor, Read};

pub(super) type Bytes = Box<dyn Read + Send>;

/// What `convert` adds to its second argument for each block of `bytes`, and then for an empty one.
/// A failure is reported once all before it has been read.
pub(super) fn converted(
    bytes: Bytes,
    convert: impl FnMut(&[u8], &mut Vec<u8>) -> Result<(), String> + Send + 'static,
) -> Bytes {
    let bytes = BufReader::with_capacity(1 << 16, bytes);
    Box::new(Converted { bytes, convert, ready: Cursor::default(), end: None })
}

struct Converted<F> {
    bytes: BufReader<Bytes>,
    convert: F,
    ready: Cursor<Vec<u8>>,
    /// How the stream ends, once that is known.
    end: Option<Result<(), String>>,
}

impl<F: FnMut(&[u8], &mut Vec<u8>) -> Result<(), String>> Read for Converted<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.fill_buf()?.is_empty() {
            if let Some(end) = self.end.clone() {
                return end.map(|()| 0).map_err(io::Error::other);
            }
            let block = self.bytes.fill_buf()?;
            let (len, mut ready) = (block.len(), Vec::with_capacity(block.len() + 1));
            self.end =
                Some((self.convert)(block, &mut ready)).filter(|end| end.is_err() || len == 0);
            self.bytes.consume(len);
            self.ready = Cursor::new(ready);
        }
        self.ready.read(buffer)
    }
}
