//! Views, rollups and links, in SQLite and in a real Postgres.

mod changing;
mod folding;
mod mistakes;
mod model;
mod sources;

use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use archivolt_arch_rpc::{ArchRpcDatasource, Follow};
use archivolt_core::chain::ProcessedTransaction;
use archivolt_core::pipeline::PipelineBuilder;
use archivolt_core::prelude::*;
use archivolt_harness::TestDb;
use archivolt_idl::IdlDecoder;
use archivolt_project::Project;
use archivolt_sql::{Database, ProjectionStatus, Tables};
use archivolt_testkit::{Call, Chain, Node, transaction};

const PROGRAM: Pubkey = Pubkey([7; 32]);
const IDL: &str = r#"{
    "address": "0707070707070707070707070707070707070707070707070707070707070707", "metadata": { "name": "amm" },
    "instructions": [{ "name": "swap", "discriminator": [1], "accounts": [], "args": [{ "name": "nonce", "type": "u32" }] }],
    "events": [{ "name": "Moved", "discriminator": [2] }],
    "types": [{ "name": "Moved", "type": { "kind": "struct", "fields": [
        { "name": "pool", "type": "pubkey" }, { "name": "is_buy", "type": "bool" }, { "name": "amount", "type": "u128" },
        { "name": "delta", "type": "i128" }, { "name": "fee", "type": { "option": "u64" } }
    ] } }]
}"#;
const SECOND: u128 = 1_000_000;
/// A Monday, at midnight.
const MONDAY: u128 = 1_798_416_000 * SECOND;

#[derive(Clone, Default, borsh::BorshSerialize, borsh::BorshDeserialize)]
struct Moved {
    pool: [u8; 32],
    is_buy: bool,
    amount: u128,
    delta: i128,
    fee: Option<u64>,
}

fn of_amount(amount: u128) -> Moved {
    Moved { amount, ..Moved::default() }
}

/// Its call's data has its events too, for the model to read.
fn swap(events: &[Moved]) -> ProcessedTransaction {
    static NONCE: AtomicU32 = AtomicU32::new(0);
    let data = borsh::to_vec(&(1u8, NONCE.fetch_add(1, Ordering::Relaxed), events)).unwrap();
    let call =
        events.iter().fold(Call::new(PROGRAM, [], data), |call, event| call.emitting_event(&(2u8, event)));
    transaction(Pubkey([1; 32]), [call])
}

/// A block for each amount, at this many seconds after `MONDAY`.
async fn node(swaps: &[(u128, u128)]) -> Node {
    let node = Node::start(Chain::new(1)).await.unwrap();
    grow(&node, swaps);
    node
}

fn grow(node: &Node, swaps: &[(u128, u128)]) {
    for (second, amount) in swaps {
        node.update(|chain| chain.push_at(MONDAY + second * SECOND, [swap(&[of_amount(*amount)])]));
    }
}

fn tables(db: &TestDb) -> Tables {
    with_idl(db, IDL)
}

fn with_idl(db: &TestDb, idl: &str) -> Tables {
    Tables::new(Database::new(&db.url).unwrap()).describer(IdlDecoder::from_json(idl).unwrap())
}

fn source(node: &Node) -> ArchRpcDatasource {
    ArchRpcDatasource::new(&node.url())
        .unwrap()
        .follow(Follow::Latest)
        .poll_interval(Duration::from_millis(3))
}

async fn pipeline(
    tables: Tables,
    project: &str,
    blocks: ArchRpcDatasource,
) -> IndexerResult<PipelineBuilder> {
    let plan = Project::parse("archivolt.toml", project)?.plan(&tables).await?;
    plan.add_to(tables).attach(Pipeline::builder().standby(true).datasource(blocks))
}

/// Runs to the node's tip.
async fn run(tables: Tables, project: &str, node: &Node) -> IndexerResult<()> {
    let mut pipeline =
        pipeline(tables, project, source(node).to_height(node.chain().tip())).await?.build()?;
    tokio::time::timeout(Duration::from_secs(120), pipeline.run()).await.expect("the run never ended")
}

async fn status_of(db: &TestDb, name: &str) -> ProjectionStatus {
    let all = Database::new(&db.url).unwrap().status().await.unwrap().projections;
    all.into_iter().find(|own| own.name == name).unwrap()
}
