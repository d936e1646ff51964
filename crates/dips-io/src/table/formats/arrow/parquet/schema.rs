//! From Parquet's types to Arrow's, so that nothing of a value is lost on the way.

use std::sync::Arc;

use arrow_ipc::convert::try_schema_from_ipc_buffer;
use arrow_schema::{DataType, Field, FieldRef, Fields, Metadata, Schema, TimeUnit};
use base64::prelude::{BASE64_STANDARD, Engine};
use parquet::arrow::{
    ARROW_SCHEMA_META_KEY, FieldLevels, ProjectionMask, parquet_to_arrow_field_levels,
    parquet_to_arrow_schema,
};
use parquet::basic::{ConvertedType, LogicalType, Repetition, Type as Physical};
use parquet::errors::Result;
use parquet::file::metadata::FileMetaData;
use parquet::schema::types::{SchemaDescriptor, Type, TypePtr};

use crate::table::formats::arrow::column::{EXTENSION, UUID};
use crate::table::formats::arrow::meanings::{of_field, wide_integers};
use crate::table::formats::arrow::nested::INT96;
use crate::table::formats::arrow::store::Types;
use crate::table::meaning::Meaning;

/// What the library is told about the columns.
pub(super) struct Decoding {
    schema: SchemaDescriptor,
    fields: Fields,
}

impl Decoding {
    /// What decodes `columns`, and the leaves that it reads.
    pub(super) fn of(&self, columns: &[usize]) -> Result<(FieldLevels, Vec<usize>)> {
        let mask = ProjectionMask::roots(&self.schema, columns.iter().copied());
        let leaves =
            (0..self.schema.num_columns()).filter(|&leaf| mask.leaf_included(leaf)).collect();
        Ok((parquet_to_arrow_field_levels(&self.schema, mask, Some(&self.fields))?, leaves))
    }
}

pub(super) fn read(file: &FileMetaData) -> Result<(Types, Decoding)> {
    let columns = file.schema().get_fields();
    // The library would drop an interval's months, and refuse a string that is not UTF-8.
    let bare = columns.iter().map(|column| {
        map_leaves(column, &mut |leaf| {
            if is_interval(leaf) || is_string(column) {
                annotated(leaf, None)
            } else {
                Ok(leaf.clone())
            }
        })
    });
    let schema = describe(bare.collect::<Result<_>>()?)?;
    let plain = parquet_to_arrow_schema(&schema, None)?;
    if plain.fields().len() != columns.len() {
        return Err(parquet::errors::ParquetError::General("a column is empty".to_owned()));
    }
    let (mut decoded, mut fields) = (Vec::new(), Vec::new());
    for (field, column) in plain.fields().iter().zip(columns) {
        let field = refine(field, &mut leaves(column).into_iter(), false);
        let with = |data_type| Arc::new((*field).clone().with_data_type(data_type));
        // Views share the bytes of a page or of its dictionary.
        decoded.push(if is_string(column) { with(DataType::BinaryView) } else { field.clone() });
        fields.push(if is_string(column) { with(DataType::Utf8) } else { field });
    }

    let pairs = file.key_value_metadata().into_iter().flatten();
    let mut metadata: Metadata =
        pairs.filter_map(|pair| Some((pair.key.clone(), pair.value.clone()?))).collect();
    let encoded = metadata.remove(ARROW_SCHEMA_META_KEY);
    let encoded = encoded.and_then(|text| BASE64_STANDARD.decode(text).ok()).unwrap_or_default();
    let declared = try_schema_from_ipc_buffer(&encoded).ok();
    metadata.extend(declared.iter().flat_map(|schema| schema.metadata().clone()));
    let wide = wide_integers(&encoded).unwrap_or_default();
    let meaning = |at: usize| match wide.get(at) {
        Some(Some(meaning)) => Some(meaning.clone()),
        _ if is_interval(&columns[at]) => Some(Meaning::Interval),
        _ => of_field(declared.as_ref()?.fields.get(at)?),
    };
    let types = Types {
        meanings: (0..columns.len()).map(meaning).collect(),
        schema: Arc::new(Schema::new_with_metadata(fields, metadata)),
        declared: declared.map(|schema| schema.fields),
        parquet: columns.to_vec(),
    };
    Ok((types, Decoding { schema, fields: decoded.into() }))
}

fn is_interval(column: &Type) -> bool {
    column.get_basic_info().converted_type() == ConvertedType::INTERVAL
}

pub(super) fn is_string(column: &Type) -> bool {
    use ConvertedType::{ENUM, JSON, UTF8};

    let info = column.get_basic_info();
    column.is_primitive()
        && info.repetition() != Repetition::REPEATED
        && matches!(info.converted_type(), UTF8 | ENUM | JSON)
}

/// Says in `field` what the library leaves unsaid about its `leaves`.
fn refine(field: &Field, leaves: &mut dyn Iterator<Item = &TypePtr>, is_inside: bool) -> FieldRef {
    let (mut inner, mut metadata) =
        (|field: &FieldRef| refine(field, leaves, true), field.metadata().clone());
    let data_type = match field.data_type() {
        DataType::List(item) => DataType::List(inner(item)),
        DataType::Map(entries, is_sorted) => DataType::Map(inner(entries), *is_sorted),
        DataType::Struct(fields) => DataType::Struct(fields.iter().map(inner).collect()),
        plain => {
            match leaves.next().map(|leaf| (leaf.get_physical_type(), leaf.get_basic_info())) {
                // Nanoseconds would reach only from 1677 to 2262.
                Some((Physical::INT96, _)) if *plain != DataType::Null => {
                    metadata.extend(is_inside.then_some((INT96, "")));
                    DataType::Timestamp(TimeUnit::Microsecond, None)
                }
                Some((_, info)) if info.converted_type() == ConvertedType::ENUM => DataType::Utf8,
                Some((_, info)) if info.logical_type_ref() == Some(&LogicalType::Uuid) => {
                    metadata.insert(EXTENSION, UUID);
                    plain.clone()
                }
                _ => plain.clone(),
            }
        }
    };
    Arc::new(field.clone().with_data_type(data_type).with_metadata(metadata))
}

pub(super) fn describe(columns: Vec<TypePtr>) -> Result<SchemaDescriptor> {
    let root = Type::group_type_builder("schema").with_fields(columns).build()?;
    Ok(SchemaDescriptor::new(Arc::new(root)))
}

pub(super) fn leaves(column: &TypePtr) -> Vec<&TypePtr> {
    match column.is_primitive() {
        true => vec![column],
        false => column.get_fields().iter().flat_map(leaves).collect(),
    }
}

/// The same groups around other leaves.
pub(super) fn map_leaves(
    column: &TypePtr,
    change: &mut dyn FnMut(&TypePtr) -> Result<TypePtr>,
) -> Result<TypePtr> {
    let Type::GroupType { basic_info, fields } = &**column else { return change(column) };
    let fields = fields.iter().map(|field| map_leaves(field, change)).collect::<Result<_>>()?;
    Ok(Arc::new(Type::GroupType { basic_info: basic_info.clone(), fields }))
}

/// `leaf` with another meaning, or with none.
pub(super) fn annotated(
    leaf: &Type,
    meaning: Option<(Option<LogicalType>, ConvertedType)>,
) -> Result<TypePtr> {
    let (info, (logical, converted)) =
        (leaf.get_basic_info(), meaning.unwrap_or((None, ConvertedType::NONE)));
    let builder = Type::primitive_type_builder(leaf.name(), leaf.get_physical_type())
        .with_repetition(info.repetition())
        .with_id(info.has_id().then(|| info.id()))
        .with_length(width(leaf));
    builder.with_logical_type(logical).with_converted_type(converted).build().map(Arc::new)
}

/// The bytes of a value of fixed length, and else -1.
pub(super) fn width(leaf: &Type) -> i32 {
    match *leaf {
        Type::PrimitiveType {
            physical_type: Physical::FIXED_LEN_BYTE_ARRAY, type_length, ..
        } => type_length,
        _ => -1,
    }
}
