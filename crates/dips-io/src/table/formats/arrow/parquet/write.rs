//! Writing Parquet, with the logical types and the Arrow schema of the input.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Date32Type, Date64Type, Time32MillisecondType, Time32SecondType, TimestampMillisecondType,
    TimestampSecondType,
};
use arrow_array::{ArrayRef, ArrowNativeTypeOp, RecordBatch};
use arrow_schema::{ArrowError, DataType, Field, Metadata, Schema, SchemaRef, TimeUnit};
use parquet::arrow::arrow_writer::{
    ArrowRowGroupWriterFactory, ArrowWriterOptions, compute_leaves,
};
use parquet::arrow::{ArrowSchemaConverter, ArrowWriter, add_encoded_arrow_schema_to_metadata};
use parquet::basic::{Compression, ConvertedType, LogicalType};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::TypePtr;

use super::categories::Categories;
use super::schema::{annotated, describe, is_string, leaves, map_leaves, width};
use crate::Output;
use crate::error::Failure;
use crate::table::formats::arrow::column::{Column, EXTENSION, UUID};
use crate::table::formats::arrow::write::{Encoder, Origin};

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
    given: SchemaRef,
    origin: &Origin,
) -> Result<Box<dyn Encoder>, Failure> {
    let types = origin.store.as_deref().map(|store| store.types());
    let is_kept = |at: usize| origin.is_kept.get(at) == Some(&true);
    let empty = RecordBatch::new_empty(given.clone());
    let fields = given.fields().iter().zip(empty.columns()).map(|(field, array)| {
        Ok((**field).clone().with_data_type(storable(array)?.data_type().clone()))
    });
    let schema = Arc::new(Schema::new(fields.collect::<Result<Vec<_>, ArrowError>>()?));
    let plain = ArrowSchemaConverter::new().convert(&schema)?;
    let columns = plain.root_schema().get_fields().iter().enumerate().map(|(at, column)| {
        let original = types.and_then(|types| types.parquet.get(at)).filter(|_| is_kept(at));
        with_meaning(column, schema.field(at), original)
    });
    let columns = describe(columns.collect::<Result<_, _>>()?)?;

    let declared = origin.declared(&given);
    let categories = columns.root_schema().get_fields().iter().enumerate().map(|(at, column)| {
        let is_ordered = declared.as_ref()?[at].dict_is_ordered()? && is_string(column);
        let store = origin.store.clone().filter(|_| is_ordered)?;
        Some(Categories::new(&store.categories(at).unwrap_or_default()))
    });
    let categories = categories.collect();
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY);
    let options = ArrowWriterOptions::new()
        .with_properties(properties.build())
        .with_parquet_schema(columns)
        .with_skip_arrow_metadata(true);
    let file = ArrowWriter::try_new_with_options(output, schema.clone(), options)?;
    let (file, encoders) = file.into_serialized_writer()?;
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
fn storable(array: &ArrayRef) -> Result<ArrayRef, ArrowError> {
    Ok(match array.data_type() {
        DataType::Timestamp(TimeUnit::Second, zone) => {
            let seconds = array.as_primitive::<TimestampSecondType>();
            let moments =
                seconds.try_unary::<_, TimestampMillisecondType, _>(|s| s.mul_checked(1000));
            Arc::new(moments?.with_timezone_opt(zone.clone()))
        }
        DataType::Time32(TimeUnit::Second) => {
            let seconds = array.as_primitive::<Time32SecondType>();
            Arc::new(seconds.try_unary::<_, Time32MillisecondType, _>(|s| s.mul_checked(1000))?)
        }
        DataType::Date64 => {
            let dates = array.as_primitive::<Date64Type>();
            Arc::new(dates.unary::<_, Date32Type>(|date| date.div_euclid(86_400_000) as i32))
        }
        _ => array.clone(),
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
            for (values, (mut encoder, leaf)) in
                compute_leaves(field, &storable(array)?)?.iter().zip(&mut encoders)
            {
                if let Some(categories) = categories {
                    let column = Column::new(field, array.clone())?;
                    let (bytes, close) = categories.chunk(leaf, &column, array.len())?;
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
