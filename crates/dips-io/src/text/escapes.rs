//! Quotes that are escaped with a backslash, as R's `write.table` and MySQL write them.
//!
//! `\"` is turned into the `""` of CSV as the file is read, so that no parser need know of it.

use memchr::memmem;

use crate::Input;

const ESCAPED: &[u8] = b"\\\"";

/// Whether the start of a text has its quotes escaped; nothing if it has no `\"` to tell by.
pub(crate) fn are_used(head: &[u8]) -> Option<bool> {
    memmem::find(head, ESCAPED)?;
    let mut doubled = head.to_vec();
    double(&mut doubled);
    Some(stray_quotes(&doubled) < stray_quotes(head))
}

fn double(bytes: &mut [u8]) {
    let places: Vec<usize> = memmem::find_iter(bytes, ESCAPED).collect();
    places.into_iter().for_each(|at| bytes[at] = b'"');
}

/// The number of quotes that neither open a field, nor close one, nor are doubled inside one.
fn stray_quotes(bytes: &[u8]) -> usize {
    let is_edge = |byte: Option<&u8>| byte.is_none_or(|byte| b"\t;|, \r\n".contains(byte));
    let (mut quotes, mut is_open, mut strays) = (memchr::memchr_iter(b'"', bytes), false, 0);
    while let Some(at) = quotes.next() {
        if !is_open {
            is_open = is_edge(bytes[..at].last());
            strays += usize::from(!is_open);
        } else if bytes.get(at + 1) == Some(&b'"') {
            quotes.next();
        } else {
            is_open = false;
            strays += usize::from(!is_edge(bytes.get(at + 1)));
        }
    }
    strays + usize::from(is_open)
}

/// Has `""` in place of each `\"` in the rest of `input`.
pub(crate) fn double_in(input: &mut Input) {
    // A backslash at the end of a block waits for the byte after it.
    let mut waiting = None;
    input.convert(move |block, text| {
        text.extend(waiting.take());
        text.extend(block);
        double(text);
        waiting = text.pop_if(|last| *last == b'\\' && !block.is_empty());
        Ok(())
    });
}
