//! The SQL of a pipeline's writer, which is the same in both databases.

use std::time::{SystemTime, UNIX_EPOCH};

use archivolt_core::checkpoint::Cursors;
use async_trait::async_trait;
use sqlx::{ColumnIndex, Connection, Database, Decode, Encode, Executor, IntoArguments, Type};

/// A saved cursor's pipeline, datasource, bytes and time of commit.
pub(crate) type CursorRow = (String, String, Vec<u8>, i64);

/// The statements of the store, for any sqlx driver that can run them.
///
/// Each pipeline has a `fence` that only ever grows. A new writer adds one to it, and so does each
/// transaction, provided that it still has the value which that writer last left. So a writer that
/// has been replaced can't begin another transaction, even if it never noticed losing its lock.
#[async_trait]
pub trait Statements: Database {
    /// Takes over the pipeline, and returns its fence.
    async fn take_over(connection: &mut Self::Connection, pipeline: &str) -> sqlx::Result<i64>;

    /// The first step of a transaction. It says whether the fence was still at `fence`.
    async fn move_fence(connection: &mut Self::Connection, pipeline: &str, fence: i64) -> sqlx::Result<bool>;

    /// Commits, unless the transaction that moved the fence to `fence` is gone.
    async fn commit(
        connection: &mut Self::Connection,
        pipeline: &str,
        fence: i64,
        cursors: &Cursors,
    ) -> sqlx::Result<bool>;

    /// The cursors of every pipeline.
    async fn cursors(connection: &mut Self::Connection) -> sqlx::Result<Vec<CursorRow>>;
}

#[async_trait]
impl<D: Database> Statements for D
where
    for<'c> &'c mut D::Connection: Executor<'c, Database = D>,
    D::Arguments: IntoArguments<D>,
    usize: ColumnIndex<D::Row>,
    for<'v> i64: Type<D> + Encode<'v, D> + Decode<'v, D>,
    for<'v> String: Type<D> + Encode<'v, D> + Decode<'v, D>,
    for<'v> Vec<u8>: Type<D> + Encode<'v, D> + Decode<'v, D>,
{
    async fn take_over(connection: &mut D::Connection, pipeline: &str) -> sqlx::Result<i64> {
        let sql = "INSERT INTO archivolt_pipelines (name, fence) VALUES ($1, 0)
                   ON CONFLICT (name) DO UPDATE SET fence = archivolt_pipelines.fence + 1 RETURNING fence";
        // If the caller is dropped, SQLite still runs the statement. Uncommitted, it can't fence off the next writer.
        let mut transaction = connection.begin().await?;
        let fences: Vec<i64> =
            sqlx::query_scalar(sql).bind(pipeline.to_owned()).fetch_all(&mut *transaction).await?;
        transaction.commit().await?;
        fences.first().copied().ok_or(sqlx::Error::RowNotFound)
    }

    async fn move_fence(connection: &mut D::Connection, pipeline: &str, fence: i64) -> sqlx::Result<bool> {
        let sql =
            "UPDATE archivolt_pipelines SET fence = fence + 1 WHERE name = $1 AND fence = $2 RETURNING fence";
        Ok(!sqlx::query(sql).bind(pipeline.to_owned()).bind(fence).fetch_all(connection).await?.is_empty())
    }

    async fn commit(
        connection: &mut D::Connection,
        pipeline: &str,
        fence: i64,
        cursors: &Cursors,
    ) -> sqlx::Result<bool> {
        let sql = "SELECT fence FROM archivolt_pipelines WHERE name = $1";
        let found: i64 =
            sqlx::query_scalar(sql).bind(pipeline.to_owned()).fetch_one(&mut *connection).await?;
        if found != fence {
            return Ok(false);
        }
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_micros() as i64;
        for (id, cursor) in cursors {
            sqlx::query(
                "INSERT INTO archivolt_cursors (pipeline, datasource, height, committed_at_us, state)
                 VALUES ($1, $2, $3, $4, $5) ON CONFLICT (pipeline, datasource) DO UPDATE
                 SET height = excluded.height, committed_at_us = excluded.committed_at_us, state = excluded.state",
            )
            .bind(pipeline.to_owned())
            .bind(id.to_string())
            .bind(i64::try_from(cursor.height()).unwrap_or(i64::MAX))
            .bind(now)
            .bind(cursor.to_bytes())
            .execute(&mut *connection)
            .await?;
        }
        connection.execute("COMMIT").await.map(|_| true)
    }

    async fn cursors(connection: &mut D::Connection) -> sqlx::Result<Vec<CursorRow>> {
        let sql = "SELECT pipeline, datasource, state, committed_at_us FROM archivolt_cursors ORDER BY 1, 2";
        sqlx::query_as(sql).fetch_all(connection).await
    }
}
