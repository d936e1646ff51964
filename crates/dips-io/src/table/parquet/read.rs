//! Reading Parquet, a few thousand rows at a time.

use std::borrow::Cow;
use std::fs::File;

use parquet::basic::Repetition;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::record::reader::{ReaderIter, TreeBuilder};
use parquet::schema::types::{SchemaDescriptor, Type};

use super::text::Meaning;
use super::{StoredType, StoredValue};
use crate::error::guarded;
use crate::table::batch::{Batch, Kind};
use crate::table::{Piece, Schema, Source};
use crate::{Error, Input, Result};

/// About the cells in a batch.
const BATCH_CELLS: usize = 1 << 15;

type Failure = Box<dyn std::error::Error>;

/// One column of a batch.
pub(in crate::table) struct StoredColumn {
    meaning: Meaning,
    values: Vec<Option<StoredValue>>,
}

impl StoredColumn {
    pub(in crate::table) fn text(&self, row: usize) -> (Cow<'_, [u8]>, Kind) {
        self.values[row]
            .as_ref()
            .map_or((Cow::Borrowed(&[]), Kind::Null), |value| self.meaning.text(value))
    }

    /// A copy that does not hold on to its page.
    pub(in crate::table) fn value(&self, row: usize) -> Option<StoredValue> {
        Some(match self.values[row].as_ref().filter(|_| self.meaning != Meaning::Json)? {
            StoredValue::Bytes(bytes) => StoredValue::Bytes(bytes.data().to_vec().into()),
            StoredValue::FixedBytes(bytes) => StoredValue::FixedBytes(bytes.data().to_vec().into()),
            other => other.clone(),
        })
    }

    /// The value, if it is a plain number.
    pub(in crate::table) fn number(&self, row: usize) -> Option<f64> {
        match *self.values[row].as_ref().filter(|_| self.meaning == Meaning::Plain)? {
            StoredValue::Int32(number) => Some(f64::from(number)),
            StoredValue::Int64(number) => Some(number as f64),
            StoredValue::Float(number) => Some(f64::from(number)),
            StoredValue::Double(number) => Some(number),
            _ => None,
        }
    }
}

/// Reads one column of a row group.
enum Cursor {
    Flat(Box<ColumnReader>, Meaning),
    Nested(Box<ReaderIter>),
}

struct Reader {
    file: SerializedFileReader<File>,
    next_group: usize,
    /// The row group in hand, and its rows that are left.
    cursors: Vec<Cursor>,
    left: usize,
}

fn is_flat(column: &Type) -> bool {
    column.is_primitive() && column.get_basic_info().repetition() != Repetition::REPEATED
}

pub(in crate::table) fn open(input: Input) -> Result<Source> {
    let name = input.name().to_owned();
    let file = input.into_file(u64::MAX)?;
    let file = guarded(|| Ok(SerializedFileReader::new(file)?))
        .map_err(|message| Error::at(name, damaged(&message)))?;
    let fields: Vec<StoredType> = file.metadata().file_metadata().schema().get_fields().to_vec();
    let names = fields.iter().map(|field| field.name().to_owned()).collect();
    let stored = fields.into_iter().map(|field| is_flat(&field).then_some(field)).collect();
    let mut reader = Some(Reader { file, next_group: 0, cursors: Vec::new(), left: 0 });
    let pieces = std::iter::from_fn(move || {
        let mut present = reader.take()?;
        let batch = match guarded(|| present.next_batch()) {
            Ok(batch) => batch.inspect(|_| reader = Some(present))?,
            Err(message) => Batch::failed(damaged(&message)),
        };
        Some(Box::new(|| batch) as Piece)
    });
    Ok(Source {
        schema: Schema { names, stored, ..Schema::default() },
        pieces: Box::new(pieces),
        lines: 0,
        line_word: "row",
        notices: Vec::new(),
    })
}

fn damaged(message: &str) -> String {
    format!("the file is cut off, damaged or of a kind that is not read: {message}")
}

impl Reader {
    fn next_batch(&mut self) -> Result<Option<Batch>, Failure> {
        while self.left == 0 {
            if self.next_group == self.file.num_row_groups() {
                return Ok(None);
            }
            self.open_group()?;
        }
        let rows = self.left.min(BATCH_CELLS.div_ceil(self.cursors.len().max(1)));
        self.left -= rows;
        let columns = self
            .cursors
            .iter_mut()
            .map(|cursor| cursor.read(rows))
            .collect::<Result<Vec<_>, _>>()?;
        if columns.iter().any(|column| column.values.len() != rows) {
            return Err("a column has fewer values than there are rows".into());
        }
        let (lines, line_count) = ((0..rows as u32).collect(), rows as u64);
        Ok(Some(Batch { width: columns.len(), columns, lines, line_count, ..Batch::default() }))
    }

    fn open_group(&mut self) -> Result<(), Failure> {
        let group = self.file.get_row_group(self.next_group)?;
        let schema = group.metadata().schema_descr();
        let mut first_leaves = vec![0; schema.root_schema().get_fields().len()];
        (0..schema.num_columns())
            .rev()
            .for_each(|leaf| first_leaves[schema.get_column_root_idx(leaf)] = leaf);
        self.cursors.clear();
        for (field, leaf) in schema.root_schema().get_fields().iter().zip(first_leaves) {
            self.cursors.push(if is_flat(field) {
                Cursor::Flat(Box::new(group.get_column_reader(leaf)?), Meaning::of(field))
            } else {
                let alone = Type::group_type_builder(schema.name())
                    .with_fields(vec![field.clone()])
                    .build()?;
                Cursor::Nested(Box::new(
                    TreeBuilder::new()
                        .as_iter(SchemaDescriptor::new(alone.into()).into(), &*group)?,
                ))
            });
        }
        self.left = usize::try_from(group.metadata().num_rows())?;
        self.next_group += 1;
        Ok(())
    }
}

impl Cursor {
    fn read(&mut self, rows: usize) -> Result<StoredColumn, Failure> {
        let (reader, meaning) = match self {
            Self::Flat(reader, meaning) => (reader, *meaning),
            Self::Nested(records) => {
                let json = |field: &Field| {
                    StoredValue::Bytes(ByteArray::from(
                        field.to_json_value().to_string().into_bytes(),
                    ))
                };
                let values = records.take(rows).map(|record| {
                    Ok(record?
                        .get_column_iter()
                        .map(|column| column.1)
                        .find(|field| **field != Field::Null)
                        .map(json))
                });
                return Ok(StoredColumn {
                    meaning: Meaning::Json,
                    values: values.collect::<Result<_, Failure>>()?,
                });
            }
        };
        let values = match &mut **reader {
            ColumnReader::BoolColumnReader(reader) => read_flat(reader, rows, StoredValue::Bool),
            ColumnReader::Int32ColumnReader(reader) => read_flat(reader, rows, StoredValue::Int32),
            ColumnReader::Int64ColumnReader(reader) => read_flat(reader, rows, StoredValue::Int64),
            ColumnReader::Int96ColumnReader(reader) => read_flat(reader, rows, StoredValue::Int96),
            ColumnReader::FloatColumnReader(reader) => read_flat(reader, rows, StoredValue::Float),
            ColumnReader::DoubleColumnReader(reader) => {
                read_flat(reader, rows, StoredValue::Double)
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                read_flat(reader, rows, StoredValue::Bytes)
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                read_flat(reader, rows, StoredValue::FixedBytes)
            }
        };
        Ok(StoredColumn { meaning, values: values? })
    }
}

fn read_flat<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    rows: usize,
    wrap: fn(T::T) -> StoredValue,
) -> Result<Vec<Option<StoredValue>>, Failure> {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    reader.read_records(rows, Some(&mut levels), None, &mut values)?;
    // A column without nulls has no levels.
    levels.resize(levels.len().max(values.len()), 1);
    let mut values = values.into_iter().map(wrap);
    Ok(levels.into_iter().map(|level| if level > 0 { values.next() } else { None }).collect())
}
