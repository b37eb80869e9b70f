//! A benchmark of GraphQL, beside a writer. Its arguments are the `archivolt` binary, and the URL of an empty database.

use std::time::{Duration, Instant};

use archivolt_core::text::base58;
use archivolt_harness::{Exchange, Process, Socket, Web, allow_open_files, try_query};
use archivolt_testkit::Node;
use futures_util::future::join_all;

const SIZES: [u64; 2] = [100_000, 1_000_000];
const FULL_BLOCK: u64 = 500;
const LIVE_BLOCK: u64 = 20;
const LIVE_EVERY: Duration = Duration::from_millis(250);
const POOLS: u64 = 50;
const TIMED: usize = 101;
const SUBSCRIBERS: u64 = 1_000;
const FROM_THE_START: usize = 600;

type Outcome<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

#[tokio::main]
async fn main() -> Outcome<()> {
    let [_, binary, url] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("give the archivolt binary, and a database URL".into());
    };
    allow_open_files();
    let (mut exchange, chain) = Exchange::open(POOLS, 20_000);
    let (node, project) = (Node::start(chain).await?, format!("{}/archivolt.toml", Exchange::FOLDER));
    let mut writer = Process::start(
        binary,
        &["index", "--config", &project, "--rpc", &node.url(), "--ws", &node.ws_url(), "--db", url],
    );
    reach(url, 1, &mut writer).await?;
    let mut server = Process::start(binary, &["serve", "--listen", "127.0.0.1:0", "--db", url]);
    let web = Web::new(server.serves().await);

    let (mut made, mut medians) = (0, Vec::new());
    for size in SIZES {
        let grow = |chain: &mut _| {
            (made..size).step_by(FULL_BLOCK as usize).map(|_| exchange.block(chain, FULL_BLOCK)).last()
        };
        reach(url, node.update(grow).unwrap_or_default(), &mut writer).await?;
        made = size;
        tokio::time::sleep(Duration::from_secs(5)).await;
        tokio::select! {
            timed = time_questions(&web) => medians.push(timed),
            () = keep_making(&node, &mut exchange) => {}
        }
    }
    for ((name, tenth), (_, whole)) in medians[0].iter().zip(&medians[1]) {
        println!(
            "    {name:34}{whole:8.1?}, which is {:.2} times that at a tenth",
            whole.div_duration_f64(*tenth)
        );
    }
    time_subscribers(&web, &server, || node.update(|chain| exchange.block(chain, LIVE_BLOCK))).await;
    tokio::select! {
        () = time_a_newcomer(&web) => Ok(()),
        () = keep_making(&node, &mut exchange) => Ok(()),
    }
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

async fn keep_making(node: &Node, exchange: &mut Exchange) {
    loop {
        node.update(|chain| exchange.block(chain, LIVE_BLOCK));
        tokio::time::sleep(LIVE_EVERY).await;
    }
}

fn live_candles(pool: u64) -> String {
    let pool = base58(&Exchange::pool(pool));
    format!(
        r#"{{ candles_1m(where: {{pool: "{pool}"}}, orderDirection: "desc", limit: 3) {{ items {{ start_us close volume }} }} }}"#
    )
}

/// The four of docs/graphql.md. The last is timed as a query.
fn questions(number: u64) -> [(&'static str, String); 4] {
    let pool = base58(&Exchange::pool(number));
    let range = r#"start_us_gte: "0", start_us_lt: "4102444800000000""#;
    let trades = r#"trades(orderBy: "height", orderDirection: "desc", limit: 20) { items { txid timestamp_us trader amount_in } }"#;
    [
        ("30 candles of a range", format!(r#"{{ candles_1m(where: {{pool: "{pool}", {range}}}, limit: 30) {{ items {{ start_us open high low close volume }} }} }}"#)),
        ("the top 10 traders", r#"{ traders(orderBy: "volume", orderDirection: "desc", limit: 10) { items { trader volume swaps } } }"#.to_owned()),
        ("a pool, its tokens and 20 trades", format!(r#"{{ pools(where: {{pool: "{pool}"}}, limit: 1) {{ items {{ price base {{ symbol }} quote {{ symbol }} {trades} }} }} }}"#)),
        ("the latest candles", live_candles(number)),
    ]
}

async fn time_questions(web: &Web) -> Vec<(&'static str, Duration)> {
    let mut times = questions(0).map(|(name, _)| (name, Vec::new()));
    for round in 0..TIMED as u64 {
        for ((_, query), (_, times)) in questions(round % POOLS).iter().zip(&mut times) {
            let start = Instant::now();
            let data = web.graphql(query).await;
            times.push(start.elapsed());
            assert!(!data.to_string().contains("[]"), "{query}: {data}");
        }
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
    times.into_iter().map(|(name, mut times)| (name, percentile(&mut times, 50))).collect()
}

fn percentile(times: &mut [Duration], percent: usize) -> Duration {
    times.sort();
    times[(times.len() - 1) * percent / 100]
}

/// From the node's announcement, which comes before the commit, until each subscriber has the new result.
async fn time_subscribers(web: &Web, server: &Process, mut announce: impl FnMut() -> u64) {
    let (mut sockets, mut delays, mut megabytes) =
        (Vec::new(), Vec::new(), vec![server.resident_bytes() >> 20]);
    tokio::time::sleep(Duration::from_secs(1)).await;
    for number in 0..SUBSCRIBERS {
        sockets.push(web.subscribe(&format!("subscription {}", live_candles(number % 10))).await);
    }
    join_all(sockets.iter_mut().map(Socket::next_text)).await;
    for block in 1..=TIMED {
        tokio::time::sleep(LIVE_EVERY).await;
        let (announced, _) = (Instant::now(), announce());
        let wait =
            async |socket: &mut Socket| (socket.next_text().await.contains("volume"), announced.elapsed());
        for (has_data, delay) in join_all(sockets.iter_mut().map(wait)).await {
            assert!(has_data);
            delays.push(delay);
        }
        megabytes.extend([TIMED / 10, TIMED].contains(&block).then(|| server.resident_bytes() >> 20));
    }
    let (median, p99) = (percentile(&mut delays, 50), percentile(&mut delays, 99));
    println!(
        "    from the announcement to {SUBSCRIBERS} subscribers of ten queries: median {median:.0?}, 99th {p99:.0?}"
    );
    println!(
        "    the server's MB without them, after {} blocks and after {TIMED}: {megabytes:?}",
        TIMED / 10
    );
}

/// Until a new stream at the tip has a transaction, and a new subscriber two results, while others start at block 0.
async fn time_a_newcomer(web: &Web) {
    let mut readers = tokio::task::JoinSet::new();
    for web in std::iter::repeat_n(web.clone(), FROM_THE_START) {
        readers.spawn(async move {
            let mut reply = web.request(reqwest::Method::GET, "/api/stream?from=0").send().await.unwrap();
            while let Ok(Some(_)) = reply.chunk().await {}
        });
    }
    tokio::time::sleep(Duration::from_secs(3)).await;
    let start = Instant::now();
    let stream = async {
        web.stream("", None).await.unwrap().next_named().await;
        start.elapsed()
    };
    let subscriber = async {
        let mut socket = web.subscribe(&format!("subscription {}", live_candles(11))).await;
        (socket.next().await, socket.next().await, start.elapsed()).2
    };
    let (stream, subscriber) = tokio::join!(stream, subscriber);
    println!(
        "    beside {FROM_THE_START} streams from block 0, the next block reaches a new stream in {stream:.0?}, and a new subscriber in {subscriber:.0?}"
    );
}
