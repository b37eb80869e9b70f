//! What the database remembers of each tracked table: format version 2.
//!
//! In version 1, Postgres's triggers recorded a row after its change.

use archivolt_core::error::{Error, IndexerResult};
use archivolt_database::{Cell, Session};

pub(crate) const FORMAT: u64 = 2;
const TABLES: &str = "
    CREATE TABLE archivolt_tracked (
        name        TEXT PRIMARY KEY,
        format      BIGINT NOT NULL,
        pipeline    TEXT NOT NULL,
        owner       TEXT NOT NULL,   -- the first of its pipe's tables
        revision    BIGINT NOT NULL,
        shape       TEXT NOT NULL,
        schema_hash TEXT NOT NULL,
        height      BIGINT,          -- of the cursor that its rows belong to
        floor       BIGINT NOT NULL, -- the lowest block that can be undone
        block       BIGINT           -- in SQLite, while its pipe writes
    );
    CREATE TABLE archivolt_tracked_transactions (
        owner    TEXT NOT NULL,
        height   BIGINT NOT NULL,
        position BIGINT NOT NULL,
        content  BYTES NOT NULL,
        PRIMARY KEY (owner, height, position)
    )";

pub(crate) struct Record {
    pub(crate) format: u64,
    pub(crate) pipeline: String,
    pub(crate) owner: String,
    pub(crate) revision: u64,
    pub(crate) shape: String,
    pub(crate) schema_hash: String,
    pub(crate) height: Option<u64>,
    pub(crate) floor: u64,
}

/// Creates our own tables if they are missing. Other pipelines wait with theirs until the commit.
pub(crate) async fn set_up(session: &mut Session) -> IndexerResult<()> {
    let (exists, bytes) = if session.is_postgres() {
        session.script("SELECT pg_advisory_xact_lock(hashtextextended('archivolt_tracked', 0))").await?;
        (
            "SELECT 1 FROM pg_tables WHERE schemaname = current_schema() AND tablename = 'archivolt_tracked'",
            "BYTEA",
        )
    } else {
        ("SELECT 1 FROM sqlite_master WHERE name = 'archivolt_tracked'", "BLOB")
    };
    if !session.exists(exists, []).await? {
        session.script(&TABLES.replace("BYTES", bytes)).await?;
    }
    if session.exists("SELECT 1 FROM archivolt_tracked WHERE format > $1", [FORMAT.into()]).await? {
        return Err(Error::Custom(
            "the tracked tables were written by a newer release of Archivolt. Upgrade to use them".to_owned(),
        ));
    }
    Ok(())
}

impl Record {
    pub(crate) async fn load(session: &mut Session, table: &str) -> IndexerResult<Option<Self>> {
        let sql = "SELECT pipeline, owner, revision, shape, schema_hash, height, floor, format FROM archivolt_tracked WHERE name = $1";
        let Some(row) = session.query(sql, [table.into()]).await?.pop() else { return Ok(None) };
        Ok(Some(Self {
            pipeline: row.get(0)?,
            owner: row.get(1)?,
            revision: row.number(2)?,
            shape: row.get(3)?,
            schema_hash: row.get(4)?,
            height: row.optional_number(5)?,
            floor: row.number(6)?,
            format: row.number(7)?,
        }))
    }

    pub(crate) async fn save(self, session: &mut Session, table: &str) -> IndexerResult<()> {
        let Self { format, pipeline, owner, revision, shape, schema_hash, height, floor } = self;
        let cells: [Cell; 9] = [
            table.into(),
            format.into(),
            pipeline.into(),
            owner.into(),
            revision.into(),
            shape.into(),
            schema_hash.into(),
            height.into(),
            floor.into(),
        ];
        session.query("DELETE FROM archivolt_tracked WHERE name = $1", [table.into()]).await?;
        session
            .query("INSERT INTO archivolt_tracked VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, NULL)", cells)
            .await
            .map(drop)
    }
}
