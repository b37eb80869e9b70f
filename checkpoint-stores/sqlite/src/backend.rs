use std::ffi::OsString;
use std::fmt;
use std::fs::{File, TryLockError};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use archivolt_core::error::{Error, IndexerResult};
use archivolt_sqlx::Backend;
use async_trait::async_trait;
use sha2::{Digest, Sha256};
use sqlx::migrate::Migrator;
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqliteSynchronous};
use sqlx::{ConnectOptions, SqliteConnection};

use crate::file::{Opened, Stamp, beside, needs_its_owner};
use crate::wal::Wal;

/// How long to wait for another connection's write, such as a second pipeline's.
const BUSY_TIMEOUT: Duration = Duration::from_secs(20);

/// The backend of [`SqliteStore`](crate::SqliteStore).
pub struct SqliteBackend {
    options: SqliteConnectOptions,
    wal: Wal,
}

/// What a pipeline's writer holds.
pub struct Lock {
    _file: File,
    opened: Opened,
}

impl SqliteBackend {
    /// SQLite's own locks last for one transaction, so we lock a file beside the database.
    fn try_lock(&self, name: &str) -> sqlx::Result<Option<File>> {
        let path = beside(self.options.get_filename(), &format!("-{name}.lock"));
        let locked =
            File::options().create(true).append(true).open(path).and_then(|file| match file.try_lock() {
                Err(TryLockError::WouldBlock) => Ok(None),
                locked => Ok(locked.map(|()| Some(file))?),
            });
        // Not `Error::Io`, which stands for a lost connection.
        locked.map_err(|error| sqlx::Error::InvalidArgument(error.to_string()))
    }

    /// Creating the file and migrating it are not safe to do from two processes at once.
    async fn lock_for_set_up(&self) -> sqlx::Result<File> {
        let mut warned = Instant::now();
        loop {
            if let Some(lock) = self.try_lock("setup")? {
                return Ok(lock);
            }
            if warned.elapsed() > BUSY_TIMEOUT {
                tracing::warn!("waiting for another process to finish creating or migrating {self}");
                warned = Instant::now();
            }
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    }
}

#[async_trait]
impl Backend for SqliteBackend {
    type Database = sqlx::Sqlite;
    type Lock = Lock;

    const MIGRATIONS: &[&str] = &[include_str!("../migrations/0001_cursors.sql")];

    fn from_url(url: &str) -> IndexerResult<Self> {
        let malformed = |reason: &str| Error::Config(format!("the SQLite URL is malformed: {reason}"));
        let (given, url) = (url.trim_start(), url.trim());
        let path = url.strip_prefix("sqlite:").ok_or_else(|| malformed("it must start with sqlite://"))?;
        let path = path.trim_start_matches("//");
        if path.is_empty()
            || path.starts_with(['?'])
            || path.starts_with(":memory:")
            || path.contains("mode=memory")
        {
            return Err(malformed("it must name a file, as in sqlite://archivolt.db"));
        }
        let options: SqliteConnectOptions =
            url.parse().map_err(|error: sqlx::Error| malformed(&error.to_string()))?;
        let file = existing_file(options.get_filename(), &given[url.len()..]);
        let options = options.filename(file).busy_timeout(BUSY_TIMEOUT).disable_statement_logging();
        Ok(Self { options, wal: Wal::default() })
    }

    async fn connect(&self, create: bool) -> sqlx::Result<SqliteConnection> {
        if !create {
            let options = self.options.clone().create_if_missing(false);
            if needs_its_owner(options.get_filename()) {
                let advice = "it has a -wal file and no -shm file, so only its owner can open it. Run any command as that user";
                return Err(sqlx::Error::InvalidArgument(advice.to_owned()));
            }
            // So it needs no file beside the database, and makes none.
            let is_at_rest = Stamp::now(options.get_filename()).at_rest_since.is_some();
            return if is_at_rest { options.read_only(true).immutable(true) } else { options }
                .connect()
                .await;
        }
        let _setting_up = self.lock_for_set_up().await?;
        let options = self.options.clone().create_if_missing(true).journal_mode(SqliteJournalMode::Wal);
        options
            .synchronous(SqliteSynchronous::Full)
            .page_size(16_384)
            .pragma("cache_size", "-114688")
            .connect()
            .await
    }

    async fn lock(&self, connection: &mut SqliteConnection, pipeline: &str) -> sqlx::Result<Option<Lock>> {
        // The first read opens the log.
        sqlx::raw_sql("SELECT 1 FROM sqlite_master LIMIT 1").execute(connection).await?;
        let file = self.try_lock(&const_hex::encode(&Sha256::digest(pipeline)[..8]))?;
        Ok(file.map(|file| Lock { _file: file, opened: Opened::now(self.options.get_filename()) }))
    }

    fn check_lock(&self, lock: &Lock) -> Result<(), String> {
        lock.opened.check()
    }

    fn path(&self) -> Option<&std::path::Path> {
        Some(self.options.get_filename())
    }

    fn stamp(&self) -> u64 {
        BuildHasherDefault::<DefaultHasher>::new().hash_one(Stamp::now(self.options.get_filename()))
    }

    async fn begin(connection: &mut SqliteConnection) -> sqlx::Result<()> {
        archivolt_sqlx::begin(connection, "BEGIN IMMEDIATE").await
    }

    async fn migrate(&self, connection: &mut SqliteConnection, migrator: &Migrator) -> sqlx::Result<()> {
        let _setting_up = self.lock_for_set_up().await?;
        Ok(migrator.run_direct(None, connection, false).await?)
    }

    async fn after_commit(&self, connection: &mut SqliteConnection, lock: &Lock) -> sqlx::Result<()> {
        let size =
            sqlx::query_scalar("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size");
        lock.opened
            .check_size(size.fetch_one(&mut *connection).await?)
            .map_err(sqlx::Error::InvalidArgument)?;
        self.wal.restart_if_long(connection, BUSY_TIMEOUT).await
    }
}

/// Blanks after a URL are no part of the file's name. But the first release took them to be, and a
/// database that it made so must not be left behind for an empty one.
fn existing_file(path: &Path, blanks: &str) -> PathBuf {
    let with = |blanks: &str| PathBuf::from(OsString::from_iter([path.as_os_str(), blanks.as_ref()]));
    match [blanks, "", "\r", " ", " \r"].map(with).into_iter().find(|candidate| candidate.is_file()) {
        Some(odd) if odd != path => {
            tracing::warn!(
                "using the database {odd:?}, whose name ends in a blank. Rename it, with its -wal file"
            );
            odd
        }
        _ => path.to_owned(),
    }
}

impl fmt::Display for SqliteBackend {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "the SQLite database {}", self.options.get_filename().display())
    }
}
