//! Reading a CSV or TSV file with a column of weights.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use csv::ByteRecord;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Missing {
    /// Stop
    Error,
    /// Leave the row out, and report how many were
    Skip,
}

pub(crate) struct Table {
    name: String,
    pub(crate) separator: u8,
    pub(crate) header: ByteRecord,
    pub(crate) rows: Vec<ByteRecord>,
    pub(crate) weights: Vec<f64>,
}

impl Table {
    pub(crate) fn read(path: &Path, weight: &str, missing: Missing) -> Result<Self> {
        let mut bytes = Vec::new();
        let name = if path.as_os_str() == "-" {
            std::io::stdin().read_to_end(&mut bytes)?;
            "standard input".to_owned()
        } else {
            bytes =
                std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
            path.display().to_string()
        };
        let first_line = bytes.split(|&byte| byte == b'\n').next().unwrap_or_default();
        let separator = if first_line.contains(&b'\t') { b'\t' } else { b',' };
        let mut reader = csv::ReaderBuilder::new().delimiter(separator).from_reader(&bytes[..]);
        let header = reader.byte_headers()?.clone();
        ensure!(!header.is_empty(), "{name} is empty");
        let mut table = Self { name, separator, header, rows: Vec::new(), weights: Vec::new() };
        let column = table.column(weight)?;
        let mut skipped = 0;
        for row in reader.byte_records() {
            let row = row.with_context(|| table.name.clone())?;
            let text = String::from_utf8_lossy(row[column].trim_ascii());
            match text.parse::<f64>() {
                Ok(weight) if weight >= 0.0 && weight.is_finite() => table.weights.push(weight),
                _ if !matches!(&*text, "" | "NA") => {
                    bail!(
                        "{}: {text:?} is not a finite number, 0 or more",
                        table.place(&row, column)
                    )
                }
                _ if missing == Missing::Error => bail!(
                    "{}: the weight is missing; --missing skip leaves such rows out",
                    table.place(&row, column)
                ),
                _ => {
                    skipped += 1;
                    continue;
                }
            }
            table.rows.push(row);
        }
        if skipped > 0 {
            crate::notice(format_args!("rows skipped for a missing weight: {skipped}"));
        }
        Ok(table)
    }

    /// The position of the column with this name, or else this 1-based number.
    pub(crate) fn column(&self, wanted: &str) -> Result<usize> {
        let names: Vec<_> = self.header.iter().map(String::from_utf8_lossy).collect();
        let number =
            wanted.parse::<usize>().ok().filter(|number| (1..=names.len()).contains(number));
        names.iter().position(|name| name == wanted).or(number.map(|number| number - 1)).ok_or_else(
            || {
                let nearest = names.iter().min_by_key(|name| strsim::levenshtein(name, wanted));
                let nearest = nearest.map_or("", |name| name);
                anyhow!(
                    "{} has no column {wanted:?}; the nearest is {nearest:?}, of {names:?}",
                    self.name
                )
            },
        )
    }

    pub(crate) fn place(&self, row: &ByteRecord, column: usize) -> String {
        let line = row.position().map_or(0, csv::Position::line);
        format!(
            "{}, line {line}, column {}",
            self.name,
            String::from_utf8_lossy(&self.header[column])
        )
    }
}
