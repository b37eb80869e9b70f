//! The numbered log of forks, rollbacks and reapplies, which would otherwise leave no trace in the tables.
//!
//! An entry commits with the change that it tells of. Taking its number locks the log's one row until
//! then, so the numbers are in the order of the commits, whichever pipelines make them.
//!
//! A database can go back in time, to a backup or to a replica that was behind. So each entry has a stamp
//! beside its number, and each run starts with an entry that voids all above the stored blocks. Only a
//! reader who has had more than those is concerned.

use std::time::UNIX_EPOCH;

use archivolt_core::prelude::*;
use archivolt_database::Cell;

use crate::database::Session;

/// How many of the newest entries are kept.
const KEPT: u64 = 100_000;

/// Call it before the blocks are deleted.
pub(crate) async fn note_rewind(session: &mut Session, first_void: u64) -> IndexerResult<()> {
    void_from(session, Some(first_void)).await
}

/// Call it before a run stores its first block.
pub(crate) async fn note_start(session: &mut Session) -> IndexerResult<()> {
    void_from(session, None).await
}

async fn void_from(session: &mut Session, first_void: Option<u64>) -> IndexerResult<()> {
    let sql = "INSERT INTO archivolt_changes (number, stamp, height, top_height)
               SELECT $1, $2, coalesce($3, max(height) + 1, 1), coalesce(max(height), 0) FROM blocks";
    let [number, stamp] = take_mark(session).await?;
    session.query(sql, [number, stamp, first_void.into()]).await.map(drop)
}

/// `state` is the transaction's `applied`, `height`, `position` and `txid`.
pub(crate) async fn note_applied(session: &mut Session, state: &[Cell; 4]) -> IndexerResult<()> {
    let sql = "INSERT INTO archivolt_changes (applied, height, position, txid, number, stamp)
               VALUES ($1, $2, $3, $4, $5, $6)";
    let mark = take_mark(session).await?;
    session.query(sql, [state.as_slice(), &mark].concat()).await.map(drop)
}

async fn take_mark(session: &mut Session) -> IndexerResult<[Cell; 2]> {
    let sql = "UPDATE archivolt_change_log
               SET last_number = last_number + 1, last_stamp = CASE WHEN $1 > last_stamp THEN $1 ELSE last_stamp + 1 END
               RETURNING last_number, last_stamp";
    let now = UNIX_EPOCH.elapsed().unwrap_or_default().as_micros() as u64;
    let Some(row) = session.query(sql, [now.into()]).await?.pop() else {
        // Someone has emptied the table.
        return start_over(session).await.map(|()| [0_u64.into(), 0_u64.into()]);
    };
    let number = row.number(0)?;
    if let Some(oldest) = number.checked_sub(KEPT) {
        session.query("DELETE FROM archivolt_changes WHERE number <= $1", [oldest.into()]).await?;
    }
    Ok([number.into(), row.number(1)?.into()])
}

/// For a change that no entry could tell of. Those who followed the old log have to start anew.
pub(crate) async fn start_over(session: &mut Session) -> IndexerResult<()> {
    session.script("DELETE FROM archivolt_change_log; DELETE FROM archivolt_changes").await?;
    let id = format!("{:08x}", fastrand::u32(..));
    session
        .query("INSERT INTO archivolt_change_log (id, last_number) VALUES ($1, 0)", [id.into()])
        .await
        .map(drop)
}
