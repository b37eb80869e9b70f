//! A user's statement, whose parameters and columns may be of any kind and size.

use archivolt_core::error::Error;
use bigdecimal::BigDecimal;
use sqlx::error::BoxDynError;
use sqlx::postgres::{PgArguments, PgRow};
use sqlx::query::Query;
use sqlx::sqlite::{SqliteArguments, SqliteRow};
use sqlx::{Arguments, AssertSqlSafe, Postgres, Row, Sqlite, TypeInfo, ValueRef};

use crate::{Boxed, Exact, Kind, Session, Value};

/// A value for `$1`, `$2` and so on. Its kind tells Postgres the type of a boolean, and of a null.
pub type Parameter = (Kind, Value);

impl Session {
    /// Runs a statement, and returns how many rows it has changed.
    pub fn change<'a>(&'a mut self, sql: &'a str, parameters: &'a [Parameter]) -> Boxed<'a, u64> {
        Box::pin(async move {
            match self {
                Self::Sqlite(own) => {
                    for_sqlite(sql, parameters)?.execute(&mut ***own).await.map(|done| done.rows_affected())
                }
                Self::Postgres(own) => {
                    for_postgres(sql, parameters)?.execute(&mut ***own).await.map(|done| done.rows_affected())
                }
            }
            .map_err(Error::other)
        })
    }

    /// Runs a statement, and returns its rows. SQLite gives a number that is beyond its integers as text.
    pub fn rows<'a>(&'a mut self, sql: &'a str, parameters: &'a [Parameter]) -> Boxed<'a, Vec<Vec<Value>>> {
        fn all<R: Row>(
            rows: sqlx::Result<Vec<R>>,
            read: fn(&R, usize) -> sqlx::Result<Value>,
        ) -> sqlx::Result<Vec<Vec<Value>>> {
            rows?.iter().map(|row| (0..row.len()).map(|column| read(row, column)).collect()).collect()
        }
        Box::pin(async move {
            match self {
                Self::Sqlite(own) => {
                    all(for_sqlite(sql, parameters)?.fetch_all(&mut ***own).await, from_sqlite)
                }
                Self::Postgres(own) => {
                    all(for_postgres(sql, parameters)?.fetch_all(&mut ***own).await, from_postgres)
                }
            }
            .map_err(Error::other)
        })
    }
}

fn for_sqlite<'a>(sql: &str, parameters: &[Parameter]) -> Result<Query<'a, Sqlite, SqliteArguments>, Error> {
    let mut arguments = SqliteArguments::default();
    let add = |(_, value): &Parameter| match value {
        Value::Integer(number) => arguments.add(*number),
        Value::Float(number) => arguments.add(*number),
        Value::Bytes(bytes) => arguments.add(bytes.to_vec()),
        other => arguments.add(other.to_text()),
    };
    parameters.iter().try_for_each(add).map_err(Error::Other)?;
    Ok(sqlx::query_with(AssertSqlSafe(sql), arguments))
}

/// A number is a `bigint` if it fits, so that any index serves. Postgres fixes a parameter's type when it first prepares
/// a statement, so the types are made a part of the text.
fn for_postgres<'a>(sql: &str, parameters: &[Parameter]) -> Result<Query<'a, Postgres, PgArguments>, Error> {
    let (mut arguments, mut sql) = (PgArguments::default(), format!("{sql} -- "));
    let add = |parameter: &Parameter| -> Result<(), BoxDynError> {
        let (letter, added) = match parameter {
            (Kind::Boolean, value) => ('b', arguments.add(value.to_float().map(|number| number != 0.0))),
            (_, Value::Integer(number)) => ('i', arguments.add(*number)),
            (_, Value::Exact(Exact(number))) => ('n', arguments.add(BigDecimal::clone(number))),
            (Kind::Integer | Kind::Amount, Value::Null) => ('i', arguments.add(None::<i64>)),
            (Kind::Float, value) => ('f', arguments.add(value.to_float())),
            (_, Value::Bytes(bytes)) => ('x', arguments.add(&**bytes)),
            (Kind::Bytes, _) => ('x', arguments.add(None::<&[u8]>)),
            (_, value) => ('t', arguments.add(value.to_text())),
        };
        sql.push(letter);
        added
    };
    parameters.iter().try_for_each(add).map_err(Error::Other)?;
    Ok(sqlx::query_with(AssertSqlSafe(sql), arguments))
}

fn from_sqlite(row: &SqliteRow, column: usize) -> sqlx::Result<Value> {
    let raw = row.try_get_raw(column)?;
    Ok(match raw.type_info().name() {
        _ if raw.is_null() => Value::Null,
        "INTEGER" => Value::Integer(row.try_get_unchecked(column)?),
        "REAL" => Value::Float(row.try_get_unchecked(column)?),
        "BLOB" => Value::Bytes(row.try_get_unchecked::<&[u8], _>(column)?.into()),
        _ => Value::Text(row.try_get_unchecked::<&str, _>(column)?.into()),
    })
}

fn from_postgres(row: &PgRow, column: usize) -> sqlx::Result<Value> {
    let raw = row.try_get_raw(column)?;
    Ok(match raw.type_info().name() {
        _ if raw.is_null() => Value::Null,
        "BOOL" => Value::Integer(row.try_get::<bool, _>(column)?.into()),
        "INT2" => Value::Integer(row.try_get::<i16, _>(column)?.into()),
        "INT4" => Value::Integer(row.try_get::<i32, _>(column)?.into()),
        "INT8" => Value::Integer(row.try_get(column)?),
        "NUMERIC" => {
            Value::number(&row.try_get::<BigDecimal, _>(column)?.to_plain_string()).unwrap_or_default()
        }
        "FLOAT4" => Value::Float(row.try_get::<f32, _>(column)?.into()),
        "FLOAT8" => Value::Float(row.try_get(column)?),
        "BYTEA" => Value::Bytes(row.try_get::<&[u8], _>(column)?.into()),
        _ => Value::Text(row.try_get::<&str, _>(column)?.into()),
    })
}
