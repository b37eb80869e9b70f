//! The numbered log of forks, rollbacks and reapplies, which would otherwise leave no trace in the tables.
//!
//! An entry commits with the change that it tells of. Taking its number locks the log's one row until
//! then, so the numbers are in the order of the commits, whichever pipelines make them.

use archivolt_core::prelude::*;
use archivolt_database::Place;

use crate::database::Session;
use crate::rows::Cell;

/// How many of the newest entries are kept.
const KEPT: u64 = 100_000;

/// How far the log has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LogEnd {
    /// It differs between databases, and after a reset.
    pub id: u32,
    /// That of its last entry, or 0.
    pub number: u64,
}

/// What an entry says.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub enum Change {
    /// The blocks from `first_void` on were deleted, when the database's highest was `top`.
    Rewind { first_void: u64, top: u64 },
    /// A transaction was rolled back or reapplied.
    Applied { place: Place, txid: String, applied: bool },
}

/// Call it before the blocks are deleted.
pub(crate) async fn note_rewind(session: &mut Session, first_void: u64) -> IndexerResult<()> {
    let sql = "INSERT INTO archivolt_changes (number, height, top_height)
               SELECT $1, $2, coalesce(max(height), 0) FROM blocks";
    let number = take_number(session).await?;
    session.query(sql, [number.into(), first_void.into()]).await.map(drop)
}

/// `state` is the transaction's `applied`, `height`, `position` and `txid`.
pub(crate) async fn note_applied(session: &mut Session, state: &[Cell; 4]) -> IndexerResult<()> {
    let sql =
        "INSERT INTO archivolt_changes (applied, height, position, txid, number) VALUES ($1, $2, $3, $4, $5)";
    let number = take_number(session).await?;
    session.query(sql, [state.as_slice(), &[number.into()]].concat()).await.map(drop)
}

async fn take_number(session: &mut Session) -> IndexerResult<u64> {
    let sql = "UPDATE archivolt_change_log SET last_number = last_number + 1 RETURNING last_number";
    let Some(number) = session.number(sql, []).await? else {
        // Someone has emptied the table.
        return start_over(session).await.map(|()| 0);
    };
    if let Some(oldest) = number.checked_sub(KEPT) {
        session.query("DELETE FROM archivolt_changes WHERE number <= $1", [oldest.into()]).await?;
    }
    Ok(number)
}

/// For a change that no entry could tell of. Those who followed the old log have to start anew.
pub(crate) async fn start_over(session: &mut Session) -> IndexerResult<()> {
    session.script("DELETE FROM archivolt_change_log; DELETE FROM archivolt_changes").await?;
    let id = format!("{:08x}", fastrand::u32(..));
    session.query("INSERT INTO archivolt_change_log VALUES ($1, 0)", [id.into()]).await.map(drop)
}

/// The first `limit` entries after `number`, with their numbers. It is `None` if the next one is no longer kept.
pub async fn changes_after(
    session: &mut Session,
    number: u64,
    limit: u64,
) -> IndexerResult<Option<Vec<(u64, Change)>>> {
    let sql = "SELECT height, coalesce(position, top_height), txid, applied, number FROM archivolt_changes
               WHERE number > $1 ORDER BY number LIMIT $2";
    let mut entries = Vec::new();
    for row in session.query(sql, [number.into(), limit.into()]).await? {
        let change = match row.get::<Option<String>>(2)? {
            Some(txid) => Change::Applied { place: row.place()?, txid, applied: row.get(3)? },
            None => Change::Rewind { first_void: row.number(0)?, top: row.number(1)? },
        };
        entries.push((row.number(4)?, change));
    }
    let is_next = entries.first().is_some_and(|(first, _)| *first == number + 1);
    Ok(is_next.then_some(entries))
}
