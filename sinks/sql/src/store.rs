//! The database's checkpoint store, with what the tables add to a run's start, and the accounts that are due to be read.

use archivolt_core::checkpoint::{BlockId, CheckpointStore, Committing, Cursors, StoredChain};
use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_database::AnyStore;
use tokio::sync::Mutex;

use crate::chain::accounts::DueChecks;
use crate::chain::board::{Board, Notes};
use crate::chain::{facts, holdings, unsettled};
use crate::database::{Database, MIGRATIONS};

pub(crate) struct TablesStore {
    database: Database,
    store: AnyStore,
    board: Board,
    due_checks: Mutex<DueChecks>,
}

impl TablesStore {
    pub(crate) fn new(database: Database, board: Board) -> Self {
        Self { store: database.store(), database, board, due_checks: Mutex::default() }
    }
}

#[async_trait]
impl CheckpointStore for TablesStore {
    fn lends_transaction(&self) -> bool {
        true
    }

    async fn open(&self, pipeline: &str) -> IndexerResult<Cursors> {
        let cursors = self.store.open(pipeline).await?;
        // A run that is refused for a hole leaves tables of an earlier version to the release that wrote them.
        if !cursors.is_empty()
            && let Some(mut snapshot) = self.database.try_snapshot().await?
        {
            holdings::check(&mut snapshot, pipeline, &cursors).await?;
        }
        self.store.migrate(&MIGRATIONS).await?;
        *self.due_checks.lock().await = DueChecks::default();
        *self.board.notes() =
            Notes { pipeline: pipeline.to_owned(), resumed: cursors.clone(), ..Notes::default() };
        Ok(cursors)
    }

    async fn stored_chain(&self, chain: Chain) -> IndexerResult<StoredChain> {
        let pipeline = self.board.notes().pipeline.clone();
        let cursors = self.board.notes().resumed.clone();
        let mut session = self.store.transaction().await?;
        let mut stored = facts::stored_chain(&mut session, &pipeline, chain).await?;
        if chain == Chain::Arch {
            stored.unsettled = Some(unsettled::without_record(&mut session, &pipeline, &cursors).await?);
        }
        drop(session);
        self.store.commit(&Cursors::new()).await.map(|()| stored)
    }

    async fn stale_accounts(&self) -> IndexerResult<Vec<Pubkey>> {
        let mut due_checks = self.due_checks.lock().await;
        if std::mem::take(&mut self.board.notes().has_wanted_accounts) {
            *due_checks = DueChecks::default();
        }
        let Some(height) = self.board.notes().stored_height.filter(|height| due_checks.has_work(*height))
        else {
            return Ok(Vec::new());
        };
        let stale = due_checks.next_page(&mut self.store.transaction().await?, height).await?;
        // An open transaction would hold up other writers while we wait for the node.
        self.store.commit(&Cursors::new()).await.map(|()| stale)
    }

    async fn stale_accounts_were_read(&self, tip: Option<BlockId>) -> IndexerResult<()> {
        self.due_checks.lock().await.were_read(&mut self.store.transaction().await?, tip).await
    }

    async fn commit(&self, cursors: &Cursors) -> IndexerResult<()> {
        self.store.commit(cursors).await
    }

    async fn commit_in_background(&self, cursors: &Cursors) -> IndexerResult<Option<Committing>> {
        self.store.commit_later(cursors.clone()).await.map(Some)
    }

    async fn close(&self) -> IndexerResult<()> {
        self.store.close().await
    }
}
