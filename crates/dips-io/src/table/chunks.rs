//! Cutting text into chunks of whole records.

use std::io::Read;

use super::batch::{Batch, Fault};
use super::{MAX_RECORD, Piece, Pieces};
use crate::Input;

/// A chunk stays in a core's own cache while it is parsed.
const CHUNK: usize = 1 << 18;

/// The number of line ends in `bytes`: LF, CRLF or CR.
pub(super) fn count_lines(bytes: &[u8]) -> u64 {
    memchr::memchr2_iter(b'\n', b'\r', bytes)
        .filter(|&at| !bytes[at..].starts_with(b"\r\n"))
        .count() as u64
}

/// Where the last whole record of `bytes` ends. With a `separator`, a field may be in quotes, by
/// the rules of the CSV parser, and may then hold line ends.
fn last_end(bytes: &[u8], separator: Option<u8>) -> Option<usize> {
    // A CR at the very end may be half of a CRLF.
    let bytes = bytes.strip_suffix(b"\r").unwrap_or(bytes);
    let last_in = |from: usize, to: usize| {
        memchr::memrchr2(b'\n', b'\r', &bytes[from..to]).map(|at| from + at + 1)
    };
    // The stretches that are outside quotes, and where the present one began.
    let (mut outside, mut from) = (Vec::new(), Some(0));
    for at in memchr::memchr_iter(b'"', if separator.is_some() { bytes } else { &[] }) {
        let starts_field =
            at == 0 || matches!(bytes[at - 1], b'\n' | b'\r') || Some(bytes[at - 1]) == separator;
        match from {
            None => from = Some(at + 1),
            // A quote straight after a closing one is a doubled quote.
            Some(start) if starts_field || start == at => {
                outside.push((start, at));
                from = None;
            }
            Some(_) => {}
        }
    }
    outside.extend(from.map(|from| (from, bytes.len())));
    outside.into_iter().rev().find_map(|(from, to)| last_in(from, to))
}

/// The pieces of `input`, which `parse` turns into batches.
pub(super) fn pieces(
    mut input: Input,
    separator: Option<u8>,
    parse: impl Fn(Vec<u8>) -> Batch + Clone + Send + 'static,
) -> Pieces {
    let (mut rest, mut is_done) = (Vec::new(), false);
    Box::new(std::iter::from_fn(move || {
        let mut bytes = std::mem::take(&mut rest);
        let (end, failure) = loop {
            if is_done {
                return None;
            }
            // Doubling keeps the search for the end of a long record linear.
            let wanted = CHUNK.max(bytes.len());
            bytes.reserve_exact(wanted + 64);
            let read = input.bytes.by_ref().take(wanted as u64).read_to_end(&mut bytes);
            match (read, last_end(&bytes, separator)) {
                (Ok(read), _) if read < wanted => break (bytes.len(), None),
                (Ok(_), Some(end)) => {
                    rest = bytes.split_off(end);
                    let parse = parse.clone();
                    return Some(Box::new(move || parse(bytes)) as Piece);
                }
                (Ok(_), None) if bytes.len() > MAX_RECORD => break (0, Some(too_long())),
                (Ok(_), None) => {}
                (Err(error), end) => {
                    break (
                        end.unwrap_or(0),
                        Some(format!("the file is cut off or damaged: {error}")),
                    );
                }
            }
        };
        is_done = true;
        bytes.truncate(end);
        let parse = parse.clone();
        Some(Box::new(move || {
            let mut batch = parse(bytes);
            batch.fault =
                batch.fault.or(failure.map(|message| Fault::new(batch.line_count, message)));
            batch
        }))
    }))
}

pub(super) fn too_long() -> String {
    format!("the record is longer than {MAX_RECORD} bytes; a quote may not be closed")
}

/// The line of the first byte of `bytes` that is not UTF-8, counted from 0.
pub(super) fn first_guess(bytes: &[u8]) -> Option<u64> {
    let valid = encoding_rs::Encoding::utf8_valid_up_to(bytes);
    (valid < bytes.len()).then(|| count_lines(&bytes[..valid]))
}
