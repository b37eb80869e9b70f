//! Sends what the file holds.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use archivolt_core::datasource::Resumable;
use archivolt_core::prelude::*;
use archivolt_format::{Block, events, rolled_back};

use crate::bookmark;
use crate::file::{Header, hash, read_block};
use crate::run::{Run, advance};

/// A group has about this many stored bytes, and at most this many blocks.
const GROUP_BYTES: usize = 256 << 10;
const GROUP_BLOCKS: u64 = 2_000;
/// How many groups are read together, and unpacked side by side.
const GROUPS_AT_ONCE: usize = 6;

/// Stored blocks by height, or why each is damaged.
type Unpacked = Vec<(u64, Result<Block, String>)>;

/// Why serving ended.
pub(crate) enum Stop {
    Done,
    Missing(u64),
    /// The next block is not the child of our last.
    Unlinked,
    Damaged(u64, String),
}

impl Run<'_> {
    pub(crate) async fn serve(
        &mut self,
        last: u64,
        tip: u64,
        settled_below: Option<u64>,
    ) -> IndexerResult<Stop> {
        let unchecked = self.file.lowest_unchecked(self.next_height()).await?;
        if let Some(height) = settled_below {
            let lowest = [unchecked, self.unsettled.lowest()].into_iter().flatten().fold(height, u64::min);
            self.feed.send(Updates::SettledBelow(lowest)).await?;
        }
        self.feed.report_tip(tip).await?;
        while let next = self.next_height()
            && next <= last
        {
            let headers = self.file.headers(next..=last.min(next.saturating_add(GROUP_BLOCKS - 1))).await?;
            if headers.is_empty() {
                return Ok(Stop::Missing(next));
            }
            for groups in groups(&headers).chunks(GROUPS_AT_ONCE) {
                if let Some(stop) = self.send_groups(groups).await? {
                    return Ok(stop);
                }
                // Only now, since an amendment may be of a block that was read before it.
                self.send_amendments().await?;
                self.feed.report_tip(tip).await?;
            }
        }
        Ok(Stop::Done)
    }

    async fn send_groups(&mut self, groups: &[RangeInclusive<u64>]) -> IndexerResult<Option<Stop>> {
        let mut unpacking = Vec::new();
        for heights in groups {
            let contents = self.file.contents(heights.clone()).await?;
            let unpack = |(height, content): (u64, Vec<u8>)| (height, read_block(height, &content));
            unpacking.push(tokio::spawn(async move { contents.into_iter().map(unpack).collect() }));
        }
        for (heights, blocks) in groups.iter().zip(unpacking) {
            if let Some(stop) = self.send_group(*heights.end(), blocks.await.map_err(Error::other)?).await? {
                return Ok(Some(stop));
            }
        }
        Ok(None)
    }

    /// Sends the blocks up to `last`, or as many as there are before the reason to stop.
    async fn send_group(&mut self, last: u64, blocks: Unpacked) -> IndexerResult<Option<Stop>> {
        let unchecked = self.file.unchecked(self.next_height()..=last).await?;
        let mut blocks = blocks.into_iter();
        let (mut details, mut transactions, mut stop) = (Vec::new(), Vec::new(), None);
        while let next = self.next_height()
            && next <= last
            && stop.is_none()
        {
            match blocks.next().filter(|(height, _)| *height == next).map(|(_, block)| block) {
                None => stop = Some(Stop::Missing(next)),
                Some(Err(reason)) => stop = Some(Stop::Damaged(next, reason)),
                Some(Ok(block)) if !self.is_parent(block.parent()) => stop = Some(Stop::Unlinked),
                Some(Ok(block)) => {
                    advance(&mut self.cursor, block.id(), block.parent(), self.facts.genesis);
                    let (header, mut updates) = block.into_updates();
                    if unchecked.contains_key(&next) {
                        self.unsettled.merge(next, &rolled_back(&updates));
                    }
                    details.push(header);
                    transactions.append(&mut updates);
                }
            }
        }
        if !details.is_empty() {
            self.feed.metrics().increment_counter("archive_blocks_served", details.len() as u64).await?;
            self.feed.send(Updates::BlockDetails(details)).await?;
            self.feed.send(Updates::Transactions(transactions)).await?;
            self.checkpoint().await?;
        }
        Ok(stop)
    }

    pub(crate) fn is_parent(&self, hash: archivolt_core::Hash) -> bool {
        self.cursor
            .as_ref()
            .map(|cursor| cursor.last())
            .is_none_or(|last| last.hash == hash || last.computed_hash == Some(hash))
    }

    /// Sends the rollbacks and reapplies that other pipelines have written into blocks which ours had before.
    pub(crate) async fn send_amendments(&mut self) -> IndexerResult<()> {
        if !self.settings.sends().contains(&UpdateType::RolledbackTransactions) {
            return Ok(());
        }
        let sql = "SELECT number, height, hash, position FROM amendments WHERE number > $1 ORDER BY number";
        let rows = sqlx::query_as(sql).bind(self.facts.amended).fetch_all(&mut self.file.connection).await;
        let rows: Vec<(i64, u64, Vec<u8>, u32)> = rows.map_err(|error| self.file.failure(error))?;
        let mut places = BTreeMap::<_, BTreeSet<u32>>::new();
        for (number, height, block_hash, position) in rows {
            self.facts.amended = number;
            places.entry((height, hash(block_hash))).or_default().insert(position);
        }
        let Some(cursor) = self.cursor.clone() else { return Ok(()) };
        places.retain(|(height, its), _| {
            let is_held = (cursor.first().height..=cursor.height()).contains(height);
            is_held && cursor.block_at(*height).is_none_or(|ours| ours.hash == *its)
        });
        for ((height, its), positions) in &places {
            let Some(block) = self.file.block(*height).await?.filter(|block| block.id().hash == *its) else {
                continue;
            };
            let (_, mut transactions) = block.into_updates();
            transactions.retain(|update| positions.contains(&update.position));
            self.unsettled.amend(&transactions);
            for event in events(*height, transactions) {
                self.feed.send(event).await?;
            }
        }
        if places.is_empty() { Ok(()) } else { self.checkpoint().await }
    }

    async fn checkpoint(&mut self) -> IndexerResult<()> {
        let Some(cursor) = &mut self.cursor else { return Ok(()) };
        bookmark::write(cursor, self.facts);
        self.unsettled.save_in(cursor);
        self.feed.send(Updates::Checkpoint(cursor.clone())).await
    }
}

fn groups(headers: &[Header]) -> Vec<RangeInclusive<u64>> {
    let (mut groups, mut bytes) = (Vec::<RangeInclusive<u64>>::new(), 0);
    for header in headers {
        match groups.last_mut().filter(|_| bytes < GROUP_BYTES) {
            Some(group) => (*group, bytes) = (*group.start()..=header.id.height, bytes + header.bytes),
            None => {
                groups.push(header.id.height..=header.id.height);
                bytes = header.bytes;
            }
        }
    }
    groups
}
