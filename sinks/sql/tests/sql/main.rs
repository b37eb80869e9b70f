//! The standard tables, in SQLite and in a real Postgres.

mod accounts;
mod addresses;
mod bands;
mod content;
mod export;
mod holdings;
mod ledger;
mod options;
mod ranges;
mod redecode;
mod settings;
mod simulation;
mod verify;
mod views;

use std::time::Duration;

use archivolt_arch_rpc::{ArchRpcClient, ArchRpcDatasource, Follow, RpcOptions};
use archivolt_core::pipeline::PipelineBuilder;
use archivolt_core::prelude::*;
use archivolt_harness::TestDb;
use archivolt_idl::IdlDecoder;
use archivolt_sql::{Database, Tables};
use archivolt_testkit::{Chain, Node, Traffic};
use archivolt_token::TokenDecoder;

fn key(byte: u8) -> Pubkey {
    Pubkey([byte; 32])
}

async fn node(blocks: u64, size: usize) -> Node {
    let mut chain = Chain::new(1);
    Traffic::new(1).grow(&mut chain, blocks, size);
    Node::start(chain).await.unwrap()
}

fn client(node: &Node) -> ArchRpcClient {
    let mut options = RpcOptions::default();
    (options.first_retry_delay, options.max_retry_delay) =
        (Duration::from_millis(1), Duration::from_millis(5));
    options.timeout = Duration::from_secs(1);
    ArchRpcClient::with_options(&node.url(), options).unwrap()
}

fn source(node: &Node) -> ArchRpcDatasource {
    ArchRpcDatasource::with_client(client(node))
        .follow(Follow::Latest)
        .poll_interval(Duration::from_millis(3))
}

fn tables(db: &TestDb) -> Tables {
    Tables::new(Database::new(&db.url).unwrap()).describer(TokenDecoder)
}

fn pool() -> IdlDecoder {
    IdlDecoder::from_json(Traffic::POOL_IDL).unwrap()
}

fn to_tip(node: &Node) -> PipelineBuilder {
    Pipeline::builder().datasource(ArchRpcDatasource::with_client(client(node)).to_height(node.chain().tip()))
}

async fn run(tables: Tables, builder: PipelineBuilder) -> IndexerResult<()> {
    tables.attach(builder)?.build()?.run().await
}

/// Runs the pipeline `name` over these blocks, as a range that has an end.
async fn run_range(tables: Tables, node: &Node, name: &str, from: u64, to: u64) -> IndexerResult<()> {
    let blocks = source(node).from_height(from).to_height(to);
    let tables = tables.to_height(archivolt_core::datasource::Chain::Arch, to);
    run(tables, Pipeline::builder().name(name).datasource(blocks)).await
}
