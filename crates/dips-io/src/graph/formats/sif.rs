//! Cytoscape's SIF: a source, a kind of interaction, and its targets.

use super::builder::Builder;
use super::words::Words;

/// With tabs in the file, names may hold spaces.
pub(super) fn separator(head: &[u8]) -> Option<u8> {
    head.contains(&b'\t').then_some(b'\t')
}

pub(super) fn read(head: &[u8], words: &mut Words, graph: &mut Builder) -> Result<(), String> {
    words.separator = separator(head);
    while words.next_row(b"#")? {
        let (line, before) = (words.line, graph.arc_count());
        let name = words.expect("a node")?.to_vec();
        let source = graph.node(&name)?;
        let Some(has_kind) = words.word()?.map(|kind| !kind.is_empty()) else {
            if name.split(|&byte| byte == b' ').skip(1).any(|word| word == b"pp" || word == b"pd") {
                return Err(
                    "this line has spaces between its cells, and others have tabs".to_owned()
                );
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
            return Err(
                "expected a source, an interaction and a target; if this is an edge list, \
                        give --graph-format edges"
                    .to_owned(),
            );
        }
    }
    graph
        .notices
        .push("SIF does not say if it is directed; if it is not, give --undirected".to_owned());
    Ok(())
}
