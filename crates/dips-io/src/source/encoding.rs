//! From bytes to text.
//!
//! A byte-order mark, UTF-16 and a named encoding are turned into UTF-8 as the file is read. Any
//! other file is passed on as it is, and a cell that is not UTF-8 is taken for Windows-1252 when
//! its text is needed. So one old byte deep in a large file costs no second pass.

use std::borrow::Cow;
use std::str::FromStr;

use encoding_rs::{DecoderResult, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::stream::{Bytes, converted};
use crate::{Error, Notice, Place, Result, bail, setting};

/// A character encoding, by any of its usual names.
#[derive(Clone, Copy, Debug)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = String;

    fn from_str(label: &str) -> Result<Self, String> {
        let find = |label: &str| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        let found = find(label).or_else(|| find(&label.replace('-', "")));
        found
            .map(Self)
            .ok_or_else(|| "unknown; some names are utf-8, windows-1250, shift_jis".to_owned())
    }
}

/// The text of a cell.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes)
        .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
}

/// Tells of a file for which [`decode`] has to guess.
pub(crate) fn guess_notice(place: Place) -> Notice {
    let notice = Notice::guess("is not UTF-8, and is read as Windows-1252").about(place);
    notice.remedy("{} names another", [setting("encoding")])
}

/// `bytes` without white space around it, no-break spaces included.
#[inline]
pub(crate) fn trim(bytes: &[u8]) -> &[u8] {
    let bytes = bytes.trim_ascii();
    if bytes.first().is_none_or(u8::is_ascii) && bytes.last().is_none_or(u8::is_ascii) {
        return bytes;
    }
    str::from_utf8(bytes).map_or(bytes, |text| text.trim().as_bytes())
}

/// A user's text in quotes, cut short and with control characters escaped.
pub fn quote(text: &[u8]) -> String {
    dips_notice::quote(&decode(text))
}

/// The first `names`, each in quotes, and the number of the others.
pub(crate) fn listed(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    const MOST: usize = 40;
    let mut names = names.into_iter().fuse();
    let shown = names.by_ref().take(MOST).map(|name| dips_notice::quote(name.as_ref()));
    let shown = shown.collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

impl Encoding {
    /// The encoding from which a text that starts with `head` has to be decoded, if any, and the
    /// length of its byte-order mark.
    pub(super) fn of(head: &[u8], named: Option<Self>) -> Result<(Option<Self>, usize)> {
        let zeros =
            |parity: usize| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
        Ok(match encoding_rs::Encoding::for_bom(head) {
            _ if head.starts_with(&[0xff, 0xfe, 0, 0]) || head.starts_with(&[0, 0, 0xfe, 0xff]) => {
                return Err(Error::unsupported("UTF-32 is not read: save the file as UTF-8"));
            }
            Some((marked, len)) => ((marked != UTF_8).then_some(Self(marked)), len),
            None if named.is_some() => (named, 0),
            None if zeros(1) > head.len() / 8 + 4 * zeros(0) => (Some(Self(UTF_16LE)), 0),
            None if zeros(0) > head.len() / 8 + 4 * zeros(1) => (Some(Self(UTF_16BE)), 0),
            None if head.contains(&0) => bail!("this is not text: it holds NUL bytes"),
            None => (None, 0),
        })
    }

    /// Decodes strictly: a byte that does not fit is an error.
    pub(super) fn decoded(self, bytes: Bytes) -> Bytes {
        let mut decoder = self.0.new_decoder_without_bom_handling();
        converted(bytes, move |bytes, text| {
            text.resize(3 * bytes.len() + 16, 0);
            let (result, _, written) =
                decoder.decode_to_utf8_without_replacement(bytes, text, bytes.is_empty());
            text.truncate(written);
            match result {
                DecoderResult::Malformed(..) => bail!("this is not valid {}", self.0.name()),
                _ => Ok(()),
            }
        })
    }
}
