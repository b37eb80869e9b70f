//! Counts that are kept as blocks come are those that one gets by counting the chain.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use apl_token::instruction::TokenInstruction::{self, *};
use archivolt_core::chain::ProcessedTransaction;
use archivolt_core::prelude::*;
use archivolt_core::text::base58;
use archivolt_harness::{TestDb, Web, eventually};
use archivolt_sql::{ResetScope, Tables};
use archivolt_testkit::{Call, Chain, Node, Traffic, transaction};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::truth::{self, Made};
use crate::{all_tables, database, follow, hex, index, index_range, key, reaches_tip, serve};

const MINUTE: u64 = 60_000_000;
const HOUR: u64 = 60 * MINUTE;
const DAY: u64 = 24 * HOUR;

/// Blocks that are seconds or hours apart, and now and then before their parent.
fn grow(chain: &mut Chain, rng: &mut Rng, blocks: u64) {
    let mut traffic = Traffic::new(rng.u64(..));
    for _ in 0..blocks {
        let last = chain.blocks().next_back().unwrap().header.timestamp as u64;
        let pause = [MINUTE / 4, MINUTE / 4, HOUR, 12 * HOUR][rng.usize(..4)];
        let time = last + rng.u64(..pause) - if rng.u8(..20) == 0 { MINUTE } else { 0 };
        chain.push_at(time.into(), (0..rng.u8(..6)).map(|_| traffic.transaction()));
    }
}

fn programs(made: &Made) -> BTreeSet<String> {
    let (message, inner) =
        (&made.transaction.runtime_transaction.message, &made.transaction.inner_instructions_list);
    let calls = message.instructions.iter().chain(inner.iter().flatten().map(|call| &call.instruction));
    calls.map(|call| hex(message.account_keys[usize::from(call.program_id_index)])).collect()
}

fn count_by<K: Ord>(keys: impl Iterator<Item = K>) -> BTreeMap<K, u64> {
    let mut counts = BTreeMap::new();
    keys.for_each(|key| *counts.entry(key).or_default() += 1);
    counts
}

fn column(list: &Value, name: &str) -> Vec<Value> {
    list.as_array().unwrap().iter().map(|item| item[name].clone()).collect()
}

async fn assert_counts(web: &Web, chain: &Chain, from: u64) {
    let all = Vec::from_iter(truth::transactions(chain).into_iter().filter(|made| made.height >= from));
    let times = Vec::from_iter(chain.blocks().skip(from as usize).map(|block| block.header.timestamp as u64));
    let newest = *times.last().unwrap();

    let minutes = count_by(
        all.iter().map(|made| made.timestamp_us / MINUTE).filter(|minute| minute * MINUTE > newest - DAY),
    );
    let keys = BTreeSet::from_iter(
        all.iter().flat_map(|made| &made.transaction.runtime_transaction.message.account_keys),
    );
    let stats = web.get("/api/v1/network/stats").await;
    assert_eq!(
        json!([stats["peak_tps"], stats["total_accounts"], stats["total_blocks"]]),
        json!([minutes.into_values().max().unwrap_or(0) as f64 / 60.0, keys.len(), times.len()])
    );
    for (timeframe, length) in [("1m", MINUTE), ("24h", DAY), ("7d", 7 * DAY)] {
        let found = web.get(&format!("/api/v1/network/stats/historical?timeframe={timeframe}")).await;
        assert_eq!(
            found["blocks_count"],
            times.iter().filter(|time| **time > newest - length).count(),
            "{timeframe}"
        );
    }
    let days = count_by(all.iter().map(|made| made.timestamp_us / DAY));
    let expected = (newest / DAY - 29..=newest / DAY).map(|day| json!(days.get(&day).unwrap_or(&0)));
    assert_eq!(
        column(&web.get("/api/v1/network/transaction-volume").await, "count"),
        Vec::from_iter(expected)
    );

    let of_hour = |hour: u64| {
        json!(count_by(all.iter().filter(|made| made.timestamp_us / HOUR == hour).flat_map(programs)))
    };
    let trend = web.get("/api/v1/programs/activity-trend?hours=72").await;
    assert_eq!(
        column(&trend, "program_counts"),
        Vec::from_iter((newest / HOUR - 71..=newest / HOUR).map(of_hour))
    );
    let (listed, totals) =
        (web.get("/api/v1/programs").await["programs"].take(), count_by(all.iter().flat_map(programs)));
    let found = listed.as_array().unwrap().iter().map(|own| {
        (own["program_id_hex"].as_str().unwrap().to_owned(), own["transaction_count"].as_u64().unwrap())
    });
    assert_eq!(BTreeMap::from_iter(found), totals);
    assert!(programs(all.last().unwrap()).contains(listed[0]["program_id_hex"].as_str().unwrap()));
}

#[tokio::test(flavor = "multi_thread")]
async fn counts_by_the_clock_follow_forks_a_new_decoder_and_pruning() {
    for db in TestDb::both().await {
        let (mut chain, mut rng) = (Chain::new(1), Rng::with_seed(5));
        grow(&mut chain, &mut rng, 400);
        let (node, (web, _server)) = (Node::start(chain).await.unwrap(), serve(&db).await);
        index(Tables::new(database(&db)).addresses(), &node).await;
        assert_counts(&web, &node.chain(), 0).await;
        let writer = follow(all_tables(&db), &node).await;
        for depth in [0, 1, 30, 5] {
            node.update(|chain| {
                chain.truncate(chain.tip() - depth);
                grow(chain, &mut rng, depth + 3);
            });
            reaches_tip(&db, &node).await;
            assert_counts(&web, &node.chain(), 0).await;
        }
        db.reaches("SELECT count(*) FROM archivolt_projections WHERE NOT was_whole", &["0"]).await;
        drop(writer);
        let mut scope = ResetScope::default();
        scope.below = Some(333);
        eventually("it prunes", async || database(&db).reset(&scope).await.is_ok()).await;
        assert_counts(&web, &node.chain(), 333).await;
        assert_eq!(database(&db).verify().await.unwrap().problems, [""; 0]);
        let complete = column(&web.get("/api/v1/network/transaction-volume").await, "complete");
        assert_eq!([&complete[0], &complete[29]], [false, true]);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_counts_of_two_pipelines_add_up() {
    let (mut chain, db) = (Chain::new(1), TestDb::sqlite());
    grow(&mut chain, &mut Rng::with_seed(6), 120);
    let (node, (web, _server)) = (Node::start(chain).await.unwrap(), serve(&db).await);
    index_range(Tables::new(database(&db)).addresses(), &node, "high", 101, 120).await;
    index_range(Tables::new(database(&db)).addresses(), &node, "low", 0, 100).await;
    assert_counts(&web, &node.chain(), 0).await;
}

/// One token in more accounts than the ledger notes the largest of. Two owners have them all.
#[derive(Clone)]
struct Market {
    rng: Rng,
    balances: Vec<u64>,
    /// The time and the amount of each transfer, and the account that got it.
    transfers: Vec<(u64, u64, usize)>,
}

impl Market {
    const ACCOUNTS: usize = 1_500;

    fn account(number: usize) -> Pubkey {
        let mut rng = Rng::with_seed(number as u64);
        Pubkey(std::array::from_fn(|_| rng.u8(..)))
    }

    fn owner(number: usize) -> Pubkey {
        key(40 + number as u8 % 2)
    }

    fn call(keys: &[Pubkey], instruction: TokenInstruction) -> Call {
        Call::new(apl_token::id(), keys.to_vec(), instruction.pack())
    }

    /// The first account has more than a signed number holds. Many of the others have the same.
    fn open(chain: &mut Chain) -> Self {
        let balances = Vec::from_iter(
            (0..Self::ACCOUNTS as u64).map(|number| if number == 0 { 3 << 62 } else { 1_000 + number % 3 }),
        );
        let mint = InitializeMint2 { decimals: 2, mint_authority: key(1), freeze_authority: None.into() };
        let accounts = balances.iter().enumerate().map(|(number, &amount)| {
            let opening = Self::call(
                &[Self::account(number), key(10)],
                InitializeAccount3 { owner: Self::owner(number) },
            );
            transaction(
                key(1),
                [opening, Self::call(&[key(10), Self::account(number), key(1)], MintTo { amount })],
            )
        });
        chain.push([transaction(key(1), [Self::call(&[key(10)], mint)])]);
        Vec::from_iter(accounts).chunks(500).for_each(|some| _ = chain.push(some.to_vec()));
        Self { rng: Rng::with_seed(7), balances, transfers: Vec::new() }
    }

    fn block(&mut self, chain: &mut Chain) {
        let time = chain.blocks().next_back().unwrap().header.timestamp as u64 + 5 * HOUR;
        let pay = |_| -> ProcessedTransaction {
            let [from, to] =
                [(); 2].map(|()| if self.rng.u8(..50) == 0 { 0 } else { self.rng.usize(..Self::ACCOUNTS) });
            let amount =
                if self.rng.bool() { self.balances[from] } else { self.rng.u64(..=self.balances[from]) };
            self.balances[from] -= amount;
            self.balances[to] += amount;
            self.transfers.push((time, amount, to));
            let payment =
                Self::call(&[Self::account(from), Self::account(to), Self::owner(from)], Transfer { amount });
            transaction(
                Self::owner(from),
                [payment, Call::new(key(2), [], self.transfers.len().to_le_bytes())],
            )
        };
        chain.push_at(time.into(), Vec::from_iter((0..150).map(pay)));
    }

    async fn assert_holders(&self, web: &Web, height: u64) {
        let mut all = Vec::from_iter(
            (0..Self::ACCOUNTS)
                .filter(|own| self.balances[*own] > 0)
                .map(|own| (Reverse(self.balances[own]), base58(&Self::account(own)), own)),
        );
        all.sort();
        let holder = |(balance, account, own): &(Reverse<u64>, String, usize)| json!({"account_address": account, "owner_address": base58(&Self::owner(*own)), "balance": balance.0.to_string()});
        for page in [1, 2, 6] {
            let found = web
                .get(&format!(
                    "/api/v1/tokens/{}/holders?height={height}&limit=200&page={page}",
                    hex(key(10))
                ))
                .await;
            assert_eq!(
                found["results"],
                Value::from_iter(all.iter().skip(page * 200 - 200).take(200).map(holder)),
                "{height}"
            );
        }
        let (_, page) = web.text(&format!("/token/{}?height={height}", hex(key(10)))).await;
        assert!(page.replace(',', "").contains(&format!("<dt>Holders</dt><dd>{}<", all.len())), "{height}");
    }

    async fn assert_sums(&self, web: &Web, chain: &Chain) {
        let found = web.get(&format!("/api/v1/tokens/{}/analytics", hex(key(10)))).await;
        let sums = |some: &[(u64, u64, usize)]| {
            json!([some.len(), some.iter().map(|own| u128::from(own.1)).sum::<u128>().to_string()])
        };
        assert_eq!(json!([found["total_transfers"], found["total_volume"]]), sums(&self.transfers));
        let volume = found["total_volume"].as_str().unwrap().parse::<f64>().unwrap() / 100.0;
        assert!((found["total_volume_ui"].as_f64().unwrap() / volume - 1.0).abs() < 1e-12);
        let daily =
            found["daily"].as_array().unwrap().iter().map(|day| json!([day["transfers"], day["volume"]]));
        assert_eq!(
            Vec::from_iter(daily),
            Vec::from_iter(self.transfers.chunk_by(|one, next| one.0 / DAY == next.0 / DAY).map(sums))
        );

        let all = truth::transactions(chain);
        let (setting_up, paying) = all.split_at(all.len() - self.transfers.len());
        let paid = paying
            .iter()
            .zip(&self.transfers)
            .filter(|(made, (.., to))| made.names(key(40)) || Self::owner(*to) == key(40));
        let count = paid.count() + setting_up.len() / 2;
        assert_eq!(web.get(&format!("/api/v1/accounts/{}", hex(key(40)))).await["transaction_count"], count);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_busy_tokens_past_holders_and_sums_are_right_through_a_fork() {
    for db in TestDb::both().await {
        let mut chain = Chain::new(1);
        let mut past = vec![Market::open(&mut chain)];
        let (first, node) = (chain.tip(), Node::start(chain).await.unwrap());
        let (_writer, (web, _server)) = (follow(all_tables(&db), &node).await, serve(&db).await);
        for (depth, blocks) in [(0, 40), (0, 1), (7, 50)] {
            past.truncate(past.len() - depth);
            node.update(|chain| {
                chain.truncate(chain.tip() - depth as u64);
                for _ in 0..blocks {
                    let mut next = past.last().unwrap().clone();
                    next.rng = Rng::with_seed(chain.tip() + blocks);
                    next.block(chain);
                    past.push(next);
                }
            });
            reaches_tip(&db, &node).await;
            past.last().unwrap().assert_sums(&web, &node.chain()).await;
        }
        assert!(
            db.number("SELECT count(*) FROM archivolt_token_tallies WHERE kind = 'payments'").await > Some(2)
        );
        for (market, height) in past.iter().zip(first..).step_by(7) {
            market.assert_holders(&web, height).await;
        }
        // The notes alone answer, without the movements before them.
        db.query("ALTER TABLE token_movements RENAME TO all_movements").await;
        let since = db
            .number(&format!(
                "SELECT max(height) FROM archivolt_token_openings WHERE height <= {}",
                first + 60
            ))
            .await
            .unwrap();
        db.query(&format!(
            "CREATE VIEW token_movements AS SELECT * FROM all_movements WHERE height BETWEEN {since} AND {}",
            first + 60
        ))
        .await;
        let found = web.get(&format!("/api/v1/tokens/{}/holders?height={}", hex(key(10)), first + 60)).await;
        assert_eq!(found["results"][0]["balance"], past[60].balances.iter().max().unwrap().to_string());
    }
}
