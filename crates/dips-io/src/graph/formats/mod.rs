//! Graph files that are not tables of edges.
//!
//! Each format has a parser that streams the text into one [`Builder`], which keeps the names,
//! directions and weights. A parser's error is the cause alone, and [`read`] adds the place.

mod adjacency;
mod builder;
mod detect;
mod dimacs;
mod format;
mod gexf;
mod gml;
mod graphml;
mod matrix;
mod metis;
mod pajek;
mod sif;
mod words;
mod xml;

use builder::Builder;
pub(crate) use detect::detect;
pub use format::Format;
use words::Words;
use xml::Xml;

use super::{EdgeList, Options};
use crate::text::guess_notice;
use crate::{Error, Input, Place, Result};

/// [`detect()`] looks at this many bytes of text.
pub(crate) const HEAD_BYTES: usize = 1 << 16;
/// The longest word, tag or text, in bytes.
const MAX_WORD: usize = 1 << 24;
/// The most lists or elements that may be open at once.
const MAX_DEPTH: usize = 100;

/// Reads text in any format but [`Format::Edges`].
pub(crate) fn read(format: Format, mut input: Input, options: &Options) -> Result<EdgeList> {
    let (file, head) = (input.name().to_owned(), input.peek(HEAD_BYTES)?);
    let place = |line: u64| Place { file: file.clone(), ..Place::line(line.max(1)) };
    let mut graph = Builder::new(options).map_err(|cause| Error::at(&file, cause))?;
    if let Format::Graphml | Format::Gexf = format {
        if let (None, Some(declared)) = (options.encoding, xml::encoding(&head)) {
            input = input.into_text(Some(declared))?;
        }
        let mut xml = Xml::new(input.bytes);
        let read = if format == Format::Gexf { gexf::read } else { graphml::read };
        read(&mut xml, &mut graph).map_err(|cause| Error::at(place(xml.line()), cause))?;
    } else {
        let mut words = Words::new(&mut input.bytes);
        match format {
            Format::Adjacency => adjacency::read(&head, &mut words, &mut graph),
            Format::Matrix => matrix::read(&head, &mut words, &mut graph),
            Format::Sif => sif::read(&head, &mut words, &mut graph),
            Format::Pajek => pajek::read(&mut words, &mut graph),
            Format::Metis => metis::read(&mut words, &mut graph),
            Format::Dimacs => dimacs::read(&mut words, &mut graph),
            Format::Gml => gml::read(&mut words, &mut graph),
            Format::Edges | Format::Graphml | Format::Gexf => unreachable!("read elsewhere"),
        }
        .map_err(|cause| Error::at(place(words.line), cause))?;
        graph.notices.extend(words.guessed.map(|line| guess_notice(place(line))));
    }
    graph.finish().map_err(|error| error.in_file(&file))
}
