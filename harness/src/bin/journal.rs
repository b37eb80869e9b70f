//! A benchmark of the `received` binary that is its argument, which follows a growing chain: the size of
//! its journal and its memory, and the time for a deep rollback.

use std::time::Instant;

use archivolt_core::Pubkey;
use archivolt_harness::{Process, TestDb};
use archivolt_testkit::{Call, Chain, Node, transaction};

const TOKEN: Pubkey = archivolt_token::TOKEN_PROGRAM_ID;
const STEP: u64 = 1_000;
const LENGTHS: [u64; 2] = [20_000, 100_000];
const DEPTH: u64 = 10_000;
const TRANSFERS: &str = "SELECT sum(transfers) FROM received";

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let binary = std::env::args().nth(1).ok_or("give the path of the `received` binary")?;
    for (name, db) in ["SQLite", "Postgres"].into_iter().zip(TestDb::both().await) {
        let node = Node::start(Chain::new(1)).await?;
        let indexer =
            Process::start(&binary, &["--rpc", &node.url(), "--ws", &node.ws_url(), "--db", &db.url]);
        for length in (STEP..=LENGTHS[1]).step_by(STEP as usize) {
            node.update(add_blocks);
            db.reaches(TRANSFERS, &[length.to_string()]).await;
            if LENGTHS.contains(&length) {
                let rows = db.query("SELECT count(*) FROM archivolt_received_journal").await.concat();
                let kept = db.query("SELECT count(*) FROM archivolt_tracked_transactions").await.concat();
                let megabytes = indexer.resident_bytes() >> 20;
                println!(
                    "  {name}, {length} blocks: {rows} journal rows, {kept} transactions, {megabytes} MB"
                );
            }
        }
        let announced = Instant::now();
        node.roll_back(LENGTHS[1] - DEPTH, &[0]);
        db.reaches(TRANSFERS, &[(LENGTHS[1] - 1).to_string()]).await;
        println!("  {name}, a rollback {DEPTH} blocks deep: {:.2?}", announced.elapsed());
    }
    Ok(())
}

/// Each has one transfer, to one of 200 accounts.
fn add_blocks(chain: &mut Chain) {
    for _ in 0..STEP {
        let (payer, height) = (Pubkey([255; 32]), chain.tip());
        let accounts = [Pubkey([254; 32]), Pubkey([(height % 200) as u8; 32]), payer];
        chain.push([transaction(
            payer,
            [Call::new(TOKEN, accounts, [&[3][..], &height.to_le_bytes()].concat())],
        )]);
    }
}
