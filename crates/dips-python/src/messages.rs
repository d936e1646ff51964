//! The libraries' messages name the command's flags. Here they come to name Python's arguments.

use dips_io::graph::Format;
use pyo3::prelude::*;

use crate::value_error;

/// What follows a flag.
#[derive(Clone, Copy)]
enum Takes {
    Nothing,
    /// One of these words, if the message suggests any.
    Choice(&'static [&'static str]),
    /// A number, or a name that ends the message, if the message suggests one.
    Value,
}

/// The flags that are arguments in Python, where they have underscores for hyphens.
const FLAGS: &[(&str, Takes)] = &[
    ("decimal", Takes::Choice(&["point", "comma"])),
    ("directed", Takes::Nothing),
    ("encoding", Takes::Value),
    ("graph-format", Takes::Choice(&Format::NAMES)),
    ("header", Takes::Choice(&["yes", "no"])),
    ("model", Takes::Choice(&["ic", "lt"])),
    ("probability", Takes::Value),
    ("source", Takes::Value),
    ("step", Takes::Value),
    ("target", Takes::Value),
    ("time", Takes::Value),
    ("undirected", Takes::Nothing),
    ("unweighted", Takes::Nothing),
    ("weight", Takes::Value),
    ("window", Takes::Value),
];

/// The first word of `text`, and the rest.
fn word(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '-').unwrap_or(text.len()))
}

fn literal(word: &str) -> String {
    match word {
        "yes" => "True".to_owned(),
        "no" => "False".to_owned(),
        _ if word.parse::<u64>().is_ok() => word.to_owned(),
        _ => format!("{word:?}"),
    }
}

/// Appends the argument for the flag whose name starts `text`, and returns what comes after it.
fn push_argument<'a>(out: &mut String, text: &'a str) -> &'a str {
    let (flag, rest) = word(text);
    let Some(&(_, takes)) = FLAGS.iter().find(|known| known.0 == flag) else {
        *out += &format!("the command's --{flag}");
        return rest;
    };
    let (name, (value, mut after)) =
        (flag.replace('-', "_"), rest.strip_prefix(' ').map_or(("", rest), word));
    let has_value = match takes {
        Takes::Nothing => {
            *out += &format!("{name}=True");
            return rest;
        }
        Takes::Choice(choices) => choices.contains(&value),
        Takes::Value => {
            let is_last = !value.is_empty() && after.is_empty() && out.ends_with("give ");
            is_last || value.parse::<u64>().is_ok()
        }
    };
    if !has_value {
        *out += &format!("`{name}`");
        return rest;
    }
    *out += &format!("{name}={}", literal(value));
    while let Takes::Choice(choices) = takes
        && let Some(joint) = [", ", " or "].into_iter().find(|joint| after.starts_with(joint))
        && let (value, rest) = word(&after[joint.len()..])
        && choices.contains(&value)
    {
        *out += &format!("{joint}{}", literal(value));
        after = rest;
    }
    after
}

/// A warning or an error in Python's words: `--header no` becomes `header=False`. What it quotes
/// from the user's data stays as it is.
pub(crate) fn in_python(message: &str) -> String {
    let (mut out, mut rest, mut is_quoted) = (String::new(), message, false);
    while let Some(next) = rest.chars().next() {
        if let Some(flag) = rest.strip_prefix("--")
            && flag.starts_with(|c: char| c.is_ascii_lowercase())
            && !is_quoted
            && (out.is_empty() || out.ends_with([' ', '(']))
        {
            rest = push_argument(&mut out, flag);
            continue;
        }
        let is_escape = is_quoted && (rest.starts_with("\\\"") || rest.starts_with("\\\\"));
        let (text, after) = rest.split_at(next.len_utf8() + usize::from(is_escape));
        is_quoted ^= next == '"';
        out += text;
        rest = after;
    }
    out
}

/// A setting as the command spells it.
fn flag(dips_io::Setting { name, value }: &dips_io::Setting) -> String {
    use dips_io::Value;

    let flag = format!("--{}", name.replace('_', "-"));
    match value {
        Value::Any | Value::On => flag,
        Value::Bool(yes) => format!("{flag} {}", if *yes { "yes" } else { "no" }),
        Value::Number(number) => format!("{flag} {number}"),
        Value::Text(text) => format!("{flag} {text}"),
    }
}

pub(crate) fn all_in_python(notices: &[dips_io::Notice]) -> Vec<String> {
    notices.iter().map(|notice| in_python(&notice.worded(flag))).collect()
}

pub(crate) fn raise_io(error: dips_io::Error) -> PyErr {
    match error.kind {
        dips_io::Kind::Io(kind) => std::io::Error::new(kind, error.to_string()).into(),
        _ => value_error(in_python(&error.worded(flag))),
    }
}
