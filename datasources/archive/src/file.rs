//! The archive's one SQLite file, and the reading of it. Format version 2.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use archivolt_core::Hash;
use archivolt_core::checkpoint::BlockId;
use archivolt_core::error::{Error, IndexerResult};
use archivolt_format::{Block, unpack};
use archivolt_sqlite::SqliteStore;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use sqlx::{Connection, SqliteConnection};

const NAME: &str = "blocks.sqlite";
const MIGRATIONS: &[&str] =
    &[include_str!("../migrations/0001_blocks.sql"), include_str!("../migrations/0002_unchecked.sql")];
/// An empty file, with a height after this, says that a rollback of that block could not be written.
const STALE_MARK: &str = "stale-";

pub(crate) struct File {
    folder: PathBuf,
    pub(crate) connection: SqliteConnection,
    identity: Option<u64>,
}

#[derive(Clone, Copy)]
pub(crate) struct Facts {
    pub(crate) id: i64,
    pub(crate) genesis: Option<Hash>,
    pub(crate) settled_below: u64,
    /// The number of the last amendment.
    pub(crate) amended: i64,
}

#[derive(Clone, Copy)]
pub(crate) struct Header {
    pub(crate) id: BlockId,
    pub(crate) parent: Hash,
    pub(crate) bytes: usize,
}

impl File {
    pub(crate) async fn open(folder: &Path, may_create: bool) -> IndexerResult<Self> {
        let path = folder.join(NAME);
        if !may_create && !path.is_file() {
            return Err(Error::Custom(format!(
                "there is no archive in {}. Fill it from a node first",
                folder.display()
            )));
        }
        let failure = |reason: &dyn Display| failure(folder, reason);
        std::fs::create_dir_all(folder).map_err(|error| failure(&error))?;
        let text = path.to_str().ok_or_else(|| failure(&"its name is not UTF-8"))?;
        let store = SqliteStore::new(&format!("sqlite://{}", utf8_percent_encode(text, NON_ALPHANUMERIC)))?;
        store.migrate("archivolt_archive_migrations", MIGRATIONS).await.map_err(|error| failure(&error))?;
        let mut connection = store.connect().await.map_err(|error| failure(&error))?;
        // Blocks are read once, and the journal need not keep the size of the largest write.
        let settings = "PRAGMA cache_size = -2048; PRAGMA journal_size_limit = 4194304";
        sqlx::raw_sql(settings).execute(&mut connection).await.map_err(|error| failure(&error))?;
        Ok(Self { folder: folder.to_owned(), connection, identity: identity(&path) })
    }

    /// Starts a new file if ours has been deleted.
    pub(crate) async fn reopen_if_deleted(&mut self) -> IndexerResult<()> {
        if identity(&self.path()) != self.identity {
            tracing::warn!("the archive in {} was deleted. Starting a new one", self.folder.display());
            *self = Self::open(&self.folder.clone(), true).await?;
        }
        Ok(())
    }

    /// The last connection to close folds SQLite's journal into the file.
    pub(crate) async fn close(self) {
        let _ = self.connection.close().await;
    }

    pub(crate) fn path(&self) -> PathBuf {
        self.folder.join(NAME)
    }

    pub(crate) fn failure(&self, reason: impl Display) -> Error {
        failure(&self.folder, &reason)
    }

    pub(crate) fn mark_stale(&self, height: u64) -> IndexerResult<()> {
        std::fs::write(self.folder.join(format!("{STALE_MARK}{height}")), "").map_err(|error| {
            self.failure(format!(
                "it lacks a rollback of block {height}, and that can't be noted in it: {error}"
            ))
        })
    }

    /// Deletes the blocks that are marked as stale, so that they are fetched again.
    pub(crate) async fn drop_stale(&mut self) -> IndexerResult<()> {
        for entry in std::fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            let name = entry.file_name();
            if let Some(height) = name.to_str().and_then(|name| name.strip_prefix(STALE_MARK)?.parse().ok()) {
                self.delete(height..=height).await?;
                // Another pipeline may have been first.
                let _ = std::fs::remove_file(entry.path());
            }
        }
        Ok(())
    }

    pub(crate) async fn facts(&mut self) -> IndexerResult<Facts> {
        let sql = "SELECT id, genesis, settled_below, (SELECT coalesce(max(number), 0) FROM amendments) FROM archive";
        let row = sqlx::query_as(sql).fetch_one(&mut self.connection).await;
        let (id, genesis, settled_below, amended): (_, Option<Vec<u8>>, _, _) =
            row.map_err(|error| self.failure(error))?;
        Ok(Facts { id, genesis: genesis.map(hash), settled_below, amended })
    }

    /// Those of `heights` that it holds, in order.
    pub(crate) async fn headers(&mut self, heights: RangeInclusive<u64>) -> IndexerResult<Vec<Header>> {
        let sql = "SELECT height, hash, parent, length(content) FROM blocks WHERE height BETWEEN $1 AND $2 ORDER BY height";
        let query = sqlx::query_as(sql).bind(signed(*heights.start())).bind(signed(*heights.end()));
        let rows: Vec<(u64, Vec<u8>, Vec<u8>, u32)> =
            query.fetch_all(&mut self.connection).await.map_err(|error| self.failure(error))?;
        let header = |(height, own, parent, bytes): (_, _, _, u32)| Header {
            id: BlockId::new(height, hash(own)),
            parent: hash(parent),
            bytes: bytes as usize,
        };
        Ok(rows.into_iter().map(header).collect())
    }

    pub(crate) async fn header(&mut self, height: u64) -> IndexerResult<Option<Header>> {
        Ok(self.headers(height..=height).await?.pop())
    }

    /// The lowest block from `height` on.
    pub(crate) async fn first_from(&mut self, height: u64) -> IndexerResult<Option<u64>> {
        let query =
            sqlx::query_scalar("SELECT min(height) FROM blocks WHERE height >= $1").bind(signed(height));
        query.fetch_one(&mut self.connection).await.map_err(|error| self.failure(error))
    }

    pub(crate) async fn last(&mut self) -> IndexerResult<Option<u64>> {
        let query = sqlx::query_scalar("SELECT max(height) FROM blocks");
        query.fetch_one(&mut self.connection).await.map_err(|error| self.failure(error))
    }

    /// The last of the blocks that follow the one at `height` without a gap, and at most `limit`.
    pub(crate) async fn end_of_run(&mut self, height: u64, limit: u64) -> IndexerResult<u64> {
        let sql = "SELECT height FROM blocks AS own WHERE height BETWEEN $1 AND $2
                   AND NOT EXISTS (SELECT 1 FROM blocks WHERE height = own.height + 1) ORDER BY height LIMIT 1";
        let query = sqlx::query_scalar(sql).bind(signed(height)).bind(signed(limit));
        Ok(query
            .fetch_optional(&mut self.connection)
            .await
            .map_err(|error| self.failure(error))?
            .unwrap_or(limit))
    }

    /// The stored form of those of `heights` that it holds.
    pub(crate) async fn contents(
        &mut self,
        heights: RangeInclusive<u64>,
    ) -> IndexerResult<Vec<(u64, Vec<u8>)>> {
        let sql =
            "SELECT height, CAST(content AS BLOB) FROM blocks WHERE height BETWEEN $1 AND $2 ORDER BY height";
        let query = sqlx::query_as(sql).bind(signed(*heights.start())).bind(signed(*heights.end()));
        query.fetch_all(&mut self.connection).await.map_err(|error| self.failure(error))
    }

    /// It is `None` if the block is missing or damaged.
    pub(crate) async fn block(&mut self, height: u64) -> IndexerResult<Option<Block>> {
        Ok(self
            .contents(height..=height)
            .await?
            .pop()
            .and_then(|(_, content)| read_block(height, &content).ok()))
    }

    pub(crate) async fn delete(&mut self, heights: RangeInclusive<u64>) -> IndexerResult<()> {
        let query = sqlx::query("DELETE FROM blocks WHERE height BETWEEN $1 AND $2");
        let query = query.bind(signed(*heights.start())).bind(signed(*heights.end()));
        query.execute(&mut self.connection).await.map(drop).map_err(|error| self.failure(error))
    }
}

pub(crate) fn read_block(height: u64, content: &[u8]) -> Result<Block, String> {
    let block: Block = unpack(content)?;
    if block.height == height { Ok(block) } else { Err(format!("it holds block {}", block.height)) }
}

pub(crate) fn signed(number: u64) -> i64 {
    number.try_into().unwrap_or(i64::MAX)
}

/// Damage gives a hash that links to nothing.
pub(crate) fn hash(bytes: Vec<u8>) -> Hash {
    <[u8; 32]>::try_from(bytes).unwrap_or([0xff; 32]).into()
}

/// The cause is kept as text, since trouble with the archive is not trouble with the pipeline's database.
fn failure(folder: &Path, reason: &dyn Display) -> Error {
    Error::Custom(format!(
        "the archive {}: {reason}. It is only a copy, and may be deleted at any time",
        folder.join(NAME).display()
    ))
}

/// What tells a file from another that has taken its name.
fn identity(path: &Path) -> Option<u64> {
    let metadata = std::fs::metadata(path).ok()?;
    #[cfg(unix)]
    return Some(std::os::unix::fs::MetadataExt::ino(&metadata));
    #[cfg(not(unix))]
    return metadata.is_file().then_some(0);
}
