//! Graph files that are not tables of edges.
//!
//! Each format has a parser that streams the text into one [`Builder`], which keeps the names,
//! directions and weights. A parser's error is the cause alone, and [`read`] adds the line.

mod adjacency;
mod builder;
mod detect;
mod dimacs;
mod head;
#[cfg(feature = "xml")]
mod markup;
mod matrix;
mod metis;
mod node_link;
mod pajek;
mod sif;

use builder::Builder;
pub(super) use detect::detect;
pub(super) use head::HEAD_BYTES;

use super::list::EdgeList;
use super::options::{Format, Options};
use crate::source::guess_notice;
use crate::text::{Words, escapes};
use crate::{Input, Place, Result};

/// Reads text that starts with `head`, in any format but [`Format::Edges`].
pub(super) fn read(
    format: Format,
    mut input: Input,
    head: &[u8],
    options: &Options,
) -> Result<EdgeList> {
    let (file, mut graph) = (input.name().to_owned(), Builder::new(options)?);
    #[cfg(feature = "xml")]
    if let Format::Graphml | Format::Gexf = format {
        markup::read_xml(format, input, head, options, &mut graph)?;
        return graph.finish();
    }
    if format == Format::NodeLink {
        node_link::read(input, &mut graph)?;
        return graph.finish();
    }
    // GML has entities for its quotes.
    if format != Format::Gml && escapes::are_used(head) == Some(true) {
        escapes::double_in(&mut input);
    }
    let mut words = Words::new(&mut input);
    let outcome = match format {
        Format::Adjacency => adjacency::read(head, &mut words, &mut graph),
        Format::Matrix => matrix::read(head, &mut words, &mut graph),
        Format::Sif => sif::read(head, &mut words, &mut graph),
        Format::Pajek => pajek::read(&mut words, &mut graph),
        Format::Metis => metis::read(&mut words, &mut graph),
        Format::Dimacs => dimacs::read(&mut words, &mut graph),
        #[cfg(feature = "xml")]
        Format::Gml => markup::read_gml(&mut words, &mut graph),
        _ => return Err(crate::Feature::Xml.missing()),
    };
    outcome.map_err(|error| error.on_line(words.line.max(1)))?;
    let guessed = words.guessed.map(|line| guess_notice(Place { file, ..Place::line(line) }));
    graph.list.notices.extend(guessed);
    graph.finish()
}
