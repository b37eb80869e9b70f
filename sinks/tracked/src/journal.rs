//! What the pipeline asks of the tables during a run.

use archivolt_core::datasource::TransactionUpdate;
use archivolt_core::error::IndexerResult;
use archivolt_core::journal::{Journal, Writing};
use archivolt_database::{Cell, Kind, Session};
use async_trait::async_trait;

use crate::table::{Table, tag};
use crate::{TrackedTables, kept, postgres, sqlite};

/// The state of one run.
#[derive(Default)]
pub(crate) struct Run {
    pub(crate) pipeline: String,
    /// That of the cursor, when the run began.
    pub(crate) height: Option<u64>,
    tables: Vec<Table>,
    /// As it was last recorded.
    floor: u64,
    /// Whether the triggers let the pipe write.
    is_admitted: bool,
    /// In SQLite, between settled blocks and the commit.
    are_triggers_dropped: bool,
    /// In Postgres: whether our role may turn triggers off, and whether they are off now.
    may_skip_triggers: bool,
    skips_triggers: bool,
}

impl TrackedTables {
    /// Lets the pipe write, and has its changes recorded for `block` if there is one.
    async fn admit(&mut self, session: &mut Session, block: Option<u64>) -> IndexerResult<()> {
        self.run.is_admitted = true;
        if session.is_postgres() {
            let tags: Vec<String> = self.names.iter().map(|name| tag(name)).collect();
            let block = block.map(|height| height.to_string()).unwrap_or_default();
            return session
                .query(postgres::SET_WRITING, [format!(",{},", tags.join(",")).into(), block.into()])
                .await
                .map(drop);
        }
        self.set_sqlite_block(session, block.map_or(Cell::Integer(sqlite::UNRECORDED), Cell::from)).await
    }

    async fn shut_out(&mut self) -> IndexerResult<()> {
        if !std::mem::take(&mut self.run.is_admitted) {
            return Ok(());
        }
        let mut session = self.store.transaction().await?;
        self.skip_triggers(&mut session, false).await?;
        match session.is_postgres() {
            true => session.query(postgres::SET_WRITING, ["".into(), "".into()]).await.map(drop),
            false => self.set_sqlite_block(&mut session, Cell::Null(Kind::Integer)).await,
        }
    }

    async fn skip_triggers(&mut self, session: &mut Session, skips: bool) -> IndexerResult<()> {
        if self.run.may_skip_triggers && std::mem::replace(&mut self.run.skips_triggers, skips) != skips {
            session.script(if skips { postgres::TRIGGERS_OFF } else { postgres::TRIGGERS_ON }).await?;
        }
        Ok(())
    }

    async fn set_sqlite_block(&self, session: &mut Session, block: Cell) -> IndexerResult<()> {
        let sql = "UPDATE archivolt_tracked SET block = $1 WHERE owner = $2";
        session.query(sql, [block, self.owner().into()]).await.map(drop)
    }

    async fn drop_triggers(&mut self, session: &mut Session) -> IndexerResult<()> {
        if !std::mem::replace(&mut self.run.are_triggers_dropped, true) {
            session
                .script(&self.names.iter().map(|name| sqlite::drop_triggers(name)).collect::<String>())
                .await?;
        }
        Ok(())
    }

    async fn restore_triggers(&mut self, session: &mut Session) -> IndexerResult<()> {
        if std::mem::take(&mut self.run.are_triggers_dropped) {
            session.script(&self.run.tables.iter().map(sqlite::create_triggers).collect::<String>()).await?;
        }
        Ok(())
    }
}

#[async_trait]
impl Journal for TrackedTables {
    fn tables(&self) -> &[String] {
        &self.names
    }

    fn has_revision(&self) -> bool {
        self.revision.is_some()
    }

    fn settled_batch_size(&self) -> usize {
        self.settled_batch_size
    }

    async fn inspect(&mut self, pipeline: &str, height: Option<u64>) -> IndexerResult<Option<String>> {
        self.run = Run { pipeline: pipeline.to_owned(), height, ..Run::default() };
        self.find_reason_to_rebuild(&mut self.store.transaction().await?).await
    }

    async fn forget_cursors(&mut self) -> IndexerResult<()> {
        let sql = "DELETE FROM archivolt_cursors WHERE pipeline = $1";
        self.store.transaction().await?.query(sql, [self.run.pipeline.as_str().into()]).await.map(drop)
    }

    async fn open(&mut self, rebuild: bool) -> IndexerResult<u64> {
        let mut session = self.store.transaction().await?;
        match session.is_postgres() {
            true => self.run.may_skip_triggers = postgres::may_skip_triggers(&mut session).await?,
            false => session.script(sqlite::SETTINGS).await?,
        }
        (self.run.tables, self.run.floor) = self.make_ready(&mut session, rebuild).await?;
        // A table that the pipe no longer names stays guarded, and shows at which block it was left.
        let sql = "UPDATE archivolt_tracked SET owner = '' WHERE owner = $1 AND name = $2";
        for row in session
            .query("SELECT name FROM archivolt_tracked WHERE owner = $1", [self.owner().into()])
            .await?
        {
            let name: String = row.get(0)?;
            if !self.names.contains(&name) {
                session.query(sql, [self.owner().into(), name.into()]).await?;
            }
        }
        Ok(self.run.floor)
    }

    async fn set_writing(&mut self, writing: Writing) -> IndexerResult<()> {
        if writing == Writing::Nothing {
            return self.shut_out().await;
        }
        let mut session = self.store.transaction().await?;
        self.skip_triggers(&mut session, writing == Writing::Settled).await?;
        match writing {
            Writing::Block(height) => {
                self.restore_triggers(&mut session).await?;
                self.admit(&mut session, Some(height)).await
            }
            _ if session.is_postgres() => self.admit(&mut session, None).await,
            _ => self.drop_triggers(&mut session).await,
        }
    }

    async fn undo_from(&mut self, height: u64) -> IndexerResult<()> {
        let mut session = self.store.transaction().await?;
        self.admit(&mut session, None).await?;
        session.script(&self.run.tables.iter().map(|table| table.undo(height)).collect::<String>()).await?;
        drop(session);
        self.shut_out().await
    }

    async fn keep(&mut self, transactions: Vec<TransactionUpdate>) -> IndexerResult<()> {
        if transactions.is_empty() {
            return Ok(());
        }
        kept::add(self.store.transaction().await?, self.owner(), transactions).await
    }

    async fn kept(&mut self, from: (u64, u64), limit: u32) -> IndexerResult<Vec<TransactionUpdate>> {
        kept::page(&mut self.store.transaction().await?, self.owner(), from, limit).await
    }

    async fn discard_from(&mut self, height: u64) -> IndexerResult<()> {
        kept::delete_from(&mut self.store.transaction().await?, self.owner(), height).await
    }

    async fn prepare_commit(&mut self, height: u64, floor: u64) -> IndexerResult<()> {
        let mut session = self.store.transaction().await?;
        self.restore_triggers(&mut session).await?;
        if std::mem::replace(&mut self.run.floor, floor) != floor {
            for table in &self.run.tables {
                session
                    .query(&format!("DELETE FROM {} WHERE height < $1", table.journal()), [floor.into()])
                    .await?;
            }
            kept::delete_below(&mut session, self.owner(), floor).await?;
        }
        let sql = "UPDATE archivolt_tracked SET height = $1, floor = $2 WHERE owner = $3";
        session.query(sql, [height.into(), floor.into(), self.owner().into()]).await.map(drop)
    }
}
