//! What the commands that read a table share.

use anyhow::bail;
use dips_io::Result;
use dips_io::table::{Files, Options, Summary, Table};
use dips_survey::files::Source;

use crate::messages::tell;
use crate::options::{Decoding, Missing};
use crate::progress;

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
    /// A table that should have the column `wanted`.
    pub(crate) fn source(&self, files: Files, wanted: Option<&String>, threads: usize) -> Source {
        let (options, wanted) = (self.options(), wanted.cloned());
        Source { files, options, wanted, threads, watch: progress::gauging }
    }

    pub(crate) fn skips_missing(&self) -> bool {
        self.missing == Missing::Skip
    }

    pub(crate) fn options(&self) -> Options {
        let Self {
            separator, skip, header, rows, decoding: Decoding { encoding, decimal }, ..
        } = *self;
        Options { separator, skip, header, rows, sheet: self.sheet.clone(), encoding, decimal }
    }
}

/// The position of a column, if one is named.
pub(crate) fn column(table: &Table, name: Option<&String>) -> Result<Option<usize>> {
    name.map(|name| table.column(name)).transpose()
}

/// The positions of columns, by their names or numbers.
pub(crate) fn columns(table: &Table, names: &[String]) -> Result<Vec<usize>> {
    names.iter().map(|name| table.column(name)).collect()
}

/// Tells how a table was read, of which `used` rows were not skipped, and then the `outcome`.
pub(crate) fn report(Summary { notices, rows, .. }: &Summary, used: u64, outcome: &str) {
    let noun = if *rows == 1 { "row" } else { "rows" };
    tell(notices, Some(&format!("{rows} {noun} read, {} skipped{outcome}", rows - used)));
}
