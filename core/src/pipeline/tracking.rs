//! What a pipeline does for all its tracked pipes: the checks of `build`, the start of a run, and a commit.

use std::collections::HashSet;

use super::dispatch::{Dispatcher, Stage, guard, prepare};
use super::sources::Source;
use super::tracker::{Span, Tracker, Turn};
use crate::checkpoint::{CheckpointStore, Cursor, Cursors};
use crate::datasource::{DatasourceId, UpdateType, Updates};
use crate::error::{Error, IndexerResult};
use crate::journal::Progress;
use crate::pipe::Batch;
use crate::waits::Waiter;

const SPLIT: &str = "Move the tracked pipes to a pipeline of their own, with another `name`";

impl Dispatcher {
    /// Finds each tracked pipe's datasource, or the reason why it can't be tracked.
    pub(super) fn connect_trackers(&mut self, sources: &[Source], has_store: bool) -> Result<(), String> {
        let (untracked, mut taken) = (self.first_untracked(), HashSet::new());
        for Stage { pipe, tracker } in &mut self.stages {
            let Some(tracker) = tracker else { continue };
            let refusal =
                |reason: &str| format!("the pipe of {} can't be tracked: {reason}", pipe.facts().name);
            if !has_store {
                return Err(refusal("the pipeline has no checkpoint store. Give it the store of the tables"));
            }
            if tracker.journal.tables().is_empty() {
                return Err(refusal("it names no table"));
            }
            if let Some(table) =
                tracker.journal.tables().iter().find(|table| !taken.insert(table.to_lowercase()))
            {
                return Err(refusal(&format!(
                    "`{table}` is named twice, and only one pipe may write a table"
                )));
            }
            if let Some(other) = untracked.filter(|_| tracker.journal.has_revision()) {
                return Err(refusal(&format!(
                    "a new revision starts the pipeline over, and {other}, which is not tracked, would then do its \
                     work twice. {SPLIT}"
                )));
            }
            tracker.source = only_source(pipe.facts().input, sources).map_err(refusal)?;
        }
        Ok(())
    }

    fn first_untracked(&self) -> Option<&'static str> {
        self.stages.iter().find(|stage| stage.tracker.is_none()).map(|stage| stage.pipe.facts().name)
    }

    /// Opens the tracked tables, and says whether there are any. A rebuild empties `cursors`, and is left
    /// for [`start_over_if_due`](Self::start_over_if_due).
    pub(super) async fn open_trackers(
        &mut self,
        pipeline: &str,
        sources: &[Source],
        cursors: &mut Cursors,
    ) -> IndexerResult<bool> {
        let untracked = self.first_untracked();
        let mut trackers: Vec<&mut Tracker> =
            self.stages.iter_mut().filter_map(|stage| stage.tracker.as_mut()).collect();
        let (mut findings, mut starts_over) = (Vec::new(), false);
        for tracker in &mut trackers {
            let mut height = cursors.get(&tracker.source).map(Cursor::height);
            let mut changed_from = None;
            if let Some(history) = &mut tracker.history {
                let next = next_block(&tracker.source, sources, cursors);
                Progress {
                    first: tracker.first,
                    height,
                    changed_from,
                    settled_below: tracker.settled_below,
                } = history.begin(pipeline, next).await?;
            }
            let reason = tracker.journal.inspect(pipeline, height).await?;
            findings.push((reason.is_some(), changed_from));
            let Some(reason) = reason else { continue };
            let tables = tracker.journal.tables().join("`, `");
            if let Some(other) = untracked.filter(|_| height.is_some()) {
                return Err(Error::Config(format!(
                    "`{tables}` must be filled from the first block, since {reason}. But {other} is not tracked, and \
                     would do its work twice. Nothing was changed. {SPLIT}"
                )));
            }
            tracing::warn!("making `{tables}` again, to be filled from the first block, since {reason}");
            starts_over |= height.is_some();
        }
        self.is_due_to_start_over = starts_over;
        if starts_over {
            cursors.clear();
            return Ok(true);
        }
        for (tracker, (is_stale, changed_from)) in trackers.iter_mut().zip(findings) {
            tracker.open(is_stale).await?;
            if let Some(height) = changed_from {
                tracker.go_back_before(height).await?;
            }
        }
        Ok(!trackers.is_empty())
    }

    /// Empties the tracked tables only once their first blocks have come, and in the same commit. So a node
    /// that is away, or has pruned those blocks, costs no rows.
    pub(super) async fn start_over_if_due(&mut self) -> IndexerResult<()> {
        if !std::mem::take(&mut self.is_due_to_start_over) {
            return Ok(());
        }
        let _waiting = self.metrics.waits.begin(Waiter::Pipeline, "the tracked tables to be made again");
        for tracker in self.stages.iter_mut().filter_map(|stage| stage.tracker.as_mut()) {
            tracker.open(true).await?;
            tracker.journal.forget_cursors().await?;
        }
        Ok(())
    }

    /// Plays each history to its pipe, with a commit for each page.
    pub(super) async fn catch_up(&mut self, store: &dyn CheckpointStore) -> IndexerResult<()> {
        let metrics = &self.metrics;
        for Stage { pipe, tracker } in &mut self.stages {
            let Some(tracker) = tracker else { continue };
            let name = pipe.facts().name;
            let span = Span { first: 0, settled_below: tracker.settled_below };
            while let Some(history) = &mut tracker.history {
                let _waiting = metrics.waits.begin(Waiter::Pipeline, format!("{name} to take stored blocks"));
                let Some((transactions, height)) = history.next_page().await? else { break };
                let batch = Batch::Transactions(prepare(transactions, None).await?);
                let mut turn = Turn { pipe: pipe.as_mut(), metrics, bitcoin: None, span };
                guard(metrics, name, &(height..=height), tracker.take(&batch, &mut turn)).await?;
                tracker.prepare_commit(height, &mut turn).await?;
                store.commit(&Cursors::new()).await?;
            }
        }
        Ok(())
    }

    /// Whether one of these is a rollback or a reapply that may start a replay, or that reaches below a journal.
    pub(super) fn starts_a_replay(&self, messages: &[Updates]) -> bool {
        let lowest = messages.iter().filter_map(|message| match message {
            Updates::RolledbackTransactions(events) => events.iter().map(|event| event.height).min(),
            Updates::ReappliedTransactions(events) => events.iter().map(|event| event.height).min(),
            _ => None,
        });
        let Some(lowest) = lowest.min() else { return false };
        let trackers = || self.stages.iter().filter_map(|stage| stage.tracker.as_ref());
        // While one is due, a commit would run it, and these changes can share it.
        let is_none_due = trackers().all(|tracker| tracker.replay_from.is_none());
        trackers().any(|tracker| is_none_due || lowest < tracker.floor)
    }

    /// Brings the tracked tables to the state that these cursors are about to vouch for.
    pub(super) async fn prepare_commit(&mut self, cursors: &Cursors) -> IndexerResult<()> {
        let (metrics, bitcoin) = (&self.metrics, self.bitcoin.as_deref());
        for Stage { pipe, tracker } in &mut self.stages {
            if let Some(tracker) = tracker
                && let Some((cursor, &span)) =
                    cursors.get(&tracker.source).zip(self.spans.get(&tracker.source))
            {
                tracker
                    .prepare_commit(
                        cursor.height(),
                        &mut Turn { pipe: pipe.as_mut(), metrics, bitcoin, span },
                    )
                    .await?;
            }
        }
        Ok(())
    }
}

/// The first block that a datasource will send.
fn next_block(id: &DatasourceId, sources: &[Source], cursors: &Cursors) -> u64 {
    let asked_for = || sources.iter().find(|source| source.id == *id)?.datasource.first_height();
    cursors.get(id).map(|cursor| cursor.height().saturating_add(1)).or_else(asked_for).unwrap_or(0)
}

fn only_source(input: Option<UpdateType>, sources: &[Source]) -> Result<DatasourceId, &'static str> {
    let input = match input {
        Some(input @ (UpdateType::Transaction | UpdateType::BlockDetails | UpdateType::BitcoinBlock)) => {
            input
        }
        Some(UpdateType::AccountUpdate | UpdateType::AccountDeletion) => {
            return Err("a node keeps no past state of accounts, so they can't be played again");
        }
        _ => return Err("tracked tables are undone for you, and need no pipe for forks or rollbacks"),
    };
    let feeding: Vec<&Source> =
        sources.iter().filter(|source| source.datasource.update_types().contains(&input)).collect();
    match feeding.as_slice() {
        [] => Err("no datasource feeds it"),
        [only] if only.datasource.checkpoints() => Ok(only.id.clone()),
        [_] => Err("its datasource sends no checkpoints. Implement `Resumable`"),
        _ => Err("two datasources feed it, whose blocks have no common order"),
    }
}
