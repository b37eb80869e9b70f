//! The start of a run, first half: decides what is to become of a projection's tables. It changes none of them.

use archivolt_core::checkpoint::{Cursor, Cursors};
use archivolt_core::prelude::*;
use archivolt_core::text::printable;
use archivolt_database::{Session, quoted};

use super::plan::{Action, Plan};
use super::state::{Context, Slot};
use crate::beside::Beside;
use crate::outline::Input;
use crate::progress::Progress;
use crate::projection::Finding;

impl Slot {
    /// Finds its datasource, or the reason why it can't run.
    pub(crate) fn connect(&mut self, context: &Context) -> Result<(), String> {
        let kind = match self.outline.input {
            Input::Calls(_) | Input::Transactions => UpdateType::Transaction,
            Input::BitcoinBlocks | Input::BitcoinRows => UpdateType::BitcoinBlock,
            _ => UpdateType::BlockDetails,
        };
        if kind == UpdateType::BitcoinBlock && !self.outline.in_order {
            return Err("one of Bitcoin's blocks must take them in order".to_owned());
        }
        if self.outline.in_order {
            self.source = Some(match context.run.sources_of(kind).as_slice() {
                [] => return Err("no datasource feeds it".to_owned()),
                [(id, only)] if only.checkpoints() => (*id).clone(),
                [_] => return Err("its datasource sends no checkpoints. Implement `Resumable`".to_owned()),
                _ => return Err("two datasources feed it, whose blocks have no common order".to_owned()),
            });
        }
        self.projection.connect(&context.run, self.source.as_ref());
        match (!self.outline.in_order || self.outline.input.is_only_heights())
            && self.chain(context).is_none()
        {
            true => Err("it needs the standard tables. Add it with `Tables::projection`".to_owned()),
            false => Ok(()),
        }
    }

    pub(crate) fn has_stored_blocks(&self, context: &Context) -> bool {
        self.chain(context).is_some()
    }

    /// `all` is every projection's progress.
    pub(crate) async fn plan(
        &mut self,
        session: &mut Session,
        all: &[Progress],
        cursors: &Cursors,
        context: &Context,
    ) -> IndexerResult<Plan> {
        let mut present = Vec::new();
        for table in &self.outline.tables {
            if session.has_table(table).await? {
                present.push(table.clone());
            }
        }
        let are_dropped = present.is_empty() && !self.outline.tables.is_empty();
        let known = self.rows_among(all, false);
        let mut old: Vec<Progress> =
            known.iter().filter(|row| !row.pipeline.is_empty() && !are_dropped).cloned().collect();
        self.check_owner(&mut old, context)?;
        // An earlier release didn't record it, and gave tracked tables every block of their cursor.
        for row in old.iter_mut().filter(|row| row.height.is_some() && row.first_height.is_none()) {
            row.first_height = self
                .source
                .as_ref()
                .and_then(|source| cursors.get(source))
                .map(|cursor| cursor.first().height);
        }
        let own = old.iter().find(|row| row.pipeline == context.run.pipeline()).or(old.first());
        let finding = self.projection.inspect(session, own).await?;
        if let Some(table) = present.first().filter(|_| known.is_empty() && finding != Finding::Adopted) {
            return Err(Error::Config(printable(&format!(
                "{} needs the name `{table}`, and the database has something else of that name. Nothing was changed. \
                 Rename it, or use another database",
                self.outline.title
            ))));
        }
        let blocks = self.blocks_for_new_tables(cursors, context);
        let builds = self.rows_among(all, true);
        let is_usable =
            |row: &Progress| row.revision == self.outline.revision && self.damage(row, blocks.1).is_none();
        let action = if !builds.is_empty()
            && builds.iter().all(is_usable)
            && Beside::new(session, &self.outline).await?.exists(session).await?
        {
            Action::GoOnBuilding(builds)
        } else if finding == Finding::Adopted && old.iter().any(|row| !row.has_reached(blocks.1)) {
            Action::Rebuild("it has got another table, and lacks some blocks".to_owned(), true)
        } else if finding == Finding::Adopted
            && !self.would_lose_nothing(session, &present, blocks, context).await?
        {
            Action::Adopt
        } else if old.is_empty() {
            Action::Create
        } else if finding == Finding::Adopted {
            Action::Rebuild("it has got another table".to_owned(), true)
        } else if let Finding::Broken(reason) = finding {
            Action::Rebuild(reason, false)
        } else if present.len() < self.outline.tables.len()
            && old.iter().all(|row| row.revision == self.outline.revision)
        {
            Action::Rebuild("some of its tables don't exist".to_owned(), false)
        } else {
            let reason = self.reason_to_rebuild(&old, !builds.is_empty(), blocks, context);
            reason.map_or(Action::GoOn, |reason| Action::Rebuild(reason, true))
        };
        let mut plan = Plan { action, old, blocks };
        self.check_supply(&mut plan, context).map(|()| plan)
    }

    /// Those under its name, or else under another that had one of its tables.
    fn rows_among(&self, all: &[Progress], is_build: bool) -> Vec<Progress> {
        let of_kind = || all.iter().filter(|row| row.is_build == is_build);
        let shares = |row: &&Progress| {
            let are_users = !Progress::is_reserved(&row.name) && !Progress::is_reserved(&self.outline.name);
            are_users && row.tables.iter().any(|table| self.outline.tables.contains(table))
        };
        let found = of_kind()
            .find(|row| row.name == self.outline.name)
            .or(of_kind().find(shares).filter(|_| !is_build));
        of_kind().filter(|row| found.is_some_and(|found| found.name == row.name)).cloned().collect()
    }

    /// A first run that was refused, or never reached its node, leaves no claim.
    fn check_owner(&self, old: &mut Vec<Progress>, context: &Context) -> IndexerResult<()> {
        let is_anothers = |row: &Progress| self.outline.in_order && row.pipeline != context.run.pipeline();
        old.retain(|row| !is_anothers(row) || row.height.is_some());
        let Some(row) = old.iter().find(|row| is_anothers(row)) else { return Ok(()) };
        Err(Error::Config(printable(&format!(
            "{} belongs to pipeline `{}`, since it needs the blocks in order. Nothing was changed. Leave it out \
             here. To move it, stop that pipeline, and drop the tables {}",
            self.outline.title,
            row.pipeline,
            self.outline.tables.join(", ")
        ))))
    }

    fn blocks_for_new_tables(&self, cursors: &Cursors, context: &Context) -> (Option<u64>, Option<u64>) {
        let stretches = self.stock(context).stretches;
        let own = stretches.iter().find(|stretch| stretch.pipeline == context.run.pipeline());
        let Some(source) = &self.source else {
            return (own.map(|stretch| stretch.first), own.and_then(|stretch| stretch.last));
        };
        let cursor = cursors.get(source);
        let sources = context.run.sources_of(UpdateType::BlockDetails);
        let asked_for =
            sources.iter().find(|(id, _)| *id == source).and_then(|(_, source)| source.first_height());
        let next = cursor.map(|cursor| cursor.height().saturating_add(1)).or(asked_for).unwrap_or(0);
        let lowest = stretches.iter().find(|stretch| stretch.last.is_some() && stretch.first < next);
        match lowest.filter(|_| self.outline.spans_pipelines) {
            Some(lowest) => (Some(lowest.first), Some(next - 1)),
            None => (
                cursor.map(|cursor| cursor.first().height.max(own.map_or(0, |own| own.first))),
                cursor.map(Cursor::height),
            ),
        }
    }

    /// Whether the tables are empty, and can be filled from stored blocks.
    async fn would_lose_nothing(
        &mut self,
        session: &mut Session,
        present: &[String],
        (first, top): (Option<u64>, Option<u64>),
        context: &Context,
    ) -> IndexerResult<bool> {
        for table in present {
            if session.exists(&format!("SELECT 1 FROM {}", quoted(table)), []).await? {
                return Ok(false);
            }
        }
        Ok(self.stock(context).obstacle(first.unwrap_or(0), top).is_none())
    }

    /// Why a row can't be gone on with, whatever its revision.
    pub(super) fn damage(&self, row: &Progress, top: Option<u64>) -> Option<String> {
        match row.outdated_from {
            _ if row.is_void() => Some("its pipeline has been reset".to_owned()),
            _ if row.is_beyond(top) => Some("its pipeline's cursor is gone, or has gone back".to_owned()),
            Some(height) if Some(height) < row.floor || (!row.in_order && !row.follows_changes) => {
                Some(format!("block {height} has changed, and can't be undone"))
            }
            _ => None,
        }
    }

    fn reason_to_rebuild(
        &self,
        old: &[Progress],
        had_a_build: bool,
        (first, top): (Option<u64>, Option<u64>),
        context: &Context,
    ) -> Option<String> {
        // Without tables, each range starts over by itself.
        if self.outline.tables.is_empty() && !self.outline.in_order {
            return None;
        }
        if old.iter().any(|row| row.revision != self.outline.revision) {
            return Some("its revision has changed".to_owned());
        }
        if had_a_build && self.chain(context).is_none() {
            return Some("another rebuild has moved its pipeline's cursor".to_owned());
        }
        if let Some(damage) = old.iter().find_map(|row| self.damage(row, top)) {
            return Some(damage);
        }
        let (lowest, its_first) = first
            .zip(old[0].first_height)
            .filter(|(lowest, its)| self.outline.spans_pipelines && lowest < its)?;
        match self.stock(context).obstacle(lowest, top) {
            None => Some(format!("the blocks from {lowest} on are now stored")),
            Some(obstacle) => {
                tracing::warn!(
                    "{} starts at block {its_first}, and can't start lower: {obstacle}",
                    self.outline.title
                );
                None
            }
        }
    }
}
