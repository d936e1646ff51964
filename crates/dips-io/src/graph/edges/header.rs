//! Which of a file's first rows is a header.

use super::ends::{self, is_time};
use crate::graph::options::Options;
use crate::text::columns::{find, loosely};
use crate::text::number::{is_missing, is_number};
use crate::{Notice, set};

/// Whether `row` has a column that the user asks for by name.
fn has_wanted(row: &[String], options: &Options) -> bool {
    let [source, target, time] =
        [&options.source, &options.target, &options.time].map(Option::as_ref);
    let wanted = [source, target, time, options.values.column()];
    wanted
        .into_iter()
        .flatten()
        .any(|name| name.parse::<f64>().is_err() && find("column", row, name).is_ok())
}

/// How many `rows` are a title: those above a header that names a source and a target.
pub(super) fn title_rows(rows: &[Vec<String>], options: &Options) -> usize {
    let is_header = |row: &Vec<String>| ends::named(row).is_some() || has_wanted(row, options);
    let above = rows.iter().take(10).position(is_header).unwrap_or(0);
    // Rows that are arcs make it an arc too, between nodes with such names.
    let is_arc = |row: &Vec<String>| row.len() > 1 && row.iter().all(|cell| !cell.is_empty());
    if options.header == Some(false) || rows[..above].iter().any(is_arc) { 0 } else { above }
}

/// Whether the first of `rows` shows by itself that it is a header.
pub(super) fn is_evident(rows: &[Vec<String>], options: &Options) -> bool {
    let Some((first, body)) = rows.split_first() else { return false };
    let is_figure = |cell: &String| is_number(cell.as_bytes()) || is_time(cell.as_bytes());
    // A word above a column of numbers or times is its name.
    let is_name = |at: usize| {
        !body.is_empty()
            && !is_figure(&first[at])
            && !is_missing(first[at].as_bytes())
            && body.iter().all(|row| row.get(at).is_some_and(is_figure))
    };
    let recurs = |name: &String| body.iter().any(|row| row.iter().take(2).any(|cell| cell == name));
    // In `node1 node2 / node2 node3`, they are nodes.
    let are_names = |(source, target): (usize, usize)| {
        let is_node = |cell: &String| *cell == first[source] || *cell == first[target];
        first.len() > 2 && !first.iter().any(is_figure)
            || !body.iter().any(|row| row != first && row.iter().any(is_node))
    };
    let is_numbered = first.iter().enumerate().all(|(at, name)| *name == at.to_string())
        && !body.is_empty()
        && !body.iter().any(|row| row.iter().take(2).any(is_figure));
    let unnamed_in_r = first.starts_with(&["V1".to_owned(), "V2".to_owned()]).then_some((0, 1));
    ends::named(first).or(unnamed_in_r).is_some_and(are_names)
        || has_wanted(first, options)
        || ends::are_of_nodes(first)
        || ends::are_of_cytoscape(first)
        || is_numbered
        || (first.len() > 2 && ends::is_index(&first[0]))
        || (first.len() >= 2 && is_name(0) && is_name(1))
        || (first.len() > 2
            && !first.iter().any(is_figure)
            && !first[..2].iter().any(recurs)
            && (0..first.len()).any(is_name))
}

/// Whether the first of `rows` is a header.
pub(super) fn is_first(rows: &[Vec<String>], options: &Options, notices: &mut Vec<Notice>) -> bool {
    let Some(first) = rows.first() else { return false };
    let is_header = options.header.unwrap_or_else(|| is_evident(rows, options));
    if !is_header && options.header.is_none() && !first.iter().any(|c| is_number(c.as_bytes())) {
        let notice = Notice::guess("the first line is read as an arc");
        notices.push(notice.remedy("if it is a header, give {}", [set("header", true)]));
    }
    let is_plain = ends::named(first).is_some() || has_wanted(first, options);
    if is_header && options.header.is_none() && !is_plain {
        let notice = Notice::guess("the first line is read as a header");
        notices.push(notice.remedy("if it is an arc, give {}", [set("header", false)]));
    }
    is_header
}

/// Whether the cells of the comment above `rows` name their columns, as in `#node1 node2 score`.
/// It `is_prose` if only spaces separate them, and `is_tight` if none follows the `#`.
pub(super) fn is_comment(
    cells: &[String],
    (is_prose, is_tight): (bool, bool),
    rows: &[Vec<String>],
    options: &Options,
) -> bool {
    let has_ends = ends::named(cells).is_some_and(|ends| !is_prose || ends == (0, 1));
    let has_pair = !is_prose && cells.windows(2).any(|two| ends::are_pair(&two[0], &two[1]));
    let has_weight = cells.len() > 2 && loosely(&cells[2]) == "weight" && (is_tight || !is_prose);
    options.header != Some(false)
        && rows.first().is_some_and(|row| row.len() == cells.len())
        && !is_evident(rows, options)
        && if options.header == Some(true) {
            is_tight || has_ends
        } else {
            has_ends || has_weight || has_wanted(cells, options) || (has_pair && cells.len() > 2)
        }
}
