//! Decides which stored blocks the ledger lacks, and hands them over a page at a time.

use std::time::{Duration, Instant};

use archivolt_core::datasource::{Chain, TransactionUpdate};
use archivolt_core::journal::{History, Progress};
use archivolt_core::prelude::*;
use archivolt_core::text::printable;

use super::{LEDGER, check_owner, check_still_ours, height, transactions};
use crate::database::Session;
use crate::{Database, ranges};

/// About how many instructions are read for each commit.
const PAGE: usize = 20_000;
const REPORT_EVERY: Duration = Duration::from_secs(5);

pub(crate) struct StoredBlocks {
    database: Database,
    pipeline: String,
    lacking: std::ops::Range<u64>,
    reported: Instant,
}

impl StoredBlocks {
    pub(crate) fn new(database: Database) -> Self {
        Self { database, pipeline: String::new(), lacking: 0..0, reported: Instant::now() }
    }
}

#[async_trait]
impl History for StoredBlocks {
    async fn begin(&mut self, pipeline: &str, next: u64) -> IndexerResult<Progress> {
        let mut session = self.database.transaction().await?;
        ranges::lock(&mut session).await?;
        check_owner(&mut session, pipeline, true).await?;
        let record = LEDGER.record(&mut session).await?;
        let usable =
            record.filter(|its| its.pipeline == pipeline && its.is_whole && its.outdated_from.is_none());
        // The first and the last block that the ledger has.
        let held = usable.map(|record| record.first_height).zip(height(&mut session).await?);
        let held = held.filter(|(_, last)| *last < next);

        let Stored { lowest, obstacle } = survey(&mut session, pipeline, next).await?;
        let kept = match (held, obstacle) {
            (Some((first, last)), Some(obstacle)) if last + 1 == next => {
                if lowest < first {
                    tracing::warn!(
                        "the token ledger starts at block {first}, and can't start lower: {obstacle}"
                    );
                }
                held
            }
            (_, Some(obstacle)) => {
                return Err(Error::Config(format!(
                    "the token ledger can't be made from the stored rows: {obstacle}. Nothing was changed"
                )));
            }
            (_, None) => held.filter(|(first, last)| *first <= lowest && lowest <= last + 1),
        };
        if kept.is_none() {
            LEDGER.turn_on(&mut session, pipeline, lowest).await?;
            LEDGER.empty(&mut session).await?;
        }
        (self.pipeline, self.lacking) =
            (pipeline.to_owned(), kept.map_or(lowest, |(_, last)| last + 1)..next);
        if !self.lacking.is_empty() {
            tracing::info!(
                "folding the stored {} into the token ledger",
                ranges::heights(self.lacking.start, next - 1)
            );
        }
        let (first, height) = kept.unzip();
        Ok(Progress { first: first.or((lowest < next).then_some(lowest)), height })
    }

    async fn next_page(&mut self) -> IndexerResult<Option<(Vec<TransactionUpdate>, u64)>> {
        let (from, Some(last)) = (self.lacking.start, self.lacking.clone().next_back()) else {
            return Ok(None);
        };
        if self.reported.elapsed() > REPORT_EVERY {
            tracing::info!("the token ledger is at block {from} of {last}");
            self.reported = Instant::now();
        }
        let mut session = self.database.transaction().await?;
        check_still_ours(&mut session, &self.pipeline).await?;
        let page_end = format!(
            "SELECT height FROM instructions WHERE height BETWEEN $1 AND $2 ORDER BY height LIMIT 1 OFFSET {PAGE}"
        );
        let to = session.number(&page_end, [from.into(), last.into()]).await?.unwrap_or(last);
        self.lacking.start = to + 1;
        Ok(Some((transactions::read(&mut session, from, to).await?, to)))
    }
}

/// The stored blocks below a height.
struct Stored {
    /// It is that height if there are none.
    lowest: u64,
    /// Why they are not enough for a ledger.
    obstacle: Option<String>,
}

async fn survey(session: &mut Session, pipeline: &str, next: u64) -> IndexerResult<Stored> {
    let mut below = ranges::all(session, Chain::Arch).await?;
    below.retain(|range| range.first < next);
    let lowest = below.first().map_or(next, |range| range.first);
    let following = below.iter().skip(1).map(|range| range.first).chain([next]);
    for (range, following) in below.iter().zip(following) {
        let stored = ranges::stored_height(session, Chain::Arch, range).await?;
        let end = stored.map_or(range.first, |height| height + 1);
        let obstacle = if !range.has_all_programs() {
            format!("{range} stored only the transactions of some programs. Index into a new database")
        } else if end == following && (range.pipeline == pipeline || range.last == stored) {
            continue;
        } else if end > following {
            format!("{range} has blocks from {following} on already")
        } else if range.last == stored {
            format!("no pipeline has the {}. Index those first", ranges::heights(end, following - 1))
        } else {
            format!("{range} is unfinished. Run it with --to {} first", range.end().min(following - 1))
        };
        return Ok(Stored { lowest, obstacle: Some(printable(&obstacle)) });
    }
    Ok(Stored { lowest, obstacle: None })
}
