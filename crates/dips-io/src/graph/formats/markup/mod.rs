//! The formats in XML, and GML, whose texts have HTML's character references.

mod gexf;
mod gml;
mod graphml;
mod xml;

pub(super) use gml::read as read_gml;

use super::builder::Builder;
use crate::graph::options::{Format, Options};
use crate::{Input, Result};

pub(super) fn read_xml(
    format: Format,
    mut input: Input,
    head: &[u8],
    options: &Options,
    graph: &mut Builder,
) -> Result<()> {
    if let (None, Some(declared)) = (options.encoding, xml::encoding(head)) {
        input.decode(Some(declared))?;
    }
    let mut xml = xml::Xml::new(input);
    let read = if format == Format::Gexf { gexf::read } else { graphml::read };
    read(&mut xml, graph).map_err(|error| error.on_line(xml.line()))
}
