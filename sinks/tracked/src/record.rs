//! What the database remembers of each tracked table: format version 3.
//!
//! In version 1, Postgres's triggers recorded a row after its change. Up to version 2, the record also held the
//! table's progress.

use archivolt_core::error::{Error, IndexerResult};
use archivolt_database::{Cell, Session};

pub(crate) const FORMAT: u64 = 3;
const TABLE: &str = "
    CREATE TABLE archivolt_tracked (
        name        TEXT PRIMARY KEY,
        format      BIGINT NOT NULL,
        shape       TEXT NOT NULL,
        schema_hash TEXT NOT NULL,
        block       BIGINT -- in SQLite, while its projection writes
    )";

pub(crate) struct Record {
    pub(crate) format: u64,
    pub(crate) shape: String,
    pub(crate) schema_hash: String,
}

/// Creates our own table if it is missing.
pub(crate) async fn set_up(session: &mut Session) -> IndexerResult<()> {
    if !session.has_table("archivolt_tracked").await? {
        session.script(TABLE).await?;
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
        let sql = "SELECT format, shape, schema_hash FROM archivolt_tracked WHERE name = $1";
        let Some(row) = session.query(sql, [table.into()]).await?.pop() else { return Ok(None) };
        Ok(Some(Self { format: row.number(0)?, shape: row.get(1)?, schema_hash: row.get(2)? }))
    }

    pub(crate) async fn save(self, session: &mut Session, table: &str) -> IndexerResult<()> {
        let cells: [Cell; 4] = [table.into(), self.format.into(), self.shape.into(), self.schema_hash.into()];
        let sql = "INSERT INTO archivolt_tracked (name, format, shape, schema_hash) VALUES ($1, $2, $3, $4)
                   ON CONFLICT (name) DO UPDATE SET format = $2, shape = $3, schema_hash = $4";
        session.query(sql, cells).await.map(drop)
    }
}
