//! The node-link JSON of NetworkX and D3. Its lists may come in any order, so the text is held whole.

use std::collections::BTreeMap;
use std::io::Read;

use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::builder::Builder;
use crate::error::damaged;
use crate::source::decode;
use crate::text::count_lines;
use crate::{Error, Input, Result, bail};

/// The most bytes of a file.
const MAX_BYTES: u64 = 2 << 30;

#[derive(Deserialize)]
struct Document<'a> {
    directed: Option<bool>,
    #[serde(borrow)]
    nodes: Vec<&'a RawValue>,
    #[serde(borrow, alias = "edges")]
    links: Vec<&'a RawValue>,
}

type Object<'a> = BTreeMap<String, &'a RawValue>;

fn invalid(error: serde_json::Error) -> Error {
    format!("this is not node-link JSON: {error}").into()
}

/// Gives each of the `objects` of a `text` to `take`, with its line.
fn for_each<'a>(
    text: &str,
    objects: &[&'a RawValue],
    mut take: impl FnMut(Object<'a>, u64) -> Result<()>,
) -> Result<()> {
    let (mut passed, mut line) = (0, 1);
    for object in objects {
        let start = object.get().as_ptr().addr() - text.as_ptr().addr();
        (passed, line) = (start, line + count_lines(&text.as_bytes()[passed..start]));
        let object = serde_json::from_str(object.get())
            .map_err(|_| "each node and link of a JSON graph must be an object".into());
        object.and_then(|object| take(object, line)).map_err(|error| error.on_line(line))?;
    }
    Ok(())
}

/// A string's own text, or else the JSON, as for a number or a tuple.
fn text_of(value: &RawValue) -> Result<String> {
    match serde_json::from_str(value.get()).map_err(invalid)? {
        Value::String(text) => Ok(text),
        Value::Number(_) => Ok(value.get().to_owned()),
        Value::Null => bail!("a node or a value is null"),
        other => Ok(other.to_string()),
    }
}

pub(super) fn read(input: Input, graph: &mut Builder) -> Result<()> {
    let mut bytes = Vec::new();
    if input.take(MAX_BYTES).read_to_end(&mut bytes).map_err(damaged)? as u64 == MAX_BYTES {
        bail!("node-link JSON is read up to {} GiB: write an edge list", MAX_BYTES >> 30);
    }
    let text = decode(&bytes);
    let Document { directed, nodes, links } = serde_json::from_str(&text).map_err(invalid)?;
    graph.list.is_undirected = directed == Some(false);
    if directed.is_none() {
        graph.advise(
            "the file does not say if it is directed",
            "if it is not, give {}",
            "undirected",
        );
    }
    let (mut count, mut has_numbers) = (0, false);
    for_each(&text, &nodes, |node, _| {
        let id = node.get("id");
        has_numbers |= id.is_some_and(|id| id.get().parse::<f64>().is_ok());
        let name = id.map_or(Ok(count.to_string()), |id| text_of(id))?;
        let declared = graph.declare(name.as_bytes())?;
        if let Some(name) = node.get("name").filter(|_| id.is_none()) {
            graph.label(declared, text_of(name)?.as_bytes());
        }
        count += 1;
        Ok(())
    })?;
    for_each(&text, &links, |link, line| {
        let mut end = |key: &str| {
            let end = link.get(key).ok_or_else(|| format!("the link has no {key}"))?;
            let name = text_of(end)?;
            // Where no id is a number, D3 gives a node's place in the list.
            match end.get().parse::<u32>().ok().filter(|&place| !has_numbers && place < count) {
                Some(place) if graph.list.names.id(&name).is_none() => Ok(place),
                _ => graph.refer(name.as_bytes(), line),
            }
        };
        let (ends, mut value) = ((end("source")?, end("target")?), None);
        for (key, text) in link.iter().filter(|pair| !["source", "target"].contains(&&pair.0[..])) {
            if graph.wants(key) && text.get() != "null" {
                value = Some(graph.value(text_of(text)?.as_bytes(), line)?);
            }
        }
        graph.arc(ends, None, value, line);
        Ok(())
    })
}
