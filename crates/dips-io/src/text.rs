//! From bytes to text.
//!
//! A byte-order mark, UTF-16 and a named encoding are turned into UTF-8 as the file is read. Any
//! other file is passed on as it is, and a cell that is not UTF-8 is taken for Windows-1252 when
//! its text is needed. So one old byte deep in a large file costs no second pass.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Read};
use std::str::FromStr;

use encoding_rs::{Decoder, DecoderResult, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::input::Bytes;
use crate::{Error, Input, Notice, Place, Result, foreign, setting};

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

impl Input {
    /// Drops a byte-order mark, and decodes what is UTF-16 or has a named `encoding`.
    pub(crate) fn into_text(mut self, encoding: Option<Encoding>) -> Result<Self> {
        let head = self.peek(4096)?;
        if let Some(message) = foreign::refusal(&self.name, &head) {
            return Err(Error::unsupported(message).in_file(&self.name));
        }
        let zeros =
            |parity: usize| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
        let (encoding, mark) = match (encoding_rs::Encoding::for_bom(&head), encoding) {
            _ if head.starts_with(&[0xff, 0xfe, 0, 0]) || head.starts_with(&[0, 0, 0xfe, 0xff]) => {
                return Err(Error::at(&self.name, "UTF-32 is not read: save the file as UTF-8"));
            }
            (Some((marked, len)), _) => (Some(marked).filter(|&marked| marked != UTF_8), len),
            (None, Some(named)) => (Some(named.0), 0),
            (None, None) if zeros(1) > head.len() / 8 + 4 * zeros(0) => (Some(UTF_16LE), 0),
            (None, None) if zeros(0) > head.len() / 8 + 4 * zeros(1) => (Some(UTF_16BE), 0),
            (None, None) if head.contains(&0) => {
                return Err(Error::at(&self.name, "this is not text: it holds NUL bytes"));
            }
            (None, None) => (None, 0),
        };
        self.bytes.read_exact(&mut [0; 3][..mark]).map_err(Error::io("cannot read the file"))?;
        if let Some(encoding) = encoding {
            let (bytes, decoder) =
                (BufReader::new(self.bytes), encoding.new_decoder_without_bom_handling());
            self.bytes =
                Box::new(Decoded { bytes, decoder, text: io::Cursor::default(), end: None });
        }
        Ok(self)
    }
}

/// Decodes strictly: a byte that does not fit is an error, once the text before it has been read.
struct Decoded {
    bytes: BufReader<Bytes>,
    decoder: Decoder,
    text: io::Cursor<Vec<u8>>,
    /// Once there is no more text: whether the input ended well.
    end: Option<bool>,
}

impl Read for Decoded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.text.fill_buf()?.is_empty() {
            match self.end {
                Some(true) => return Ok(0),
                Some(false) => {
                    let message = format!("this is not valid {}", self.decoder.encoding().name());
                    return Err(io::Error::new(io::ErrorKind::InvalidData, message));
                }
                None => {}
            }
            let bytes = self.bytes.fill_buf()?;
            let mut text = vec![0; 3 * bytes.len() + 16];
            let (result, read, written) =
                self.decoder.decode_to_utf8_without_replacement(bytes, &mut text, bytes.is_empty());
            self.end = match result {
                DecoderResult::Malformed(..) => Some(false),
                _ => bytes.is_empty().then_some(true),
            };
            self.bytes.consume(read);
            text.truncate(written);
            self.text = io::Cursor::new(text);
        }
        self.text.read(buffer)
    }
}
