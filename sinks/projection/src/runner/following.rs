//! Hands what the datasources send to the chain tables and to the projections.

use std::collections::HashSet;

use archivolt_core::chain::RollbackStatus;
use archivolt_core::checkpoint::{Cursor, Cursors};
use archivolt_core::datasource::{Chain, TransactionUpdate};
use archivolt_core::prelude::*;
use archivolt_core::stage::Batch;

use super::state::Runner;
use crate::absent::{self, Changed};
use crate::blocks::Blocks;
use crate::slot::Change;

impl Runner {
    pub(super) async fn begin_group(
        &mut self,
        source: &DatasourceId,
        cursor: &Cursor,
        settled_below: u64,
    ) -> IndexerResult<()> {
        self.start_over_if_due().await?;
        self.context.settled.insert(source.clone(), settled_below);
        self.context.chain.iter_mut().for_each(|chain| chain.begin_group(source, cursor, settled_below));
        if self.run.begun.insert(source.clone()) {
            for slot in &mut self.slots {
                slot.begin(source, cursor, &self.context).await?;
            }
        }
        Ok(())
    }

    pub(super) async fn take(
        &mut self,
        turn: usize,
        batch: &Batch,
        source: &DatasourceId,
    ) -> IndexerResult<HashSet<Pubkey>> {
        if self.run.deferred.is_some() {
            return Ok(HashSet::new());
        }
        let stale = if turn == self.lead_turn { self.lead(batch, source).await? } else { HashSet::new() };
        for index in 0..self.slots.len() {
            let (earlier, rest) = self.slots.split_at_mut(index);
            let Some(slot) = rest.first_mut().filter(|slot| slot.turn == turn) else { continue };
            slot.follow_only_with(earlier);
            slot.take(batch, source, &self.context).await?;
            // It is left with enough only if it reads others, which must have had those blocks first.
            if slot.has_gathered_enough() {
                for other in
                    earlier.iter_mut().filter(|other| slot.outline.reads.contains(&other.outline.name))
                {
                    other.apply_pending(&self.context).await?;
                }
                slot.apply_pending(&self.context).await?;
            }
            if let Some(last) = slot.observe(batch, source, &self.context).await? {
                self.revisit(index, &last).await?;
            }
        }
        Ok(stale)
    }

    /// Gives an observer its last block again, and has those that read it play that block again.
    async fn revisit(&mut self, observer: usize, last: &Blocks) -> IndexerResult<()> {
        self.flush().await?;
        self.context.teams.forget();
        self.slots[observer].apply_again(last, &self.context).await?;
        self.run.changes += 1;
        absent::note_late_rows(&mut self.context.store.transaction().await?, &last.span).await?;
        for index in observer + 1..self.slots.len() {
            let (slot, context) = self.ready(index);
            if slot.reads_late_rows {
                slot.go_back_with_them(last.span.last, "a late reading", context).await?;
                slot.replay_if_short(context).await?;
            }
        }
        self.save().await
    }

    async fn lead(&mut self, batch: &Batch, source: &DatasourceId) -> IndexerResult<HashSet<Pubkey>> {
        match batch {
            Batch::Rewind(rewind) => self.fork(rewind).await?,
            Batch::Plain(Updates::RolledbackTransactions(events)) => {
                self.amend(events.iter().flat_map(|event| &event.transactions).collect(), true, source)
                    .await?;
            }
            Batch::Plain(Updates::ReappliedTransactions(events)) => {
                self.amend(events.iter().flat_map(|event| &event.transactions).collect(), false, source)
                    .await?;
            }
            _ => {}
        }
        let Some(chain) = &mut self.context.chain else { return Ok(HashSet::new()) };
        chain.take(batch, source).await
    }

    /// The projections go first, since they may need the rows that are about to be deleted.
    async fn fork(&mut self, rewind: &Rewind) -> IndexerResult<()> {
        self.flush().await?;
        for index in 0..self.slots.len() {
            let (slot, context) = self.ready(index);
            slot.catch_up(context).await?;
        }
        self.context.teams.forget();
        for slot in self.slots.iter_mut().rev() {
            slot.fork(rewind, &self.context).await?;
        }
        let is_stored = self.context.chain.is_some() && rewind.chain == Chain::Arch;
        let (owner, height) = (self.context.run.pipeline().to_owned(), rewind.height.saturating_add(1));
        self.tell_the_absent(&Changed {
            owner: &owner,
            source: &rewind.datasource,
            height,
            is_fork: true,
            is_stored,
        })
        .await
    }

    pub(super) async fn amend(
        &mut self,
        updates: Vec<&TransactionUpdate>,
        is_rollback: bool,
        source: &DatasourceId,
    ) -> IndexerResult<()> {
        self.flush().await?;
        self.context.teams.forget();
        for slot in &mut self.slots {
            slot.apply_pending(&self.context).await?;
        }
        let in_state = |is_rolled_back| updates.iter().map(|update| marked(update, is_rolled_back)).collect();
        let now = self.context.run.prepare(in_state(is_rollback)).await?;
        let before = self.context.run.prepare(in_state(!is_rollback)).await?;
        let mut told = HashSet::new();
        for (now, before) in now.into_iter().zip(before) {
            let is_news = match &mut self.context.chain {
                Some(chain) => chain.amend(&now).await?,
                None => None,
            };
            let (height, change) = (now.height, Change { now, before, is_news });
            let (owner, is_stored) = self.owner_of(height);
            for index in 0..self.slots.len() {
                self.slots[index].amend(&change, source, &owner, &self.context).await?;
                if let Some(height) = self.slots[index].sources_outdated_from(&self.slots[..index]) {
                    self.slots[index].go_back_with_them(height, "a rollback", &self.context).await?;
                }
            }
            if is_news != Some(false) && told.insert(height) {
                self.tell_the_absent(&Changed { owner: &owner, source, height, is_fork: false, is_stored })
                    .await?;
            }
        }
        Ok(())
    }

    /// The pipeline whose range holds a block, and whether that is a range of the chain tables.
    fn owner_of(&self, height: u64) -> (String, bool) {
        let mut stretches = self.context.chain.iter().flat_map(|chain| chain.stretches());
        match stretches.find(|stretch| stretch.first <= height && stretch.end.is_none_or(|end| height <= end))
        {
            Some(stretch) => (stretch.pipeline, true),
            None => (self.context.run.pipeline().to_owned(), false),
        }
    }

    async fn tell_the_absent(&mut self, changed: &Changed<'_>) -> IndexerResult<()> {
        let running = self.rows_looked_after();
        self.run.changes += 1;
        absent::note_change(changed, &running, &self.context).await
    }

    async fn flush(&mut self) -> IndexerResult<()> {
        let Some(chain) = &mut self.context.chain else { return Ok(()) };
        chain.flush().await
    }

    pub(super) async fn prepare_commit(&mut self, cursors: &Cursors) -> IndexerResult<()> {
        if self.run.deferred.is_some() {
            return Ok(());
        }
        self.run.note_cursors(cursors);
        self.flush().await?;
        for index in 0..self.slots.len() {
            let (slot, context) = self.ready(index);
            slot.prepare_commit(cursors, context).await?;
        }
        self.fail_if_fatal()?;
        self.save().await?;
        let Some(chain) = &mut self.context.chain else { return Ok(()) };
        chain.prepare_commit(cursors).await
    }

    /// Without stored blocks, a stale projection could never catch up, so its pipeline must not go on.
    pub(super) fn fail_if_fatal(&self) -> IndexerResult<()> {
        let fatal =
            self.slots.iter().filter(|slot| slot.is_fatal(&self.context)).find_map(|slot| slot.staleness());
        fatal.map_or(Ok(()), |sentence| Err(Error::Custom(sentence.to_owned())))
    }
}

fn marked(update: &TransactionUpdate, is_rolled_back: bool) -> TransactionUpdate {
    let mut marked = update.clone();
    let status = &mut marked.transaction.rollback_status;
    match (&status, is_rolled_back) {
        (RollbackStatus::Rolledback(_), true) => {}
        (_, true) => *status = RollbackStatus::Rolledback(String::new()),
        (_, false) => *status = RollbackStatus::NotRolledback,
    }
    marked
}
