//! Telling a table's format from its content.

use super::{Options, Source, delimited, feather, head, json_array, json_lines, parquet, workbook};
use crate::{Error, Input, Result};

/// A format that is not text.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Binary {
    Parquet,
    Feather,
    Workbook,
}

impl Binary {
    pub(crate) fn of(input: &mut Input) -> Result<Option<Self>> {
        Ok(match &input.peek(8)?[..] {
            [b'P', b'A', b'R', b'1', ..=0x20, ..] => Some(Self::Parquet),
            [b'A', b'R', b'R', b'O', b'W', b'1', 0, 0]
            | [0xff, 0xff, 0xff, 0xff, _, _, _, 0]
            | [b'F', b'E', b'A', b'1', 0, ..] => Some(Self::Feather),
            [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => Some(Self::Workbook),
            _ => None,
        })
    }
}

/// The first bytes of a text that are not white space.
fn opening(head: &[u8]) -> Vec<u8> {
    head.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).take(9).collect()
}

/// Whether a text starts as JSON objects do, or as an array of rows.
pub(crate) fn is_json(head: &[u8]) -> bool {
    matches!(
        &opening(head)[..],
        [b'{', b'"' | b'}', ..]
            | [b'[', b'{', ..]
            | [b'[', b']']
            | [b'[', b'[', b'"' | b'0'..=b'9', ..]
    )
}

/// Whether a text starts as XML or a web page does. Some programs export these as `.xls`.
fn is_markup(head: &[u8]) -> bool {
    let opening = opening(head).to_ascii_lowercase();
    ["<?xml", "<!doctype", "<html", "<table"].iter().any(|tag| opening.starts_with(tag.as_bytes()))
}

/// Opens `input` with the reader for its format.
pub(super) fn source(mut input: Input, options: &Options, wanted: &str) -> Result<Source> {
    let name = input.name().to_owned();
    Ok(match Binary::of(&mut input)? {
        Some(Binary::Parquet) => parquet::open(input)?,
        Some(Binary::Feather) => feather::open(input)?,
        Some(Binary::Workbook) => workbook::open(input, options, wanted)?,
        None => {
            let mut input = input.into_text(options.encoding)?;
            let head = input.peek(head::BYTES)?;
            match &opening(&head)[..] {
                [] => return Err(Error::at(name, "the file is empty")),
                [b'{', ..] if is_json(&head) => json_lines::open(input, &head, "line")?,
                _ if is_json(&head) => json_array::open(input)?,
                _ if is_markup(&head) => {
                    let message = "this is XML or a web page, which is not read: open it in a spreadsheet, and save it as xlsx or CSV";
                    return Err(Error::at(name, message));
                }
                _ => delimited::open(input, head, options, wanted)?,
            }
        }
    })
}
