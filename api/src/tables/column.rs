//! A column, and its values on their way out of the database and into a filter.

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::printable;
use archivolt_database::sql::wide_order;
use archivolt_database::{Row, quoted};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use serde_json::value::RawValue;
use sqlx::{Row as _, TypeInfo, ValueRef};

use crate::parameters::{Key, Parameter, Txid};

/// A u128 has 39.
const MAX_DIGITS: usize = 80;

#[derive(Serialize, JsonSchema)]
pub(crate) struct Column {
    pub(crate) name: String,
    #[serde(rename = "type")]
    pub(crate) kind: Kind,
    /// What a text is cast to, to be compared with a user's column in Postgres.
    #[serde(skip)]
    pub(crate) postgres_type: Option<String>,
    /// It matters only in a key, where only SQLite allows it.
    #[serde(skip)]
    pub(crate) may_be_null: bool,
}

/// How a column's values are written. Any may be null.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    /// A number.
    Integer,
    /// A whole number of any size, as a string.
    Amount,
    /// A number that may have a fraction, as a string.
    Decimal,
    /// A number, or a string if it is not finite.
    Float,
    /// True or false.
    Boolean,
    /// A string.
    Text,
    /// A key in base58. A filter may give it in hex.
    Key,
    /// A txid or a hash, in hex.
    Hash,
    /// Bytes, in hex.
    Bytes,
    /// Any JSON. It can't be filtered.
    Json,
    /// A column of SQLite's without a type, such as an amount. Its values are strings.
    Any,
}

/// A value as the database has it. In SQLite, any column may hold any of these.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Stored {
    Null,
    Integer(i64),
    Text(String),
    Bytes(Vec<u8>),
    /// In digits, since JSON has no infinity.
    Real {
        real: String,
    },
}

/// A value as a reply has it.
#[derive(Serialize)]
#[serde(untagged)]
pub(crate) enum Shown {
    Plain(Value),
    /// As it is stored, since a `Value` would round a long number.
    Json(Box<RawValue>),
}

impl From<archivolt_database::Kind> for Kind {
    fn from(kind: archivolt_database::Kind) -> Self {
        use archivolt_database::Kind::*;
        match kind {
            Integer => Self::Integer,
            Amount => Self::Amount,
            Decimal => Self::Decimal,
            Float => Self::Float,
            Boolean => Self::Boolean,
            Text => Self::Text,
            Key => Self::Key,
            Hash => Self::Hash,
            Bytes => Self::Bytes,
            Json => Self::Json,
            _ => Self::Any,
        }
    }
}

impl Column {
    pub(crate) fn new(name: &str, kind: Kind) -> Self {
        Self { name: name.to_owned(), kind, postgres_type: None, may_be_null: false }
    }

    /// In a query that calls its table `own`.
    pub(crate) fn sql(&self) -> String {
        format!("own.{}", quoted(&self.name))
    }

    /// What puts a value of this column in order. SQLite holds a number beyond 64 bits as text.
    pub(crate) fn terms(&self, value: &str, is_postgres: bool) -> Vec<String> {
        match self.kind {
            Kind::Amount | Kind::Decimal | Kind::Any if !is_postgres => wide_order(value).into(),
            _ => vec![value.to_owned()],
        }
    }

    /// What to select for `read`.
    pub(crate) fn selected(&self, is_postgres: bool) -> String {
        match self.kind {
            _ if !is_postgres => self.sql(),
            Kind::Bytes => self.sql(),
            Kind::Integer => format!("{}::bigint", self.sql()),
            Kind::Boolean => format!("{}::int::bigint", self.sql()),
            _ => format!("{}::text", self.sql()),
        }
    }

    pub(crate) fn read(&self, row: &Row, index: usize) -> IndexerResult<Stored> {
        let stored = match (row, self.kind) {
            (Row::Sqlite(row), _) => Some(read_sqlite(row, index).map_err(Error::other)?),
            (_, Kind::Bytes) => row.get::<Option<_>>(index)?.map(Stored::Bytes),
            (_, Kind::Integer | Kind::Boolean) => row.get::<Option<_>>(index)?.map(Stored::Integer),
            _ => row.get::<Option<_>>(index)?.map(Stored::Text),
        };
        Ok(stored.unwrap_or(Stored::Null))
    }

    pub(crate) fn show(&self, stored: Stored) -> Shown {
        let json = match (self.kind, &stored) {
            (Kind::Json, Stored::Text(text) | Stored::Real { real: text }) => serde_json::from_str(text).ok(),
            _ => None,
        };
        json.map_or_else(|| Shown::Plain(self.plain(stored)), Shown::Json)
    }

    fn plain(&self, stored: Stored) -> Value {
        match (self.kind, stored) {
            (_, Stored::Null) => Value::Null,
            (Kind::Boolean, Stored::Integer(number @ (0 | 1))) => (number == 1).into(),
            (Kind::Integer | Kind::Float | Kind::Boolean | Kind::Json, Stored::Integer(number)) => {
                number.into()
            }
            (_, Stored::Integer(number)) => number.to_string().into(),
            (_, Stored::Bytes(bytes)) => const_hex::encode(bytes).into(),
            (Kind::Float, Stored::Text(text) | Stored::Real { real: text }) => {
                text.parse().ok().and_then(serde_json::Number::from_f64).map_or(text.into(), Value::Number)
            }
            (_, Stored::Text(text) | Stored::Real { real: text }) => text.into(),
        }
    }

    /// A filter's value. Only one that must be equal has to be a whole key or hash.
    pub(crate) fn parse(&self, text: &str, must_be_equal: bool) -> Result<Stored, String> {
        let expected = |what: &str| format!("`{}` is not {what}", printable(text));
        match self.kind {
            Kind::Integer => {
                text.parse().map(Stored::Integer).map_err(|_| expected("a whole number of 64 bits"))
            }
            Kind::Amount => whole_number(text).ok_or_else(|| expected("a whole number")),
            Kind::Any => Ok(whole_number(text)
                .filter(|_| !text.starts_with('0') || text == "0")
                .unwrap_or(text.into())),

            Kind::Decimal | Kind::Float => match (whole_number(text), text.parse::<f64>()) {
                (Some(whole), _) if self.kind == Kind::Decimal || matches!(whole, Stored::Integer(_)) => {
                    Ok(whole)
                }
                (_, Ok(real)) if real.is_finite() => Ok(Stored::Real { real: text.to_owned() }),
                _ => Err(expected("a number")),
            },
            Kind::Boolean => match text {
                "true" | "1" => Ok(Stored::Integer(1)),
                "false" | "0" => Ok(Stored::Integer(0)),
                _ => Err(expected("true or false")),
            },
            Kind::Key if must_be_equal => Key::read(text).map(|key| Stored::Text(key.base58)),
            Kind::Hash if must_be_equal => Txid::read(text).map(|txid| Stored::Text(txid.0)),
            Kind::Text | Kind::Key | Kind::Hash => Ok(text.into()),
            Kind::Bytes => const_hex::decode(text).map(Stored::Bytes).map_err(|_| expected("hex")),
            Kind::Json => {
                Err("a column of JSON can't be filtered. A typed view has its fields as columns".to_owned())
            }
        }
    }
}

impl Stored {
    /// About what it takes in a reply, with its name.
    pub(crate) fn size(&self) -> usize {
        32 + match self {
            Self::Text(text) => text.len(),
            Self::Bytes(bytes) => 2 * bytes.len(),
            _ => 0,
        }
    }
}

impl From<&str> for Stored {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

/// As SQLite keeps an amount: an integer if it fits, and else its digits.
fn whole_number(text: &str) -> Option<Stored> {
    let (sign, digits) = text.strip_prefix('-').map_or(("", text), |digits| ("-", digits));
    if !(1..=MAX_DIGITS).contains(&digits.len()) || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    Some(
        text.parse().map_or_else(
            |_| Stored::Text(format!("{sign}{}", digits.trim_start_matches('0'))),
            Stored::Integer,
        ),
    )
}

fn read_sqlite(row: &sqlx::sqlite::SqliteRow, index: usize) -> sqlx::Result<Stored> {
    let value = row.try_get_raw(index)?;
    Ok(match value.type_info().name() {
        _ if value.is_null() => Stored::Null,
        "INTEGER" => Stored::Integer(row.try_get_unchecked(index)?),
        "REAL" => Stored::Real {
            real: row.try_get_unchecked::<f64, _>(index)?.to_string().replace("inf", "Infinity"),
        },
        "BLOB" => Stored::Bytes(row.try_get_unchecked(index)?),
        _ => Stored::Text(String::from_utf8_lossy(row.try_get_unchecked(index)?).into_owned()),
    })
}
