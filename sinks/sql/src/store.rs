//! The database's checkpoint store, with the tables' work added to each step.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use archivolt_core::checkpoint::{CheckpointStore, Cursors, StoredChain};
use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;

use crate::holdings::{self, Holdings};
use crate::sink::Sink;
use crate::{cut_events, facts, options, ranges, redecode};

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
}

impl SinkStore {
    pub(crate) fn new(sink: Arc<Sink>, settings: Vec<(String, String)>) -> Self {
        Self { sink, settings, state: Mutex::default() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[async_trait]
impl CheckpointStore for SinkStore {
    fn expect_updates(&self, kinds: &[UpdateType]) {
        *self.state() = State { kinds: kinds.to_vec(), has_saved_settings: false };
    }

    async fn open(&self, pipeline: &str) -> IndexerResult<Cursors> {
        let Sink { database, decoders, scope, .. } = &*self.sink;
        let cursors = database.store().open(pipeline).await?;
        database.migrate().await?;

        // First all that can refuse the run, and then all that brings stored rows up to date.
        holdings::check(&mut database.transaction().await?, pipeline, &cursors).await?;
        ranges::reopen(&mut database.transaction().await?, pipeline, scope).await?;
        database.commit().await?;
        cut_events::restore(database, pipeline, decoders).await?;
        let mut holdings = Holdings::load(&mut database.transaction().await?, pipeline).await?;
        holdings.adopt(&mut database.transaction().await?, pipeline).await?;
        redecode::catch_up(database, pipeline, decoders).await?;
        let kinds = self.state().kinds.clone();
        options::begin_run(database, pipeline, holdings.height(Chain::Arch), &kinds).await?;

        self.sink.begin_run(pipeline, holdings).await;
        Ok(cursors)
    }

    async fn stored_chain(&self, chain: Chain) -> IndexerResult<StoredChain> {
        let (database, pipeline) = (&self.sink.database, self.sink.pipeline().await);
        let stored = facts::stored_chain(&mut database.transaction().await?, &pipeline, chain).await?;
        database.commit().await.map(|()| stored)
    }

    async fn stale_accounts(&self) -> IndexerResult<Vec<Pubkey>> {
        self.sink.stale_accounts().await
    }

    async fn commit(&self, cursors: &Cursors) -> IndexerResult<()> {
        for chain in [Chain::Arch, Chain::Bitcoin] {
            for genesis in cursors.values().filter_map(|cursor| cursor.genesis(chain)) {
                self.sink.check_network(chain, genesis).await?;
            }
        }
        // Not at the start, so that a run that is refused leaves no setting behind.
        if !cursors.is_empty() && !std::mem::replace(&mut self.state().has_saved_settings, true) {
            for (name, value) in &self.settings {
                facts::set(&mut self.sink.settled().await?, &facts::setting(name), value).await?;
            }
        }
        self.sink.prepare_commit().await?;
        self.sink.database.store().commit(cursors).await
    }

    async fn close(&self) -> IndexerResult<()> {
        self.sink.begin_run("", Holdings::default()).await;
        self.sink.database.store().close().await
    }
}
