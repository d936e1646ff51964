//! The words of a text, one at a time, so that a line may have any length.

use std::io::{BufRead, BufReader, Read};

use super::cells::read_cell;
use crate::error::damaged;
use crate::source::{quote, trim};
use crate::{Result, bail};

/// The longest word, tag or text, in bytes.
pub(crate) const MAX_WORD: usize = 1 << 24;

pub(crate) struct Words<'a> {
    bytes: BufReader<&'a mut dyn Read>,
    /// Without one, words are separated by runs of spaces and tabs.
    pub(crate) separator: Option<u8>,
    /// The number of the current line.
    pub(crate) line: u64,
    /// The first line that is not UTF-8.
    pub(crate) guessed: Option<u64>,
    /// A part of the current line, how much of that has been read, and whether the line ends there.
    part: Vec<u8>,
    next: usize,
    is_last_part: bool,
    word: Vec<u8>,
    /// The last word ended at a separator, so there is another, if only an empty one.
    is_after_separator: bool,
}

impl<'a> Words<'a> {
    pub(crate) fn new(bytes: &'a mut dyn Read) -> Self {
        Self {
            bytes: BufReader::with_capacity(1 << 16, bytes),
            separator: None,
            line: 0,
            guessed: None,
            part: Vec::new(),
            next: 0,
            is_last_part: true,
            word: Vec::new(),
            is_after_separator: false,
        }
    }

    /// The rest of the line, or more of it than any word can take.
    #[inline]
    fn ahead(&mut self) -> Result<&[u8]> {
        if !self.is_last_part && self.part.len() - self.next <= MAX_WORD {
            self.read_part()?;
        }
        Ok(&self.part[self.next..])
    }

    fn read_part(&mut self) -> Result<()> {
        self.part.drain(..std::mem::take(&mut self.next));
        while !self.is_last_part && self.part.len() <= 2 * MAX_WORD {
            let block = self.bytes.fill_buf().map_err(damaged)?;
            let end = memchr::memchr2(b'\n', b'\r', block);
            let len = end.unwrap_or(block.len());
            self.is_last_part = end.is_some() || len == 0;
            self.part.extend(&block[..len]);
            self.bytes.consume(len);
        }
        Ok(())
    }

    /// Reads the next byte of the line if it is `byte`.
    pub(crate) fn take(&mut self, byte: u8) -> Result<bool> {
        let is_next = self.ahead()?.first() == Some(&byte);
        self.next += usize::from(is_next);
        Ok(is_next)
    }

    /// Leaves the current line. Returns whether there is another.
    pub(crate) fn next_line(&mut self) -> Result<bool> {
        while !self.ahead()?.is_empty() {
            self.next = self.part.len();
        }
        for end in [b'\r', b'\n'] {
            let is_next = self.bytes.fill_buf().map_err(damaged)?.first() == Some(&end);
            self.bytes.consume(usize::from(is_next && self.line > 0));
        }
        let has_more = !self.bytes.fill_buf().map_err(damaged)?.is_empty();
        self.line += u64::from(has_more);
        (self.is_last_part, self.is_after_separator) = (false, false);
        Ok(has_more)
    }

    /// Goes to the next line that is not blank and starts with none of `comments`.
    pub(crate) fn next_row(&mut self, comments: &[u8]) -> Result<bool> {
        while self.next_line()? {
            if self.first_byte()?.is_some_and(|byte| !comments.contains(&byte)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Passes over blanks, and returns the byte after them, unless the line ends.
    #[inline]
    pub(crate) fn first_byte(&mut self) -> Result<Option<u8>> {
        loop {
            match self.ahead()?.first().copied() {
                byte @ Some(b' ' | b'\t') if byte != self.separator => self.next += 1,
                byte => return Ok(byte),
            }
        }
    }

    /// Passes over the next `len` bytes, which have made a word of `total` bytes.
    fn pass(&mut self, len: usize, total: usize) -> Result<()> {
        let bytes = &self.part[self.next..][..len];
        if total > MAX_WORD {
            bail!("a word is longer than {MAX_WORD} bytes");
        } else if !bytes.is_ascii() && str::from_utf8(bytes).is_err() {
            self.guessed.get_or_insert(self.line);
        }
        self.next += len;
        Ok(())
    }

    /// Adds to `text` what the line has before the first byte that `is_end`.
    #[inline]
    pub(crate) fn read_until(
        &mut self,
        text: &mut Vec<u8>,
        is_end: impl Fn(u8) -> bool,
    ) -> Result<()> {
        let word = self.ahead()?.split(|&byte| is_end(byte)).next().unwrap_or_default();
        let len = word.len();
        text.extend(word);
        self.pass(len, text.len())
    }

    /// The next word of the line, without its quotes.
    pub(crate) fn word(&mut self) -> Result<Option<&[u8]>> {
        if self.first_byte()?.is_none() && !self.is_after_separator {
            return Ok(None);
        }
        self.word.clear();
        let len = read_cell(&self.part[self.next..], self.separator, &mut self.word)?;
        self.pass(len, len)?;
        self.is_after_separator = self.separator.map_or(Ok(false), |mark| self.take(mark))?;
        Ok(Some(trim(&self.word)))
    }

    /// The next word, which has to be there. `what` says what it stands for.
    pub(crate) fn expect(&mut self, what: &str) -> Result<&[u8]> {
        self.word()?.ok_or_else(|| format!("expected {what}, but the line ends").into())
    }

    /// The next word, which has to be a whole number.
    pub(crate) fn number(&mut self, what: &str) -> Result<u64> {
        let word = self.expect(what)?;
        whole(word).ok_or_else(|| format!("expected {what}, but found {}", quote(word)).into())
    }

    /// The next word if there is one, which has to be a whole number.
    pub(crate) fn any_number(&mut self, what: &str) -> Result<Option<u64>> {
        self.first_byte()?.map(|_| self.number(what)).transpose()
    }

    /// The remaining words of the line.
    pub(crate) fn rest(&mut self) -> Result<Vec<Vec<u8>>> {
        std::iter::from_fn(|| self.word().map(|word| word.map(<[u8]>::to_vec)).transpose())
            .collect()
    }
}

/// The whole number that `word` is.
pub(crate) fn whole(word: &[u8]) -> Option<u64> {
    str::from_utf8(word).ok()?.parse().ok()
}
