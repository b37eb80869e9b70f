//! A benchmark of the `archivolt` binary that is its argument, at the tip of the testkit's node.

use std::time::{Duration, Instant};

use archivolt_harness::{Process, TestDb};
use archivolt_testkit::{Chain, Node, Traffic};
use sqlx::{Connection, SqliteConnection};

const BLOCKS: usize = 101;
const TRANSACTIONS: usize = 20;
const IDLE: Duration = Duration::from_secs(20);

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let binary = std::env::args().nth(1).ok_or("give the path of the archivolt binary")?;
    let (node, db, mut traffic) = (Node::start(Chain::new(1)).await?, TestDb::sqlite(), Traffic::new(1));
    let indexer =
        Process::start(binary, &["index", "--rpc", &node.url(), "--ws", &node.ws_url(), "--db", &db.url]);
    db.reaches("SELECT height FROM blocks", &["0"]).await;

    let (mut reader, mut delays) = (SqliteConnection::connect(&db.url).await?, Vec::new());
    for height in 1..=BLOCKS as i64 {
        tokio::time::sleep(Duration::from_millis(fastrand::u64(50..150))).await;
        node.update(|chain| traffic.grow(chain, 1, TRANSACTIONS));
        let announced = Instant::now();
        while sqlx::query_scalar::<_, i64>("SELECT max(height) FROM blocks").fetch_one(&mut reader).await?
            < height
        {
            tokio::time::sleep(Duration::from_micros(200)).await;
        }
        delays.push(announced.elapsed());
    }
    delays.sort();
    println!(
        "  announcement to commit: median {:.1?}, 90th percentile {:.1?}",
        delays[BLOCKS / 2],
        delays[BLOCKS * 9 / 10]
    );

    let before = indexer.cpu_time();
    tokio::time::sleep(IDLE).await;
    println!("  while idle: {:.2}% of a core", 100.0 * (indexer.cpu_time() - before).div_duration_f64(IDLE));
    Ok(())
}
