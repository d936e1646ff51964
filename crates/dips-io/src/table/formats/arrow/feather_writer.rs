//! Writing Feather, with the types that the input declares.

use std::sync::Arc;

use arrow_array::{
    Array, ArrayRef, Int32Array, RecordBatch, StringArray, make_array, new_empty_array,
};
use arrow_ipc::CompressionType;
use arrow_ipc::writer::{DictionaryHandling, FileWriter, IpcWriteOptions};
use arrow_schema::{DataType, Field, Metadata, Schema, SchemaRef};

use super::encoder::{Categories, Encoder, Origin, has_categories, in_column};
use super::retype::retype;
use crate::Output;
use crate::error::Failure;

struct Writer {
    file: FileWriter<Output>,
    schema: SchemaRef,
    /// For each column whose dictionary is made here, its values so far. A file cannot replace a
    /// dictionary, but it can add to one.
    categories: Vec<Option<Categories>>,
}

/// `array` with the type of its `field`.
fn encode(
    field: &Field,
    array: &ArrayRef,
    categories: &mut Option<Categories>,
) -> Result<ArrayRef, Failure> {
    let (DataType::Dictionary(key, value), Some(categories)) = (field.data_type(), categories)
    else {
        return retype(array, field.data_type());
    };
    let keys: ArrayRef = Arc::new(Int32Array::from(categories.keys(field, array)?));
    let names: ArrayRef = Arc::new(StringArray::from_iter_values(&categories.names));
    let data = retype(&keys, key)?.to_data().into_builder().data_type(field.data_type().clone());
    Ok(make_array(data.add_child_data(retype(&names, value)?.to_data()).build()?))
}

/// Begins the file form, packed with LZ4.
pub(super) fn begin(
    output: Output,
    given: &Schema,
    origin: &Origin,
) -> Result<Box<dyn Encoder>, Failure> {
    let (mut fields, mut categories) = (Vec::new(), Vec::new());
    let declared = origin.declared(given);
    for (at, given) in given.fields().iter().enumerate() {
        let field = declared.as_ref().map_or(&**given, |declared| &declared[at]);
        let (from, to) = (given.data_type(), field.data_type());
        let is_made = from != to && has_categories(to);
        let fits = is_made || retype(&new_empty_array(from), to).is_ok();
        fields.push(if fits { field } else { given }.clone());
        categories.push(is_made.then(|| origin.categories(at)));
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
        let arrays = columns.map(|((field, array), categories)| {
            encode(field, array, categories).map_err(|error| in_column(field, error))
        });
        let records = RecordBatch::try_new(self.schema.clone(), arrays.collect::<Result<_, _>>()?)?;
        Ok(self.file.write(&records)?)
    }

    fn finish(self: Box<Self>, _: Metadata) -> Result<Output, Failure> {
        Ok(self.file.into_inner()?)
    }
}
