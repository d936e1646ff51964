//! Writing Feather, with the types that the input declares.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, Int64Array, RecordBatch, StringArray, make_array};
use arrow_cast::{CastOptions, can_cast_types, cast_with_options};
use arrow_ipc::CompressionType;
use arrow_ipc::writer::{DictionaryHandling, FileWriter, IpcWriteOptions};
use arrow_schema::{DataType, Field, Metadata, Schema, SchemaRef};
use hashbrown::HashMap;

use super::column::Column;
use super::write::{Encoder, Origin, has_categories};
use crate::Output;
use crate::error::Failure;

struct Writer {
    file: FileWriter<Output>,
    schema: SchemaRef,
    /// For each column whose dictionary is made here, its values so far.
    categories: Vec<Option<Categories>>,
}

/// A file cannot replace a dictionary, but it can add to one.
#[derive(Default)]
struct Categories {
    values: Vec<String>,
    keys: HashMap<String, i64>,
}

impl Categories {
    fn key(&mut self, value: &str) -> i64 {
        *self.keys.entry_ref(value).or_insert_with(|| {
            self.values.push(value.to_owned());
            self.values.len() as i64 - 1
        })
    }

    fn encode(&mut self, field: &Field, texts: &ArrayRef) -> Result<ArrayRef, Failure> {
        let DataType::Dictionary(key, value) = field.data_type() else { return Ok(texts.clone()) };
        let column = Column::new(field, texts.clone())?;
        let keys =
            (0..texts.len()).map(|row| (!column.is_null(row)).then(|| self.key(&column.text(row))));
        let keys = cast(&keys.collect::<Int64Array>(), key)?;
        let values = cast(&StringArray::from_iter_values(&self.values), value)?;
        let data = keys.to_data().into_builder().data_type(field.data_type().clone());
        Ok(make_array(data.child_data(vec![values.to_data()]).build()?))
    }
}

/// A value that does not fit is an error, and not a null.
fn cast(array: &dyn Array, to: &DataType) -> Result<ArrayRef, Failure> {
    Ok(cast_with_options(array, to, &CastOptions { safe: false, ..CastOptions::default() })?)
}

fn has_dictionary(data_type: &DataType) -> bool {
    use DataType::*;

    match data_type {
        List(item) | LargeList(item) | FixedSizeList(item, _) | Map(item, _) => {
            has_dictionary(item.data_type())
        }
        Struct(fields) => fields.iter().any(|field| has_dictionary(field.data_type())),
        other => matches!(other, Dictionary(..)),
    }
}

/// Begins the file form, packed with LZ4.
pub(crate) fn begin(
    output: Output,
    given: SchemaRef,
    origin: &Origin,
) -> Result<Box<dyn Encoder>, Failure> {
    let (mut fields, mut categories) = (Vec::new(), Vec::new());
    let declared = origin.declared(&given);
    for (at, given) in given.fields().iter().enumerate() {
        let field = declared.as_ref().map_or(&**given, |declared| &declared[at]);
        let (from, to) = (given.data_type(), field.data_type());
        let is_made = from != to && has_categories(to);
        let fits = from == to || is_made || (!has_dictionary(to) && can_cast_types(from, to));
        fields.push(if fits { field } else { given }.clone());
        categories.push(is_made.then(|| {
            let mut categories = Categories::default();
            let known = origin.store.clone().and_then(|store| store.categories(at));
            known.iter().flatten().for_each(|value| _ = categories.key(value));
            categories
        }));
    }
    let schema = Arc::new(Schema::new_with_metadata(fields, given.metadata().clone()));
    let options = IpcWriteOptions::default().with_dictionary_handling(DictionaryHandling::Delta);
    let options = options.try_with_compression(Some(CompressionType::LZ4_FRAME))?;
    let file = FileWriter::try_new_with_options(output, &schema, options)?;
    Ok(Box::new(Writer { file, schema, categories }))
}

impl Encoder for Writer {
    fn write(&mut self, records: &RecordBatch) -> Result<(), Failure> {
        let columns = self.schema.fields().iter().zip(records.columns()).zip(&mut self.categories);
        let arrays = columns.map(|((field, array), categories)| match categories {
            Some(categories) => categories.encode(field, array),
            None => cast(array, field.data_type()),
        });
        let records = RecordBatch::try_new(self.schema.clone(), arrays.collect::<Result<_, _>>()?)?;
        Ok(self.file.write(&records)?)
    }

    fn finish(self: Box<Self>, _: Metadata) -> Result<Output, Failure> {
        Ok(self.file.into_inner()?)
    }
}
