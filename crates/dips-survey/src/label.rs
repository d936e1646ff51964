//! One text for the values of several columns: a stratum, a group or an id.
//!
//! Permanent random numbers are made from it, so this form may never change.

/// Stands between two values (the unit separator), and before itself or that within a value.
const SEPARATOR: char = '\u{1f}';
const ESCAPE: char = '\u{1b}';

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

/// A label in a message.
pub fn shown(label: &str) -> String {
    label.split(SEPARATOR).map(|value| format!("{value:?}")).collect::<Vec<_>>().join(", ")
}

/// Whether any of a label's values is empty.
pub fn has_empty_value(label: &str) -> bool {
    label.split(SEPARATOR).any(str::is_empty)
}
