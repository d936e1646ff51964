//! What the reader of any format is told, and what it gives.

use std::any::Any;
use std::sync::Arc;

use super::batch::{Batch, Fault};
use super::meaning::Meaning;
use crate::text::number::Clues;
use crate::text::{Chunks, first_guess};
use crate::{Decimal, Encoding, Error, Notice, setting};

/// What the user says about the file. The rest is found out.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The separator of a delimited file.
    pub separator: Option<u8>,
    /// The lines above the header.
    pub skip: Option<u64>,
    /// Whether there is a header.
    pub header: Option<bool>,
    /// Where to stop: the number of rows after the header.
    pub rows: Option<u64>,
    /// A workbook's sheet.
    pub sheet: Option<String>,
    /// The encoding.
    pub encoding: Option<Encoding>,
    /// The decimal mark.
    pub decimal: Option<Decimal>,
}

/// A table's columns, as a writer needs them.
#[derive(Clone, Default)]
pub struct Schema {
    /// The file that all this is known from.
    pub(super) file: String,
    pub(super) names: Vec<String>,
    /// The separator, if the table is delimited text.
    pub(super) separator: Option<u8>,
    pub(super) is_json: bool,
    /// Whether each column's numbers are as programs write them, with no point between thousands.
    pub(super) ungrouped: Vec<bool>,
    /// What each column stands for, if its cells do not show that. It may be empty.
    pub(super) meanings: Vec<Option<Meaning>>,
    /// The file, which knows the columns' types, if it is stored by columns.
    pub(super) store: Option<Arc<dyn Columnar>>,
    /// Whether other files follow that one.
    pub(super) has_parts: bool,
    pub(super) design: Option<String>,
}

impl Schema {
    /// The names of the columns.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The note of a sample's design, in a format that has room for one.
    pub fn design(&self) -> Option<&str> {
        self.design.as_deref()
    }

    pub(crate) fn meaning(&self, column: usize) -> Option<&Meaning> {
        self.meanings.get(column)?.as_ref()
    }

    /// The error for a number in `column` that could be read two ways.
    pub(crate) fn ambiguity(&self, column: usize, clues: &Clues) -> Option<Error> {
        let may_group = self.ungrouped.get(column) != Some(&true) && clues.may_group_thousands();
        clues.ambiguity(self.separator == Some(b';') || may_group)
    }
}

/// A file that is stored by columns, of which any can be read without the others.
pub(crate) trait Columnar: Any + Send + Sync {
    /// Reads some `columns`, of all rows or only of `rows`. Both lists ascend.
    fn read_columns(&self, columns: Vec<usize>, rows: Option<Vec<u64>>) -> Pieces;
}

/// Turns into a batch, on any thread.
pub(crate) type Piece = Box<dyn FnOnce() -> Batch + Send>;
/// The pieces of a file, in order. After a batch that ends in an error, no more are asked for.
pub(crate) type Pieces = Box<dyn Iterator<Item = Piece> + Send>;

/// A piece for each chunk of a text, which `parse` turns into a batch.
pub(super) fn pieces_of(
    chunks: Chunks,
    parse: impl Fn(Vec<u8>) -> Batch + Clone + Send + 'static,
) -> Pieces {
    Box::new(chunks.map(move |(bytes, failure)| -> Piece {
        let parse = parse.clone();
        Box::new(move || {
            let (guessed, batch) = (first_guess(&bytes), parse(bytes));
            let failure = failure.map(|error| Fault::new(batch.grid.line_count, error));
            Batch { guessed, fault: batch.fault.or(failure), ..batch }
        })
    }))
}

/// An opened file.
pub(crate) struct Source {
    pub(super) schema: Schema,
    pub(super) pieces: Pieces,
    /// The lines before the first piece.
    pub(super) lines: u64,
    /// What a line is called in this format.
    pub(super) line_word: &'static str,
    pub(super) notices: Vec<Notice>,
}

/// What adds the notice of a workbook's other sheets to an error, if it is among the `notices`.
pub(super) fn other_sheets(notices: Vec<Notice>) -> impl FnOnce(Error) -> Error {
    let names_sheet =
        |told: &Notice| told.remedy.iter().any(|it| it.settings == [setting("sheet")]);
    move |error| match notices.iter().any(names_sheet) {
        true => error.remedy("this is the first sheet, and {} names another", [setting("sheet")]),
        false => error,
    }
}
