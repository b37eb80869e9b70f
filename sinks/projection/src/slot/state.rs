//! One projection in a run: its progress, and the one way in which its code is called.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Instant;

use archivolt_core::datasource::Waiting;
use archivolt_core::metrics::labelled;
use archivolt_core::prelude::*;
use archivolt_core::stage::Run;
use archivolt_core::text::printable;
use archivolt_database::{AnyStore, Direct};

use crate::beside::Beside;
use crate::blocks::Blocks;
use crate::chain::ChainTables;
use crate::progress::Progress;
use crate::projection::{Input, Outline, Projection};
use crate::span::Span;
use crate::supply::{Stock, suffices};
use crate::teams::Teams;
use crate::writer::{Trouble, Writer};

/// What all projections of a run share.
pub(crate) struct Context {
    pub(crate) store: AnyStore,
    pub(crate) run: Arc<Run>,
    pub(crate) chain: Option<Box<dyn ChainTables>>,
    /// What each datasource has last said of its settled blocks.
    pub(crate) settled: HashMap<DatasourceId, u64>,
    pub(crate) teams: Teams,
}

pub(crate) struct Slot {
    pub(crate) projection: Box<dyn Projection>,
    pub(crate) outline: Outline,
    /// Its turn among the pipes.
    pub(crate) turn: usize,
    /// The one datasource that feeds it, if it needs its blocks in order.
    pub(crate) source: Option<DatasourceId>,
    pub(super) run: RunState,
}

/// All that the end of a run drops.
#[derive(Default)]
pub(super) struct RunState {
    /// The first is that of our own pipeline. Any others are ranges that it is filled in for.
    pub(super) lanes: Vec<Lane>,
    /// Whether the first lane has every block so far, and so takes new ones from memory.
    pub(super) is_live: bool,
    /// Whether it was live until a rollback since the last commit.
    pub(super) was_live: bool,
    /// Whether a projection that it reads lags.
    pub(super) is_held_back: bool,
    /// New blocks that it has yet to be given.
    pub(super) pending: Option<Blocks>,
    pub(super) build: Option<Build>,
    /// While it lags, the new transactions are kept from this block on, apart from those that its progress names.
    pub(super) kept_ahead_from: Option<u64>,
    pub(super) trouble: Trouble,
    /// Why it is stale, and that as the watchdog has it.
    pub(super) fault: Option<(String, Waiting)>,
    /// When its filling was last logged.
    pub(super) logged: Option<Instant>,
}

/// A run of blocks that a projection is applied to.
pub(super) struct Lane {
    pub(super) progress: Progress,
    /// As the database has it.
    pub(super) saved: Progress,
    /// The last block that there is for it.
    pub(super) top: Option<u64>,
}

/// A new revision that is being built.
pub(super) struct Build {
    pub(super) beside: Beside,
    /// The height of the old tables.
    pub(super) old_height: Option<u64>,
    /// While readers keep it from taking their place: how often it has tried, when it last did, and that wait.
    pub(super) held_up: Option<(u32, Instant, Waiting)>,
}

impl Build {
    pub(super) fn new(beside: Beside, old: &[Progress]) -> Self {
        Self { beside, old_height: old.iter().filter_map(|row| row.height).max(), held_up: None }
    }
}

/// A call of the projection's code.
pub(super) enum Task<'a> {
    Apply(&'a Blocks),
    Undo(&'a Span),
    Prune(&'a Span, &'a mut bool),
    Prepare(&'a mut Option<String>),
    Settle(u64),
}

impl Lane {
    pub(super) fn new(progress: Progress, top: Option<u64>) -> Self {
        Self { saved: progress.clone(), progress, top }
    }

    pub(super) fn span(&self, first: u64, last: u64) -> Span {
        Span::new(&self.progress.pipeline, first, last)
    }
}

impl Slot {
    pub(crate) fn new(projection: Box<dyn Projection>, turn: usize) -> Self {
        Self { outline: projection.outline(), projection, turn, source: None, run: RunState::default() }
    }

    pub(crate) fn close(&mut self) {
        self.run = RunState::default();
    }

    /// The chain tables, if they hold the blocks of its datasource.
    pub(super) fn chain<'a>(&self, context: &'a Context) -> Option<&'a dyn ChainTables> {
        let sends_blocks = |source: &DatasourceId| {
            context.run.sources_of(UpdateType::BlockDetails).iter().map(|(id, _)| *id).eq([source])
        };
        let is_theirs =
            self.outline.input != Input::BitcoinBlocks && self.source.as_ref().is_none_or(sends_blocks);
        context.chain.as_deref().filter(|_| is_theirs)
    }

    pub(super) fn stock<'a>(&'a self, context: &'a Context) -> Stock<'a> {
        let chain = self.chain(context);
        Stock {
            outline: &self.outline,
            pipeline: context.run.pipeline(),
            stretches: chain.map(ChainTables::stretches).unwrap_or_default(),
            can_fetch: chain.is_some_and(ChainTables::can_fetch),
        }
    }

    /// Whether it needs a copy of its own of new transactions, since they are not all stored.
    pub(super) fn keeps(&self, context: &Context) -> bool {
        let are_stored = self.chain(context).is_some_and(|chain| suffices(&self.outline, &chain.programs()));
        self.outline.takes_transactions() && !are_stored
    }

    /// Whether the run goes on after it has failed, since its blocks can be had again.
    fn may_fail(&self, context: &Context) -> bool {
        self.chain(context).is_some_and(|chain| chain.can_fetch() || !self.keeps(context))
    }

    pub(super) fn settled_below(&self, context: &Context) -> u64 {
        let said = self.source.as_ref().and_then(|source| context.settled.get(source).copied());
        said.or(self.chain(context).map(ChainTables::settled_below)).unwrap_or(0)
    }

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
            let has_work = part.has_items() || self.outline.input == Input::Rows;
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

    /// Whether it has not failed, as far as the backlog has got.
    pub(super) fn is_sound(&mut self, context: &Context) -> bool {
        if let Some(left_at) = self.run.trouble.left_at().filter(|_| self.run.fault.is_none()) {
            let lane = self
                .run
                .lanes
                .iter()
                .position(|lane| lane.progress.pipeline == left_at.pipeline)
                .unwrap_or(0);
            let failure = left_at.failure.clone().unwrap_or_default();
            self.run.lanes[lane].progress = left_at;
            self.make_stale(lane, format!("{failure}. The next start tries again"), context);
        }
        self.run.fault.is_none()
    }

    pub(super) fn make_stale(&mut self, lane: usize, reason: String, context: &Context) {
        if self.run.fault.is_some() {
            return;
        }
        let sentence = printable(&format!("{} is stale: {reason}", self.outline.title));
        tracing::error!("{sentence}");
        self.run.lanes[lane].progress.failure = Some(printable(&reason));
        (self.run.is_live, self.run.pending) = (false, None);
        self.run.fault = Some((sentence.clone(), context.run.report_fault(sentence)));
    }

    /// The name and the pipeline of each row that it keeps up in this run, or holds while new tables are built.
    pub(crate) fn rows_looked_after(&self) -> Vec<(String, String)> {
        self.run
            .lanes
            .iter()
            .map(|lane| (lane.progress.name.clone(), lane.progress.pipeline.clone()))
            .collect()
    }

    /// Why it is stale, if it is.
    pub(crate) fn staleness(&self) -> Option<&str> {
        self.run.fault.as_ref().map(|(sentence, _)| sentence.as_str())
    }

    /// Whether its staleness ends the run, since it has no stored blocks to catch up from.
    pub(crate) fn is_fatal(&self, context: &Context) -> bool {
        self.run.fault.is_some() && self.chain(context).is_none()
    }

    /// The progress that has changed since it was last saved, each with what may yet take it back.
    pub(crate) fn take_unsaved(&mut self) -> Vec<(Progress, Trouble)> {
        let changed = self.run.lanes.iter_mut().filter(|lane| lane.progress != lane.saved);
        let take = |lane: &mut Lane| {
            lane.saved.clone_from(&lane.progress);
            (lane.progress.clone(), self.run.trouble.clone())
        };
        changed.map(take).collect()
    }
}
