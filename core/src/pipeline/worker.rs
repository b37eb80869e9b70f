//! The loop that takes messages, runs whole groups, and commits between them.

use std::sync::Arc;
use std::time::Instant;

use tokio::sync::Mutex;
use tokio::sync::mpsc::Receiver;
use tokio_util::sync::CancellationToken;

use super::GRACE;
use super::commits::Commits;
use super::dispatch::Dispatcher;
use super::groups::{Group, Groups};
use super::tracker::Span;
use crate::checkpoint::{CheckpointStore, Cursors};
use crate::datasource::{Chain, DatasourceId, Updates};
use crate::error::IndexerResult;
use crate::metrics::MetricsCollection;
use crate::waits::{Pulse, Waiter};

type Message = (Updates, DatasourceId);

pub(super) struct Worker {
    pub(super) receiver: Receiver<Message>,
    pub(super) groups: Groups,
    pub(super) dispatcher: Arc<Mutex<Dispatcher>>,
    pub(super) store: Option<Arc<dyn CheckpointStore>>,
    pub(super) metrics: Arc<MetricsCollection>,
    pub(super) drain: CancellationToken,
    pub(super) commits: Commits,
}

/// Groups that every pipe has finished with.
struct Uncommitted {
    since: Instant,
    cursors: Cursors,
}

impl Worker {
    /// Works until the channel is closed and empty, and returns what no checkpoint completed.
    pub(super) async fn run(mut self) -> IndexerResult<Groups> {
        if let Err(error) = self.work().await {
            // What was handed to the store before is still committed, but a commit that hangs must not hide the error.
            let _ = tokio::time::timeout(GRACE, self.commits.finish()).await;
            return Err(error);
        }
        self.commits.finish().await.map(|()| self.groups)
    }

    async fn work(&mut self) -> IndexerResult<()> {
        let mut dispatcher = Arc::clone(&self.dispatcher).lock_owned().await;
        let mut uncommitted: Option<Uncommitted> = None;
        let (mut on_arch, mut early) = (None, None);
        while let Some((message, id)) = self.next(early.take()).await? {
            self.count(&message, &id).await?;
            // Another pipeline may be waiting for a fork's blocks to go, and ours may fail until it has run.
            let is_rewind = matches!(message, Updates::Rewind(..));
            if let Some(group) = self.groups.push(&id, message)? {
                if group.cursor.is_some() {
                    dispatcher.start_over_if_due().await?;
                }
                // The checkpoint before holds the announcement, so the next run has it if this one stops.
                if dispatcher.starts_a_replay(&group.messages) {
                    if let Some(done) = uncommitted.take() {
                        dispatcher.prepare_commit(&done.cursors).await?;
                        self.commits.commit(&done.cursors).await?;
                    }
                    self.commits.finish().await?;
                }
                let since = Instant::now();
                self.note_outlook(&mut dispatcher, &group, &id);
                for message in group.messages {
                    dispatcher.dispatch(message, &id).await?;
                }
                let done = uncommitted.get_or_insert_with(|| Uncommitted { since, cursors: Cursors::new() });
                done.cursors.extend(group.cursor.map(|cursor| (id, cursor)));
            }
            let Some(done) = &uncommitted else { continue };
            let is_due = is_rewind || self.commits.is_due(done.since);
            let is_below_tip = self.is_below_tip(&done.cursors);
            if !is_due && self.receiver.is_empty() && is_below_tip {
                let patience = self.commits.patience();
                early = tokio::time::timeout(patience, self.next(None)).await.unwrap_or(Ok(None))?;
            }
            let is_idle = early.is_none() && self.receiver.is_empty();
            let Some(done) = uncommitted.take_if(|_| is_due || is_idle) else { continue };
            dispatcher.prepare_commit(&done.cursors).await?;
            // Accounts are read again only after a commit is done.
            if is_below_tip && !is_rewind && dispatcher.accounts.is_none() {
                self.commits.begin(done.cursors).await?;
                continue;
            }
            self.commits.commit(&done.cursors).await?;
            on_arch = arch_place(&done.cursors).or(on_arch);
            self.refresh_accounts(&mut dispatcher, on_arch.as_ref()).await?;
        }
        if let Some(done) = uncommitted {
            dispatcher.prepare_commit(&done.cursors).await?;
            self.commits.commit(&done.cursors).await?;
            on_arch = arch_place(&done.cursors).or(on_arch);
        }
        self.refresh_accounts(&mut dispatcher, on_arch.as_ref()).await
    }

    async fn count(&self, message: &Updates, id: &DatasourceId) -> IndexerResult<()> {
        self.metrics.update_gauge("updates_queued", self.receiver.len() as f64).await?;
        if !message.is_empty() {
            self.metrics.waits.with_pulse(id, Pulse::sent_updates);
            self.metrics.increment_counter("updates_received", message.len() as u64).await?;
        }
        Ok(())
    }

    /// Tells the tracked pipes and the store which of a group's blocks are settled.
    fn note_outlook(&self, dispatcher: &mut Dispatcher, group: &Group, id: &DatasourceId) {
        let Some(cursor) = &group.cursor else { return };
        let span = Span { first: cursor.first().height, settled_below: group.settled_below };
        dispatcher.spans.insert(id.clone(), span);
        if let Some(store) = &self.store {
            let tip = self.metrics.waits.with_pulse(id, |pulse| pulse.tip);
            store.note_outlook(id, group.settled_below, tip);
        }
    }

    /// Reads the accounts that the store calls stale: a page, and more while no block is waiting. It
    /// needs a committed `place`, since by then a datasource has made sure that its node is on our chain.
    async fn refresh_accounts(
        &mut self,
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
            self.commits.commit(&Cursors::new()).await?;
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

    /// `early` is a message that has been taken from the channel already. It fails if a commit in the background does.
    async fn next(&mut self, early: Option<Message>) -> IndexerResult<Option<Message>> {
        if early.is_some() {
            return Ok(early);
        }
        tokio::select! {
            biased;
            Err(error) = self.commits.finish() => return Err(error),
            () = self.drain.cancelled() => self.receiver.close(),
            received = self.receiver.recv() => return Ok(received),
        }
        Ok(self.receiver.recv().await)
    }
}

/// The id and height of a datasource that is not on Bitcoin.
fn arch_place(cursors: &Cursors) -> Option<(DatasourceId, u64)> {
    let (id, cursor) = cursors.iter().find(|(_, cursor)| cursor.genesis(Chain::Bitcoin).is_none())?;
    Some((id.clone(), cursor.height()))
}
