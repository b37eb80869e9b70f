//! Handlers, in SQLite and in a real Postgres.

mod failing;
mod order;
mod sql;

use std::time::Duration;

use archivolt_arch_rpc::{ArchRpcDatasource, Follow};
use archivolt_core::prelude::*;
use archivolt_handlers::Handlers;
use archivolt_harness::TestDb;
use archivolt_idl_macro::include_idl;
use archivolt_project::Project;
use archivolt_sql::{Database, Tables};
use archivolt_testkit::{Call, Chain, Node, transaction};

include_idl!(mod shop = "tests/handlers/shop.json");
include_idl!(mod other = "tests/handlers/shop.json", address = "0808080808080808080808080808080808080808080808080808080808080808");

const BUYER: Pubkey = Pubkey([1; 32]);

fn buy(amount: u128) -> Call {
    Call::of(&shop::Instruction::Buy {
        accounts: shop::accounts::Buy { buyer: BUYER },
        args: shop::args::Buy { amount },
    })
}

fn sold(mint: Pubkey, note: &str) -> shop::Event {
    shop::Event::Sold(shop::events::Sold { mint, note: note.to_owned(), is_paid: true })
}

/// A block for each call. Its log lines are cut, as a node cuts them.
async fn node(calls: impl IntoIterator<Item = Call>) -> Node {
    let node = Node::start(Chain::new(1)).await.unwrap();
    node.configure(|node| node.legacy = true);
    grow(&node, calls);
    node
}

fn grow(node: &Node, calls: impl IntoIterator<Item = Call>) {
    for call in calls {
        let mut made = transaction(BUYER, [call]);
        made.logs.iter_mut().for_each(|line| line.truncate(255));
        node.update(|chain| chain.push([made]));
    }
}

fn tables(db: &TestDb) -> Tables {
    Tables::new(Database::new(&db.url).unwrap())
}

async fn run(db: &TestDb, node: &Node, handlers: &Handlers) -> IndexerResult<()> {
    run_with(tables(db), node, std::slice::from_ref(handlers), "").await
}

async fn run_with(mut tables: Tables, node: &Node, all: &[Handlers], project: &str) -> IndexerResult<()> {
    for handlers in all {
        tables = handlers.plan(tables.database()).await?.add_to(tables);
    }
    let plan = Project::parse("archivolt.toml", project)?.plan(&tables).await?;
    let blocks = ArchRpcDatasource::new(&node.url())?.follow(Follow::Latest).to_height(node.chain().tip());
    let mut pipeline = plan.add_to(tables).attach(Pipeline::builder().datasource(blocks))?.build()?;
    tokio::time::timeout(Duration::from_secs(120), pipeline.run()).await.expect("the run never ended")
}
