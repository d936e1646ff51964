//! Finding a column by its name or number.

/// The position of the column `wanted` among `names`: by its exact name, by its name but for
/// spaces and letter case, or by its number from 1. The error lists the columns.
pub(crate) fn find(names: &[String], wanted: &str) -> Result<usize, String> {
    let exact: fn(&str) -> String = str::to_owned;
    for form in [exact, loosely] {
        let mut found = (0..names.len()).filter(|&at| form(&names[at]) == form(wanted));
        match (found.next(), found.next()) {
            (Some(at), None) => return Ok(at),
            (Some(first), Some(second)) => {
                let (first, second) = (first + 1, second + 1);
                return Err(format!(
                    "columns {first} and {second} are both named {wanted:?}: give the number"
                ));
            }
            _ => {}
        }
    }
    match wanted.trim().parse::<usize>() {
        Ok(number) if (1..=names.len()).contains(&number) => return Ok(number - 1),
        Ok(number) => {
            return Err(format!("there is no column {number}: they go from 1 to {}", names.len()));
        }
        Err(_) => {}
    }
    let shown: Vec<String> =
        names.iter().take(40).map(|name| crate::error::quote(name.as_bytes())).collect();
    let more = if names.len() > shown.len() {
        format!(" and {} more", names.len() - shown.len())
    } else {
        String::new()
    };
    let nearest = names.iter().filter(|name| name.len() < 200);
    let nearest =
        nearest.min_by_key(|name| strsim::damerau_levenshtein(&loosely(name), &loosely(wanted)));
    Err(format!(
        "there is no column {wanted:?}; the nearest is {:?}. The columns are {}{more}",
        nearest.map_or("", |name| name),
        shown.join(", ")
    ))
}

/// A name in lower case, with single spaces and none around it.
pub(crate) fn loosely(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}
