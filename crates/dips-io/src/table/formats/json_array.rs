//! A JSON array of objects, turned into JSON Lines as it is read.
//!
//! Only strings and brackets are followed here. Each object is checked when its line is parsed.

use super::json_lines;
use crate::table::source::Source;
use crate::{Input, Result, bail};

pub(super) fn open(mut input: Input) -> Result<Source> {
    let mut state = State::Start;
    input.convert(move |block, lines| {
        if block.is_empty() && state != State::End {
            bail!("the JSON array is not closed");
        }
        state = block.iter().try_fold(state, |state, &byte| state.pass(byte, lines))?;
        Ok(())
    });
    if input.peek(1)?.is_empty() {
        bail!("the JSON array is empty");
    }
    json_lines::open(input, "object")
}

/// Where in the array a byte stands.
#[derive(Clone, Copy, PartialEq)]
enum State {
    Start,
    BeforeObject,
    /// Inside this many brackets of an object.
    Object(u64),
    Text(u64),
    Escape(u64),
    AfterObject,
    End,
}

impl State {
    /// The state after `byte`, which is added to `text` if it is part of an object.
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
