//! Writing rows back, with columns of numbers added.

use std::io::{self, Write};
use std::path::Path;
use std::str::FromStr;

use super::batch::Kind;
use super::{Cell, Schema, parquet};
use crate::columns::loosely;
use crate::{Error, Output, Result, shortest};

/// A format to write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Delimited text, with this separator.
    Delimited(u8),
    /// JSON Lines.
    JsonLines,
    /// Parquet.
    Parquet,
}

impl FromStr for Format {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, &'static str> {
        match &*name.to_lowercase() {
            "csv" => Ok(Self::Delimited(b',')),
            "tsv" | "tab" => Ok(Self::Delimited(b'\t')),
            "jsonl" | "ndjson" | "json" => Ok(Self::JsonLines),
            "parquet" | "pq" => Ok(Self::Parquet),
            _ => Err("expected csv, tsv, jsonl or parquet"),
        }
    }
}

impl Format {
    /// The format that a file's extension names, if it names one. A CSV file keeps the semicolons
    /// of its input, as they tell a reader to expect decimal commas.
    pub fn of_path(path: &Path, input: &Schema) -> Result<Option<Self>> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if ["xlsx", "xls", "gz", "zst", "zip", "bz2", "xz"].contains(&&*extension) {
            let message =
                format!("{extension} is not written: name a csv, tsv, jsonl or parquet file");
            return Err(Error::at(path.display(), message));
        }
        let has_semicolons = extension == "csv" && input.separator == Some(b';');
        Ok(if has_semicolons { Some(Self::Delimited(b';')) } else { extension.parse().ok() })
    }

    /// That of a text table itself, and else CSV.
    pub fn like(schema: &Schema) -> Self {
        if schema.is_json {
            Self::JsonLines
        } else {
            Self::Delimited(schema.separator.unwrap_or(b','))
        }
    }
}

/// Writes a table's rows, each with the same added columns.
pub struct Writer {
    name: String,
    sink: Sink,
}

enum Sink {
    Delimited(Box<csv::Writer<Output>>),
    /// With each column's name as JSON.
    JsonLines(Output, Vec<String>),
    Parquet(Box<parquet::Writer>),
}

impl Writer {
    /// Checks the columns, and returns what begins to write. `added` has the names of the new
    /// columns, and whether each holds whole numbers.
    pub fn prepare(
        output: Output,
        format: Format,
        schema: &Schema,
        added: &[(&'static str, bool)],
    ) -> Result<impl FnOnce() -> Result<Self> + use<>> {
        let name = output.name().to_owned();
        if let Some((taken, _)) =
            added.iter().find(|new| schema.names.iter().any(|old| loosely(old) == new.0))
        {
            return Err(Error::at(
                name,
                format!("cannot add the column {taken:?}, which the input has already: rename it"),
            ));
        }
        let names: Vec<String> =
            schema.names.iter().cloned().chain(added.iter().map(|new| new.0.to_owned())).collect();
        let mut seen = hashbrown::HashSet::new();
        if let Some(twice) = names
            .iter()
            .find(|name| !seen.insert((*name).clone()) && !matches!(format, Format::Delimited(_)))
        {
            return Err(Error::at(
                name,
                format!("two columns are named {twice:?}, which only CSV can hold"),
            ));
        }
        let (schema, added) = (schema.clone(), added.to_vec());
        Ok(move || {
            let sink = match format {
                Format::Delimited(separator) => {
                    let mut writer =
                        csv::WriterBuilder::new().delimiter(separator).from_writer(output);
                    writer.write_record(names).map_err(|error| failure(&name, plain(error)))?;
                    Sink::Delimited(Box::new(writer))
                }
                Format::JsonLines => Sink::JsonLines(
                    output,
                    names
                        .into_iter()
                        .map(|name| serde_json::Value::from(name).to_string())
                        .collect(),
                ),
                Format::Parquet => {
                    Sink::Parquet(Box::new(parquet::Writer::new(output, &schema, &added)))
                }
            };
            Ok(Self { name, sink })
        })
    }

    /// Writes a row, and its added numbers.
    pub fn write(&mut self, row: &[Cell], added: &[f64]) -> Result<()> {
        let written = match &mut self.sink {
            Sink::Delimited(writer) => {
                let cells = row.iter().try_for_each(|cell| writer.write_field(&cell.text));
                cells
                    .and_then(|()| {
                        writer.write_record(added.iter().map(|&number| shortest(number)))
                    })
                    .map_err(plain)
            }
            Sink::JsonLines(output, keys) => write_object(output, keys, row, added),
            Sink::Parquet(writer) => writer.write(row, added).map_err(io::Error::other),
        };
        written.map_err(|error| failure(&self.name, error))
    }

    /// Ends the file, and puts it in place.
    pub fn finish(self) -> Result<()> {
        let output = match self.sink {
            Sink::Delimited(writer) => writer.into_inner().map_err(csv::IntoInnerError::into_error),
            Sink::JsonLines(output, _) => Ok(output),
            Sink::Parquet(writer) => writer.finish().map_err(io::Error::other),
        };
        output.map_err(|error| failure(&self.name, error))?.finish()
    }
}

fn failure(name: &str, error: io::Error) -> Error {
    Error::io(format!("cannot write {name}"))(error)
}

/// The I/O error inside, so that a closed pipe is known for one.
fn plain(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

fn write_object(out: &mut Output, keys: &[String], row: &[Cell], added: &[f64]) -> io::Result<()> {
    let mut lead = "{";
    for (key, cell) in keys.iter().zip(row).filter(|pair| pair.1.kind != Kind::Absent) {
        write!(out, "{}{key}:", std::mem::replace(&mut lead, ","))?;
        match cell.kind {
            Kind::Text => serde_json::to_writer(&mut *out, &cell.text)?,
            Kind::Json => out.write_all(cell.text.as_bytes())?,
            Kind::Null | Kind::Absent => out.write_all(b"null")?,
        }
    }
    for (key, &number) in keys[row.len()..].iter().zip(added) {
        let number = if number.is_finite() { shortest(number) } else { "null".to_owned() };
        write!(out, "{}{key}:{number}", std::mem::replace(&mut lead, ","))?;
    }
    out.write_all(b"}\n")
}
