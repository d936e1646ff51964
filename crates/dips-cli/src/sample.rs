//! `dips sample` and `dips probabilities`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use dips::{Design, PpsIndex};

use crate::options::{Seed, batches, check_repeat, parse_size};
use crate::output::write_to;
use crate::table::{Missing, Table};

#[derive(clap::Args)]
struct Frame {
    /// A CSV or TSV file with a header, or - for standard input
    file: PathBuf,
    /// The column of weights, by name or number
    #[arg(long, value_name = "COL")]
    weight: String,
    /// The expected number of rows in a sample
    #[arg(long, value_name = "M", value_parser = parse_size)]
    size: f64,
    /// What to do with a row whose weight is empty or NA
    #[arg(long, default_value = "error")]
    missing: Missing,
    /// Write to this file in place of standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
}

/// Sample the rows of a table, each independently and in proportion to its weight
#[derive(clap::Args)]
pub(crate) struct Sample {
    #[command(flatten)]
    frame: Frame,
    /// Take this many independent samples, numbered in a column "draw"
    #[arg(long, value_name = "R", value_parser = clap::value_parser!(u64).range(1..))]
    repeat: Option<u64>,
    #[command(flatten)]
    seed: Seed,
}

/// Give every row of a table its inclusion probability
#[derive(clap::Args)]
pub(crate) struct Probabilities {
    #[command(flatten)]
    frame: Frame,
}

impl Frame {
    fn load(&self) -> Result<(Table, PpsIndex, Vec<f64>)> {
        let table = Table::read(&self.file, &self.weight, self.missing)?;
        let index = PpsIndex::from_weights(table.weights.iter().copied())?;
        let positive = table.weights.iter().filter(|&&weight| weight > 0.0).count();
        if self.size > positive as f64 {
            crate::notice(format_args!(
                "only {positive} rows can be had: no more have a weight above 0"
            ));
        }
        let probabilities =
            index.probabilities(Design::expected_size(self.size)?).map(|(_, p)| p).collect();
        Ok((table, index, probabilities))
    }
}

fn write_row(
    out: &mut csv::Writer<&mut dyn Write>,
    row: &csv::ByteRecord,
    added: &[String],
) -> std::io::Result<()> {
    out.write_record(row.iter().chain(added.iter().map(String::as_bytes))).map_err(|error| {
        match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => std::io::Error::other(format!("{other:?}")),
        }
    })
}

impl Sample {
    pub(crate) fn run(self) -> Result<()> {
        let (table, index, probabilities) = self.frame.load()?;
        let (size, repeat) = (self.frame.size.min(index.len() as f64), self.repeat.unwrap_or(1));
        check_repeat(repeat, size)?;
        let design = Design::expected_size(self.frame.size)?;
        let mut rng = self.seed.generator();
        let added = 2 + usize::from(self.repeat.is_some());
        write_to(self.frame.output.as_deref(), |out| {
            let mut out = csv::WriterBuilder::new().delimiter(table.separator).from_writer(out);
            let names = ["inclusion_probability", "design_weight", "draw"].map(String::from);
            write_row(&mut out, &table.header, &names[..added])?;
            let mut draw = 0u64;
            for batch in batches(repeat, size) {
                for sample in index.try_sample_many(design, batch, &mut rng)?.iter() {
                    draw += 1;
                    let mut ids = sample.to_vec();
                    ids.sort_unstable();
                    for id in ids {
                        let p = probabilities[id];
                        let cells = [p.to_string(), (1.0 / p).to_string(), draw.to_string()];
                        write_row(&mut out, &table.rows[id], &cells[..added])?;
                    }
                }
            }
            Ok(out.flush()?)
        })
    }
}

impl Probabilities {
    pub(crate) fn run(self) -> Result<()> {
        let (table, _, probabilities) = self.frame.load()?;
        write_to(self.frame.output.as_deref(), |out| {
            let mut out = csv::WriterBuilder::new().delimiter(table.separator).from_writer(out);
            write_row(&mut out, &table.header, &["inclusion_probability".to_owned()])?;
            for (row, p) in table.rows.iter().zip(probabilities) {
                write_row(&mut out, row, &[p.to_string()])?;
            }
            Ok(out.flush()?)
        })
    }
}
