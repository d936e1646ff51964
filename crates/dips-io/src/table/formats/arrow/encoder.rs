//! What the writers of Parquet and Feather share, and what they are told of the input.

use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, Field, FieldRef, Metadata, Schema};
use hashbrown::HashMap;

use super::column::Column;
use super::store::{Store, Types};
use crate::Output;
use crate::error::Failure;

/// Writes batches in one format.
pub(crate) trait Encoder: Send {
    fn write(&mut self, records: &RecordBatch) -> Result<(), Failure>;

    /// Ends the file. `metadata` may say more than the schema's did.
    fn finish(self: Box<Self>, metadata: Metadata) -> Result<Output, Failure>;
}

/// The input, if it has types, and which columns keep them.
pub(crate) struct Origin {
    pub(super) store: Option<Arc<dyn Store>>,
    /// Those columns, in ascending order.
    pub(super) kept: Vec<usize>,
    pub(super) has_parts: bool,
}

impl Origin {
    pub(super) fn types(&self) -> Option<&Types> {
        self.store.as_deref().map(Store::types)
    }

    pub(super) fn is_kept(&self, column: usize) -> bool {
        self.kept.binary_search(&column).is_ok()
    }

    /// The types that Arrow's readers are to make of the `given` ones, if the input said so.
    pub(super) fn declared(&self, given: &Schema) -> Option<Vec<Field>> {
        let declared = self.types()?.declared.as_ref()?;
        let field = |(at, given): (usize, &FieldRef)| {
            let is_own = |field: &&FieldRef| self.is_kept(at) && field.name() == given.name();
            let field = (**declared.get(at).filter(is_own).unwrap_or(given)).clone();
            let field = field.with_nullable(given.is_nullable());
            match field.data_type() {
                // Several parts have more categories than the first.
                DataType::Dictionary(_, values) if self.has_parts && values.is_string() => {
                    let wide = DataType::Dictionary(Box::new(DataType::Int32), values.clone());
                    field.with_data_type(wide)
                }
                _ => field,
            }
        };
        Some(given.fields().iter().enumerate().map(field).collect())
    }

    /// A dictionary that starts with the input's categories for a `column`.
    pub(super) fn categories(&self, column: usize) -> Categories {
        let mut categories = Categories::default();
        let known = self.store.clone().and_then(|store| store.categories(column));
        for name in known.unwrap_or_default() {
            categories.key(&name);
        }
        Categories { known: categories.names.len(), ..categories }
    }
}

/// The error for a value that the type of its column cannot hold.
pub(super) fn in_column(field: &Field, error: Failure) -> Failure {
    format!("column {:?}: {error}: write CSV or JSON Lines", field.name()).into()
}

/// Whether a type is a dictionary of strings.
pub(super) fn has_categories(data_type: &DataType) -> bool {
    matches!(data_type, DataType::Dictionary(_, values) if values.is_string())
}

/// A dictionary of strings, which only grows.
#[derive(Default)]
pub(super) struct Categories {
    pub(super) names: Vec<String>,
    keys: HashMap<String, i32>,
    known: usize,
}

impl Categories {
    /// A value that was not among the input's categories has no place in their order.
    pub(super) fn are_ordered(&self) -> bool {
        self.names.len() == self.known
    }

    fn key(&mut self, name: &str) -> i32 {
        *self.keys.entry_ref(name).or_insert_with(|| {
            self.names.push(name.to_owned());
            self.names.len() as i32 - 1
        })
    }

    /// The key of each of the `texts` that is not null.
    pub(super) fn keys(
        &mut self,
        field: &Field,
        texts: &ArrayRef,
    ) -> Result<Vec<Option<i32>>, Failure> {
        let column = Column::new(field, texts.clone())?;
        let key = |row| (!column.is_null(row)).then(|| self.key(&column.text(row)));
        Ok((0..texts.len()).map(key).collect())
    }
}
