//! GEXF. Nodes that are nested in nodes become part of the one graph.

use hashbrown::HashMap;

use super::xml::{Element, Xml};
use crate::graph::formats::builder::Builder;
use crate::graph::values::bad_weights;
use crate::{Result, bail};

/// The title of each of the edges' attributes, by its id.
type Titles = HashMap<String, String>;

pub(super) fn read(xml: &mut Xml, graph: &mut Builder) -> Result<()> {
    xml.read_document("gexf", |xml, child, _| {
        if child.name == "graph" { read_graph(xml, child, graph) } else { Ok(()) }
    })
}

fn read_graph(xml: &mut Xml, parent: &Element, graph: &mut Builder) -> Result<()> {
    graph.list.is_undirected = parent.both_ways("defaultedgetype")?.unwrap_or(true);
    graph.is_one_by_default = graph.would_want_own();
    if parent.get("mode") == Some("dynamic") {
        graph.notice("the graph is dynamic, and its edges of all times are read");
    }
    let mut titles = Titles::new();
    // The lists that are open and give a count: their depth, that count, and their members so far.
    let mut counts: Vec<(usize, u64, u64)> = Vec::new();
    loop {
        let element = xml.find(parent, |_| true)?;
        let depth = element.as_ref().map_or(0, |element| element.depth);
        while let Some((_, declared, found)) = counts.pop_if(|list| list.0 >= depth) {
            if declared != found {
                bail!("a list of nodes or edges has the count {declared}, but ends after {found}");
            }
        }
        let Some(element) = element else { return Ok(()) };
        if let Some(list) = counts.last_mut().filter(|list| list.0 + 1 == depth) {
            list.2 += 1;
        }
        match &element.name[..] {
            "attributes" if element.get("class") == Some("edge") => {
                read_attributes(xml, &element, &mut titles, graph)?;
            }
            "nodes" | "edges" => {
                let declared = element.get("count").and_then(|count| count.parse().ok());
                counts.extend(declared.map(|declared| (depth, declared, 0)));
            }
            "node" => {
                let node = graph.declare(element.expect("id")?.as_bytes())?;
                graph.label(node, element.get("label").unwrap_or_default().as_bytes());
            }
            "edge" => read_edge(xml, &element, &titles, graph)?,
            _ => {}
        }
    }
}

fn read_attributes(
    xml: &mut Xml,
    parent: &Element,
    titles: &mut Titles,
    graph: &mut Builder,
) -> Result<()> {
    while let Some(attribute) = xml.child(parent)? {
        let id = attribute.expect("id")?;
        let title = attribute.get("title").unwrap_or(id);
        titles.insert(id.to_owned(), title.to_owned());
        if graph.wants(title)
            && let Some(default) = xml.find(&attribute, |child| child.name == "default")?
        {
            graph.default = Some(graph.value(xml.text(&default)?.as_bytes(), xml.line())?);
        }
    }
    Ok(())
}

fn read_edge(xml: &mut Xml, edge: &Element, titles: &Titles, graph: &mut Builder) -> Result<()> {
    let line = xml.line();
    let mut end = |name| graph.refer(edge.expect(name)?.as_bytes(), line);
    let ends = (end("source")?, end("target")?);
    let own = edge.get("weight").filter(|_| graph.wants_own());
    let own = own.map(|text| graph.value(text.as_bytes(), line)).transpose()?;
    let mut value = None;
    while let Some(given) = xml.find(edge, |child| child.name == "attvalue")? {
        let id = given.get("for").or(given.get("id")).unwrap_or_default();
        if titles.get(id).is_some_and(|title| graph.wants(title))
            || (id == "weight" && graph.wants_own())
        {
            let next = graph.value(given.expect("value")?.as_bytes(), xml.line())?;
            if value.replace(next).is_some_and(|before| before != next) {
                return Err(bad_weights("the edge's weight changes with time"));
            }
        }
    }
    // NetworkX writes an attribute named `type` here, whatever it says.
    graph.arc(ends, edge.both_ways("type").unwrap_or(None), value.or(own), line);
    Ok(())
}
