//! Where results go: standard output, or a file that is replaced only on success.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// A buffered destination. Unless it is [finished](Self::finish), a file keeps its old content.
pub struct Output {
    name: String,
    bytes: BufWriter<Box<dyn Write + Send>>,
    /// A temporary file, and the path that it is to take.
    swap: Option<(tempfile::TempPath, PathBuf)>,
}

impl Output {
    /// Opens `path`, or standard output for none or `-`. It refuses to replace any of `inputs`.
    pub fn create(path: Option<&Path>, inputs: &[&Path]) -> Result<Self> {
        let output = |name: &str, bytes, swap| Self {
            name: name.to_owned(),
            bytes: BufWriter::with_capacity(1 << 16, bytes),
            swap,
        };
        let Some(path) = path.filter(|path| path.as_os_str() != "-") else {
            return Ok(output("standard output", Box::new(io::stdout()), None));
        };
        let name = path.display().to_string();
        let failure = || Error::io(format!("cannot write {name}"));
        let old = fs::metadata(path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            // A device or a pipe is written to, not replaced.
            return Ok(output(&name, Box::new(File::create(path).map_err(failure())?), None));
        }
        let is_input = |input: &&Path| match input.as_os_str() == "-" {
            true => same_file::Handle::stdin().is_ok_and(|stdin| {
                same_file::Handle::from_path(path).is_ok_and(|ours| ours == stdin)
            }),
            false => input.is_file() && same_file::is_same_file(input, path).unwrap_or(false),
        };
        if inputs.iter().any(is_input) {
            return Err(Error::at(
                &name,
                "the output would replace the input: choose another file",
            ));
        }
        // Through a link, it is the target that is replaced.
        let path =
            fs::canonicalize(path).or_else(|_| std::path::absolute(path)).map_err(failure())?;
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let file = builder.prefix(".dips-").tempfile_in(path.parent().unwrap_or(&path));
        let (file, temporary) = file.map_err(|error| failure()(error.kind().into()))?.into_parts();
        if let Some(old) = old {
            file.set_permissions(old.permissions()).map_err(failure())?;
        }
        Ok(output(&name, Box::new(file), Some((temporary, path))))
    }

    /// Replaces the file at `path` with `content`.
    pub fn replace(path: &Path, content: &str) -> Result<()> {
        Self::create(Some(path), &[])?.finish_with(content)
    }

    /// The name in messages.
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// Turns a failure to write into an error that names this output.
    fn failure(&self) -> impl FnOnce(io::Error) -> Error + use<> {
        Error::io(format!("cannot write {}", self.name))
    }

    /// Writes `content`, and finishes.
    pub fn finish_with(mut self, content: &str) -> Result<()> {
        self.write_all(content.as_bytes()).map_err(self.failure())?;
        self.finish()
    }

    /// Flushes, and puts the file in place.
    pub fn finish(mut self) -> Result<()> {
        self.flush().map_err(self.failure())?;
        let failure = self.failure();
        drop(self.bytes);
        self.swap.map_or(Ok(()), |(temporary, path)| {
            temporary.persist(path).map_err(|error| failure(error.error))
        })
    }
}

impl Write for Output {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes.write(bytes)
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.bytes.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.bytes.flush()
    }
}
