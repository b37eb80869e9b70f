//! Times each route: in a steady mix of all, and by itself with clients that ask again as soon as they are answered.

use std::sync::Arc;
use std::time::{Duration, Instant};

use archivolt_core::text::base58;
use archivolt_harness::Web;
use archivolt_testkit::Traffic;
use fastrand::Rng;
use reqwest::Method;
use tokio::task::JoinSet;

use crate::Outcome;
use crate::market::{Role, issuer, key};

const CLIENTS: usize = 16;
const REQUESTS_EACH: usize = 32;
/// The steady mix has 200 requests a second, and this many of each route.
const PAUSE: Duration = Duration::from_millis(5);
const STEADY_EACH: usize = 200;

/// `Sample::fill` replaces the words in capitals. A route that isn't a path is a call of `/api/v1/rpc`.
const ROUTES: &[(&str, &str)] = &[
    ("stats", "/api/v1/network/stats"),
    ("blocks", "/api/v1/blocks?before=HEIGHT"),
    ("a transaction", "/api/v1/transactions/TXID"),
    ("its tree", "/api/v1/transactions/TXID/tree"),
    ("its execution", "/api/v1/transactions/TXID/execution"),
    ("its participants", "/api/v1/transactions/TXID/participants"),
    ("transactions", "/api/v1/transactions"),
    ("a block", "/api/v1/blocks/height/HEIGHT"),
    ("the blocks of a day", "/api/v1/network/stats/historical"),
    ("the volume of 30 days", "/api/v1/network/transaction-volume"),
    ("programs", "/api/v1/programs"),
    ("their trend", "/api/v1/programs/activity-trend"),
    ("tokens", "/api/v1/tokens"),
    ("search for a txid", "/api/v1/search?q=TXID"),
    ("the newest token_transfers", "/api/tables/token_transfers?order=desc&limit=5"),
    ("export, 100 transactions", "/api/v1/programs/ROUTER/transactions/export?from_height=HEIGHT"),
    ("an account", "/api/v1/accounts/OWNER"),
    ("the busiest account", "/api/v1/accounts/BUSIEST"),
    ("an account's transactions", "/api/v1/accounts/OWNER/transactions"),
    ("the busiest account's transactions", "/api/v1/accounts/BUSIEST/transactions/v2"),
    ("an owner's tokens", "/api/v1/accounts/OWNER/tokens"),
    ("the busiest owner's balances", "/api/v1/accounts/BUSIEST/token-balances"),
    ("an owner's deltas", "/api/v1/accounts/OWNER/token-transfers/deltas"),
    ("the busiest owner's deltas", "/api/v1/accounts/BUSIEST/token-transfers/deltas"),
    ("the busiest token", "/api/v1/tokens/MINT"),
    ("its holders", "/api/v1/tokens/MINT/holders"),
    ("its transfers", "/api/v1/tokens/MINT/transfers"),
    ("its oldest transfers", "/api/v1/tokens/MINT/transfers?sort=block&dir=asc"),
    ("its analytics", "/api/v1/tokens/MINT/analytics"),
    ("get_processed_transaction", r#"{"method": "get_processed_transaction", "params": "TXID"}"#),
    ("recent_transactions", r#"{"method": "recent_transactions"}"#),
    ("read_account_info", r#"{"method": "read_account_info", "params": "OWNER"}"#),
    ("get_program_accounts, 20 accounts", r#"{"method": "get_program_accounts", "params": ["ROUTER"]}"#),
    ("page: home", "/"),
    ("page: blocks", "/blocks"),
    ("page: transactions", "/transactions"),
    ("page: tokens", "/tokens"),
    ("page: programs", "/programs"),
    ("page: tables", "/tables"),
    ("page: a table", "/table/token_movements"),
    ("page: a block", "/block/HEIGHT"),
    ("page: a transaction", "/tx/TXID"),
    ("page: an address", "/address/OWNER"),
    ("page: the busiest address", "/address/BUSIEST"),
    ("page: the busiest token", "/token/MINT"),
    ("page: the busiest program", "/program/PROGRAM"),
    ("page: search for a txid", "/search?q=TXID"),
];
/// Their cost grows with the tables, so one client asks, a few times.
const APART: [(&str, &str); 7] = [
    ("an owner's balances at a past height", "/api/v1/accounts/OWNER/token-balances?height=HEIGHT"),
    ("the busiest owner's, at half", "/api/v1/accounts/BUSIEST/token-balances?height=MIDDLE"),
    ("holders at a recent height", "/api/v1/tokens/MINT/holders?height=LATELY"),
    ("holders at any height", "/api/v1/tokens/MINT/holders?height=HEIGHT"),
    ("holders at half of the transactions", "/api/v1/tokens/MINT/holders?height=MIDDLE"),
    ("the last page of holders", "/api/v1/tokens/MINT/holders?page=DEEP"),
    ("as deep a page of transactions", "/api/v1/accounts/BUSIEST/transactions?page=DEEP"),
];

/// Values from all over the chain.
pub(crate) struct Sample {
    /// Of full blocks, each with a txid in it.
    heights: Vec<(u64, String)>,
    accounts: u64,
    tip: u64,
}

pub(crate) struct Timing {
    pub(crate) name: &'static str,
    pub(crate) clients: usize,
    pub(crate) median: f64,
    pub(crate) p99: f64,
    /// The same two in the steady mix, if it is part of that.
    pub(crate) steady: Option<(f64, f64)>,
}

impl Sample {
    pub(crate) async fn of(web: &Web, accounts: u64) -> Self {
        let (blocks, mut heights) =
            (web.all("/api/tables/blocks?tx_count.gte=100&limit=1000", "rows").await, Vec::new());
        for height in blocks.iter().filter_map(|block| block["height"].as_u64()) {
            let page = web.get(&format!("/api/tables/transactions?height={height}&position=99")).await;
            heights.push((height, page["rows"][0]["txid"].as_str().unwrap_or_default().to_owned()));
        }
        let tip = web.get("/api/v1/network/stats").await["latest_block_height"].as_u64().unwrap_or_default();
        Self { heights, accounts, tip }
    }

    fn fill(&self, route: &str, rng: &mut Rng) -> String {
        let (height, txid) = &self.heights[rng.usize(..self.heights.len())];
        let value = |word: &str| match word {
            "HEIGHT" => height.to_string(),
            "TXID" => txid.clone(),
            "OWNER" => base58(&key(Role::Owner, height * 7_919 % (self.accounts / 2))),
            "BUSIEST" => base58(&issuer()),
            "MINT" => base58(&key(Role::Mint, 0)),
            "ROUTER" => base58(&Traffic::ROUTER),
            "PROGRAM" => base58(&apl_token::id()),
            "LATELY" => (self.tip - 1).to_string(),
            "MIDDLE" => self.heights[self.heights.len() / 2].0.to_string(),
            _ => (self.accounts / 2 / 25).to_string(),
        };
        let words = route.split(|letter: char| !letter.is_ascii_uppercase()).filter(|word| !word.is_empty());
        words.fold(route.to_owned(), |filled, word| filled.replace(word, &value(word)))
    }
}

pub(crate) async fn time_all(web: &Web, sample: Sample) -> Outcome<Vec<Timing>> {
    let (sample, mut timings) = (Arc::new(sample), Vec::new());
    let mut steady = time_steadily(web, &sample).await?.into_iter();
    let quick = ROUTES.iter().map(|route| (route, CLIENTS, REQUESTS_EACH));
    for (&(name, route), clients, requests) in quick.chain(APART.iter().map(|route| (route, 1, 10))) {
        let mut asking = JoinSet::new();
        for seed in 0..clients as u64 {
            let mut rng = Rng::with_seed(seed);
            asking.spawn(ask(web.clone(), (0..requests).map(|_| sample.fill(route, &mut rng)).collect()));
        }
        let (median, p99) =
            percentiles(asking.join_all().await.into_iter().collect::<Outcome<Vec<_>>>()?.concat());
        timings.push(Timing { name, clients, median, p99, steady: steady.next() });
    }
    Ok(timings)
}

/// Each request is sent on time, whether the earlier ones have been answered or not.
async fn time_steadily(web: &Web, sample: &Sample) -> Outcome<Vec<(f64, f64)>> {
    let (mut rng, mut order) = (Rng::with_seed(1), Vec::from_iter(0..ROUTES.len()).repeat(STEADY_EACH));
    rng.shuffle(&mut order);
    let (mut clock, mut asking, mut times) =
        (tokio::time::interval(PAUSE), JoinSet::new(), vec![Vec::new(); ROUTES.len()]);
    for number in order {
        let answered = ask(web.clone(), vec![sample.fill(ROUTES[number].1, &mut rng)]);
        clock.tick().await;
        asking.spawn(async move { (number, answered.await) });
    }
    for (number, time) in asking.join_all().await {
        times[number].extend(time?);
    }
    Ok(times.into_iter().map(percentiles).collect())
}

fn percentiles(mut times: Vec<f64>) -> (f64, f64) {
    times.sort_by(f64::total_cmp);
    (times[times.len() / 2], times[(times.len() * 99).div_ceil(100) - 1])
}

/// The milliseconds that each took. A refusal is a failure.
async fn ask(web: Web, routes: Vec<String>) -> Outcome<Vec<f64>> {
    let mut times = Vec::new();
    for route in routes {
        let request = match route.starts_with('/') {
            true => web.request(Method::GET, &route),
            false => web.request(Method::POST, "/api/v1/rpc").body(route.clone()),
        };
        let started = Instant::now();
        let response = request.send().await?;
        let (status, body) = (response.status(), response.bytes().await?);
        times.push(started.elapsed().as_secs_f64() * 1e3);
        if status != 200 || (!route.starts_with('/') && memchr::memmem::find(&body, b"\"result\"").is_none())
        {
            return Err(format!("{route}: {status} {}", String::from_utf8_lossy(&body)).into());
        }
    }
    Ok(times)
}
