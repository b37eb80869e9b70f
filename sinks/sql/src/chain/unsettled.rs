//! Tells a datasource of the stored blocks that it must read again for their rollbacks, and has no record of.
//!
//! Those are the blocks of the pipelines below its own, and its own if an earlier release or a relay's
//! stream delivered them, or if a pipeline above may have changed them.

use std::collections::BTreeMap;

use archivolt_core::checkpoint::Cursors;
use archivolt_core::datasource::{Chain, ROLLBACK_DEPTH};
use archivolt_core::prelude::*;
use archivolt_format::{RolledBack, Unsettled};

use super::ranges::{self, Range};
use crate::database::Session;

/// By height, the positions that are rolled back.
pub(crate) async fn without_record(
    session: &mut Session,
    pipeline: &str,
    cursors: &Cursors,
) -> IndexerResult<BTreeMap<u64, RolledBack>> {
    let record = record_in(cursors)?;
    let mut blocks = BTreeMap::new();
    if record.is_reported() == Some(false) {
        return Ok(blocks);
    }
    // Ranges come lowest first, and those above ours are not ours to check.
    let all = ranges::all(session, Chain::Arch).await?;
    let is_highest = all.last().is_some_and(|range| range.pipeline == pipeline);
    for range in all {
        let is_own = range.pipeline == pipeline;
        let lacking =
            if is_own && is_highest { record.unrecorded.clone() } else { Some(range.first..=range.end()) };
        if let Some((first, last)) = lacking.map(|heights| heights.into_inner()) {
            let first = first.max(record.floor()).max(settled_below(session, &range).await?);
            read(session, first, last, &mut blocks).await?;
        }
        if is_own {
            break;
        }
    }
    Ok(blocks)
}

/// No fork or rollback will touch a block below this, as far as the pipeline's last commit tells.
pub(crate) async fn all_settled_below(
    session: &mut Session,
    pipeline: &str,
    next: u64,
) -> IndexerResult<u64> {
    let said = session
        .number("SELECT settled_below FROM archivolt_outlooks WHERE pipeline = $1", [pipeline.into()])
        .await?;
    let lowest = lowest(session, pipeline).await?.unwrap_or(u64::MAX);
    Ok(next.saturating_sub(ROLLBACK_DEPTH + 1).max(said.unwrap_or(0)).min(lowest))
}

/// The lowest stored block that the pipeline's datasource will read again.
async fn lowest(session: &mut Session, pipeline: &str) -> IndexerResult<Option<u64>> {
    let own = session.cursors().await?.into_iter().filter(|stored| stored.pipeline == pipeline);
    let cursors: Cursors =
        own.map(|stored| (DatasourceId::new_named(&stored.datasource), stored.cursor)).collect();
    let mut record = record_in(&cursors)?;
    record.merge_stored(Some(&without_record(session, pipeline, &cursors).await?));
    Ok(record.lowest())
}

pub(crate) fn record_in(cursors: &Cursors) -> IndexerResult<Unsettled> {
    // A cursor may name no network at all.
    let on_arch = cursors.values().filter(|cursor| cursor.genesis(Chain::Bitcoin).is_none());
    Unsettled::of(on_arch.min_by_key(|cursor| cursor.genesis(Chain::Arch).is_none()))
}

/// As of the range's last commit. What was settled then is as it was stored.
async fn settled_below(session: &mut Session, range: &Range) -> IndexerResult<u64> {
    let sql = "SELECT tip_height FROM archivolt_outlooks WHERE pipeline = $1";
    let tip = session.number(sql, [range.pipeline.as_str().into()]).await?;
    let stored = ranges::stored_height(session, Chain::Arch, range).await?;
    Ok(tip.max(stored).unwrap_or(0).saturating_sub(ROLLBACK_DEPTH))
}

async fn read(
    session: &mut Session,
    first: u64,
    last: u64,
    blocks: &mut BTreeMap<u64, RolledBack>,
) -> IndexerResult<()> {
    let with_transactions = "SELECT height FROM blocks WHERE height BETWEEN $1 AND $2 AND tx_count > 0";
    for row in session.query(with_transactions, [first.into(), last.into()]).await? {
        blocks.insert(row.number(0)?, RolledBack::new());
    }
    let rolled_back = "SELECT height, position FROM transactions
                       WHERE height BETWEEN $1 AND $2 AND NOT applied AND status = 'processed'";
    for row in session.query(rolled_back, [first.into(), last.into()]).await? {
        blocks.entry(row.number(0)?).or_default().insert(row.number(1)? as u32);
    }
    Ok(())
}
