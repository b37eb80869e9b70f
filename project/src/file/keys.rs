//! The keys of the file's sections. They check a file, and make its JSON Schema.

use serde_json::{Map, Value, json};

use crate::rollup::Function;

pub(super) const VERSION: &str = "1";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Takes {
    Text,
    /// A whole number that is not negative.
    Number,
    /// A list of texts, or one alone.
    List,
    /// A list of lists of names. Each is read as one text, with commas.
    Lists,
    /// A table of texts.
    Pairs,
}

pub(super) struct Key {
    pub(super) name: &'static str,
    pub(super) takes: Takes,
    pub(super) is_required: bool,
    meaning: &'static str,
}

const fn key(name: &'static str, takes: Takes, is_required: bool, meaning: &'static str) -> Key {
    Key { name, takes, is_required, meaning }
}

const INDEXES: &str =
    "The columns of each index: first those that queries filter by, and then the one that they order by";

pub(super) const VIEW: &[Key] = &[
    key("sql", Takes::Text, false, "One query, in the database's own dialect"),
    key("file", Takes::Text, false, "A file that has the query, in place of `sql`"),
    key("key", Takes::List, false, "The columns that identify a row [default: height, position, ordinal]"),
];

pub(super) const ROLLUP: &[Key] = &[
    key("from", Takes::Text, true, "The history to fold: a view, a typed view or a standard table"),
    key("by", Takes::List, false, "The source's columns that make the key"),
    key(
        "every",
        Takes::List,
        false,
        "The lengths of its buckets, such as 1m, 4h, 1d or 1w. Each has a table [default: totals]",
    ),
    key("where", Takes::Text, false, "A condition in SQL, over the source's columns"),
    key(
        "columns",
        Takes::Pairs,
        true,
        "Each column's name and its measure, such as volume = \"sum(amount)\"",
    ),
    key("indexes", Takes::Lists, false, INDEXES),
];

pub(super) const TABLE: &[Key] = &[key("indexes", Takes::Lists, true, INDEXES)];

pub(super) const LINK: &[Key] = &[
    key("from", Takes::Text, true, "TABLE.COLUMN, whose values name rows of the other table"),
    key("to", Takes::Text, true, "TABLE.COLUMN, which identifies those rows"),
    key("name", Takes::Text, true, "What a row calls the one that it names"),
    key("back", Takes::Text, false, "What that row calls all those that name it"),
];

pub(super) const WEBHOOK: &[Key] = &[
    key("from", Takes::Text, true, "The history whose rows to send, or bitcoin_outputs"),
    key("where", Takes::Text, false, "A condition in SQL, over its columns"),
    key("url", Takes::Text, true, "Where to post them. It may have ${VARIABLES}"),
    key("secret", Takes::Text, true, "The key that signs them: whsec_ and base64, best as ${A_VARIABLE}"),
    key(
        "when",
        Takes::Text,
        false,
        "`final` waits for the node's finalized block, and `seen` doesn't [default: final]",
    ),
    key(
        "from-height",
        Takes::Number,
        false,
        "The first block of a new webhook [default: the one after the node's tip]",
    ),
];

/// The keys of the file itself that are no options.
pub(super) const SECTIONS: [&str; 6] = ["views", "rollups", "tables", "webhooks", "links", "version"];

pub(super) fn schema(mut options: Map<String, Value>) -> Value {
    let named = |meaning: &str, keys| json!({ "description": meaning, "type": "object", "additionalProperties": section(keys) });
    options.extend([
        ("version".to_owned(), json!({ "description": "The version of this file's format", "const": 1 })),
        ("views".to_owned(), named("Queries that get a name, and are served", VIEW)),
        ("rollups".to_owned(), named("Totals and time series, kept up block by block", ROLLUP)),
        (
            "tables".to_owned(),
            named("The indexes of handlers' tables, of views, and of any other table", TABLE),
        ),
        ("webhooks".to_owned(), named("Rows that are posted to a URL as they come", WEBHOOK)),
        (
            "links".to_owned(),
            json!({ "description": "How rows name each other", "type": "array", "items": section(LINK) }),
        ),
    ]);
    json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "Archivolt's project file",
        "type": "object",
        "properties": options,
        "additionalProperties": false,
    })
}

fn section(keys: &[Key]) -> Value {
    let measure = format!(r"^\s*({})\s*\(", Function::ALL.map(|(name, _)| name).join("|"));
    let property = |key: &Key| {
        let mut schema = match key.takes {
            Takes::Text => json!({ "type": "string" }),
            Takes::Number => json!({ "type": "integer", "minimum": 0 }),
            Takes::List => json!({ "type": ["array", "string"], "items": { "type": "string" } }),
            Takes::Lists => {
                json!({ "type": "array", "items": { "type": ["array", "string"], "items": { "type": "string" } } })
            }
            Takes::Pairs => {
                json!({ "type": "object", "additionalProperties": { "type": "string", "pattern": measure } })
            }
        };
        schema["description"] = key.meaning.into();
        (key.name.to_owned(), schema)
    };
    let required = Vec::from_iter(keys.iter().filter(|key| key.is_required).map(|key| key.name));
    json!({ "type": "object", "properties": Map::from_iter(keys.iter().map(property)), "required": required, "additionalProperties": false })
}
