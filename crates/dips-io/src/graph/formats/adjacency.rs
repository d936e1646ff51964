//! Adjacency lists: a node and its targets on each line.

use super::builder::Builder;
use super::head::{Row, filled_rows, lines, separator};
use crate::graph::edges::lists_neighbours;
use crate::source::{decode, quote};
use crate::text::{Words, whole};
use crate::{Error, Notice, Result, bail, set};

/// Whether the text starts with the three comments that NetworkX puts above an adjacency list.
pub(super) fn is_from_networkx(head: &[u8]) -> bool {
    let top: Vec<&[u8]> = lines(head).take(3).collect();
    matches!(top[..], [[b'#', ..], time, [b'#', ..]] if time.starts_with(b"# GMT "))
}

/// Refuses the lists that give each target a line of its own.
pub(super) fn refuse_multiline(head: &[u8]) -> Result<()> {
    let rows = filled_rows(head, None);
    let is_count = |row: &Row| matches!(&row[..], [_, count] if whole(count).is_some());
    let has_attributes = |row: &Row| row.get(1).is_some_and(|word| word.starts_with(b"{"));
    if rows.windows(2).any(|pair| is_count(&pair[0]) && has_attributes(&pair[1])) {
        bail!("NetworkX's multiline adjacency list is not read: use write_edgelist");
    }
    // In LGL, `# a` opens the targets of a, and each has a line with perhaps a weight.
    let sources: Vec<&[u8]> = lines(head).filter_map(|line| line.strip_prefix(b"# ")).collect();
    let is_name = |row: &Row| row.len() == 1 && !row[0].iter().any(|byte| b",;|".contains(byte));
    let is_source = |row: &Row| sources.contains(&&row[0][..]);
    let has_more = lines(head).skip_while(|line| line[0] == b'#').any(|line| line[0] == b'#');
    let is_lgl = head.starts_with(b"# ")
        && sources.iter().all(|name| !name.trim_ascii().contains(&b' '))
        && rows.iter().all(|row| row.len() <= 2)
        && (rows.iter().all(is_name) || (has_more && rows.iter().take(200).any(is_source)));
    if is_lgl && !rows.is_empty() {
        let cause = "this seems to be LGL, which is not read: save it as NCOL or GraphML";
        return Err(Error::unsupported(cause)
            .remedy("if it is an edge list, give {}", [set("graph_format", "edges")]));
    }
    Ok(())
}

pub(super) fn read(head: &[u8], words: &mut Words, graph: &mut Builder) -> Result<()> {
    refuse_multiline(head)?;
    // NetworkX gives every node a line, which shows if the file is whole.
    let is_complete = is_from_networkx(head);
    let node = |graph: &mut Builder, name: &[u8], line: u64| {
        if name.starts_with(b"{") || (name.starts_with(b"(") && !name.contains(&b')')) {
            bail!("{} is part of a tuple or of attributes, not a name", quote(name));
        }
        if is_complete { graph.refer(name, line) } else { graph.node(name) }
    };
    let first = lines(head).find(|line| !matches!(line[0], b'#' | b'%')).unwrap_or_default();
    let has_colons = !is_complete
        && first.split(u8::is_ascii_whitespace).take(2).any(|word| word.ends_with(b":"));
    let has_commas = lines(head).any(|line| line[0] != b'#' && line.contains(&b','));
    words.separator = if has_colons { has_commas.then_some(b',') } else { separator(head) };
    let top = filled_rows(head, words.separator).into_iter().next().unwrap_or_default();
    let top: Vec<String> = top.iter().map(|cell| decode(cell).into_owned()).collect();
    let header = graph.options.header;
    if header.unwrap_or(!is_complete && lists_neighbours(&top)) && words.next_row(b"#%")? {
        let notice = Notice::guess("the first line is read as a header");
        let notice = notice.remedy("if it is none, give {}", [set("header", false)]);
        graph.list.notices.extend(header.is_none().then_some(notice));
    }
    let (mut name, mut marked) = (Vec::new(), None);
    while words.next_row(b"#%")? {
        let line = words.line;
        name.clear();
        if has_colons {
            words.read_until(&mut name, |byte| byte == b':')?;
            if !words.take(b':')? {
                bail!("expected a colon after the node, as on the first line");
            }
        } else {
            name.extend(words.expect("a node")?);
        }
        let source = node(graph, name.trim_ascii(), line)?;
        if is_complete {
            graph.declare(&name).map_err(|twice| format!("{twice}; does a name hold a space?"))?;
        }
        while let Some(name) = words.word()? {
            if !name.is_empty() {
                marked = marked.or(matches!(name[0], b'#' | b'%').then_some(line));
                let target = node(graph, name, line)?;
                graph.arc((source, target), None, None, line);
            }
        }
    }
    if let Some((line, name)) = graph.first_undeclared() {
        bail!(
            "{name}, on line {line}, has no line of its own: the file is cut off, or a name holds a space"
        );
    }
    if let Some(line) = marked {
        graph.notice(format!(
            "a name on line {line} starts with # or %, but a line that does is a comment: quote such names"
        ));
    }
    let guess = "an adjacency list does not say if it is directed";
    graph.advise(guess, "if it is not, give {}", "undirected");
    Ok(())
}
