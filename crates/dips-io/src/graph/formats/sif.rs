//! Cytoscape's SIF: a source, a kind of interaction, and its targets.

use super::builder::Builder;
use crate::text::Words;
use crate::{Error, Result, bail, set};

/// With tabs in the file, names may hold spaces.
pub(super) fn separator(head: &[u8]) -> Option<u8> {
    head.contains(&b'\t').then_some(b'\t')
}

pub(super) fn read(head: &[u8], words: &mut Words, graph: &mut Builder) -> Result<()> {
    words.separator = separator(head);
    while words.next_row(b"#")? {
        let (line, before) = (words.line, graph.arc_count());
        let name = words.expect("a node")?.to_vec();
        let source = graph.node(&name)?;
        let Some(has_kind) = words.word()?.map(|kind| !kind.is_empty()) else {
            if name.split(|&byte| byte == b' ').skip(1).any(|word| word == b"pp" || word == b"pd") {
                bail!("this line has spaces between its cells, and others have tabs");
            }
            continue;
        };
        while let Some(name) = words.word()? {
            if !name.is_empty() {
                let target = graph.node(name)?;
                graph.arc((source, target), None, None, line);
            }
        }
        if has_kind && graph.arc_count() == before {
            let error = Error::invalid("expected a source, an interaction and a target");
            return Err(
                error.remedy("if this is an edge list, give {}", [set("graph_format", "edges")])
            );
        }
    }
    graph.advise("SIF does not say if it is directed", "if it is not, give {}", "undirected");
    Ok(())
}
