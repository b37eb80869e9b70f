//! Follows the chain: ask for the tip, undo any fork, deliver what is confirmed.

use std::sync::Arc;
use std::time::{Duration, Instant};

use archivolt_core::Hash;
use archivolt_core::bitcoin::BlockHash;
use archivolt_core::bitcoin::hashes::Hash as _;
use archivolt_core::checkpoint::{BlockId, Cursor};
use archivolt_core::datasource::{BitcoinBlock, Chain, Feed, Waiting};
use archivolt_core::prelude::*;
use tokio::time::sleep;

use crate::{BitcoindClient, BitcoindDatasource};

/// A round ends after this long, so that the tip is read again during a backfill.
const ROUND_LIMIT: Duration = Duration::from_secs(2);
/// How often a node that has finished its first download is asked whether it has begun another.
const DOWNLOAD_CHECK: Duration = Duration::from_secs(10);

pub(crate) struct Follower<'a> {
    settings: &'a BitcoindDatasource,
    client: &'a BitcoindClient,
    feed: &'a Feed,
    cursor: Option<Cursor>,
    /// The node's block 0, once it has been found to be on our network.
    genesis: Option<Hash>,
    /// Held while the node is in its first download.
    downloading: Option<Waiting>,
    download_checked: Option<Instant>,
}

impl<'a> Follower<'a> {
    pub(crate) fn new(settings: &'a BitcoindDatasource, cursor: Option<Cursor>, feed: &'a Feed) -> Self {
        let client = &settings.client;
        Self { settings, client, feed, cursor, genesis: None, downloading: None, download_checked: None }
    }

    pub(crate) async fn run(mut self) -> IndexerResult<()> {
        loop {
            let has_more = self.round().await?;
            if self.cursor.as_ref().zip(self.settings.to).is_some_and(|(cursor, to)| cursor.height() >= to) {
                return Ok(());
            }
            if !has_more {
                sleep(self.settings.poll_interval).await;
            }
        }
    }

    /// Says whether more blocks are ready.
    async fn round(&mut self) -> IndexerResult<bool> {
        let (tip, depth) = (self.client.tip().await?, self.settings.confirmations - 1);
        if self.genesis.is_none() {
            self.check_network().await?;
        }
        let (confirmed, end) = (tip.checked_sub(depth), self.settings.to.unwrap_or(u64::MAX));
        let target = if confirmed >= Some(end) { None } else { self.download_target(tip).await? };
        let offered = target.unwrap_or(0).max(tip).saturating_sub(depth);
        // Without a cursor or a start, the first block is the newest, which a download has yet to reach.
        let first = match &self.cursor {
            Some(cursor) => cursor.height().saturating_add(1),
            None => self.settings.from.unwrap_or(offered.min(end)),
        };
        self.feed.report_start(first);
        self.feed.report_tip(offered).await?;
        if self.undo_fork(tip).await? {
            return Ok(true);
        }
        let Some(confirmed) = confirmed else { return Ok(false) };
        if target.is_some() && self.cursor.is_none() && self.settings.from.is_none() {
            return Ok(false);
        }
        if first <= confirmed.min(end) {
            let settled_below = confirmed.saturating_add(1).saturating_sub(Cursor::TAIL as u64);
            self.feed.send(Updates::SettledBelow(settled_below)).await?;
        }
        let started = Instant::now();
        for height in first..=confirmed.min(end) {
            if !self.send_block(height).await? {
                let host = self.client.host();
                tracing::warn!(
                    "the Bitcoin node at {host} has no block {height} that follows ours. Trying again"
                );
                return Ok(false);
            }
            if started.elapsed() > ROUND_LIMIT {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The height that the node's first download leads to, while that goes on.
    async fn download_target(&mut self, tip: u64) -> IndexerResult<Option<u64>> {
        if self.downloading.is_none() && self.download_checked.is_some_and(|at| at.elapsed() < DOWNLOAD_CHECK)
        {
            return Ok(None);
        }
        let (target, host) = (self.client.download_target().await?, self.client.host());
        self.download_checked = Some(Instant::now());
        let Some(headers) = target else {
            self.downloading = None;
            return Ok(None);
        };
        let what = format!(
            "the Bitcoin node at {host} to finish its initial block download. It has block {tip} of {headers}"
        );
        match &self.downloading {
            Some(waiting) => waiting.reword(what),
            None => {
                tracing::warn!("waiting for {what}");
                self.downloading = Some(self.feed.waiting_for(what));
            }
        }
        Ok(target)
    }

    async fn check_network(&mut self) -> IndexerResult<()> {
        let genesis = self.hash_at(0).await?;
        let mut stored = self.feed.stored_chain(Chain::Bitcoin);
        if let Some(cursor) = &self.cursor {
            stored.genesis = cursor.genesis(Chain::Bitcoin).or(stored.genesis);
            // For a cursor of the first release, its own blocks say more than another pipeline's.
            stored.other_starts.clear();
        }
        if stored.is_on_network(|height| self.hash_at(height)).await? == Some(false) {
            return Err(self.refusal("it is on another network than the stored blocks"));
        }
        self.genesis = genesis;
        Ok(())
    }

    /// Is false if the chain has changed since we asked for its tip.
    async fn send_block(&mut self, height: u64) -> IndexerResult<bool> {
        let Some(block) = self.client.block(height).await? else { return Ok(false) };
        let (block_hash, parent) = (block.block_hash(), cursor_hash(block.header.prev_blockhash));
        let id = BlockId::new(height, cursor_hash(block_hash));
        let cursor = match &mut self.cursor {
            Some(cursor) if cursor.last().hash != parent => return Ok(false),
            Some(cursor) => {
                cursor.advance(id);
                cursor
            }
            none => none.insert(Cursor::with_parent(id, parent)),
        };
        if let Some(genesis) = self.genesis {
            cursor.set_genesis(Chain::Bitcoin, genesis);
        }
        let block = BitcoinBlock { block_height: height, block_hash, block: Arc::new(block) };
        self.feed.send(Updates::BitcoinBlocks(vec![block])).await?;
        self.feed.send(Updates::Checkpoint(cursor.clone())).await.map(|()| true)
    }

    /// Is false if the node agrees with the cursor, or only lags.
    async fn undo_fork(&mut self, tip: u64) -> IndexerResult<bool> {
        let Some(cursor) = &self.cursor else { return Ok(false) };
        let height = tip.min(cursor.height());
        // A node that is far behind can be compared only at our first block, if it has that.
        let first = Some(cursor.first()).filter(|first| first.height <= height);
        let Some(ours) = cursor.block_at(height).or(first) else { return Ok(false) };
        if self.hash_at(ours.height).await?.is_none_or(|theirs| theirs == ours.hash) {
            return Ok(false);
        }
        let this = &*self;
        let is_on_chain = |block: BlockId| async move {
            Ok::<_, Error>(this.hash_at(block.height).await? == Some(block.hash))
        };
        let rewound = match cursor.fork_point(height, is_on_chain).await? {
            Some(rewound) => rewound,
            None => self.below_first_block(cursor).await?,
        };
        self.feed.send(Updates::Rewind(Chain::Bitcoin, self.cursor.insert(rewound).clone())).await?;
        Ok(true)
    }

    /// The cursor after a fork that began below its first block, if the network is known to be ours.
    async fn below_first_block(&self, cursor: &Cursor) -> IndexerResult<Cursor> {
        let ours = cursor.genesis(Chain::Bitcoin).or(self.feed.stored_chain(Chain::Bitcoin).genesis);
        if let Some(base) = cursor.undoable_base().filter(|_| ours.is_some() && ours == self.genesis)
            && let Some(hash) = self.hash_at(base).await?
        {
            return Ok(cursor.rewound_onto(BlockId::new(base, hash)));
        }
        let tail = Cursor::TAIL;
        Err(self
            .refusal(&format!("its chain holds none of our last {tail} blocks (is it on another network?)")))
    }

    async fn hash_at(&self, height: u64) -> IndexerResult<Option<Hash>> {
        Ok(self.client.block_hash(height).await?.map(cursor_hash))
    }

    fn refusal(&self, reason: &str) -> Error {
        Error::Custom(format!(
            "the Bitcoin node at {}: {reason}. Nothing was deleted. Check its URL, or index into a new database",
            self.client.host()
        ))
    }
}

/// In the order in which Bitcoin displays it.
fn cursor_hash(hash: BlockHash) -> Hash {
    let mut bytes = hash.to_byte_array();
    bytes.reverse();
    bytes.into()
}
