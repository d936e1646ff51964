//! The table, the design and the output that `sample` and `probabilities` share.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use dips_io::table::{Files, Format, Schema, Table, Writer};
use dips_io::{Decimal, Output};
use dips_notice::{Notice, set};
use dips_survey::files::{Outcome, Passes};
use dips_survey::{Layout, Numbers, SECOND_PHASE};

use crate::options::{Threads, inputs};
use crate::sizes::Sizes;
use crate::table::{Reading, column, columns, report};

pub(crate) const PROBABILITY: &str = "inclusion_probability";
pub(crate) const DESIGN_WEIGHT: &str = "design_weight";
pub(crate) const DRAW: &str = "draw";

#[derive(clap::Args)]
pub(crate) struct FrameOptions {
    /// A table (CSV, TSV, JSON, Parquet, Feather, xlsx, xls or ods; compressed too), or - for
    /// standard input. Several files, or a folder, are the parts of one table
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The column of weights, by name or number [default: equal weights]
    #[arg(long, value_name = "COL")]
    weight: Option<String>,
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
    threads: Threads,
    #[command(flatten)]
    reading: Reading,
}

impl FrameOptions {
    /// Opens the table, which may have to be read twice. There are `numbers` unless the rows bring
    /// their own, from a `named` column.
    pub(crate) fn open(
        &self,
        is_read_twice: bool,
        numbers: Option<Numbers>,
        named: Option<&String>,
    ) -> Result<(Passes, Table)> {
        let piped = self.files.iter().map(|path| &**path).find(|path| path.as_os_str() == "-");
        inputs(&[("table", piped), ("sizes", self.sizes.stratum_sizes.as_deref())])?;
        let files = Files::list(&self.files)?;
        let files = if is_read_twice { files.rereadable() } else { files };
        let wanted = self.weight.as_ref().or(self.sizes.strata.first()).or(named);
        let source = self.reading.source(files, wanted, self.threads.count());
        let table = source.open()?;
        let layout = Layout {
            strata: columns(&table, &self.sizes.strata)?,
            weight: column(&table, self.weight.as_ref())?,
            skips_missing: self.reading.skips_missing(),
            ..Layout::default()
        };
        let names: Vec<_> =
            layout.strata.iter().map(|&at| table.schema().names()[at].clone()).collect();
        Ok((Passes { source, layout, design: self.sizes.design(&names, numbers)? }, table))
    }

    fn format(&self, schema: &Schema) -> Result<Format> {
        let chosen = match (self.format, &self.output) {
            (None, Some(path)) => Format::of_path(path, schema)?,
            (format, _) => format,
        };
        Ok(chosen.unwrap_or(Format::like(schema)))
    }

    /// Checks that the output can be written, before the table is read.
    pub(crate) fn writer(
        &self,
        files: &Files,
        schema: &Schema,
        added: &[(&'static str, bool)],
    ) -> Result<impl FnOnce(Option<String>) -> dips_io::Result<Writer> + use<>> {
        let (format, decimal) = (self.format(schema)?, self.output_decimal.unwrap_or_default());
        ensure!(
            decimal == Decimal::Point || matches!(format, Format::Delimited(_)),
            "--output-decimal comma is for CSV and TSV: the other formats have numbers of their own"
        );
        let is_new = |name: &&String| added.iter().any(|new| new.0 == *name && new.0 != DRAW);
        if let Some(name) = schema.names().iter().find(is_new) {
            bail!(
                "cannot add the column {name:?}, which the input has already: rename it. {SECOND_PHASE}"
            );
        }
        let mut read = files.paths();
        read.extend(self.sizes.stratum_sizes.as_deref());
        let output = Output::create(self.output.as_deref(), &read)?;
        let resolved = |path: &Path| path.join(".").canonicalize().ok();
        let home = self.output.as_deref().and_then(Path::parent).and_then(resolved);
        for folder in self.files.iter().filter(|it| it.is_dir()).filter_map(|it| resolved(it)) {
            ensure!(
                !home.as_ref().is_some_and(|home| home.starts_with(&folder)),
                "the output would become a part of the table in {}: put it elsewhere",
                folder.display()
            );
        }
        Ok(Writer::prepare(output, format, schema, added, decimal)?)
    }

    /// Tells what was found and planned, then any `advice`, and last the `actual` sizes.
    pub(crate) fn report(
        &self,
        schema: &Schema,
        outcome: Outcome,
        advice: Vec<Notice>,
        actual: &str,
    ) {
        let Outcome { mut summary, skipped, plan, .. } = outcome;
        let is_delimited = matches!(self.format(schema), Ok(Format::Delimited(_)));
        let has_commas = summary.decimals.contains(&Decimal::Comma);
        if has_commas && self.output_decimal.is_none() && is_delimited {
            let mixed = Notice::caveat(
                "the table has decimal commas, but the added numbers have a point, which a \
                 spreadsheet may misread",
            );
            let comma = [set("output_decimal", "comma")];
            summary.notices.push(mixed.remedy("{} gives them a comma", comma));
        }
        summary.notices.extend(advice);
        let zeros = match plan.zeros {
            0 => String::new(),
            zeros => format!("; {zeros} of weight 0, which are never sampled"),
        };
        let (take_all, size) = (plan.take_all, plan.expected_size as f32);
        let sizes = format!(", {take_all} take-all; expected size {size}{actual}{zeros}");
        report(&summary, summary.rows - skipped, &sizes);
    }
}
