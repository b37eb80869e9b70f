use std::sync::Arc;

use archivolt_core::Hash;
use serde::Serialize;

use crate::Kind;

/// A value for a column or a parameter. Text in it has U+FFFD in place of NUL, which Postgres can't hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cell {
    /// Postgres fixes a parameter's type when a statement is first prepared, so a null has one too.
    Null(Kind),
    /// A whole number.
    Integer(i64),
    /// True or false.
    Boolean(bool),
    /// Plain text, or JSON.
    Text(Arc<str>),
    /// Bytes.
    Bytes(Vec<u8>),
    /// Any u64, which stays exact in both databases.
    Amount(u64),
}

impl Cell {
    pub(crate) fn kind(&self) -> Kind {
        match self {
            Self::Null(kind) => *kind,
            Self::Integer(_) => Kind::Integer,
            Self::Boolean(_) => Kind::Boolean,
            Self::Text(_) => Kind::Text,
            Self::Bytes(_) => Kind::Bytes,
            Self::Amount(_) => Kind::Amount,
        }
    }

    /// A hash, in hex.
    pub fn hash(hash: &Hash) -> Self {
        Self::Text(const_hex::Buffer::<32>::new().format(hash.as_ref()).to_owned().into())
    }

    /// Any value, as JSON.
    pub fn json(value: &impl Serialize) -> Self {
        const NUL: &str = r"\u0000";
        let Ok(text) = serde_json::to_string(value) else { return Self::Null(Kind::Json) };
        if !text.contains(NUL) {
            return Self::Text(text.into());
        }
        // An escaped backslash before `u0000` is not a NUL.
        let pieces: Vec<String> = text.split(r"\\").map(|piece| piece.replace(NUL, "\u{fffd}")).collect();
        Self::Text(pieces.join(r"\\").into())
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(if text.contains('\0') { text.replace('\0', "\u{fffd}").into() } else { text.into() })
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

/// For heights, counts and times, none of which comes near the limit of a signed column.
impl From<u64> for Cell {
    fn from(value: u64) -> Self {
        Self::Integer(value.try_into().unwrap_or(i64::MAX))
    }
}

impl From<u32> for Cell {
    fn from(value: u32) -> Self {
        Self::Integer(value.into())
    }
}

impl<T: Into<Cell> + Default> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or_else(|| Self::Null(T::default().into().kind()), Into::into)
    }
}
