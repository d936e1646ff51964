//! The one data file in a zip archive.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};

use zip::{CompressionMethod as Method, ZipArchive};

use super::encoding::{listed, quote};
use crate::error::guarded;
use crate::{Result, bail};

/// The most bytes of an archive, and of the file in it.
pub(super) const MAX_UNPACKED: u64 = 8 << 30;

/// Whether an entry is neither a folder, nor a note, nor what a file manager leaves behind.
fn is_data(path: &str) -> bool {
    let path = path.to_lowercase();
    let name = path.rsplit(['/', '\\']).next().unwrap_or_default();
    let stem = name.split('.').next().unwrap_or_default();
    let is_note = stem.starts_with("readme")
        || ["license", "licence", "copying", "citation"].contains(&stem)
        || [".md", ".html", ".pdf"].iter().any(|ending| name.ends_with(ending));
    let is_junk = path.contains("__macosx") || ["thumbs.db", "desktop.ini"].contains(&name);
    !(stem.is_empty() || is_note || is_junk)
}

/// The name of the data file and a temporary copy of it; nothing if the archive is a workbook.
pub(crate) fn unpack(file: &File) -> Result<Option<(String, File)>> {
    guarded(|| {
        let mut archive = ZipArchive::new(BufReader::new(file))
            .map_err(|error| format!("the archive is cut off or damaged: {error}"))?;
        let names = archive.file_names().map(|name| name.map(String::from));
        let names: Vec<String> = names.collect::<Result<_, _>>()?;
        if names.iter().any(|name| name == "[Content_Types].xml" || name == "mimetype") {
            return Ok(None);
        }
        let data: Vec<usize> = (0..names.len()).filter(|&at| is_data(&names[at])).collect();
        let at = match data[..] {
            [at] => at,
            [] => bail!("the archive holds no data file"),
            _ => {
                let shown = listed(data.iter().map(|&at| &names[at]));
                bail!("the archive holds {} files, so unpack one: {shown}", data.len());
            }
        };
        let name = quote(names[at].as_bytes());
        let failure = |error: &dyn std::error::Error| format!("cannot unpack {name}: {error}");
        let method = archive.by_index_raw(at).map_err(|error| failure(&error))?.compression();
        if ![Method::STORE, Method::DEFLATE].contains(&method) {
            let known = [
                (Method::BZIP2, "bzip2"),
                (Method::LZMA, "LZMA"),
                (Method::DEFLATE64, "Deflate64"),
            ];
            let method =
                known.iter().find(|known| known.0 == method).map_or("a method", |known| known.1);
            bail!(
                "{name} is packed with {method}, which is not read in a zip: unpack it first, as with 7z x"
            );
        }
        let entry = archive.by_index(at).map_err(|error| failure(&error))?;
        let size = entry.size();
        if size > MAX_UNPACKED {
            let most = MAX_UNPACKED >> 30;
            bail!("{name} is larger than {most} GiB: unpack it first");
        }
        let mut copy = tempfile::tempfile().map_err(|error| failure(&error))?;
        if io::copy(&mut entry.take(size + 1), &mut copy).map_err(|error| failure(&error))? > size {
            bail!("the archive is damaged: {name} is larger than it declares");
        }
        copy.rewind()?;
        Ok(Some((names[at].replace(char::is_control, "?"), copy)))
    })
}
