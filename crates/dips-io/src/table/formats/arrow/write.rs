//! From rows to Arrow's batches, for the formats that are stored by columns.
//!
//! A column keeps the type that its file gave it. Any other gets the type that its first cells show.

use std::any::Any;
use std::io;
use std::sync::Arc;

use arrow_array::{
    ArrayRef, BooleanArray, Float64Array, Int64Array, RecordBatch, StringArray, UInt64Array,
    new_empty_array, new_null_array,
};
use arrow_schema::{DataType, Field, Metadata, SchemaRef};
use arrow_select::concat::concat;
use arrow_select::take::take;
use serde_json::Value;

use super::column::Column;
use super::encoder::{Encoder, Origin, has_categories, in_column};
use super::retype::retype;
use super::{design, feather_writer, parquet};
use crate::Output;
use crate::error::{Failure, guarded};
use crate::table::cell::{Cell, Kind};
use crate::table::source::Schema;

/// The cells in a batch, which is a row group in Parquet.
const BATCH_CELLS: usize = 500_000;
/// The beginnings of metadata keys that list the input's columns, and would hide the added ones.
const STALE_KEYS: [&str; 5] =
    ["org.apache.spark.", "parquet.avro.", "avro.", "iceberg.", "writer.model."];

pub(crate) struct Writer {
    names: Vec<String>,
    origin: Origin,
    is_parquet: bool,
    design: Option<String>,
    /// The cells of the batch in hand, column by column; and its added numbers.
    cells: Vec<Vec<Cell>>,
    added: Vec<(Field, Vec<f64>)>,
    rows: u64,
    /// One of the two is there: the file begins with its first batch.
    waiting: Option<Output>,
    begun: Option<(Box<dyn Encoder>, SchemaRef)>,
}

impl Writer {
    pub(crate) fn new(
        output: Output,
        is_parquet: bool,
        schema: Schema,
        added: &[(&str, bool)],
    ) -> Self {
        let field = |&(name, is_whole): &(&str, bool)| {
            let data_type = if is_whole { DataType::Int64 } else { DataType::Float64 };
            (Field::new(name, data_type, true), Vec::new())
        };
        let store = schema.store.as_deref().map(|store| store as &dyn Any);
        let store = store.and_then(|store| store.downcast_ref().cloned());
        Self {
            origin: Origin { store, kept: Vec::new(), has_parts: schema.has_parts },
            is_parquet,
            design: schema.design,
            cells: vec![Vec::new(); schema.names.len()],
            names: schema.names,
            added: added.iter().map(field).collect(),
            rows: 0,
            waiting: Some(output),
            begun: None,
        }
    }

    pub(crate) fn write(&mut self, row: &[Cell], added: &[f64]) -> io::Result<()> {
        self.cells.iter_mut().zip(row).for_each(|(column, cell)| column.push(cell.clone()));
        self.added.iter_mut().zip(added).for_each(|(column, &number)| column.1.push(number));
        self.rows += 1;
        let is_full = self.cells[0].len() * (row.len() + added.len()) >= BATCH_CELLS;
        if is_full { encoding(|| self.flush()) } else { Ok(()) }
    }

    /// Settles the types by the first batch.
    fn begin(&mut self, output: Output) -> Result<(), Failure> {
        let mut fields = Vec::new();
        for (at, (name, cells)) in self.names.iter().zip(&self.cells).enumerate() {
            let kept = self.kept_field(at);
            self.origin.kept.extend(kept.is_some().then_some(at));
            fields.push(kept.unwrap_or_else(|| Field::new(name, shown_type(cells), true)));
        }
        fields.extend(self.added.iter().map(|new| new.0.clone()));
        let schema = arrow_schema::Schema::new_with_metadata(fields, self.metadata(None));
        let begin = if self.is_parquet { parquet::begin } else { feather_writer::begin };
        self.begun = Some((begin(output, &schema, &self.origin)?, Arc::new(schema)));
        Ok(())
    }

    fn flush(&mut self) -> Result<(), Failure> {
        if let Some(output) = self.waiting.take() {
            self.begin(output)?;
        }
        let (encoder, schema) = self.begun.as_mut().ok_or("the file did not begin")?;
        let mut arrays = Vec::new();
        for (cells, field) in self.cells.iter_mut().zip(schema.fields()) {
            arrays.push(array(field.data_type(), cells).map_err(|error| in_column(field, error))?);
            cells.clear();
        }
        for (field, numbers) in &mut self.added {
            let numbers = numbers.drain(..).map(|number| (!number.is_nan()).then_some(number));
            arrays.push(match field.data_type() {
                DataType::Int64 => {
                    let whole = numbers.map(|number| Some(number.unwrap_or(0.0) as i64));
                    Arc::new(Int64Array::from(whole.collect::<Vec<_>>()))
                }
                _ => Arc::new(Float64Array::from(numbers.collect::<Vec<_>>())),
            });
        }
        let records = RecordBatch::try_new(schema.clone(), arrays)?;
        if records.num_rows() > 0 { encoder.write(&records) } else { Ok(()) }
    }

    pub(crate) fn finish(mut self) -> io::Result<Output> {
        encoding(|| self.flush())?;
        // Rows come in their order and once each, unless an added column numbers their samples.
        let is_numbered = self.added.iter().any(|new| *new.0.data_type() == DataType::Int64);
        let metadata = self.metadata((!is_numbered && !self.origin.has_parts).then_some(self.rows));
        encoding(|| self.begun.ok_or("the file did not begin")?.0.finish(metadata))
    }

    /// The field that the input has for a column, unless its parts disagree.
    fn kept_field(&self, at: usize) -> Option<Field> {
        let field = self.origin.types()?.schema.fields().get(at)?;
        let has_parts = self.origin.has_parts;
        if has_parts && has_categories(field.data_type()) {
            return Some(Field::new(field.name(), DataType::Utf8, true));
        }
        let is_kept = field.data_type().is_string()
            || self.cells[at].iter().all(|cell| fits(cell, field.data_type()) || is_null(cell));
        // Later parts may have nulls, and the dictionaries of several are merged in no order.
        let is_ordered = field.dict_is_ordered() == Some(true) && !has_parts;
        let field = (**field).clone().with_nullable(field.is_nullable() || has_parts);
        is_kept.then(|| field.with_dict_is_ordered(is_ordered))
    }

    /// What holds of the input's metadata for an output of this many of its `rows`.
    fn metadata(&self, rows: Option<u64>) -> Metadata {
        let given = self.origin.types().map(|types| types.schema.metadata());
        let mut metadata = given.cloned().unwrap_or_default();
        metadata.retain(|key, _| !STALE_KEYS.iter().any(|stale| key.starts_with(stale)));
        if let Some(pandas) = metadata.remove("pandas") {
            metadata.extend(without_stale_range(&pandas, rows).map(|pandas| ("pandas", pandas)));
        }
        self.design.iter().for_each(|note| design::write(&mut metadata, note));
        metadata
    }
}

/// Runs an encoder, which may panic on a type that it lacks. A closed pipe stays known for one.
fn encoding<T>(encode: impl FnOnce() -> Result<T, Failure>) -> io::Result<T> {
    let mut kind = io::ErrorKind::Other;
    let encoded = guarded(|| {
        encode().inspect_err(|error| {
            let mut causes = std::iter::successors(Some(&**error), |cause| cause.source());
            let cause = causes.find_map(|cause| cause.downcast_ref::<io::Error>());
            kind = cause.map_or(kind, io::Error::kind);
        })
    });
    encoded.map_err(|message| io::Error::new(kind, message))
}

/// The column and the row of a cell that was read as Arrow's.
fn stored(cell: &Cell) -> Option<(&Column, usize)> {
    cell.stored().and_then(|(array, row)| Some((Column::of(array)?, row)))
}

/// pandas stores a `RangeIndex` as its ends, which label the rows only if all of them are there.
fn without_stale_range(pandas: &str, rows: Option<u64>) -> Option<String> {
    let mut pandas: Value = pandas.parse().ok()?;
    let len = |range: &Value| {
        let [start, stop, step] = ["start", "stop", "step"].map(|key| range[key].as_i64());
        Some(stop?.abs_diff(start?).div_ceil(step?.unsigned_abs().max(1)))
    };
    let indexes = pandas.get_mut("index_columns")?.as_array_mut()?;
    indexes.retain(|index| index.is_string() || (rows.is_some() && len(index) == rows));
    Some(pandas.to_string())
}

fn is_null(cell: &Cell) -> bool {
    match stored(cell) {
        Some((column, row)) => column.is_null(row),
        None => matches!(cell.content().1, Kind::Null | Kind::Absent),
    }
}

fn fits(cell: &Cell, data_type: &DataType) -> bool {
    stored(cell).is_some_and(|(column, _)| column.array().data_type() == data_type)
}

/// The narrowest type that holds all of `cells` exactly.
fn shown_type(cells: &[Cell]) -> DataType {
    let holds_all = |data_type: &DataType| from_texts(data_type, cells).is_ok();
    let types = [DataType::Boolean, DataType::Int64, DataType::Float64];
    let found = types.into_iter().filter(|_| !cells.iter().all(is_null)).find(holds_all);
    found.unwrap_or(DataType::Utf8)
}

/// An array of the cells' texts, if all are exactly of the type. Text stays text.
fn from_texts(data_type: &DataType, cells: &[Cell]) -> Result<ArrayRef, Failure> {
    Ok(match data_type {
        DataType::Boolean => Arc::new(BooleanArray::from(parsed(cells, |text| text.parse().ok())?)),
        DataType::Int64 => Arc::new(Int64Array::from(parsed(cells, |text| text.parse().ok())?)),
        // A long whole number would lose digits.
        DataType::Float64 => Arc::new(Float64Array::from(parsed(cells, |text| {
            text.parse().ok().filter(|_| text.len() < 16 || text.contains(['.', 'e', 'E']))
        })?)),
        _ if data_type.is_string() => {
            let texts = cells.iter().map(|cell| (!is_null(cell)).then(|| cell.text()));
            retype(&(Arc::new(texts.collect::<StringArray>()) as ArrayRef), data_type)?
        }
        _ => match cells.iter().find(|cell| !is_null(cell)) {
            Some(cell) => return Err(misfit(cell)),
            None => new_null_array(data_type, cells.len()),
        },
    })
}

fn parsed<T>(cells: &[Cell], parse: fn(&str) -> Option<T>) -> Result<Vec<Option<T>>, Failure> {
    let value = |cell: &Cell| match cell.content() {
        (_, Kind::Null | Kind::Absent) => Ok(None),
        (text, Kind::Json) => parse(&text).map(Some).ok_or_else(|| misfit(cell)),
        (_, Kind::Text) => Err(misfit(cell)),
    };
    cells.iter().map(value).collect()
}

fn misfit(cell: &Cell) -> Failure {
    format!("{:?} is not of the type that the column had so far", cell.text()).into()
}

fn array(data_type: &DataType, cells: &[Cell]) -> Result<ArrayRef, Failure> {
    let source = |cell: &Cell| stored(cell).map(|(column, _)| std::ptr::from_ref(column));
    let mut arrays = Vec::new();
    for run in cells.chunk_by(|a, b| source(a) == source(b)) {
        arrays.push(match stored(&run[0]).filter(|_| fits(&run[0], data_type)) {
            Some((column, _)) => {
                let rows = run.iter().filter_map(stored).map(|(_, row)| row as u64);
                take(column.array(), &UInt64Array::from(rows.collect::<Vec<_>>()), None)?
            }
            None => from_texts(data_type, run)?,
        });
    }
    let arrays: Vec<_> = arrays.iter().map(AsRef::as_ref).collect();
    Ok(if arrays.is_empty() { new_empty_array(data_type) } else { concat(&arrays)? })
}
