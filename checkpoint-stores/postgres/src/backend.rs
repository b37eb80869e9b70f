use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::printable;
use archivolt_sqlx::Backend;
use async_trait::async_trait;
use sqlx::migrate::{Migrate, MigrateError, Migrator};
use sqlx::{AssertSqlSafe, PgConnection};
use tokio::time::sleep;

use crate::link::{AS_LOGIN, Link, Process};
use crate::settings::Settings;
use crate::tls;

/// The server takes a moment to notice that a writer has died, so the lock is tried for a second.
const LOCK_ATTEMPTS: u32 = 20;
const LOCK_PAUSE: Duration = Duration::from_millis(50);

const PROCESS_AND_LOCK: &str =
    "SELECT pg_backend_pid(), hashtextextended(concat('archivolt/', current_schema(), '/', $1), 0)";
const NO_PRIVILEGE: &str = "42501";

/// The backend of [`PostgresStore`](crate::PostgresStore).
pub struct PostgresBackend(Arc<Link>);

#[async_trait]
impl Backend for PostgresBackend {
    type Database = sqlx::Postgres;
    /// The writer's process. The lock belongs to its connection, so no transaction can outlive it.
    type Lock = i32;

    const MIGRATIONS: &[&str] = &[include_str!("../migrations/0001_cursors.sql")];

    fn from_url(url: &str) -> IndexerResult<Self> {
        let malformed = |reason: String| Error::Config(format!("the Postgres URL is malformed: {reason}"));
        let settings = Settings::new(url).map_err(malformed)?;
        let uses_tcp = settings.targets.iter().find(|target| target.socket().is_none());
        if let Some(target) = uses_tcp.filter(|_| settings.ssl_mode() != "disable") {
            tls::config(&settings, target)
                .map_err(|reason| Error::Config(format!("the Postgres URL's {reason}")))?;
        }
        Ok(Self(Link::new(settings)))
    }

    async fn connect(&self, _: bool) -> sqlx::Result<PgConnection> {
        self.0.connect().await
    }

    async fn lock(&self, connection: &mut PgConnection, pipeline: &str) -> sqlx::Result<Option<i32>> {
        let (pid, key): (i32, i64) =
            sqlx::query_as(PROCESS_AND_LOCK).bind(pipeline).fetch_one(&mut *connection).await?;
        let abandoned = self.0.memory().abandoned.clone();
        let mut is_held_by_old_self = false;
        for _ in 0..LOCK_ATTEMPTS {
            if sqlx::query_scalar("SELECT pg_try_advisory_lock($1)")
                .bind(key)
                .fetch_one(&mut *connection)
                .await?
            {
                let mut memory = self.0.memory();
                (memory.writer, memory.abandoned) = (Some(pid), None);
                return Ok(Some(pid));
            }
            if let Some(process) = &abandoned {
                is_held_by_old_self = end_if_holder(connection, key, process).await?;
            }
            sleep(LOCK_PAUSE).await;
        }
        if is_held_by_old_self {
            // The lock only spares a second writer its work. It is the fence that keeps one from committing.
            tracing::warn!(
                "the frozen process of our old connection still holds the lock in {self}. Going on without it"
            );
            self.0.memory().writer = Some(pid);
        }
        Ok(is_held_by_old_self.then_some(pid))
    }

    fn limit_statements(&self, pid: &i32, limit: Option<Duration>) {
        let limits = &mut self.0.memory().statement_limits;
        match limit {
            Some(limit) => limits.insert(*pid, limit),
            None => limits.remove(pid),
        };
    }

    async fn begin(connection: &mut PgConnection) -> sqlx::Result<()> {
        archivolt_sqlx::begin(connection, "BEGIN").await
    }

    async fn migrate(&self, connection: &mut PgConnection, migrator: &Migrator) -> sqlx::Result<()> {
        // The migrator would create its table "if not exists", which a role may not be allowed to.
        if is_up_to_date(connection, migrator).await? {
            return Ok(());
        }
        match migrator.run_direct(None, connection, false).await {
            Err(
                MigrateError::Execute(sqlx::Error::Database(error))
                | MigrateError::ExecuteMigration(sqlx::Error::Database(error), _),
            ) if error.code().as_deref() == Some(NO_PRIVILEGE) => Err(sqlx::Error::InvalidArgument(format!(
                "its tables have to be created or upgraded, and this role may not ({}). Run once as their owner",
                error.message()
            ))),
            outcome => Ok(outcome?),
        }
    }
}

/// Tells a process to end if it holds the pipeline's lock, and says whether it does.
async fn end_if_holder(connection: &mut PgConnection, key: i64, process: &Process) -> sqlx::Result<bool> {
    let (pid, started) =
        (process.pid, process.started.replace(|letter| !matches!(letter, '0'..='9' | '.'), ""));
    let sql = format!(
        "{AS_LOGIN}
         SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
         WHERE pid = {pid} AND extract(epoch FROM backend_start)::text = '{started}' AND locktype = 'advisory'
           AND granted AND (classid::bigint << 32 | objid::bigint) = {key}"
    );
    Ok(!sqlx::raw_sql(AssertSqlSafe(sql)).fetch_all(connection).await?.is_empty())
}

async fn is_up_to_date(connection: &mut PgConnection, migrator: &Migrator) -> sqlx::Result<bool> {
    let sql = "SELECT 1 FROM pg_tables WHERE schemaname = current_schema() AND tablename = $1";
    if sqlx::query(sql).bind(&*migrator.table_name).fetch_optional(&mut *connection).await?.is_none() {
        return Ok(false);
    }
    let applied = connection.list_applied_migrations(&migrator.table_name).await?;
    let wanted = migrator.iter().map(|migration| (migration.version, &migration.checksum));
    Ok(applied.iter().map(|migration| (migration.version, &migration.checksum)).eq(wanted))
}

impl fmt::Display for PostgresBackend {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let settings = &self.0.settings;
        let hosts: Vec<String> = settings.targets.iter().map(ToString::to_string).collect();
        write!(formatter, "the Postgres database {} at {}", printable(settings.database()), hosts.join(","))
    }
}
