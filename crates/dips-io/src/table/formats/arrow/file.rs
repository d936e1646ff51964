//! A file that threads read at once, each at its own place, and the sizes that it may claim.

use std::fs::File;
use std::io;
use std::sync::Arc;

use crate::bail;
use crate::error::Failure;

#[derive(Clone)]
pub(crate) struct SharedFile {
    file: Arc<File>,
    pub(crate) len: u64,
}

impl SharedFile {
    pub(crate) fn new(file: File) -> io::Result<Self> {
        Ok(Self { len: file.metadata()?.len(), file: Arc::new(file) })
    }

    /// Reads what it can at `start`.
    pub(crate) fn read_at(&self, start: u64, buffer: &mut [u8]) -> io::Result<usize> {
        #[cfg(unix)]
        return std::os::unix::fs::FileExt::read_at(&*self.file, buffer, start);
        #[cfg(windows)]
        return std::os::windows::fs::FileExt::seek_read(&*self.file, buffer, start);
    }

    pub(crate) fn fill(&self, start: u64, buffer: &mut [u8]) -> io::Result<()> {
        let mut done = 0;
        while done < buffer.len() {
            match self.read_at(start + done as u64, &mut buffer[done..])? {
                0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                read => done += read,
            }
        }
        Ok(())
    }

    /// A buffer of zeros for the `len` bytes at `start`, if the file has them.
    pub(crate) fn room(&self, start: u64, len: u64) -> io::Result<Vec<u8>> {
        if start.saturating_add(len) > self.len {
            let message = format!("it claims {len} bytes at byte {start}, past its end");
            return Err(io::Error::other(message));
        }
        check_memory(len)?;
        Ok(vec![0; len as usize])
    }

    pub(crate) fn read(&self, start: u64, len: u64) -> io::Result<Vec<u8>> {
        let mut bytes = self.room(start, len)?;
        self.fill(start, &mut bytes)?;
        Ok(bytes)
    }
}

/// A decoder that cannot have the memory that it asks for ends the process, so ask first.
fn check_memory(len: u64) -> io::Result<()> {
    if len < 1 << 24 || crate::is_granted(len) {
        return Ok(());
    }
    Err(io::Error::other(format!("it claims {} MiB, more than there is memory for", len >> 20)))
}

/// Checks that `packed` bytes can unpack to `claimed`, by a codec that packs at most `ratio` to one.
pub(crate) fn check_claim(packed: u64, claimed: u64, ratio: u64) -> Result<(), Failure> {
    if claimed > packed.saturating_mul(ratio) {
        bail!("it claims that {packed} bytes unpack to {claimed}");
    }
    Ok(check_memory(claimed)?)
}
