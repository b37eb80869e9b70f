//! A benchmark of the command that is its arguments, at the tip of the testkit's node. It adds `--rpc`,
//! `--ws` and `--db`, and watches the cursor.

use std::time::{Duration, Instant};

use archivolt_core::checkpoint::Cursor;
use archivolt_harness::{Process, TestDb};
use archivolt_testkit::{Chain, Node, Traffic};
use sqlx::{Connection, SqliteConnection};

const BLOCKS: usize = 101;
const TRANSACTIONS: usize = 20;
const IDLE: Duration = Duration::from_secs(20);

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

#[tokio::main]
async fn main() -> Outcome<()> {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let (program, arguments) = words.split_first().ok_or("give the command of an indexer")?;
    let (node, db, mut traffic) = (Node::start(Chain::new(1)).await?, TestDb::sqlite(), Traffic::new(1));
    let wiring = ["--rpc", &node.url(), "--ws", &node.ws_url(), "--db", &db.url];
    let indexer = Process::spawn(std::process::Command::new(program).args(arguments).args(wiring));
    db.reaches("SELECT count(*) FROM archivolt_cursors", &["1"]).await;

    let (mut reader, mut delays) = (SqliteConnection::connect(&db.url).await?, Vec::new());
    for height in 1..=BLOCKS as u64 {
        tokio::time::sleep(Duration::from_millis(fastrand::u64(50..150))).await;
        node.update(|chain| traffic.grow(chain, 1, TRANSACTIONS));
        let announced = Instant::now();
        while committed(&mut reader).await? < height {
            tokio::time::sleep(Duration::from_micros(200)).await;
        }
        delays.push(announced.elapsed());
    }
    delays.sort();
    println!(
        "    announcement to commit: median {:.1?}, 90th percentile {:.1?}",
        delays[BLOCKS / 2],
        delays[BLOCKS * 9 / 10]
    );

    // A thread that ends takes its time out of the sum, and tokio ends an idle one after ten seconds.
    tokio::time::sleep(Duration::from_secs(12)).await;
    let before = indexer.cpu_time();
    tokio::time::sleep(IDLE).await;
    println!(
        "    while idle: {:.2}% of a core",
        100.0 * (indexer.cpu_time() - before).div_duration_f64(IDLE)
    );
    Ok(())
}

async fn committed(reader: &mut SqliteConnection) -> Outcome<u64> {
    let state: Vec<u8> = sqlx::query_scalar("SELECT state FROM archivolt_cursors").fetch_one(reader).await?;
    Ok(Cursor::from_bytes(&state)?.height())
}
