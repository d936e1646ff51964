//! JSON Lines in and out, for the commands that serve another program.

use std::fmt;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};

use anyhow::{Context, Result, anyhow, ensure};
use dips_io::Output;
use serde::de::{DeserializeOwned, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use crate::messages::worded;

/// The longest line, in bytes.
const MAX_LINE: usize = 1 << 20;

/// A key or a node's name: a string, or a whole number that stands for its digits.
pub(crate) struct Name(pub(crate) String);

impl Name {
    /// As the name of a node, which has no space around it.
    pub(crate) fn node(&self) -> Result<&str> {
        ensure!(!self.0.trim().is_empty(), "the name of a node is empty");
        Ok(self.0.trim())
    }
}

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Text;

        impl Visitor<'_> for Text {
            type Value = Name;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a string or a whole number")
            }

            fn visit_str<E>(self, text: &str) -> Result<Name, E> {
                Ok(Name(text.to_owned()))
            }

            fn visit_u64<E>(self, number: u64) -> Result<Name, E> {
                Ok(Name(number.to_string()))
            }

            fn visit_i64<E>(self, number: i64) -> Result<Name, E> {
                Ok(Name(number.to_string()))
            }
        }

        deserializer.deserialize_any(Text)
    }
}

/// Standard output, buffered.
pub(crate) struct Replies {
    out: BufWriter<io::Stdout>,
    /// Whether the work goes on if the reader goes away.
    is_optional: bool,
}

impl Replies {
    pub(crate) fn new() -> Self {
        Self::beside(None)
    }

    /// If there is a `file` to write too, a reader that goes away does not end the run.
    pub(crate) fn beside(file: Option<&Output>) -> Self {
        Self { out: BufWriter::with_capacity(1 << 16, io::stdout()), is_optional: file.is_some() }
    }

    fn excuse(&self, outcome: io::Result<()>) -> io::Result<()> {
        match outcome {
            Err(error) if self.is_optional && error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            outcome => outcome,
        }
    }

    pub(crate) fn send(&mut self, reply: &impl Serialize) -> io::Result<()> {
        let outcome = serde_json::to_writer(&mut self.out, reply);
        self.excuse(outcome.map_err(io::Error::from))?;
        self.send_text("\n")
    }

    pub(crate) fn send_text(&mut self, text: &str) -> io::Result<()> {
        let outcome = self.out.write_all(text.as_bytes());
        self.excuse(outcome)
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        let outcome = self.out.flush();
        self.excuse(outcome)
    }
}

#[derive(Serialize)]
struct Refusal {
    error: String,
    line: u64,
}

/// Hands each line's operation to `apply`, and returns how many lines were refused.
///
/// An error from `apply` refuses that line, unless it is an I/O error, which ends the run.
/// Replies are flushed whenever the next line has not arrived yet.
pub(crate) fn serve<O: DeserializeOwned>(
    input: impl Read,
    replies: &mut Replies,
    mut apply: impl FnMut(O, &mut Replies) -> Result<()>,
) -> Result<u64> {
    let mut input = BufReader::with_capacity(1 << 16, input);
    let (mut text, mut refused) = (Vec::new(), 0);
    for line in 1.. {
        if !input.buffer().contains(&b'\n') {
            replies.flush()?;
        }
        text.clear();
        let read = input.by_ref().take(MAX_LINE as u64 + 1).read_until(b'\n', &mut text);
        if read.with_context(|| format!("cannot read line {line}"))? == 0 {
            break;
        }
        let is_cut = text.len() > MAX_LINE && !text.ends_with(b"\n");
        let outcome = match text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&text).trim_ascii() {
            _ if is_cut => Err(anyhow!("the line is longer than {MAX_LINE} bytes")),
            [] => continue,
            text => parse(text).and_then(|operation| apply(operation, replies)),
        };
        match outcome {
            Err(error) if error.is::<io::Error>() => return Err(error),
            Err(error) => {
                refused += 1;
                replies.send(&Refusal { error: worded(&error), line })?;
            }
            Ok(()) => {}
        }
        if is_cut {
            replies.flush()?;
            input.skip_until(b'\n')?;
        }
    }
    Ok(refused)
}

fn parse<O: DeserializeOwned>(text: &[u8]) -> Result<O> {
    let is_wide = text.contains(&0);
    ensure!(!is_wide, "the line holds NUL bytes, as UTF-16 does: JSON Lines must be UTF-8");
    ensure!(text.starts_with(b"{"), "expected a JSON object with an \"op\"");
    serde_json::from_slice(text).map_err(|error| match error.line() {
        0 => anyhow!("{error}"),
        // Every line is line 1 to the parser.
        _ => anyhow!("{error} of this operation"),
    })
}

/// The error that ends a run in which lines were refused.
pub(crate) fn check_refused(refused: u64) -> Result<()> {
    ensure!(refused == 0, "lines refused: {refused}");
    Ok(())
}
