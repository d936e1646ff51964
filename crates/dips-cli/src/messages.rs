//! What goes to standard error. A notice's remedy is spelled with the command's flags.

use std::fmt::Display;
use std::io::{self, Write};

use dips_notice::{Notice, Setting, Value};

/// Writes a line to standard error, if it can be written.
pub(crate) fn notice(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

/// Passes on a library's `notices`, and then its `summary`.
pub(crate) fn tell(notices: &[Notice], summary: Option<&str>) {
    notices.iter().for_each(|told| notice(told.worded(flag)));
    summary.inspect(|summary| notice(summary));
}

/// An error with all its causes.
pub(crate) fn worded(error: &anyhow::Error) -> String {
    let causes = error.chain().map(|cause| match cause.downcast_ref::<Notice>() {
        Some(notice) => notice.worded(flag),
        None => cause.to_string(),
    });
    causes.collect::<Vec<_>>().join(": ")
}

fn flag(Setting { name, value }: &Setting) -> String {
    let flag = format!("--{}", name.replace('_', "-"));
    match value {
        Value::Any | Value::On => flag,
        Value::Bool(true) => format!("{flag} yes"),
        Value::Bool(false) => format!("{flag} no"),
        Value::Number(number) => format!("{flag} {number}"),
        Value::Text(text) => format!("{flag} {}", shell_word(text)),
    }
}

/// A user's text, unable to send control codes to a terminal.
pub(crate) fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}

/// A user's text as one word of a command.
pub(crate) fn shell_word(text: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "_-./".contains(letter);
    match !text.is_empty() && text.chars().all(is_plain) {
        true => text.to_owned(),
        false => format!("'{}'", printable(text).replace('\'', "'\\''")),
    }
}
