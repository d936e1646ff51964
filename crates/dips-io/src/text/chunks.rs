//! Cutting text into chunks of whole records.

use std::io::Read;

use memchr::{memchr, memchr_iter, memrchr_iter, memrchr2};

use super::cells::{MAX_RECORD, Syntax, count_lines, too_long};
use crate::error::damaged;
use crate::{Error, Input};

/// A chunk stays in a core's own cache while it is parsed.
const CHUNK: usize = 1 << 18;

/// Where the last whole record of `bytes` ends: at a line end that is not in quotes.
fn last_end(bytes: &[u8], syntax: Syntax) -> Option<usize> {
    // A CR at the very end may be half of a CRLF.
    let bytes = bytes.strip_suffix(b"\r").unwrap_or(bytes);
    let last = memrchr2(b'\n', b'\r', bytes)?;
    let Some(separator) = syntax.separator.filter(|_| memchr(b'"', bytes).is_some()) else {
        return Some(last + 1);
    };
    // A single quote after a cell's text either closes the cell or is text itself. What follows is
    // outside quotes both ways, so the quotes before it seldom have to be followed.
    let leads_outside = |&at: &usize| {
        bytes[..at].last().is_some_and(|byte| ![b'"', b'\n', b'\r', separator].contains(byte))
            && bytes[at + 1] != b'"'
    };
    let late = memrchr_iter(b'"', &bytes[..last]).find(leads_outside);
    late.and_then(|at| last_end_from(bytes, at + 1, syntax))
        .or_else(|| last_end_from(bytes, 0, syntax))
}

/// The same from `first` on, a place outside quotes.
fn last_end_from(bytes: &[u8], first: usize, syntax: Syntax) -> Option<usize> {
    let last_in =
        |from: usize, to: usize| memrchr2(b'\n', b'\r', &bytes[from..to]).map(|at| from + at + 1);
    // The stretches that are outside quotes, and where the present one began.
    let (mut outside, mut from, mut verbatim) = (Vec::new(), Some(first), 0..0);
    for at in memchr_iter(b'"', &bytes[first..]).map(|at| first + at) {
        if syntax.verbatim.is_some() && at >= verbatim.end {
            let line = last_in(0, at).unwrap_or(0);
            let part = syntax.verbatim_part(&bytes[line..]);
            verbatim = line + part.start..line + part.end;
        }
        let starts_cell = at == 0
            || matches!(bytes[at - 1], b'\n' | b'\r')
            || Some(bytes[at - 1]) == syntax.separator;
        match from {
            None => from = Some(at + 1),
            // A quote straight after a closing one is a doubled quote.
            Some(start) if (starts_cell && !verbatim.contains(&at)) || start == at => {
                outside.push((start, at));
                from = None;
            }
            Some(_) => {}
        }
    }
    outside.extend(from.map(|from| (from, bytes.len())));
    outside.into_iter().rev().find_map(|(from, to)| last_in(from, to))
}

/// The chunks of an input, each with the error that ends the input after it, if any.
pub(crate) struct Chunks {
    input: Input,
    syntax: Syntax,
    /// The start of the next chunk, unless the input has ended.
    rest: Option<Vec<u8>>,
}

impl Chunks {
    pub(crate) fn new(input: Input, syntax: Syntax) -> Self {
        Self { input, syntax, rest: Some(Vec::new()) }
    }
}

impl Iterator for Chunks {
    type Item = (Vec<u8>, Option<Error>);

    fn next(&mut self) -> Option<Self::Item> {
        let mut bytes = self.rest.take()?;
        loop {
            // Doubling keeps the search for the end of a long record linear.
            let wanted = CHUNK.max(bytes.len());
            bytes.reserve_exact(wanted + 64);
            let read = self.input.by_ref().take(wanted as u64).read_to_end(&mut bytes);
            match (read, last_end(&bytes, self.syntax)) {
                (Ok(read), _) if read < wanted => return Some((bytes, None)),
                (Ok(_), Some(end)) => {
                    self.rest = Some(bytes.split_off(end));
                    return Some((bytes, None));
                }
                (Ok(_), None) if bytes.len() > MAX_RECORD => {
                    return Some((Vec::new(), Some(too_long())));
                }
                (Ok(_), None) => {}
                (Err(error), end) => {
                    bytes.truncate(end.unwrap_or(0));
                    return Some((bytes, Some(damaged(error))));
                }
            }
        }
    }
}

/// The line of the first byte of `bytes` that is not UTF-8, counted from 0.
pub(crate) fn first_guess(bytes: &[u8]) -> Option<u64> {
    let valid = encoding_rs::Encoding::utf8_valid_up_to(bytes);
    (valid < bytes.len()).then(|| count_lines(&bytes[..valid]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_late_start_finds_the_same_end_in_every_short_text() {
        const BYTES: &[u8] = b"a,\"\n#";
        let comment = |line: &[u8], _| memchr(b'#', line);
        let plain = Syntax::plain(Some(b','));
        for syntax in [plain, Syntax { verbatim: Some(comment), ..plain }] {
            for case in 0..BYTES.len().pow(9) {
                let byte = |at| BYTES[case / BYTES.len().pow(at) % BYTES.len()];
                let text: Vec<u8> = (0..9).map(byte).collect();
                let expected = last_end_from(&text, 0, syntax);
                assert_eq!(last_end(&text, syntax), expected, "{}", text.escape_ascii());
            }
        }
    }
}
