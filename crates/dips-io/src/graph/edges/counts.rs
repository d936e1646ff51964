//! The numbers of nodes and rows that an edge list declares.

use super::declared::{Declared, Dialect};
use super::rows::Rows;
use crate::graph::options::Options;
use crate::text::head::Record;
use crate::text::number::plain_number;
use crate::text::{Cells, Syntax};
use crate::{Error, Notice, Place, Result, bail, set, switch};

/// The cells of `row`, if they are `N` plain numbers without quotes.
fn numbers<const N: usize>(row: Option<&Record>) -> Option<[u64; N]> {
    let row = row.filter(|row| !row.quoted.contains(&true))?;
    let numbers = row.cells.iter().map(|cell| plain_number(cell.as_bytes()));
    numbers.collect::<Option<Vec<_>>>()?.try_into().ok()
}

/// Refuses a first `line` that has been read as an arc, if it fits the `rows` as the size of a
/// matrix. Only Matrix Market's banner would have said whether that is symmetric.
pub(super) fn refuse_size_line(line: Option<&Record>, rows: &Rows<'_>, is_mtx: bool) -> Result<()> {
    let Some([height, width, entries]) = numbers(line) else { return Ok(()) };
    let has_room = rows.list.names.number_range().is_some_and(|range| range.1 <= height.max(width));
    let signs = [is_mtx, height == width, entries > 0 && entries == rows.len() - 1];
    if has_room && signs.iter().filter(|&&sign| sign).count() >= 2 {
        let cause =
            "this line seems to give the size of a matrix whose %%MatrixMarket line is missing";
        let advice = "give {}, with {} if the matrix is symmetric; if the line is an arc, give {}";
        let settings = [set("header", true), switch("undirected"), set("header", false)];
        return Err(Error::ambiguous(cause).remedy(advice, settings));
    }
    Ok(())
}

/// A first line that gives the numbers of nodes and rows.
pub(super) enum Counts {
    Surely,
    /// It may as well be an arc, until the rest of the file is known.
    Perhaps([u64; 2]),
    /// One number, of nodes or of rows.
    One(u64),
}

/// Whether the first of `rows`, which spaces have cut and which is on `line`, is one of counts.
pub(super) fn find(
    rows: &[Record],
    line: u64,
    declared: &mut Declared,
    options: &Options,
) -> Result<Option<Counts>> {
    if let (Some([count]), Dialect::Plain) = (numbers(rows.first()), declared.dialect)
        && rows.len() > 1
        && options.header != Some(false)
    {
        return Ok(Some(Counts::One(count)));
    }
    let size = numbers(rows.first());
    let is_size = options.header == Some(true)
        && declared.dialect == Dialect::Plain
        && size.is_some_and(|size| size != [0, 1, 2]);
    let [nodes, count] = if declared.dialect == Dialect::MatrixMarket || is_size {
        match size {
            Some([height, width, count]) if height == width => [height, count],
            Some(_) => bail!("the matrix of a graph must be square"),
            None => bail!("expected the numbers of rows, columns and entries"),
        }
    } else {
        let may_count = declared.rows.is_none() && declared.dialect != Dialect::Konect;
        let counts = numbers(rows.first()).filter(|&[nodes, _]| may_count && nodes > 0);
        let Some(counts) = counts else { return Ok(None) };
        // Of a few rows, the first may well be the only one without a third column.
        let is_narrower = rows.len() > if options.values.column().is_some() { 1 } else { 10 }
            && rows[1..].iter().all(|row| row.cells.len() > 2);
        match options.header {
            Some(false) => return Ok(None),
            None if !is_narrower => return Ok(Some(Counts::Perhaps(counts))),
            _ => counts,
        }
    };
    (declared.nodes, declared.rows, declared.line) = (Some(nodes), Some(count), line);
    Ok(Some(Counts::Surely))
}

/// Takes the first line `nodes count` for a header if it agrees with the file, and else for an arc.
pub(super) fn settle(
    [nodes, count]: [u64; 2],
    line: u64,
    rows: &mut Rows<'_>,
    declared: &mut Declared,
) -> Result<()> {
    let (found, range) = (rows.len(), rows.list.names.number_range());
    let has_room = range.is_some_and(|(least, most)| most < nodes || (most == nodes && least > 0));
    let is_new = |number: u64| rows.list.names.id(&number.to_string()).is_none();
    if count == found && found > 0 && (has_room || rows.list.names.id_bound() as u64 == nodes) {
        let notice =
            Notice::guess("is read as the numbers of nodes and rows").about(Place::line(line));
        rows.list.notices.push(notice.remedy("if it is an arc, give {}", [set("header", false)]));
        (declared.nodes, declared.rows, declared.line) = (Some(nodes), Some(count), line);
    } else if has_room
        && is_new(count)
        && count / nodes.max(1) <= nodes
        && found >= 10
        && count != nodes + 1
    {
        let cause = format!(
            "this line seems to give {nodes} nodes and {count} rows, but {found} rows follow, so the file may be cut off"
        );
        return Err(Error::ambiguous(cause)
            .remedy("if the line is an arc, give {}", [set("header", false)]));
    } else {
        let is_near = |one: u64, other: u64| one.abs_diff(other) <= 1 + other / 10;
        let (distinct, most) = (rows.list.names.id_bound() as u64, range.map(|range| range.1));
        let fits_nodes = is_near(nodes, distinct) || most.is_some_and(|most| is_near(nodes, most));
        let fits_rows = is_near(count, found) || count == 2 * found || count == found / 2;
        if found > 1 && (has_room && count > found || fits_rows && (has_room || fits_nodes)) {
            let cause = format!(
                "is read as an arc: as a header it would promise {count} rows and {nodes} nodes, and {found} rows with {distinct} nodes follow"
            );
            let notice = Notice::guess(cause).about(Place::line(line));
            rows.list.notices.push(notice.remedy("if it is no arc, take it out", []));
        }
        let mut cells = Cells::default();
        cells.cut(format!("{nodes} {count}").as_bytes(), Syntax::default())?;
        rows.push_text(&cells, line)?;
        rows.lead_with_last();
    }
    Ok(())
}

/// Takes a first line with one `count` for that of the nodes or of the rows, whichever it fits.
pub(super) fn settle_one(
    count: u64,
    line: u64,
    rows: &mut Rows<'_>,
    declared: &mut Declared,
) -> Result<()> {
    let (found, names) = (rows.len(), &rows.list.names);
    let range = names.number_range();
    let has_room = range.is_some_and(|(least, most)| most < count || (most == count && least > 0));
    let what = if count == found && range.is_none_or(|range| range.1 != count || !has_room) {
        "rows"
    } else if has_room || names.id_bound() as u64 == count {
        (declared.nodes, declared.line) = (Some(count), line);
        "nodes"
    } else {
        let distinct = names.id_bound();
        bail!("{count} is no arc, and counts neither the {found} rows nor their {distinct} nodes");
    };
    let notice = Notice::guess(format!("is read as the number of {what}"));
    rows.list.notices.push(notice.about(Place::line(line)));
    Ok(())
}

/// Checks the declared number of rows, and adds the declared nodes that are in no row.
pub(super) fn check(declared: &Declared, rows: &mut Rows<'_>, last_line: u64) -> Result<()> {
    let (found, line, is_snap) = (rows.len(), declared.line, declared.nodes.is_none());
    if let Some(count) = declared.rows.filter(|&count| found < count || (found > count && !is_snap))
    {
        let cause = format!("the file ends after {found} rows, but line {line} declares {count}");
        return Err(Error::invalid(cause).on_line(last_line));
    }
    let (Some(nodes), names) = (declared.nodes, &mut rows.list.names) else { return Ok(()) };
    let added = match names.number_range() {
        Some((0, most)) if most < nodes && declared.dialect == Dialect::Plain => {
            names.add_isolated(0, nodes)
        }
        Some((1.., most)) if most <= nodes => names.add_isolated(1, nodes),
        _ if names.id_bound() as u64 == nodes && declared.dialect != Dialect::MatrixMarket => {
            Ok(())
        }
        _ => Err(format!("{nodes} nodes are declared, but the rows name others than 1 to {nodes}")
            .into()),
    };
    added.map_err(|error| error.on_line(line))
}
