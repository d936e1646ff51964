//! DIMACS: a `p` line of counts, then `a` lines for arcs and `e` lines for edges.

use super::builder::Builder;
use crate::source::quote;
use crate::text::Words;
use crate::{Result, bail};

/// The problems whose files are a graph with at most one number an arc.
pub(super) const PROBLEMS: [&str; 7] = ["edge", "edges", "col", "clq", "sp", "max", "asn"];

pub(super) fn read(words: &mut Words, graph: &mut Builder) -> Result<()> {
    if !words.next_row(b"c%#")? || words.word()? != Some(b"p") {
        bail!("expected a line such as `p edge 5 7`");
    }
    let problem = words.expect("the kind of problem")?.to_ascii_lowercase();
    if !PROBLEMS.iter().any(|known| known.as_bytes() == problem) {
        let known = PROBLEMS.join(", ");
        bail!("the DIMACS problem {} is not read, only {known}", quote(&problem));
    }
    let (nodes, declared) =
        (words.number("the number of nodes")?, words.number("the number of edges")?);
    let (counts_line, is_wanted) = (words.line, graph.wants_own());
    while words.next_row(b"c%#")? {
        let both_ways = match words.expect("a letter")? {
            b"a" => false,
            b"e" => true,
            b"n" | b"v" | b"d" | b"x" => continue,
            other => bail!("expected a, e, n or c, but found {}", quote(other)),
        };
        let mut end = || graph.numbered(words.number("the number of a node")?, nodes);
        let (ends, line) = ((end()?, end()?), words.line);
        let value = if both_ways { words.word()? } else { Some(words.expect("the arc's value")?) };
        let value = value.filter(|_| is_wanted).map(|text| graph.value(text, line)).transpose()?;
        graph.arc(ends, Some(both_ways), value, line);
    }
    let found = graph.arc_count();
    if found != declared {
        bail!("the file has {found} edges, but line {counts_line} declares {declared}");
    }
    if problem == b"sp" && is_wanted {
        let guess = "the lengths are read as weights, so a longer arc is stronger";
        graph.advise(guess, "{} ignores them", "unweighted");
    }
    graph.list.names.add_isolated(1, nodes)
}
