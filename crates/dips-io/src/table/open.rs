//! Telling a table's format from its content.

use super::{Options, Source, delimited, feather, head, json_lines, parquet, xlsx};
use crate::{Error, Input, Result};

/// A format that is not text.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Binary {
    Parquet,
    Feather,
    Xlsx,
    Xls,
}

impl Binary {
    pub(crate) fn of(input: &mut Input) -> Result<Option<Self>> {
        Ok(match &input.peek(8)?[..] {
            [b'P', b'A', b'R', b'1', ..=0x20, ..] => Some(Self::Parquet),
            [b'A', b'R', b'R', b'O', b'W', b'1', 0, 0]
            | [0xff, 0xff, 0xff, 0xff, _, _, _, 0]
            | [b'F', b'E', b'A', b'1', 0, ..] => Some(Self::Feather),
            [b'P', b'K', 3, 4, ..] => Some(Self::Xlsx),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => Some(Self::Xls),
            _ => None,
        })
    }
}

/// The first two bytes of a text that are not white space.
fn opening(head: &[u8]) -> Vec<u8> {
    head.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).take(2).collect()
}

/// Whether a text starts as JSON objects do.
pub(crate) fn is_json(head: &[u8]) -> bool {
    matches!(&opening(head)[..], b"{\"" | b"{}" | b"[{")
}

/// Opens `input` with the reader for its format.
pub(super) fn source(mut input: Input, options: &Options, wanted: &str) -> Result<Source> {
    let name = input.name().to_owned();
    Ok(match Binary::of(&mut input)? {
        Some(Binary::Parquet) => parquet::open(input)?,
        Some(Binary::Feather) => feather::open(input)?,
        Some(Binary::Xlsx) => xlsx::open(input, options, wanted)?,
        Some(Binary::Xls) => {
            return Err(Error::at(
                name,
                "an xls or encrypted workbook is not read: save it as xlsx or CSV",
            ));
        }
        None => {
            let mut input = input.into_text(options.encoding)?;
            let head = input.peek(head::BYTES)?;
            match &opening(&head)[..] {
                [] => return Err(Error::at(name, "the file is empty")),
                b"{\"" | b"{}" => json_lines::open(input, &head)?,
                b"[{" => {
                    return Err(Error::at(
                        name,
                        "this is a JSON array: write one object a line (JSON Lines)",
                    ));
                }
                _ => delimited::open(input, &head, options, wanted)?,
            }
        }
    })
}
