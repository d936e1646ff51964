//! Cutting regular rows of delimited text, 64 bytes at a time.
//!
//! A row is regular if it has the right width, is not blank, and has quotes only around whole
//! fields that hold no other quote and no line end. The separators and line ends of a stretch of
//! text are first listed without a branch on any, and then checked to make such rows.

use std::ops::Range;

use wide::i8x16;

use super::cells::MAX_RECORD;
use crate::source::trim;

const BLOCK: usize = 64;
/// The bytes whose cells are listed in one go.
const RUN: usize = 1024;
/// A stretch is short after a row that is not regular, as the next may not be either.
const FIRST_STRETCH: usize = 2 * BLOCK;
const LONG_STRETCH: usize = 1 << 14;

/// Rows of one width, whose cells are spans of a text.
#[derive(Default)]
pub(crate) struct Grid {
    pub(crate) width: usize,
    pub(crate) bytes: Vec<u8>,
    /// Where each cell starts and ends in `bytes`, row by row.
    pub(crate) spans: Vec<(u32, u32)>,
    /// The line on which each row starts, counted from 0, and the number of lines in all.
    pub(crate) lines: Vec<u32>,
    pub(crate) line_count: u64,
}

impl Grid {
    /// Adds `text` to the bytes, and returns its span.
    pub(crate) fn store(&mut self, text: &[u8]) -> (u32, u32) {
        let start = self.bytes.len() as u32;
        self.bytes.extend(text);
        (start, self.bytes.len() as u32)
    }

    #[inline]
    pub(crate) fn span(&self, row: usize, column: usize) -> Range<usize> {
        let (start, end) = self.spans[row * self.width + column];
        start as usize..end as usize
    }
}

/// A bit for each of 64 bytes.
#[derive(Clone, Copy, Default)]
struct Marks {
    separators: u64,
    quotes: u64,
    feeds: u64,
    returns: u64,
}

impl Marks {
    #[inline(always)]
    fn of(block: &[u8], separator: u8) -> Self {
        let mut marks = Self::default();
        for (part, bytes) in block[..BLOCK].as_chunks::<16>().0.iter().enumerate() {
            let bytes = i8x16::from_array(bytes.map(u8::cast_signed));
            let bits = |byte: u8| {
                let is_equal = bytes.simd_eq(i8x16::splat(byte.cast_signed()));
                u64::from(is_equal.to_bitmask() as u16) << (16 * part)
            };
            marks.separators |= bits(separator);
            marks.quotes |= bits(b'"');
            marks.feeds |= bits(b'\n');
            marks.returns |= bits(b'\r');
        }
        marks
    }
}

/// What the blocks of a stretch have shown so far.
#[derive(Default)]
struct Seen {
    line_ends: u32,
    has_quotes: bool,
    is_irregular: bool,
    /// In their top bits: whether the last byte was inside quotes, closed them, was a carriage
    /// return, or was followed by a field's start.
    inside: u64,
    closing: u64,
    returns: u64,
    boundaries: u64,
}

impl Seen {
    /// The bytes of the next block that end a cell, up to anything irregular. Only those that are
    /// `valid` belong to the text.
    #[inline(always)]
    fn ends(&mut self, marks: Marks, valid: u64) -> u64 {
        let after = |bits: u64, earlier: u64| bits << 1 | earlier >> 63;
        let Marks { mut separators, quotes, feeds, returns } = marks;
        let mut line_ends = (returns | feeds & !after(returns, self.returns)) & valid;
        if quotes != 0 || (self.inside | self.closing) >> 63 != 0 {
            let odd = [1, 2, 4, 8, 16, 32].iter().fold(quotes, |bits, shift| bits ^ bits << shift);
            let inside = odd ^ (self.inside.cast_signed() >> 63).cast_unsigned();
            separators &= !inside;
            let (closing, boundaries) = (quotes & !inside, separators | feeds | returns);
            let irregular = inside & (feeds | returns)
                | quotes & inside & !after(boundaries, self.boundaries)
                | after(closing, self.closing) & !boundaries;
            let before = irregular.wrapping_sub(1) & !irregular;
            (separators, line_ends) = (separators & before, line_ends & before);
            (self.inside, self.closing) = (inside, closing);
            (self.has_quotes, self.is_irregular) = (true, irregular != 0);
        }
        (self.returns, self.boundaries) = (returns, separators | feeds | returns);
        self.line_ends += line_ends.count_ones();
        separators | line_ends
    }
}

pub(super) struct Cutter {
    separator: u8,
    /// Where the last cell ended, and then where those of a run do.
    ends: [u32; 1 + RUN + BLOCK],
}

impl Cutter {
    pub(super) fn new(separator: u8) -> Self {
        Self { separator, ends: [0; 1 + RUN + BLOCK] }
    }

    /// Adds the regular rows at the start of `text` to the grid, and returns where they end. Its
    /// bytes go on with a block of line feeds after the text.
    pub(super) fn cut(&mut self, grid: &mut Grid, text: Range<usize>) -> usize {
        let (mut next, mut stretch) = (text.start, FIRST_STRETCH);
        while next < text.end {
            let (first, end) = (grid.spans.len(), text.end.min(next + stretch));
            let seen = self.list_cells(grid, next..end, text.end);
            let listed = (grid.spans.len() - first) / grid.width;
            let rows = self.take_rows(grid, first, &seen, &mut next);
            if rows < listed.max(seen.line_ends as usize)
                || seen.is_irregular
                || (rows == 0 && end == text.end)
            {
                break;
            }
            stretch *= if rows == 0 || stretch < LONG_STRETCH { 2 } else { 1 };
        }
        next.min(text.end)
    }

    fn list_cells(&mut self, grid: &mut Grid, stretch: Range<usize>, len: usize) -> Seen {
        let mut seen = Seen { boundaries: 1 << 63, ..Seen::default() };
        self.ends[0] = (stretch.start as u32).wrapping_sub(1);
        for run in stretch.clone().step_by(RUN) {
            let mut count = 0;
            for block in (run..stretch.end.min(run + RUN)).step_by(BLOCK) {
                let valid = u64::MAX >> (block + BLOCK).saturating_sub(len);
                let mut bits = seen.ends(Marks::of(&grid.bytes[block..], self.separator), valid);
                let found = bits.count_ones() as usize;
                // More than there are is quicker than a branch on how many.
                let mut write = |ends: &mut [u32]| {
                    for end in ends {
                        *end = block as u32 + (bits | 1 << 63).trailing_zeros();
                        bits &= bits.wrapping_sub(1);
                    }
                };
                write(&mut self.ends[1 + count..][..12]);
                (12..found).step_by(4).for_each(|at| write(&mut self.ends[1 + count + at..][..4]));
                count += found;
                if seen.is_irregular {
                    break;
                }
            }
            let pairs = self.ends[..count].iter().zip(&self.ends[1..]);
            grid.spans.extend(pairs.map(|(before, &end)| (before.wrapping_add(1), end)));
            self.ends[0] = self.ends[count];
            if seen.is_irregular {
                break;
            }
        }
        seen
    }

    /// Keeps the regular rows among the cells from `first` on, moves `next` past them, and returns
    /// their number.
    fn take_rows(&self, grid: &mut Grid, first: usize, seen: &Seen, next: &mut usize) -> usize {
        let Grid { bytes, spans, lines, line_count, width } = grid;
        let (cells, width) = (&mut spans[first..], *width);
        let ends_line = |cell: &(u32, u32)| bytes[cell.1 as usize] != self.separator;
        // Then no other cell ends a line.
        let is_even = cells.len() / width == seen.line_ends as usize
            && cells.chunks_exact(width).all(|row| ends_line(&row[width - 1]));
        let mut rows = 0;
        for row in cells.chunks_exact_mut(width) {
            let end = row[width - 1].1 as usize;
            let has_width = is_even || row.iter().position(ends_line) == Some(width - 1);
            if !has_width || end - *next > MAX_RECORD {
                break;
            }
            row[0].0 = *next as u32;
            if seen.has_quotes {
                for (start, end) in &mut *row {
                    let quotes = u32::from(bytes[*start as usize] == b'"');
                    (*start, *end) = (*start + quotes, *end - quotes);
                }
            }
            let text = |&(start, end): &(u32, u32)| &bytes[start as usize..end as usize];
            let is_filled = text(&row[0]).first().is_some_and(u8::is_ascii_graphic);
            if !is_filled && row.iter().all(|cell| trim(text(cell)).is_empty()) {
                break;
            }
            *next = end + 1 + usize::from(bytes[end] == b'\r' && bytes[end + 1] == b'\n');
            rows += 1;
        }
        spans.truncate(first + rows * width);
        lines.extend(*line_count as u32..*line_count as u32 + rows as u32);
        *line_count += rows as u64;
        rows
    }
}
