//! What the pipeline asks of the tables during a run.

use archivolt_core::datasource::TransactionUpdate;
use archivolt_core::error::IndexerResult;
use archivolt_core::journal::{Journal, Writing};
use archivolt_database::{AnyStore, Cell, Direct, Kind};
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
    /// In SQLite, while a block that may be undone is written.
    sees_replaced_rows: bool,
    /// In Postgres: whether our role may turn triggers off, and whether they are off now.
    may_skip_triggers: bool,
    skips_triggers: bool,
}

/// Statements that nothing waits for. They go to the store's backlog as one job.
#[derive(Default)]
struct Steps(Vec<(String, Option<Vec<Cell>>)>);

impl Steps {
    fn query(&mut self, sql: &str, parameters: impl Into<Vec<Cell>>) {
        self.0.push((sql.to_owned(), Some(parameters.into())));
    }

    fn script(&mut self, sql: impl Into<String>) {
        self.0.push((sql.into(), None));
    }

    async fn run_later(self, store: &AnyStore) -> IndexerResult<()> {
        if self.0.is_empty() {
            return Ok(());
        }
        let run = async move |mut direct: Direct| {
            for (sql, parameters) in self.0 {
                match parameters {
                    Some(parameters) => direct.session().query(&sql, parameters).await.map(drop)?,
                    None => direct.session().script(&sql).await?,
                }
            }
            Ok(())
        };
        store.later(0, run).await
    }
}

impl TrackedTables {
    /// Lets the pipe write, and has its changes recorded for `block` if there is one.
    fn admit(&mut self, steps: &mut Steps, block: Option<u64>) {
        self.run.is_admitted = true;
        if self.store.is_postgres() {
            let tags: Vec<String> = self.names.iter().map(|name| tag(name)).collect();
            let block = block.map(|height| height.to_string()).unwrap_or_default();
            return steps
                .query(postgres::SET_WRITING, [format!(",{},", tags.join(",")).into(), block.into()]);
        }
        self.set_sqlite_block(steps, block.map_or(Cell::Integer(sqlite::UNRECORDED), Cell::from));
    }

    fn shut_out(&mut self, steps: &mut Steps) {
        if !std::mem::take(&mut self.run.is_admitted) {
            return;
        }
        self.skip_triggers(steps, false);
        self.see_replaced_rows(steps, false);
        match self.store.is_postgres() {
            true => steps.query(postgres::SET_WRITING, ["".into(), "".into()]),
            false => self.set_sqlite_block(steps, Cell::Null(Kind::Integer)),
        }
    }

    fn skip_triggers(&mut self, steps: &mut Steps, skips: bool) {
        if self.run.may_skip_triggers && std::mem::replace(&mut self.run.skips_triggers, skips) != skips {
            steps.script(if skips { postgres::TRIGGERS_OFF } else { postgres::TRIGGERS_ON });
        }
    }

    fn see_replaced_rows(&mut self, steps: &mut Steps, sees: bool) {
        if !self.store.is_postgres() && std::mem::replace(&mut self.run.sees_replaced_rows, sees) != sees {
            steps.script(if sees { sqlite::SEE_REPLACED_ROWS } else { sqlite::USUAL_TRIGGERS });
        }
    }

    fn set_sqlite_block(&self, steps: &mut Steps, block: Cell) {
        steps.query("UPDATE archivolt_tracked SET block = $1 WHERE owner = $2", [block, self.owner().into()]);
    }

    fn drop_triggers(&mut self, steps: &mut Steps) {
        if !std::mem::replace(&mut self.run.are_triggers_dropped, true) {
            steps.script(self.names.iter().map(|name| sqlite::drop_triggers(name)).collect::<String>());
        }
    }

    fn restore_triggers(&mut self, steps: &mut Steps) {
        if std::mem::take(&mut self.run.are_triggers_dropped) {
            steps.script(self.run.tables.iter().map(sqlite::create_triggers).collect::<String>());
        }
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

    fn needs_logs(&self) -> bool {
        self.needs_logs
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
        self.run.may_skip_triggers =
            session.is_postgres() && postgres::may_skip_triggers(&mut session).await?;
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
        let mut steps = Steps::default();
        match writing {
            Writing::Nothing => self.shut_out(&mut steps),
            Writing::Block(height) => {
                self.skip_triggers(&mut steps, false);
                self.restore_triggers(&mut steps);
                self.see_replaced_rows(&mut steps, true);
                self.admit(&mut steps, Some(height));
            }
            Writing::Settled if self.store.is_postgres() => {
                self.skip_triggers(&mut steps, true);
                self.admit(&mut steps, None);
            }
            Writing::Settled => self.drop_triggers(&mut steps),
        }
        steps.run_later(&self.store).await
    }

    async fn undo_from(&mut self, height: u64) -> IndexerResult<()> {
        let mut steps = Steps::default();
        self.admit(&mut steps, None);
        steps.run_later(&self.store).await?;
        // It may take far longer than the backlog allows a statement.
        let undo: String = self.run.tables.iter().map(|table| table.undo(height)).collect();
        self.store.transaction().await?.script(&undo).await?;
        let mut steps = Steps::default();
        self.shut_out(&mut steps);
        steps.run_later(&self.store).await
    }

    async fn keep(&mut self, transactions: Vec<TransactionUpdate>) -> IndexerResult<()> {
        kept::add(&self.store, self.owner(), transactions).await
    }

    async fn kept(&mut self, from: (u64, u64), limit: u32) -> IndexerResult<Vec<TransactionUpdate>> {
        kept::page(&mut self.store.transaction().await?, self.owner(), from, limit).await
    }

    async fn discard_from(&mut self, height: u64) -> IndexerResult<()> {
        kept::delete_from(&mut self.store.transaction().await?, self.owner(), height).await
    }

    async fn prepare_commit(&mut self, height: u64, floor: u64) -> IndexerResult<()> {
        let mut steps = Steps::default();
        self.restore_triggers(&mut steps);
        if std::mem::replace(&mut self.run.floor, floor) != floor {
            for table in &self.run.tables {
                steps.query(&format!("DELETE FROM {} WHERE height < $1", table.journal()), [floor.into()]);
            }
            steps.query(kept::DELETE_BELOW, [self.owner().into(), floor.into()]);
        }
        let sql = "UPDATE archivolt_tracked SET height = $1, floor = $2 WHERE owner = $3";
        steps.query(sql, [height.into(), floor.into(), self.owner().into()]);
        steps.run_later(&self.store).await
    }
}
