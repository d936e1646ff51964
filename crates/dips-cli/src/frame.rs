//! The table, the design and the output that `sample` and `probabilities` share.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use dips_io::table::{Files, Format, Schema, Writer};
use dips_io::{Decimal, Output};
use dips_survey::SECOND_PHASE;

use crate::options::Threads;
use crate::sizes::Sizes;
use crate::table::Reading;

pub(crate) const PROBABILITY: &str = "inclusion_probability";
pub(crate) const DESIGN_WEIGHT: &str = "design_weight";
pub(crate) const DRAW: &str = "draw";

#[derive(clap::Args)]
pub(crate) struct FrameOptions {
    /// A table (CSV, TSV, JSON, Parquet, Feather, xlsx, xls or ods; compressed too), or - for
    /// standard input. Several files, or a folder, are the parts of one table
    #[arg(value_name = "FILE", required = true)]
    pub(crate) files: Vec<PathBuf>,
    /// The column of weights, by name or number [default: equal weights]
    #[arg(long, value_name = "COL")]
    pub(crate) weight: Option<String>,
    #[command(flatten)]
    pub(crate) sizes: Sizes,
    /// Write to this file, which is replaced only on success
    #[arg(short, long, value_name = "OUT")]
    pub(crate) output: Option<PathBuf>,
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

impl FrameOptions {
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
        let is_added = |name: &&String| [PROBABILITY, DESIGN_WEIGHT].contains(&name.as_str());
        if let Some(name) = schema
            .names()
            .iter()
            .filter(is_added)
            .find(|name| added.iter().any(|new| new.0 == *name))
        {
            bail!(
                "cannot add the column {name:?}, which the input has already: rename it. {SECOND_PHASE}"
            );
        }
        let mut inputs = files.paths();
        inputs.extend(self.sizes.stratum_sizes.as_deref());
        let output = Output::create(self.output.as_deref(), &inputs)?;
        let resolved = |path: &Path| path.join(".").canonicalize().ok();
        let home = self.output.as_deref().and_then(Path::parent).and_then(resolved);
        let mut folders =
            self.files.iter().filter(|path| path.is_dir()).filter_map(|path| resolved(path));
        if let Some(folder) =
            folders.find(|folder| home.as_ref().is_some_and(|home| home.starts_with(folder)))
        {
            bail!(
                "the output would become a part of the table in {}: put it elsewhere",
                folder.display()
            );
        }
        Ok(Writer::prepare(output, format, schema, added, decimal)?)
    }

    /// A notice if the output has two decimal marks, and the user has not asked for that.
    pub(crate) fn mixed_decimals(&self, schema: &Schema, found: &[Decimal]) -> Option<&str> {
        let is_delimited = matches!(self.format(schema), Ok(Format::Delimited(_)));
        (found.contains(&Decimal::Comma) && self.output_decimal.is_none() && is_delimited).then_some(
            "the table has decimal commas, but the added numbers have a point, which a spreadsheet \
             may misread; --output-decimal comma gives them a comma",
        )
    }
}
