//! The rows of an edge list, read into arrays.

use super::Values;
use super::layout::Layout;
use super::lines::Splitter;
use super::names::Names;
use crate::number::Clues;

pub(crate) fn is_comment(line: &[u8]) -> bool {
    matches!(line, [b'#' | b'%', ..])
}

/// Whether a comment starts as a hashtag does.
pub(crate) fn starts_like_a_name(line: &[u8]) -> bool {
    matches!(line, [b'#', next, ..] if next.is_ascii_alphanumeric() || !next.is_ascii())
}

pub(crate) struct Rows {
    pub(crate) layout: Layout,
    pub(crate) splitter: Splitter,
    /// Rows may have more or fewer cells than the first, as long as they have the needed ones.
    is_ragged: bool,
    /// 1 for probabilities.
    largest: f64,
    pub(crate) names: Names,
    pub(crate) sources: Vec<u32>,
    pub(crate) targets: Vec<u32>,
    pub(crate) values: Vec<f64>,
    pub(crate) clues: Clues,
    /// The first line that is not UTF-8.
    pub(crate) guessed: Option<u64>,
    /// The first comment that could be a row, such as `#rust,#go`.
    pub(crate) doubtful: Option<u64>,
}

impl Rows {
    pub(crate) fn new(
        layout: Layout,
        splitter: Splitter,
        is_ragged: bool,
        values: &Values,
    ) -> Self {
        let largest = if matches!(values, Values::Probabilities(_)) { 1.0 } else { f64::MAX };
        let (names, clues) = Default::default();
        let (sources, targets, values) = Default::default();
        Self {
            layout,
            splitter,
            is_ragged,
            largest,
            names,
            sources,
            targets,
            values,
            clues,
            guessed: None,
            doubtful: None,
        }
    }

    /// Reads any line after the header.
    pub(crate) fn read(&mut self, text: &[u8], line: u64) -> Result<(), String> {
        if is_comment(text.trim_ascii_start()) {
            let is_row = starts_like_a_name(text.trim_ascii_start())
                && self.splitter.split(text).is_ok()
                && self.splitter.len() == self.layout.width;
            self.doubtful = self.doubtful.or(is_row.then_some(line));
            return Ok(());
        }
        let (Layout { source, target, value, width, .. }, cells) =
            (self.layout, &mut self.splitter);
        cells.split(text)?;
        if cells.cells().all(<[u8]>::is_empty) {
            return Ok(());
        }
        let needed = source.max(target).max(value.unwrap_or(0)) + 1;
        let has_surplus = cells.cells().skip(width).any(|cell| !cell.is_empty());
        if cells.len() < needed || (!self.is_ragged && (cells.len() < width || has_surplus)) {
            return Err(format!(
                "expected {} columns, but found {}",
                width.max(needed),
                cells.len()
            ));
        }
        if cells.cell(source).is_empty() || cells.cell(target).is_empty() {
            return Err("the name of a node is empty".to_owned());
        }
        if self.names.id_bound() >= u32::MAX as usize - 3 {
            return Err("there are too many nodes".to_owned());
        }
        if let Some(value) = value {
            let value =
                read_value(cells.cell(value), line, &mut self.clues, self.layout, self.largest)?;
            self.values.push(value);
        }
        if str::from_utf8(text).is_err() {
            self.guessed.get_or_insert(line);
        }
        self.sources.push(self.names.intern(cells.cell(source)));
        self.targets.push(self.names.intern(cells.cell(target)));
        Ok(())
    }

    /// Reads the rows at the start of `text` that have the commonest form, as [`Self::read`] would
    /// but faster: two plain numbers and perhaps one more cell, with single separators. Returns
    /// their number and their bytes.
    pub(crate) fn read_plain(&mut self, text: &[u8], first_line: u64) -> (u64, usize) {
        let layout = self.layout;
        if (layout.source, layout.target) != (0, 1)
            || layout.width > 3
            || layout.value >= Some(layout.width)
        {
            return (0, 0);
        }
        let marks = self.splitter.separator.map_or(*b" \t", |mark| [mark; 2]);

        let (mut pairs, mut rest) = (Vec::new(), text);
        while pairs.len() < 1024 {
            let mut row = || {
                let (source, rest) = number(rest)?;
                let (target, mut rest) =
                    number(rest.split_first().filter(|(mark, _)| marks.contains(mark))?.1)?;
                let mut third = None;
                if layout.width == 3 {
                    rest = rest.split_first().filter(|(mark, _)| marks.contains(mark))?.1;
                    let len = rest
                        .iter()
                        .position(|byte| !matches!(byte, b'0'..=b'9' | b'.' | b'-' | b'e'))?;
                    (third, rest) = (Some(&rest[..len]).filter(|_| len > 0), &rest[len..]);
                    third?;
                }
                let rest = rest.strip_prefix(b"\n").or_else(|| rest.strip_prefix(b"\r\n"))?;
                if let (Some(_), Some(cell)) = (layout.value, third) {
                    let line = first_line + pairs.len() as u64;
                    self.values
                        .push(read_value(cell, line, &mut self.clues, layout, self.largest).ok()?);
                }
                Some((source, target, rest))
            };
            let Some((source, target, after)) = row() else { break };
            pairs.push((source, target));
            rest = after;
        }
        self.names.warm(pairs.iter().flat_map(|&(source, target)| [source, target]));
        for &(source, target) in &pairs {
            self.sources.push(self.names.intern_number(source));
            self.targets.push(self.names.intern_number(target));
        }
        (pairs.len() as u64, text.len() - rest.len())
    }
}

/// A plain number of up to 8 digits at the start of `text`, and what follows. It works on eight
/// bytes at once, so that no branch depends on the number of digits.
#[inline]
fn number(text: &[u8]) -> Option<(u64, &[u8])> {
    const ONES: u64 = 0x0101_0101_0101_0101;
    let digits = u64::from_le_bytes(*text.first_chunk()?) ^ (ONES * 0x30);
    let others = (digits | digits.wrapping_add(ONES * 0x76)) & (ONES * 0x80);
    let len = others.trailing_zeros() as usize / 8;
    if len == 0 || (text[0] == b'0' && len > 1) {
        return None;
    }
    let digits = digits << (64 - 8 * len);
    let twos = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos * 100 + (twos >> 16)) & 0x0000_ffff_0000_ffff;
    Some((fours.wrapping_mul(10_000).wrapping_add(fours >> 32) & 0xffff_ffff, &text[len..]))
}

#[inline]
fn read_value(
    cell: &[u8],
    line: u64,
    clues: &mut Clues,
    layout: Layout,
    largest: f64,
) -> Result<f64, String> {
    let value =
        clues.read(cell, layout.decimal, line).map_err(|cause| format!("the weight {cause}"))?;
    match value {
        _ if (0.0..=largest).contains(&value) => Ok(value),
        _ if largest == 1.0 => Err(format!("the probability {value} is not from 0 to 1")),
        _ => Err(format!("the weight {value} is negative; --unweighted ignores the weights")),
    }
}
