//! Deletes the blocks that are too old to keep.

use std::time::{Duration, Instant};

use archivolt_core::prelude::*;

use crate::run::Run;

const LOOK_EVERY: Duration = Duration::from_secs(1);
/// The most blocks that go in one transaction.
const STEP: u64 = 1_000;

impl Run<'_> {
    /// A failure costs only room, so the run goes on.
    pub(crate) async fn prune(&mut self, is_last: bool) {
        let Some(keep) = self.settings.keep.filter(|_| is_last || self.pruned_at.elapsed() > LOOK_EVERY)
        else {
            return;
        };
        if let Err(error) = self.delete_older_than(keep).await {
            tracing::warn!("{error}. Its old blocks stay for now");
        }
        self.pruned_at = Instant::now();
    }

    async fn delete_older_than(&mut self, keep: Duration) -> IndexerResult<()> {
        let Some((first, last)) = self.file.first_from(0).await?.zip(self.file.last().await?) else {
            return Ok(());
        };
        let cutoff = self
            .time_from(last)
            .await?
            .unwrap_or(0)
            .saturating_sub(keep.as_micros().try_into().unwrap_or(u64::MAX));
        let unchecked = self.file.lowest_unchecked(0).await?.unwrap_or(u64::MAX);
        let (mut young, mut old_below) =
            (self.facts.settled_below.min(unchecked).min(self.next_height()).min(last), first);
        while old_below < young {
            let middle = old_below.midpoint(young);
            if self.time_from(middle).await?.is_some_and(|time| time < cutoff) {
                old_below = middle + 1
            } else {
                young = middle
            }
        }
        let mut next = Some(first);
        while let Some(first) = next.filter(|first| *first < old_below) {
            self.file.delete(first..=(first + STEP).min(old_below) - 1).await?;
            next = self.file.first_from(first).await?;
        }
        Ok(())
    }

    /// The time of the lowest block from `height` on that can be read.
    async fn time_from(&mut self, mut height: u64) -> IndexerResult<Option<u64>> {
        while let Some(found) = self.file.first_from(height).await? {
            if let Some(block) = self.file.block(found).await? {
                return Ok(Some(block.into_updates().0.timestamp_us));
            }
            height = found + 1;
        }
        Ok(None)
    }
}
