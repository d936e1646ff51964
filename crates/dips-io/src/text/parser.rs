//! Cutting a chunk: regular rows many at a time, and any other record by itself.

use super::cells::{Cells, Syntax};
use super::regular::{Cutter, Grid};
use crate::source::trim;
use crate::{Result, bail};

pub(crate) struct Parser {
    /// Its bytes are the text, a block of line feeds, and then the cells that are not regular.
    pub(crate) grid: Grid,
    /// The cells of the last [record](Self::record).
    pub(crate) cells: Cells,
    /// The length of the text, and where its next record starts.
    len: usize,
    next: usize,
    syntax: Syntax,
    /// None, if it would cut this text otherwise than the syntax does.
    cutter: Option<Cutter>,
}

impl Parser {
    /// A parser for rows of this `width`.
    pub(crate) fn new(mut bytes: Vec<u8>, syntax: Syntax, width: usize) -> Self {
        let (len, mut separator) = (bytes.len(), syntax.separator);
        if separator.is_none() && !bytes.contains(&b'"') {
            bytes.iter_mut().for_each(|byte| *byte = if *byte == b'\t' { b' ' } else { *byte });
            separator = Some(b' ');
        }
        bytes.resize(len + 64, b'\n');
        let (spans, lines) = (Vec::with_capacity(len / 6), Vec::with_capacity(len / 6 / width));
        let grid = Grid { width, bytes, spans, lines, line_count: 0 };
        Self {
            grid,
            cells: Cells::default(),
            len,
            next: 0,
            syntax,
            cutter: separator.map(Cutter::new),
        }
    }

    /// Adds the regular rows that come next to the grid. Nothing in them is taken to be verbatim.
    pub(crate) fn cut_regular(&mut self) {
        let Some(cutter) = &mut self.cutter else { return };
        let (grid, rows) = (&mut self.grid, self.next..self.len);
        let (spans, lines, line_count) = (grid.spans.len(), grid.lines.len(), grid.line_count);
        let end = cutter.cut(grid, rows);
        // The cutter takes a run of spaces for empty cells. Without an early end, this looks at
        // several at once.
        let has_empty =
            || grid.spans[spans..].iter().fold(false, |has, span| has | (span.0 == span.1));
        if self.syntax.separator.is_none() && has_empty() {
            grid.spans.truncate(spans);
            grid.lines.truncate(lines);
            (grid.line_count, self.cutter) = (line_count, None);
        } else {
            self.next = end;
        }
    }

    /// Cuts the next record into [`Self::cells`], and returns where its text is, if there is one.
    pub(crate) fn record(&mut self) -> Result<Option<std::ops::Range<usize>>> {
        let start = self.next;
        if start == self.len {
            return Ok(None);
        }
        self.next += self.cells.cut(&self.grid.bytes[start..self.len], self.syntax)?;
        self.grid.line_count += self.cells.lines;
        Ok(Some(start..self.next))
    }

    /// Adds all rows to the grid. After an error, its count of lines stops at the faulty record.
    pub(crate) fn cut_rows(&mut self) -> Result<()> {
        loop {
            self.cut_regular();
            if !self.cut_row()? {
                return Ok(());
            }
        }
    }

    /// Adds the next record to the grid, unless it is blank. Returns whether there was one.
    fn cut_row(&mut self) -> Result<bool> {
        let line = self.grid.line_count;
        if self.record()?.is_none() {
            return Ok(false);
        }
        let Self { grid, cells, .. } = self;
        let is_blank_from =
            |first: usize| cells.iter().skip(first).all(|cell| trim(cell).is_empty());
        let (found, width) = (cells.spans.len(), grid.width);
        if is_blank_from(0) {
            return Ok(true);
        }
        if found < width || !is_blank_from(width) {
            grid.line_count = line;
            bail!("expected {width} columns, but found {found}");
        }
        let start = grid.store(&cells.text).0;
        grid.spans.extend(cells.spans[..width].iter().map(|span| (start + span.0, start + span.1)));
        grid.lines.push(line as u32);
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The lines and the cells of the rows, and whether a fault ends them.
    fn content(mut parser: Parser) -> (Vec<u32>, Vec<Vec<u8>>, u64, bool) {
        let (has_fault, grid) = (parser.cut_rows().is_err(), parser.grid);
        let cell = |&(start, end): &(u32, u32)| grid.bytes[start as usize..end as usize].to_vec();
        (grid.lines, grid.spans.iter().map(cell).collect(), grid.line_count, has_fault)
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

            // The same once more, with spaces and tabs between the cells.
            let spaced = text.replace(',', [" ", "\t"][case / 3 % 2]).replace('"', "");
            for (text, separator) in [(text, Some(b',')), (spaced, None)] {
                let parser =
                    || Parser::new(text.clone().into_bytes(), Syntax::plain(separator), width);
                assert_eq!(
                    content(parser()),
                    content(Parser { cutter: None, ..parser() }),
                    "{text:?}"
                );
            }
        }
    }
}
