//! Follows the chain: ask for the head, make sure that we are on its chain, deliver what is new.
//!
//! Each check makes one attempt. Any mismatch ends the round, and the next starts again from the
//! cursor, which covers only blocks that are proved and sent.

mod finality;
mod fork;
mod links;
mod notices;
mod overlay;
mod recheck;
mod rollbacks;
mod whole;

use std::ops::Range;
use std::time::Duration;

use archivolt_core::Hash;
use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::{Chain, Feed, ROLLBACK_DEPTH, Updates};
use archivolt_core::error::{Error, IndexerResult};
use archivolt_format::{ArchEntries, ROLLS_BACK_TAG, Unsettled};
use tokio::time::{Instant, sleep, sleep_until};

use self::finality::Finality;
use self::notices::Notices;
use self::recheck::Recheck;
use self::whole::Incomplete;
pub(crate) use self::whole::flaw;
use crate::client::{ArchRpcClient, no_node};
use crate::fetch::{Fetcher, Next, Sizer};
use crate::node::{Fault, Head, Node};
use crate::{ArchRpcDatasource, Follow};

/// How often the tip is read while a round takes long.
const TIP_INTERVAL: Duration = Duration::from_secs(1);

/// Why a round ended early.
enum Failure {
    Retry { what: String, fault: Fault },
    Fatal(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

impl Failure {
    fn at(height: u64) -> impl Fn(Fault) -> Self {
        move |fault| Self::Retry { what: format!("block {height}"), fault }
    }

    fn mismatch(height: u64, reason: &str) -> Self {
        Self::at(height)(Fault::Inconsistent(reason.to_owned()))
    }
}

pub(crate) struct Follower<'a> {
    settings: &'a ArchRpcDatasource,
    client: &'a ArchRpcClient,
    feed: &'a Feed,
    cursor: Option<Cursor>,
    /// The node whose chain this round follows, and its head.
    node: &'a Node,
    head: Option<Head>,
    /// For a new cursor that starts above block 0.
    genesis: Option<Hash>,
    /// Whether the cursor has been found on the node's chain since the last failure.
    verified: bool,
    /// Whether a checkpoint has been sent. The first tells a wrapping datasource that the chain is ours.
    has_checkpointed: bool,
    /// Whether the network is known to roll back, or we listen for that.
    may_roll_back: bool,
    /// What was last sent of that.
    settled_below: Option<u64>,
    finality: Finality,
    /// Rounds that failed since the last progress.
    failures: u32,
    sizer: Sizer,
    notices: Notices,
    recheck: Recheck,
    /// Since when the oldest notice's transactions have been looked for.
    searching_since: Option<Instant>,
    incomplete: Incomplete,
    has_warned_of_hashes: bool,
    has_warned_of_lag: bool,
    has_warned_of_fork: bool,
}

impl<'a> Follower<'a> {
    pub(crate) async fn start(
        settings: &'a ArchRpcDatasource,
        mut cursor: Option<Cursor>,
        feed: &'a Feed,
    ) -> IndexerResult<Self> {
        let (client, stored) = (&settings.client, feed.stored_chain(Chain::Arch));
        let mut record = Unsettled::of(cursor.as_ref())?;
        record.merge_stored(stored.unsettled.as_ref());
        if let Some(cursor) = &mut cursor {
            cursor.tag_arch_data();
            // A place in a relay's stream, or among an archive's amendments, is out of date once we have run.
            ["nats", "archive"].into_iter().for_each(|tag| cursor.set_entry(tag, None));
        }
        let ours = cursor.as_ref().and_then(|cursor| cursor.genesis(Chain::Arch));
        if let Some(genesis) = ours.or(stored.genesis) {
            client.expect_network(genesis);
        }
        let own_ends = cursor.iter().flat_map(|cursor| [cursor.first(), cursor.last()]);
        client.expect_blocks(own_ends.chain(stored.other_starts).collect());
        client.greet().await?;
        Ok(Self {
            notices: Notices::open(settings.websocket.as_deref(), cursor.as_ref()).await?,
            recheck: Recheck::new(record),
            may_roll_back: settings.websocket.is_some()
                || cursor.as_ref().is_some_and(|cursor| cursor.entry(ROLLS_BACK_TAG).is_some()),
            settled_below: None,
            finality: Finality::default(),
            settings,
            client,
            feed,
            cursor,
            node: client.leader(),
            head: None,
            genesis: None,
            verified: false,
            has_checkpointed: false,
            failures: 0,
            sizer: Sizer::new(client.options().max_calls_per_second),
            searching_since: None,
            incomplete: Incomplete::default(),
            has_warned_of_hashes: false,
            has_warned_of_lag: false,
            has_warned_of_fork: false,
        })
    }

    /// Returns when the last block that was asked for has been sent, and no rollback is left to be found.
    pub(crate) async fn run(mut self) -> IndexerResult<()> {
        self.ask_finality().await;
        loop {
            let outcome = match self.round().await {
                Ok(_) if self.is_at_end() && self.is_rechecked() => return Ok(()),
                Ok(is_followed) => self.rest(is_followed).await,
                Err(failure) => Err(failure),
            };
            match outcome {
                Ok(()) => self.failures = 0,
                Err(Failure::Fatal(error)) => return Err(error),
                Err(Failure::Retry { what, fault }) => {
                    (self.verified, self.failures) = (false, self.failures.saturating_add(1));
                    self.finality.heard = None;
                    self.save_notices().await?;
                    self.client.back_off(&what, &fault, self.failures).await?;
                    // One mismatch is what a fork looks like, and is not the node's fault.
                    if self.failures > 1 || !matches!(fault, Fault::Inconsistent(_)) {
                        self.client.pass_over(self.node, &fault.to_string());
                    }
                }
            }
        }
    }

    /// It is false if the node can't be followed now.
    async fn round(&mut self) -> Result<bool, Failure> {
        let head = self.read_head().await?;
        self.feed.report_tip(head.height).await?;
        self.recheck.note_tip(head.height);
        if !self.reconcile(head).await? {
            return Ok(false);
        }
        self.recheck.note_new_round(self.next_height());
        let heights =
            self.next_height()..self.settings.to.unwrap_or(u64::MAX).min(head.height).saturating_add(1);
        if self.cursor.is_none() && !heights.is_empty() {
            self.check_network().await?;
        }
        let tip_reports = report_tips(self.client, self.settings.follow, self.feed);
        tokio::select! {
            biased;
            delivered = self.deliver(heights) => delivered.map(|()| true),
            failure = tip_reports => Err(failure.into()),
        }
    }

    /// Waits for a reason to poll. Meanwhile a sweep goes on, if the node `is_followed`.
    async fn rest(&mut self, is_followed: bool) -> Result<(), Failure> {
        self.ask_finality().await;
        let next_poll = Instant::now() + self.settings.poll_interval;
        loop {
            tokio::select! {
                biased;
                () = self.notices.changed() => return Ok(()),
                () = sleep_until(next_poll) => return Ok(()),
                next = self.recheck.next(), if is_followed => self.take_rechecked(next?).await?,
            }
            self.tend_recheck(self.next_height().saturating_sub(1)).await?;
            if self.is_at_end() && self.is_rechecked() {
                return Ok(());
            }
        }
    }

    async fn deliver(&mut self, heights: Range<u64>) -> Result<(), Failure> {
        self.deliver_rollbacks().await?;
        self.tend_recheck(heights.start.saturating_sub(1)).await?;
        self.deliver_blocks(heights).await?;
        self.recheck.note_new_round(self.next_height());
        self.tend_recheck(self.next_height().saturating_sub(1)).await
    }

    /// Chooses this round's node. One that is slow to answer is replaced without waiting for it.
    async fn read_head(&mut self) -> Result<Head, Failure> {
        if self.client.are_all_foreign() {
            return Err(self.refusal(self.next_height(), false).into());
        }
        let (follow, failure) = (self.settings.follow, Failure::at(self.next_height()));
        self.client.choose_leader().ok_or_else(|| failure(no_node()))?;
        let client = self.client;
        let answer =
            client.ask(|node| async move { Ok((node, client.head_to_follow(node, follow).await?)) }).await;
        let (node, head) = answer.map_err(failure)?;
        self.client.hand_lead_to(node, "it can't name its tip");
        if !std::ptr::eq(node, self.node) {
            (self.verified, self.finality.heard) = (false, None);
        }
        (self.node, self.head) = (node, Some(head));
        self.take_head_as_final(head);
        Ok(head)
    }

    async fn deliver_blocks(&mut self, heights: Range<u64>) -> Result<(), Failure> {
        let mut fetcher = Fetcher::new(self.client, heights);
        // The last block received. Only its child proves it.
        let mut unproved = None;
        loop {
            let next = tokio::select! {
                next = fetcher.next(&mut self.sizer) => next?,
                next = self.recheck.next() => {
                    self.take_rechecked(next?).await?;
                    self.tend_recheck(u64::MAX).await?;
                    continue;
                }
            };
            match next {
                Next::Blocks(blocks) => self.link_whole(&mut unproved, blocks).await?,
                Next::Done => return self.prove_childless(&mut unproved).await,
                Next::Stalled(height, fault, failures) => {
                    let logged = self.client.log_or_fail(&format!("block {height}"), &fault, failures);
                    self.save_notices().await?;
                    if fault.is_outage() {
                        continue;
                    }
                    // This may last, so commit all that there is, and see if the chain has shrunk.
                    if let Err(Failure::Fatal(error)) = self.prove_childless(&mut unproved).await {
                        return Err(error.into());
                    }
                    logged?;
                    self.deliver_rollbacks().await?;
                    if self.node.poll(self.settings.follow).await.is_ok_and(|head| head.height < height) {
                        return Err(Failure::mismatch(height, "the node's chain no longer reaches it"));
                    }
                }
            }
            self.tend_recheck(u64::MAX).await?;
        }
    }

    fn is_at_end(&self) -> bool {
        self.settings.to.is_some_and(|to| self.next_height() > to)
    }

    fn next_height(&self) -> u64 {
        self.cursor
            .as_ref()
            .map_or(self.settings.from.unwrap_or(0), |cursor| cursor.height().saturating_add(1))
    }

    /// The cursor carries the notices that are still to be delivered, and the blocks that are still to be
    /// checked. The settled height goes before it.
    async fn checkpoint(&mut self, message: fn(Cursor) -> Updates) -> IndexerResult<()> {
        let tip = self.head.map_or(0, |head| head.height);
        self.note_all_heard(tip);
        let (Some(cursor), record) = (&mut self.cursor, &self.recheck.record) else { return Ok(()) };
        self.notices.save_in(cursor)?;
        self.finality.save_in(cursor);
        record.save_in(cursor);
        self.has_checkpointed = true;
        self.may_roll_back |= record.is_reported() == Some(true);
        let by_depth = match self.may_roll_back {
            true => tip.saturating_sub(ROLLBACK_DEPTH),
            false => tip.saturating_add(1).saturating_sub(Cursor::TAIL as u64),
        };
        let settled_below = by_depth.min(record.lowest().unwrap_or(u64::MAX));
        cursor.set_entry(ROLLS_BACK_TAG, self.may_roll_back.then(Vec::new));
        if self.settled_below.replace(settled_below) != Some(settled_below) {
            self.feed.send(Updates::SettledBelow(settled_below)).await?;
        }
        self.feed.send(message(cursor.clone())).await
    }
}

/// Keeps the lag true during a backfill. Faults are left to those who fetch the blocks.
async fn report_tips(client: &ArchRpcClient, follow: Follow, feed: &Feed) -> Error {
    loop {
        sleep(TIP_INTERVAL).await;
        let Some(node) = client.choose_leader().filter(|node| node.health().is_up) else { continue };
        if let Ok(head) = node.poll(follow).await
            && let Err(error) = feed.report_tip(head.height).await
        {
            return error;
        }
    }
}
