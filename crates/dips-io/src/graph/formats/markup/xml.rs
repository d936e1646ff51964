//! The elements of an XML document, within limits on size and depth.

use std::io::{self, BufRead, BufReader, Read};

use quick_xml::escape::unescape;
use quick_xml::events::Event;
use quick_xml::{Reader, XmlVersion};

use crate::graph::formats::builder::{MAX_DEPTH, first_graph};
use crate::source::quote;
use crate::text::MAX_WORD;
use crate::{Encoding, Error, Input, Result, bail, setting};

/// The encoding that the declaration names, if the text is still to be decoded from it.
pub(super) fn encoding(head: &[u8]) -> Option<Encoding> {
    let head = head.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let label = str::from_utf8(head).ok()?.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    label.parse().ok().filter(|_| !label.to_ascii_lowercase().starts_with("utf"))
}

/// Counts lines, and fails once the parser has taken too much for one event.
struct Source {
    bytes: BufReader<Input>,
    line: u64,
    taken: usize,
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.fill_buf()?.read(buffer)?;
        self.consume(read);
        Ok(read)
    }
}

impl BufRead for Source {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.taken > MAX_WORD {
            return Err(io::Error::other(format!("a tag or text is longer than {MAX_WORD} bytes")));
        }
        self.bytes.fill_buf()
    }

    fn consume(&mut self, len: usize) {
        self.line +=
            self.bytes.buffer().iter().take(len).filter(|&&byte| byte == b'\n').count() as u64;
        self.taken += len;
        self.bytes.consume(len);
    }
}

/// A start tag.
pub(super) struct Element {
    /// Without a prefix.
    pub(super) name: String,
    attributes: Vec<(String, String)>,
    /// How many elements are open, with this one.
    pub(super) depth: usize,
}

impl Element {
    pub(super) fn get(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|pair| pair.0 == name).map(|pair| &pair.1[..])
    }

    pub(super) fn expect(&self, name: &str) -> Result<&str> {
        self.get(name).ok_or_else(|| format!("<{}> has no {name}", self.name).into())
    }

    /// Whether the attribute `name`, if it is there, says that edges go both ways.
    pub(super) fn both_ways(&self, name: &str) -> Result<Option<bool>> {
        let read = |value: &str| match &value.trim().to_ascii_lowercase()[..] {
            "directed" | "true" | "1" => Ok(false),
            "undirected" | "mutual" | "false" | "0" => Ok(true),
            _ => bail!("{name} is {}, which is not a direction", quote(value.as_bytes())),
        };
        self.get(name).map(read).transpose()
    }
}

pub(super) struct Xml {
    reader: Reader<Source>,
    buffer: Vec<u8>,
    depth: usize,
    has_ended: bool,
}

impl Xml {
    pub(super) fn new(input: Input) -> Self {
        let bytes = BufReader::with_capacity(1 << 16, input);
        let mut reader = Reader::from_reader(Source { bytes, line: 1, taken: 0 });
        reader.config_mut().expand_empty_elements = true;
        Self { reader, buffer: Vec::new(), depth: 0, has_ended: false }
    }

    pub(super) fn line(&self) -> u64 {
        self.reader.get_ref().line
    }

    /// Has `read` take each child of the root, which has to have this `name` and one `<graph>`. It is
    /// also told whether that graph has been met.
    pub(super) fn read_document(
        &mut self,
        name: &str,
        mut read: impl FnMut(&mut Self, &Element, bool) -> Result<()>,
    ) -> Result<()> {
        let root = self.root()?.filter(|root| root.name == name);
        let (root, mut has_graph) = (root.ok_or(format!("expected <{name}>"))?, false);
        while let Some(child) = self.child(&root)? {
            if child.name == "graph" {
                first_graph(&mut has_graph)?;
            }
            read(self, &child, has_graph)?;
        }
        match self.root()? {
            Some(_) => bail!("a second document starts here"),
            None if !has_graph => bail!("the file has no <graph>"),
            None => Ok(()),
        }
    }

    fn root(&mut self) -> Result<Option<Element>> {
        while !self.has_ended {
            if let Some(element) = self.step(None)? {
                return Ok(Some(element));
            }
        }
        Ok(None)
    }

    /// The next child of `parent`. What is left of the one before is passed over.
    pub(super) fn child(&mut self, parent: &Element) -> Result<Option<Element>> {
        self.find(parent, |element| element.depth == parent.depth + 1)
    }

    /// The next element within `parent`, at any depth, that `fits`.
    pub(super) fn find(
        &mut self,
        parent: &Element,
        fits: impl Fn(&Element) -> bool,
    ) -> Result<Option<Element>> {
        while self.depth >= parent.depth {
            if let Some(element) = self.step(None)?.filter(&fits) {
                return Ok(Some(element));
            }
        }
        Ok(None)
    }

    /// The text of the element that has just started, without that of its children.
    pub(super) fn text(&mut self, element: &Element) -> Result<String> {
        let mut text = String::new();
        while self.depth >= element.depth {
            self.step(Some(&mut text).filter(|_| self.depth == element.depth))?;
            if text.len() > MAX_WORD {
                bail!("a text is longer than {MAX_WORD} bytes");
            }
        }
        Ok(text.trim().to_owned())
    }

    /// Reads one event. Returns it if it is a start tag, and adds it to `text` if it is text.
    fn step(&mut self, text: Option<&mut String>) -> Result<Option<Element>> {
        self.buffer.clear();
        self.reader.get_mut().taken = 0;
        match (self.reader.read_event_into(&mut self.buffer).map_err(cause)?, text) {
            (Event::Start(_), _) if self.depth == MAX_DEPTH => {
                bail!("elements are nested more than {MAX_DEPTH} deep");
            }
            (Event::Start(tag), _) => {
                self.depth += 1;
                let mut attributes = Vec::new();
                for attribute in tag.attributes().with_checks(false) {
                    let attribute = attribute.map_err(cause)?;
                    let value =
                        attribute.normalized_value(XmlVersion::Implicit1_0).map_err(cause)?;
                    attributes.push((attribute.key.0.to_owned(), value.into_owned()));
                }
                let name = tag.local_name().into_inner().to_owned();
                return Ok(Some(Element { name, attributes, depth: self.depth }));
            }
            (Event::End(_), _) => self.depth = self.depth.saturating_sub(1),
            (Event::Eof, _) if self.depth > 0 => {
                bail!("the file is cut off: an element is not closed");
            }
            (Event::Eof, _) => self.has_ended = true,
            (Event::Text(part), Some(text)) => text.push_str(&part),
            (Event::CData(part), Some(text)) => text.push_str(&part),
            (Event::GeneralRef(name), text) => {
                let reference = format!("&{};", &*name);
                let part = unescape(&reference).map_err(cause)?;
                text.into_iter().for_each(|text| text.push_str(&part));
            }
            _ => {}
        }
        Ok(None)
    }
}

fn cause(error: impl Into<quick_xml::Error>) -> Error {
    let error = error.into();
    let text: String = error.to_string().chars().take(200).collect();
    match error {
        quick_xml::Error::Escape(_) => format!("XML entities are not expanded: {text}").into(),
        quick_xml::Error::Encoding(_) => {
            Error::invalid(text).remedy("{} names the file's encoding", [setting("encoding")])
        }
        _ => format!("the XML is cut off or damaged: {text}").into(),
    }
}
