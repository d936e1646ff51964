//! Reading graphs.
//!
//! `edges` reads tables with a row for each arc, and `formats` reads the other formats. Each fills
//! an [`EdgeList`], or hands it on [in blocks](read_in_blocks). An edge table may also have a `time`
//! column.

mod edges;
mod formats;
mod list;
mod names;
mod node_lists;
mod options;
pub mod time;
mod values;

use list::Sink;
pub use list::{Edge, EdgeList};
pub use names::Names;
pub use node_lists::{read_names, read_numbers};
pub use options::{Format, Options};
pub use time::Length;
pub use values::{Rule, Values};

use crate::table::{Binary, is_json};
use crate::{Error, Input, Result, set, setting};

/// Reads a whole file. A first line that might have been one of counts becomes its last row.
pub fn read(input: Input, options: &Options) -> Result<EdgeList> {
    let file = input.name().to_owned();
    read_any(input, options, None).map_err(|error| error.in_file(file))
}

/// Reads a file without keeping its rows. The `sink` gets a list with the next block of them and the
/// names so far. The result has no rows, but has all names and notices.
///
/// An edge table comes in many blocks, and any other format in one. An error may follow any block.
/// A first line that might have been one of counts [comes last](EdgeList::leads). NetworkX's
/// dictionaries give a weight of 1 where they have none; if none had one, the result has no
/// [values](EdgeList::values).
pub fn read_in_blocks(
    input: Input,
    options: &Options,
    mut sink: impl FnMut(&EdgeList) -> Result<()> + Send,
) -> Result<EdgeList> {
    let file = input.name().to_owned();
    read_any(input, options, Some(&mut sink)).map_err(|error| error.in_file(file))
}

fn read_any(mut input: Input, options: &Options, mut sink: Sink<'_>) -> Result<EdgeList> {
    let has_ends = options.source.is_some() || options.target.is_some();
    let given = options.format.or(has_ends.then_some(Format::Edges));
    let is_other = given.is_some_and(|format| format != Format::Edges);
    let as_edges = set("graph_format", "edges");
    if is_other && has_ends {
        let settings = [setting("source"), setting("target"), as_edges];
        return Err(Error::invalid("").remedy("{} and {} need {}", settings));
    }
    let binary = Binary::of(&mut input)?;
    if options.sheet.is_some() && binary != Some(Binary::Workbook) {
        return Err(Error::invalid("").remedy("{} needs a workbook", [setting("sheet")]));
    }
    match binary {
        Some(_) if is_other => {
            let cause = "Parquet and workbooks are read only as edge tables: save it as CSV";
            return Err(Error::unsupported(cause));
        }
        Some(binary) => return edges::read_table(input, binary == Binary::Workbook, options, sink),
        None => input.decode(options.encoding)?,
    }
    let head = input.peek(formats::HEAD_BYTES)?.to_vec();
    match given.map_or_else(|| formats::detect(input.name(), &head), Ok)? {
        Format::Edges if is_json(&head) => edges::read_table(input, false, options, sink),
        Format::Edges => edges::read_text(input, options, sink),
        _ if options.time.is_some() => {
            let advice =
                "{} needs an edge table, and this is another format; if it is a table, give {}";
            Err(Error::invalid("").remedy(advice, [setting("time"), as_edges]))
        }
        format => {
            let mut list = formats::read(format, input, &head, options)?;
            list.hand_on(&mut sink)?;
            Ok(list)
        }
    }
}
