//! A benchmark of the command that is its arguments, at the tip of the testkit's node. It adds `--rpc`,
//! `--ws` and `--db`, and watches for each block's commit.

use std::time::{Duration, Instant};

use archivolt_database::Session;
use archivolt_harness::{Process, TestDb};
use archivolt_testkit::{Chain, Node, Traffic};
use clap::Parser;
use sqlx::{Connection, PgConnection, SqliteConnection};

const BLOCKS: usize = 101;
const TRANSACTIONS: usize = 20;
const IDLE: Duration = Duration::from_secs(20);

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
struct Args {
    /// An empty database [default: a new one in SQLite].
    #[arg(long)]
    db: Option<String>,
    /// A query for the last block that is committed.
    #[arg(long, default_value = "SELECT max(height) FROM archivolt_cursors")]
    watch: String,
    program: String,
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<String>,
}

#[tokio::main]
async fn main() -> Outcome<()> {
    let Args { db: url, watch, program, arguments } = Args::parse();
    let mut db = TestDb::sqlite();
    db.url = url.unwrap_or(db.url);
    let (node, mut traffic) = (Node::start(Chain::new(1)).await?, Traffic::new(1));
    let wiring = ["--rpc", &node.url(), "--ws", &node.ws_url(), "--db", &db.url];
    let indexer = Process::spawn(std::process::Command::new(program).args(arguments).args(wiring));
    db.reaches("SELECT count(*) FROM archivolt_cursors", &["1"]).await;

    let mut reader = match db.url.starts_with("postgres") {
        true => Session::Postgres(Box::new(Box::new(PgConnection::connect(&db.url).await?))),
        false => Session::Sqlite(Box::new(Box::new(SqliteConnection::connect(&db.url).await?))),
    };
    let mut delays = Vec::new();
    for height in 1..=BLOCKS as u64 {
        tokio::time::sleep(Duration::from_millis(fastrand::u64(50..150))).await;
        node.update(|chain| traffic.grow(chain, 1, TRANSACTIONS));
        let announced = Instant::now();
        while reader.number(&watch, []).await? < Some(height) {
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
