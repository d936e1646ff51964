//! The numbers of nodes and rows that an edge list declares.

use super::declared::{Declared, Dialect};
use super::lines::{Line, Lines, Splitter};
use super::names::plain_number;
use super::rows::Rows;
use super::{MAX_ISOLATED, Options};
use crate::{Error, Notice, Place, Result, set, switch};

/// The two numbers of a line that may give the numbers of nodes and rows.
fn two_counts(line: &[u8], splitter: &mut Splitter) -> Option<(u64, u64)> {
    splitter.split(line).ok().filter(|()| splitter.len() == 2)?;
    plain_number(splitter.cell(0)).zip(plain_number(splitter.cell(1)))
}

/// The numbers of a line that may give a matrix's rows, columns and entries.
fn three_counts(line: &[u8]) -> Option<[u64; 3]> {
    let mut spaces = Splitter::new(None);
    spaces.split(line).ok()?;
    spaces.cells().map(plain_number).collect::<Option<Vec<_>>>()?.try_into().ok()
}

/// Refuses a first `line` that has been read as an arc, if it fits the `rows` as the size of a
/// matrix. Only Matrix Market's banner would have said whether that is symmetric.
pub(crate) fn refuse_size_line(line: &[u8], rows: &Rows, is_mtx: bool) -> Result<()> {
    let Some([height, width, entries]) = three_counts(line) else { return Ok(()) };
    let has_room = rows.names.number_range().is_some_and(|range| range.1 <= height.max(width));
    let signs = [is_mtx, height == width, entries > 0 && entries == rows.len() as u64 - 1];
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
pub(crate) enum Counts {
    Surely,
    /// It may as well be an arc, until the rest of the file is known.
    Perhaps((u64, u64), u64),
}

/// Takes a line of counts off the head.
pub(crate) fn take(
    head: &mut Vec<Line>,
    declared: &mut Declared,
    options: &Options,
    lines: &Lines,
) -> Result<Option<Counts>> {
    let mut spaces = Splitter::new(None);
    let (text, line) = head.first().map_or((&[][..], lines.number), |first| (&first.0, first.1));
    let size = three_counts(text);
    let is_size = options.header == Some(true)
        && declared.dialect == Dialect::Plain
        && size.is_some_and(|size| size != [0, 1, 2]);
    let (nodes, rows) = if declared.dialect == Dialect::MatrixMarket || is_size {
        match size {
            Some([height, width, rows]) if height == width => (height, rows),
            Some([_, _, _]) => {
                return Err(Error::at(lines.place(line), "the matrix of a graph must be square"));
            }
            _ => {
                return Err(Error::at(
                    lines.place(line),
                    "expected the numbers of rows, columns and entries",
                ));
            }
        }
    } else {
        let Some(counts) =
            two_counts(text, &mut spaces).filter(|counts| counts.0 > 0 && declared.rows.is_none())
        else {
            return Ok(None);
        };
        // Of a few rows, the first may well be the only one without a third column.
        let is_narrower = head.len() > if options.values.column().is_some() { 1 } else { 10 }
            && head[1..].iter().all(|next| spaces.split(&next.0).is_ok() && spaces.len() > 2);
        match options.header {
            Some(false) => return Ok(None),
            _ if declared.dialect == Dialect::Konect => return Ok(None),
            None if !is_narrower => {
                head.remove(0);
                return Ok(Some(Counts::Perhaps(counts, line)));
            }
            _ => counts,
        }
    };
    (declared.nodes, declared.rows, declared.line) = (Some(nodes), Some(rows), line);
    head.remove(0);
    Ok(Some(Counts::Surely))
}

/// Takes the first line `nodes count` for a header if it agrees with the file, and else for an arc.
pub(crate) fn settle(
    (nodes, count): (u64, u64),
    line: u64,
    rows: &mut Rows,
    declared: &mut Declared,
    notices: &mut Vec<Notice>,
) -> Result<()> {
    let (found, range) = (rows.len() as u64, rows.names.number_range());
    let has_room = range.is_some_and(|(least, most)| most < nodes || (most == nodes && least > 0));
    let is_new = |number: u64| rows.names.id(&number.to_string()).is_none();
    if count == found && found > 0 && (has_room || rows.names.id_bound() as u64 == nodes) {
        let notice =
            Notice::guess("is read as the numbers of nodes and rows").about(Place::line(line));
        notices.push(notice.remedy("if it is an arc, give {}", [set("header", false)]));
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
        if has_room && count > found && found > 1 {
            let cause = format!(
                "is read as an arc: as a header it would promise {count} rows, and {found} follow"
            );
            notices.push(Notice::guess(cause).about(Place::line(line)));
        }
        let mut cells = Splitter::new(None);
        cells.split(format!("{nodes} {count}").as_bytes())?;
        rows.push(&cells, line)?;
        rows.lead_with_last();
    }
    Ok(())
}

/// Checks the declared number of rows, and adds the declared nodes that are in no row.
pub(crate) fn check(declared: &Declared, rows: &mut Rows, lines: &Lines) -> Result<()> {
    let found = rows.len() as u64;
    let is_snap = declared.nodes.is_none();
    if let Some(due) = declared.rows.filter(|&due| found < due || (found > due && !is_snap)) {
        let message =
            format!("the file ends after {found} rows, but line {} declares {due}", declared.line);
        return Err(Error::at(lines.place(lines.number), message));
    }
    let Some(nodes) = declared.nodes else { return Ok(()) };
    let failure = |message: String| Err(Error::at(lines.place(declared.line), message));
    let (named, range) = (rows.names.id_bound() as u64, rows.names.number_range());
    if nodes.saturating_sub(named) > MAX_ISOLATED {
        return failure(format!(
            "{nodes} nodes are declared, but at most {MAX_ISOLATED} may be in no row"
        ));
    }
    let first = match range {
        Some((0, most)) if most < nodes && declared.dialect == Dialect::Plain => 0,
        Some((1.., most)) if most <= nodes => 1,
        _ if named == nodes && declared.dialect != Dialect::MatrixMarket => return Ok(()),
        _ => {
            return failure(format!(
                "{nodes} nodes are declared, but the rows name others than 1 to {nodes}"
            ));
        }
    };
    (first..first + nodes).for_each(|number| _ = rows.names.intern_number(number));
    Ok(())
}
