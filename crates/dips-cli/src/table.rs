//! What the commands that read a table share.

use std::borrow::Cow;

use anyhow::bail;
use dips_io::table::{Files, Options, Part, Summary, Table};
use dips_io::{Input, Result, shortest};
use dips_survey::join;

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

    /// [`Self::open`] for a table in one file or several. No column need be `wanted`.
    pub(crate) fn open_files(
        &self,
        files: &Files,
        wanted: Option<&String>,
    ) -> anyhow::Result<Table> {
        let table = Table::open_files(files, &self.options(), wanted.map_or("", String::as_str))?;
        wanted.is_none().then(|| table.check_header()).transpose()?;
        Ok(table)
    }

    fn options(&self) -> Options {
        let Self {
            separator, skip, header, rows, decoding: Decoding { encoding, decimal }, ..
        } = *self;
        Options { separator, skip, header, rows, sheet: self.sheet.clone(), encoding, decimal }
    }

    /// A row's `number` in `column`, unless that is missing and such rows are skipped.
    #[inline(always)]
    pub(crate) fn present(
        &self,
        part: &Part<'_>,
        (row, column): (usize, usize),
        number: f64,
    ) -> Result<Option<f64>> {
        if number.is_nan() && self.missing == Missing::Error {
            let message = "the number is missing; --missing skip leaves such rows out";
            return Err(part.error_or_end(row, column, message));
        }
        Ok(Some(number).filter(|number| !number.is_nan()))
    }

    /// [`Self::present`] for a weight.
    #[inline(always)]
    pub(crate) fn weight(
        &self,
        part: &Part<'_>,
        (row, column): (usize, usize),
        number: f64,
    ) -> Result<Option<f64>> {
        match number {
            0.0.. => Ok(Some(number)),
            ..0.0 => {
                Err(part.error(row, column, format!("the weight {} is negative", shortest(number))))
            }
            _ => self.present(part, (row, column), number),
        }
    }
}

/// The text of some columns as one: a row's id, stratum or group.
pub(crate) struct Label<'a> {
    columns: &'a [usize],
    text: String,
}

impl<'a> Label<'a> {
    pub(crate) fn new(columns: &'a [usize]) -> Self {
        Self { columns, text: String::new() }
    }

    /// That of a row. It is empty without columns.
    #[inline(always)]
    pub(crate) fn of<'b>(&'b mut self, part: &'b Part<'_>, row: usize) -> &'b str {
        match *self.columns {
            [] => "",
            [column] => match part.text(row, column) {
                Cow::Borrowed(text) => text,
                Cow::Owned(text) => {
                    self.text = text;
                    &self.text
                }
            },
            _ => self.joined(part, row),
        }
    }

    fn joined(&mut self, part: &Part<'_>, row: usize) -> &str {
        join(&mut self.text, self.columns.iter().map(|&column| part.text(row, column)));
        &self.text
    }

    /// [`Self::of`] for an id, of which no part may be empty.
    #[inline(always)]
    pub(crate) fn id<'b>(&'b mut self, part: &'b Part<'_>, row: usize) -> Result<&'b str> {
        let (columns, id) = (self.columns, self.of(part, row));
        if columns.len() == 1 && !id.is_empty() {
            return Ok(id);
        }
        match columns.iter().find(|&&column| part.text(row, column).is_empty()) {
            Some(&column) => Err(part.error(row, column, "the id is empty")),
            None => Ok(id),
        }
    }
}

/// The positions of columns, by their names or numbers.
pub(crate) fn columns(table: &Table, names: &[String]) -> Result<Vec<usize>> {
    names.iter().map(|name| table.column(name)).collect()
}

/// Tells how a table was read, of which `used` rows were not skipped, and then the `outcome`.
pub(crate) fn report(summary: &Summary, used: u64, outcome: &str) {
    summary.notices.iter().for_each(crate::tell);
    notice(format_args!("{} rows read, {} skipped{outcome}", summary.rows, summary.rows - used));
}
