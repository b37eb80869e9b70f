//! Deletes the oldest blocks. The range's start rises in the same commit, so no reader sees a part of a block.

use std::time::Duration;

use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_projection::Span;
use archivolt_projection::chain::Stretch;

use super::{holdings, ranges};
use crate::database::Session;

/// The most transactions that a step deletes to keep up.
const LARGEST_STEP: u64 = 100_000;

/// The next blocks that are more than `keep` older than the newest. They have about `size` transactions, or are as many
/// as the `owed` blocks by which deleting trails writing, so that a backfill can't outrun us. They are settled,
/// and of our own range or a complete one. The newest block of a range that goes on is never among them.
pub(crate) async fn next_due(
    session: &mut Session,
    (pipeline, stretches): (&str, &[Stretch]),
    keep: Duration,
    settled_below: u64,
    (size, owed): (u64, u64),
) -> IndexerResult<Option<Span>> {
    let mut ours = stretches.iter().filter(|stretch| stretch.pipeline == pipeline || stretch.is_complete());
    let Some((lowest, last)) = ours.find_map(|stretch| Some((stretch, stretch.last?))) else {
        return Ok(None);
    };
    let may_go_whole = lowest.pipeline != pipeline && stretches.iter().any(|other| other.last > lowest.last);
    let end = last + u64::from(may_go_whole);
    // Blocks that are still to get a program are not fetched again, so they need not wait.
    let Some(last) = end.min(settled_below).checked_sub(1).filter(|last| *last >= lowest.first) else {
        return Ok(None);
    };
    let newest = session
        .number("SELECT timestamp_us FROM blocks ORDER BY height DESC LIMIT 1", [])
        .await?
        .unwrap_or(0);
    let cutoff = newest.saturating_sub(keep.as_micros().try_into().unwrap_or(u64::MAX));
    let mut span = Span::new(&lowest.pipeline, lowest.first, last).head(session, size).await?;
    if span.last - span.first + 1 < owed {
        let as_many = Span::new(&lowest.pipeline, lowest.first, last.min(lowest.first + owed - 1));
        span = as_many.head(session, LARGEST_STEP).await?;
    }
    let young = "SELECT min(height) FROM blocks WHERE height BETWEEN $1 AND $2 AND timestamp_us >= $3";
    match session.number(young, [span.first.into(), span.last.into(), cutoff.into()]).await? {
        Some(young) if young == span.first => return Ok(None),
        Some(young) => span.last = young - 1,
        None => {}
    }
    Ok(Some(span))
}

/// The blocks that still have rows in one of the tables `staying` keep their times.
pub(crate) async fn delete(session: &mut Session, span: &Span, staying: &[&str]) -> IndexerResult<()> {
    let Some(range) = ranges::own(session, &span.pipeline, Chain::Arch).await? else { return Ok(()) };
    session.keep_to_indexes(true).await?;
    for table in staying {
        let sql = format!(
            "INSERT INTO archivolt_block_times SELECT height, timestamp_us FROM blocks WHERE height BETWEEN $1 AND $2
             AND EXISTS (SELECT 1 FROM {table} AS own WHERE own.height = blocks.height) ON CONFLICT DO NOTHING"
        );
        session.query(&sql, span.bounds()).await?;
    }
    holdings::delete(session, Chain::Arch, &range, (span.first, span.last)).await?;
    let sql = "UPDATE archivolt_ranges SET first_height = $2, lacks_from = CASE WHEN lacks_from < $2 THEN $2 ELSE lacks_from END
               WHERE pipeline = $1 AND chain = 'arch'";
    session.query(sql, [span.pipeline.as_str().into(), (span.last + 1).into()]).await?;
    session.keep_to_indexes(false).await
}
