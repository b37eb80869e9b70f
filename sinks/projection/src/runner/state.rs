//! What the runner holds, and the checks of a pipeline's `build`.

use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use archivolt_core::checkpoint::Cursors;
use archivolt_core::prelude::*;
use archivolt_core::stage::Run;
use archivolt_database::AnyStore;

use crate::chain::ChainTables;
use crate::follower::Follower;
use crate::slot::{self, Context, Plan, Slot};
use crate::teams::Teams;

pub(super) const SPLIT: &str = "Move the tracked pipes to a pipeline of their own, with another `name`";

/// What has been attached to a pipeline.
pub(super) struct Parts {
    pub(super) store: AnyStore,
    /// With their turn among the pipes.
    pub(super) chain: Option<(Box<dyn ChainTables>, usize)>,
    pub(super) slots: Vec<Slot>,
    pub(super) followers: Vec<Box<dyn Follower>>,
    pub(super) mistake: Option<String>,
}

/// The same, once the pipeline is built.
pub(super) struct Runner {
    pub(super) context: Context,
    /// In a run, those that come with the chain tables are first, unless they read one that was attached.
    pub(super) slots: Vec<Slot>,
    pub(super) followers: Vec<Box<dyn Follower>>,
    /// The turn in which the chain tables get a batch, and all hear of forks and rollbacks.
    pub(super) lead_turn: usize,
    pub(super) run: RunState,
}

/// All that the end of a run drops.
#[derive(Default)]
pub(super) struct RunState {
    /// One for each slot, while the pipeline is about to start over.
    pub(super) deferred: Option<Vec<Plan>>,
    /// The datasources that have a cursor.
    pub(super) begun: HashSet<DatasourceId>,
    /// Who gets the next step: a slot, or after the last of them the chain tables, and then the followers.
    pub(super) next_worker: usize,
    /// How many transactions the next step of each may have.
    pub(super) paces: HashMap<usize, u64>,
    /// The projection that was last said to keep old blocks from being deleted.
    pub(super) holding_up: Option<String>,
    /// Each datasource's blocks, now and when the run began.
    pub(super) heights: HashMap<DatasourceId, RangeInclusive<u64>>,
    pub(super) heights_at_start: HashMap<DatasourceId, RangeInclusive<u64>>,
    /// How often blocks or their rows may have changed.
    pub(super) changes: u64,
}

impl RunState {
    pub(super) fn note_cursors(&mut self, cursors: &Cursors) {
        self.heights
            .extend(cursors.iter().map(|(id, cursor)| (id.clone(), cursor.first().height..=cursor.height())));
        self.changes += 1;
    }
}

impl Parts {
    pub(super) fn new(store: AnyStore) -> Self {
        Self { store, chain: None, slots: Vec::new(), followers: Vec::new(), mistake: None }
    }

    pub(super) fn into_runner(self, run: Arc<Run>) -> Result<Runner, String> {
        let Self { store, chain, mut slots, followers, mistake } = self;
        mistake.map_or(Ok(()), Err)?;
        let lead_turn =
            chain.as_ref().map(|(_, turn)| *turn).or(slots.first().map(|slot| slot.turn)).unwrap_or(0);
        let context = Context {
            store,
            run,
            chain: chain.map(|(chain, _)| chain),
            settled: HashMap::new(),
            teams: Teams::default(),
        };
        for slot in &mut slots {
            connect(slot, &context).map_err(|reason| refusal(slot, &reason))?;
        }
        check_names(&slots)?;
        Ok(Runner { context, slots, followers, lead_turn, run: RunState::default() })
    }
}

fn connect(slot: &mut Slot, context: &Context) -> Result<(), String> {
    if !context.run.has_store() {
        return Err("the pipeline has no checkpoint store. Give it the store of the tables".to_owned());
    }
    slot.connect(context)?;
    let starts_over = !slot.outline.revision.is_empty() && !slot.has_stored_blocks(context);
    match other_writer(context).filter(|_| starts_over) {
        Some(other) => Err(format!(
            "a new revision starts the pipeline over, and {other}, which is not tracked, would then do its work twice. {SPLIT}"
        )),
        None => Ok(()),
    }
}

/// What would get its blocks twice if the pipeline started over.
pub(super) fn other_writer(context: &Context) -> Option<&'static str> {
    context.run.plain_pipe().or(context.chain.as_ref().map(|_| "the writer of the standard tables"))
}

pub(super) fn check_names(slots: &[Slot]) -> Result<(), String> {
    let (mut tables, mut names) = (HashSet::new(), HashSet::new());
    for slot in slots {
        if let Some(table) = slot.outline.tables.iter().find(|table| !tables.insert(table.to_lowercase())) {
            return Err(refusal(
                slot,
                &format!("`{table}` is named twice, and only one pipe may write a table"),
            ));
        }
        if !names.insert(&slot.outline.name) {
            return Err(refusal(slot, &format!("another projection is called `{}`", slot.outline.name)));
        }
    }
    Ok(())
}

fn refusal(slot: &Slot, reason: &str) -> String {
    format!("the pipe of {} can't be tracked: {reason}", slot.outline.label)
}

impl Runner {
    /// Writes the progress that has changed.
    pub(super) async fn save(&mut self) -> IndexerResult<()> {
        slot::save(&self.context.store, self.slots.iter_mut().flat_map(Slot::take_unsaved).collect()).await
    }

    /// A slot that is about to get blocks, and knows whether it may.
    pub(super) fn ready(&mut self, index: usize) -> (&mut Slot, &mut Context) {
        let (earlier, rest) = self.slots.split_at_mut(index);
        rest[0].keep_behind(earlier, &self.context);
        (&mut rest[0], &mut self.context)
    }

    /// Tells the chain tables, which keep the catalog.
    pub(super) async fn announce_tables(&mut self) -> IndexerResult<()> {
        let Some(chain) = &mut self.context.chain else { return Ok(()) };
        chain.note_new_tables().await
    }

    pub(super) fn rows_looked_after(&self) -> Vec<(String, String)> {
        self.slots.iter().flat_map(Slot::rows_looked_after).collect()
    }

    pub(super) fn close(&mut self) {
        self.slots.retain(|slot| !slot.is_for_one_run);
        self.slots.iter_mut().for_each(Slot::close);
        self.context.chain.iter_mut().for_each(|chain| chain.close());
        self.followers.iter_mut().for_each(|follower| follower.close());
        self.context.settled.clear();
        self.context.teams.forget();
        self.run = RunState::default();
    }
}
