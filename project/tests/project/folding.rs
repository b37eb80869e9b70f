//! Rollups equal a plain model, whatever happens on the way. `SEEDS=a..b` runs other schedules.

use std::time::Duration;

use archivolt_core::prelude::*;
use archivolt_harness::TestDb;
use archivolt_testkit::{Chain, Node};
use fastrand::Rng;

use crate::model::{Rollup, file};
use crate::{MONDAY, Moved, SECOND, node, pipeline, run, source, swap, tables};

fn event(rng: &mut Rng) -> Moved {
    let mut number = || rng.u128(..) >> rng.choice([0, 1, 63, 64, 65, 100, 125]).unwrap();
    let (amount, delta, fee) = (number(), number() as i128, number() as u64);
    let delta = if rng.bool() { delta } else { delta.wrapping_neg() };
    Moved { pool: [rng.u8(1..4); 32], is_buy: rng.bool(), amount, delta, fee: rng.bool().then_some(fee) }
}

/// Time may stand still, leap, or go back.
fn grow(chain: &mut Chain, blocks: u64, rng: &mut Rng) {
    for _ in 0..blocks {
        let last = chain.blocks().next_back().unwrap().header.timestamp.max(MONDAY - 100 * SECOND) as i128;
        let step = rng.choice([0, 1, 1, 3, 3, 20, 20, -9, -70, 4_000, 200_000]).unwrap()
            * rng.i128(500_000..1_500_000);
        let made = |_| {
            let mut made = swap(&Vec::from_iter((0..rng.u8(..3)).map(|_| event(rng))));
            if rng.u8(..10) == 0 {
                made.status = Status::Failed("no".to_owned());
            }
            made
        };
        chain.push_at((last + step) as u128, Vec::from_iter((0..last % 5).map(made)));
    }
}

async fn schedule(db: &TestDb, seed: u64) {
    let (mut rng, mut chain) = (Rng::with_seed(seed), Chain::new(1));
    let mut rollups = Vec::from_iter(["one", "two", "three"].map(|name| Rollup::random(name, &mut rng)));
    grow(&mut chain, 30, &mut rng);
    // Without rollbacks, the first blocks settle, and need no journal.
    let has_rollbacks = !seed.is_multiple_of(3);
    for _ in 0..if has_rollbacks { 0 } else { 1_020 } {
        chain.push_at(MONDAY, []);
    }
    grow(&mut chain, 10, &mut rng);
    let node = Node::start(chain).await.unwrap();
    node.configure(|node| node.legacy = has_rollbacks);
    for _ in 0..rng.u8(2..5) {
        let given = &rollups[..rng.usize(2..=3)];
        let builder = pipeline(tables(db), &file(given), source(&node).websocket(&node.ws_url()).unwrap())
            .await
            .unwrap();
        let mut pipeline = builder.channel_buffer_size(rng.usize(1..50)).build().unwrap();
        let events = async {
            for _ in 0..rng.u8(1..12) {
                tokio::time::sleep(Duration::from_millis(rng.u64(..120))).await;
                disturb(&node, has_rollbacks, &mut rng);
            }
        };
        tokio::select! {
            ended = pipeline.run() => panic!("seed {seed}: {ended:?}"),
            () = events => {}
        }
        if rng.bool() {
            rollups[1] = Rollup::random("two", &mut rng);
        }
    }
    node.update(|chain| grow(chain, 2, &mut rng));
    run(tables(db), &file(&rollups), &node).await.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    for rollup in &rollups {
        rollup.assert_in(db, &node.chain(), &format!("seed {seed}")).await;
    }
}

fn disturb(node: &Node, has_rollbacks: bool, rng: &mut Rng) {
    let (chain, depth) = (node.chain(), rng.u64(1..8));
    let height = chain.tip() - rng.u64(..30);
    let transactions = &chain.block(height).unwrap().transactions;
    let positions = Vec::from_iter((0..transactions.len()).filter(|_| rng.bool()));
    match rng.u8(..6) {
        0 | 1 if has_rollbacks => node.roll_back(height, &positions),
        2 if has_rollbacks => node.reapply(height, &positions),
        3 => node.update(|chain| {
            chain.truncate(chain.tip() - depth);
            grow(chain, depth + 1, rng);
        }),
        _ => node.update(|chain| grow(chain, depth, rng)),
    }
}

fn seeds(usual: std::ops::Range<u64>) -> std::ops::Range<u64> {
    let given = std::env::var("SEEDS").ok().and_then(|range| {
        range.split_once("..").map(|(low, high)| low.parse().unwrap()..high.parse().unwrap())
    });
    given.unwrap_or(usual)
}

#[tokio::test(flavor = "multi_thread")]
async fn any_schedule_ends_as_the_model_in_sqlite() {
    for seed in seeds(0..15) {
        schedule(&TestDb::sqlite(), seed).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn any_schedule_ends_as_the_model_in_postgres() {
    let mut db = TestDb::postgres().await;
    for seed in seeds(15..24) {
        db.url = db.server.as_ref().unwrap().database(&format!("seed_{seed}")).await;
        schedule(&db, seed).await;
    }
}

#[tokio::test]
async fn buckets_have_the_values_that_one_works_out_by_hand() {
    let project = r#"
        [rollups.rates]
        from = "amm_evt_moved"
        every = ["1m", "1w"]
        columns = { rows = "count()", held = "time_avg(amount)", mean = "avg(amount)", so_far = "running_sum(amount)" }"#;
    let node = node(&[(30, 10), (45, 20), (195, 40), (604_799, 2), (604_800, 4)]).await;
    let (columns, monday) = ("rows, CAST(held * 10 AS BIGINT), CAST(mean AS BIGINT), so_far", MONDAY);
    for db in TestDb::both().await {
        run(tables(&db), project, &node).await.unwrap();
        let minutes = db
            .query(&format!(
                "SELECT (start_us - {monday}) / 1000000, {columns} FROM rates_1m ORDER BY 1 LIMIT 2"
            ))
            .await;
        assert_eq!(minutes, ["0|2|150|15|30", "180|1|350|40|70"]);
        let weeks = db
            .query(&format!("SELECT (start_us - {monday}) / 1000000, rows, so_far FROM rates_1w ORDER BY 1"))
            .await;
        assert_eq!(weeks, ["0|4|72", "604800|1|76"]);
    }
}

#[tokio::test]
async fn a_reader_never_sees_a_swap_without_its_candle() {
    let project = "rollups.all = { from = 'amm_evt_moved', every = '1m', columns.swaps = 'count()' }";
    let lacking = "SELECT (SELECT count(*) FROM events) - (SELECT coalesce(sum(swaps), 0) FROM all_1m)";
    for db in TestDb::both().await {
        let node = node(&[(0, 1)]).await;
        run(tables(&db), project, &node).await.unwrap();
        let mut pipeline =
            pipeline(tables(&db), project, source(&node).to_height(40)).await.unwrap().build().unwrap();
        let reading = async {
            for second in 1..40 {
                crate::grow(&node, &[(second * 10, 1)]);
                assert_eq!(db.query(lacking).await, ["0"]);
            }
        };
        tokio::join!(pipeline.run(), reading).0.unwrap();
        assert_eq!(db.number("SELECT sum(swaps) FROM all_1m").await, Some(40));
    }
}
