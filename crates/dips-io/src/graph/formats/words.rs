//! The words of a text, one at a time, so that a line may have any length.

use std::io::{BufRead, BufReader, Read};

use super::{HEAD_BYTES, MAX_WORD};
use crate::error::quote;
use crate::text::trim;
use crate::{Result, bail};

/// Lines of words.
pub(super) type Rows = Vec<Vec<Vec<u8>>>;

pub(super) struct Words<'a> {
    bytes: BufReader<&'a mut dyn Read>,
    /// Without one, words are separated by runs of spaces and tabs.
    pub(super) separator: Option<u8>,
    /// The number of the current line.
    pub(super) line: u64,
    /// The first line that is not UTF-8.
    pub(super) guessed: Option<u64>,
    text: Vec<u8>,
    /// The last word ended at a separator, so there is another, if only an empty one.
    is_word_due: bool,
}

impl<'a> Words<'a> {
    pub(super) fn new(bytes: &'a mut dyn Read) -> Self {
        let bytes = BufReader::with_capacity(1 << 16, bytes);
        Self { bytes, separator: None, line: 0, guessed: None, text: vec![], is_word_due: false }
    }

    /// The next byte of the line, which is still to be read afterwards.
    #[inline]
    fn peek(&mut self) -> Result<Option<u8>> {
        Ok(self.peek_any()?.filter(|byte| !matches!(byte, b'\n' | b'\r')))
    }

    #[inline]
    fn peek_any(&mut self) -> Result<Option<u8>> {
        let ahead = self.bytes.fill_buf();
        Ok(ahead
            .map_err(|cause| format!("the file is cut off or damaged: {cause}"))?
            .first()
            .copied())
    }

    /// Reads the next byte if it is `byte`.
    pub(super) fn take(&mut self, byte: u8) -> Result<bool> {
        let is_next = self.peek_any()? == Some(byte);
        self.bytes.consume(usize::from(is_next));
        Ok(is_next)
    }

    /// Leaves the current line. Returns whether there is another.
    pub(super) fn next_line(&mut self) -> Result<bool> {
        if self.line > 0 {
            while self.peek()?.is_some() {
                self.bytes.consume(1);
            }
            self.take(b'\r')?;
            self.take(b'\n')?;
        }
        let has_more = self.peek_any()?.is_some();
        self.line += u64::from(has_more);
        self.is_word_due = false;
        Ok(has_more)
    }

    /// Goes to the next line that is not blank and starts with none of `comments`.
    pub(super) fn next_row(&mut self, comments: &[u8]) -> Result<bool> {
        while self.next_line()? {
            if self.first_byte()?.is_some_and(|byte| !comments.contains(&byte)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Passes over blanks, and returns the byte after them, unless the line ends.
    #[inline]
    pub(super) fn first_byte(&mut self) -> Result<Option<u8>> {
        loop {
            match self.peek()? {
                byte @ Some(b' ' | b'\t') if byte != self.separator => self.bytes.consume(1),
                byte => return Ok(byte),
            }
        }
    }

    /// Adds to `text` what the line has before the first byte that `is_end`.
    #[inline]
    pub(super) fn read_until(
        &mut self,
        text: &mut Vec<u8>,
        is_end: impl Fn(u8) -> bool,
    ) -> Result<()> {
        let start = text.len();
        while text.len() <= MAX_WORD {
            let Some(byte) = self.peek()?.filter(|&byte| !is_end(byte)) else {
                if !text[start..].is_ascii() && str::from_utf8(&text[start..]).is_err() {
                    self.guessed.get_or_insert(self.line);
                }
                return Ok(());
            };
            text.push(byte);
            self.bytes.consume(1);
        }
        bail!("a word is longer than {MAX_WORD} bytes")
    }

    /// The next word of the line, without its quotes.
    pub(super) fn word(&mut self) -> Result<Option<&[u8]>> {
        if self.first_byte()?.is_none() && !self.is_word_due {
            return Ok(None);
        }
        let mut text = std::mem::take(&mut self.text);
        text.clear();
        let mut is_quoted = self.take(b'"')?;
        while is_quoted {
            self.read_until(&mut text, |byte| byte == b'"')?;
            if !self.take(b'"')? {
                bail!("a quote is not closed");
            }
            is_quoted = self.take(b'"')?;
            text.extend(is_quoted.then_some(b'"'));
        }
        let ends = self.separator.map_or(*b" \t", |mark| [mark; 2]);
        self.read_until(&mut text, |byte| ends.contains(&byte))?;
        self.is_word_due = self.separator.map_or(Ok(false), |mark| self.take(mark))?;
        self.text = text;
        Ok(Some(trim(&self.text)))
    }

    /// The next word, which has to be there. `what` says what it stands for.
    pub(super) fn expect(&mut self, what: &str) -> Result<&[u8]> {
        self.word()?.ok_or_else(|| format!("expected {what}, but the line ends").into())
    }

    /// The next word, which has to be a whole number.
    pub(super) fn number(&mut self, what: &str) -> Result<u64> {
        let word = self.expect(what)?;
        whole(word).ok_or_else(|| format!("expected {what}, but found {}", quote(word)).into())
    }

    /// The next word if there is one, which has to be a whole number.
    pub(super) fn any_number(&mut self, what: &str) -> Result<Option<u64>> {
        self.first_byte()?.map(|_| self.number(what)).transpose()
    }

    /// The remaining words of the line.
    pub(super) fn rest(&mut self) -> Result<Vec<Vec<u8>>> {
        std::iter::from_fn(|| self.word().map(|word| word.map(<[u8]>::to_vec)).transpose())
            .collect()
    }
}

/// The whole number that `word` is.
pub(super) fn whole(word: &[u8]) -> Option<u64> {
    str::from_utf8(word).ok()?.parse().ok()
}

/// The lines of the start of a file, without blank ones and a last one that may be incomplete.
pub(super) fn lines(head: &[u8]) -> impl Iterator<Item = &[u8]> {
    let is_end = |byte: &u8| matches!(byte, b'\n' | b'\r');
    let end = head.iter().rposition(is_end).filter(|_| head.len() >= HEAD_BYTES);
    head[..end.unwrap_or(head.len())].split(is_end).filter(|line| !line.trim_ascii().is_empty())
}

fn is_row(line: &&[u8]) -> bool {
    !matches!(line.trim_ascii(), [b'#' | b'%', ..])
}

/// The words of those [`lines`] that are not comments.
pub(super) fn rows(head: &[u8], separator: Option<u8>) -> Rows {
    let text = lines(head).filter(is_row).collect::<Vec<_>>().join(&b'\n');
    let mut text = &text[..];
    let mut words = Words { separator, ..Words::new(&mut text) };
    std::iter::from_fn(|| words.next_line().ok()?.then(|| words.rest().ok())?).collect()
}

/// Those [`rows`] that hold more than separators.
pub(super) fn filled_rows(head: &[u8], separator: Option<u8>) -> Rows {
    let mut rows = rows(head, separator);
    rows.retain(|row| row.iter().any(|cell| !cell.is_empty()));
    rows
}

/// The separator that the start of a file shows, if it is not just white space.
pub(super) fn separator(head: &[u8]) -> Option<u8> {
    let rows: Vec<&[u8]> = lines(head).filter(is_row).collect();
    let is_numeric = |row: &&[u8]| row.iter().all(|byte| b"0123456789.: \t".contains(byte));
    if rows.iter().all(is_numeric) && rows.iter().any(|row| row.contains(&b' ')) {
        return None;
    }
    b"\t;|,".iter().copied().find(|mark| {
        let spaced =
            rows.iter().filter(|row| !row.contains(mark) && row.trim_ascii().contains(&b' '));
        rows.iter().filter(|row| row.contains(mark)).count() > spaced.count()
    })
}
