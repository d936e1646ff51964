//! Where results go: standard output, or a file that is replaced only on success.

use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result};

pub(crate) fn write_to(
    path: Option<&Path>,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let Some(path) = path.filter(|path| path.as_os_str() != "-") else {
        return write(&mut io::stdout().lock());
    };
    let failure = || format!("cannot write {}", path.display());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let mut file =
        tempfile::NamedTempFile::new_in(folder.unwrap_or(Path::new("."))).with_context(failure)?;
    write(&mut file)?;
    file.persist(path).with_context(failure)?;
    Ok(())
}
