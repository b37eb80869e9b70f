//! The start of a run: all projections are planned before any of their tables is changed.

use archivolt_core::checkpoint::Cursors;
use archivolt_core::prelude::*;

use super::state::{Runner, SPLIT, check_names, other_writer};
use crate::absent;
use crate::kept::Kept;
use crate::progress::Progress;
use crate::slot::{Plan, Slot};

impl Runner {
    pub(super) async fn open(&mut self, cursors: &mut Cursors) -> IndexerResult<()> {
        self.close();
        let _waiting = self.context.run.waiting_for("the derived tables to be made ready");
        Progress::set_up(&self.context.store).await?;
        Kept::set_up(&mut self.context.store.transaction().await?).await?;
        self.open_chain().await?;
        for index in 0..self.slots.len() {
            let (earlier, rest) = self.slots.split_at_mut(index);
            rest[0].meet(earlier)?;
        }
        let mut plans = self.plan(cursors).await?;
        if self.must_start_over(&plans, cursors)? {
            plans.iter_mut().for_each(Plan::start_over);
            cursors.clear();
            self.run.deferred = Some(plans);
            return Ok(());
        }
        self.run.begun = cursors.keys().cloned().collect();
        self.run.note_cursors(cursors);
        self.run.heights_at_start = self.run.heights.clone();
        self.open_tables(plans).await
    }

    async fn open_chain(&mut self) -> IndexerResult<()> {
        let Some(chain) = &mut self.context.chain else { return Ok(()) };
        let given: Vec<String> = self.slots.iter().map(|slot| slot.outline.name.clone()).collect();
        for projection in chain.open(self.context.run.clone(), &given).await?.into_iter().rev() {
            let mut slot = Slot::new(projection, self.lead_turn);
            slot.connect(&self.context)
                .map_err(|reason| Error::Config(format!("{}: {reason}", slot.outline.title)))?;
            let is_after_given = slot.outline.reads.iter().any(|name| given.contains(name));
            slot.is_for_one_run = true;
            self.slots.insert(if is_after_given { self.slots.len() } else { 0 }, slot);
        }
        check_names(&self.slots).map_err(Error::Config)
    }

    async fn plan(&mut self, cursors: &Cursors) -> IndexerResult<Vec<Plan>> {
        let mut session = self.context.store.transaction().await?;
        let (all, mut plans) = (Progress::all(&mut session).await?, Vec::new());
        for slot in &mut self.slots {
            plans.push(slot.plan(&mut session, &all, cursors, &self.context).await?);
        }
        Ok(plans)
    }

    /// Without stored blocks, the only way to get old ones again is to forget the cursors.
    fn must_start_over(&self, plans: &[Plan], cursors: &Cursors) -> IndexerResult<bool> {
        let has_cursor =
            |slot: &Slot| slot.source.as_ref().is_some_and(|source| cursors.contains_key(source));
        let unsupplied = self
            .slots
            .iter()
            .zip(plans)
            .filter(|(slot, _)| has_cursor(slot) && !slot.has_stored_blocks(&self.context));
        let Some((slot, reason)) =
            unsupplied.filter_map(|(slot, plan)| Some((slot, plan.needs_all_blocks()?))).next()
        else {
            return Ok(false);
        };
        let title = &slot.outline.title;
        if let Some(other) = other_writer(&self.context) {
            return Err(Error::Config(format!(
                "{title} must be filled from the first block, since {reason}. But {other} is not tracked, and would do \
                 its work twice. Nothing was changed. {SPLIT}"
            )));
        }
        tracing::warn!("starting the pipeline over, to fill {title} from the first block, since {reason}");
        Ok(true)
    }

    /// The cursors go only once the first blocks have come, and in the same commit. So a node that is away, or
    /// has pruned those blocks, costs nothing.
    pub(super) async fn start_over_if_due(&mut self) -> IndexerResult<()> {
        let Some(plans) = self.run.deferred.take() else { return Ok(()) };
        self.open_tables(plans).await?;
        let sql = "DELETE FROM archivolt_cursors WHERE pipeline = $1";
        self.context
            .store
            .transaction()
            .await?
            .query(sql, [self.context.run.pipeline().into()])
            .await
            .map(drop)
    }

    async fn open_tables(&mut self, plans: Vec<Plan>) -> IndexerResult<()> {
        let before = Progress::all(&mut self.context.store.transaction().await?).await?;
        for (slot, plan) in self.slots.iter_mut().zip(plans) {
            slot.open(plan, &self.context).await?;
            slot.check_can_go_on(&self.context)?;
        }
        let mut names: Vec<String> = self.slots.iter().map(|slot| slot.outline.name.clone()).collect();
        names.extend(self.followers.iter().map(|follower| follower.outline().name));
        let tables: Vec<String> = self.slots.iter().flat_map(|slot| slot.outline.tables.clone()).collect();
        let pipeline = self.context.run.pipeline();
        absent::part_with(&mut self.context.store.transaction().await?, &before, &names, &tables).await?;
        absent::leave_out(&mut self.context.store.transaction().await?, &names, &tables, pipeline).await?;
        self.announce_tables().await?;
        self.open_followers().await?;
        self.save().await
    }
}
