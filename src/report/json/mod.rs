//! The JSON form of answers, written and read back.

mod read;
mod schema;
mod write;

use serde_json::{Value, json};

use crate::options::{Flags, VERSION};

pub use read::{check_format, read_answer};
pub use schema::FORMAT;
pub use write::{answer, region, verdict};

/// Adds to an object how it was made.
pub fn signed(mut document: Value, flags: &Flags) -> Value {
    document["version"] = json!(VERSION);
    document["options"] = json!(flags);
    document
}

/// What a result says, without how it was made.
pub fn unsigned(document: &Value) -> Value {
    let fields = document.as_object().into_iter().flatten();
    let said = fields.filter(|(name, _)| !matches!(name.as_str(), "version" | "options"));
    said.map(|(name, value)| (name.clone(), value.clone()))
        .collect()
}

/// An object with one field a line, which suits both reading and `diff`.
pub fn by_field(document: &Value) -> String {
    let fields: Vec<_> = document
        .as_object()
        .into_iter()
        .flatten()
        .map(|(name, value)| format!("  {}: {value}", json!(name)))
        .collect();
    format!("{{\n{}\n}}\n", fields.join(",\n"))
}
