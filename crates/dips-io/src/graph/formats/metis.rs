//! METIS: a line of counts, then the neighbours of each node in turn.

use std::hash::BuildHasher;

use hashbrown::DefaultHashBuilder;

use super::builder::Builder;
use crate::text::Words;
use crate::{Result, bail};

pub(super) fn read(words: &mut Words, graph: &mut Builder) -> Result<()> {
    words.next_row(b"%")?;
    let (nodes, edges) =
        (words.number("the number of nodes")?, words.number("the number of edges")?);
    let fmt = words.any_number("fmt")?.unwrap_or(0);
    if ![0, 1, 10, 11, 100, 101, 110, 111].contains(&fmt) {
        bail!("fmt is {fmt}, but it has up to three digits, each 0 or 1");
    }
    let ncon = words.any_number("ncon")?.unwrap_or(1).max(1);
    let node_values = (fmt / 100).saturating_add(fmt / 10 % 10 * ncon);
    let (is_weighted, counts_line) = (fmt % 10 == 1, words.line);
    let is_wanted = is_weighted && graph.wants_own();
    graph.list.is_undirected = true;

    // An edge adds its hash at one end and takes it away at the other.
    let (hasher, mut balance, mut node) = (DefaultHashBuilder::default(), 0_u64, 0);
    while words.next_line()? {
        match words.first_byte()? {
            Some(b'%') => continue,
            None if node == nodes => continue,
            _ if node == nodes => {
                bail!("line {counts_line} declares {nodes} nodes, but more lines follow");
            }
            _ => node += 1,
        }
        let (source, line) = (graph.numbered(node, nodes)?, words.line);
        for _ in 0..node_values {
            words.expect("the size or a weight of the node")?;
        }
        while let Some(other) = words.any_number("the number of a node")? {
            let target = graph.numbered(other, nodes)?;
            let weight = if is_weighted { words.expect("the weight of an edge")? } else { b"" };
            let hash = hasher.hash_one((node.min(other), node.max(other), weight));
            if other == node {
                bail!("node {node} is its own neighbour, which METIS does not allow");
            } else if other < node {
                balance = balance.wrapping_sub(hash);
            } else {
                balance = balance.wrapping_add(hash);
                let value = is_wanted.then(|| graph.value(weight, line)).transpose()?;
                graph.arc((source, target), None, value, line);
            }
        }
    }
    let found = graph.arc_count();
    if node < nodes {
        bail!("the file ends after {node} nodes, but line {counts_line} declares {nodes}")
    } else if balance != 0 {
        bail!("an edge is not listed alike from both of its ends, as METIS requires")
    } else if found != edges {
        bail!("the file has {found} edges, but line {counts_line} declares {edges}")
    } else {
        Ok(())
    }
}
