//! `/api/stream`.

use std::collections::BTreeMap;
use std::time::Duration;

use archivolt_core::text::base58;
use archivolt_harness::{Event, Events, TestDb, Web, eventually};
use archivolt_sql::ResetScope;
use archivolt_testkit::{Node, Traffic};
use fastrand::Rng;
use serde_json::{Value, json};
use tokio::time::timeout;

use crate::{
    all_tables, busy_node, database, follow, index, index_range, plain_tables, reaches_tip, serve, truth,
};

/// Keeps what the events say, and fails at one that it has had or can't place.
#[derive(Clone, Default)]
pub(crate) struct Mirror {
    pub(crate) query: String,
    pub(crate) last_id: Option<String>,
    /// The txid and whether it is applied, by height and position.
    pub(crate) transactions: BTreeMap<(u64, u64), (String, bool)>,
    pub(crate) heard: BTreeMap<String, usize>,
}

impl Mirror {
    fn take(&mut self, Event { name, id, data, .. }: Event) {
        let number = |field: &str| data[field].as_u64().unwrap();
        let place = || (number("height"), number("position"));
        let state = || (data["txid"].as_str().unwrap().to_owned(), data["applied"].as_bool().unwrap());
        match name.as_str() {
            "transaction" => {
                assert!(self.transactions.keys().next_back() < Some(&place()), "{id} is not new");
                self.transactions.insert(place(), state());
            }
            "applied" => {
                assert_eq!(self.transactions.insert(place(), state()).map(|old| old.0), Some(state().0))
            }
            "rewind" => self.transactions.retain(|(height, _), _| *height <= number("height")),
            other => assert_eq!(other, "", "{data}"),
        }
        self.last_id = Some(id);
        *self.heard.entry(name).or_default() += 1;
    }

    /// Connects, and leaves after this many messages or a silence.
    async fn listen(&mut self, web: &Web, messages: usize) {
        let mut events = self.connect(web).await;
        self.take_until_silence(&mut events, messages).await;
    }

    /// Connects, and stays through any silence until the condition holds.
    pub(crate) async fn listen_until(
        &mut self,
        web: &Web,
        what: &str,
        condition: impl AsyncFn(&Self) -> bool,
    ) {
        let mut events = self.connect(web).await;
        eventually(what, async || {
            self.take_until_silence(&mut events, usize::MAX).await;
            condition(self).await
        })
        .await;
    }

    async fn connect(&self, web: &Web) -> Events {
        web.stream(&self.query, self.last_id.as_deref()).await.unwrap()
    }

    async fn take_until_silence(&mut self, events: &mut Events, messages: usize) {
        for _ in 0..messages {
            let Ok(Some(event)) = timeout(Duration::from_millis(60), events.next()).await else { break };
            self.take(event);
        }
    }

    pub(crate) fn rows(&self) -> Vec<String> {
        let held = self.transactions.iter();
        held.map(|((height, position), (txid, applied))| {
            format!("{height}|{position}|{txid}|{}", u8::from(*applied))
        })
        .collect()
    }
}

/// A fork, a rollback, a reapply or more blocks.
fn disturb(node: &Node, rng: &mut Rng, rolled_back: &mut Vec<u64>) {
    let tip = node.chain().tip();
    let height = tip - rng.u64(..8);
    match rng.u8(..4) {
        0 if !rolled_back.contains(&height) => {
            node.roll_back(height, &[0, 2]);
            rolled_back.push(height);
        }
        1 if !rolled_back.is_empty() => {
            node.reapply(rolled_back.swap_remove(rng.usize(..rolled_back.len())), &[0, 2])
        }
        roll => node.update(|chain| {
            let kept = if roll == 2 { height } else { tip };
            chain.truncate(kept);
            rolled_back.retain(|height| *height <= kept);
            Traffic::new(rng.u64(..)).grow(chain, tip - kept + rng.u64(1..4), 4);
        }),
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_client_that_is_cut_off_at_random_ends_with_the_databases_transactions() {
    for (db, seed) in TestDb::both().await.into_iter().zip(1..) {
        let (node, mut rng, mut rolled_back) = (busy_node(40, 4).await, Rng::with_seed(seed), Vec::new());
        let payer =
            truth::transactions(&node.chain())[0].transaction.runtime_transaction.message.account_keys[0];
        let (pool, address) = (base58(&Traffic::POOL), base58(&payer));
        let filters = [
            (String::new(), "true".to_owned()),
            (
                format!("program={pool}"),
                format!("txid IN (SELECT txid FROM instructions WHERE program_id = '{pool}')"),
            ),
            (
                format!("address={address}"),
                format!(
                    "(height, position) IN (SELECT height, position FROM address_transactions WHERE address = '{address}')"
                ),
            ),
        ];
        let mut mirrors = filters
            .each_ref()
            .map(|(query, _)| Mirror { query: format!("from=3&{query}"), ..Mirror::default() });
        let (_writer, mut server) = (follow(all_tables(&db), &node).await, serve(&db).await);
        reaches_tip(&db, &node).await;
        for round in 0.. {
            let has_heard = |name| mirrors[0].heard.get(name) > Some(&3);
            if round >= 120 && has_heard("rewind") && has_heard("applied") {
                break;
            }
            assert!(round < 1_000, "{:?}", mirrors[0].heard);
            // Only a client that is near the tip has had the blocks that change.
            if round % 15 == 0 {
                reaches_tip(&db, &node).await;
                let tip = node.chain().tip();
                let has_tip = async |mirror: &Mirror| mirror.transactions.range((tip, 0)..).next().is_some();
                mirrors[0].listen_until(&server.0, "the client is at the tip", has_tip).await;
            }
            (0..rng.u8(..4)).for_each(|_| disturb(&node, &mut rng, &mut rolled_back));
            if rng.u8(..10) == 0 {
                server = serve(&db).await;
            }
            mirrors[rng.usize(..5).saturating_sub(2)].listen(&server.0, rng.usize(..80)).await;
        }

        reaches_tip(&db, &node).await;
        let applied = truth::transactions(&node.chain()).into_iter().filter(|made| made.is_applied());
        let applied: Vec<String> = applied.map(|made| made.txid.to_string()).collect();
        db.reaches("SELECT txid FROM transactions WHERE applied ORDER BY height, position", &applied).await;
        for (mirror, (_, condition)) in mirrors.iter_mut().zip(&filters) {
            let columns = "height, position, txid, CAST(applied AS INTEGER)";
            let stored =
                format!("SELECT {columns} FROM transactions WHERE height >= 3 AND {condition} ORDER BY 1, 2");
            let is_equal = async |mirror: &Mirror| mirror.rows() == db.query(&stored).await;
            mirror.listen_until(&server.0, "the client has what the database has", is_equal).await;
            assert!(!mirror.transactions.is_empty());
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn it_starts_at_the_tip_and_a_transaction_has_the_form_of_the_export() {
    for db in TestDb::both().await {
        let node = busy_node(5, 3).await;
        index(plain_tables(&db), &node).await;
        let (web, _server) = serve(&db).await;
        let mut events = web.stream("", None).await.unwrap();
        node.update(|chain| Traffic::new(2).grow(chain, 1, 9));
        index(plain_tables(&db), &node).await;
        database(&db).export(db.folder.path(), 6..).await.unwrap();
        let lines = std::fs::read_to_string(db.folder.path().join("transactions.jsonl")).unwrap();
        for line in lines.lines() {
            assert_eq!(events.next_named().await.data, serde_json::from_str::<Value>(line).unwrap());
        }
        assert_eq!(lines.lines().count(), 9);
    }
}

/// The heights of the transactions that come before a comment with these words.
async fn heights_until(events: &mut Events, words: &str) -> Vec<Value> {
    let mut heights = Vec::new();
    loop {
        match events.next().await.unwrap() {
            event if event.comment.contains(words) => return heights,
            event if event.name == "transaction" => heights.push(event.data["height"].clone()),
            _ => {}
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn it_waits_at_a_gap_and_says_so() {
    let (node, db) = (busy_node(9, 1).await, TestDb::sqlite());
    index_range(plain_tables(&db), &node, "low", 2, 4).await;
    index_range(plain_tables(&db), &node, "high", 7, 9).await;
    let (web, _server) = serve(&db).await;
    web.refuses("/api/stream?from=1", 404, "first block is 2").await;
    let mut events = web.stream("from=3", None).await.unwrap();
    assert_eq!(heights_until(&mut events, "lacks block 5").await, [3, 4]);
    index_range(plain_tables(&db), &node, "middle", 5, 6).await;
    for height in 5..=9 {
        assert_eq!(events.next_named().await.data["height"], height);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_server_that_is_behind_waits_and_a_client_that_cant_resume_is_told() {
    let (node, db, behind) = (busy_node(9, 1).await, TestDb::sqlite(), TestDb::sqlite());
    index(plain_tables(&db), &node).await;
    db.query(&format!("VACUUM INTO '{}/test.db'", behind.folder.path().display())).await;
    let ((web, _server), (late, _late_server)) = (serve(&db).await, serve(&behind).await);
    let mut events = web.stream("from=9", None).await.unwrap();
    let first = events.next_named().await.id;
    node.update(|chain| {
        chain.truncate(7);
        Traffic::new(2).grow(chain, 4, 1);
    });
    index(plain_tables(&db), &node).await;
    assert_eq!(events.next_named().await.data, json!({"height": 7}));

    let mut resumed = late.stream("", Some(&events.next_named().await.id)).await.unwrap();
    assert!(heights_until(&mut resumed, "has not reached your last event").await.is_empty());
    crate::restore(&db, &behind).await;
    assert_eq!(resumed.next_named().await.data["height"], 9);

    db.query("DELETE FROM archivolt_changes").await;
    assert_eq!(web.stream("", Some(&first)).await.err(), Some(410));
    assert_eq!(web.stream("", Some("1-2")).await.err(), Some(400));
    database(&db).reset(&ResetScope::default()).await.unwrap();
    index(plain_tables(&db), &node).await;
    while events.next_named().await.name != "expired" {}
    assert!(events.next().await.is_none());
}
