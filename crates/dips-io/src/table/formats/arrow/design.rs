//! The note of a sample's design, in the metadata of Parquet and Feather.

use arrow_schema::Metadata;
use serde_json::{Map, Value, json};

/// The note's key: in a file's metadata, and in the `attrs` of a pandas frame.
pub const DESIGN_KEY: &str = "dips.design";
/// Where pandas keeps a frame's `attrs` in Parquet. In Feather they are in its other metadata.
const PANDAS_ATTRS: &str = "PANDAS_ATTRS";

/// The note, whether dips or pandas has written it.
pub(super) fn read(metadata: &Metadata) -> Option<String> {
    let within = |key: &str, path: &str| {
        let json: Value = metadata.get(key)?.parse().ok()?;
        Some(json.pointer(path)?.get(DESIGN_KEY)?.as_str()?.to_owned())
    };
    let own = metadata.get(DESIGN_KEY).cloned();
    own.or_else(|| within(PANDAS_ATTRS, "")).or_else(|| within("pandas", "/attributes"))
}

/// Puts a `note` in place of any other, and where pandas finds it.
pub(super) fn write(metadata: &mut Metadata, note: &str) {
    let object = |text: &String| text.parse::<Map<String, Value>>().ok();
    let mut attrs = metadata.get(PANDAS_ATTRS).and_then(object).unwrap_or_default();
    attrs.insert(DESIGN_KEY.to_owned(), note.into());
    metadata.insert(PANDAS_ATTRS, Value::Object(attrs).to_string());
    metadata.insert(DESIGN_KEY, note);
    if let Some(mut pandas) = metadata.get("pandas").and_then(object)
        && let Some(attrs) = pandas.entry("attributes").or_insert(json!({})).as_object_mut()
    {
        attrs.insert(DESIGN_KEY.to_owned(), note.into());
        metadata.insert("pandas", Value::Object(pandas).to_string());
    }
}
