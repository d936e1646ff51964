//! The Python dictionary with which NetworkX ends a row: `a b {'weight': 9}`.

pub(super) fn is_dictionary(cell: &[u8]) -> bool {
    cell == b"{}" || (cell.starts_with(b"{'") && cell.ends_with(b"}"))
}

/// Where the dictionary at the end of `line` starts, if there is one.
pub(super) fn start(line: &[u8]) -> Option<usize> {
    let line = Some(line.trim_ascii_end()).filter(|line| line.ends_with(b"}"))?;
    memchr::memchr_iter(b'{', line).find(|&at| at > 0 && is_dictionary(&line[at..]))
}

/// The value of `key`, without a type around it as in `np.float64(0.5)`.
pub(super) fn get<'a>(cell: &'a [u8], key: &str) -> Option<&'a [u8]> {
    let body = cell.strip_prefix(b"{")?.strip_suffix(b"}")?;
    let (mut depth, mut quote, mut is_escaped) = (0, None, false);
    let mut items = body.split(|&byte| {
        match (quote, byte) {
            _ if is_escaped => is_escaped = false,
            (Some(_), b'\\') => is_escaped = true,
            (Some(open), _) if byte == open => quote = None,
            (None, b'\'' | b'"') => quote = Some(byte),
            (None, b'(' | b'[' | b'{') => depth += 1,
            (None, b')' | b']' | b'}') => depth -= 1,
            _ => {}
        }
        byte == b',' && depth == 0 && quote.is_none()
    });
    let value = items.find_map(|item| {
        item.trim_ascii().strip_prefix(b"'")?.strip_prefix(key.as_bytes())?.strip_prefix(b"':")
    })?;
    let wrapped = value.strip_suffix(b")").zip(memchr::memchr(b'(', value));
    let value = wrapped.map_or(value, |(value, open)| &value[open + 1..]).trim_ascii();
    Some(value.strip_prefix(b"'").and_then(|value| value.strip_suffix(b"'")).unwrap_or(value))
}
