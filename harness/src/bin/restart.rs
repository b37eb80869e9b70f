//! What a restart costs the command that is its arguments, when every block is unsettled and has transactions.
//! It adds `--rpc`, `--ws`, `--db` and `--metrics`.

use std::process::Command;
use std::time::{Duration, Instant};

use archivolt_harness::{Process, TestDb, free_port, http};
use archivolt_testkit::{Chain, Node, Traffic};

const BLOCKS: u64 = 15_000;
const TRANSACTIONS: usize = 2;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

#[tokio::main]
async fn main() -> Outcome<()> {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let (program, arguments) = words.split_first().ok_or("give the command of an indexer")?;
    for reports_rollbacks in [true, false] {
        let (mut chain, db, mut traffic) = (Chain::new(1), TestDb::sqlite(), Traffic::new(1));
        traffic.grow(&mut chain, BLOCKS, TRANSACTIONS);
        let (node, port) = (Node::start(chain).await?, free_port());
        node.configure(|node| node.legacy = reports_rollbacks);
        let metrics = format!("127.0.0.1:{port}");
        let wiring = ["--rpc", &node.url(), "--ws", &node.ws_url(), "--db", &db.url, "--metrics", &metrics];
        let start =
            |more: &[&str]| Process::spawn(Command::new(program).args(arguments).args(wiring).args(more));
        let began = Instant::now();
        start(&["--to", &BLOCKS.to_string()]).succeeds().await;
        println!(
            "    {} `rollback_status`: indexing took {:.1?}",
            if reports_rollbacks { "with" } else { "without" },
            began.elapsed()
        );

        let (served, began, indexer, mut delays) =
            (node.full_blocks_served(), Instant::now(), start(&[]), Vec::new());
        while delays.len() < 5 || (reports_rollbacks && !indexer.stderr().contains("unsettled blocks again"))
        {
            let (height, announced) = (node.update(|chain| chain.push([])), Instant::now());
            while db.number("SELECT max(height) FROM blocks").await < Some(height) {
                tokio::time::sleep(Duration::from_millis(1)).await;
            }
            delays.push(announced.elapsed());
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
        let (time, again) = (began.elapsed(), node.full_blocks_served() - served - delays.len() as u64);
        // The count of requests is published once a second.
        tokio::time::sleep(Duration::from_millis(1_500)).await;
        let (_, metrics) = http(port, "/metrics", "", "").await.ok_or("it serves no metrics")?;
        let requests = metrics.lines().find(|line| line.starts_with("archivolt_node_requests_total"));
        let (requests, first) =
            (requests.and_then(|line| line.rsplit(' ').next()).unwrap_or("no"), delays.remove(0));
        delays.sort();
        println!(
            "      a restart read {again} blocks again within {time:.1?}, with {requests} requests up to 1.5 s later"
        );
        println!(
            "      its first new block was committed after {first:.0?}, and {} more after a median of {:.0?} and at most {:.0?}",
            delays.len(),
            delays[delays.len() / 2],
            delays[delays.len() - 1]
        );
    }
    Ok(())
}
