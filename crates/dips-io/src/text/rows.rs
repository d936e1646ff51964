//! Cutting a chunk into rows of one width: regular ones many at a time, and any other by itself.

use super::cells::{Cells, Syntax};
use super::regular::{Cutter, Grid};
use crate::{Result, bail};

/// The rows of a chunk up to any fault, which is on the line after those that the grid counts.
pub(crate) fn cut_rows(mut bytes: Vec<u8>, separator: u8, width: usize) -> (Grid, Result<()>) {
    let len = bytes.len();
    bytes.resize(len + 64, b'\n');
    let (spans, lines) = (Vec::with_capacity(len / 6), Vec::with_capacity(len / 6 / width));
    let mut grid = Grid { width, bytes, spans, lines, line_count: 0 };
    let (mut cutter, mut cells, mut next) = (Cutter::new(separator), Cells::default(), 0);
    loop {
        next = cutter.cut(&mut grid, next..len);
        if next == len {
            return (grid, Ok(()));
        }
        let cut = cells.cut(&grid.bytes[next..len], Syntax::plain(Some(separator)));
        match cut.and_then(|taken| add_row(&mut grid, &cells).map(|()| taken)) {
            Ok(taken) => next += taken,
            Err(fault) => return (grid, Err(fault)),
        }
    }
}

/// Adds a record, unless it is blank.
fn add_row(grid: &mut Grid, cells: &Cells) -> Result<()> {
    let (found, width) = (cells.spans.len(), grid.width);
    if !cells.are_blank_from(0) {
        if found < width || !cells.are_blank_from(width) {
            bail!("expected {width} columns, but found {found}");
        }
        let start = grid.store(&cells.text).0;
        grid.spans.extend(cells.spans[..width].iter().map(|span| (start + span.0, start + span.1)));
        grid.lines.push(grid.line_count as u32);
    }
    grid.line_count += cells.lines;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The lines and the cells of the rows, and whether a fault ends them.
    fn content((grid, end): (Grid, Result<()>)) -> (Vec<u32>, Vec<Vec<u8>>, u64, bool) {
        let cell = |&(start, end): &(u32, u32)| grid.bytes[start as usize..end as usize].to_vec();
        (grid.lines, grid.spans.iter().map(cell).collect(), grid.line_count, end.is_err())
    }

    fn one_by_one(mut text: &[u8], grid: &mut Grid) -> Result<()> {
        let mut cells = Cells::default();
        while !text.is_empty() {
            text = &text[cells.cut(text, Syntax::plain(Some(b',')))?..];
            add_row(grid, &cells)?;
        }
        Ok(())
    }

    #[test]
    fn regular_rows_are_cut_as_the_parser_reads_them() {
        let mut state = 1u64;
        let mut below = |bound: usize| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 33) as usize % bound
        };
        let long = "x".repeat(300);
        let plain = ["1", "", "abc", "12345.678", " ", "é", "\"a,b\"", "\"\"", "\" \"", &long];
        let odd =
            ["\"a\"\"b\"", "\"a\nb\"", "5\"", "\"a\"b", " \"a\"", "\"", "\n", "\r", "a,", "\n\r\n"];
        for case in 0..6000 {
            let (width, rarity) = (1 + below([3, 40][case % 2]), [5, 200, 5000][below(3)]);
            let (kinds, mut text) = (1 + below(plain.len()), String::new());
            for cell in 1..=width * below(120) {
                text +=
                    if below(rarity) == 0 { odd[below(odd.len())] } else { plain[below(kinds)] };
                text += if cell % width > 0 { "," } else { ["\n", "\r\n", "\r"][case % 3] };
            }
            (0..below(3)).for_each(|_| _ = text.pop());

            let mut grid = Grid { width, ..Grid::default() };
            let end = one_by_one(text.as_bytes(), &mut grid);
            let found = cut_rows(text.clone().into_bytes(), b',', width);
            assert_eq!(content(found), content((grid, end)), "{text:?}");
        }
    }
}
