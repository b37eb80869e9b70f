//! What a describer's JSON has at its top level.

use std::collections::BTreeMap;

use crate::describe::DataKind;

/// One kind of instruction, event or account.
pub struct Shape {
    /// Which of the three it is.
    pub kind: DataKind,
    /// As its descriptions have it.
    pub name: String,
    /// In order.
    pub fields: Vec<Field>,
    /// An instruction's accounts in order, each with whether it is optional.
    pub accounts: Vec<(String, bool)>,
    /// What its program says of it.
    pub docs: Docs,
}

/// One value at the top level.
pub struct Field {
    /// Where it is.
    pub place: Place,
    /// How it is written.
    pub form: Form,
    /// Whether it is an integer that fits an `i32`, or a text of a fixed, short length such as a key.
    pub is_small: bool,
}

/// What a program says of an instruction, an event or an account, and of its parts.
#[derive(Clone, Debug, Default)]
pub struct Docs {
    /// Of the whole.
    pub own: Option<String>,
    /// Of its fields, by name.
    pub fields: BTreeMap<String, String>,
    /// Of an instruction's accounts, by name.
    pub accounts: BTreeMap<String, String>,
}

/// Where a field is in the JSON.
pub enum Place {
    /// In an object.
    Key(String),
    /// In an array.
    Index(usize),
    /// It is the whole value.
    Whole,
}

/// How a field is written, by the rules of [`json`](crate::json). Any may be null or missing.
#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Form {
    /// `true` or `false`.
    Boolean,
    /// A number of up to 32 bits.
    Integer,
    /// A string of digits.
    WideInteger,
    /// A number, or the name of one that is not finite.
    Float,
    /// A string, a key, bytes, or an enum without fields.
    Text,
    /// Anything else.
    Json,
}
