use std::time::Duration;
use std::{fmt, io};

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::{host_of, printable};
use archivolt_sqlx::Backend;
use async_trait::async_trait;
use sqlx::migrate::Migrator;
use sqlx::postgres::PgConnectOptions;
use sqlx::{ConnectOptions, PgConnection};
use tokio::time::{sleep, timeout};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(15);
/// The server takes a moment to notice that a writer has died, so the lock is tried for a second.
const LOCK_ATTEMPTS: u32 = 20;
const LOCK_PAUSE: Duration = Duration::from_millis(50);

/// If the writer's machine vanishes, the server frees its lock after about half a minute.
const WRITER_SETTINGS: &str = "SET tcp_keepalives_idle = 15; SET tcp_keepalives_interval = 5; \
                               SET tcp_keepalives_count = 3; SET tcp_user_timeout = 30000; \
                               SET default_transaction_isolation = 'read committed'";

/// The backend of [`PostgresStore`](crate::PostgresStore).
pub struct PostgresBackend {
    options: PgConnectOptions,
    host: String,
}

#[async_trait]
impl Backend for PostgresBackend {
    type Database = sqlx::Postgres;
    /// The lock belongs to the connection, so no transaction can outlive it.
    type Lock = ();

    const BEGIN: &str = "BEGIN";
    const MIGRATIONS: &[&str] = &[include_str!("../migrations/0001_cursors.sql")];

    fn from_url(url: &str) -> IndexerResult<Self> {
        let malformed = |reason: &str| Error::Config(format!("the Postgres URL is malformed: {reason}"));
        if !url.starts_with("postgres://") && !url.starts_with("postgresql://") {
            return Err(malformed("it must start with postgres://"));
        }
        let options: PgConnectOptions =
            url.parse().map_err(|error: sqlx::Error| malformed(&error.to_string()))?;
        if options.get_database().is_some_and(|name| name.contains('@')) {
            return Err(malformed("write a `/` in the password as %2F"));
        }
        let name = options.get_application_name().unwrap_or("archivolt").to_owned();
        Ok(Self { options: options.application_name(&name).disable_statement_logging(), host: host_of(url) })
    }

    async fn connect(&self, _: bool) -> sqlx::Result<PgConnection> {
        timeout(CONNECT_TIMEOUT, self.options.connect())
            .await
            .map_err(|_| io::Error::from(io::ErrorKind::TimedOut))?
    }

    async fn lock(&self, connection: &mut PgConnection, pipeline: &str) -> sqlx::Result<Option<()>> {
        sqlx::raw_sql(WRITER_SETTINGS).execute(&mut *connection).await?;
        let sql = "SELECT pg_try_advisory_lock(hashtextextended(concat('archivolt/', current_schema(), '/', $1), 0))";
        for _ in 0..LOCK_ATTEMPTS {
            if sqlx::query_scalar(sql).bind(pipeline).fetch_one(&mut *connection).await? {
                return Ok(Some(()));
            }
            sleep(LOCK_PAUSE).await;
        }
        Ok(None)
    }

    async fn migrate(&self, connection: &mut PgConnection, migrator: &Migrator) -> sqlx::Result<()> {
        Ok(migrator.run_direct(None, connection, false).await?)
    }
}

impl fmt::Display for PostgresBackend {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = printable(self.options.get_database().unwrap_or(self.options.get_username()));
        write!(formatter, "the Postgres database {name} at {}", self.host)
    }
}
