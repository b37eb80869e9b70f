//! The server, on databases that a pipeline fills from the testkit's node.

mod client;
mod deploying;
mod explorer;
mod export;
mod graphql;
mod ordering;
mod requests;
mod restored;
mod safety;
mod search;
mod statistics;
mod stream;
mod subscriptions;
mod tables;
mod truth;
mod wallet;

use std::time::Duration;

use archivolt_api::Api;
use archivolt_arch_rpc::{ArchRpcClient, ArchRpcDatasource, Follow, WithAccounts};
use archivolt_core::datasource::Chain::Arch;
use archivolt_core::pipeline::PipelineBuilder;
use archivolt_core::prelude::*;
use archivolt_harness::{Exchange, TestDb, Web};
use archivolt_idl::IdlDecoder;
use archivolt_project::Project;
use archivolt_sql::{Database, Tables};
use archivolt_testkit::{Chain, Node, Traffic};
use archivolt_token::TokenDecoder;
use archivolt_token_processor::TokenProgram;
use fastrand::Rng;
use tokio::task::JoinHandle;

fn key(byte: u8) -> Pubkey {
    Pubkey([byte; 32])
}

fn hex(key: Pubkey) -> String {
    const_hex::encode(key.0)
}

/// Its transactions are those that the token program has run.
async fn token_node(seed: u64, blocks: u64) -> Node {
    let mut chain = Chain::new(1);
    TokenProgram::grow(&mut chain, &mut Rng::with_seed(seed), blocks);
    Node::start(chain).await.unwrap()
}

async fn busy_node(blocks: u64, size: usize) -> Node {
    let mut chain = Chain::new(1);
    Traffic::new(1).grow(&mut chain, blocks, size);
    Node::start(chain).await.unwrap()
}

fn database(db: &TestDb) -> Database {
    Database::new(&db.url).unwrap()
}

fn plain_tables(db: &TestDb) -> Tables {
    let pool = IdlDecoder::from_json(Traffic::POOL_IDL).unwrap();
    Tables::new(database(db)).describer(TokenDecoder).describer(pool)
}

fn all_tables(db: &TestDb) -> Tables {
    plain_tables(db).ledger(None).addresses()
}

/// Runs a user's statements in a database that may not exist yet.
async fn create(db: &TestDb, sql: &str) {
    std::fs::write(db.folder.path().join("test.db"), "").unwrap();
    db.query(sql).await;
}

/// The exchange's project, with more.
async fn exchange_tables(db: &TestDb, more: &str) -> Tables {
    let read = |name: &str| std::fs::read_to_string(format!("{}/{name}", Exchange::FOLDER)).unwrap();
    let tables =
        Tables::new(database(db)).describer(IdlDecoder::from_json(&read("amm.json")).unwrap()).ledger(None);
    let project = Project::parse("archivolt.toml", &(read("archivolt.toml") + more)).unwrap();
    project.plan(&tables).await.unwrap().add_to(tables)
}

/// Its blocks have six swaps each, in three pools.
async fn exchange_node(blocks: u64) -> (Node, Exchange) {
    let (mut exchange, mut chain) = Exchange::open(3, 10);
    (0..blocks).for_each(|_| _ = exchange.block(&mut chain, 6));
    (Node::start(chain).await.unwrap(), exchange)
}

fn source(node: &Node) -> ArchRpcDatasource {
    let source = ArchRpcDatasource::new(&node.url()).unwrap();
    source.follow(Follow::Latest).poll_interval(Duration::from_millis(3))
}

async fn run(tables: Tables, builder: PipelineBuilder) {
    tables.attach(builder).unwrap().build().unwrap().run().await.unwrap();
}

async fn index(tables: Tables, node: &Node) {
    run(tables, Pipeline::builder().datasource(source(node).to_height(node.chain().tip()))).await;
}

async fn index_with_accounts(tables: Tables, node: &Node, from: u64) {
    let client = ArchRpcClient::new(&node.url()).unwrap();
    let blocks = source(node).from_height(from).to_height(node.chain().tip());
    let builder = Pipeline::builder().account_datasource(client.clone());
    run(tables, builder.datasource(WithAccounts::new(blocks, client))).await;
}

async fn index_range(tables: Tables, node: &Node, name: &str, from: u64, to: u64) {
    let blocks = source(node).from_height(from).to_height(to);
    run(tables.to_height(Arch, to), Pipeline::builder().name(name).datasource(blocks)).await;
}

/// A task that ends when it is dropped.
struct Task(JoinHandle<()>);

impl Drop for Task {
    fn drop(&mut self) {
        self.0.abort();
    }
}

/// Follows the node, and hears of its rollbacks.
async fn follow(tables: Tables, node: &Node) -> Task {
    let blocks = source(node).websocket(&node.ws_url()).unwrap();
    let task = Task(tokio::spawn(run(tables, Pipeline::builder().datasource(blocks))));
    node.subscribers("reapplied_transactions", 1).await;
    task
}

async fn reaches_tip(db: &TestDb, node: &Node) {
    let tip = node.chain().blocks().next_back().unwrap().hash.to_string();
    db.reaches("SELECT hash FROM blocks ORDER BY height DESC LIMIT 1", &[tip]).await;
}

async fn serve(db: &TestDb) -> (Web, Task) {
    serve_api(Api::new(database(db))).await
}

async fn serve_api(api: Api) -> (Web, Task) {
    let server = api.listen("127.0.0.1:0").await.unwrap();
    let web = Web::new(format!("http://{}", server.address()));
    (web, Task(tokio::spawn(server.run(std::future::pending()))))
}

/// Puts a copy of one SQLite database in the place of another.
async fn restore(from: &TestDb, to: &TestDb) {
    let copy = to.folder.path().join("copy.db");
    from.query(&format!("VACUUM INTO '{}'", copy.display())).await;
    for suffix in ["-wal", "-shm"] {
        let _ = std::fs::remove_file(to.folder.path().join(format!("test.db{suffix}")));
    }
    std::fs::rename(copy, to.folder.path().join("test.db")).unwrap();
}
