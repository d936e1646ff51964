//! The files of one table, found from the paths that the user gave.

use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use hashbrown::HashMap;

use super::threads::lock;
use crate::{Error, Input, Result};

/// The value of a `key=value` folder whose rows have none.
const NULL_VALUE: &str = "__HIVE_DEFAULT_PARTITION__";
/// Folders whose logs say which of the files beside them still count.
const LOGS: [(&str, &str); 2] = [("_delta_log", "Delta Lake"), (".hoodie", "Hudi")];

/// The files that hold one table, in order. None is opened until its turn.
pub struct Files {
    pub(super) members: Vec<Arc<Member>>,
}

/// The name and the value of a column that a folder gives.
pub(super) type Key = (String, Option<Arc<str>>);
type Reopen = Box<dyn Fn() -> Result<Input> + Send>;

/// One of the files.
pub(super) struct Member {
    path: PathBuf,
    /// The columns that its folders give.
    pub(super) keys: Vec<Key>,
    /// The size and the last change of a regular file, when it was listed.
    stamp: Option<Stamp>,
    /// Whether the file, or a copy of it, stays open; and then what opens it again.
    held: Mutex<(bool, Option<Reopen>)>,
}

type Stamp = (u64, Option<SystemTime>);

fn stamp(data: &Metadata) -> Stamp {
    (data.len(), data.modified().ok())
}

fn fault(path: &Path, cause: impl ToString) -> Error {
    Error::invalid(cause).in_file(path.display())
}

fn unreadable(path: &Path) -> impl FnOnce(std::io::Error) -> Error {
    Error::io(format!("cannot read {}", path.display()))
}

/// What the paths of one file have in common.
#[cfg(unix)]
type Identity = (u64, u64);
#[cfg(not(unix))]
type Identity = PathBuf;

#[cfg(unix)]
fn identity(_: &Path, data: &Metadata) -> Identity {
    use std::os::unix::fs::MetadataExt;
    (data.dev(), data.ino())
}

#[cfg(not(unix))]
fn identity(path: &Path, _: &Metadata) -> Identity {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

#[derive(Default)]
struct Listing {
    members: Vec<Arc<Member>>,
    seen: HashMap<Identity, PathBuf>,
}

impl Files {
    /// Lists files, `-` for standard input, and the files in and below folders.
    pub fn list(paths: &[PathBuf]) -> Result<Self> {
        let mut listing = Listing::default();
        let folder_keys = keys_between(paths)?;
        for (at, path) in paths.iter().enumerate() {
            if path.as_os_str() == "-" {
                if paths[..at].contains(path) {
                    return Err(Error::at("standard input", "it is given twice"));
                }
                listing.push(path, &[], None);
                continue;
            }
            let before = listing.members.len();
            listing.add(path, &fs::metadata(path).map_err(unreadable(path))?, &folder_keys[at])?;
            if listing.members.len() == before {
                return Err(fault(path, "the folder holds no data file"));
            }
        }
        if listing.members.is_empty() {
            return Err(Error::at("the table", "no file is given"));
        }
        Ok(Self { members: listing.members })
    }

    /// The paths of the files.
    pub fn paths(&self) -> Vec<&Path> {
        self.members.iter().map(|member| &*member.path).collect()
    }

    /// Whether all are regular files, so that the table can be opened again without a copy.
    pub fn are_regular(&self) -> bool {
        self.members.iter().all(|member| member.stamp.is_some())
    }

    /// Refuses files that have changed since they were listed.
    pub fn check_unchanged(&self) -> Result<()> {
        self.members.iter().try_for_each(|member| member.check_unchanged())
    }

    /// Lets the table be opened any number of times, one after the other. A pipe is then copied to
    /// a temporary file when it is first opened.
    pub fn rereadable(self) -> Self {
        for member in &self.members {
            lock(&member.held).0 = member.stamp.is_none() || self.members.len() == 1;
        }
        self
    }
}

impl Listing {
    fn push(&mut self, path: &Path, keys: &[Key], stamp: Option<Stamp>) {
        let (path, keys) = (path.to_owned(), keys.to_vec());
        self.members.push(Arc::new(Member { path, keys, stamp, held: Mutex::default() }));
    }

    fn add(&mut self, path: &Path, data: &Metadata, keys: &[Key]) -> Result<()> {
        if let Some(first) = self.seen.insert(identity(path, data), path.to_owned()) {
            let message = format!("it is given twice, the first time as {}", first.display());
            return Err(fault(path, message));
        }
        if !data.is_dir() {
            self.push(path, keys, data.is_file().then(|| stamp(data)));
            return Ok(());
        }
        let names = fs::read_dir(path).and_then(|entries| {
            entries.map(|entry| Ok(entry?.file_name())).collect::<std::io::Result<Vec<_>>>()
        });
        let mut names = names.map_err(unreadable(path))?;
        names.sort_unstable();
        if let Some((_, format)) = LOGS.iter().find(|log| names.iter().any(|name| name == log.0)) {
            let message = format!(
                "this is a {format} table, whose files may hold deleted rows: export it as Parquet"
            );
            return Err(fault(path, message));
        }
        for name in names {
            let (path, name) = (path.join(&name), name.to_string_lossy());
            if is_junk(&name) {
                continue;
            }
            let (data, mut keys) = (fs::metadata(&path).map_err(unreadable(&path))?, keys.to_vec());
            if data.is_dir() {
                add_key(&mut keys, &name, &path)?;
            }
            // A writer that had no rows for a part may leave an empty file.
            if data.is_dir() || (data.is_file() && data.len() > 0) {
                self.add(&path, &data, &keys)?;
            }
        }
        Ok(())
    }
}

/// Adds the column that a folder gives, if its `name` is `key=value`.
fn add_key(keys: &mut Vec<Key>, name: &str, path: &Path) -> Result<()> {
    let Some((key, value)) = name.split_once('=') else { return Ok(()) };
    let key = unescape(key, path)?;
    if keys.iter().any(|other| other.0 == key) {
        return Err(fault(path, format!("two folders give {key:?}")));
    }
    let value = (value != NULL_VALUE).then(|| unescape(value, path)).transpose()?;
    keys.push((key, value.map(Arc::from)));
    Ok(())
}

/// For each path, the columns that its folders give below the one that holds all `paths`.
fn keys_between(paths: &[PathBuf]) -> Result<Vec<Vec<Key>>> {
    let holds_all = |folder: &&Path| paths.iter().all(|path| path.starts_with(folder));
    let common = paths.first().and_then(|first| first.ancestors().find(holds_all));
    let keys = |path: &PathBuf| {
        let folder = if path.is_dir() { path } else { path.parent().unwrap_or(path) };
        let mut keys = Vec::new();
        for name in folder.iter().skip(common.map_or(0, |common| common.iter().count())) {
            add_key(&mut keys, &name.to_string_lossy(), path)?;
        }
        Ok(keys)
    };
    paths.iter().map(keys).collect()
}

/// Whether a name is hidden, or is what writers and file managers leave beside the data.
fn is_junk(name: &str) -> bool {
    let name = name.to_lowercase();
    name.starts_with('.')
        || (name.starts_with('_') && !name.contains('='))
        || name.ends_with(".crc")
        || ["thumbs.db", "desktop.ini"].contains(&&*name)
        || ["readme", "readme.md", "readme.txt", "license", "licence"].contains(&&*name)
}

/// Decodes `%20` and the like.
fn unescape(text: &str, path: &Path) -> Result<String> {
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while let [first, after @ ..] = rest {
        let digit = |at: usize| char::from(*after.get(at)?).to_digit(16);
        let (byte, len) = match (first, digit(0), digit(1)) {
            (b'%', Some(high), Some(low)) => ((16 * high + low) as u8, 3),
            _ => (*first, 1),
        };
        bytes.push(byte);
        rest = &rest[len..];
    }
    let text = String::from_utf8(bytes).ok().filter(|_| !text.contains('\u{fffd}'));
    text.ok_or_else(|| fault(path, "the folder's name is not UTF-8"))
}

impl Member {
    /// That of a regular file.
    pub(super) fn size(&self) -> Option<u64> {
        Some(self.stamp?.0)
    }

    pub(super) fn open(&self) -> Result<Input> {
        let (is_held, reopen) = &mut *lock(&self.held);
        self.check_unchanged()?;
        if *is_held && reopen.is_none() {
            *reopen = Some(Box::new(Input::open(&self.path)?.rereadable()?));
        }
        reopen.as_ref().map_or_else(|| Input::open(&self.path), |reopen| reopen())
    }

    /// What is read of a file a second time must belong with what was read before.
    pub(super) fn check_unchanged(&self) -> Result<()> {
        let Some(listed) = self.stamp else { return Ok(()) };
        let now = stamp(&fs::metadata(&self.path).map_err(unreadable(&self.path))?);
        if now == listed {
            Ok(())
        } else {
            Err(fault(&self.path, "the file changed while it was read"))
        }
    }
}
