//! Names that look the same, and are not.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashSet};
use unicode_normalization::UnicodeNormalization;

use crate::Notice;

/// Tells of two of these distinct `names`, which are those of `what`, that differ only in how Unicode
/// composes their letters; or in letter case, if `is_case_suspect`.
pub fn twins<'a>(
    what: &str,
    mut names: impl Iterator<Item = &'a str> + Clone,
    is_case_suspect: bool,
) -> Option<Notice> {
    let folded = |name: &str| {
        let composed = if name.is_ascii() { name.to_owned() } else { name.nfc().collect() };
        if is_case_suspect { composed.to_lowercase() } else { composed }
    };
    let (hasher, mut seen) = (DefaultHashBuilder::default(), HashSet::new());
    let second = names.clone().find(|name| !seen.insert(hasher.hash_one(folded(name))))?;
    let first = names.find(|&name| name != second && folded(name) == folded(second))?;
    let how = match first.nfc().eq(second.nfc()) {
        true => "how Unicode composes their letters (NFC and NFD)",
        false => "letter case",
    };
    let [first, second] =
        [first, second].map(|name| dips_notice::quote(&name.replace('\u{1f}', ", ")));
    Some(Notice::guess(format!(
        "the {what} {first} and {second} differ only in {how}, and are taken to be different"
    )))
}
