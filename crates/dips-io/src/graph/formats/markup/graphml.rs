//! GraphML. Graphs that are nested in nodes become part of the one graph.

use hashbrown::HashMap;

use super::xml::{Element, Xml};
use crate::graph::formats::builder::Builder;
use crate::{Result, bail};

/// Where a node's label is. A later kind is preferred.
#[derive(PartialEq, PartialOrd)]
enum Label {
    /// In yEd's drawing of the node.
    Drawing,
    Name,
    Plain,
}

#[derive(Default)]
struct Keys {
    labels: HashMap<String, Label>,
    /// The name of each key of the edges.
    names: HashMap<String, String>,
}

pub(super) fn read(xml: &mut Xml, graph: &mut Builder) -> Result<()> {
    let mut keys = Keys::default();
    xml.read_document("graphml", |xml, child, has_graph| match &child.name[..] {
        "key" if has_graph => bail!("a <key> comes after the graph"),
        "key" => read_key(xml, child, &mut keys, graph),
        "graph" => {
            let both_ways = child.both_ways("edgedefault")?;
            if both_ways.is_none() {
                let guess = "the graph has no edgedefault, and is read as undirected";
                graph.advise(guess, "if it is not, give {}", "directed");
            }
            graph.list.is_undirected = both_ways.unwrap_or(true);
            read_graph(xml, child, &keys, graph)
        }
        _ => Ok(()),
    })
}

fn read_key(xml: &mut Xml, key: &Element, keys: &mut Keys, graph: &mut Builder) -> Result<()> {
    let id = key.expect("id")?;
    let (name, owner) = (key.get("attr.name").unwrap_or(id), key.get("for").unwrap_or("all"));
    let label = match &name.to_lowercase()[..] {
        "label" => Some(Label::Plain),
        "name" => Some(Label::Name),
        _ => (key.get("yfiles.type") == Some("nodegraphics")).then_some(Label::Drawing),
    };
    if let ("node" | "all", Some(label)) = (owner, label) {
        keys.labels.insert(id.to_owned(), label);
    }
    if matches!(owner, "edge" | "all") {
        keys.names.insert(id.to_owned(), name.to_owned());
        if graph.wants(name)
            && let Some(default) = xml.find(key, |child| child.name == "default")?
        {
            let text = xml.text(&default)?;
            graph.default =
                (!text.is_empty()).then(|| graph.value(text.as_bytes(), xml.line())).transpose()?;
        }
    }
    Ok(())
}

fn read_graph(xml: &mut Xml, parent: &Element, keys: &Keys, graph: &mut Builder) -> Result<()> {
    let both_ways = parent.both_ways("edgedefault")?;
    while let Some(child) = xml.child(parent)? {
        match &child.name[..] {
            "node" => read_node(xml, &child, keys, graph)?,
            "edge" => read_edge(xml, &child, both_ways, keys, graph)?,
            "hyperedge" => bail!("hyperedges are not read"),
            "locator" => bail!("a graph in another file is not read"),
            _ => {}
        }
    }
    Ok(())
}

fn read_node(xml: &mut Xml, element: &Element, keys: &Keys, graph: &mut Builder) -> Result<()> {
    let (node, mut best) = (graph.declare(element.expect("id")?.as_bytes())?, None);
    while let Some(child) = xml.child(element)? {
        let kind = child.get("key").and_then(|key| keys.labels.get(key));
        if child.name == "graph" {
            read_graph(xml, &child, keys, graph)?;
        } else if kind > best {
            let holder = match kind {
                Some(Label::Drawing) => xml.find(&child, |inner| inner.name == "NodeLabel")?,
                _ => Some(child),
            };
            let label = holder.map(|holder| xml.text(&holder)).transpose()?.unwrap_or_default();
            if !label.is_empty() {
                graph.label(node, label.as_bytes());
                best = kind;
            }
        }
    }
    Ok(())
}

fn read_edge(
    xml: &mut Xml,
    edge: &Element,
    both_ways: Option<bool>,
    keys: &Keys,
    graph: &mut Builder,
) -> Result<()> {
    let (line, mut value) = (xml.line(), None);
    let mut end = |name| graph.refer(edge.expect(name)?.as_bytes(), line);
    let ends = (end("source")?, end("target")?);
    while let Some(child) = xml.child(edge)? {
        if child.name == "graph" {
            read_graph(xml, &child, keys, graph)?;
        } else if let Some(key) = child.get("key")
            // Some writers declare no keys, and use the attribute's name.
            && graph.wants(keys.names.get(key).map_or(key, String::as_str))
        {
            let text = xml.text(&child)?;
            if !text.is_empty() {
                value = Some(graph.value(text.as_bytes(), xml.line())?);
            }
        }
    }
    graph.arc(ends, edge.both_ways("directed")?.or(both_ways), value, line);
    Ok(())
}
