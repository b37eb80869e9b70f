//! The start of a run, second half: makes a projection's tables ready, as its plan says.

use archivolt_core::prelude::*;
use archivolt_core::text::printable;
use archivolt_database::Session;

use super::calling::Task;
use super::plan::{Action, Plan};
use super::state::{Build, Context, Lane, Slot};
use crate::beside::{self, Beside};
use crate::kept::Kept;
use crate::progress::Progress;
use crate::span::Span;

impl Slot {
    pub(crate) async fn open(
        &mut self,
        Plan { action, mut old, blocks }: Plan,
        context: &Context,
    ) -> IndexerResult<()> {
        let mut session = context.store.transaction().await?;
        self.take_name(&mut session, &mut old).await?;
        let (rows, template) = match action {
            Action::GoOn => {
                self.discard_build(&mut session).await?;
                self.projection.open(&mut session, false).await?;
                (old.clone(), self.new_progress(old[0].indexes.clone(), false, context))
            }
            Action::GoOnBuilding(rows) => {
                let beside = self.beside(&mut session, &old).await?;
                beside.enter(&mut session).await?;
                self.projection.open(&mut session, false).await?;
                beside.leave(&mut session).await?;
                self.run.build = Some(Build::new(beside, &old));
                let template = self.new_progress(rows[0].indexes.clone(), true, context);
                (rows, template)
            }
            Action::Rebuild(reason, are_of_use) if !self.outline.tables.is_empty() => {
                tracing::warn!("making {} again from its first block, since {reason}", self.outline.title);
                (Vec::new(), self.begin_build(&mut session, &mut old, are_of_use, context).await?)
            }
            action => {
                let template = self.create(&mut session, context).await?;
                let adopted = (action == Action::Adopt).then(|| self.adopted(template.clone(), blocks));
                (Vec::from_iter(adopted), template)
            }
        };
        self.run.lanes = self.lanes(&mut session, &rows, &template, blocks, context).await?;
        self.see_if_live();
        self.open_kept(&mut session, context).await?;
        for lane in &mut self.run.lanes {
            lane.saved.clone_from(&lane.progress);
            lane.progress.insert(&mut session).await?;
        }
        drop(session);
        self.prepare_at_once(context).await?;
        self.say_what_lags();
        Ok(())
    }

    /// Its tables may have been recorded under another name. Their journal serves only if they are the same tables.
    async fn take_name(&mut self, session: &mut Session, old: &mut [Progress]) -> IndexerResult<()> {
        for row in old.iter_mut().filter(|row| row.name != self.outline.name) {
            if row.tables != self.outline.tables {
                let next = row.next().unwrap_or(0);
                (row.floor, row.kept) = (row.floor.map(|_| next), 0..0);
                row.tables.retain(|table| self.outline.tables.contains(table));
            }
            row.name.clone_from(&self.outline.name);
            row.insert(session).await?;
        }
        Ok(())
    }

    fn new_progress(&self, indexes: Option<Vec<String>>, is_build: bool, context: &Context) -> Progress {
        let outline = &self.outline;
        Progress {
            is_build,
            source: self.source.as_ref().map(ToString::to_string).unwrap_or_default(),
            spans_pipelines: outline.spans_pipelines && self.chain(context).is_some(),
            floor: (outline.forgets_settled || self.keeps(context)).then_some(0),
            indexes,
            bookmark: Some(String::new()),
            ..outline.progress(context.run.pipeline())
        }
    }

    async fn create(&mut self, session: &mut Session, context: &Context) -> IndexerResult<Progress> {
        self.discard_build(session).await?;
        session
            .query("DELETE FROM archivolt_projections WHERE name = $1", [self.outline.name.as_str().into()])
            .await?;
        let before = beside::indexes(session, &self.outline.tables).await?;
        self.projection.create(session).await?;
        let mut indexes = beside::indexes(session, &self.outline.tables).await?;
        indexes.retain(|index| !before.contains(index));
        self.projection.open(session, true).await?;
        self.projection.go_live(session).await?;
        Ok(self.new_progress(Some(indexes), false, context))
    }

    fn adopted(&self, template: Progress, (first_height, height): (Option<u64>, Option<u64>)) -> Progress {
        let next = height.map_or(0, |height| height + 1);
        if height.is_some() {
            tracing::warn!(
                "tracking {} from block {next} on. No fork or rollback below that can be undone",
                self.outline.title
            );
        }
        Progress {
            first_height,
            height,
            floor: Some(next),
            kept: next..next,
            bookmark: None,
            indexes: None,
            ..template
        }
    }

    async fn beside(&mut self, session: &mut Session, old: &[Progress]) -> IndexerResult<Beside> {
        let mut beside = Beside::new(session, &self.outline).await?;
        beside.old_indexes = old.first().and_then(|row| row.indexes.clone());
        Ok(beside)
    }

    async fn begin_build(
        &mut self,
        session: &mut Session,
        old: &mut [Progress],
        are_of_use: bool,
        context: &Context,
    ) -> IndexerResult<Progress> {
        self.discard_build(session).await?;
        let beside = self.beside(session, old).await?;
        let (indexes, is_beside) = beside.begin(session, self.projection.as_mut()).await?;
        for row in old.iter_mut() {
            (row.was_whole, row.kept) = (row.was_whole && are_of_use, 0..0);
            if is_beside { row.insert(session).await } else { row.delete(session).await }?;
        }
        if is_beside {
            self.run.build = Some(Build::new(beside, old));
        } else {
            tracing::warn!(
                "this role may not create a schema, so {} is rebuilt in place, and has no whole rows meanwhile. To \
                 avoid that, grant it CREATE on the database",
                self.outline.title
            );
            self.projection.go_live(session).await?;
        }
        Ok(self.new_progress(Some(indexes), is_beside, context))
    }

    /// Drops what an earlier run has left of a build.
    async fn discard_build(&mut self, session: &mut Session) -> IndexerResult<()> {
        let sql = "DELETE FROM archivolt_projections WHERE name = $1 AND is_build RETURNING name";
        match session.query(sql, [self.outline.name.as_str().into()]).await?.is_empty() {
            true => Ok(()),
            false => Beside::new(session, &self.outline).await?.discard(session).await,
        }
    }

    /// Our own lane, and if it needs no order, one for each other range that no pipeline is keeping it up for.
    async fn lanes(
        &mut self,
        session: &mut Session,
        rows: &[Progress],
        template: &Progress,
        blocks: (Option<u64>, Option<u64>),
        context: &Context,
    ) -> IndexerResult<Vec<Lane>> {
        let mut ranges = vec![(template.pipeline.clone(), blocks, true)];
        for stretch in self.stock(context).stretches.into_iter().filter(|_| !self.outline.in_order) {
            if stretch.pipeline != template.pipeline && stretch.last.is_some() {
                ranges.push((
                    stretch.pipeline.clone(),
                    (Some(stretch.first), stretch.last),
                    stretch.is_complete(),
                ));
            }
        }
        let mut lanes = Vec::new();
        for (pipeline, (first, top), is_free) in ranges {
            let (row, is_own) = (rows.iter().find(|row| row.pipeline == pipeline), lanes.is_empty());
            let is_alike = |row: &&Progress| {
                row.revision == template.revision && (row.in_order || self.damage(row, top).is_none())
            };
            if let Some(row) = row.filter(|row| !is_free && !row.is_left_out) {
                if !is_alike(&row) {
                    let (pipeline, title) = (printable(&pipeline), &self.outline.title);
                    tracing::warn!(
                        "pipeline `{pipeline}` is not complete, and has another revision of {title}. Give it the same \
                         options, or run this pipeline again once that one is complete"
                    );
                }
                continue;
            }
            let mut progress =
                Progress { pipeline, first_height: first, is_left_out: !is_free, ..template.clone() };
            match row.filter(is_alike) {
                Some(row) => {
                    let Progress { height, history_from, outdated_from, was_whole, .. } = *row;
                    let bookmark =
                        if row.is_left_out { progress.bookmark.clone() } else { row.bookmark.clone() };
                    let (first_height, kept) = (row.first_height.or(first), row.kept.clone());
                    let floor = progress.floor.and(row.floor.or(Some(row.next().unwrap_or(0))));
                    progress = Progress {
                        first_height,
                        height,
                        history_from,
                        outdated_from,
                        was_whole,
                        bookmark,
                        floor,
                        kept,
                        ..progress
                    };
                    // Its last block may have got more rows while it was left out.
                    if let Some(last) = height.filter(|_| row.is_left_out && self.reads_late_rows) {
                        progress.outdate(last);
                    }
                }
                None => self.projection.forget(session, &progress.pipeline).await?,
            }
            progress.bookmark.take_if(|_| !is_own);
            lanes.push(Lane::new(progress, top));
        }
        Ok(lanes)
    }

    /// New transactions are kept from now on if need be. What an earlier run kept beyond its record may be out of date.
    async fn open_kept(&mut self, session: &mut Session, context: &Context) -> IndexerResult<()> {
        if !self.outline.in_order || !self.outline.takes_transactions() {
            return Ok(());
        }
        let (keeps, lane) = (self.keeps(context), &mut self.run.lanes[0]);
        let (next, progress) = (lane.top.map_or(0, |top| top + 1), &mut lane.progress);
        let first_unrecorded = if progress.kept.is_empty() { 0 } else { progress.kept.end };
        Kept::of(progress).delete(session, first_unrecorded, u64::MAX).await?;
        if keeps && progress.kept.end != next {
            match progress.outdated_from.or(progress.next()).is_some_and(|needed| needed < next) {
                true => self.run.kept_ahead_from = Some(next),
                false => progress.kept = next..next,
            }
        }
        Ok(())
    }

    /// Most have little or nothing to prepare, and can then take the first blocks from memory.
    async fn prepare_at_once(&mut self, context: &Context) -> IndexerResult<()> {
        let mut bookmark = self.run.lanes[0].progress.bookmark.clone();
        if bookmark.is_some() && self.perform_now(0, Task::Prepare(&mut bookmark), context).await? {
            self.run.lanes[0].progress.bookmark = bookmark;
            self.see_if_live();
        }
        Ok(())
    }

    fn say_what_lags(&self) {
        for Lane { progress, top, .. } in &self.run.lanes {
            let needed = progress.outdated_from.or(progress.next());
            if let Some((first, last)) = needed.zip(*top).filter(|(first, last)| first <= last) {
                let span = Span::new("", first, last);
                tracing::info!("{} lacks {span}, and gets them in the background", self.outline.title);
            }
        }
    }

    /// Without stored blocks, one that has missed some has no way to catch up.
    pub(crate) fn check_can_go_on(&self, context: &Context) -> IndexerResult<()> {
        let Lane { progress, top, .. } = &self.run.lanes[0];
        let Some(needed) =
            progress.outdated_from.or(progress.next()).filter(|_| self.chain(context).is_none())
        else {
            return Ok(());
        };
        let is_kept = progress.kept.contains(&needed) && Some(progress.kept.end) > *top;
        let reason = match progress.outdated_from {
            Some(height) if Some(height) < progress.floor => self.too_deep("a rollback", height, context),
            _ if is_kept || progress.has_reached(*top) || Some(needed) > *top => return Ok(()),
            _ => format!(
                "{} can't go on: its pipeline has run without it. Nothing was changed. To make it again from the first block, {}",
                self.outline.title, self.outline.remedy
            ),
        };
        Err(Error::Config(reason))
    }
}
