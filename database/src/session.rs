use std::ops::DerefMut;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use archivolt_core::checkpoint::Cursor;
use archivolt_core::error::{Error, IndexerResult};
use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt};
use sqlx::postgres::PgRow;
use sqlx::sqlite::SqliteRow;
use sqlx::{
    AssertSqlSafe, Decode, Executor, PgConnection, Postgres, Row as _, Sqlite, SqliteConnection, Type,
};

use crate::insert::{self, Parameters};
use crate::{Boxed, Cell, CellRef, Cells, Kind, Mode, Rows, copy};

/// A connection, lent or our own.
pub enum Session {
    /// To SQLite.
    Sqlite(Box<dyn DerefMut<Target = SqliteConnection> + Send>),
    /// To Postgres.
    Postgres(Box<dyn DerefMut<Target = PgConnection> + Send>),
}

/// A row that a query gave.
pub enum Row {
    /// SQLite's.
    Sqlite(SqliteRow),
    /// Postgres's.
    Postgres(PgRow),
}

/// A cursor as it was last committed.
#[non_exhaustive]
pub struct StoredCursor {
    /// The pipeline's name.
    pub pipeline: String,
    /// The datasource's id.
    pub datasource: String,
    /// How far that has got.
    pub cursor: Cursor,
    /// When it was committed, by the writer's clock.
    pub committed_at: SystemTime,
}

impl Session {
    /// Runs a statement that both databases understand. Values go in `parameters`, never in `sql`.
    pub fn query<'a>(&'a mut self, sql: &'a str, parameters: impl Into<Vec<Cell>>) -> Boxed<'a, Vec<Row>> {
        self.all_rows(sql, parameters.into())
    }

    fn all_rows<'a>(&'a mut self, sql: &'a str, parameters: Vec<Cell>) -> Boxed<'a, Vec<Row>> {
        Box::pin(async move { self.run(sql, with_kinds(&parameters)).await.map_err(Error::other) })
    }

    /// Like `query`, but gives the cells of all rows in one list. No column may be an amount.
    pub fn read<'a>(
        &'a mut self,
        sql: &'a str,
        parameters: Vec<Cell>,
        kinds: &'a [Kind],
    ) -> Boxed<'a, Cells> {
        Box::pin(async move {
            let mut cells = Cells::default();
            let take = |row: Row| {
                for (column, kind) in kinds.iter().enumerate() {
                    cells.push_as_it_is(row.cell(column, *kind)?);
                }
                Ok(true)
            };
            self.each(sql, parameters, take).await?;
            Ok(cells)
        })
    }

    async fn run(&mut self, sql: &str, cells: Parameters<'_>) -> sqlx::Result<Vec<Row>> {
        Ok(match self {
            Self::Sqlite(connection) => {
                let query = sqlx::query_with(AssertSqlSafe(sql), insert::sqlite_arguments(cells)?);
                query.fetch_all(&mut ***connection).await?.into_iter().map(Row::Sqlite).collect()
            }
            Self::Postgres(connection) => {
                let query = sqlx::query_with(AssertSqlSafe(sql), insert::postgres_arguments(cells)?);
                query.fetch_all(&mut ***connection).await?.into_iter().map(Row::Postgres).collect()
            }
        })
    }

    /// Like `query`, but hands over one row at a time, for as long as `take` returns true.
    pub async fn each(
        &mut self,
        sql: &str,
        parameters: impl Into<Vec<Cell>>,
        mut take: impl FnMut(Row) -> IndexerResult<bool>,
    ) -> IndexerResult<()> {
        let mut rows = self.stream(sql, &parameters.into()).map_err(Error::other)?;
        while let Some(row) = rows.try_next().await.map_err(Error::other)? {
            if !take(row)? {
                break;
            }
        }
        Ok(())
    }

    fn stream(&mut self, sql: &str, parameters: &[Cell]) -> sqlx::Result<BoxStream<'_, sqlx::Result<Row>>> {
        let (sql, cells) = (AssertSqlSafe(sql), with_kinds(parameters));
        Ok(match self {
            Self::Sqlite(connection) => {
                let query = sqlx::query_with(sql, insert::sqlite_arguments(cells)?);
                query.fetch(&mut ***connection).map_ok(Row::Sqlite).boxed()
            }
            Self::Postgres(connection) => {
                let query = sqlx::query_with(sql, insert::postgres_arguments(cells)?);
                query.fetch(&mut ***connection).map_ok(Row::Postgres).boxed()
            }
        })
    }

    pub(crate) async fn begin_reading(&mut self) -> IndexerResult<()> {
        let mode = if self.is_postgres() { "ISOLATION LEVEL REPEATABLE READ READ ONLY" } else { "" };
        self.script(&format!("BEGIN {mode}")).await
    }

    /// Runs any number of statements that have no parameters, without preparing them.
    pub fn script<'a>(&'a mut self, sql: &'a str) -> Boxed<'a, ()> {
        Box::pin(async move {
            let script = sqlx::raw_sql(AssertSqlSafe(sql));
            match self {
                Self::Sqlite(connection) => connection.execute(script).await.map(drop),
                Self::Postgres(connection) => connection.execute(script).await.map(drop),
            }
            .map_err(Error::other)
        })
    }

    /// Whether it is to Postgres.
    pub fn is_postgres(&self) -> bool {
        matches!(self, Self::Postgres(_))
    }

    /// The number in the first column of the first row, if there is one.
    pub async fn number(
        &mut self,
        sql: &str,
        parameters: impl Into<Vec<Cell>>,
    ) -> IndexerResult<Option<u64>> {
        self.query(sql, parameters).await?.first().map_or(Ok(None), |row| row.optional_number(0))
    }

    /// Whether the query gives any row.
    pub async fn exists(&mut self, sql: &str, parameters: impl Into<Vec<Cell>>) -> IndexerResult<bool> {
        Ok(!self.query(&format!("{sql} LIMIT 1"), parameters).await?.is_empty())
    }

    /// Whether a table, or anything else that would be in a table's way, has this name.
    pub fn has_table<'a>(&'a mut self, name: &'a str) -> Boxed<'a, bool> {
        Box::pin(async move {
            let sql = match self {
                Self::Sqlite(_) => {
                    "SELECT 1 FROM sqlite_master WHERE name = $1 COLLATE NOCASE AND type <> 'trigger'"
                }
                Self::Postgres(_) => {
                    "SELECT 1 FROM pg_class WHERE relname = $1::name AND relnamespace = quote_ident(current_schema())::regnamespace"
                }
            };
            self.exists(sql, [name.into()]).await
        })
    }

    /// Those of these names for which `has_table` holds, in one statement.
    pub fn tables_among(&mut self, names: Vec<String>) -> Boxed<'_, Vec<String>> {
        Box::pin(async move {
            let sql = match self {
                Self::Sqlite(_) => {
                    "SELECT value FROM json_each($1)
                     WHERE value COLLATE NOCASE IN (SELECT name FROM sqlite_master WHERE type <> 'trigger')"
                }
                Self::Postgres(_) => {
                    "SELECT value FROM json_array_elements_text($1::text::json) WHERE (SELECT true FROM pg_class
                     WHERE relname = value::name AND relnamespace = quote_ident(current_schema())::regnamespace)"
                }
            };
            self.query(sql, [Cell::json(&names)]).await?.iter().map(|row| row.get(0)).collect()
        })
    }

    /// Every pipeline's cursors, each with its pipeline, its datasource and the time of its commit.
    pub fn cursors(&mut self) -> Boxed<'_, Vec<StoredCursor>> {
        Box::pin(async move {
            let sql =
                "SELECT pipeline, datasource, state, committed_at_us FROM archivolt_cursors ORDER BY 1, 2";
            let read = |row: &Row| {
                let cursor = Cursor::from_bytes(&row.get::<Vec<u8>>(2)?)?;
                let committed_at = UNIX_EPOCH + Duration::from_micros(row.number(3).unwrap_or(0));
                Ok(StoredCursor { pipeline: row.get(0)?, datasource: row.get(1)?, cursor, committed_at })
            };
            self.query(sql, []).await?.iter().map(read).collect()
        })
    }

    /// Writes rows in bulk, as their table's mode says.
    pub fn write(&mut self, rows: Rows) -> Boxed<'_, ()> {
        Box::pin(async move { if rows.is_empty() { Ok(()) } else { self.write_group(&[rows]).await } })
    }

    /// All are for one table.
    pub(crate) async fn write_group(&mut self, group: &[Rows]) -> IndexerResult<()> {
        if let (Self::Postgres(connection), Some(Rows { table, .. })) = (&mut *self, group.first())
            && table.mode == Mode::Insert
        {
            return copy::copy(connection, table, group).await.map_err(Error::other);
        }
        for rows in group {
            self.write_returning(rows).await?;
        }
        Ok(())
    }

    /// Writes rows with statements, and returns what those return.
    pub fn write_returning<'a>(&'a mut self, rows: &'a Rows) -> Boxed<'a, Vec<Row>> {
        Box::pin(async move {
            let mut returned = Vec::new();
            for (sql, cells) in insert::statements(rows, matches!(self, Self::Postgres(_))) {
                returned.extend(self.run(&sql, cells).await.map_err(Error::other)?);
            }
            Ok(returned)
        })
    }
}

fn with_kinds(cells: &[Cell]) -> Parameters<'_> {
    cells.iter().map(|cell| (cell.kind(), cell.into())).collect()
}

impl Row {
    fn cell(&self, column: usize, kind: Kind) -> IndexerResult<CellRef<'_>> {
        Ok(match kind {
            Kind::Integer | Kind::Amount => self.get::<Option<i64>>(column)?.map(CellRef::Integer).into(),
            Kind::Boolean => self.get::<Option<bool>>(column)?.into(),
            Kind::Bytes => self.get::<Option<&[u8]>>(column)?.into(),
            _ => self.get::<Option<&str>>(column)?.into(),
        })
    }

    /// The value in a column, counted from 0.
    pub fn get<'r, T>(&'r self, column: usize) -> IndexerResult<T>
    where
        T: Decode<'r, Sqlite> + Decode<'r, Postgres> + Type<Sqlite> + Type<Postgres>,
    {
        match self {
            Self::Sqlite(row) => row.try_get(column),
            Self::Postgres(row) => row.try_get(column),
        }
        .map_err(Error::other)
    }

    /// A height or a count.
    pub fn number(&self, column: usize) -> IndexerResult<u64> {
        self.get::<i64>(column)?.try_into().map_err(Error::other)
    }

    /// A height or a count that may be null.
    pub fn optional_number(&self, column: usize) -> IndexerResult<Option<u64>> {
        self.get::<Option<i64>>(column)?.map(u64::try_from).transpose().map_err(Error::other)
    }
}
