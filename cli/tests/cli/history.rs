//! `--account-history`.

use std::fs;
use std::time::Duration;

use archivolt_core::prelude::*;
use archivolt_core::text::base58;
use archivolt_harness::{TestDb, eventually};
use archivolt_testkit::{Call, Chain, Node, transaction};
use serde_json::json;

use crate::{archivolt, index, json_of, reaches_tip, serving};

const VAULT: Pubkey = Pubkey([7; 32]);
pub(crate) const POSITION: Pubkey = Pubkey([8; 32]);
const IDL: &str = include_str!("released/vault.json");
const ROWS: &str =
    "SELECT height, amount, CAST(closed AS INTEGER) FROM vault_history_deposited ORDER BY height";
const ROLLUPS: &str = r#"
[views.held]
sql = "SELECT pubkey, height, timestamp_us, coalesce(amount, 0) AS amount FROM vault_history_deposited"
[rollups.totals]
from = "held"
columns = { readings = "count()", newest = "last(amount)" }
[rollups.mean]
from = "vault_history_deposited"
every = "1h"
columns = { amount = "time_avg(amount)" }
"#;

fn set(chain: &mut Chain, amount: Option<u8>) {
    let account = |amount| AccountInfo {
        lamports: 1,
        owner: VAULT,
        data: vec![1, amount, 0, 0, 0, 0],
        ..Default::default()
    };
    chain.set_account(POSITION, amount.map(account));
}

/// Adds a block that gives the position this amount, or closes it.
pub(crate) fn deposit(chain: &mut Chain, amount: Option<u8>) {
    chain.push([transaction(
        Pubkey([9; 32]),
        [Call::new(VAULT, [POSITION], [1, amount.unwrap_or(0), chain.tip() as u8])],
    )]);
    set(chain, amount);
}

pub(crate) async fn vault(deposits: u8) -> Node {
    let mut chain = Chain::new(1);
    (1..=deposits).for_each(|amount| deposit(&mut chain, Some(amount)));
    Node::start(chain).await.unwrap()
}

/// Writes a project with these sections, and returns its flag.
pub(crate) fn project(db: &TestDb, sections: &str) -> String {
    let file = db.folder.path().join("archivolt.toml");
    fs::write(db.folder.path().join("vault.json"), IDL).unwrap();
    fs::write(&file, format!("idl = ['vault.json']\naccount-history = true\nfollow = 'latest'\n{sections}"))
        .unwrap();
    format!("--config {}", file.display())
}

#[tokio::test]
async fn it_has_each_change_that_was_seen_and_says_when_it_was_not_watching() {
    for db in TestDb::both().await {
        let (node, key) = (vault(3).await, base58(&POSITION));
        let flags = format!("--ws {} {}", node.ws_url(), project(&db, ROLLUPS));
        let running = index(&node, &db, &flags);
        db.reaches(ROWS, &["3|3|0"]).await;
        for amount in [Some(4), Some(4), Some(6), Some(7)] {
            node.update(|chain| deposit(chain, amount));
            reaches_tip(&db, &node).await;
        }
        assert_eq!(db.query(ROWS).await, ["3|3|0", "4|4|0", "6|6|0", "7|7|0"]);
        node.update(|chain| {
            chain.truncate(5);
            set(chain, Some(4));
            (0..2).for_each(|_| _ = chain.push([]));
            deposit(chain, None);
        });
        db.reaches(ROWS, &["3|3|0", "4|4|0", "8|NULL|1"]).await;
        running.terminate().succeeds().await;

        node.update(|chain| (9..=12).for_each(|amount| deposit(chain, Some(amount))));
        let _running = index(&node, &db, &flags);
        db.reaches(ROWS, &["3|3|0", "4|4|0", "8|NULL|1", "12|12|0"]).await;
        let watched =
            json!([{"program_id": base58(&VAULT), "from_height": 3, "to_height": 12, "gaps": [[9, 11]]}]);
        let status = format!("status --db {}", db.url);
        eventually("it is watching", async || {
            json_of(&format!("{status} --json")).await["watched"] == watched
        })
        .await;
        assert!(archivolt(&status).succeeds().await.contains("not watched from block 9 to 11"));
        assert_eq!(db.query("SELECT readings, newest FROM totals").await, ["4|12"]);

        let (web, _server) = serving(&format!("serve --listen 127.0.0.1:0 --db {}", db.url)).await;
        let route = format!("/api/v1/accounts/{key}/state");
        web.refuses(&format!("{route}?height=2"), 404, "from block 3 to 12, but not from 9 to 11").await;
        for (asked, seen, amount, is_complete) in [
            (3, 3, json!(3), true),
            (7, 4, json!(4), true),
            (10, 8, json!(null), false),
            (13, 12, json!(12), false),
        ] {
            let state = web.get(&format!("{route}?height={asked}")).await;
            assert_eq!(
                [&state["height"], &state["fields"]["amount"], &state["complete"]],
                [&json!(seen), &amount, &json!(is_complete)]
            );
            assert_eq!((&state["closed"], &state["watched"]), (&json!(seen == 8), &watched));
        }
        assert_eq!(web.get("/api/tables/vault_history_deposited").await["watched"], watched);
        let page = web.text(&format!("/address/{key}")).await.1;
        assert!(
            ["State over time", "Closed", "but not from 9 to 11"].iter().all(|words| page.contains(words)),
            "{page}"
        );
    }
}

#[tokio::test]
async fn a_reading_waits_for_its_block_and_one_for_the_last_block_reaches_the_rollups() {
    for db in TestDb::both().await {
        let (node, flags) = (vault(5).await, project(&db, ROLLUPS));
        index(&node, &db, &format!("{flags} --to 3")).succeeds().await;
        assert!(db.query(ROWS).await.is_empty());
        assert!(
            archivolt(&format!("status --db {}", db.url))
                .succeeds()
                .await
                .contains("No account has been watched yet")
        );
        node.update(|chain| deposit(chain, Some(6)));
        index(&node, &db, &format!("{flags} --to 6")).succeeds().await;
        assert_eq!(db.query(ROWS).await, ["5|5|0", "6|6|0"]);

        // As after a rollback, the state changes without a block.
        node.update(|chain| set(chain, Some(60)));
        index(&node, &db, &format!("{flags} --to 6")).succeeds().await;
        assert_eq!(db.query(ROWS).await, ["5|5|0", "6|60|0"]);
        assert_eq!(db.query("SELECT readings, newest FROM totals").await, ["2|60"]);
        // 5 for a quarter of a second, and then 60 until the hour ends.
        let (start, end) = (1_780_000_002.25_f64, 1_780_002_000.0);
        let mean: f64 = db.query("SELECT amount FROM mean_1h").await[0].parse().unwrap();
        assert!((mean - (5.0 * 0.25 + 60.0 * (end - start - 0.25)) / (end - start)).abs() < 1e-6, "{mean}");

        fs::write(db.folder.path().join("vault.json"), IDL.replace("Deposited", "Held")).unwrap();
        let idl = format!("--idl {}/vault.json --to 6", db.folder.path().display());
        index(&node, &db, &idl).succeeds().await;
        assert_eq!(db.query("SELECT amount FROM vault_history_held ORDER BY height").await, ["5", "60"]);
    }
}

#[tokio::test]
async fn a_slow_node_that_changes_during_each_reading_never_gets_a_state_at_the_wrong_height() {
    let (node, db) = (vault(1).await, TestDb::sqlite());
    node.configure(|node| node.latency = Duration::from_millis(10));
    let (_running, mut amounts) =
        (index(&node, &db, &format!("--ws {} {}", node.ws_url(), project(&db, ""))), vec![0, 1]);
    db.reaches(ROWS, &["1|1|0"]).await;
    for height in 2..150 {
        let is_written = height % 7 < 2;
        amounts.push(if is_written { height } else { amounts[amounts.len() - 1] });
        node.update(|chain| if is_written { deposit(chain, Some(height)) } else { _ = chain.push([]) });
        tokio::time::sleep(Duration::from_millis(15)).await;
    }
    db.reaches("SELECT max(amount) FROM vault_history_deposited", &["148"]).await;
    for row in db.query(ROWS).await {
        let height: usize = row.split('|').next().unwrap().parse().unwrap();
        assert_eq!(row, format!("{height}|{}|0", amounts[height]));
    }
}

#[tokio::test]
async fn keep_leaves_each_accounts_last_reading_before_the_window() {
    for db in TestDb::both().await {
        let (node, flags) = (vault(0).await, project(&db, ""));
        for amount in 1..=3 {
            node.update(|chain| deposit(chain, Some(amount)));
            index(&node, &db, &format!("{flags} --to {amount}")).succeeds().await;
        }
        node.update(|chain| (0..1_200).for_each(|_| _ = chain.push([])));
        index(&node, &db, &format!("{flags} --to 1203 --keep 1m")).succeeds().await;
        assert!(db.number("SELECT min(height) FROM blocks").await > Some(3));
        assert_eq!(
            db.query("SELECT height, amount, timestamp_us FROM vault_history_deposited").await,
            ["3|3|1780000001750000"]
        );
    }
}

#[tokio::test]
async fn it_is_refused_without_a_program_and_leaves_a_users_table_alone() {
    let (node, db) = (vault(1).await, TestDb::sqlite());
    let output = index(&node, &db, "--account-history").wait().await;
    assert!(output.code == Some(2) && output.stderr.contains("--program or --idl"), "{output:?}");
    index(&node, &db, "--to 1").succeeds().await;
    db.query(
        "CREATE TABLE account_history (mine BIGINT PRIMARY KEY); INSERT INTO account_history VALUES (7)",
    )
    .await;
    let output = index(&node, &db, &project(&db, "")).wait().await;
    assert!(
        output.code == Some(2) && output.stderr.contains("needs the name `account_history`"),
        "{output:?}"
    );
    let (web, _server) =
        serving(&format!("serve --listen 127.0.0.1:0 --expose account_history --db {}", db.url)).await;
    assert_eq!(web.get("/api/tables/account_history").await["rows"], json!([{"mine": 7}]));
    web.refuses(&format!("/api/v1/accounts/{POSITION}/state"), 501, "--account-history").await;
}

#[tokio::test]
async fn an_account_that_becomes_something_else_ends_in_its_view() {
    for db in TestDb::both().await {
        let node = vault(1).await;
        let flags = project(
            &db,
            &format!(
                "{ROLLUPS}[[links]]\nfrom = 'vault_history_deposited.amount'\nto = 'blocks.height'\nname = 'tall'"
            ),
        );
        let states = [(VAULT, 200), (VAULT, 1), (Pubkey([0; 32]), 1), (Pubkey([0; 32]), 2)];
        index(&node, &db, &format!("{flags} --to 1")).succeeds().await;
        for ((owner, tag), height) in states.into_iter().zip(2..) {
            node.update(|chain| {
                deposit(chain, Some(9));
                let data = vec![tag, 9, 0, 0, 0, 0];
                chain.set_account(
                    POSITION,
                    Some(AccountInfo { lamports: 1, owner, data, ..Default::default() }),
                );
            });
            index(&node, &db, &format!("{flags} --to {height}")).succeeds().await;
        }
        assert_eq!(db.query(ROWS).await, ["1|1|0", "2|NULL|1", "3|9|0", "4|NULL|1"]);
        assert_eq!(db.query("SELECT readings, newest FROM totals").await, ["4|0"]);

        let (web, _server) = serving(&format!("serve --listen 127.0.0.1:0 --db {}", db.url)).await;
        let state = web.get(&format!("/api/v1/accounts/{POSITION}/state?height=5")).await;
        assert_eq!(
            json!([state["height"], state["watched"][0]["program_id"], state["complete"]]),
            json!([4, base58(&VAULT), false])
        );
    }
}
