//! The loop that takes messages, runs whole groups, commits between them, and then gives the stage its time.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use tokio::sync::Mutex;
use tokio::sync::mpsc::Receiver;
use tokio_util::sync::CancellationToken;

use super::GRACE;
use super::commits::Commits;
use super::dispatch::Dispatcher;
use super::groups::{Group, Groups};
use crate::checkpoint::{CheckpointStore, Cursors};
use crate::datasource::{Chain, DatasourceId, Updates};
use crate::error::IndexerResult;
use crate::metrics::MetricsCollection;
use crate::stage::Work;
use crate::waits::{Pulse, Waiter};

/// While blocks are waiting, the stage works this many times as long as the last commit's blocks took. At the
/// tip that is one step, and in a backfill it is enough to keep up.
const STAGE_SHARE: u32 = 2;
/// How often a stage that is waiting is asked again.
const STAGE_POLL: Duration = Duration::from_millis(5);

type Message = (Updates, DatasourceId);

pub(super) struct Worker {
    pub(super) receiver: Receiver<Message>,
    pub(super) groups: Groups,
    pub(super) dispatcher: Arc<Mutex<Dispatcher>>,
    pub(super) store: Option<Arc<dyn CheckpointStore>>,
    pub(super) metrics: Arc<MetricsCollection>,
    pub(super) drain: CancellationToken,
    pub(super) commits: Commits,
    /// The datasource that is not on Bitcoin, and its last block that this run has committed.
    pub(super) on_arch: Option<(DatasourceId, u64)>,
}

/// Groups that every pipe has finished with.
struct Uncommitted {
    since: Instant,
    cursors: Cursors,
    has_rollbacks: bool,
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
        let mut early = None;
        self.let_stage_work(&mut dispatcher, Duration::ZERO).await?;
        while let Some((message, id)) = self.next(early.take()).await? {
            self.count(&message, &id).await?;
            // Another pipeline may be waiting for a fork's blocks to go, and ours may fail until it has run.
            let is_rewind = matches!(message, Updates::Rewind(..));
            if let Some(group) = self.groups.push(&id, message)? {
                self.run_group(&mut dispatcher, group, id, &mut uncommitted).await?;
            }
            let Some(done) = &uncommitted else {
                self.let_stage_work(&mut dispatcher, Duration::ZERO).await?;
                continue;
            };
            let is_due = is_rewind || self.commits.is_due(done.since);
            let is_below_tip = self.is_below_tip(&done.cursors);
            if !is_due && self.receiver.is_empty() && is_below_tip {
                let patience = self.commits.patience();
                early = tokio::time::timeout(patience, self.next(None)).await.unwrap_or(Ok(None))?;
            }
            let is_idle = early.is_none() && self.receiver.is_empty();
            let Some(done) = uncommitted.take_if(|_| is_due || is_idle) else { continue };
            let share = done.since.elapsed() * STAGE_SHARE;
            // Accounts are read again only after a commit is done.
            if is_below_tip && !is_rewind && dispatcher.accounts.is_none() {
                self.prepare_commit(&mut dispatcher, &done.cursors).await?;
                self.commits.begin(done.cursors).await?;
            } else {
                self.commit(&mut dispatcher, &done.cursors).await?;
                self.refresh_accounts(&mut dispatcher).await?;
            }
            self.let_stage_work(&mut dispatcher, share).await?;
        }
        if let Some(done) = uncommitted {
            self.commit(&mut dispatcher, &done.cursors).await?;
        }
        self.let_stage_work(&mut dispatcher, Duration::ZERO).await?;
        self.refresh_accounts(&mut dispatcher).await
    }

    async fn run_group(
        &mut self,
        dispatcher: &mut Dispatcher,
        Group { messages, cursor, settled_below }: Group,
        id: DatasourceId,
        uncommitted: &mut Option<Uncommitted>,
    ) -> IndexerResult<()> {
        let has_rollbacks = messages.iter().any(|message| {
            matches!(message, Updates::RolledbackTransactions(_) | Updates::ReappliedTransactions(_))
        });
        // The checkpoint before holds the announcement, so the next run has it if this one stops in a replay.
        if has_rollbacks && dispatcher.stage.is_some() {
            if let Some(done) = uncommitted.take_if(|done| !done.has_rollbacks) {
                self.commit(dispatcher, &done.cursors).await?;
            }
            self.commits.finish().await?;
        }
        let since = Instant::now();
        if let Some((stage, cursor)) = dispatcher.stage.as_mut().zip(cursor.as_ref()) {
            stage.begin_group(&id, cursor, settled_below).await?;
        }
        for message in messages {
            dispatcher.dispatch(message, &id).await?;
        }
        let done = uncommitted.get_or_insert(Uncommitted { since, cursors: Cursors::new(), has_rollbacks });
        done.has_rollbacks |= has_rollbacks;
        done.cursors.extend(cursor.map(|cursor| (id, cursor)));
        Ok(())
    }

    async fn prepare_commit(&self, dispatcher: &mut Dispatcher, cursors: &Cursors) -> IndexerResult<()> {
        let Some(stage) = &mut dispatcher.stage else { return Ok(()) };
        stage.prepare_commit(cursors).await
    }

    async fn commit(&mut self, dispatcher: &mut Dispatcher, cursors: &Cursors) -> IndexerResult<()> {
        self.prepare_commit(dispatcher, cursors).await?;
        self.commits.commit(cursors).await?;
        self.on_arch = arch_place(cursors).or(self.on_arch.take());
        Ok(())
    }

    /// Commits one step of the stage's after another: for the time of its `share`, and then while no block is waiting.
    async fn let_stage_work(&mut self, dispatcher: &mut Dispatcher, share: Duration) -> IndexerResult<()> {
        let (began, mut is_owed) = (Instant::now(), !share.is_zero());
        while let Some(stage) = dispatcher.stage.as_mut().filter(|_| !self.drain.is_cancelled()) {
            let is_closed = self.receiver.is_closed();
            let has_blocks = !self.receiver.is_empty() || (self.groups.is_amid_a_group() && !is_closed);
            if has_blocks && !is_owed {
                break;
            }
            self.metrics.is_at_tip.store(false, Ordering::Relaxed);
            match stage.work(is_closed && !has_blocks).await? {
                Work::Done => {
                    self.commits.commit(&Cursors::new()).await?;
                    self.refresh_accounts(dispatcher).await?;
                }
                Work::Waiting if !has_blocks => tokio::time::sleep(STAGE_POLL).await,
                Work::Waiting | Work::Idle => break,
            }
            is_owed = began.elapsed() < share;
        }
        Ok(())
    }

    async fn count(&self, message: &Updates, id: &DatasourceId) -> IndexerResult<()> {
        self.metrics.update_gauge("updates_queued", self.receiver.len() as f64).await?;
        if !message.is_empty() {
            self.metrics.waits.with_pulse(id, Pulse::sent_updates);
            self.metrics.increment_counter("updates_received", message.len() as u64).await?;
        }
        Ok(())
    }

    /// Reads the accounts that the store calls stale: a page, and more while no block is waiting. It
    /// needs a committed block, since by then a datasource has made sure that its node is on our chain.
    async fn refresh_accounts(&mut self, dispatcher: &mut Dispatcher) -> IndexerResult<()> {
        let (Some(store), Some((id, height))) = (&self.store, &self.on_arch) else { return Ok(()) };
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
