//! A table before its pass.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::files::{Files, Member};
use super::formats::{self, may_be_row};
use super::joined::{self, Step, Steps};
use super::source::{Options, Piece, Schema, Source, other_sheets};
use crate::text::columns;
use crate::text::number::is_number;
use crate::{Error, Input, Result};

/// A table whose header has been read.
pub struct Table {
    /// The first file.
    source: Source,
    pub(super) schema: Schema,
    /// All files, if they are known by their paths.
    members: Vec<Arc<Member>>,
    pub(super) options: Options,
    wanted: String,
    progress: (Option<u64>, Arc<AtomicU64>),
    pub(super) fractions: Option<usize>,
    pub(super) needed: Option<Vec<usize>>,
}

impl Table {
    /// Opens a table in whichever format the content is. The column that is `wanted` helps to find
    /// the header below a title.
    pub fn open(input: Input, options: &Options, wanted: &str) -> Result<Self> {
        let progress = input.progress();
        let source = formats::open(input, options, wanted)?;
        Ok(Self {
            schema: source.schema.clone(),
            source,
            members: Vec::new(),
            options: options.clone(),
            wanted: wanted.to_owned(),
            progress,
            fractions: None,
            needed: None,
        })
    }

    /// Opens the first of `files`. The scan goes on through the others, which must have the same
    /// columns.
    pub fn open_files(files: &Files, options: &Options, wanted: &str) -> Result<Self> {
        let members = files.members.clone();
        let mut table = Self::open(members[0].open()?, options, wanted)?;
        table.schema.names = joined::names(&table.schema, &members[0].keys);
        if members.len() > 1 {
            let size = members.iter().map(|member| member.size()).sum();
            (table.schema.has_parts, table.progress) = (true, (size, Arc::default()));
        }
        Ok(Self { members, ..table })
    }

    /// The size of the files as they are stored, if it is known, and a live count of the bytes read.
    pub fn progress(&self) -> (Option<u64>, Arc<AtomicU64>) {
        self.progress.clone()
    }

    /// Says that the scan looks only at its numbers and at the text of `columns`, and that it takes
    /// [handles](super::Part::handle) in place of rows. Parquet and Feather then read no other column.
    pub fn with_only(self, columns: impl IntoIterator<Item = usize>) -> Self {
        Self { needed: Some(columns.into_iter().collect()), ..self }
    }

    /// Says that the numbers in `column` are at most 1. They have no thousands, so the column shows
    /// its own decimal mark, whatever that of the others is.
    pub fn with_fractions(self, column: usize) -> Self {
        Self { fractions: Some(column), ..self }
    }

    /// The position of a column, by its name or number.
    pub fn column(&self, wanted: &str) -> Result<usize> {
        columns::find("column", &self.schema.names, wanted)
            .map_err(|error| self.other_sheets()(error.in_file(&self.schema.file)))
    }

    /// The texts of some of the first rows, which are still to be scanned afterwards.
    pub(crate) fn first_rows(&mut self, most: usize) -> Vec<Vec<String>> {
        let Some(batch) = self.source.pieces.next().map(|piece| piece()) else { return Vec::new() };
        let texts = |row| batch.row(row).iter().map(|cell| cell.text().trim().to_owned()).collect();
        let rows = (0..batch.len().min(most)).map(texts).collect();
        let rest = std::mem::replace(&mut self.source.pieces, Box::new(std::iter::empty()));
        self.source.pieces = Box::new(std::iter::once(Box::new(|| batch) as Piece).chain(rest));
        rows
    }

    /// Refuses a header that holds a number, and so may be a row, unless the user has settled that.
    pub fn check_header(&self) -> Result<()> {
        let is_known =
            self.options.header.is_some() || self.schema.is_json || self.schema.store.is_some();
        let number = self.schema.names.iter().find(|name| !is_known && is_number(name.as_bytes()));
        number.map_or(Ok(()), |number| {
            Err(may_be_row(format!("a column starts with the number {number}"))
                .in_file(&self.schema.file))
        })
    }

    /// What adds to an error that there are other sheets, if there are and none was named.
    pub(crate) fn other_sheets(&self) -> impl FnOnce(Error) -> Error + use<> {
        other_sheets(self.source.notices.clone())
    }

    /// What a line is called in this format.
    pub(crate) fn line_word(&self) -> &'static str {
        self.source.line_word
    }

    /// Its columns.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// The steps of all files. Each is opened when the one before it is at its end.
    pub(super) fn into_steps(self) -> Steps {
        let Self { source, schema, members, options, wanted, needed, progress, .. } = self;
        let mut members = members.into_iter();
        let first = members.next();
        let mut read = first.as_ref().and_then(|member| member.size()).unwrap_or(0);
        let others = members.map(move |member| {
            progress.1.store(read, Ordering::Relaxed);
            read += member.size().unwrap_or(0);
            Ok((formats::open(member.open()?, &options, &wanted)?, Some(member)))
        });
        Box::new(std::iter::once(Ok((source, first))).chain(others).flat_map(move |file| {
            file.and_then(|(own, member)| joined::steps(own, member, &schema, needed.as_deref()))
                .unwrap_or_else(|error| Box::new(std::iter::once(Step::File(Box::new(Err(error))))))
        }))
    }
}
