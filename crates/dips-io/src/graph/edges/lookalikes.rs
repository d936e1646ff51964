//! Names that may not be what they seem: a word for a missing value, or one node in two spellings.

use crate::graph::names::Names;
use crate::text::number::plain_number;
use crate::text::twins;
use crate::{Notice, Result, bail, set};

/// What programs write where a name is missing.
pub(super) const MISSING: [&str; 10] =
    ["NA", "N/A", "#N/A", "<NA>", "nan", "NaN", "NULL", "null", "None", "\\N"];

/// The whole number that `name` is, if it is written as a float: `7.0` or `1e+05`.
fn as_whole(name: &str) -> Option<i64> {
    let number: f64 = Some(name).filter(|name| name.contains(['.', '+']))?.parse().ok()?;
    (number.fract() == 0.0 && number.abs() < 9e15).then_some(number as i64)
}

/// Refuses a number that is written in two ways, unless some names are no whole numbers. Tells of
/// what is only doubtful.
pub(super) fn check(names: &Names, has_skipped: bool, notices: &mut Vec<Notice>) -> Result<()> {
    let floats = names.texts().filter_map(|name| Some((as_whole(name)?.to_string(), name)));
    if let Some((whole, float)) = floats.filter(|(whole, _)| names.id(whole).is_some()).min() {
        let is_whole = |name: &str| {
            let digits = name.strip_prefix('-').unwrap_or(name);
            as_whole(name).is_some() || plain_number(digits.as_bytes()).is_some()
        };
        if names.texts().all(|name| is_whole(name) || MISSING.contains(&name)) {
            bail!(
                "{whole} and {float} are one number, but would be two nodes: write both columns as \
                 whole numbers, as options(scipen = 99) does in R and astype(\"Int64\") in pandas"
            );
        }
        let cause = format!("the nodes {whole} and {float} are taken to be different");
        notices.push(Notice::guess(cause));
    }
    if let Some(word) = MISSING.iter().find(|word| !has_skipped && names.id(word).is_some()) {
        let notice = Notice::guess(format!("{word} is read as the name of a node"));
        notices.push(notice.remedy("if it stands for none, give {}", [set("missing", "skip")]));
    }
    notices.extend(twins("nodes", names.texts().filter(|name| !name.is_ascii()), false));
    Ok(())
}
