//! Statements whose columns are known only at run time, with numbers of any size.

use archivolt_core::error::{Error, IndexerResult};
use futures_util::TryStreamExt;
use sqlx::postgres::{PgArguments, PgRow};
use sqlx::{Arguments, AssertSqlSafe, PgConnection, Row};

use crate::{Boxed, Kind, Session, Value, native};

impl Kind {
    /// What to select for a value of this kind, so that [`Session::values`] can read it.
    pub fn selected(self, expression: &str, is_postgres: bool) -> String {
        match self {
            _ if !is_postgres => expression.to_owned(),
            Self::Integer | Self::Float | Self::Bytes => format!("({expression})::{}", self.postgres_type()),
            Self::Boolean => format!("({expression})::int::bigint"),
            _ => format!("({expression})::text"),
        }
    }

    /// The type that Postgres holds any such value in.
    pub fn postgres_type(self) -> &'static str {
        match self {
            Self::Integer => "bigint",
            Self::Amount | Self::Decimal => "numeric",
            Self::Float => "float8",
            Self::Boolean => "boolean",
            Self::Bytes => "bytea",
            Self::Json => "jsonb",
            _ => "text",
        }
    }

    /// Whether its values are text even where they look like numbers.
    pub(crate) fn is_text(self) -> bool {
        matches!(self, Self::Text | Self::Key | Self::Hash | Self::Json)
    }
}

impl Session {
    /// Runs a query without parameters, and gives the values of all rows in one list. In SQLite it blocks the thread.
    /// There it takes what [`make_exact`](crate::sql::make_exact) gives.
    pub fn values<'a>(&'a mut self, sql: &'a str, kinds: &'a [Kind]) -> Boxed<'a, Vec<Value>> {
        self.values_for(&[], &[], sql, kinds)
    }

    /// Lets any statement of this session be one that [`make_exact`](crate::sql::make_exact) has given.
    pub async fn allow_exact(&mut self) -> IndexerResult<()> {
        let Self::Sqlite(connection) = self else { return Ok(()) };
        native::define_functions(&mut connection.lock_handle().await.map_err(Error::other)?)
            .map_err(Error::other)
    }

    /// Like `values`, for any statement that reads the table `given`. That has these `rows`, one after another, in the
    /// columns `column1`, `column2` and so on. It may be run once for each row.
    pub fn values_for<'a>(
        &'a mut self,
        given: &'a [Kind],
        rows: &'a [Value],
        sql: &'a str,
        kinds: &'a [Kind],
    ) -> Boxed<'a, Vec<Value>> {
        Box::pin(async move {
            if rows.is_empty() && !given.is_empty() {
                return Ok(Vec::new());
            }
            let sql = with_given(given, self.is_postgres()) + sql;
            match self {
                Self::Sqlite(connection) => {
                    let mut handle = connection.lock_handle().await.map_err(Error::other)?;
                    native::values(&mut handle, &sql, given.len(), rows, kinds).map_err(Error::other)
                }
                Self::Postgres(connection) => from_postgres(connection, &sql, given.len(), rows, kinds).await,
            }
        })
    }
}

fn with_given(given: &[Kind], is_postgres: bool) -> String {
    let list = |part: &dyn Fn(usize, Kind) -> String| {
        Vec::from_iter(given.iter().zip(1..).map(|(kind, number)| part(number, *kind))).join(", ")
    };
    match (given, is_postgres) {
        ([], _) => String::new(),
        (_, false) => {
            format!("WITH given AS (SELECT {}) ", list(&|number, _| format!("?{number} AS column{number}")))
        }
        (_, true) => format!(
            "WITH given AS (SELECT {} FROM unnest({}) AS texts ({})) ",
            list(&|number, kind| format!("text{number}::{} AS column{number}", kind.postgres_type())),
            list(&|number, _| format!("${number}::text[]")),
            list(&|number, _| format!("text{number}")),
        ),
    }
}

async fn from_postgres(
    connection: &mut PgConnection,
    sql: &str,
    width: usize,
    rows: &[Value],
    kinds: &[Kind],
) -> IndexerResult<Vec<Value>> {
    let (mut arguments, mut values) = (PgArguments::default(), Vec::new());
    for column in 0..width {
        let texts = Vec::from_iter(rows.iter().skip(column).step_by(width).map(Value::to_text));
        arguments.add(texts).map_err(|error| Error::other(sqlx::Error::Encode(error)))?;
    }
    // One without parameters is seldom run twice.
    let mut found = sqlx::query_with(AssertSqlSafe(sql), arguments).persistent(width > 0).fetch(connection);
    while let Some(row) = found.try_next().await.map_err(Error::other)? {
        for (column, kind) in kinds.iter().enumerate() {
            values.push(value_in(&row, column, *kind).map_err(Error::other)?.unwrap_or_default());
        }
    }
    Ok(values)
}

fn value_in(row: &PgRow, column: usize, kind: Kind) -> sqlx::Result<Option<Value>> {
    let text = || row.try_get::<Option<&str>, _>(column);
    Ok(match kind {
        Kind::Integer | Kind::Boolean => row.try_get::<Option<_>, _>(column)?.map(Value::Integer),
        Kind::Float => row.try_get::<Option<_>, _>(column)?.map(Value::Float),
        Kind::Bytes => row.try_get::<Option<&[u8]>, _>(column)?.map(|bytes| Value::Bytes(bytes.into())),
        Kind::Amount | Kind::Decimal => {
            text()?.map(|text| Value::number(text).unwrap_or_else(|| Value::Text(text.into())))
        }
        _ => text()?.map(|text| Value::Text(text.into())),
    })
}
