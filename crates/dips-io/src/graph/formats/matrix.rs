//! Adjacency matrices, with or without names. A row holds the arcs that leave its node.

use super::builder::Builder;
use super::head::{Row, filled_rows, separator};
use crate::source::quote;
use crate::text::Words;
use crate::text::number::{Clues, is_missing, is_number};
use crate::{Decimal, Result, bail};

/// What stands around a matrix, and is no part of it.
pub(super) struct Margins {
    /// The number of rows of a title.
    title: usize,
    /// The number of cells in a row, if the last is only the effect of a separator at its end.
    padded: Option<usize>,
}

impl Margins {
    pub(super) fn of(rows: &[Row]) -> Self {
        let is_title = |row: &&Row| {
            row[1..].iter().all(Vec::is_empty) && (row.len() == 1 || !is_number(&row[0]))
        };
        let title = rows.iter().take(rows.len().saturating_sub(2)).take_while(is_title).count();
        let [first, second, ..] = &rows[title..] else { return Self { title, padded: None } };
        let ends_empty = |row: &Row| row.last().is_some_and(Vec::is_empty);
        // Empty cells below the name of a column are entries.
        let is_beyond = ends_empty(first) || (first[0].is_empty() && second.len() > first.len());
        let is_padded = is_beyond && ends_empty(second);
        Self { title, padded: is_padded.then_some(second.len()) }
    }

    fn trim(&self, mut row: Row, is_first: bool) -> Row {
        if self.padded.is_some_and(|width| is_first || row.len() == width) {
            row.pop_if(|cell| cell.is_empty());
        }
        row
    }

    /// The `rows` without their margins.
    pub(super) fn cut(&self, rows: &[Row]) -> Vec<Row> {
        let rows = rows.iter().skip(self.title).enumerate();
        rows.map(|(at, row)| self.trim(row.clone(), at == 0)).collect()
    }
}

pub(super) fn read(head: &[u8], words: &mut Words, graph: &mut Builder) -> Result<()> {
    words.separator = separator(head);
    let top = filled_rows(head, words.separator);
    let margins = Margins::of(&top);
    let cells = top.iter().skip(margins.title + 1).flat_map(|row| row.iter().skip(1));
    if Clues::guess(cells.map(|cell| &cell[..])) == Decimal::Comma {
        graph.options.decimal.get_or_insert(Decimal::Comma);
    }
    // A row that has the name of a column is no comment.
    let (mut seen, mut marked) = (0, Row::new());
    let is_marked = |cell: &Vec<u8>| matches!(cell.first(), Some(b'#' | b'%'));
    let mut next = || -> Result<_> {
        while words.next_row(if marked.is_empty() { b"#%" } else { b"" })? {
            let may_be_comment = matches!(words.first_byte()?, Some(b'#' | b'%'));
            let cells = words.rest()?;
            let is_filled = cells.iter().any(|cell| !cell.is_empty())
                && (!may_be_comment || marked.contains(&cells[0]));
            seen += usize::from(is_filled);
            if is_filled && seen > margins.title {
                if seen == margins.title + 1 {
                    marked = cells.iter().filter(|&cell| is_marked(cell)).cloned().collect();
                }
                return Ok(Some((margins.trim(cells, seen == margins.title + 1), words.line)));
            }
        }
        Ok(None)
    };
    let Some((first, first_line)) = next()? else { return Ok(()) };
    if margins.title > 0 {
        graph.notice(format!(
            "the matrix is taken to start on line {first_line}, and what is above it is left out"
        ));
    }
    let second = next()?;
    // R leaves out the corner, and pandas may leave out the names of the rows.
    let below = second.as_ref().map_or(&[][..], |row| &row.0);
    let lacks_corner = below.len() == first.len() + 1;
    let has_header = lacks_corner || !first.iter().all(|cell| is_number(cell));
    let has_corner = has_header
        && !lacks_corner
        && (first[0].is_empty()
            || below.first().is_some_and(|name| !is_number(name) || first[1..].contains(name)));
    let are_rows_named = has_corner || lacks_corner;
    let size = first.len() - usize::from(has_corner);
    for (at, name) in first[usize::from(has_corner)..].iter().enumerate() {
        if !has_header {
            graph.numbered(at as u64 + 1, size as u64)?;
        } else if graph.node(name)? as usize != at {
            bail!("two columns of the matrix are named {}", quote(name));
        }
    }
    if !has_header {
        graph.notice(format!("the matrix has no names, so its nodes are 1 to {size}"));
    }

    let mut ahead = (!has_header).then_some((first, first_line)).into_iter().chain(second);
    let (mut is_read, mut count, mut missing) = (vec![false; size], 0, None);
    while let Some((row, line)) = ahead.next().map_or_else(&mut next, |row| Ok(Some(row)))? {
        let cells = &row[usize::from(are_rows_named)..];
        if cells.len() != size {
            bail!("expected a row of {size} entries, but found {}", cells.len());
        }
        let source = if are_rows_named { graph.node(&row[0])? } else { count };
        match is_read.get_mut(source as usize) {
            Some(is_read @ false) => *is_read = true,
            Some(true) => bail!("two rows are named {}", quote(&row[0])),
            None if are_rows_named => {
                let name = quote(&row[0]);
                bail!(
                    "the matrix has a row {name}, but no such column; a two-mode matrix is not read"
                );
            }
            None => bail!("the matrix has {size} columns, but more rows"),
        }
        for (target, cell) in (0..).zip(cells).filter(|(_, cell)| !cell.is_empty()) {
            if cell != b"0" && is_missing(cell) {
                missing.get_or_insert(line);
            } else {
                read_entry(graph, (source, target), None, cell, line)?;
            }
        }
        count += 1;
    }
    if (count as usize) < size {
        bail!("the matrix has {size} columns, but ends after {count} rows");
    }
    if let Some(line) = missing {
        graph.notice(format!("missing entries, as on line {line}, are not arcs"));
    }
    graph.drop_ones();
    Ok(())
}

/// Adds the arc of an entry that is not 0.
pub(super) fn read_entry(
    graph: &mut Builder,
    ends: (u32, u32),
    both_ways: Option<bool>,
    entry: &[u8],
    line: u64,
) -> Result<()> {
    let entry: &[u8] = match entry {
        b"0" | b"False" | b"FALSE" | b"false" => return Ok(()),
        b"True" | b"TRUE" | b"true" => b"1",
        entry => entry,
    };
    if graph.number(entry, line)? != 0.0 {
        let value = graph.wants_own().then(|| graph.value(entry, line)).transpose()?;
        graph.arc(ends, both_ways, value, line);
    }
    Ok(())
}
