//! The one way in which a projection's code is called.

use std::time::Instant;

use archivolt_core::metrics::labelled;
use archivolt_core::prelude::*;
use archivolt_core::stage::Batch;
use archivolt_database::Direct;

use super::state::{Context, Slot};
use crate::blocks::Blocks;
use crate::span::Span;
use crate::writer::Writer;

/// A call of the projection's code.
pub(super) enum Task<'a> {
    Apply(&'a Blocks),
    Undo(&'a Span),
    Prune(&'a Span, &'a mut bool),
    Prepare(&'a mut Option<String>),
    Settle(u64),
    Observe(&'a Batch, &'a mut bool),
}

impl Slot {
    /// Calls its code for a lane, within the new tables if there is a build. Work that it leaves to the backlog
    /// may still fail afterwards.
    pub(super) async fn perform(
        &mut self,
        lane: usize,
        mut task: Task<'_>,
        context: &Context,
    ) -> IndexerResult<()> {
        let mut before = self.run.lanes[lane].progress.clone();
        let span = match &task {
            Task::Apply(Blocks { span, .. }) => span.clone(),
            Task::Undo(span) | Task::Prune(span, _) => (*span).clone(),
            _ => self.run.lanes[lane].span(before.height.unwrap_or(0), before.height.unwrap_or(0)),
        };
        if matches!(task, Task::Apply(_) | Task::Undo(_)) {
            // It may have had a part of that block.
            before.outdate(span.first);
        }
        let trouble_is_its = self.may_fail(context);
        let trouble = trouble_is_its.then(|| self.run.trouble.clone());
        let writer = Writer::for_step(
            context.store.clone(),
            trouble,
            format!("{} failed in {span}", if trouble_is_its { "it" } else { &self.outline.title }),
        );
        let (projection, beside) = (&mut self.projection, self.run.build.as_ref().map(|build| &build.beside));
        let work = async {
            if let Some(beside) = beside.cloned() {
                writer.later(0, async move |mut direct: Direct| beside.enter(direct.session()).await).await?;
            }
            match &mut task {
                Task::Apply(blocks) => projection.apply(&writer, blocks).await?,
                Task::Undo(span) => projection.undo(&writer, span).await?,
                Task::Prune(span, is_history) => **is_history = projection.prune(&writer, span).await?,
                Task::Prepare(bookmark) => {
                    **bookmark = projection.prepare(&writer, bookmark.as_deref().unwrap_or_default()).await?
                }
                Task::Observe(batch, is_late) => **is_late = projection.observe(&writer, batch).await?,
                Task::Settle(floor) => projection.settle(&writer, *floor).await?,
            }
            let Some(beside) = beside.cloned() else { return Ok(()) };
            writer.later(0, async move |mut direct: Direct| beside.leave(direct.session()).await).await
        };
        let outcome = context.run.guard(&self.outline.label, &span.heights(), work).await;
        writer.finish(outcome, before).await
    }

    /// Like `perform`, but waits for all of it, and says whether it went well.
    pub(super) async fn perform_now(
        &mut self,
        lane: usize,
        task: Task<'_>,
        context: &Context,
    ) -> IndexerResult<bool> {
        self.perform(lane, task, context).await?;
        drop(context.store.transaction().await?);
        Ok(self.is_sound(context))
    }

    /// Gives it blocks: those that are settled apart from the others, if it cares.
    pub(super) async fn apply(
        &mut self,
        lane: usize,
        mut blocks: Blocks,
        context: &Context,
    ) -> IndexerResult<()> {
        let (has_floor, started) = (self.run.lanes[lane].progress.floor.is_some(), Instant::now());
        if let Some(team) = &self.outline.team {
            blocks.shared = context.teams.share(team, &blocks.span);
        }
        let settled_below = if has_floor { self.settled_below(context) } else { 0 };
        for part in blocks.into_parts(settled_below, self.outline.takes_blocks_singly) {
            let has_work = part.has_items() || self.outline.input.is_only_heights();
            if has_work && self.is_sound(context) {
                self.perform(lane, Task::Apply(&part), context).await?;
                let time = labelled("pipe_time_seconds", "pipe", &self.outline.label);
                context.run.metrics().record_histogram(&time, started.elapsed().as_secs_f64()).await?;
            }
            if !self.is_sound(context) {
                break;
            }
            let progress = &mut self.run.lanes[lane].progress;
            progress.height = progress.height.max(Some(part.span.last));
            if has_work && part.are_settled {
                progress.floor = progress.floor.max(Some(part.span.last + 1));
            }
        }
        Ok(())
    }
}
