//! Reading graphs.
//!
//! An edge table is `text` or `tabular`. Either finds its `header` and its `layout` from the first
//! rows, and gathers all of them in `rows`. The other `formats` have readers of their own. Each
//! gives an [`EdgeList`]. An edge table may also have a `time` column.

mod attributes;
mod counts;
mod declared;
pub mod direction;
mod ends;
mod formats;
mod header;
mod layout;
mod lines;
mod names;
mod rows;
mod rule;
mod tabular;
mod text;
pub mod time;

pub use formats::Format;
use lines::{Lines, is_comment};
pub use names::Names;
pub use rule::Rule;
pub use time::Length;
use time::Times;

use crate::table::{Binary, is_json};
use crate::text::{decode, trim};
use crate::{Decimal, Encoding, Error, Input, Notice, Place, Result, escapes, set, setting};

/// The layout is worked out from this many rows.
const HEAD_ROWS: usize = 200;
/// A file may declare this many nodes that are in none of its rows.
const MAX_ISOLATED: u64 = 10_000_000;

/// Where the values of the arcs come from.
#[derive(Clone, Debug, Default)]
pub enum Values {
    /// From the column that the file declares or names as weights, if there is one.
    #[default]
    Declared,
    /// From nowhere.
    Ignored,
    /// From this column.
    Weights(String),
    /// From this column, and they are at most 1; or, if there is none, from the [`Rule`] of this name.
    Probabilities(String),
}

impl Values {
    /// The column that the user asks for.
    fn column(&self) -> Option<&String> {
        match self {
            Self::Weights(column) | Self::Probabilities(column) => Some(column),
            Self::Declared | Self::Ignored => None,
        }
    }
}

/// What the user says about the file. The rest is found out.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The format.
    pub format: Option<Format>,
    /// The column of the nodes that arcs leave.
    pub source: Option<String>,
    /// The column of the nodes that arcs enter.
    pub target: Option<String>,
    /// The column of the times, if the file is a log.
    pub time: Option<String>,
    /// Whether each row is one arc, whatever the file says.
    pub directed: bool,
    /// Where the values of the arcs come from.
    pub values: Values,
    /// Whether each row is an arc both ways, whatever the file says.
    pub undirected: bool,
    /// Whether the first line is a header, of names or of counts.
    pub header: Option<bool>,
    /// The encoding.
    pub encoding: Option<Encoding>,
    /// The decimal mark.
    pub decimal: Option<Decimal>,
}

/// The rows of a file, as they stand: with loops and repeats.
#[derive(Default)]
pub struct EdgeList {
    /// The names of the nodes `0..names.id_bound()`.
    pub names: Names,
    /// Each row's source.
    pub sources: Vec<u32>,
    /// Each row's target.
    pub targets: Vec<u32>,
    /// Each row's weight or probability, if there are any.
    pub values: Option<Vec<f64>>,
    /// Whether the file says that the values are probabilities.
    pub are_probabilities: bool,
    /// What gives the probabilities in place of a column.
    pub rule: Option<Rule>,
    /// Whether the file says that its rows go both ways.
    pub is_undirected: bool,
    /// Whether each row goes both ways, if some do and some do not. Else it is empty.
    pub both_ways: Vec<bool>,
    /// What the user should know about how the file was read.
    pub notices: Vec<Notice>,
}

/// Reads a whole file.
pub fn read(input: Input, options: &Options) -> Result<EdgeList> {
    Ok(read_with_times(input, options)?.0)
}

/// Also returns each row's time, if the options name their column.
pub fn read_with_times(mut input: Input, options: &Options) -> Result<(EdgeList, Times)> {
    let has_ends = options.source.is_some() || options.target.is_some();
    let given = options.format.or(has_ends.then_some(Format::Edges));
    let is_other = given.is_some_and(|format| format != Format::Edges);
    if is_other && has_ends {
        let settings = [setting("source"), setting("target"), set("graph_format", "edges")];
        return Err(Error::at(input.name(), "").remedy("{} and {} need {}", settings));
    }
    match Binary::of(&mut input)? {
        Some(_) if is_other => {
            let message = "Parquet and workbooks are read only as edge tables: save it as CSV";
            return Err(Error::at(input.name(), message));
        }
        Some(binary) => return tabular::read(input, Some(binary), options),
        None => {}
    }
    let mut input = input.into_text(options.encoding)?;
    let head = input.peek(formats::HEAD_BYTES)?;
    let format = given.map_or_else(|| formats::detect(input.name(), &head), Ok);
    match format.map_err(|message| Error::at(input.name(), message))? {
        Format::Edges if is_json(&head) => tabular::read(input, None, options),
        Format::Edges if escapes::are_used(&head) == Some(true) => {
            text::read(input.with_doubled_quotes(), options)
        }
        Format::Edges => text::read(input, options),
        _ if options.time.is_some() => {
            let advice =
                "{} needs an edge table, and this is another format; if it is a table, give {}";
            Err(Error::at(input.name(), "")
                .remedy(advice, [setting("time"), set("graph_format", "edges")]))
        }
        format => Ok((formats::read(format, input, options)?, Times::default())),
    }
}

/// Reads a name from each line that is neither blank nor a comment, with its place.
pub fn read_names(input: Input) -> Result<Vec<(String, Place)>> {
    let (mut lines, mut names) = (Lines::new(input.into_text(None)?), Vec::new());
    while let Some((text, line)) = lines.next()? {
        let name = decode(trim(text)).into_owned();
        if !name.is_empty() && !is_comment(name.as_bytes()) {
            names.push((name, lines.place(line)));
        }
    }
    Ok(names)
}
