//! Leaves the indexes of txids and of blocks' hashes out of a long backfill, and builds them afterwards.
//!
//! Hashes are random. Once their index has outgrown the database's cache, each row costs a page's read and a page's
//! write, while building it afterwards is one sort. A fact records that it is we who dropped it.

use archivolt_core::prelude::*;

use super::facts;
use crate::database::Session;

const FACT: &str = "txids lack their index";
const DROP: &str = "DROP INDEX transactions_by_txid; DROP INDEX IF EXISTS blocks_by_hash; DROP INDEX IF EXISTS transactions_by_bitcoin_txid";
const BUILD: &str = "
    CREATE INDEX IF NOT EXISTS transactions_by_txid ON transactions (txid);
    CREATE INDEX IF NOT EXISTS blocks_by_hash ON blocks (hash);
    CREATE INDEX IF NOT EXISTS transactions_by_bitcoin_txid ON transactions (bitcoin_txid) WHERE bitcoin_txid IS NOT NULL";
/// They are dropped once a run has written this many blocks and transactions, if at least as many blocks are to come as are stored.
pub(crate) const LONG_BACKFILL: u64 = 50_000;

pub(crate) async fn is_deferred(session: &mut Session) -> IndexerResult<bool> {
    Ok(facts::get(session, FACT).await?.is_some())
}

/// It says whether it could. It won't wait for a reader, and a role may lack the right.
pub(crate) async fn defer(session: &mut Session) -> IndexerResult<bool> {
    let may_not_wait = format!("SET LOCAL lock_timeout = '200ms'; {DROP}; SET LOCAL lock_timeout TO DEFAULT");
    session.script("SAVEPOINT archivolt_txids").await?;
    if session.script(if session.is_postgres() { &may_not_wait } else { DROP }).await.is_err() {
        return session.script("ROLLBACK TO archivolt_txids").await.map(|()| false);
    }
    tracing::info!(
        "this backfill is long, so the index of txids is built at its end. Until then, finding a txid is slow"
    );
    facts::set(session, FACT, "").await.map(|()| true)
}

pub(crate) async fn build(session: &mut Session) -> IndexerResult<()> {
    if is_deferred(session).await? {
        tracing::info!("building the index of txids");
        session.script(BUILD).await?;
    }
    facts::forget(session, FACT).await
}
