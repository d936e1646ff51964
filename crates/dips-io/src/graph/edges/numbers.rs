//! Rows of the commonest form: two short numbers and perhaps a third, with single separators.
//!
//! They are read several times as fast as other rows. That takes no names, so any thread can do it.

use std::ops::Range;

use wide::{bytemuck, i8x16};

use super::layout::Layout;
use crate::Decimal;
use crate::text::number::Clues;

/// Such a row is shorter than this.
const WINDOW: usize = 48;

/// What such rows are like in one file.
#[derive(Clone, Copy)]
pub(super) struct Form {
    /// The separators. The second is the first, or a tab.
    marks: [u8; 2],
    has_third: bool,
    /// The style of the third cell and its largest value, if it is used.
    value: Option<(Decimal, f64)>,
}

/// The rows at the start of a text.
#[derive(Default)]
pub(super) struct Numbers {
    pub(super) ends: Vec<[u32; 2]>,
    pub(super) values: Vec<f64>,
    /// Their lines count from 0.
    pub(super) clues: Clues,
    /// The bytes that they take.
    pub(super) len: usize,
}

impl Form {
    /// Unless no row of this `layout` can have the form.
    pub(super) fn of(layout: &Layout, separator: Option<u8>) -> Option<Self> {
        let has_more = layout.key.is_some() || layout.time.is_some() || layout.direction.is_some();
        let fits = (layout.source, layout.target) == (0, 1)
            && !has_more
            && (layout.needed()..=3).contains(&layout.width);
        let most = if layout.are_probabilities { 1.0 } else { f64::MAX };
        fits.then(|| Self {
            marks: separator.map_or(*b" \t", |mark| [mark; 2]),
            has_third: layout.width == 3,
            value: layout.value.map(|_| (layout.decimal, most)),
        })
    }

    pub(super) fn read(self, text: &[u8]) -> Numbers {
        let mut rows = Numbers::default();
        while let Some((ends, third, len)) =
            text[rows.len..].first_chunk().and_then(|line| self.cut(line))
        {
            let cell = rows.len + third.start..rows.len + third.end;
            if let Some((decimal, most)) = self.value {
                let line = rows.ends.len() as u64;
                let plain = rows.clues.read_plain(text, cell.clone(), decimal, || line);
                let number = plain.or_else(|| rows.clues.read(&text[cell], decimal, line).ok());
                let Some(value) = number.filter(|number| (0.0..=most).contains(number)) else {
                    break;
                };
                rows.values.push(value);
            } else if !text[cell].iter().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'-')) {
                break;
            }
            rows.ends.push(ends);
            rows.len += len;
        }
        rows
    }

    /// The ends of the row at the start of `text`, where its third cell is, and its length. All cells
    /// are found at once, so that the next row does not wait for this one's numbers.
    #[inline(always)]
    fn cut(self, text: &[u8; WINDOW + 8]) -> Option<([u32; 2], Range<usize>, usize)> {
        let stops = text.as_chunks::<16>().0.iter().rev().fold(1, |stops, &bytes| {
            let (bytes, splat): (i8x16, _) = (bytemuck::cast(bytes), i8x16::splat);
            let found = bytes.simd_lt(splat(0x23)) | bytes.simd_eq(splat(self.marks[0] as i8));
            stops << 16 | u64::from(found.to_bitmask() as u16)
        });
        let later = |stops: u64| stops & (stops - 1) | 1 << WINDOW;
        let [first, second, third] = [stops, later(stops), later(later(stops))]
            .map(|stops| (stops.trailing_zeros() as usize).min(WINDOW));
        let end = if self.has_third { third } else { second };
        let is_mark = |at: usize| self.marks.contains(&text[at]);
        let has_cells =
            is_mark(first) && (!self.has_third || (is_mark(second) && second + 1 < end));
        let len = end + usize::from(text[end] == b'\r');
        if !has_cells || end == WINDOW || text[len] != b'\n' {
            return None;
        }
        let source = short_number(text.first_chunk()?, first)?;
        let target = short_number(text[first + 1..].first_chunk()?, second - first - 1)?;
        Some(([source, target], end.min(second + 1)..end, len + 1))
    }
}

/// The plain number in the first `len` of these `bytes`. No branch depends on how many those are.
#[inline(always)]
fn short_number(bytes: &[u8; 8], len: usize) -> Option<u32> {
    const ONES: u64 = 0x0101_0101_0101_0101;
    if !(1..=8).contains(&len) || (bytes[0] == b'0' && len > 1) {
        return None;
    }
    let digits = (u64::from_le_bytes(*bytes) ^ (ONES * 0x30)) << (64 - 8 * len);
    if (digits | digits.wrapping_add(ONES * 0x76)) & (ONES * 0x80) != 0 {
        return None;
    }
    let twos = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos * 100 + (twos >> 16)) & 0x0000_ffff_0000_ffff;
    Some(fours.wrapping_mul(10_000).wrapping_add(fours >> 32) as u32)
}
