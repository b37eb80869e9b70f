//! Decides which stored blocks the ledger lacks, and hands them over a page at a time.

use std::time::{Duration, Instant};

use archivolt_core::datasource::{Chain, ROLLBACK_DEPTH, TransactionUpdate};
use archivolt_core::journal::{History, Progress};
use archivolt_core::prelude::*;
use archivolt_core::text::printable;

use super::{LEDGER, check_owner, check_still_ours, height, page};
use crate::database::Session;
use crate::features::Record;
use crate::{Database, ranges, unsettled};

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
        let record = LEDGER.record(&mut session).await?.filter(|record| record.pipeline == pipeline);
        let held = match record.zip(height(&mut session).await?) {
            Some((record, last)) => Some(Held::read(&mut session, record, last).await?),
            None => None,
        };
        let stored = survey(&mut session, pipeline, next).await?;
        let resumed = held.as_ref().zip(resume_at(held.as_ref(), &stored, next)?);
        let from = resumed.map_or(stored.lowest, |(_, from)| from);
        let first = resumed.map_or(stored.lowest, |(held, _)| held.record.first_height);
        let changed_from = resumed.filter(|(held, _)| from <= held.last).map(|_| from);
        if resumed.is_none() || changed_from.is_some() {
            LEDGER.turn_on(&mut session, pipeline, first).await?;
        }
        if resumed.is_none() {
            LEDGER.empty(&mut session).await?;
        }
        (self.pipeline, self.lacking) = (pipeline.to_owned(), from..next);
        let mut settled_below = next.saturating_sub(ROLLBACK_DEPTH + 1);
        if !self.lacking.is_empty() {
            tracing::info!("folding the stored {} into the token ledger", ranges::heights(from, next - 1));
            settled_below =
                settled_below.min(unsettled::lowest(&mut session, pipeline).await?.unwrap_or(u64::MAX));
        }
        let first = Some(first).filter(|_| resumed.is_some() || first < next);
        Ok(Progress { first, height: resumed.map(|(held, _)| held.last), changed_from, settled_below })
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
        let (transactions, to) = page(&mut session, from, last).await?;
        self.lacking.start = to + 1;
        Ok(Some((transactions, to)))
    }
}

/// What the ledger has.
struct Held {
    record: Record,
    last: u64,
    /// The lowest block that can be undone.
    floor: u64,
}

impl Held {
    async fn read(session: &mut Session, record: Record, last: u64) -> IndexerResult<Self> {
        let floor = archivolt_tracked::stored::floor(session, LEDGER.tables[0]).await?;
        Ok(Self { record, last, floor: floor.unwrap_or(u64::MAX) })
    }

    /// The block that it needs next, if it can be gone on with, and else why it can't.
    fn needs(&self, next: u64) -> Result<u64, String> {
        match self.record.outdated_from {
            _ if !self.record.is_whole => Err("some of its tables were dropped".to_owned()),
            _ if self.last >= next => Err(format!("it is at block {}, beyond its pipeline", self.last)),
            Some(height) if height < self.floor.max(1) => {
                Err(format!("block {height} has changed, and can't be undone"))
            }
            Some(height) => Ok(height.min(self.last + 1)),
            None => Ok(self.last + 1),
        }
    }
}

/// The block from which the ledger goes on, or `None` if it is made anew. It is emptied only if the stored
/// rows can make all of it again.
fn resume_at(held: Option<&Held>, stored: &Stored, next: u64) -> IndexerResult<Option<u64>> {
    let refusal = |reason: &str| {
        Error::Config(format!(
            "the token ledger can't be made from the stored rows: {reason}. Nothing was changed"
        ))
    };
    let Some(held) = held else {
        return stored.obstacle.as_deref().map_or(Ok(None), |obstacle| Err(refusal(obstacle)));
    };
    let (first, lowest) = (held.record.first_height, stored.lowest);
    match (held.needs(next), &stored.obstacle) {
        (Ok(from), Some(obstacle)) if from == next => {
            if lowest < first {
                tracing::warn!("the token ledger starts at block {first}, and can't start lower: {obstacle}");
            }
            Ok(Some(from))
        }
        (_, Some(obstacle)) => Err(refusal(obstacle)),
        (Ok(from), None) if first <= lowest && lowest <= from => Ok(Some(from)),
        (_, None) if lowest <= first => Ok(None),
        (needs, None) => Err(refusal(&format!(
            "{}, and the blocks below {lowest} have been deleted. Index into a new database. Or, for a ledger that \
             lacks all that was made below block {lowest}, drop the tables {}",
            needs.map_or_else(|reason| reason, |from| format!("it needs block {from}")),
            LEDGER.tables.join(", ")
        ))),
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
