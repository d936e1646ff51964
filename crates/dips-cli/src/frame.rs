//! The table, the design and the output that `sample` and `probabilities` share.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use dips_io::table::{Format, Schema, Table, Writer};
use dips_io::{Input, Output};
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
    /// A table (CSV, TSV, JSON Lines, Parquet or xlsx; gzip, zstd and zip too), or - for standard input
    pub(crate) file: PathBuf,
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
    #[arg(long, value_name = "csv|tsv|jsonl|parquet")]
    format: Option<Format>,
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

    pub(crate) fn open(&self, input: Input) -> Result<(Table, Columns)> {
        let table = self.reading.open(input, &self.weight)?;
        let strata = self.strata.as_ref().map(|name| table.column(name)).transpose()?;
        let columns = Columns { weight: table.column(&self.weight)?, strata };
        Ok((table, columns))
    }

    /// Checks that the output can be written, before the table is read.
    pub(crate) fn writer(
        &self,
        schema: &Schema,
        added: &[(&'static str, bool)],
    ) -> Result<impl FnOnce() -> dips_io::Result<Writer> + use<>> {
        let by_name = self
            .output
            .as_deref()
            .filter(|_| self.format.is_none())
            .map(|path| Format::of_path(path, schema))
            .transpose()?;
        let format = self.format.or(by_name.flatten()).unwrap_or(Format::like(schema));
        Ok(Writer::prepare(
            Output::create(self.output.as_deref(), &[&self.file])?,
            format,
            schema,
            added,
        )?)
    }
}
