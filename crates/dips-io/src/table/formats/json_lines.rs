//! JSON Lines: an object a line. The columns are the keys that the file's first megabyte has.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use hashbrown::HashMap;
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::source::decode;
use crate::table::batch::{Batch, Fault};
use crate::table::cell::Kind;
use crate::table::source::{Schema, Source, pieces_of};
use crate::text::{Chunks, MAX_RECORD, Syntax, head, lines, too_long};
use crate::{Input, Result, bail};

/// More keys than this are not the columns of a table.
const MAX_COLUMNS: usize = 4096;
/// The most cells in a chunk, absent ones included.
const MAX_CELLS: usize = 1 << 24;

#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

/// An object's keys and values, in order, and with repeats.
struct Pairs<'a>(Vec<(Key<'a>, &'a RawValue)>);

impl<'a> Pairs<'a> {
    /// Makes room for `width` pairs at once: threads wait for each other to grow a vector.
    fn read(text: &'a str, width: usize) -> serde_json::Result<Self> {
        let mut json = serde_json::Deserializer::from_str(text);
        let pairs = json.deserialize_map(Self(Vec::with_capacity(width)))?;
        json.end().map(|()| pairs)
    }
}

impl<'de> Visitor<'de> for Pairs<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(pair) = map.next_entry()? {
            self.0.push(pair);
        }
        Ok(self)
    }
}

pub(super) fn open(mut input: Input, line_word: &'static str) -> Result<Source> {
    let head = input.peek(head::BYTES)?;
    let (mut names, mut columns, mut failure) = (Vec::new(), HashMap::new(), None);
    for (line, text) in (1..).zip(lines(head).map(decode)).filter(|line| !line.1.trim().is_empty())
    {
        match parse(&text, names.len(), &mut String::new()) {
            Ok(pairs) => pairs.0.iter().for_each(|(Key(key), _)| {
                if names.len() < MAX_COLUMNS
                    && columns.try_insert(key.to_string(), names.len()).is_ok()
                {
                    names.push(key.to_string());
                }
            }),
            Err(message) => _ = failure.get_or_insert((line, message)),
        }
    }
    if let Some((line, message)) = failure.filter(|_| names.is_empty()) {
        return Err(message.on(line_word, line));
    }
    let columns = Arc::new(columns);
    let pieces = pieces_of(Chunks::new(input, Syntax::default()), move |bytes| {
        let mut batch = Batch::new(columns.len());
        for text in lines(&bytes) {
            if let Err(message) = read_row(&decode(text), &columns, &mut batch) {
                batch.fault = Some(Fault::new(batch.grid.line_count, message));
                break;
            }
            batch.grid.line_count += 1;
        }
        batch
    });
    let schema = Schema { names, is_json: true, ..Schema::default() };
    Ok(Source { schema, pieces, lines: 0, line_word, notices: Vec::new() })
}

/// The pairs are borrowed from `mended` if the text is not standard JSON.
fn parse<'a>(text: &'a str, width: usize, mended: &'a mut String) -> Result<Pairs<'a>> {
    let parsed = Pairs::read(text, width).or_else(move |_| {
        *mended = standard(text);
        let mended: &'a str = mended;
        Pairs::read(mended, width)
    });
    parsed.map_err(|error| {
        let is_whole = text.trim().starts_with('{') && text.trim().ends_with('}');
        let advice = if is_whole { "" } else { "; each line must be one whole object" };
        (error.to_string().replace(" at line 1 column ", " at column ") + advice).into()
    })
}

/// `text` with standard JSON in place of what Python writes for numbers that are not finite.
fn standard(text: &str) -> String {
    const WORDS: [(&str, &str); 3] =
        [("NaN", "null"), ("Infinity", "\"Infinity\""), ("-Infinity", "\"-Infinity\"")];
    let (mut mended, mut rest) = (String::with_capacity(text.len()), text);
    let (mut is_text, mut is_escaped) = (false, false);
    while let Some(next) = rest.chars().next() {
        if let Some((word, json)) = WORDS.iter().find(|word| !is_text && rest.starts_with(word.0)) {
            mended.push_str(json);
            rest = &rest[word.len()..];
            continue;
        }
        is_text ^= next == '"' && !is_escaped;
        is_escaped = next == '\\' && !is_escaped;
        mended.push(next);
        rest = &rest[next.len_utf8()..];
    }
    mended
}

fn read_row(text: &str, columns: &HashMap<String, usize>, batch: &mut Batch) -> Result<()> {
    match text.len() {
        _ if text.trim().is_empty() => return Ok(()),
        len if len > MAX_RECORD => return Err(too_long()),
        _ if batch.kinds.len() > MAX_CELLS => {
            bail!("the objects have too few of their keys in common to be a table");
        }
        _ => {}
    }
    let first = batch.begin_row(Kind::Absent);
    let mut mended = String::new();
    for (Key(key), value) in parse(text, columns.len(), &mut mended)?.0 {
        let at = first + columns.get(&*key).ok_or_else(|| {
            format!("the key {key:?} is not among the first {MAX_COLUMNS} in the first {} bytes: add it to the first object", head::BYTES)
        })?;
        if batch.kinds[at] != Kind::Absent {
            bail!("the key {key:?} is repeated");
        }
        let (text, kind) = match value.get() {
            "null" => (Cow::Borrowed(""), Kind::Null),
            text if text.starts_with('"') => (
                serde_json::from_str::<Key<'_>>(text).map_err(|error| error.to_string())?.0,
                Kind::Text,
            ),
            text => (Cow::Borrowed(text), Kind::Json),
        };
        batch.set_cell(at, &text, kind);
    }
    batch.grid.lines.push(batch.grid.line_count as u32);
    Ok(())
}
