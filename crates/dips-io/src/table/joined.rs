//! The pieces of a table's files, one file after the other, with the columns of the first.

use std::sync::Arc;

use super::batch::Origin;
use super::files::{Key, Member};
use super::formats;
use super::meaning::Meaning;
use super::source::{Options, Piece, Pieces, Schema, Source};
use crate::source::quote;
use crate::text::number::Clues;
use crate::{Error, Notice, Place, Result, bail};

/// What a pass meets next.
pub(super) enum Step {
    /// A file begins, or cannot be read.
    File(Box<Result<Opened>>),
    Rows(Piece),
}

pub(super) type Steps = Box<dyn Iterator<Item = Step> + Send>;

/// A file whose rows are in the table.
pub(super) struct Opened {
    pub(super) line_word: &'static str,
    pub(super) notices: Vec<Notice>,
    /// Without its store, which keeps the file open, if the file can be opened again.
    schema: Schema,
    /// The lines before its first piece.
    pub(super) top_lines: u64,
    /// The table's rows and lines before this file, once the pass has reached it.
    pub(super) rows_before: u64,
    pub(super) lines_before: u64,
    member: Option<Arc<Member>>,
    layout: Arc<[Origin]>,
}

/// The names of a file's own columns, and then those that only its folders give.
pub(super) fn names(own: &Schema, keys: &[Key]) -> Vec<String> {
    let keys = keys.iter().map(|key| &key.0).filter(|key| !own.names.contains(key));
    own.names.iter().chain(keys).cloned().collect()
}

/// Where a file with its `own` columns and these `keys` has each column of the `table`.
fn layout(own: &Schema, keys: &[Key], table: &Schema) -> Result<Vec<Origin>> {
    let (found, wanted, first) = (names(own, keys), &table.names, &table.file);
    let origin = |at: usize| {
        let key = keys.iter().find(|key| at >= own.names.len() && key.0 == found[at]);
        key.map_or(Origin::Column(at), |key| Origin::Folder(key.1.clone()))
    };
    if found == *wanted {
        return Ok((0..found.len()).map(origin).collect());
    }
    let places: hashbrown::HashMap<_, _> = found.iter().zip(0..).collect();
    let known: hashbrown::HashSet<_> = wanted.iter().collect();
    let mismatch = if let Some(name) = wanted.iter().find(|name| !places.contains_key(name)) {
        format!("it lacks the column {}, which {first} has", quote(name.as_bytes()))
    } else if let Some(name) = found.iter().find(|name| !known.contains(name)) {
        format!("it has a column {}, which {first} lacks", quote(name.as_bytes()))
    } else if places.len() < found.len().max(wanted.len()) {
        format!("its columns cannot be matched with those of {first}, as two have one name")
    } else {
        return Ok(wanted.iter().map(|name| origin(places[name])).collect());
    };
    bail!("{mismatch}; the files of one table need the same columns")
}

/// Refuses a column whose numbers count something else than in the first file of the `table`.
fn check_meanings(own: &Schema, layout: &[Origin], table: &Schema) -> Result<()> {
    for (column, origin) in layout.iter().enumerate() {
        let &Origin::Column(at) = origin else { continue };
        let meanings = [own.meaning(at), table.meaning(column)];
        if meanings[0] != meanings[1] {
            let [ours, theirs] =
                meanings.map(|it| it.map_or("other values".into(), Meaning::to_string));
            let (name, first) = (quote(own.names[at].as_bytes()), &table.file);
            bail!("its column {name} holds {ours}, but {theirs} in {first}: convert one of them");
        }
    }
    Ok(())
}

impl Opened {
    pub(super) fn name(&self) -> &str {
        &self.schema.file
    }

    /// The place of one of the table's lines, by this file's own count.
    pub(super) fn place(&self, line: u64, column: Option<&str>) -> Place {
        let line = Some((self.line_word, line - self.lines_before));
        Place { file: self.name().to_owned(), line, column: column.map(str::to_owned) }
    }

    /// The error for a number in the table's `column` that could be read two ways.
    pub(super) fn ambiguity(&self, column: usize, clues: &Clues) -> Option<Error> {
        match self.layout[column] {
            Origin::Column(own) => self.schema.ambiguity(own, clues),
            Origin::Folder(_) => clues.ambiguity(false),
        }
    }

    /// The file's own columns among the table's `columns`, in its order.
    fn own(&self, columns: &[usize]) -> Vec<usize> {
        let own = columns.iter().filter_map(|&column| match self.layout[column] {
            Origin::Column(own) => Some(own),
            Origin::Folder(_) => None,
        });
        let mut own: Vec<_> = own.collect();
        own.sort_unstable();
        own.dedup();
        // It takes a column to count the rows.
        if own.is_empty() { vec![0] } else { own }
    }

    fn arranged(&self, pieces: Pieces) -> Pieces {
        if self.layout.iter().enumerate().all(|(at, origin)| *origin == Origin::Column(at)) {
            return pieces;
        }
        let layout = self.layout.clone();
        Box::new(pieces.map(move |piece| {
            let layout = layout.clone();
            Box::new(move || piece().arranged(&layout)) as Piece
        }))
    }

    /// Reads some of the table's `columns` again, for `rows` of this file, which is stored by
    /// columns.
    pub(super) fn read(&self, columns: &[usize], rows: Vec<u64>) -> Result<Pieces> {
        let store = match (&self.schema.store, &self.member) {
            (None, Some(member)) => {
                formats::open(member.open()?, &Options::default(), "")?.schema.store
            }
            (store, member) => {
                member.as_deref().map(Member::check_unchanged).transpose()?;
                store.clone()
            }
        };
        let store =
            store.ok_or_else(|| Error::at(self.name(), "the file changed while it was read"))?;
        Ok(self.arranged(store.read_columns(self.own(columns), Some(rows))))
    }
}

/// The steps of one file.
pub(super) fn steps(
    Source { schema, pieces, lines, line_word, notices }: Source,
    member: Option<Arc<Member>>,
    table: &Schema,
    needed: Option<&[usize]>,
) -> Result<Steps> {
    let in_file = |error| Error::at(&schema.file, error);
    let keys = member.as_ref().map_or(&[][..], |member| &member.keys);
    let layout = layout(&schema, keys, table).map_err(in_file)?;
    check_meanings(&schema, &layout, table).map_err(in_file)?;
    let store = schema.store.clone();
    let is_held = !table.has_parts || member.as_ref().and_then(|member| member.size()).is_none();
    let opened = Opened {
        line_word,
        notices,
        schema: Schema { store: store.clone().filter(|_| is_held), ..schema },
        top_lines: lines,
        rows_before: 0,
        lines_before: 0,
        member,
        layout: layout.into(),
    };
    let pieces = opened.arranged(match store.zip(needed) {
        Some((store, needed)) => store.read_columns(opened.own(needed), None),
        None => pieces,
    });
    Ok(Box::new(std::iter::once(Step::File(Box::new(Ok(opened)))).chain(pieces.map(Step::Rows))))
}
