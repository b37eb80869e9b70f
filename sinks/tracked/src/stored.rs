//! What is stored of tracked tables, for those who look after them outside a run. This is not public API.

use archivolt_core::error::IndexerResult;
use archivolt_database::Session;

use crate::kept;
use crate::opening::uninstall;
use crate::record::Record;

/// The last block that a table has had.
pub async fn height(session: &mut Session, table: &str) -> IndexerResult<Option<u64>> {
    if !session.has_table("archivolt_tracked").await? {
        return Ok(None);
    }
    Ok(Record::load(session, table).await?.and_then(|record| record.height))
}

/// The lowest block that can be undone in a table that has had any.
pub async fn floor(session: &mut Session, table: &str) -> IndexerResult<Option<u64>> {
    Ok(Record::load(session, table).await?.map(|record| record.floor))
}

/// Makes it an ordinary table again, with the rows that it has.
pub async fn stop_tracking(session: &mut Session, table: &str) -> IndexerResult<()> {
    if session.has_table("archivolt_tracked").await? {
        session.script(&uninstall(session, table)).await?;
        kept::delete_from(session, table, 0).await?;
        session.query("DELETE FROM archivolt_tracked WHERE name = $1", [table.into()]).await?;
    }
    Ok(())
}
