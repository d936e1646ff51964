//! The table, the design and the output that `sample` and `probabilities` share.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use dips_io::table::{Files, Format, Schema, Summary, Table, Writer};
use dips_io::{Decimal, Output};
use dips_survey::{Allocation, Design};

use crate::options::{Threads, parse_size};
use crate::table::Reading;

pub(crate) const PROBABILITY: &str = "inclusion_probability";
pub(crate) const DRAW: &str = "draw";

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum AllocationName {
    /// The size is each stratum's
    Each,
    /// The size is the total, shared among the strata in proportion to weight
    Proportional,
}

#[derive(clap::Args)]
pub(crate) struct FrameOptions {
    /// A table (CSV, TSV, JSON Lines, Parquet, Feather or xlsx; gzip, zstd and zip too), or - for
    /// standard input. Several files, or a folder, are the parts of one table
    #[arg(value_name = "FILE", required = true)]
    pub(crate) files: Vec<PathBuf>,
    /// The column of weights, by name or number
    #[arg(long, value_name = "COL")]
    weight: String,
    /// The expected number of rows in a sample
    #[arg(long, value_name = "M", value_parser = parse_size, allow_negative_numbers = true)]
    size: f64,
    /// Sample each value of this column on its own
    #[arg(long, value_name = "COL")]
    strata: Option<String>,
    /// What the size means with strata
    #[arg(long, default_value = "each", requires = "strata")]
    allocation: AllocationName,
    /// Give one stratum a size of its own; may be repeated
    #[arg(long, value_name = "STRATUM=M", value_parser = parse_stratum_size, requires = "strata")]
    stratum_size: Vec<(String, f64)>,
    /// Take exactly M rows, by sequential Poisson sampling; the probabilities are then approximate
    #[arg(long)]
    exact_size: bool,
    /// Write to this file, which is replaced only on success
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// The output's format [default: by OUT's extension, or else like the input]
    #[arg(long, value_name = "csv|tsv|jsonl|parquet|feather")]
    format: Option<Format>,
    /// The decimal mark of the added numbers in CSV and TSV [default: point]
    #[arg(long, value_name = "point|comma")]
    output_decimal: Option<Decimal>,
    #[command(flatten)]
    pub(crate) threads: Threads,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

fn parse_stratum_size(text: &str) -> Result<(String, f64)> {
    let (name, size) = text.rsplit_once('=').context("expected a stratum, =, and its size")?;
    Ok((name.trim().to_owned(), parse_size(size.trim())?))
}

/// The positions of a table's weights and strata.
#[derive(Clone, Copy)]
pub(crate) struct Columns {
    pub(crate) weight: usize,
    pub(crate) strata: Option<usize>,
}

impl FrameOptions {
    pub(crate) fn design(&self) -> Result<Design> {
        let is_each = self.allocation == AllocationName::Each;
        ensure!(
            is_each || self.stratum_size.is_empty(),
            "--stratum-size does not go with --allocation proportional"
        );
        let allocation = if is_each {
            Allocation::Each(self.stratum_size.iter().cloned().collect())
        } else {
            Allocation::Proportional
        };
        Ok(Design::new(self.size, allocation, self.exact_size)?)
    }

    pub(crate) fn open(&self, files: &Files) -> Result<(Table, Columns)> {
        let table = self.reading.open_files(files, &self.weight)?;
        let strata = self.strata.as_ref().map(|name| table.column(name)).transpose()?;
        let columns = Columns { weight: table.column(&self.weight)?, strata };
        Ok((table, columns))
    }

    fn format(&self, schema: &Schema) -> Result<Format> {
        let by_name = self
            .output
            .as_deref()
            .filter(|_| self.format.is_none())
            .map(|path| Format::of_path(path, schema))
            .transpose()?;
        Ok(self.format.or(by_name.flatten()).unwrap_or(Format::like(schema)))
    }

    /// Checks that the output can be written, before the table is read.
    pub(crate) fn writer(
        &self,
        files: &Files,
        schema: &Schema,
        added: &[(&'static str, bool)],
    ) -> Result<impl FnOnce() -> dips_io::Result<Writer> + use<>> {
        let (format, decimal) = (self.format(schema)?, self.output_decimal.unwrap_or_default());
        ensure!(
            decimal == Decimal::Point || matches!(format, Format::Delimited(_)),
            "--output-decimal comma is for CSV and TSV: the other formats have numbers of their own"
        );
        let output = Output::create(self.output.as_deref(), &files.paths())?;
        Ok(Writer::prepare(output, format, schema, added, decimal)?)
    }

    /// Adds a notice if the output has two decimal marks, and the user has not asked for that.
    pub(crate) fn note_decimals(&self, schema: &Schema, summary: &mut Summary) {
        let is_delimited = matches!(self.format(schema), Ok(Format::Delimited(_)));
        if summary.decimals[0] == Decimal::Comma && self.output_decimal.is_none() && is_delimited {
            summary.notices.push(
                "the weights have a decimal comma, but the added numbers have a point, which a \
                 spreadsheet may misread; --output-decimal comma gives them a comma"
                    .to_owned(),
            );
        }
    }
}
