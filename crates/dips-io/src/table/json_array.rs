//! A JSON array of objects, turned into JSON Lines as it is read.
//!
//! Only strings and brackets are followed here. Each object is checked when its line is parsed.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use super::{Source, head, json_lines};
use crate::input::Bytes;
use crate::{Error, Input, Result};

pub(super) fn open(mut input: Input) -> Result<Source> {
    let bytes = BufReader::with_capacity(1 << 16, input.bytes);
    input.bytes = Box::new(Lines { bytes, text: Cursor::default(), place: Ok(Place::Start) });
    let head = input.peek(head::BYTES)?;
    if head.is_empty() {
        return Err(Error::at(input.name(), "the JSON array is empty"));
    }
    json_lines::open(input, &head, "object")
}

/// Where in the array a byte stands.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Start,
    BeforeObject,
    /// Inside this many brackets of an object.
    Object(u64),
    Text(u64),
    Escape(u64),
    AfterObject,
    End,
}

impl Place {
    /// The place after `byte`, which is added to `text` if it is part of an object.
    #[inline]
    fn pass(self, byte: u8, text: &mut Vec<u8>) -> Result<Self, &'static str> {
        let next = match (self, byte) {
            (Self::Text(_) | Self::Escape(_), b'\n' | b'\r') => {
                return Err("a string is not closed on its line");
            }
            (Self::Text(depth), b'"') => Self::Object(depth),
            (Self::Text(depth), b'\\') => Self::Escape(depth),
            (Self::Text(depth) | Self::Escape(depth), _) => Self::Text(depth),
            (_, b' ' | b'\t' | b'\n' | b'\r') => {
                if matches!(self, Self::Object(_)) && text.last() != Some(&b' ') {
                    text.push(b' ');
                }
                return Ok(self);
            }
            (Self::Object(1), b'}' | b']') => {
                text.extend([byte, b'\n']);
                return Ok(Self::AfterObject);
            }
            (Self::Object(depth), b'}' | b']') => Self::Object(depth - 1),
            (Self::Object(depth), b'{' | b'[') => Self::Object(depth + 1),
            (Self::Object(depth), b'"') => Self::Text(depth),
            (Self::Object(_), _) => self,
            (Self::BeforeObject, b'{') => Self::Object(1),
            (Self::Start, b'[') | (Self::AfterObject, b',') => return Ok(Self::BeforeObject),
            (Self::BeforeObject | Self::AfterObject, b']') => return Ok(Self::End),
            (Self::Start | Self::BeforeObject, _) => {
                return Err("each item of the JSON array must be an object");
            }
            (Self::AfterObject, _) => return Err("expected a comma or ] after an object"),
            (Self::End, _) => return Err("text follows the end of the JSON array"),
        };
        text.push(byte);
        Ok(next)
    }
}

struct Lines {
    bytes: BufReader<Bytes>,
    text: Cursor<Vec<u8>>,
    /// A fault is reported once the text before it has been read.
    place: Result<Place, &'static str>,
}

impl Read for Lines {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.text.fill_buf()?.is_empty() {
            let place = self.place.map_err(io::Error::other)?;
            let bytes = self.bytes.fill_buf()?;
            let (len, mut text) = (bytes.len(), Vec::with_capacity(bytes.len() + 1));
            self.place = match bytes {
                [] if place == Place::End => return Ok(0),
                [] => Err("the JSON array is not closed"),
                _ => bytes.iter().try_fold(place, |place, &byte| place.pass(byte, &mut text)),
            };
            self.bytes.consume(len);
            self.text = Cursor::new(text);
        }
        self.text.read(buffer)
    }
}
