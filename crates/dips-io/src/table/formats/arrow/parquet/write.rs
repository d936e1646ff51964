//! Writing Parquet, with the logical types and the Arrow schema of the input.

use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{DataType, Field, Metadata, Schema, SchemaRef, TimeUnit};
use parquet::arrow::arrow_writer::{ArrowRowGroupWriterFactory, compute_leaves};
use parquet::arrow::{ArrowSchemaConverter, add_encoded_arrow_schema_to_metadata};
use parquet::basic::{Compression, ConvertedType, LogicalType};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::TypePtr;

use super::categories::chunk;
use super::schema::{annotated, describe, is_string, leaves, map_leaves, width};
use crate::Output;
use crate::error::Failure;
use crate::table::formats::arrow::column::{EXTENSION, UUID};
use crate::table::formats::arrow::encoder::{Categories, Encoder, Origin, in_column};
use crate::table::formats::arrow::retype::retype;

struct Writer {
    file: SerializedFileWriter<Output>,
    encoders: ArrowRowGroupWriterFactory,
    /// For each column, its categories if they are ordered.
    categories: Vec<Option<Categories>>,
    /// The types of what is written.
    schema: SchemaRef,
    /// The types that Arrow's readers are to make of that, if the input said so.
    declared: Option<Vec<Field>>,
}

pub(crate) fn begin(
    output: Output,
    given: &Schema,
    origin: &Origin,
) -> Result<Box<dyn Encoder>, Failure> {
    let fields: Vec<_> = given.fields().iter().map(|field| storable(field)).collect();
    let schema = Arc::new(Schema::new(fields));
    let plain = ArrowSchemaConverter::new().convert(&schema)?;
    let columns = plain.root_schema().get_fields().iter().enumerate().map(|(at, column)| {
        let types = origin.types().filter(|_| origin.is_kept(at));
        with_meaning(column, schema.field(at), types.and_then(|types| types.parquet.get(at)))
    });
    let columns = describe(columns.collect::<Result<_, _>>()?)?;

    let declared = origin.declared(given);
    let categories = columns.root_schema().get_fields().iter().enumerate().map(|(at, column)| {
        let is_ordered = declared.as_ref()?[at].dict_is_ordered()? && is_string(column);
        is_ordered.then(|| origin.categories(at))
    });
    let categories = categories.collect();
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let file = SerializedFileWriter::new(output, columns.root_schema_ptr(), properties.into())?;
    let encoders = ArrowRowGroupWriterFactory::try_new(&file, schema.clone())?;
    Ok(Box::new(Writer { file, encoders, categories, schema, declared }))
}

/// Gives `column` the logical types that its Arrow type cannot say, such as UUID and JSON.
fn with_meaning(
    column: &TypePtr,
    field: &Field,
    original: Option<&TypePtr>,
) -> parquet::errors::Result<TypePtr> {
    let Some(original) = original else {
        let logical = match (field.metadata().get(EXTENSION).map(String::as_str), field.data_type())
        {
            (Some(UUID), DataType::FixedSizeBinary(16)) => LogicalType::Uuid,
            (Some("arrow.json"), DataType::Utf8) => LogicalType::Json,
            _ => return Ok(column.clone()),
        };
        return annotated(column, Some((Some(logical), ConvertedType::NONE)));
    };
    let mut originals = leaves(original).into_iter();
    map_leaves(column, &mut |leaf| {
        let storage = |leaf: &TypePtr| (leaf.get_physical_type(), width(leaf));
        let original = originals.next().filter(|original| storage(original) == storage(leaf));
        match original.map(|original| original.get_basic_info()) {
            Some(info)
                if info.converted_type() != ConvertedType::DECIMAL
                    && !matches!(info.logical_type_ref(), Some(LogicalType::_Unknown { .. })) =>
            {
                annotated(leaf, Some((info.logical_type_ref().cloned(), info.converted_type())))
            }
            _ => Ok(leaf.clone()),
        }
    })
}

/// Parquet has no times in seconds and no dates in milliseconds.
fn storable(field: &Field) -> Field {
    field.clone().with_data_type(match field.data_type().clone() {
        DataType::Timestamp(TimeUnit::Second, zone) => {
            DataType::Timestamp(TimeUnit::Millisecond, zone)
        }
        DataType::Time32(TimeUnit::Second) => DataType::Time32(TimeUnit::Millisecond),
        DataType::Date64 => DataType::Date32,
        other => other,
    })
}

impl Encoder for Writer {
    fn write(&mut self, records: &RecordBatch) -> Result<(), Failure> {
        let encoders = self.encoders.create_column_writers(self.file.flushed_row_groups().len())?;
        let leaves = self.file.schema_descr().columns().to_vec();
        let (mut encoders, mut group) =
            (encoders.into_iter().zip(leaves), self.file.next_row_group()?);
        let columns = self.schema.fields().iter().zip(records.columns());
        for ((field, array), categories) in columns.zip(&mut self.categories) {
            let array =
                retype(array, field.data_type()).map_err(|error| in_column(field, error))?;
            for (values, (mut encoder, leaf)) in
                compute_leaves(field, &array)?.iter().zip(&mut encoders)
            {
                if let Some(categories) = categories {
                    let keys = categories.keys(field, &array)?;
                    let (bytes, close) = chunk(leaf, &categories.names, &keys)?;
                    group.append_column(&bytes, close)?;
                } else {
                    encoder.write(values)?;
                    encoder.close()?.append_to_row_group(&mut group)?;
                }
            }
        }
        group.close()?;
        Ok(())
    }

    fn finish(mut self: Box<Self>, metadata: Metadata) -> Result<Output, Failure> {
        let pairs = metadata.iter().map(|(key, value)| KeyValue::new(key.clone(), value.clone()));
        let mut holder =
            WriterProperties::builder().set_key_value_metadata(Some(pairs.collect())).build();
        if let Some(fields) = self.declared {
            let fields = fields.into_iter().zip(&self.categories).map(|(field, categories)| {
                field.with_dict_is_ordered(categories.as_ref().is_some_and(Categories::are_ordered))
            });
            let schema = Schema::new_with_metadata(fields.collect::<Vec<_>>(), metadata);
            add_encoded_arrow_schema_to_metadata(&schema, &mut holder);
        }
        for pair in holder.key_value_metadata().into_iter().flatten() {
            self.file.append_key_value_metadata(pair.clone());
        }
        Ok(self.file.into_inner()?)
    }
}
