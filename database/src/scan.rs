//! Goes through any number of rows without copying them.

use std::borrow::Cow;

use archivolt_core::error::{Error, IndexerResult};
use futures_util::TryStreamExt;
use sqlx::postgres::PgRow;
use sqlx::{AssertSqlSafe, Row};

use crate::{Boxed, Kind, Session, native};

/// A value in the row at hand. A boolean is 0 or 1. Postgres gives its exact numbers as text, and SQLite those that are
/// beyond its integers. In SQLite, any column may hold any of these.
#[derive(Clone, Debug, PartialEq)]
pub enum Field<'a> {
    /// No value.
    Null,
    /// A whole number.
    Integer(i64),
    /// A floating-point number.
    Float(f64),
    /// Plain text, JSON, or digits.
    Text(Cow<'a, str>),
    /// Bytes.
    Bytes(&'a [u8]),
}

impl<'a> Field<'a> {
    /// As Postgres writes it, but with bytes in plain hex. It is `None` for a null.
    pub fn to_text(&self) -> Option<Cow<'_, str>> {
        Some(match self {
            Self::Null => return None,
            Self::Integer(number) => number.to_string().into(),
            Self::Float(number) => number.to_string().replace("inf", "Infinity").into(),
            Self::Text(text) => Cow::Borrowed(text),
            Self::Bytes(bytes) => const_hex::encode(bytes).into(),
        })
    }

    fn of_postgres(row: &'a PgRow, column: usize, kind: Kind) -> sqlx::Result<Self> {
        let field = match kind {
            Kind::Integer | Kind::Boolean => {
                row.try_get_unchecked::<Option<_>, _>(column)?.map(Self::Integer)
            }
            Kind::Float => row.try_get_unchecked::<Option<_>, _>(column)?.map(Self::Float),
            Kind::Bytes => row.try_get_unchecked::<Option<_>, _>(column)?.map(Self::Bytes),
            _ => row.try_get_unchecked::<Option<&str>, _>(column)?.map(|text| Self::Text(text.into())),
        };
        Ok(field.unwrap_or(Self::Null))
    }
}

/// Gets one row after another.
pub type TakeRow<'a> = &'a mut (dyn FnMut(&[Field]) -> IndexerResult<()> + Send);

impl Session {
    /// Like [`values`](Self::values), but hands over one row at a time.
    pub fn scan<'a>(&'a mut self, sql: &'a str, kinds: &'a [Kind], take: TakeRow<'a>) -> Boxed<'a, ()> {
        Box::pin(async move {
            match self {
                Self::Sqlite(connection) => native::scan(
                    &mut connection.lock_handle().await.map_err(Error::other)?,
                    sql,
                    kinds.len(),
                    take,
                ),
                Self::Postgres(connection) => {
                    let mut rows =
                        sqlx::query(AssertSqlSafe(sql)).persistent(false).fetch(&mut ***connection);
                    while let Some(row) = rows.try_next().await.map_err(Error::other)? {
                        let fields = kinds
                            .iter()
                            .enumerate()
                            .map(|(column, kind)| Field::of_postgres(&row, column, *kind));
                        take(&fields.collect::<Result<Vec<_>, _>>().map_err(Error::other)?)?;
                    }
                    Ok(())
                }
            }
        })
    }
}
