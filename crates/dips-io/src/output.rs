//! Where results go: standard output, or a file that is replaced only on success.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;

use crate::{Error, Result};

/// The most links that are followed, as in Linux.
const MAX_LINKS: usize = 40;

type Sink = Box<dyn Write + Send>;

/// A buffered destination. Unless it is [finished](Self::finish), a file keeps its old content.
pub struct Output {
    name: String,
    bytes: BufWriter<Sink>,
    swap: Option<Swap>,
}

/// How a temporary file takes the place of the real one. Until then it has no name, so nothing stays
/// if the process is killed.
enum Swap {
    /// It takes this path, with the permissions of the file that is there.
    Rename { temporary: File, path: PathBuf, old: Option<fs::Permissions> },
    /// It is copied into a file that has other names too, or whose folder is closed to us.
    Copy { temporary: File, real: File },
}

/// Opens what `path` leads to: an open descriptor, or a name that is no link and may have no file.
fn open(path: &Path) -> io::Result<(Sink, Option<Swap>)> {
    let ours = ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"].map(fs::canonicalize);
    let mut path = std::path::absolute(path)?;
    for _ in 0..=MAX_LINKS {
        let folder = fs::canonicalize(path.parent().unwrap_or(&path))?;
        let is_ours = ours.iter().flatten().any(|ours| *ours == folder);
        if is_ours && path.ends_with("1") {
            return Ok((Box::new(io::stdout()), None));
        } else if is_ours && path.ends_with("2") {
            return Ok((Box::new(io::stderr()), None));
        } else if is_ours || (folder.starts_with("/proc") && folder.ends_with("fd")) {
            // The shell has emptied the descriptor's file already, if that was asked for.
            refuse_read_only(&fs::symlink_metadata(&path)?)?;
            return Ok((Box::new(File::options().append(true).open(path)?), None));
        } else if path.is_symlink() {
            path = folder.join(fs::read_link(&path)?);
        } else if fs::metadata(&path).is_ok_and(|old| !old.is_file()) {
            // A device or a pipe is written to, not replaced.
            return Ok((Box::new(File::create(path)?), None));
        } else {
            let (file, swap) = Swap::prepare(path)?;
            return Ok((Box::new(file), Some(swap)));
        }
    }
    Err(io::Error::other("its links form a loop"))
}

fn refuse_read_only(file: &fs::Metadata) -> io::Result<()> {
    match file.permissions().readonly() {
        true => Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only")),
        false => Ok(()),
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// Puts a `file` that has no name at a new `path`. Where the system cannot link it, it is copied.
fn give_name(file: &mut File, path: &Path, permissions: Option<fs::Permissions>) -> io::Result<()> {
    let restrict = |file: &File| permissions.clone().map_or(Ok(()), |it| file.set_permissions(it));
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{AtFlags, CWD, linkat};

        let own = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file));
        if restrict(file).is_ok() && linkat(CWD, own, CWD, path, AtFlags::SYMLINK_FOLLOW).is_ok() {
            return Ok(());
        }
    }
    let mut copy = File::create_new(path)?;
    let copied = restrict(&copy).and(file.rewind()).and_then(|()| io::copy(file, &mut copy));
    copied.map(drop).inspect_err(|_| drop(fs::remove_file(path)))
}

impl Swap {
    /// A temporary file that is to replace the one at `path`, if there is one.
    fn prepare(path: PathBuf) -> io::Result<(File, Self)> {
        let (beside, old) = (tempfile::tempfile_in(folder_of(&path)), fs::metadata(&path).ok());
        if let Some(old) = &old {
            refuse_read_only(old)?;
            let real = File::options().write(true).open(&path)?;
            #[cfg(unix)]
            let has_one_name = std::os::unix::fs::MetadataExt::nlink(old) == 1;
            #[cfg(not(unix))]
            let has_one_name = true;
            if beside.is_err() || !has_one_name {
                let temporary = tempfile::tempfile()?;
                return Ok((temporary.try_clone()?, Self::Copy { temporary, real }));
            }
        }
        // The library's message would name the temporary file.
        let (temporary, old) =
            (beside.map_err(|error| error.kind())?, old.map(|it| it.permissions()));
        Ok((temporary.try_clone()?, Self::Rename { temporary, path, old }))
    }

    fn finish(self) -> io::Result<()> {
        match self {
            Self::Rename { mut temporary, path, old } => {
                let name = |name: &Path| give_name(&mut temporary, name, old.clone());
                let named =
                    tempfile::Builder::new().prefix(".dips-").make_in(folder_of(&path), name);
                named?.persist(path).map_err(|error| error.error)
            }
            Self::Copy { mut temporary, mut real } => {
                temporary.rewind()?;
                let len = io::copy(&mut temporary, &mut real)?;
                real.set_len(len)
            }
        }
    }
}

/// Whether the regular file at `path` is one of `inputs`.
fn is_input(path: &Path, inputs: &[&Path]) -> bool {
    let open = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
    open(path).is_some_and(|ours| {
        inputs.iter().any(|input| {
            let theirs = if input.as_os_str() == "-" { Handle::stdin().ok() } else { open(input) };
            theirs.is_some_and(|theirs| theirs == ours)
        })
    })
}

/// Turns a failure to write into an error that names the output.
pub(crate) fn unwritable(name: &str) -> impl FnOnce(io::Error) -> Error {
    move |error| Error::io(format!("cannot write {name}"))(error)
}

impl Output {
    /// Opens `path`, or standard output for none or `-`. A link is written through, and stays. It
    /// refuses to replace any of `inputs`.
    pub fn create(path: Option<&Path>, inputs: &[&Path]) -> Result<Self> {
        let path = path.filter(|path| path.as_os_str() != "-");
        let name = path.map_or("standard output".to_owned(), |path| path.display().to_string());
        let (sink, swap) = match path {
            None => (Box::new(io::stdout()) as Sink, None),
            Some(path) if is_input(path, inputs) => {
                let cause = "the output would replace the input: choose another file";
                return Err(Error::at(name, cause));
            }
            Some(path) => open(path).map_err(unwritable(&name))?,
        };
        Ok(Self { name, bytes: BufWriter::with_capacity(1 << 16, sink), swap })
    }

    /// Replaces the file at `path` with `content`.
    pub fn replace(path: &Path, content: &str) -> Result<()> {
        Self::create(Some(path), &[])?.finish_with(content)
    }

    /// The name in messages.
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// Writes `content`, and finishes.
    pub fn finish_with(mut self, content: &str) -> Result<()> {
        self.write_all(content.as_bytes()).map_err(unwritable(&self.name))?;
        self.finish()
    }

    /// Flushes, and puts the file in place.
    pub fn finish(mut self) -> Result<()> {
        self.flush().map_err(unwritable(&self.name))?;
        drop(self.bytes);
        self.swap.map_or(Ok(()), Swap::finish).map_err(unwritable(&self.name))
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
