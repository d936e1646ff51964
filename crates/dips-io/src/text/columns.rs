//! Finding a column by its name or number.

use crate::source::listed;
use crate::{Result, bail};

/// The position of `wanted` among the `names` of columns or sheets, as `what` says: by its exact name,
/// by its name but for spaces and letter case, or by its number from 1. The error lists the names.
pub(crate) fn find(what: &str, names: &[String], wanted: &str) -> Result<usize> {
    let exact: fn(&str) -> String = str::to_owned;
    for form in [exact, loosely] {
        let mut found = (0..names.len()).filter(|&at| form(&names[at]) == form(wanted));
        match (found.next(), found.next()) {
            (Some(at), None) => return Ok(at),
            (Some(first), Some(second)) => {
                let (first, second) = (first + 1, second + 1);
                bail!("{what}s {first} and {second} are both named {wanted:?}: give the number");
            }
            _ => {}
        }
    }
    match wanted.trim().parse::<usize>() {
        Ok(number) if (1..=names.len()).contains(&number) => return Ok(number - 1),
        Ok(number) => {
            bail!("there is no {what} {number}: they go from 1 to {}", names.len());
        }
        Err(_) => {}
    }

    let nearest = names.iter().filter(|name| name.len() < 200);
    let nearest =
        nearest.min_by_key(|name| strsim::damerau_levenshtein(&loosely(name), &loosely(wanted)));
    bail!(
        "there is no {what} {wanted:?}; the nearest is {:?}. The {what}s are {}",
        nearest.map_or("", |name| name),
        listed(names)
    )
}

/// A name in lower case, with single spaces and none around it.
pub(crate) fn loosely(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}
