//! What a library has to tell its user, as data: a kind, a place, a cause and a remedy.
//!
//! A library knows which [`Setting`] would help, but not how its caller spells one. The command has
//! flags and Python has keywords, so each [words](Notice::worded) a notice for itself.
//!
//! ```
//! use dips_notice::{Notice, set};
//!
//! let notice = Notice::guess("this is read as a header")
//!     .remedy("if it is an arc, give {}", [set("header", false)])
//!     .on_line(1)
//!     .in_file("calls.csv");
//! assert_eq!(
//!     notice.worded(|setting| format!("<{}>", setting.name)),
//!     "calls.csv, line 1: this is read as a header; if it is an arc, give <header>"
//! );
//! ```

use std::{fmt, io};

/// Something that the user should know. As an error, it has ended the work.
#[derive(Clone, Debug, PartialEq)]
pub struct Notice {
    /// What sort of thing happened.
    pub kind: Kind,
    /// Where, as far as that is known.
    pub place: Place,
    /// What happened, for people. It names no setting.
    pub cause: String,
    /// Whether the cause goes on from the place, as in "line 3 looks like a total".
    pub is_about_place: bool,
    /// The settings that would change it.
    pub remedy: Option<Box<Remedy>>,
}

/// What sort of thing a [`Notice`] tells of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The input left something open, and one reading was chosen.
    Guess,
    /// A row seems to be the total of the others.
    Total,
    /// The result may not be what the user expects.
    Caveat,
    /// The input has several readings, and none was chosen.
    Ambiguous,
    /// The input or a setting is wrong, or is past a limit.
    Invalid,
    /// A cell holds a word, where a number is wanted.
    Word,
    /// A name that the user gave, such as a node's, stands for nothing.
    Unknown,
    /// The format is known, but is not read or written.
    Unsupported,
    /// The system failed.
    Io(io::ErrorKind),
}

/// A place in the input. Any part of it may be unknown.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Place {
    /// The file, or whatever else holds the input.
    pub file: String,
    /// What the format calls a line, such as `row`, and its number from 1.
    pub line: Option<(&'static str, u64)>,
    /// The name of the column.
    pub column: Option<String>,
}

impl Place {
    /// A line of a text.
    pub fn line(number: u64) -> Self {
        Self { line: Some(("line", number)), ..Self::default() }
    }
}

/// Advice that names settings.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Remedy {
    /// The advice, with `{}` for each of the settings.
    pub advice: String,
    /// The settings, in the order of the advice.
    pub settings: Vec<Setting>,
}

/// Something that the user can set.
#[derive(Clone, Debug, PartialEq)]
pub struct Setting {
    /// Its name, with underscores between words.
    pub name: &'static str,
    /// What to set it to.
    pub value: Value,
}

/// The value that a remedy suggests.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// None: the user has to choose.
    Any,
    /// The setting is a switch, and is to be on.
    On,
    /// Yes or no.
    Bool(bool),
    /// A count, or a column's number.
    Number(u64),
    /// One of the setting's choices, or a name.
    Text(String),
}

/// The setting `name`, with a suggested value.
pub fn set(name: &'static str, value: impl Into<Value>) -> Setting {
    Setting { name, value: value.into() }
}

/// The setting `name`, with no suggested value.
pub fn setting(name: &'static str) -> Setting {
    set(name, Value::Any)
}

/// The switch `name`, turned on.
pub fn switch(name: &'static str) -> Setting {
    set(name, Value::On)
}

impl Notice {
    /// A notice without a place or a remedy.
    pub fn new(kind: Kind, cause: impl ToString) -> Self {
        let (place, cause) = (Place::default(), cause.to_string());
        Self { kind, place, cause, is_about_place: false, remedy: None }
    }

    /// A [`Kind::Guess`].
    pub fn guess(cause: impl ToString) -> Self {
        Self::new(Kind::Guess, cause)
    }

    /// A [`Kind::Caveat`].
    pub fn caveat(cause: impl ToString) -> Self {
        Self::new(Kind::Caveat, cause)
    }

    /// A [`Kind::Ambiguous`].
    pub fn ambiguous(cause: impl ToString) -> Self {
        Self::new(Kind::Ambiguous, cause)
    }

    /// A [`Kind::Invalid`].
    pub fn invalid(cause: impl ToString) -> Self {
        Self::new(Kind::Invalid, cause)
    }

    /// A [`Kind::Unsupported`].
    pub fn unsupported(cause: impl ToString) -> Self {
        Self::new(Kind::Unsupported, cause)
    }

    /// What turns a failure of the system into a notice that starts with `what` failed.
    pub fn io(what: impl fmt::Display) -> impl FnOnce(io::Error) -> Self {
        move |error| Self::new(Kind::Io(error.kind()), format!("{what}: {error}"))
    }

    /// Puts a notice, or a text as [`Kind::Invalid`], at a place or in a file.
    pub fn at(place: impl Into<Place>, notice: impl Into<Self>) -> Self {
        Self { place: place.into(), ..notice.into() }
    }

    /// Makes `place` the subject of the cause.
    pub fn about(self, place: Place) -> Self {
        Self { place, is_about_place: true, ..self }
    }

    /// Gives the file, unless it is known already.
    pub fn in_file(mut self, file: impl ToString) -> Self {
        if self.place.file.is_empty() {
            self.place.file = file.to_string();
        }
        self
    }

    /// Gives the line, unless it is known already.
    pub fn on_line(self, line: u64) -> Self {
        self.on("line", line)
    }

    /// The same, for a format that has another `word` for a line.
    pub fn on(mut self, word: &'static str, line: u64) -> Self {
        self.place.line.get_or_insert((word, line));
        self
    }

    /// Adds `advice`, which has a `{}` for each of the `settings`, after any that it has. If the
    /// settings are themselves what is wrong, the cause may be empty.
    pub fn remedy(mut self, advice: &str, settings: impl Into<Vec<Setting>>) -> Self {
        let settings = settings.into();
        debug_assert_eq!(advice.matches("{}").count(), settings.len());
        let remedy = self.remedy.get_or_insert_default();
        remedy.advice = join([remedy.advice.clone(), advice.to_owned()], "; ");
        remedy.settings.extend(settings);
        self
    }

    /// The text for people, with each setting as `spell` writes it.
    pub fn worded(&self, spell: impl Fn(&Setting) -> String) -> String {
        let remedy = self.remedy.as_ref().map_or(String::new(), |remedy| {
            let spelled = remedy.settings.iter().map(spell).chain([String::new()]);
            let parts = remedy.advice.split("{}").zip(spelled);
            parts.map(|(text, setting)| format!("{text}{setting}")).collect()
        });
        let joint = if self.is_about_place { " " } else { ": " };
        join([self.place.to_string(), join([self.cause.clone(), remedy], "; ")], joint)
    }
}

/// Joins the `parts` that are not empty.
fn join(parts: impl IntoIterator<Item = String>, joint: &str) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(joint)
}

/// A user's text in quotes, cut short and with control characters escaped.
pub fn quote(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// For callers that have no spelling of their own.
impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.worded(|Setting { name, value }| match value {
            Value::Any | Value::On => format!("`{name}`"),
            Value::Bool(value) => format!("`{name}` = {value}"),
            Value::Number(value) => format!("`{name}` = {value}"),
            Value::Text(value) => format!("`{name}` = {value}"),
        }))
    }
}

impl std::error::Error for Notice {}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self.line.map(|(word, number)| format!("{word} {number}"));
        let column = self.column.as_ref().map(|name| format!("column {}", quote(name)));
        f.write_str(&join([self.file.clone()].into_iter().chain(line).chain(column), ", "))
    }
}

impl<T: AsRef<str>> From<T> for Place {
    fn from(file: T) -> Self {
        Self { file: file.as_ref().to_owned(), ..Self::default() }
    }
}

impl From<String> for Notice {
    fn from(cause: String) -> Self {
        Self::invalid(cause)
    }
}

impl From<&str> for Notice {
    fn from(cause: &str) -> Self {
        Self::invalid(cause)
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        Self::Bool(value)
    }
}

impl From<u64> for Value {
    fn from(value: u64) -> Self {
        Self::Number(value)
    }
}

impl From<&str> for Value {
    fn from(value: &str) -> Self {
        Self::Text(value.to_owned())
    }
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
