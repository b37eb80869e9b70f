//! Running counts of transactions, so that "how many?" costs the same at any size.
//!
//! A tally covers a pipeline's blocks up to one of them, and a reader counts the few blocks beyond the tallies.
//! Tallies are only added, and deleted with their blocks. One that is missing costs time, and no truth.

use archivolt_core::prelude::*;
use archivolt_database::Direct;
use archivolt_projection::{Audit, Blocks, Input, Outline, Progress, Projection, Span, Writer};

use crate::database::Session;

/// The blocks of one tally, and about how many of an address's transactions lie between two of its own.
pub(crate) const SPAN: u64 = 256;
const WRONG: &str = "(
    SELECT *, last_height AS height, total - coalesce(lag(total) OVER earlier, {before}) AS added
    FROM archivolt_block_tallies WINDOW earlier AS (PARTITION BY pipeline ORDER BY last_height)
) AS tally WHERE (added <> transactions OR NOT EXISTS (
    SELECT 1 FROM (
        SELECT sum(tx_count) AS found, min(timestamp_us) AS earliest, max(timestamp_us) AS latest
        FROM blocks WHERE blocks.height BETWEEN first_height AND last_height
    ) AS span WHERE found = transactions AND earliest = earliest_us AND latest = latest_us
))";

pub(super) struct BlockTallies;

#[async_trait]
impl Projection for BlockTallies {
    fn outline(&self) -> Outline {
        let mut outline = Outline::new("tallies", Input::Rows).in_any_order().ignoring_rollbacks();
        (outline.title, outline.follows_additions) = ("the count of transactions".to_owned(), false);
        outline
    }

    async fn apply(&mut self, writer: &Writer, blocks: &Blocks) -> IndexerResult<()> {
        let (pipeline, end) =
            (blocks.span.pipeline.clone(), blocks.span.last.saturating_add(1) / SPAN * SPAN);
        if end <= blocks.span.first {
            return Ok(());
        }
        let last = "FROM archivolt_block_tallies WHERE pipeline = $1 ORDER BY last_height DESC LIMIT 1";
        let sql = format!(
            "INSERT INTO archivolt_block_tallies
             SELECT $1, min(height), max(height), min(timestamp_us), max(timestamp_us), sum(tx_count),
                    coalesce((SELECT total {last}), 0) + sum(sum(tx_count)) OVER (ORDER BY height / {SPAN})
             FROM blocks WHERE height < $2 AND height >= coalesce(
                 (SELECT last_height + 1 {last}), (SELECT first_height FROM archivolt_ranges WHERE pipeline = $1 AND chain = 'arch')
             ) GROUP BY height / {SPAN}"
        );
        writer
            .later(0, async move |mut direct: Direct| {
                direct.session().query(&sql, [pipeline.into(), end.into()]).await.map(drop)
            })
            .await
    }

    async fn undo(&mut self, writer: &Writer, span: &Span) -> IndexerResult<()> {
        let sql = "DELETE FROM archivolt_block_tallies WHERE pipeline = $1 AND last_height >= $2";
        writer.session().await?.query(sql, [span.pipeline.as_str().into(), span.first.into()]).await.map(drop)
    }

    async fn prune(&mut self, writer: &Writer, span: &Span) -> IndexerResult<bool> {
        let sql = format!(
            "DELETE FROM archivolt_block_tallies WHERE pipeline = $1 AND last_height < $2 + {SPAN} AND first_height <= $2"
        );
        writer
            .session()
            .await?
            .query(&sql, [span.pipeline.as_str().into(), span.last.into()])
            .await
            .map(|_| true)
    }

    async fn forget(&mut self, session: &mut Session, pipeline: &str) -> IndexerResult<()> {
        session
            .query("DELETE FROM archivolt_block_tallies WHERE pipeline = $1", [pipeline.into()])
            .await
            .map(drop)
    }

    async fn verify(&mut self, audit: &mut Audit, progress: &Progress) -> IndexerResult<()> {
        let Some((first, last)) = progress.first_height.zip(progress.height) else { return Ok(()) };
        // After a prune, only the differences between tallies count.
        let wrong =
            WRONG.replace("{before}", if progress.history_from > 0 { "total - transactions" } else { "0" });
        let rows = format!("{wrong} AND height BETWEEN {first} AND {last}");
        audit.expect_none("archivolt_block_tallies", "that don't count their blocks", &rows).await
    }
}
