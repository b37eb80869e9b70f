//! The loop that takes messages, runs whole groups, and commits between them.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::Mutex;
use tokio::sync::mpsc::Receiver;
use tokio_util::sync::CancellationToken;

use super::dispatch::Dispatcher;
use super::groups::Groups;
use super::tracker::Span;
use crate::checkpoint::{CheckpointStore, Cursor, Cursors};
use crate::datasource::{Chain, DatasourceId, Updates};
use crate::error::{Error, IndexerResult};
use crate::metrics::MetricsCollection;
use crate::waits::{Pulse, Waiter};

/// While more work is waiting, groups share one commit for this many times as long as the last
/// commit took, within bounds. A commit gets dearer as a database's indexes grow.
const MERGE_FACTOR: u32 = 12;
const MERGE_BOUNDS: (Duration, Duration) = (Duration::from_millis(500), Duration::from_secs(4));
/// Below the tip, the next block is waited for as long as a commit takes, and at least this long.
const LEAST_PATIENCE: Duration = Duration::from_millis(20);

pub(super) struct Worker {
    pub(super) receiver: Receiver<(Updates, DatasourceId)>,
    pub(super) groups: Groups,
    pub(super) dispatcher: Arc<Mutex<Dispatcher>>,
    pub(super) store: Option<Arc<dyn CheckpointStore>>,
    pub(super) metrics: Arc<MetricsCollection>,
    pub(super) drain: CancellationToken,
    pub(super) abandon: CancellationToken,
}

/// Groups that every pipe has finished with.
struct Uncommitted {
    since: Instant,
    cursors: Cursors,
}

impl Worker {
    /// Works until the channel is closed and empty, and returns what no checkpoint completed.
    pub(super) async fn run(mut self) -> IndexerResult<Groups> {
        let mut dispatcher = Arc::clone(&self.dispatcher).lock_owned().await;
        let mut uncommitted: Option<Uncommitted> = None;
        let (mut commit_time, mut on_arch, mut early) = (Duration::ZERO, None, None);
        while let Some((message, id)) = self.next(early.take()).await {
            self.metrics.update_gauge("updates_queued", self.receiver.len() as f64).await?;
            if !message.is_empty() {
                self.metrics.waits.with_pulse(&id, Pulse::sent_updates);
                self.metrics.increment_counter("updates_received", message.len() as u64).await?;
            }
            // Another pipeline may be waiting for a fork's blocks to go, and ours may fail until it has run.
            let is_rewind = matches!(message, Updates::Rewind(..));
            if let Some(group) = self.groups.push(&id, message)? {
                // The run is about to stop. The checkpoint before holds the rollback, so the next run stops too.
                if let Some(done) =
                    uncommitted.take_if(|_| dispatcher.reaches_below_a_journal(&group.messages))
                {
                    dispatcher.prepare_commit(&done.cursors).await?;
                    self.commit(&done.cursors).await?;
                }
                let since = Instant::now();
                if let Some(cursor) = &group.cursor {
                    let span = Span { first: cursor.first().height, settled_below: group.settled_below };
                    dispatcher.spans.insert(id.clone(), span);
                    if let Some(store) = &self.store {
                        let tip = self.metrics.waits.with_pulse(&id, |pulse| pulse.tip);
                        store.note_outlook(&id, group.settled_below, tip);
                    }
                }
                for message in group.messages {
                    dispatcher.dispatch(message, &id).await?;
                }
                let done = uncommitted.get_or_insert_with(|| Uncommitted { since, cursors: Cursors::new() });
                done.cursors.extend(group.cursor.map(|cursor| (id, cursor)));
            }
            let Some(done) = &uncommitted else { continue };
            let merge_for = (commit_time * MERGE_FACTOR).clamp(MERGE_BOUNDS.0, MERGE_BOUNDS.1);
            let is_due = is_rewind || done.since.elapsed() >= merge_for;
            if !is_due && self.receiver.is_empty() && self.is_below_tip(&done.cursors) {
                let patience = commit_time.clamp(LEAST_PATIENCE, MERGE_BOUNDS.0);
                early = tokio::time::timeout(patience, self.next(None)).await.ok().flatten();
            }
            let is_idle = early.is_none() && self.receiver.is_empty();
            if let Some(done) = uncommitted.take_if(|_| is_due || is_idle) {
                dispatcher.prepare_commit(&done.cursors).await?;
                let started = Instant::now();
                self.commit(&done.cursors).await?;
                commit_time = started.elapsed();
                on_arch = arch_place(&done.cursors).or(on_arch);
                self.refresh_accounts(&mut dispatcher, on_arch.as_ref()).await?;
            }
        }
        if let Some(done) = uncommitted {
            dispatcher.prepare_commit(&done.cursors).await?;
            self.commit(&done.cursors).await?;
            on_arch = arch_place(&done.cursors).or(on_arch);
        }
        self.refresh_accounts(&mut dispatcher, on_arch.as_ref()).await?;
        Ok(self.groups)
    }

    /// Reads the accounts that the store calls stale: a page, and more while no block is waiting. It
    /// needs a committed `place`, since by then a datasource has made sure that its node is on our chain.
    async fn refresh_accounts(
        &self,
        dispatcher: &mut Dispatcher,
        place: Option<&(DatasourceId, u64)>,
    ) -> IndexerResult<()> {
        let (Some(store), Some((id, height))) = (&self.store, place) else { return Ok(()) };
        while dispatcher.accounts.is_some() && !self.drain.is_cancelled() {
            let _waiting = self.metrics.waits.begin(Waiter::Pipeline, "stale accounts to be read again");
            let stale = store.stale_accounts().await?;
            if stale.is_empty() {
                break;
            }
            dispatcher.read_again(&stale, id, &(*height..=*height)).await?;
            if let Some(provider) = dispatcher.accounts.as_deref() {
                store.stale_accounts_were_read(provider.tip_block().await?).await?;
            }
            self.commit(&Cursors::new()).await?;
            if !self.receiver.is_empty() {
                break;
            }
        }
        Ok(())
    }

    fn is_below_tip(&self, cursors: &Cursors) -> bool {
        let tip = |id| self.metrics.waits.with_pulse(id, |pulse| pulse.tip);
        cursors.iter().any(|(id, cursor)| tip(id) > Some(cursor.height()))
    }

    /// `early` is a message that has been taken from the channel already.
    async fn next(&mut self, early: Option<(Updates, DatasourceId)>) -> Option<(Updates, DatasourceId)> {
        if early.is_some() {
            return early;
        }
        if let Some(received) = self.drain.run_until_cancelled(self.receiver.recv()).await {
            return received;
        }
        self.receiver.close();
        self.receiver.recv().await
    }

    async fn commit(&self, cursors: &Cursors) -> IndexerResult<()> {
        // A processor that blocked its thread can come back after the run has ended.
        if self.abandon.is_cancelled() {
            return Ok(());
        }
        if let Some(store) = &self.store {
            let (started, height) = (Instant::now(), cursors.values().map(Cursor::height).max());
            let block = height.map(|height| format!(" block {height}")).unwrap_or_default();
            let _waiting = self.metrics.waits.begin(Waiter::Pipeline, format!("the store to commit{block}"));
            store.commit(cursors).await.map_err(|error| Error::Commit { height, source: Box::new(error) })?;
            self.metrics.record_histogram("commit_time_seconds", started.elapsed().as_secs_f64()).await?;
        }
        for (id, cursor) in cursors {
            self.metrics.report_committed(id, cursor.height()).await?;
        }
        Ok(())
    }
}

/// The id and height of a datasource that is not on Bitcoin.
fn arch_place(cursors: &Cursors) -> Option<(DatasourceId, u64)> {
    let (id, cursor) = cursors.iter().find(|(_, cursor)| cursor.genesis(Chain::Bitcoin).is_none())?;
    Some((id.clone(), cursor.height()))
}
