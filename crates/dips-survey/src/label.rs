//! One text for the values of several columns: a stratum, a group or an id.
//!
//! Permanent random numbers are made from it, so this form may never change.

use std::borrow::Cow;

use dips_notice::Notice;

use crate::Rows;

/// Stands between two values (the unit separator), and before itself or that within a value.
const SEPARATOR: char = '\u{1f}';
const ESCAPE: char = '\u{1b}';

const NO_ID: &str = "the id is missing, or a part of the id is empty";

/// The text of some columns as one: a row's id, stratum or group.
pub struct Label<'a> {
    columns: &'a [usize],
    text: String,
}

impl<'a> Label<'a> {
    /// For these `columns`.
    pub fn new(columns: &'a [usize]) -> Self {
        Self { columns, text: String::new() }
    }

    /// That of a row. It is empty without columns.
    #[inline(always)]
    pub fn of<'b>(&'b mut self, rows: &'b impl Rows, row: usize) -> &'b str {
        match *self.columns {
            [] => "",
            [column] => match rows.text(row, column) {
                Cow::Borrowed(text) => text,
                Cow::Owned(text) => {
                    self.text = text;
                    &self.text
                }
            },
            _ => self.joined(rows, row),
        }
    }

    fn joined(&mut self, rows: &impl Rows, row: usize) -> &str {
        join(&mut self.text, self.columns.iter().map(|&column| rows.text(row, column)));
        &self.text
    }

    /// [`Self::of`] for an id, of which no part may be empty.
    #[inline(always)]
    pub fn id<'b>(&'b mut self, rows: &'b impl Rows, row: usize) -> Result<&'b str, Notice> {
        let (columns, id) = (self.columns, self.of(rows, row));
        if columns.len() == 1 && !id.is_empty() {
            return Ok(id);
        }
        match columns.iter().find(|&&column| rows.text(row, column).is_empty()) {
            Some(&column) => Err(rows.error(row, column, NO_ID.into())),
            None => Ok(id),
        }
    }
}

/// Sets `label` to the text of these `values`. That of a single value is the value.
pub fn join(label: &mut String, values: impl ExactSizeIterator<Item = impl AsRef<str>>) {
    label.clear();
    let is_single = values.len() == 1;
    for (position, value) in values.enumerate() {
        let value = value.as_ref();
        label.extend((position > 0).then_some(SEPARATOR));
        if is_single || value.bytes().all(|byte| byte >= b' ') {
            label.push_str(value);
            continue;
        }
        for letter in value.chars() {
            label.extend([SEPARATOR, ESCAPE].contains(&letter).then_some(ESCAPE));
            label.push(letter);
        }
    }
}

/// The values of a `label` of so many `columns`.
pub fn split(label: &str, columns: usize) -> Vec<String> {
    if columns < 2 {
        return vec![label.to_owned(); columns];
    }
    let (mut values, mut value, mut letters) = (Vec::new(), String::new(), label.chars());
    while let Some(letter) = letters.next() {
        match letter {
            SEPARATOR => values.push(std::mem::take(&mut value)),
            ESCAPE => value.extend(letters.next()),
            _ => value.push(letter),
        }
    }
    values.push(value);
    values
}

/// A label in a message.
pub fn shown(label: &str) -> String {
    label.split(SEPARATOR).map(|value| format!("{value:?}")).collect::<Vec<_>>().join(", ")
}

/// Whether any of a label's values is empty.
pub(crate) fn has_empty_value(label: &str) -> bool {
    label.split(SEPARATOR).any(str::is_empty)
}
