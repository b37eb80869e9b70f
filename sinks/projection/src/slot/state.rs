//! One projection in a run: its progress, and whether it is sound.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Instant;

use archivolt_core::datasource::{Chain, Waiting};
use archivolt_core::prelude::*;
use archivolt_core::stage::Run;
use archivolt_core::text::printable;
use archivolt_database::AnyStore;

use crate::beside::Beside;
use crate::blocks::Blocks;
use crate::chain::ChainTables;
use crate::outline::Outline;
use crate::progress::Progress;
use crate::projection::Projection;
use crate::span::Span;
use crate::supply::{Stock, suffices};
use crate::teams::Teams;
use crate::writer::Trouble;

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
    /// Whether it reads, at any remove, one that may get more rows for its last block.
    pub(crate) reads_late_rows: bool,
    /// Whether the chain tables have chosen it, as they do anew for each run.
    pub(crate) is_for_one_run: bool,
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
        Self {
            outline: projection.outline(),
            projection,
            turn,
            source: None,
            reads_late_rows: false,
            is_for_one_run: false,
            run: RunState::default(),
        }
    }

    pub(crate) fn close(&mut self) {
        self.run = RunState::default();
    }

    /// The chain tables, if they hold the blocks of its datasource.
    pub(super) fn chain<'a>(&self, context: &'a Context) -> Option<&'a dyn ChainTables> {
        let sends_blocks = |source: &DatasourceId| {
            context.run.sources_of(UpdateType::BlockDetails).iter().map(|(id, _)| *id).eq([source])
        };
        context.chain.as_deref().filter(|chain| match self.outline.input.chain() {
            Chain::Arch => self.source.as_ref().is_none_or(sends_blocks),
            bitcoin => chain.can_fetch(bitcoin),
        })
    }

    pub(super) fn stock<'a>(&'a self, context: &'a Context) -> Stock<'a> {
        let (tables, chain) = (self.chain(context), self.outline.input.chain());
        Stock {
            outline: &self.outline,
            pipeline: context.run.pipeline(),
            stretches: tables
                .filter(|_| chain == Chain::Arch)
                .map(ChainTables::stretches)
                .unwrap_or_default(),
            can_fetch: tables.is_some_and(|tables| tables.can_fetch(chain)),
        }
    }

    /// Whether it needs a copy of its own of new transactions, since they are not all stored.
    pub(super) fn keeps(&self, context: &Context) -> bool {
        let are_stored = self.chain(context).is_some_and(|chain| suffices(&self.outline, &chain.programs()));
        self.outline.takes_transactions() && !are_stored
    }

    /// Whether the run goes on after it has failed, since its blocks can be had again.
    pub(super) fn may_fail(&self, context: &Context) -> bool {
        self.chain(context).is_some_and(|chain| chain.can_fetch(Chain::Arch) || !self.keeps(context))
    }

    pub(super) fn settled_below(&self, context: &Context) -> u64 {
        let said = self.source.as_ref().and_then(|source| context.settled.get(source).copied());
        let stored = self.chain(context).filter(|_| self.outline.input.chain() == Chain::Arch);
        let below = said.or(stored.map(ChainTables::settled_below)).unwrap_or(0);
        // It must be able to take back its last block, also the one that the deepest fork would leave as that.
        match self.run.lanes.first().and_then(|lane| lane.top).filter(|_| self.reads_late_rows) {
            Some(top) => below.saturating_sub(1).min(top),
            None => below,
        }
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
