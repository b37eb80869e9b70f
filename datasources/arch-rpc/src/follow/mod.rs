//! Follows the chain: ask for the head, make sure that we are on its chain, deliver what is new.
//!
//! Each check makes one attempt. Any doubt ends the round, and the next starts again from the
//! cursor, which covers only blocks that are proved and sent.

mod fork;
mod links;
mod rollbacks;

use std::ops::Range;

use archivolt_core::Hash;
use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::{Feed, Updates};
use archivolt_core::error::{Error, IndexerResult};
use tokio::time::sleep;

use self::rollbacks::Rollbacks;
use crate::ArchRpcDatasource;
use crate::client::{ArchRpcClient, Fault, Head};
use crate::fetch::{Fetcher, Next, Sizer};
use crate::websocket::Socket;

/// Why a round ended early.
enum Setback {
    Passing { what: String, fault: Fault },
    Fatal(Error),
}

impl From<Error> for Setback {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

impl Setback {
    fn at(height: u64) -> impl Fn(Fault) -> Self {
        move |fault| Self::Passing { what: format!("block {height}"), fault }
    }

    fn doubt(height: u64, reason: &str) -> Self {
        Self::at(height)(Fault::Inconsistent(reason.to_owned()))
    }
}

pub(crate) struct Follower<'a> {
    settings: &'a ArchRpcDatasource,
    client: &'a ArchRpcClient,
    feed: &'a Feed,
    cursor: Option<Cursor>,
    head: Option<Head>,
    /// For a new cursor that starts above block 0.
    genesis: Option<Hash>,
    /// Whether the cursor has been found on the node's chain since the last setback.
    verified: bool,
    /// Rounds that failed since the last progress.
    failures: u32,
    sizer: Sizer,
    socket: Socket,
    rollbacks: Rollbacks,
    has_warned_of_hashes: bool,
    has_warned_of_lag: bool,
}

impl<'a> Follower<'a> {
    pub(crate) async fn start(
        settings: &'a ArchRpcDatasource,
        mut cursor: Option<Cursor>,
        feed: &'a Feed,
    ) -> IndexerResult<Self> {
        let client = &settings.client;
        client.greet().await?;
        // Another datasource's bytes would be out of date once we move the cursor.
        if let Some(cursor) = cursor.as_mut().filter(|cursor| cursor.data().len() != size_of::<Hash>()) {
            cursor.set_data(Vec::new());
        }
        Ok(Self {
            settings,
            client,
            feed,
            cursor,
            head: None,
            genesis: None,
            verified: false,
            failures: 0,
            sizer: Sizer::new(client.options().max_calls_per_second),
            socket: Socket::open(settings.websocket.as_ref(), client).await?,
            rollbacks: Rollbacks::default(),
            has_warned_of_hashes: false,
            has_warned_of_lag: false,
        })
    }

    /// Returns when the last block that was asked for has been sent.
    pub(crate) async fn run(mut self) -> IndexerResult<()> {
        loop {
            match self.round().await {
                Ok(()) if self.settings.to.is_some_and(|to| self.next_height() > to) => return Ok(()),
                Ok(()) => {
                    self.failures = 0;
                    tokio::select! {
                        () = sleep(self.settings.poll_interval) => {}
                        notice = self.socket.next() => self.rollbacks.extend(notice),
                    }
                }
                Err(Setback::Fatal(error)) => return Err(error),
                Err(Setback::Passing { what, fault }) => {
                    (self.verified, self.failures) = (false, self.failures.saturating_add(1));
                    self.client.tolerate(&what, &fault, self.failures)?;
                    self.client.count_retry();
                    sleep(self.client.delay(self.failures)).await;
                }
            }
        }
    }

    async fn round(&mut self) -> Result<(), Setback> {
        let head = self.client.head(self.settings.follow, self.head).await;
        let head = head.map_err(Setback::at(self.next_height()))?;
        self.head = Some(head);
        self.feed.report_tip(head.height).await?;
        self.reconcile(head).await?;
        self.deliver_rollbacks().await?;
        let heights =
            self.next_height()..self.settings.to.unwrap_or(u64::MAX).min(head.height).saturating_add(1);
        if !heights.is_empty() {
            if self.cursor.is_none() && heights.start > 0 {
                self.genesis = self.fetch_genesis().await?;
            }
            self.deliver_blocks(heights).await?;
        }
        Ok(())
    }

    async fn deliver_blocks(&mut self, heights: Range<u64>) -> Result<(), Setback> {
        let mut fetcher = Fetcher::new(self.client, heights);
        // The last block received. Only its child proves it.
        let mut unproved = None;
        loop {
            match fetcher.next(&mut self.sizer).await? {
                Next::Blocks(blocks) => self.link(&mut unproved, blocks).await?,
                Next::Done => return self.prove_childless(&mut unproved).await,
                Next::Stalled(height, fault, failures) => {
                    let tolerated = self.client.tolerate(&format!("block {height}"), &fault, failures);
                    if fault.is_outage() {
                        continue;
                    }
                    // This may last, so commit all that there is, and see if the chain has shrunk.
                    if let Err(Setback::Fatal(error)) = self.prove_childless(&mut unproved).await {
                        return Err(error.into());
                    }
                    tolerated?;
                    self.deliver_rollbacks().await?;
                    let head = self.client.head(self.settings.follow, self.head).await;
                    if head.is_ok_and(|head| head.height < height) {
                        return Err(Setback::doubt(height, "the node's chain no longer reaches it"));
                    }
                }
            }
        }
    }

    fn next_height(&self) -> u64 {
        self.cursor
            .as_ref()
            .map_or(self.settings.from.unwrap_or(0), |cursor| cursor.height().saturating_add(1))
    }

    async fn send_checkpoint(&self) -> IndexerResult<()> {
        let Some(cursor) = &self.cursor else { return Ok(()) };
        self.feed.send(Updates::Checkpoint(cursor.clone())).await
    }
}
