//! Runs an app's handlers on a chain that a test makes.
//!
//! Each call of a block is a transaction of its own. For anything else, such as a rollback, use the [`Node`] itself.

use archivolt_arch_rpc::{ArchRpcDatasource, Follow};
use archivolt_core::prelude::*;
use archivolt_database::{AnyStore, Value};
use archivolt_sql::Database;
use archivolt_testkit::Chain;
pub use archivolt_testkit::{Call, Node, transaction};
use tempfile::TempDir;

use crate::app::App;
use crate::{Handlers, index};

const PAYER: Pubkey = Pubkey([9; 32]);

/// A simulated node, and a database that an app indexes it into.
pub struct TestChain {
    app: App,
    node: Node,
    database: Database,
    /// The tip when it was last indexed.
    indexed: u64,
    _folder: TempDir,
}

impl TestChain {
    /// It has only block 0, and a new SQLite database that goes when it does.
    pub async fn start(app: App) -> IndexerResult<Self> {
        let (folder, node) =
            (TempDir::new().map_err(Error::other)?, Node::start(Chain::new(1)).await.map_err(Error::other)?);
        // Such a node reports rollbacks, so they are found without its socket.
        node.configure(|behaviour| behaviour.legacy = true);
        let database = Database::new(&format!("sqlite://{}", folder.path().join("test.db").display()))?;
        Ok(Self { app, node, database, indexed: 0, _folder: folder })
    }

    /// Uses the empty database at this URL instead, such as one in Postgres.
    pub fn database(self, url: &str) -> IndexerResult<Self> {
        Ok(Self { database: Database::new(url)?, ..self })
    }

    /// Its node.
    pub fn node(&self) -> &Node {
        &self.node
    }

    /// Adds a block, and returns its height.
    pub fn block(&self, calls: impl IntoIterator<Item = Call>) -> u64 {
        self.node.update(|chain| chain.push(calls.into_iter().map(|call| transaction(PAYER, [call]))))
    }

    /// Drops the blocks above `height`. The next ones take their places.
    pub fn fork(&self, height: u64) {
        self.node.update(|chain| chain.truncate(height));
    }

    /// Indexes the chain as it now is, and then runs a query. Each row is its values, with ` | ` between.
    ///
    /// Only a longer chain replaces another, so after a fork it adds empty blocks as need be.
    pub async fn rows(&mut self, sql: &str) -> IndexerResult<Vec<String>> {
        while self.node.chain().tip() <= self.indexed {
            self.block([]);
        }
        self.indexed = self.node.chain().tip();
        let mut tables = index::tables(self.database.clone(), &[], None);
        if self.app.handlers.iter().any(Handlers::needs_ledger) {
            tables = tables.ledger(None);
        }
        let plans = index::plan_all(&self.app.handlers, &self.database).await?;
        let blocks = ArchRpcDatasource::new(&self.node.url())?.follow(Follow::Latest).to_height(self.indexed);
        plans
            .iter()
            .fold(tables, |tables, plan| plan.add_to(tables))
            .attach(Pipeline::builder().datasource(blocks))?
            .build()?
            .run()
            .await?;

        let rows = AnyStore::from(self.database.clone()).snapshot().await?.rows(sql, &[]).await?;
        let text = |value: &Value| value.to_text().unwrap_or("NULL".to_owned());
        Ok(rows.iter().map(|row| Vec::from_iter(row.iter().map(text)).join(" | ")).collect())
    }
}
