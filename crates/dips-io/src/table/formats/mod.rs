//! The formats of tables, and telling them apart by their content.

#[cfg(feature = "parquet")]
pub(super) mod arrow;
mod delimited;
mod header;
mod json_array;
mod json_lines;
mod r_table;
#[cfg(feature = "workbooks")]
mod workbook;

pub(super) use header::may_be_row;
pub(crate) use header::title_notice;

use super::source::{Options, Schema, Source};
use crate::text::head;
use crate::{Error, Input, Result, bail};

/// A format that is not text.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Binary {
    Parquet,
    Feather,
    Workbook,
}

impl Binary {
    pub(crate) fn of(input: &mut Input) -> Result<Option<Self>> {
        Ok(match input.peek(8)? {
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
pub(super) fn open(input: Input, options: &Options, wanted: &str) -> Result<Source> {
    let file = input.name().to_owned();
    let source = open_unnamed(input, options, wanted).map_err(|error| error.in_file(&file))?;
    Ok(Source { schema: Schema { file, ..source.schema }, ..source })
}

fn open_unnamed(mut input: Input, options: &Options, wanted: &str) -> Result<Source> {
    match Binary::of(&mut input)? {
        #[cfg(feature = "parquet")]
        Some(Binary::Parquet) => return arrow::open_parquet(input),
        #[cfg(feature = "parquet")]
        Some(Binary::Feather) => return arrow::open_feather(input),
        #[cfg(feature = "workbooks")]
        Some(Binary::Workbook) => return workbook::open(input, options, wanted),
        None => input.decode(options.encoding)?,
        #[cfg(not(feature = "workbooks"))]
        Some(Binary::Workbook) => return Err(crate::Feature::Workbooks.missing()),
        #[cfg(not(feature = "parquet"))]
        Some(Binary::Parquet | Binary::Feather) => return Err(crate::Feature::Parquet.missing()),
    }
    let head = input.peek(head::BYTES)?;
    match &opening(head)[..] {
        [] => bail!("the file is empty"),
        [b'{', ..] if is_json(head) => json_lines::open(input, "line"),
        _ if is_json(head) => json_array::open(input),
        _ if is_markup(head) => Err(Error::unsupported(
            "this is XML or a web page, which is not read: open it in a spreadsheet, and save it as xlsx or CSV",
        )),
        _ => delimited::open(input, options, wanted),
    }
}
