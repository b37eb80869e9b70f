//! What a fork, a rollback and a reapply do to a projection.
//!
//! A fork is undone at once, while the chain tables still have its blocks. A rollback or a reapply only marks
//! the projection as outdated from its block. Undoing that and playing the blocks again is then a lag like any other.

use std::sync::Arc;

use archivolt_core::chain::RollbackStatus;
use archivolt_core::datasource::Chain;
use archivolt_core::metrics::labelled;
use archivolt_core::prelude::*;

use super::calling::Task;
use super::state::{Context, Slot};
use crate::kept::Kept;
use crate::outline::Input;
use crate::progress::Progress;

/// A transaction that has been rolled back or reapplied.
pub(crate) struct Change {
    pub(crate) now: Arc<TransactionMetadata>,
    /// In the other of the two states.
    pub(crate) before: Arc<TransactionMetadata>,
    /// Whether it changed the stored transaction, if there is one.
    pub(crate) is_news: Option<bool>,
}

impl Slot {
    /// It must have caught up.
    pub(crate) async fn fork(&mut self, rewind: &Rewind, context: &Context) -> IndexerResult<()> {
        if !self.is_fed_by(&rewind.datasource) || (self.source.is_none() && rewind.chain != Chain::Arch) {
            return Ok(());
        }
        let first_void = rewind.height.saturating_add(1);
        self.lock(0, context).await?;
        let lane = &mut self.run.lanes[0];
        lane.top = lane.top.min(Some(rewind.height));
        let from = first_void.max(lane.progress.first_height.unwrap_or(0));
        if let Some(last) = lane.progress.height.filter(|last| from <= *last) {
            self.undo_fork(from, last, context).await?;
        }
        let progress = &mut self.run.lanes[0].progress;
        if progress.kept.end > first_void || self.run.kept_ahead_from.is_some() {
            progress.kept = progress.kept.start.min(first_void)..progress.kept.end.min(first_void);
            self.run.kept_ahead_from = self.run.kept_ahead_from.map(|ahead| ahead.min(first_void));
            Kept::of(progress).delete(&mut context.store.transaction().await?, first_void, u64::MAX).await?;
        }
        self.see_if_live();
        self.save_locked(0, context).await?;
        self.undo_old_tables(context.run.pipeline(), first_void, context).await
    }

    async fn undo_fork(&mut self, from: u64, last: u64, context: &Context) -> IndexerResult<()> {
        let lane = &self.run.lanes[0];
        if Some(from) < lane.progress.floor {
            let reason = self.too_deep("a fork", from, context);
            if self.chain(context).is_none() {
                return Err(Error::Custom(reason));
            }
            self.run.lanes[0].progress.outdate(from);
            self.make_stale(0, reason, context);
            return Ok(());
        }
        // One that is stale is undone too if it can be, since it may need the rows that are about to go.
        let (span, was_sound) = (lane.span(from, last), self.run.fault.is_none());
        let earlier = std::mem::take(&mut self.run.trouble);
        self.perform_now(0, Task::Undo(&span), context).await?;
        match self.run.trouble.left_at() {
            None => self.run.lanes[0].progress.go_back_before(from),
            Some(_) => self.run.lanes[0].progress.outdate(from),
        }
        if !was_sound {
            self.run.trouble = earlier;
        }
        Ok(())
    }

    /// `pipeline` is the one whose range holds the transaction's block.
    pub(crate) async fn amend(
        &mut self,
        change: &Change,
        source: &DatasourceId,
        pipeline: &str,
        context: &Context,
    ) -> IndexerResult<()> {
        let (height, input) = (change.now.height, &self.outline.input);
        let takes_it = *input == Input::Rows || self.outline.takes(&change.now);
        let lane = self
            .run
            .lanes
            .iter()
            .position(|lane| self.outline.in_order || lane.progress.pipeline == pipeline);
        let Some(lane) = lane.filter(|_| takes_it && self.outline.follows_changes && self.is_fed_by(source))
        else {
            return Ok(());
        };
        if Some(height) < self.run.lanes[lane].progress.first_height
            || !self.is_changed_by(change, context).await?
        {
            return Ok(());
        }
        self.undo_old_tables(&self.run.lanes[lane].progress.pipeline.clone(), height, context).await?;
        self.outdate(
            lane,
            height,
            if is_rolled_back(&change.now) { "a rollback" } else { "a reapply" },
            context,
        )
        .await
    }

    /// Notes that a block has changed. `cause` is such as "a rollback".
    pub(super) async fn outdate(
        &mut self,
        lane: usize,
        height: u64,
        cause: &str,
        context: &Context,
    ) -> IndexerResult<()> {
        // A live one may have been passed over the block, for having nothing in it.
        if lane == 0 && self.outline.takes_transactions() {
            self.catch_up(context).await?;
        }
        let progress = &self.run.lanes[lane].progress;
        let is_known = progress.outdated_from.is_some_and(|from| from <= height);
        if !progress.has_had(height) || is_known || !self.lock(lane, context).await? {
            return Ok(());
        }
        let progress = &mut self.run.lanes[lane].progress;
        let is_first = progress.outdated_from.is_none();
        progress.outdate(height);
        if Some(height) < progress.floor {
            self.make_stale(lane, self.too_deep(cause, height, context), context);
        } else if is_first {
            tracing::info!(
                "playing the blocks from {height} again for {}, after {cause}",
                self.outline.title
            );
            context
                .run
                .metrics()
                .increment_counter(&labelled("replays", "pipe", &self.outline.label), 1)
                .await?;
        }
        if lane == 0 {
            self.run.was_live |= std::mem::take(&mut self.run.is_live);
        }
        self.save_locked(lane, context).await
    }

    /// An event carries whole transactions, so one that the projection wants only now needn't have been kept.
    async fn is_changed_by(
        &mut self,
        Change { now, before, is_news }: &Change,
        context: &Context,
    ) -> IndexerResult<bool> {
        if !self.outline.takes_transactions() || !self.outline.in_order {
            return Ok(*is_news == Some(true));
        }
        if !self.is_kept(now.height, context) {
            return Ok(
                *is_news != Some(false) && (self.projection.wants(now) || self.projection.wants(before))
            );
        }
        let lane = &self.run.lanes[0];
        let (kept, block) = (Kept::of(&lane.progress), lane.span(now.height, now.height));
        let found = kept.read(&mut context.store.transaction().await?, &block, Some(now.position)).await?;
        let is_change = match found.first() {
            Some(kept) => {
                matches!(kept.transaction.rollback_status, RollbackStatus::Rolledback(_))
                    != is_rolled_back(now)
            }
            None => self.projection.wants(now),
        };
        if is_change {
            kept.add(&context.store, vec![self.copy_of(now)]).await?;
        }
        Ok(is_change)
    }

    fn is_kept(&self, height: u64, context: &Context) -> bool {
        let progress = &self.run.lanes[0].progress;
        let ahead = self
            .run
            .kept_ahead_from
            .or(Some(progress.kept.end).filter(|_| self.keeps(context) && self.run.fault.is_none()));
        Some(height) >= progress.floor
            && (progress.kept.contains(&height) || ahead.is_some_and(|ahead| height >= ahead))
    }

    /// While a new revision is built, the old one can't go on. But it can go back, and so stay right.
    pub(super) async fn undo_old_tables(
        &mut self,
        pipeline: &str,
        height: u64,
        context: &Context,
    ) -> IndexerResult<()> {
        if self.run.build.is_none() {
            return Ok(());
        }
        let mut session = context.store.transaction().await?;
        let key = Progress {
            name: self.outline.name.clone(),
            pipeline: pipeline.to_owned(),
            ..Progress::default()
        };
        let Some(mut old) = key.lock(&mut session).await?.filter(|old| Some(height) <= old.height) else {
            return Ok(());
        };
        let mut is_undone = false;
        if Some(height) >= old.floor {
            session.begin_attempt().await?;
            let outcome = self.projection.undo_old(&mut session, height).await.map(|could| is_undone = could);
            session.end_attempt(outcome).await?;
        }
        match is_undone {
            true => old.go_back_before(height),
            false => old.outdate(height.max(old.first_height.unwrap_or(0))),
        }
        old.save(&mut session).await
    }

    pub(super) fn too_deep(&self, cause: &str, height: u64, context: &Context) -> String {
        let progress = &self.run.lanes[0].progress;
        let top = self.run.lanes[0].top;
        let remedy = match self.stock(context).obstacle(progress.first_height.unwrap_or(0), top) {
            None => "The next start makes it again from the stored blocks".to_owned(),
            Some(_) if self.chain(context).is_none() => {
                format!("To make it again from the first block, {}", self.outline.remedy)
            }
            Some(obstacle) => format!("It can't be made again whole, since {obstacle}"),
        };
        format!(
            "{cause} changes block {height}, and the journal of {} reaches back only to block {}. Nothing was changed \
             in its tables. {remedy}",
            self.outline.title,
            progress.floor.unwrap_or(0)
        )
    }

    /// It goes live when it lacks nothing.
    pub(super) fn see_if_live(&mut self) {
        for lane in &mut self.run.lanes {
            lane.progress.was_whole |= lane.progress.has_reached(lane.top) && !lane.progress.is_build;
        }
        let lane = &self.run.lanes[0];
        self.run.is_live = self.run.fault.is_none() && lane.progress.has_reached(lane.top);
    }
}

fn is_rolled_back(transaction: &TransactionMetadata) -> bool {
    matches!(transaction.rollback_status, RollbackStatus::Rolledback(_))
}
