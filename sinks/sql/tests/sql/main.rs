//! The standard tables, in SQLite and in a real Postgres.

mod accounts;
mod addresses;
mod catalog;
mod content;
mod export;
mod history;
mod holdings;
mod keeping;
mod ledger;
mod options;
mod projections;
mod ranges;
mod rebuilding;
mod redecode;
mod settings;
mod simulation;
mod told;
mod verify;
mod views;
mod widening;

use std::time::Duration;

use archivolt_arch_rpc::{ArchRpcClient, ArchRpcDatasource, Follow, RpcOptions};
use archivolt_core::pipeline::PipelineBuilder;
use archivolt_core::prelude::*;
use archivolt_harness::TestDb;
use archivolt_idl::IdlDecoder;
use archivolt_sql::{Database, ProjectionStatus, Tables};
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

/// Lets the tables fetch stored blocks again from this node.
fn refetching(tables: Tables, client: ArchRpcClient) -> Tables {
    let blocks = ArchRpcDatasource::with_client(client).follow(Follow::Latest);
    tables.refetch(move |first, last| Ok(Box::new(blocks.clone().from_height(first).to_height(last))))
}

async fn status_of(db: &TestDb, name: &str) -> ProjectionStatus {
    let all = Database::new(&db.url).unwrap().status().await.unwrap().projections;
    all.into_iter().find(|own| own.name == name).unwrap()
}

/// Starts the same run again and again, and kills each a little later than the last, until one ends by itself.
async fn run_between_kills(pipeline: impl Fn() -> PipelineBuilder) -> u32 {
    for kills in 0.. {
        let mut pipeline = pipeline().standby(true).build().unwrap();
        let patience = Duration::from_millis(40).mul_f64(1.25f64.powi(kills as i32));
        if let Ok(ended) = tokio::time::timeout(patience, pipeline.run()).await {
            return ended.map(|()| kills).unwrap();
        }
    }
    unreachable!()
}
