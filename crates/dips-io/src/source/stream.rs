//! Streams of bytes, and converting them as they are read.

use std::io::{self, BufRead, BufReader, Cursor, Read};

pub(super) type Bytes = Box<dyn Read + Send>;

/// The stream that `read` reads.
pub(super) fn from_fn(read: impl FnMut(&mut [u8]) -> io::Result<usize> + Send + 'static) -> Bytes {
    struct FromFn<F>(F);

    impl<F: FnMut(&mut [u8]) -> io::Result<usize>> Read for FromFn<F> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0(buffer)
        }
    }
    Box::new(FromFn(read))
}

/// What `convert` adds to its second argument for each block of `bytes`, and then for an empty one.
/// A failure is reported once all before it has been read.
pub(super) fn converted(
    bytes: Bytes,
    mut convert: impl FnMut(&[u8], &mut Vec<u8>) -> Result<(), String> + Send + 'static,
) -> Bytes {
    let (mut bytes, mut ready) = (BufReader::with_capacity(1 << 16, bytes), Cursor::new(vec![]));
    // How the stream ends, once that is known.
    let mut end: Option<Result<(), String>> = None;
    from_fn(move |buffer| {
        while ready.fill_buf()?.is_empty() {
            if let Some(end) = end.clone() {
                return end.map(|()| 0).map_err(io::Error::other);
            }
            let block = bytes.fill_buf()?;
            let (len, mut text) = (block.len(), Vec::with_capacity(block.len() + 1));
            end = Some(convert(block, &mut text)).filter(|end| end.is_err() || len == 0);
            bytes.consume(len);
            ready = Cursor::new(text);
        }
        ready.read(buffer)
    })
}
