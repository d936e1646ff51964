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
use arrow_schema::{DataType, Field, FieldRef, Metadata, SchemaRef};
use arrow_select::concat::concat;
use arrow_select::take::take;
use serde_json::Value;

use super::column::Column;
use super::store::Store;
use crate::Output;
use crate::error::{Failure, guarded};
use crate::table::cell::{Cell, Kind};
use crate::table::source::Schema;

/// The cells in a batch, which is a row group in Parquet.
const BATCH_CELLS: usize = 500_000;
/// The beginnings of metadata keys that list the input's columns, and would hide the added ones.
const STALE_KEYS: [&str; 5] =
    ["org.apache.spark.", "parquet.avro.", "avro.", "iceberg.", "writer.model."];

/// Writes batches in one format.
pub(crate) trait Encoder: Send {
    fn write(&mut self, records: &RecordBatch) -> Result<(), Failure>;

    /// Ends the file. `metadata` may say more than the schema's did.
    fn finish(self: Box<Self>, metadata: Metadata) -> Result<Output, Failure>;
}

/// The input, if it has types, and which columns keep them.
pub(crate) struct Origin {
    pub(super) store: Option<Arc<dyn Store>>,
    pub(super) is_kept: Vec<bool>,
    has_parts: bool,
}

impl Origin {
    /// The types that Arrow's readers are to make of the `given` ones, if the input said so.
    pub(super) fn declared(&self, given: &arrow_schema::Schema) -> Option<Vec<Field>> {
        let declared = self.store.as_ref()?.types().declared.as_ref()?;
        let field = |(at, given): (usize, &FieldRef)| {
            let is_own = |field: &&FieldRef| {
                self.is_kept.get(at) == Some(&true) && field.name() == given.name()
            };
            let field = (**declared.get(at).filter(is_own).unwrap_or(given)).clone();
            let field = field.with_nullable(given.is_nullable());
            match field.data_type() {
                // Several parts have more categories than the first.
                DataType::Dictionary(_, values) if self.has_parts && is_string(values) => {
                    let wide = DataType::Dictionary(Box::new(DataType::Int32), values.clone());
                    field.with_data_type(wide)
                }
                _ => field,
            }
        };
        Some(given.fields().iter().enumerate().map(field).collect())
    }
}

/// Whether a type is a dictionary of strings.
pub(super) fn has_categories(data_type: &DataType) -> bool {
    matches!(data_type, DataType::Dictionary(_, values) if is_string(values))
}

type Begin = fn(Output, SchemaRef, &Origin) -> Result<Box<dyn Encoder>, Failure>;

pub(crate) struct Writer {
    names: Vec<String>,
    store: Option<Arc<dyn Store>>,
    has_parts: bool,
    design: Option<String>,
    /// The cells of the batch in hand, column by column; and its added numbers.
    cells: Vec<Vec<Cell>>,
    added: Vec<(FieldRef, Vec<f64>)>,
    rows: u64,
    /// One of the two is there: the file begins with its first batch.
    waiting: Option<(Output, Begin)>,
    begun: Option<(Box<dyn Encoder>, SchemaRef)>,
}

impl Writer {
    pub(crate) fn new(
        output: Output,
        begin: Begin,
        schema: Schema,
        added: &[(&str, bool)],
    ) -> Self {
        let field = |&(name, is_whole): &(&str, bool)| {
            let data_type = if is_whole { DataType::Int64 } else { DataType::Float64 };
            (Arc::new(Field::new(name, data_type, true)), Vec::new())
        };
        let store = schema.store.as_deref().map(|store| store as &dyn Any);
        Self {
            store: store.and_then(|store| store.downcast_ref().cloned()),
            has_parts: schema.has_parts,
            design: schema.design,
            cells: vec![Vec::new(); schema.names.len()],
            names: schema.names,
            added: added.iter().map(field).collect(),
            rows: 0,
            waiting: Some((output, begin)),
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

    fn flush(&mut self) -> Result<(), Failure> {
        if let Some((output, begin)) = self.waiting.take() {
            let kept: Vec<_> = (0..self.names.len()).map(|at| self.kept_field(at)).collect();
            let origin = Origin {
                store: self.store.clone(),
                is_kept: kept.iter().map(Option::is_some).collect(),
                has_parts: self.has_parts,
            };
            let fields =
                kept.into_iter().zip(&self.names).zip(&self.cells).map(|((kept, name), cells)| {
                    Arc::new(kept.unwrap_or_else(|| Field::new(name, shown_type(cells), true)))
                });
            let fields: Vec<_> = fields.chain(self.added.iter().map(|new| new.0.clone())).collect();
            let schema = arrow_schema::Schema::new_with_metadata(fields, self.metadata(None));
            let schema = Arc::new(schema);
            self.begun = Some((begin(output, schema.clone(), &origin)?, schema));
        }
        let (encoder, schema) = self.begun.as_mut().ok_or("the file did not begin")?;
        let mut arrays = Vec::new();
        for (cells, field) in self.cells.iter_mut().zip(schema.fields()) {
            arrays.push(array(field, cells)?);
            cells.clear();
        }
        arrays.extend(self.added.iter_mut().map(|(field, numbers)| -> ArrayRef {
            match field.data_type() {
                DataType::Int64 => {
                    Arc::new(Int64Array::from_iter_values(numbers.drain(..).map(|n| n as i64)))
                }
                _ => Arc::new(Float64Array::from_iter(
                    numbers.drain(..).map(|n| (!n.is_nan()).then_some(n)),
                )),
            }
        }));
        let records = RecordBatch::try_new(schema.clone(), arrays)?;
        if records.num_rows() > 0 { encoder.write(&records) } else { Ok(()) }
    }

    pub(crate) fn finish(mut self) -> io::Result<Output> {
        encoding(|| self.flush())?;
        // Rows come in their order and once each, unless an added column numbers their samples.
        let is_numbered = self.added.iter().any(|new| *new.0.data_type() == DataType::Int64);
        let metadata = self.metadata((!is_numbered && !self.has_parts).then_some(self.rows));
        encoding(|| self.begun.ok_or("the file did not begin")?.0.finish(metadata))
    }

    /// The field that the input has for a column, unless its parts disagree.
    fn kept_field(&self, at: usize) -> Option<Field> {
        let field = self.store.as_ref()?.types().schema.fields().get(at)?;
        if self.has_parts && has_categories(field.data_type()) {
            return Some(Field::new(field.name(), DataType::Utf8, true));
        }
        let is_kept = is_string(field.data_type())
            || self.cells[at].iter().all(|cell| fits(cell, field) || is_null(cell));
        // Later parts may have nulls, and the dictionaries of several are merged in no order.
        let is_ordered = field.dict_is_ordered() == Some(true) && !self.has_parts;
        let field = (**field).clone().with_nullable(field.is_nullable() || self.has_parts);
        is_kept.then(|| field.with_dict_is_ordered(is_ordered))
    }

    /// What holds of the input's metadata for an output of this many of its `rows`.
    fn metadata(&self, rows: Option<u64>) -> Metadata {
        let given = self.store.as_ref().map(|store| store.types().schema.metadata());
        let mut metadata = given.cloned().unwrap_or_default();
        metadata.retain(|key, _| !STALE_KEYS.iter().any(|stale| key.starts_with(stale)));
        if let Some(pandas) = metadata.remove("pandas") {
            metadata.extend(without_stale_range(&pandas, rows).map(|pandas| ("pandas", pandas)));
        }
        self.design.iter().for_each(|note| super::design::write(&mut metadata, note));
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
    let mut pandas: Value = serde_json::from_str(pandas).ok()?;
    let len = |range: &Value| {
        let [start, stop, step] = ["start", "stop", "step"].map(|key| range[key].as_i64());
        Some(stop?.abs_diff(start?).div_ceil(step?.unsigned_abs().max(1)))
    };
    let indexes = pandas.get_mut("index_columns")?.as_array_mut()?;
    indexes.retain(|index| index.is_string() || (rows.is_some() && len(index) == rows));
    Some(pandas.to_string())
}

fn is_string(data_type: &DataType) -> bool {
    matches!(data_type, DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View)
}

fn is_null(cell: &Cell) -> bool {
    match stored(cell) {
        Some((column, row)) => column.is_null(row),
        None => matches!(cell.content().1, Kind::Null | Kind::Absent),
    }
}

fn fits(cell: &Cell, field: &Field) -> bool {
    stored(cell).is_some_and(|(column, _)| column.array().data_type() == field.data_type())
}

/// The narrowest type that holds all of `cells` exactly.
fn shown_type(cells: &[Cell]) -> DataType {
    let holds_all = |data_type: &DataType| from_texts(data_type, cells).is_ok();
    let types = [DataType::Boolean, DataType::Int64, DataType::Float64];
    let found = types.into_iter().filter(|_| !cells.iter().all(is_null)).find(holds_all);
    found.unwrap_or(DataType::Utf8)
}

/// An array of the cells' texts; or the first cell that is not exactly of the type. Text stays text.
fn from_texts<'a>(data_type: &DataType, cells: &'a [Cell]) -> Result<ArrayRef, &'a Cell> {
    fn parsed<T, A: FromIterator<Option<T>>>(
        cells: &[Cell],
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<A, &Cell> {
        let value = |cell| match Cell::content(cell) {
            (_, Kind::Null | Kind::Absent) => Ok(None),
            (text, Kind::Json) => parse(&text).map(Some).ok_or(cell),
            (_, Kind::Text) => Err(cell),
        };
        Ok(cells.iter().map(value).collect::<Result<Vec<_>, _>>()?.into_iter().collect())
    }

    let texts = || cells.iter().map(|cell| (!is_null(cell)).then(|| cell.text()));
    Ok(match data_type {
        DataType::Utf8 => Arc::new(texts().collect::<StringArray>()),
        DataType::LargeUtf8 => Arc::new(texts().collect::<arrow_array::LargeStringArray>()),
        DataType::Utf8View => Arc::new(texts().collect::<arrow_array::StringViewArray>()),
        DataType::Boolean => {
            Arc::new(parsed::<bool, BooleanArray>(cells, |text| text.parse().ok())?)
        }
        DataType::Int64 => Arc::new(parsed::<i64, Int64Array>(cells, |text| text.parse().ok())?),
        // A long whole number would lose digits.
        DataType::Float64 => Arc::new(parsed::<f64, Float64Array>(cells, |text| {
            text.parse().ok().filter(|_| text.len() < 16 || text.contains(['.', 'e', 'E']))
        })?),
        _ => match cells.iter().find(|cell| !is_null(cell)) {
            Some(cell) => return Err(cell),
            None => new_null_array(data_type, cells.len()),
        },
    })
}

fn array(field: &Field, cells: &[Cell]) -> Result<ArrayRef, Failure> {
    let source = |cell: &Cell| stored(cell).map(|(column, _)| std::ptr::from_ref(column));
    let mut arrays = Vec::new();
    for run in cells.chunk_by(|a, b| source(a) == source(b)) {
        arrays.push(match stored(&run[0]).filter(|_| fits(&run[0], field)) {
            Some((column, _)) => {
                let rows = run.iter().filter_map(stored).map(|(_, row)| row as u64);
                take(column.array(), &UInt64Array::from_iter_values(rows), None)?
            }
            None => from_texts(field.data_type(), run).map_err(|cell| {
                format!(
                    "{:?} is not of the type that column {:?} had so far: write CSV or JSON Lines",
                    cell.text(),
                    field.name()
                )
            })?,
        });
    }
    let arrays: Vec<_> = arrays.iter().map(AsRef::as_ref).collect();
    Ok(if arrays.is_empty() { new_empty_array(field.data_type()) } else { concat(&arrays)? })
}
