//! A benchmark of `archivolt serve`, beside a writer. Its arguments are the `archivolt` binary, the URL
//! of an empty database, and `requests` or `streams`.

mod market;
mod requests;
mod streams;

use std::time::Duration;

use archivolt_harness::{Process, Web, allow_open_files, try_query};
use archivolt_testkit::Node;

use self::market::Market;
use self::requests::{Sample, Timing};

const SIZES: [u64; 2] = [100_000, 1_000_000];
const FULL_BLOCK: u64 = 500;
/// Enough to settle the blocks below them.
const EMPTY_BLOCKS: u64 = 1_100;
/// What the writer gets while the clients ask.
const LIVE_BLOCK: u64 = 20;
const LIVE_EVERY: Duration = Duration::from_millis(250);

type Outcome<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

#[tokio::main]
async fn main() -> Outcome<()> {
    let [_, binary, url, part] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("give the archivolt binary, a database URL, and `requests` or `streams`".into());
    };
    allow_open_files();
    let (mut market, chain) = Market::open();
    let node = Node::start(chain).await?;
    let line = format!(
        "index --tokens --addresses --accounts --rpc {} --ws {} --db {url}",
        node.url(),
        node.ws_url()
    );
    let mut writer = Process::start(binary, &line.split(' ').collect::<Vec<_>>());
    reach(url, 1, &mut writer).await?;
    let mut server = Process::start(binary, &["serve", "--listen", "127.0.0.1:0", "--db", url]);
    let web = Web::new(server.serves().await);
    if part == "streams" {
        return streams::time(&web, &server, || node.update(|chain| market.block(chain, LIVE_BLOCK))).await;
    }

    let (mut made, mut timings) = (0, Vec::new());
    for size in SIZES {
        let tip = node.update(|chain| {
            (made..size).step_by(FULL_BLOCK as usize).for_each(|_| _ = market.block(chain, FULL_BLOCK));
            (0..EMPTY_BLOCKS).map(|_| chain.push([])).last().unwrap_or_default()
        });
        made = size;
        reach(url, tip, &mut writer).await?;
        node.update(|chain| (0..tip - EMPTY_BLOCKS).for_each(|height| chain.forget_transactions(height)));
        let sample = Sample::of(&web, market.accounts).await;
        tokio::select! {
            timed = requests::time_all(&web, sample) => timings.push(timed?),
            () = keep_making(&node, &mut market) => {}
        }
    }
    print(&timings[0], &timings[1]);
    Ok(())
}

async fn reach(url: &str, height: u64, writer: &mut Process) -> Outcome<()> {
    while try_query(url, "SELECT max(height) FROM blocks").await.unwrap_or_default() != [height.to_string()] {
        if !writer.is_running() {
            return Err(writer.stderr().into());
        }
        tokio::time::sleep(Duration::from_millis(500)).await;
    }
    Ok(())
}

async fn keep_making(node: &Node, market: &mut Market) {
    loop {
        node.update(|chain| market.block(chain, LIVE_BLOCK));
        tokio::time::sleep(LIVE_EVERY).await;
    }
}

fn print(tenth: &[Timing], whole: &[Timing]) {
    let heads = ["clients", "median", "99th", "/ tenth", "steady", "99th"].map(|head| format!("{head:>8}"));
    println!("    {:44}{}", "in ms, at a million transactions", heads.concat());
    for (tenth, Timing { name, clients, median, p99, steady }) in tenth.iter().zip(whole) {
        let steady = steady.map(|(median, p99)| format!("{median:8.1}{p99:8.1}")).unwrap_or_default();
        println!("    {name:44}{clients:8}{median:8.1}{p99:8.1}{:7.2}x{steady}", median / tenth.median);
    }
}
