//! Writing a table that dips itself makes: columns of the user's names, and then of numbers.

use std::io::Write;
use std::path::Path;

use super::cell::{Cell, Kind, Value};
use super::source::Schema;
use super::write::{Format, Writer};
use crate::output::unwritable;
use crate::text::number::is_missing;
use crate::{Decimal, Notice, Output, Result, shortest};

/// Such a table. Its names are read back as they were, and a spreadsheet runs none of them.
pub struct Report {
    sink: Sink,
    /// The names that were marked as text.
    formulas: u64,
}

enum Sink {
    /// With its separator.
    Delimited(Output, char),
    Typed(Writer),
}

/// Whether a spreadsheet would compute something from `name`. A handle such as `@ada` and a signed
/// number hold nothing to run.
fn is_formula(name: &str) -> bool {
    let is_plain = |letter: char| letter.is_alphanumeric() || "_.".contains(letter);
    name.starts_with('=')
        || name.strip_prefix(['+', '-', '@']).is_some_and(|rest| !rest.chars().all(is_plain))
}

impl Report {
    /// The format that the extension of `path` names; else JSON Lines if that `is_asked`, or CSV.
    pub fn format(path: Option<&Path>, is_asked: bool) -> Result<Format> {
        let named = path.map(|path| Format::of_path(path, &Schema::default())).transpose()?;
        Ok(named.flatten().unwrap_or(if is_asked {
            Format::JsonLines
        } else {
            Format::Delimited(b',')
        }))
    }

    /// Begins one with the columns of `names` and of `numbers`, each of which may be whole.
    pub fn new(
        output: Output,
        format: Format,
        names: &[&str],
        numbers: &[(&'static str, bool)],
    ) -> Result<Self> {
        let Format::Delimited(separator) = format else {
            let schema = Schema {
                names: names.iter().map(|&name| name.into()).collect(),
                ..Schema::default()
            };
            let writer = Writer::prepare(output, format, &schema, numbers, Decimal::Point)?(None)?;
            return Ok(Self { sink: Sink::Typed(writer), formulas: 0 });
        };
        let mut report = Self { sink: Sink::Delimited(output, separator.into()), formulas: 0 };
        let header: Vec<&str> =
            names.iter().copied().chain(numbers.iter().map(|it| it.0)).collect();
        report.write(&header, &[]).map(|()| report)
    }

    /// Writes a row. A number that is NaN is missing.
    pub fn write(&mut self, names: &[&str], numbers: &[f64]) -> Result<()> {
        let (output, separator) = match &mut self.sink {
            Sink::Delimited(output, separator) => (output, *separator),
            Sink::Typed(writer) => {
                let cell = |&name: &&str| Cell(Value::Text(name.to_owned(), Kind::Text));
                return writer.write(&names.iter().map(cell).collect::<Vec<_>>(), numbers);
            }
        };
        let mut line = String::new();
        for name in names {
            let mark = if is_formula(name) { "'" } else { "" };
            self.formulas += mark.len() as u64;
            // A reader could take these for a separator, a comment or a missing value.
            let is_odd = name.contains([',', ';', '|', '\t', '"', '\n', '\r'])
                || name.starts_with(['#', '%'])
                || (!name.starts_with(|first: char| first.is_ascii_digit())
                    && !name.is_empty()
                    && is_missing(name.as_bytes()));
            match is_odd {
                true => line.extend(["\"", mark, &name.replace('"', "\"\""), "\""]),
                false => line.extend([mark, name]),
            }
            line.push(separator);
        }
        for &number in numbers {
            line.extend((!number.is_nan()).then(|| shortest(number)));
            line.push(separator);
        }
        line.pop();
        writeln!(output, "{line}").map_err(|error| unwritable(output.name())(error))
    }

    /// Ends the file, and puts it in place. Returns what the user should know.
    pub fn finish(self) -> Result<Option<Notice>> {
        match self.sink {
            Sink::Delimited(output, _) => output.finish()?,
            Sink::Typed(writer) => writer.finish()?,
        }
        let cause = format!(
            "{} names start with ', or a spreadsheet would run them as formulas",
            self.formulas
        );
        let notice =
            Notice::caveat(cause).remedy("{} leaves them as they are", [crate::switch("json")]);
        Ok((self.formulas > 0).then_some(notice))
    }
}
