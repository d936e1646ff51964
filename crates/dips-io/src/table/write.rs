//! Writing rows back, with columns of numbers added.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;
use std::str::FromStr;

use super::cell::{Cell, Kind, Value};
#[cfg(feature = "parquet")]
use super::formats::arrow;
use super::meaning::Meaning;
use super::source::Schema;
use crate::output::unwritable;
use crate::text::columns::loosely;
use crate::{Decimal, Error, Feature, Output, Result, bail, shortest};

/// The formats that are not written: their extensions, their name, and how to get one.
const UNWRITTEN: [(&[&str], &str, &str); 9] = [
    (&["dta"], "Stata's format", "write csv, and read that with Stata's import delimited"),
    (&["sav", "zsav", "por"], "SPSS's format", "write csv, and read that with SPSS's GET DATA"),
    (&["sas7bdat", "xpt"], "SAS's format", "write csv, and read that with SAS's PROC IMPORT"),
    (&["rds", "rda", "rdata", "fst", "qs"], "R's format", "write csv, and read that with read.csv"),
    (
        &["xlsx", "xlsm", "xlsb", "xls", "ods", "numbers"],
        "a workbook",
        "write csv, and open that in the spreadsheet",
    ),
    (
        &["gz", "zst", "zip", "bz2", "xz", "lz4", "br", "7z", "tar", "tgz"],
        "a packed file",
        "name a csv, tsv, jsonl or parquet file, and pack it afterwards",
    ),
    (
        &["db", "sqlite", "sqlite3", "duckdb", "mdb", "accdb", "dbf", "gpkg", "shp"],
        "a database",
        "write csv or parquet, and import that",
    ),
    (
        &["pkl", "pickle", "h5", "hdf5", "hdf", "nc", "npy", "npz", "mat"],
        "a file of stored objects",
        "write parquet, and convert that with pandas",
    ),
    (
        &["orc", "avro", "arrows"],
        "a format of Apache's",
        "write parquet, and convert that with pyarrow or Spark",
    ),
];

/// A format to write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Delimited text, with this separator.
    Delimited(u8),
    /// JSON Lines.
    JsonLines,
    /// Parquet.
    Parquet,
    /// Feather, which is the file form of Arrow's IPC format.
    Feather,
}

impl FromStr for Format {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, &'static str> {
        match &*name.to_lowercase() {
            "csv" => Ok(Self::Delimited(b',')),
            "tsv" | "tab" => Ok(Self::Delimited(b'\t')),
            "jsonl" | "ndjson" | "json" => Ok(Self::JsonLines),
            "parquet" | "pq" => Ok(Self::Parquet),
            "feather" | "arrow" | "ipc" => Ok(Self::Feather),
            _ => Err("expected csv, tsv, jsonl, parquet or feather"),
        }
    }
}

impl Format {
    /// The format that a file's extension names, if it names one. A CSV file keeps the semicolons
    /// of its input, as they tell a reader to expect decimal commas.
    pub fn of_path(path: &Path, input: &Schema) -> Result<Option<Self>> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if let Some((_, what, advice)) = UNWRITTEN.iter().find(|it| it.0.contains(&&*extension)) {
            let message = format!("{extension} is not written ({what}): {advice}");
            return Err(Error::unsupported(message).in_file(path.display()));
        }
        let has_semicolons = extension == "csv" && input.separator == Some(b';');
        Ok(if has_semicolons { Some(Self::Delimited(b';')) } else { extension.parse().ok() })
    }

    /// Checks that this format can be written with these `names`, whose first `old` are the input's.
    fn check(self, names: &[String], old: usize) -> Result<()> {
        let (old, added) = names.split_at(old);
        if let Some(taken) = added.iter().find(|new| old.iter().any(|old| loosely(old) == **new)) {
            bail!("cannot add the column {taken:?}, which the input has already: rename it");
        }
        let mut seen = hashbrown::HashSet::new();
        match (self, names.iter().find(|name| !seen.insert(*name))) {
            (Self::Delimited(_), _) | (Self::JsonLines, None) => Ok(()),
            (_, Some(twice)) => bail!("two columns are named {twice:?}, which only CSV can hold"),
            (_, None) => Feature::Parquet.require(),
        }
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
    /// The columns whose cells do not show their values, in a format that cannot keep their type.
    spelled: Vec<(usize, Meaning)>,
}

enum Sink {
    /// With the decimal mark of the added numbers.
    Delimited(Box<csv::Writer<Output>>, Decimal),
    /// With each column's name as JSON.
    JsonLines(Output, Vec<String>),
    #[cfg(feature = "parquet")]
    Columns(Box<arrow::Writer>),
}

impl Writer {
    /// Checks the columns, and returns what begins to write, given the note of a sample's design.
    /// `added` has the names of the new columns, and whether each holds whole numbers. Delimited
    /// text has them with the mark `decimal`.
    pub fn prepare(
        output: Output,
        format: Format,
        schema: &Schema,
        added: &[(&'static str, bool)],
        decimal: Decimal,
    ) -> Result<impl FnOnce(Option<String>) -> Result<Self> + use<>> {
        let name = output.name().to_owned();
        let names: Vec<String> =
            schema.names.iter().cloned().chain(added.iter().map(|new| new.0.to_owned())).collect();
        format.check(&names, schema.names.len()).map_err(|error| error.in_file(&name))?;
        let (mut schema, added) = (schema.clone(), added.to_vec());
        let is_lost = |meaning: &Meaning| match format {
            Format::Parquet => matches!(meaning, Meaning::Integer { .. }),
            Format::Feather => matches!(meaning, Meaning::Integer { .. } | Meaning::Interval),
            Format::Delimited(_) | Format::JsonLines => true,
        };
        let meanings = schema.meanings.iter().cloned().enumerate();
        let spelled = meanings.filter_map(|(at, it)| Some((at, it.filter(is_lost)?))).collect();
        Ok(move |design| {
            schema.design = design;
            let sink = match format {
                Format::Delimited(separator) => {
                    let mut writer =
                        csv::WriterBuilder::new().delimiter(separator).from_writer(output);
                    writer.write_record(names).map_err(plain).map_err(unwritable(&name))?;
                    Sink::Delimited(Box::new(writer), decimal)
                }
                Format::JsonLines => {
                    let key = |name| serde_json::Value::String(name).to_string();
                    Sink::JsonLines(output, names.into_iter().map(key).collect())
                }
                #[cfg(feature = "parquet")]
                Format::Parquet | Format::Feather => {
                    let is_parquet = format == Format::Parquet;
                    Sink::Columns(Box::new(arrow::Writer::new(output, is_parquet, schema, &added)))
                }
                #[cfg(not(feature = "parquet"))]
                Format::Parquet | Format::Feather => return Err(Feature::Parquet.missing()),
            };
            Ok(Self { name, sink, spelled })
        })
    }

    /// Writes a row, and its added numbers.
    pub fn write(&mut self, row: &[Cell], added: &[f64]) -> Result<()> {
        let mut row = Cow::Borrowed(row);
        for (at, meaning) in &self.spelled {
            let (text, Kind::Text | Kind::Json) = row[*at].content() else { continue };
            let Some((text, kind)) = meaning.spell(&text) else {
                let cause = format!("{meaning} cannot be written as text: write Parquet");
                return Err(Error::unsupported(cause).in_file(&self.name));
            };
            // No column has a type for such large numbers.
            let kind = if matches!(self.sink, Sink::JsonLines(..)) { kind } else { Kind::Text };
            row.to_mut()[*at] = Cell(Value::Text(text, kind));
        }
        let row = &row[..];
        let written = match &mut self.sink {
            Sink::Delimited(writer, decimal) => {
                let text = |&number: &f64| match decimal {
                    Decimal::Point => shortest(number),
                    Decimal::Comma => shortest(number).replace('.', ","),
                };
                let cells = row.iter().try_for_each(|cell| writer.write_field(&*cell.text()));
                cells.and_then(|()| writer.write_record(added.iter().map(text))).map_err(plain)
            }
            Sink::JsonLines(output, keys) => write_object(output, keys, row, added),
            #[cfg(feature = "parquet")]
            Sink::Columns(writer) => writer.write(row, added),
        };
        written.map_err(unwritable(&self.name))
    }

    /// Ends the file, and puts it in place.
    pub fn finish(self) -> Result<()> {
        let output = match self.sink {
            Sink::Delimited(writer, _) => {
                writer.into_inner().map_err(csv::IntoInnerError::into_error)
            }
            Sink::JsonLines(output, _) => Ok(output),
            #[cfg(feature = "parquet")]
            Sink::Columns(writer) => writer.finish(),
        };
        output.map_err(unwritable(&self.name))?.finish()
    }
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
    let cells = keys.iter().zip(row.iter().map(Cell::content));
    for (key, (text, kind)) in cells.filter(|pair| pair.1.1 != Kind::Absent) {
        write!(out, "{}{key}:", std::mem::replace(&mut lead, ","))?;
        match kind {
            Kind::Text => serde_json::to_writer(&mut *out, &*text)?,
            Kind::Json => out.write_all(text.as_bytes())?,
            Kind::Null | Kind::Absent => out.write_all(b"null")?,
        }
    }
    for (key, &number) in keys[row.len()..].iter().zip(added) {
        let number = if number.is_finite() { shortest(number) } else { "null".to_owned() };
        write!(out, "{}{key}:{number}", std::mem::replace(&mut lead, ","))?;
    }
    out.write_all(b"}\n")
}
