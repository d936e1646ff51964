//! Numbers as people write them: with a decimal point or comma, and with digits in groups.
//!
//! A column is read in one style. Each number may say something about which is right, and
//! [`Clues`] checks at the end that they agree and leave no doubt.

use std::ops::Range;
use std::str::FromStr;

use wide::{bytemuck, i8x16};

use crate::source::{decode, quote, trim};
use crate::{Error, Result, bail, set};

/// The mark before the decimals. The other one groups thousands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Decimal {
    /// 1,234.5
    #[default]
    Point,
    /// 1.234,5
    Comma,
}

impl FromStr for Decimal {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, &'static str> {
        match text {
            "point" | "." => Ok(Self::Point),
            "comma" | "," => Ok(Self::Comma),
            _ => Err("expected point or comma"),
        }
    }
}

/// The shortest text that reads back as exactly `value`.
pub fn shortest(value: f64) -> String {
    let is_plain = value == 0.0 || (1e-5..1e16).contains(&value.abs());
    if is_plain { value.to_string() } else { format!("{value:e}") }
}

/// Whether a cell says that it has no value.
pub(crate) fn is_missing(text: &[u8]) -> bool {
    const WORDS: [&str; 14] = [
        "NA", "N/A", "N.A.", "N.A", "#N/A", "#NA", "<NA>", "NA_real_", "NaN", "-NaN", "null",
        "#NULL!", "None", "\\N",
    ];
    let text = decode(trim(text));
    // Eurostat's colon may be followed by flags, as in `: c`.
    let are_flags = |flags: &str| {
        flags.len() <= 5
            && flags.chars().all(|flag| flag.is_ascii_alphabetic() || " @".contains(flag))
    };
    text.chars().all(|mark| "-‐‑‒–—―−".contains(mark))
        || text.chars().all(|mark| ".…".contains(mark))
        || text.strip_prefix(':').is_some_and(are_flags)
        || WORDS.iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// Whether a cell is a number in either style.
pub(crate) fn is_number(text: &[u8]) -> bool {
    [Decimal::Point, Decimal::Comma].iter().any(|&style| read(trim(text), style).is_some())
}

/// The number that `name` is, if it is written in the one plain way. `007` is not `7`.
#[inline]
pub(crate) fn plain_number(name: &[u8]) -> Option<u64> {
    let is_plain = matches!(name, [b'0'] | [b'1'..=b'9', ..]) && name.len() <= 19;
    let digit = |byte: &u8| byte.is_ascii_digit().then(|| u64::from(byte - b'0'));
    is_plain.then(|| name.iter().try_fold(0, |number, byte| Some(number * 10 + digit(byte)?)))?
}

/// Reads a finite number in one style.
fn read(text: &[u8], style: Decimal) -> Option<f64> {
    let (mark, group) = if style == Decimal::Point { ('.', ',') } else { (',', '.') };
    let text = decode(text).replace('−', "-");
    let digits = text.trim_start_matches(['+', '-']);
    let (whole, rest) = digits.split_at(digits.find([mark, 'e', 'E']).unwrap_or(digits.len()));
    let groups: Vec<&str> =
        whole.split([group, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’']).collect();
    let is_grouped_well = match &groups[..] {
        [first, middle @ .., last] => {
            // Groups of two are the Indian way: 12,34,567.
            let are_all = |len| middle.iter().all(|group| group.len() == len);
            let is_indian = style == Decimal::Point && first.len() <= 2 && are_all(2);
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && last.len() == 3
                && (are_all(3) || is_indian)
        }
        _ => true,
    };
    let plain =
        [&text[..text.len() - digits.len()], &groups.concat(), &rest.replace(mark, ".")].concat();
    plain
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite() && is_grouped_well && !rest.contains(group))
}

/// What a number says about the style.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Clue {
    OnlyPoint,
    OnlyComma,
    /// 1.234 and 1,234, which can be read either way.
    EitherWithPoint,
    EitherWithComma,
    /// A number without a mark that is below 1000, and one that is not.
    SmallBare,
    LargeBare,
}

impl Clue {
    #[inline]
    fn bare(value: f64) -> Self {
        if value.abs() < 1000.0 { Self::SmallBare } else { Self::LargeBare }
    }
}

/// The first number of each kind in a column, and its line.
#[derive(Clone, Debug, Default)]
pub(crate) struct Clues([Option<(u64, Vec<u8>)>; 6]);

impl Clues {
    #[inline]
    fn note(&mut self, clue: Clue, line: u64, text: &[u8]) {
        self.0[clue as usize].get_or_insert_with(|| (line, text.to_vec()));
    }

    fn first(&self, clue: Clue) -> Option<&(u64, Vec<u8>)> {
        self.0[clue as usize].as_ref()
    }

    /// Reads the cell `text` in `style`, and notes what it says about the style. The error says
    /// what is wrong with it.
    #[inline]
    pub(crate) fn read(&mut self, text: &[u8], style: Decimal, line: u64) -> Result<f64> {
        let plain = self.read_plain(text, 0..text.len(), style, || line);
        plain.map_or_else(|| self.read_any(trim(text), style, line), Ok)
    }

    /// [`Self::read`] for the `cell` of a longer text, if it has only digits and a decimal mark.
    #[inline(always)]
    pub(crate) fn read_plain(
        &mut self,
        bytes: &[u8],
        cell: Range<usize>,
        style: Decimal,
        line: impl FnOnce() -> u64,
    ) -> Option<f64> {
        let (value, decimals) = plain_value(&bytes[..cell.end], cell.len(), style)?;
        let settled = [Clue::OnlyPoint, Clue::OnlyComma][style as usize];
        if self.first(settled).is_none() {
            let text = &bytes[cell];
            let clue = match decimals {
                None => Clue::bare(value),
                Some(3) if (5..=7).contains(&text.len()) && text[0] != b'0' => {
                    [Clue::EitherWithPoint, Clue::EitherWithComma][style as usize]
                }
                _ => settled,
            };
            self.note(clue, line(), text);
        }
        Some(value)
    }

    #[inline(never)]
    fn read_any(&mut self, text: &[u8], style: Decimal, line: u64) -> Result<f64> {
        // Once the style is settled, long numbers, signs and exponents need no second reading.
        if style == Decimal::Point
            && self.first(Clue::OnlyPoint).is_some()
            && let Some(value) = str::from_utf8(text).ok().and_then(|text| text.parse().ok())
            && f64::is_normal(value)
        {
            return Ok(value);
        }
        let (by_point, by_comma) = (read(text, Decimal::Point), read(text, Decimal::Comma));
        match (by_point, by_comma) {
            (None, None) => {
                let cause = format!("{} is not a finite number", quote(text));
                return Err(Error::new(dips_notice::Kind::Word, cause));
            }
            (Some(_), None) => self.note(Clue::OnlyPoint, line, text),
            (None, Some(_)) => self.note(Clue::OnlyComma, line, text),
            (Some(value), _) if by_point == by_comma => self.note(Clue::bare(value), line, text),
            _ if text.contains(&b',') => self.note(Clue::EitherWithComma, line, text),
            _ => self.note(Clue::EitherWithPoint, line, text),
        }
        let (value, used, other) = match style {
            Decimal::Point => (by_point, "point", "comma"),
            Decimal::Comma => (by_comma, "comma", "point"),
        };
        let value = value.ok_or_else(|| {
            let text = quote(text);
            let cause = format!(
                "{text} needs a decimal {other}, but the column is read with a decimal {used}"
            );
            Error::invalid(cause)
                .remedy("if all its numbers are written that way, give {}", [set("decimal", other)])
        })?;
        let mut digits = text.iter().take_while(|byte| !b"eE".contains(byte));
        if value == 0.0 && digits.any(|digit| (b'1'..=b'9').contains(digit)) {
            bail!("{} is too small for a 64-bit float", quote(text));
        }
        Ok(value)
    }

    /// Takes in the clues of later rows that lie before `end`, whose lines count from `first_line`.
    pub(crate) fn merge(&mut self, later: &Self, end: u64, first_line: u64) {
        for (ours, theirs) in self.0.iter_mut().zip(&later.0).filter(|pair| pair.0.is_none()) {
            *ours = theirs
                .clone()
                .filter(|found| found.0 < end)
                .map(|(line, text)| (first_line + line, text));
        }
    }

    /// The style that some of a column's cells point to.
    pub(crate) fn guess<'a>(cells: impl Iterator<Item = &'a [u8]>) -> Decimal {
        let mut clues = Self::default();
        for (line, cell) in (0..).zip(cells) {
            drop(clues.read(cell, Decimal::Point, line));
            if clues.first(Clue::OnlyPoint).or(clues.first(Clue::OnlyComma)).is_some() {
                break;
            }
        }
        if clues.first(Clue::OnlyComma).is_some() { Decimal::Comma } else { Decimal::Point }
    }

    /// Whether numbers have no mark just when they are below 1000, as in 850 and 1.200. A program
    /// that writes three decimals would have written 850.000.
    pub(crate) fn may_group_thousands(&self) -> bool {
        self.first(Clue::SmallBare).is_some() && self.first(Clue::LargeBare).is_none()
    }

    /// The error for a number that could be read two ways, with its line, unless another settles
    /// it. 1.234 is ambiguous only if points `may_group` thousands in this column.
    pub(crate) fn ambiguity(&self, may_group: bool) -> Option<Error> {
        if self.first(Clue::OnlyPoint).or(self.first(Clue::OnlyComma)).is_some() {
            return None;
        }
        let with_point = self.first(Clue::EitherWithPoint).filter(|_| may_group);
        let (line, text) = self.first(Clue::EitherWithComma).or(with_point)?;
        let [by_point, by_comma] = [Decimal::Point, Decimal::Comma].map(|style| read(text, style));
        let (text, by_point, by_comma) = (quote(text), by_point?, by_comma?);
        let cause = format!("{text} is ambiguous, and no other number in the column settles it");
        let marks = [set("decimal", "point"), set("decimal", "comma")];
        Some(
            Error::ambiguous(cause)
                .remedy(&format!("give {{}} for {by_point}, or {{}} for {by_comma}"), marks)
                .on_line(*line),
        )
    }
}

/// The value of the last `len` of the `bytes`, if they are up to 16 digits and at most one decimal
/// mark; and the number of decimals. It has no branch on the length.
#[inline(always)]
fn plain_value(bytes: &[u8], len: usize, style: Decimal) -> Option<(f64, Option<usize>)> {
    const TENS: [f64; 16] =
        [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    /// For each count, the digit's bits of so many last bytes.
    const LAST: [u128; 17] = {
        let (mut masks, mut count) = ([0; 17], 1);
        while count <= 16 {
            masks[count] = (u128::MAX / 255 * 15) << (128 - 8 * count);
            count += 1;
        }
        masks
    };
    let cell = *LAST.get(len)?;
    let mut padded = [0; 16];
    let window = bytes.last_chunk().unwrap_or_else(|| {
        padded[16 - bytes.len()..].copy_from_slice(bytes);
        &padded
    });
    let (letters, splat): (i8x16, _) = (bytemuck::cast(*window), i8x16::splat);
    let bits = |test: i8x16| test.to_bitmask() as u16 as u32 >> (16 - len);
    let digits = bits(letters.simd_gt(splat(b'/' as i8)) & letters.simd_lt(splat(b':' as i8)));
    let marks = bits(letters.simd_eq(splat(b".,"[style as usize].cast_signed())));
    if digits == 0 || digits | marks != (1 << len) - 1 || marks & marks.wrapping_sub(1) != 0 {
        return None;
    }
    let decimals = (marks != 0).then(|| len - 1 - marks.trailing_zeros() as usize);
    // The digits before the mark move up into its place.
    let (word, kept) = (u128::from_le_bytes(*window) & cell, LAST[decimals.unwrap_or(16)]);
    let word = word & kept | word << 8 & !kept;
    let eight = |digits: u64| {
        let pairs = digits.wrapping_mul(10 << 8 | 1) >> 8 & 0x00ff_00ff_00ff_00ff;
        let fours = pairs.wrapping_mul(100 << 16 | 1) >> 16 & 0x0000_ffff_0000_ffff;
        fours.wrapping_mul(10_000 << 32 | 1) >> 32
    };
    let whole = eight(word as u64) * 100_000_000 + eight((word >> 64) as u64);
    // With decimals both numbers are exact, so their quotient is correctly rounded.
    Some((whole as i64 as f64 / TENS[decimals.unwrap_or(0) % 16], decimals))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(cells: &[&str], may_group: bool) -> std::result::Result<Vec<f64>, String> {
        let style = Clues::guess(cells.iter().map(|cell| cell.as_bytes()));
        let mut clues = Clues::default();
        let values: Result<_> =
            cells.iter().map(|cell| clues.read(cell.as_bytes(), style, 0)).collect();
        let values = values.and_then(|values| clues.ambiguity(may_group).map_or(Ok(values), Err));
        values.map_err(|error| error.to_string())
    }

    #[test]
    fn a_column_settles_its_own_style() {
        let cases: [(&[&str], &[f64]); 9] = [
            (&["1.234", ".8", "7.", "1e3", "-2", "+3"], &[1.234, 0.8, 7.0, 1e3, -2.0, 3.0]),
            (&["1,234", "1,234,567", "12,34,567.5"], &[1234.0, 1234567.0, 1234567.5]),
            (&["1,234", "2.5"], &[1234.0, 2.5]),
            (&["1,234", "2,5", "1.234", "1,5e3"], &[1.234, 2.5, 1234.0, 1500.0]),
            (&["1.234", "1.234.567"], &[1234.0, 1234567.0]),
            (&["0,123", "1234,567"], &[0.123, 1234.567]),
            (
                &["1 234", "1\u{a0}234", "1'234", " 5\u{a0}", "−1"],
                &[1234.0, 1234.0, 1234.0, 5.0, -1.0],
            ),
            (&["0.30000000000000004", "123456789012345678"], &[0.1 + 0.2, 123456789012345678.0]),
            (&["1.234"], &[1.234]),
        ];
        for (cells, values) in cases {
            assert_eq!(column(cells, false).as_deref(), Ok(values));
        }
    }

    #[test]
    fn marks_for_no_value_are_missing() {
        for cell in ["", " : ", ": c", ":@C", "-", "--", "–", "—", "..", "…", "n.a.", "<NA>", "nan"]
        {
            assert!(is_missing(cell.as_bytes()), "{cell}");
        }
        for cell in ["-1", ".5", ":30", "1:2", "-.", "x", "Nancy", "inf"] {
            assert!(!is_missing(cell.as_bytes()), "{cell}");
        }
    }

    #[test]
    fn plain_numbers_of_every_length_are_read_as_the_general_reader_reads_them() {
        let digits = "90071992547409931234";
        for (start, len) in (0..3).flat_map(|start| (0..=17).map(move |len| (start, len))) {
            for (at, mark) in
                (0..=len).flat_map(|at| ["", ".", ",", "..", "/"].map(|mark| (at, mark)))
            {
                let (whole, rest) = digits[start..start + len].split_at(at);
                let text = format!("{whole}{mark}{rest}");
                for (style, before) in
                    [(Decimal::Point, ""), (Decimal::Comma, "1.2,345678901234567")]
                {
                    let (mut quick, mut general) = (Clues::default(), Clues::default());
                    let line = format!("{before}{text}");
                    let found =
                        quick.read_plain(line.as_bytes(), before.len()..line.len(), style, || 0);
                    let found = found.map_or_else(|| quick.read(text.as_bytes(), style, 0), Ok);
                    assert_eq!(found, general.read_any(text.as_bytes(), style, 0));
                    assert_eq!(quick.ambiguity(true), general.ambiguity(true), "{text}");
                }
            }
        }
    }

    #[test]
    fn doubt_and_nonsense_are_errors() {
        for (cells, cause) in [
            (&["1,234", "7"][..], "give `decimal` = point for 1234"),
            (&["1.234"], "ambiguous"),
            (&["2.5", "2,5"], "needs a decimal comma"),
            (&["1e-999"], "too small"),
        ] {
            assert!(column(cells, true).unwrap_err().contains(cause), "{cells:?}");
        }
        for cell in
            ["inf", "1e999", "1,23,4", "12 34", "1..2", "--1", "0x10", "5%", "$5", ".", "1.2.3"]
        {
            assert!(column(&[cell], false).unwrap_err().contains("not a finite number"), "{cell}");
        }
    }
}
