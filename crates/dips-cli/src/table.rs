//! What the commands that read a table share.

use std::borrow::Cow;

use anyhow::bail;
use dips_io::table::{Files, Options, Part, Summary, Table};
use dips_io::{Input, Result, shortest};
use dips_survey::Plan;

use crate::notice;
use crate::options::Decoding;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Missing {
    /// Stop
    Error,
    /// Leave the row out, and report how many were
    Skip,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading the table")]
pub(crate) struct Reading {
    /// What to do with a row whose number is empty or NA
    #[arg(long, default_value = "error")]
    missing: Missing,
    /// The separator: one character, "tab" or "space" [default: found out]
    #[arg(long, value_name = "CHAR", value_parser = parse_separator)]
    separator: Option<u8>,
    /// Leave out this many lines above the header [default: found out]
    #[arg(long, value_name = "N")]
    skip: Option<u64>,
    /// Whether the table has a header [default: yes]
    #[arg(long, value_name = "yes|no", value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true)]
    header: Option<bool>,
    /// Read only this many rows, as when notes follow the table
    #[arg(long, value_name = "N")]
    rows: Option<u64>,
    /// The sheet of a workbook, by name or number [default: the first]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    #[command(flatten)]
    decoding: Decoding,
}

fn parse_separator(text: &str) -> anyhow::Result<u8> {
    Ok(match text.as_bytes() {
        b"tab" | b"\\t" => b'\t',
        b"space" => b' ',
        &[byte] if !b"\"\r\n".contains(&byte) => byte,
        _ => bail!("expected one ASCII character other than a quote, \"tab\" or \"space\""),
    })
}

impl Reading {
    /// Opens a table that should have the column `wanted`.
    pub(crate) fn open(&self, input: Input, wanted: &str) -> Result<Table> {
        Table::open(input, &self.options(), wanted)
    }

    /// [`Self::open`] for a table in one file or several.
    pub(crate) fn open_files(&self, files: &Files, wanted: &str) -> Result<Table> {
        Table::open_files(files, &self.options(), wanted)
    }

    fn options(&self) -> Options {
        let Self {
            separator, skip, header, rows, decoding: Decoding { encoding, decimal }, ..
        } = *self;
        Options { separator, skip, header, rows, sheet: self.sheet.clone(), encoding, decimal }
    }

    /// Visits each row with its number in `column`, the scan's first, unless that is missing.
    #[inline]
    pub(crate) fn for_each_number(
        &self,
        part: &Part<'_>,
        column: usize,
        mut visit: impl FnMut(usize, f64) -> Result<()>,
    ) -> Result<()> {
        for (row, &number) in part.numbers(0).iter().enumerate() {
            if !number.is_nan() {
                visit(row, number)?;
            } else if self.missing == Missing::Error {
                return Err(part.error_or_end(
                    row,
                    column,
                    "the number is missing; --missing skip leaves such rows out",
                ));
            }
        }
        Ok(())
    }

    /// [`Self::for_each_number`] for a column of weights.
    #[inline]
    pub(crate) fn for_each_weight(
        &self,
        part: &Part<'_>,
        column: usize,
        mut visit: impl FnMut(usize, f64) -> Result<()>,
    ) -> Result<()> {
        self.for_each_number(part, column, |row, weight| match weight < 0.0 {
            true => {
                Err(part.error(row, column, format!("the weight {} is negative", shortest(weight))))
            }
            false => visit(row, weight),
        })
    }
}

/// A row's id, which must not be empty.
#[inline]
pub(crate) fn id<'a>(part: &'a Part<'_>, row: usize, column: usize) -> Result<Cow<'a, str>> {
    Some(part.text(row, column))
        .filter(|id| !id.is_empty())
        .ok_or_else(|| part.error(row, column, "the id is empty"))
}

/// A row's stratum or group: the text in `column`, if there is such a column.
#[inline]
pub(crate) fn label<'a>(part: &'a Part<'_>, row: usize, column: Option<usize>) -> Cow<'a, str> {
    column.map_or(Cow::Borrowed(""), |column| part.text(row, column))
}

/// Tells how a table was read, of which `used` rows were not skipped, and what `design` made of it.
pub(crate) fn report(summary: &Summary, used: u64, design: Option<(&Plan, &str)>) {
    summary
        .notices
        .iter()
        .chain(design.iter().flat_map(|(plan, _)| &plan.notices))
        .for_each(notice);
    let design = design.map_or(String::new(), |(plan, outcome)| {
        format!(
            ", {} take-all; expected size {}{outcome}",
            plan.take_all, plan.expected_size as f32
        )
    });
    notice(format_args!("{} rows read, {} skipped{design}", summary.rows, summary.rows - used));
}
