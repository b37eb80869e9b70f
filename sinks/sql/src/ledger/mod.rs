//! The token ledger beside the standard tables. It needs blocks in order, so it belongs to one pipeline.
//!
//! 1. The first pipeline that asks for it gets it, and from then on is refused without it.
//! 2. At the start of each run, that pipeline folds in the stored blocks that it lacks (`history`).
//! 3. Another pipeline that changes a block which it has had marks it as outdated. Its next run undoes it
//!    to that block, and folds the stored blocks in again.

mod history;
mod transactions;

use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_core::text::printable;
use serde::Serialize;

pub(crate) use self::history::StoredBlocks;
pub(crate) use self::transactions::page;
use crate::database::Session;
use crate::features::{Feature, Record};
use crate::{Database, ranges};

pub(crate) const LEDGER: Feature = Feature { name: "tokens", tables: &archivolt_ledger::TABLES };

/// Which blocks the token ledger has.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LedgerStatus {
    /// The pipeline that keeps it.
    pub pipeline: String,
    /// It is whole from this block on. Mints and accounts that were made below it have no rows.
    pub first_height: u64,
    /// The last block that it has had.
    pub height: Option<u64>,
    /// A block that has changed since it had it. The pipeline's next run mends that.
    pub outdated_from: Option<u64>,
}

impl Database {
    /// Where the token ledger stands, or `None` if it is off. It is quick at any size.
    pub async fn ledger_status(&self) -> IndexerResult<Option<LedgerStatus>> {
        let Some(mut session) = self.try_snapshot().await? else { return Ok(None) };
        status(&mut session).await
    }
}

pub(crate) async fn status(session: &mut Session) -> IndexerResult<Option<LedgerStatus>> {
    let record = LEDGER.record(session).await?;
    status_of(session, record).await
}

pub(crate) async fn status_of(
    session: &mut Session,
    record: Option<Record>,
) -> IndexerResult<Option<LedgerStatus>> {
    let Some(Record { pipeline, first_height, outdated_from, .. }) = record else { return Ok(None) };
    Ok(Some(LedgerStatus { pipeline, first_height, height: height(session).await?, outdated_from }))
}

async fn height(session: &mut Session) -> IndexerResult<Option<u64>> {
    archivolt_tracked::stored::height(session, LEDGER.tables[0]).await
}

/// Makes those who change the ledger's blocks take turns with those who fold them in, until the commit.
async fn lock(session: &mut Session) -> IndexerResult<()> {
    session
        .query("UPDATE archivolt_features SET pipeline = pipeline WHERE name = 'tokens'", [])
        .await
        .map(drop)
}

/// Refuses a run that has or lacks the ledger wrongly.
pub(crate) async fn check_owner(session: &mut Session, pipeline: &str, has_it: bool) -> IndexerResult<()> {
    let Some(ledger) = status(session).await? else { return Ok(()) };
    let (owner, range) =
        (printable(&ledger.pipeline), ranges::own(session, &ledger.pipeline, Chain::Arch).await?);
    // A first run that was refused, or never reached its node, leaves no claim.
    if range.is_none() && ledger.height.is_none() {
        return Ok(());
    }
    match (ledger.pipeline == pipeline, has_it) {
        (true, false) => Err(Error::Config(format!(
            "pipeline `{owner}` keeps the token ledger, which would go stale without it. Call `Tables::ledger`"
        ))),
        (false, true) => Err(Error::Config(format!(
            "the token ledger belongs to pipeline `{owner}`, since it needs the blocks in order. Nothing was changed. \
             Leave out --tokens here. To move the ledger, stop that pipeline, and drop the tables {}",
            LEDGER.tables.join(", ")
        ))),
        _ => Ok(()),
    }
}

/// Fails if another pipeline has taken a ledger that we had not begun to fill.
async fn check_still_ours(session: &mut Session, pipeline: &str) -> IndexerResult<()> {
    lock(session).await?;
    match LEDGER.record(session).await? {
        Some(record) if record.pipeline == pipeline => Ok(()),
        _ => Err(Error::Custom("another pipeline has just taken the token ledger".to_owned())),
    }
}

/// Called before a pipeline's very first block, which is at `first`.
pub(crate) async fn admit(
    session: &mut Session,
    pipeline: &str,
    has_it: bool,
    first: u64,
) -> IndexerResult<()> {
    if !has_it {
        match status(session).await? {
            Some(ledger) if ledger.pipeline == pipeline => LEDGER.turn_off(session).await?,
            Some(ledger) if first >= ledger.first_height => tracing::warn!(
                "the token ledger belongs to pipeline `{}`, and gets no blocks above that one's",
                printable(&ledger.pipeline)
            ),
            _ => {}
        }
        return Ok(());
    }
    check_still_ours(session, pipeline).await?;
    match height(session).await? {
        None => LEDGER.turn_on(session, pipeline, first).await,
        Some(height) if height.saturating_add(1) == first => Ok(()),
        Some(height) => Err(Error::Custom(format!(
            "the token ledger is at block {height}, and the datasource starts at {first}. Start it at the next block"
        ))),
    }
}

/// Called when a pipeline changes the stored block at `height`.
pub(crate) async fn note_change(session: &mut Session, pipeline: &str, height: u64) -> IndexerResult<()> {
    if LEDGER.record(session).await?.is_none_or(|record| record.pipeline == pipeline) {
        return Ok(());
    }
    lock(session).await?;
    let Some(ledger) = status(session).await? else { return Ok(()) };
    let has_had_it = ledger.first_height <= height && Some(height) <= ledger.height;
    if has_had_it && ledger.outdated_from.is_none_or(|from| height < from) {
        tracing::warn!(
            "block {height} has changed, so the token ledger is out of date. Start pipeline `{}` again to mend it",
            printable(&ledger.pipeline)
        );
        session
            .query("UPDATE archivolt_features SET outdated_from = $1 WHERE name = 'tokens'", [height.into()])
            .await?;
    }
    Ok(())
}

/// Refuses to delete the blocks below `height` while the ledger has yet to fold one of them in.
pub(crate) async fn check_has_had(session: &mut Session, height: u64) -> IndexerResult<()> {
    let Some(ledger) = status(session).await? else { return Ok(()) };
    let Some(next) = ledger.height.map(|last| last.saturating_add(1)) else { return Ok(()) };
    let needed = next.min(ledger.outdated_from.unwrap_or(u64::MAX));
    let own = ranges::own(session, &ledger.pipeline, Chain::Arch).await?;
    // Blocks above its own pipeline's are never folded in.
    if needed >= height || own.is_some_and(|own| needed > own.end()) {
        return Ok(());
    }
    Err(Error::Config(format!(
        "the token ledger still needs block {needed}. Nothing was deleted. Run pipeline `{}` first",
        printable(&ledger.pipeline)
    )))
}
