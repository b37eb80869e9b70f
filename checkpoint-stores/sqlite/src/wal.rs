//! Keeps readers from making the write-ahead log grow without end.
//!
//! SQLite starts its log over only at a moment when no reader uses it, and readers that overlap never
//! leave one. So once the log is long, the writer waits for those that are under way. If they outlast
//! its patience it goes on, and tries again with more when the log has doubled.

use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use sqlx::{AssertSqlSafe, SqliteConnection};

/// 64 MB of the pages that we create a database with.
const LONG_LOG_PAGES: i64 = 4_096;
/// For the first attempt, and the next ones. The last is enough for two of the API's slowest queries.
const PATIENCE: [Duration; 3] = [Duration::from_millis(400), Duration::from_secs(2), Duration::from_secs(8)];

#[derive(Default)]
pub(crate) struct Wal {
    /// The attempts that have failed since the log was last short.
    failures: AtomicU32,
}

impl Wal {
    /// `usual` is the connection's busy timeout.
    pub(crate) async fn restart_if_long(
        &self,
        connection: &mut SqliteConnection,
        usual: Duration,
    ) -> sqlx::Result<()> {
        let (_, pages) = checkpoint(connection, "PRAGMA wal_checkpoint(NOOP)").await?;
        if pages < LONG_LOG_PAGES {
            self.failures.store(0, Ordering::Relaxed);
        }
        let failures = self.failures.load(Ordering::Relaxed);
        if pages < LONG_LOG_PAGES << failures {
            return Ok(());
        }
        let patience = PATIENCE[(failures as usize).min(PATIENCE.len() - 1)];
        set_busy_timeout(connection, patience).await?;
        let (is_held, _) = checkpoint(connection, "PRAGMA wal_checkpoint(RESTART)").await?;
        self.failures.store(if is_held { failures + 1 } else { 0 }, Ordering::Relaxed);
        if is_held && failures as usize >= PATIENCE.len() - 1 {
            tracing::warn!(
                "a reader has kept one transaction open for long, so the database's -wal file has grown to {pages} \
                 pages. It grows until that transaction ends"
            );
        }
        set_busy_timeout(connection, usual).await
    }
}

/// Whether another connection was in the way, and the pages in the log.
async fn checkpoint(connection: &mut SqliteConnection, sql: &'static str) -> sqlx::Result<(bool, i64)> {
    let rows: Vec<(bool, i64, i64)> = sqlx::query_as(sql).fetch_all(connection).await?;
    Ok(rows.first().map_or((false, 0), |&(is_held, pages, _)| (is_held, pages)))
}

async fn set_busy_timeout(connection: &mut SqliteConnection, limit: Duration) -> sqlx::Result<()> {
    let sql = format!("PRAGMA busy_timeout = {}", limit.as_millis());
    sqlx::raw_sql(AssertSqlSafe(sql)).execute(connection).await.map(drop)
}
