//! Reads the stream from a cursor on, and waits at its end.

use std::ops::RangeInclusive;
use std::time::Duration;

use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::{Chain, Feed, ROLLBACK_DEPTH};
use archivolt_core::prelude::*;
use archivolt_format::{ArchEntries, Unsettled, rollbacks_known_at, set_rollbacks_known_at};
use async_nats::Subscriber;
use borsh::{BorshDeserialize, BorshSerialize};
use futures_util::{FutureExt, StreamExt, TryStreamExt};
use tokio::time::{sleep, timeout};

use crate::connection::{Connection, Info};
use crate::log::Stored;
use crate::replay::Replay;
use crate::settling::Settling;

/// How long a reader at the end of the stream waits for a wake-up call before it looks anyway.
const POLL_INTERVAL: Duration = Duration::from_millis(500);
/// How often the tip is read while catching up.
const TIP_INTERVAL: Duration = Duration::from_secs(1);

/// A reader's entry in its cursor: the last entry of the stream up to which it took everything.
#[derive(BorshSerialize, BorshDeserialize)]
struct Position {
    /// `nats` and the version of this form.
    version: [u8; 5],
    sequence: u64,
    checksum: [u8; 8],
}

const POSITION_TAG: &str = "nats";
const POSITION_VERSION: [u8; 5] = *b"nats\x01";

pub(crate) struct Reader<'a> {
    connection: &'a Connection,
    feed: &'a Feed,
    replay: Replay,
    /// The sequence number to read next, once it is known.
    next: Option<u64>,
    /// The stream's last sequence number when we last caught up, and the relay's height there.
    seen: Option<(u64, u64)>,
    /// Whether the stream is on another fork than our blocks, and has not got beyond them.
    is_weaker: bool,
    has_checked_network: bool,
    wake_calls: Option<Subscriber>,
    settling: Settling,
    /// What was last sent of that.
    settled_below: Option<u64>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(
        connection: &'a Connection,
        feed: &'a Feed,
        mut cursor: Option<Cursor>,
        heights: RangeInclusive<u64>,
    ) -> Self {
        if let Some(cursor) = &mut cursor {
            cursor.tag_arch_data();
            // The stream has the rollbacks that a node's datasource had yet to deliver.
            cursor.set_entry("rollbacks", None);
            cursor.set_finalized(None);
        }
        let lowest_other = feed.stored_chain(Chain::Arch).other_starts.first().map(|block| block.height);
        let replay = Replay::new(cursor, heights, lowest_other);
        Self {
            connection,
            feed,
            replay,
            next: None,
            seen: None,
            is_weaker: false,
            has_checked_network: false,
            wake_calls: None,
            settling: Settling::new(0),
            settled_below: None,
        }
    }

    pub(crate) async fn run(mut self) -> IndexerResult<()> {
        let (place, mut waiting) = (&self.connection.place, None);
        loop {
            let info = self.connection.info().await?;
            match &info {
                Some(info) => self.catch_up(info).await?,
                None if self.next.is_some() => return Err(self.connection.error("it was deleted")),
                None => {}
            }
            // A mirror may have our last block, and not yet a rollback that came after it.
            let (has_all, lag) =
                (self.replay.next_height() > self.replay.to, info.as_ref().map_or(0, Info::lag));
            let awaited = match &info {
                _ if self.is_weaker => {
                    let ours = self.replay.next_height().saturating_sub(1);
                    let reason = format!(
                        "it is on another fork than our blocks, and has not got beyond our block {ours}"
                    );
                    if has_all {
                        return Err(self
                            .connection
                            .error(format!("{reason}. Nothing was changed. Run with a node, which tells")));
                    }
                    Some(format!("the relay of {place}, since {reason}"))
                }
                _ if has_all && lag == 0 => return Ok(()),
                _ if has_all => Some(format!("{place} to copy the rest of the stream that it mirrors")),
                Some(info) if !info.held().is_empty() => None,
                Some(info) if info.has_aged() => {
                    Some(format!("a relay to publish to {place}, which has aged out entirely"))
                }
                _ => Some(format!("a relay to publish to {place}")),
            };
            waiting = awaited.map(|what| {
                waiting.unwrap_or_else(|| {
                    tracing::info!("waiting for {what}");
                    self.feed.waiting_for(what)
                })
            });
            self.wait_for_wake_call().await;
        }
    }

    async fn wait_for_wake_call(&mut self) {
        let Some(calls) = &mut self.wake_calls else { return sleep(POLL_INTERVAL).await };
        if let Ok(None) = timeout(POLL_INTERVAL, calls.next()).await {
            return sleep(POLL_INTERVAL).await;
        }
        while calls.next().now_or_never().flatten().is_some() {}
    }

    /// Takes all that the stream holds now.
    async fn catch_up(&mut self, info: &Info) -> IndexerResult<()> {
        let (connection, held) = (self.connection, info.held());
        if let Some(reason) = info.config.unfit_to_read() {
            return Err(connection.error(reason));
        }
        if self.wake_calls.is_none() {
            self.wake_calls = connection.wake_calls(&info.config).await;
        }
        let last = *held.end();
        if let Some((_, tip)) = self.seen.filter(|(sequence, _)| *sequence == last) {
            return self.feed.report_tip(tip).await;
        }
        if self.next.is_none() && held.is_empty() && !(info.has_aged() && self.saved_position().is_some()) {
            return Ok(());
        }
        self.seen = report_tip(connection, self.feed, last).await?.map(|tip| (last, tip));
        let next = match self.next {
            Some(next) if next > last + 1 => return Err(connection.error("it was deleted and made again")),
            Some(next) => next,
            None => match self.locate(&held).await? {
                Some(next) => next,
                None => return Ok(()),
            },
        };
        if next < *held.start() {
            return Err(connection.aged_out(next));
        }
        self.next = Some(next);
        let tip_reports = report_tips(connection, self.feed);
        tokio::select! {
            biased;
            read = self.read(next..=last, info.config.keeps_subjects()) => read,
            failed = tip_reports => failed,
        }
    }

    async fn read(&mut self, sequences: RangeInclusive<u64>, may_skip: bool) -> IndexerResult<()> {
        let (connection, last) = (self.connection, *sequences.end());
        let (mut entries, mut has_looked_ahead) = (connection.entries(sequences), false);
        while let Some(stored) = entries.try_next().await? {
            if !std::mem::replace(&mut has_looked_ahead, true) {
                self.settling = self.look_ahead(&stored, last, may_skip).await?;
            }
            // No rewind can reach our range from this far above it, but a rollback can.
            let is_far_above = stored.header.height > self.replay.to.saturating_add(Cursor::TAIL as u64);
            let origin = stored.subject.strip_suffix(".blocks").filter(|_| is_far_above && may_skip);
            let (changes, rest) =
                (origin.map(|origin| format!("{origin}.changes")), stored.sequence + 1..=last);
            self.take(stored).await?;
            if let Some(subject) = changes {
                let mut changes = connection.entries_of(&subject, rest);
                while let Some(stored) = changes.try_next().await? {
                    self.take(stored).await?;
                }
                break;
            }
        }
        Ok(())
    }

    /// Reads the forks and rollbacks from `first` on, unless the end is too near for that to pay.
    async fn look_ahead(&self, first: &Stored, last: u64, has_subjects: bool) -> IndexerResult<Settling> {
        let (here, tip) = (first.header.height, self.seen.map_or(0, |(_, tip)| tip));
        let is_near = tip.saturating_sub(here) <= Cursor::TAIL as u64;
        let mut settling =
            Settling::new(if is_near { here.saturating_sub(Cursor::TAIL as u64) } else { tip });
        settling.note(first.sequence, &first.entry.records);
        if is_near {
            return Ok(settling);
        }
        let _waiting = self.feed.waiting_for("the stream's forks and rollbacks to be listed");
        let origin = first.subject.rsplit_once('.').filter(|_| has_subjects);
        let (subject, rest) =
            (origin.map(|(origin, _)| format!("{origin}.changes")), first.sequence + 1..=last);
        let mut ahead = match &subject {
            Some(subject) => self.connection.entries_of(subject, rest),
            None => self.connection.entries(rest),
        };
        while let Some(stored) = ahead.try_next().await? {
            settling.note(stored.sequence, &stored.entry.records);
        }
        Ok(settling)
    }

    fn saved_position(&self) -> Option<Position> {
        let bytes = self.replay.cursor.as_ref()?.entry(POSITION_TAG)?;
        borsh::from_slice::<Position>(bytes).ok().filter(|saved| saved.version == POSITION_VERSION)
    }

    /// Where to start: after the saved position if that is in this stream, or else by height.
    /// It is `None` while the stream is not fit to be read from there.
    async fn locate(&mut self, held: &RangeInclusive<u64>) -> IndexerResult<Option<u64>> {
        if let Some(saved) = self.saved_position().filter(|saved| saved.sequence <= *held.end())
            && self
                .connection
                .header(saved.sequence)
                .await?
                .is_none_or(|header| header.checksum == saved.checksum)
        {
            return Ok(Some(saved.sequence + 1));
        }
        if !self.has_caught_up_with_us(held).await? {
            return Ok(None);
        }
        // A cursor from elsewhere may be on an orphaned fork, so its tail is compared too.
        let margin = self.replay.cursor.as_ref().map_or(0, |_| Cursor::TAIL as u64);
        self.connection.seek(held, self.replay.next_height().saturating_sub(margin)).await.map(Some)
    }

    /// A stream that is behind a cursor from elsewhere may have missed a fork or a reapply. So its old
    /// rewinds and rollbacks are taken only once it has got further than the cursor, or to the same block.
    async fn has_caught_up_with_us(&mut self, held: &RangeInclusive<u64>) -> IndexerResult<bool> {
        self.is_weaker = false;
        let (Some(ours), Some((_, tip))) = (self.replay.cursor.clone(), self.seen) else { return Ok(true) };
        if tip > ours.height() {
            return Ok(true);
        }
        let Some(relay) = self.connection.last_cursor(held).await? else { return Ok(false) };
        self.check_network(relay.clone())?;
        self.is_weaker = ours.block_at(relay.height()).is_some_and(|block| block.hash != relay.last().hash);
        if self.is_weaker || relay.height() == ours.height() {
            return Ok(!self.is_weaker);
        }
        // An archive around us waits for this sign that the chain is ours.
        self.feed.send(Updates::Checkpoint(ours)).await.map(|()| false)
    }

    async fn take(&mut self, Stored { sequence, header, entry, .. }: Stored) -> IndexerResult<()> {
        let relay = Cursor::from_bytes(&entry.cursor)?;
        if !std::mem::replace(&mut self.has_checked_network, true) {
            self.check_network(relay.clone())?;
        }
        let settled_below = self.settling.at(sequence);
        if self.settled_below.replace(settled_below) != Some(settled_below) {
            self.feed.send(Updates::SettledBelow(settled_below)).await?;
        }
        for updates in self.replay.apply(entry.records).map_err(|reason| self.connection.error(reason))? {
            self.feed.send(updates).await?;
        }
        self.next = Some(sequence + 1);
        let Some(cursor) = &mut self.replay.cursor else { return Ok(()) };
        // The relay looks for rollbacks on our behalf, in the blocks that it has had.
        let lowest_unsettled = cursor.first().height.max(relay.height().saturating_sub(ROLLBACK_DEPTH));
        set_rollbacks_known_at(
            cursor,
            rollbacks_known_at(&relay).filter(|_| relay.first().height <= lowest_unsettled),
        );
        Unsettled::give_up(cursor);
        if !self.replay.has_left_blocks {
            let position = Position { version: POSITION_VERSION, sequence, checksum: header.checksum };
            cursor.set_entry(POSITION_TAG, borsh::to_vec(&position).map_err(Error::other)?);
        }
        self.feed.send(Updates::Checkpoint(cursor.clone())).await
    }

    /// The relay's cursor names the stream's network.
    fn check_network(&mut self, mut relay: Cursor) -> IndexerResult<()> {
        relay.tag_arch_data();
        let (stored, cursor) = (self.feed.stored_chain(Chain::Arch), self.replay.cursor.as_ref());
        let ours = cursor.and_then(|cursor| cursor.genesis(Chain::Arch)).or(stored.genesis);
        self.replay.genesis = relay.genesis(Chain::Arch);
        match ours.zip(self.replay.genesis) {
            Some((ours, theirs)) if ours != theirs => {
                let reason = "it is of another network, whose chain doesn't link to ours. Nothing was deleted. Check \
                              the stream's name, or index into a new database";
                return Err(self.connection.error(reason));
            }
            Some(_) => self.replay.is_our_network = true,
            None if cursor.is_none() && !stored.is_empty() => {
                tracing::warn!(
                    "{}: its network can't be checked against that of the stored blocks",
                    self.connection.place
                );
            }
            None => {}
        }
        Ok(())
    }
}

async fn report_tip(connection: &Connection, feed: &Feed, last: u64) -> IndexerResult<Option<u64>> {
    let Some(header) = connection.header(last).await? else { return Ok(None) };
    feed.report_tip(header.height).await.map(|()| Some(header.height))
}

/// Keeps the lag true during a backfill.
async fn report_tips(connection: &Connection, feed: &Feed) -> IndexerResult<()> {
    loop {
        sleep(TIP_INTERVAL).await;
        if let Some(info) = connection.info().await? {
            report_tip(connection, feed, *info.held().end()).await?;
        }
    }
}
