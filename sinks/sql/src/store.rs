//! The database's checkpoint store, with the tables' work added to each step.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use archivolt_core::checkpoint::{BlockId, CheckpointStore, Committing, Cursors, StoredChain};
use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;

use crate::holdings::{self, Holdings};
use crate::rows::{Cell, OUTLOOKS, Rows};
use crate::sink::Sink;
use crate::{
    addresses, changes, cut_events, facts, ledger, options, ranges, redecode, reset, undecoded, unsettled,
    views,
};

pub(crate) struct SinkStore {
    sink: Arc<Sink>,
    /// Names and values for the database to remember.
    settings: Vec<(String, String)>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    kinds: Vec<UpdateType>,
    has_saved_settings: bool,
    /// The last stored block of each chain, and the cursors, when the run began.
    heights_at_start: HashMap<Chain, u64>,
    resumed: Cursors,
    /// Each datasource's settled height and tip, as of its last group.
    outlooks: HashMap<DatasourceId, (u64, Option<u64>)>,
}

impl SinkStore {
    pub(crate) fn new(sink: Arc<Sink>, settings: Vec<(String, String)>) -> Self {
        Self { sink, settings, state: Mutex::default() }
    }

    /// A new cursor must not start above a gap in the pipeline's own range.
    fn check_start(&self, chain: Chain, id: &DatasourceId, first: u64) -> IndexerResult<()> {
        let state = self.state();
        match state.heights_at_start.get(&chain).filter(|_| !state.resumed.contains_key(id)) {
            Some(stored) if first > stored + 1 => Err(Error::Custom(format!(
                "the pipeline's blocks end at {stored}, and `{id}` has no cursor and starts at {first}. Was the cursor \
                 deleted? Start over with `archivolt reset`, or index under another name"
            ))),
            _ => Ok(()),
        }
    }

    async fn prepare_commit(&self, cursors: &Cursors) -> IndexerResult<()> {
        for chain in [Chain::Arch, Chain::Bitcoin] {
            for (id, cursor) in cursors {
                let Some(genesis) = cursor.genesis(chain) else { continue };
                self.check_start(chain, id, cursor.first().height)?;
                self.sink.check_network(chain, genesis).await?;
            }
        }
        // Not at the start, so that a run that is refused leaves no setting behind.
        if !cursors.is_empty() && !std::mem::replace(&mut self.state().has_saved_settings, true) {
            for (name, value) in &self.settings {
                facts::set(&mut self.sink.settled().await?, &facts::setting(name), value).await?;
            }
        }
        self.sink.prepare_commit(self.outlook(cursors).await).await
    }

    /// The row that says how far the Arch blocks up to these cursors are final, and where the tip is.
    async fn outlook(&self, cursors: &Cursors) -> Option<Rows> {
        let (pipeline, stored) = (self.sink.pipeline().await, self.sink.stored_height().await?);
        let mut on_arch = cursors.iter().filter(|(_, cursor)| cursor.genesis(Chain::Bitcoin).is_none());
        let (id, cursor) = on_arch.find(|(_, cursor)| cursor.height() == stored)?;
        let (settled_below, tip) = *self.state().outlooks.get(id)?;
        let final_height = cursor.finalized().unwrap_or(settled_below.saturating_sub(1)).min(stored);
        let row: [Cell; 3] = [pipeline.into(), final_height.into(), tip.into()];
        Some(Rows::of(&OUTLOOKS, [row]))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[async_trait]
impl CheckpointStore for SinkStore {
    fn lends_transaction(&self) -> bool {
        true
    }

    fn expect_updates(&self, kinds: &[UpdateType]) {
        *self.state() = State { kinds: kinds.to_vec(), ..State::default() };
    }

    fn note_outlook(&self, datasource: &DatasourceId, settled_below: u64, tip: Option<u64>) {
        self.state().outlooks.insert(datasource.clone(), (settled_below, tip));
    }

    async fn open(&self, pipeline: &str) -> IndexerResult<Cursors> {
        let Sink { database, decoders, scope, .. } = &*self.sink;
        let cursors = database.store().open(pipeline).await?;

        // First all that can refuse the run, and then all that brings stored rows up to date. A run that
        // is refused for a hole leaves tables of an earlier version to the release that wrote them.
        if !cursors.is_empty()
            && let Some(mut snapshot) = database.try_snapshot().await?
        {
            holdings::check(&mut snapshot, pipeline, &cursors).await?;
        }
        database.migrate().await?;
        if cursors.is_empty() {
            reset::forget_if_emptied(&mut database.transaction().await?, pipeline).await?;
        }
        ledger::check_owner(&mut database.transaction().await?, pipeline, scope.has_ledger).await?;
        ranges::reopen(&mut database.transaction().await?, pipeline, scope).await?;
        database.commit().await?;
        cut_events::restore(database, pipeline, decoders).await?;
        let mut holdings = Holdings::load(&mut database.transaction().await?, pipeline).await?;
        holdings.adopt(&mut database.transaction().await?, pipeline).await?;
        redecode::catch_up(database, pipeline, decoders).await?;
        undecoded::begin_run(&mut database.transaction().await?, pipeline).await?;
        database.commit().await?;
        let kinds = self.state().kinds.clone();
        options::begin_run(database, pipeline, holdings.height(Chain::Arch), &kinds).await?;
        let has_addresses =
            addresses::begin_run(database, pipeline, holdings.height(Chain::Arch), scope.wants_addresses)
                .await?;
        views::bring_up_to_date(database, decoders).await?;
        changes::note_start(&mut database.transaction().await?).await?;
        database.commit().await?;

        let heights = [Chain::Arch, Chain::Bitcoin]
            .into_iter()
            .filter_map(|chain| Some((chain, holdings.height(chain)?)));
        self.state().heights_at_start = heights.collect();
        self.state().resumed = cursors.clone();
        self.sink.begin_run(pipeline, holdings, has_addresses).await;
        Ok(cursors)
    }

    async fn stored_chain(&self, chain: Chain) -> IndexerResult<StoredChain> {
        let (database, pipeline) = (&self.sink.database, self.sink.pipeline().await);
        let (mut session, cursors) = (database.transaction().await?, self.state().resumed.clone());
        let mut stored = facts::stored_chain(&mut session, &pipeline, chain).await?;
        if chain == Chain::Arch {
            stored.unsettled = Some(unsettled::without_record(&mut session, &pipeline, &cursors).await?);
        }
        drop(session);
        database.commit().await.map(|()| stored)
    }

    async fn stale_accounts(&self) -> IndexerResult<Vec<Pubkey>> {
        self.sink.stale_accounts().await
    }

    async fn stale_accounts_were_read(&self, tip: Option<BlockId>) -> IndexerResult<()> {
        self.sink.stale_accounts_were_read(tip).await
    }

    async fn commit(&self, cursors: &Cursors) -> IndexerResult<()> {
        self.prepare_commit(cursors).await?;
        self.sink.database.store().commit(cursors).await
    }

    async fn commit_in_background(&self, cursors: &Cursors) -> IndexerResult<Option<Committing>> {
        self.prepare_commit(cursors).await?;
        self.sink.store.commit_later(cursors.clone()).await.map(Some)
    }

    async fn close(&self) -> IndexerResult<()> {
        self.sink.begin_run("", Holdings::default(), false).await;
        self.sink.database.store().close().await
    }
}
