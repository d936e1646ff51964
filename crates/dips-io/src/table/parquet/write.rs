//! Writing Parquet, a row group at a time.

use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::column::writer::{ColumnWriter, ColumnWriterImpl};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

use super::{StoredType, StoredValue};
use crate::Output;
use crate::table::batch::Kind;
use crate::table::{Cell, Schema};

/// The cells in a row group.
const GROUP_CELLS: usize = 500_000;

pub(in crate::table) struct Writer {
    names: Vec<String>,
    /// The types that the table gives, or that the first row group shows.
    types: Vec<Option<StoredType>>,
    /// The cells of the row group in hand, column by column.
    columns: Vec<Vec<Cell>>,
    /// One of the two is there: the file begins with its first row group.
    output: Option<Output>,
    file: Option<SerializedFileWriter<Output>>,
}

fn optional(name: &str, physical: Physical) -> Result<StoredType> {
    let logical = (physical == Physical::BYTE_ARRAY).then_some(LogicalType::String);
    let builder =
        Type::primitive_type_builder(name, physical).with_repetition(Repetition::OPTIONAL);
    builder.with_logical_type(logical).build().map(Arc::new)
}

/// The cell as a value of the `physical` type, if it is exactly one. Text stays text.
fn convert(cell: &Cell, physical: Physical) -> Option<StoredValue> {
    let json = Some(&cell.text).filter(|_| cell.kind == Kind::Json);
    match physical {
        _ if cell.stored.is_some() => cell.stored.clone(),
        Physical::BOOLEAN => json?.parse().ok().map(StoredValue::Bool),
        Physical::INT64 => json?.parse().ok().map(StoredValue::Int64),
        // A long whole number would lose digits.
        Physical::DOUBLE => json
            .filter(|text| text.len() < 16 || text.contains(['.', 'e', 'E']))?
            .parse()
            .ok()
            .map(StoredValue::Double),
        _ => Some(StoredValue::Bytes(cell.text.as_str().into())),
    }
}

fn is_null(cell: &Cell) -> bool {
    matches!(cell.kind, Kind::Null | Kind::Absent)
}

impl Writer {
    pub(in crate::table) fn new(output: Output, schema: &Schema, added: &[(&str, bool)]) -> Self {
        let (mut names, mut types) = (schema.names.clone(), schema.stored.clone());
        types.resize(names.len(), None);
        for &(name, is_whole) in added {
            names.push(name.to_owned());
            types.push(
                optional(name, if is_whole { Physical::INT64 } else { Physical::DOUBLE }).ok(),
            );
        }
        Self {
            columns: vec![Vec::new(); names.len()],
            names,
            types,
            output: Some(output),
            file: None,
        }
    }

    pub(in crate::table) fn write(&mut self, row: &[Cell], added: &[f64]) -> Result<()> {
        let added = added.iter().zip(&self.types[row.len()..]).map(|(&number, column)| {
            let is_whole =
                column.as_ref().is_some_and(|column| column.get_physical_type() == Physical::INT64);
            let stored = if is_whole {
                StoredValue::Int64(number as i64)
            } else {
                StoredValue::Double(number)
            };
            Cell { text: String::new(), kind: Kind::Json, stored: Some(stored) }
        });
        self.columns
            .iter_mut()
            .zip(row.iter().cloned().chain(added))
            .for_each(|(column, cell)| column.push(cell));
        if self.columns[0].len() * self.columns.len() >= GROUP_CELLS {
            self.write_group()
        } else {
            Ok(())
        }
    }

    pub(in crate::table) fn finish(mut self) -> Result<Output> {
        self.write_group()?;
        self.file
            .ok_or_else(|| ParquetError::General("the file did not begin".to_owned()))?
            .into_inner()
    }

    fn begin(&mut self, output: Output) -> Result<SerializedFileWriter<Output>> {
        for ((column, name), cells) in self
            .types
            .iter_mut()
            .zip(&self.names)
            .zip(&self.columns)
            .filter(|column| column.0.0.is_none())
        {
            let values = || cells.iter().filter(|cell| !is_null(cell));
            let holds_all = |physical: &Physical| {
                values().next().is_some() && values().all(|cell| convert(cell, *physical).is_some())
            };
            let physical =
                [Physical::BOOLEAN, Physical::INT64, Physical::DOUBLE].into_iter().find(holds_all);
            *column = Some(optional(name, physical.unwrap_or(Physical::BYTE_ARRAY))?);
        }
        let schema = Type::group_type_builder("schema")
            .with_fields(self.types.iter().flatten().cloned().collect())
            .build()?;
        let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
        SerializedFileWriter::new(output, Arc::new(schema), Arc::new(properties))
    }

    fn write_group(&mut self) -> Result<()> {
        if let Some(output) = self.output.take() {
            self.file = Some(self.begin(output)?);
        }
        let Some(file) = self.file.as_mut().filter(|_| !self.columns[0].is_empty()) else {
            return Ok(());
        };
        let mut group = file.next_row_group()?;
        for (cells, column) in self.columns.iter_mut().zip(self.types.iter().flatten()) {
            let levels: Vec<i16> = cells.iter().map(|cell| i16::from(!is_null(cell))).collect();
            let values = cells.drain(..).filter(|cell| !is_null(cell)).map(|cell| {
                convert(&cell, column.get_physical_type()).ok_or_else(|| {
                    let name = column.name();
                    ParquetError::General(format!("{:?} is not of the type that column {name:?} had so far: write CSV or JSON Lines", cell.text))
                })
            });
            let values = values.collect::<Result<Vec<_>>>()?;
            let Some(mut writer) = group.next_column()? else { break };
            write_column(writer.untyped(), values, &levels)?;
            writer.close()?;
        }
        group.close().map(drop)
    }
}

fn write_column(
    writer: &mut ColumnWriter<'_>,
    values: Vec<StoredValue>,
    levels: &[i16],
) -> Result<()> {
    fn write<T: DataType>(
        writer: &mut ColumnWriterImpl<'_, T>,
        values: Vec<T::T>,
        levels: &[i16],
    ) -> Result<()> {
        writer.write_batch(&values, Some(levels), None).map(drop)
    }

    macro_rules! dispatch {
        ($($writer:ident: $value:ident),*) => {
            match writer {$(
                ColumnWriter::$writer(writer) => {
                    let values = values.into_iter().filter_map(|value| if let StoredValue::$value(value) = value { Some(value) } else { None });
                    write(writer, values.collect(), levels)
                }
            )*}
        };
    }
    dispatch!(
        BoolColumnWriter: Bool, Int32ColumnWriter: Int32, Int64ColumnWriter: Int64, Int96ColumnWriter: Int96,
        FloatColumnWriter: Float, DoubleColumnWriter: Double, ByteArrayColumnWriter: Bytes, FixedLenByteArrayColumnWriter: FixedBytes
    )
}
