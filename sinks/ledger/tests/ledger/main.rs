//! The ledger alone, in SQLite and in a real Postgres.

mod content;
mod program;

use std::time::Duration;

use archivolt_arch_rpc::{ArchRpcDatasource, Follow};
use archivolt_core::pipeline::PipelineBuilder;
use archivolt_core::prelude::*;
use archivolt_harness::TestDb;
use archivolt_ledger::Ledger;
use archivolt_postgres::PostgresStore;
use archivolt_sqlite::SqliteStore;
use archivolt_testkit::Node;

fn blocks(node: &Node) -> ArchRpcDatasource {
    ArchRpcDatasource::new(&node.url())
        .unwrap()
        .follow(Follow::Latest)
        .poll_interval(Duration::from_millis(5))
}

fn ledger(db: &TestDb, blocks: ArchRpcDatasource) -> PipelineBuilder {
    let builder = Pipeline::builder().datasource(blocks);
    if db.server.is_some() {
        let store = PostgresStore::new(&db.url).unwrap();
        Ledger::new(store.clone()).attach(builder).checkpoint_store(store)
    } else {
        let store = SqliteStore::new(&db.url).unwrap();
        Ledger::new(store.clone()).attach(builder).checkpoint_store(store)
    }
}

async fn index(db: &TestDb, node: &Node, from: u64) {
    let blocks = blocks(node).from_height(from).to_height(node.chain().tip());
    ledger(db, blocks).build().unwrap().run().await.unwrap();
}
