//! Which rows go both ways, whatever the format.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap};

use super::list::EdgeList;
use super::options::Options;
use crate::Notice;

/// Whether a row is an arc both ways.
pub fn is_both_ways(list: &EdgeList, row: usize) -> bool {
    list.is_undirected || list.both_ways.get(row) == Some(&true)
}

/// Puts what the user says above what the file does.
pub fn overrule(list: &mut EdgeList, options: &Options) {
    if options.directed || options.undirected {
        (list.is_undirected, list.both_ways) = (options.undirected, Vec::new());
    }
}

/// Leaves rows that all go both ways, each edge once, or all one way.
pub fn resolve(list: &mut EdgeList) {
    if (list.is_undirected || !list.both_ways.is_empty()) && lists_edges_twice(list) {
        let cause =
            "every undirected row has its mirror, with the same value, so each pair is one edge";
        list.notices.push(Notice::guess(cause));
        let is_kept = |row| !is_both_ways(list, row) || list.sources[row] <= list.targets[row];
        let kept: Vec<bool> = (0..list.sources.len()).map(is_kept).collect();
        retain(&mut list.sources, &kept);
        retain(&mut list.targets, &kept);
        retain(&mut list.both_ways, &kept);
        list.values.iter_mut().for_each(|values| retain(values, &kept));
    }
    for (row, is_both_ways) in std::mem::take(&mut list.both_ways).into_iter().enumerate() {
        let (source, target) = (list.sources[row], list.targets[row]);
        if is_both_ways && source != target {
            list.sources.push(target);
            list.targets.push(source);
            list.values.iter_mut().for_each(|values| values.push(values[row]));
        }
    }
}

fn retain<T>(column: &mut Vec<T>, kept: &[bool]) {
    let mut kept = kept.iter();
    column.retain(|_| kept.next() == Some(&true));
}

/// Whether the undirected rows pair off with mirrors of the same value. Without values it does not
/// matter, since a repeat counts once.
fn lists_edges_twice(list: &EdgeList) -> bool {
    let Some(values) = &list.values else { return false };
    let edges = (0..values.len()).filter_map(|row| {
        let (source, target) = (list.sources[row], list.targets[row]);
        let edge = (source.min(target), source.max(target), (values[row] + 0.0).to_bits());
        let sign: i64 = if source < target { 1 } else { -1 };
        (source != target && is_both_ways(list, row)).then_some((edge, sign))
    });
    // The hashes of mirrors cancel, which rules out most files without any memory.
    let hasher = DefaultHashBuilder::default();
    let hashes = edges.clone().map(|(edge, sign)| hasher.hash_one(edge).wrapping_mul(sign as u64));
    if hashes.reduce(u64::wrapping_add) != Some(0) {
        return false;
    }
    let mut balances = HashMap::new();
    edges.for_each(|(edge, sign)| *balances.entry(edge).or_insert(0) += sign);
    balances.values().all(|&balance| balance == 0)
}
