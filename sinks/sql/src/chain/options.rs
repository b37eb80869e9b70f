//! Records the heights at which a pipeline listened for rollbacks, which no later run can make up for.

use std::ops::RangeInclusive;

use archivolt_core::prelude::*;
use archivolt_database::Cell;

use crate::database::Session;

pub(crate) const ROLLBACKS: &str = "rollbacks";

/// Heights of one pipeline that had an option.
pub(crate) struct Span {
    pub(crate) name: String,
    pub(crate) first: u64,
    pub(crate) last: Option<u64>,
    /// False for the heights of an earlier version, which may have had it.
    pub(crate) is_known: bool,
}

pub(crate) async fn spans(session: &mut Session, pipeline: &str) -> IndexerResult<Vec<Span>> {
    let sql = "SELECT name, first_height, last_height, is_known FROM archivolt_options WHERE pipeline = $1 ORDER BY 1, 2";
    let mut spans = Vec::new();
    for row in session.query(sql, [pipeline.into()]).await? {
        spans.push(Span {
            name: row.get(0)?,
            first: row.number(1)?,
            last: row.optional_number(2)?,
            is_known: row.get(3)?,
        });
    }
    Ok(spans)
}

/// Records whether a run that is starting listens. `stored` are its pipeline's blocks.
pub(crate) async fn begin_run(
    session: &mut Session,
    pipeline: &str,
    stored: Option<RangeInclusive<u64>>,
    listens: bool,
) -> IndexerResult<()> {
    let listened =
        switch(session, pipeline, ROLLBACKS, listens, stored.as_ref().map(|stored| *stored.end())).await?;
    match (stored, listened, listens) {
        (Some(_), true, false) => tracing::warn!(
            "earlier runs listened for rollbacks, and this one doesn't. Any from now on are missed, unless the node \
             reports `rollback_status`"
        ),
        (Some(stored), false, true) => {
            for gap in gaps_among(&spans(session, pipeline).await?, ROLLBACKS, stored) {
                tracing::warn!(
                    "blocks {} to {} were indexed without listening for rollbacks. A node replays none, so those that \
                     were missed can't be filled in, unless it reports `rollback_status`",
                    gap.start(),
                    gap.end()
                );
            }
        }
        _ => {}
    }
    Ok(())
}

/// Opens or closes the pipeline's span, and says whether its last run is known to have had the option.
async fn switch(
    session: &mut Session,
    pipeline: &str,
    name: &str,
    is_on: bool,
    height: Option<u64>,
) -> IndexerResult<bool> {
    let open =
        spans(session, pipeline).await?.into_iter().find(|span| span.name == name && span.last.is_none());
    let was_on = open.as_ref().is_some_and(|span| span.is_known);
    if was_on && is_on {
        return Ok(true);
    }
    let key: [Cell; 2] = [pipeline.into(), name.into()];
    let is_open = "pipeline = $1 AND name = $2 AND last_height IS NULL";
    match (open, height) {
        (Some(span), Some(height)) if span.first <= height => {
            let sql = format!("UPDATE archivolt_options SET last_height = $3 WHERE {is_open}");
            session.query(&sql, [key.as_slice(), &[height.into()]].concat()).await?;
        }
        (Some(_), _) => {
            drop(session.query(&format!("DELETE FROM archivolt_options WHERE {is_open}"), key).await?)
        }
        (None, _) => {}
    }
    if is_on {
        let sql = "INSERT INTO archivolt_options VALUES ($1, $2, $3, NULL, true)
                   ON CONFLICT (pipeline, name, first_height) DO UPDATE SET last_height = NULL, is_known = true";
        session
            .query(sql, [pipeline.into(), name.into(), height.map_or(0, |height| height + 1).into()])
            .await?;
    }
    Ok(was_on)
}

/// The blocks above `height` will be indexed again, with this run's options.
pub(crate) async fn rewind(session: &mut Session, pipeline: &str, height: u64) -> IndexerResult<()> {
    for sql in [
        "DELETE FROM archivolt_options WHERE pipeline = $1 AND first_height > $2 AND last_height IS NOT NULL",
        "UPDATE archivolt_options SET last_height = $2 WHERE pipeline = $1 AND last_height > $2",
        "UPDATE archivolt_options SET first_height = $2 + 1 WHERE pipeline = $1 AND first_height > $2",
    ] {
        session.query(sql, [pipeline.into(), height.into()]).await?;
    }
    Ok(())
}

/// Those of these heights that didn't have an option.
pub(crate) fn gaps_among(
    spans: &[Span],
    name: &str,
    heights: RangeInclusive<u64>,
) -> Vec<RangeInclusive<u64>> {
    let (mut gaps, (mut next, stored)) = (Vec::new(), heights.into_inner());
    for span in spans.iter().filter(|span| span.name == name) {
        gaps.extend(span.first.checked_sub(1).map(|before| next..=before.min(stored)));
        next = next.max(span.last.unwrap_or(stored) + 1);
    }
    gaps.push(next..=stored);
    gaps.retain(|gap| !gap.is_empty());
    gaps
}
