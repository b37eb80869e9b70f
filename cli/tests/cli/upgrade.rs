//! Databases that an earlier release wrote.
//!
//! `released/tables-1.*.sql` are dumps of what commit 9bcafd9 made of `chain()`, with `IDL` and
//! `--accounts`, in two runs: `--name backfill --to 2`, and `--from 3 --to 5`.
//!
//! `released/everything-5.*.sql` are dumps of what commit 9097026 made of `node_with_a_mint()`, with `IDL` and
//! `--accounts --tokens --addresses --to 14`.

use archivolt_core::chain::ProcessedTransaction;
use archivolt_core::prelude::*;
use archivolt_harness::{TestDb, ledger_rows};
use archivolt_testkit::{Call, Chain, Node, Traffic, transaction};
use archivolt_token::METADATA_PROGRAM_ID;

use crate::rollbacks::{MINT, mint_each, open_accounts};
use crate::{archivolt, index};

const IDL: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/released/vault.json");
const VAULT: Pubkey = Pubkey([7; 32]);
const SELF_CALL: [u8; 8] = [0xe4, 0x45, 0xa5, 0x2e, 0x51, 0xcb, 0x9a, 0x1d];

fn with_cut_events(payer: u8) -> ProcessedTransaction {
    let event = |amount: u8, memo: u8| [vec![1, amount, memo, 0, 0, 0], vec![b'x'; memo.into()]].concat();
    let unknown = Call::new(Pubkey([8; 32]), [], []).emitting(&[5; 300]).emitting(b"whole");
    let by_call = Call::new(VAULT, [], [&SELF_CALL[..], &event(3, 0)].concat());
    // The call lacks the argument that the IDL has gained since.
    let call = Call::new(VAULT, [Pubkey([6; 32])], [1, 9]).emitting(&event(1, 250)).emitting(&event(2, 1));
    let mut made =
        transaction(Pubkey([payer; 32]), [call.calling([unknown, by_call]).emitting(&event(4, 250))]);
    made.logs.iter_mut().for_each(|line| line.truncate(255));
    made
}

fn chain() -> Chain {
    let mut chain = Chain::new(1);
    chain.set_account(Pubkey([6; 32]), AccountInfo { owner: VAULT, data: vec![1, 9], ..Default::default() });
    // `replace_attributes` under its old tag, with more than the 32 bytes of a key.
    let pair = [&[4, 1, 0, 0, 0, 1, 0, 0, 0, b'k', 30, 0, 0, 0][..], &[b'v'; 30]].concat();
    chain.push([with_cut_events(1), transaction(VAULT, [Call::new(METADATA_PROGRAM_ID, [VAULT; 3], pair)])]);
    chain.push([]);
    Traffic::new(1).grow(&mut chain, 1, 2);
    chain.push([with_cut_events(2)]);
    chain.push([]);
    chain
}

async fn released() -> [TestDb; 2] {
    let [sqlite, postgres] = TestDb::both().await;
    archivolt_harness::query(
        &format!("{}?mode=rwc", sqlite.url),
        include_str!("released/tables-1.sqlite.sql"),
    )
    .await;
    postgres.query(include_str!("released/tables-1.postgres.sql")).await;
    [sqlite, postgres]
}

#[tokio::test]
async fn one_run_gives_a_released_database_the_rows_of_a_new_one() {
    let (node, fresh) = (Node::start(chain()).await.unwrap(), TestDb::sqlite());
    crate::grow(&node, 1, 2);
    let options = format!("--to 6 --accounts --idl {IDL}");
    index(&node, &fresh, &options).succeeds().await;
    assert_eq!(
        fresh
            .query(
                "SELECT ordinal, path, name, partial, is_cut, fields FROM events WHERE height = 1 ORDER BY 1"
            )
            .await,
        [
            r#"0|0|deposited|1|1|{"amount":1}"#,
            r#"1|0|deposited|0|0|{"amount":2,"memo":"x"}"#,
            "2|0.0|NULL|1|1|NULL",
            "3|0.0|NULL|0|0|NULL",
            r#"4|0|deposited|0|0|{"amount":3,"memo":""}"#,
            r#"5|0|deposited|1|1|{"amount":4}"#,
        ]
    );
    assert_eq!(
        fresh
            .query("SELECT name, partial FROM instructions WHERE height = 1 AND path = '0' ORDER BY position")
            .await,
        ["deposit|1", "replace_attributes|0"]
    );
    for db in released().await {
        assert_eq!(db.number("SELECT count(*) FROM events WHERE height = 1").await, Some(3));
        let served = node.full_blocks_served();
        for _ in 0..2 {
            index(&node, &db, &options).succeeds().await;
            db.assert_same_as(&fresh).await;
        }
        assert_eq!(node.full_blocks_served(), served + 1);
        assert!(
            archivolt(&format!("status --verify --db {}", db.url)).succeeds().await.contains("not recorded")
        );
    }
}

#[tokio::test]
async fn a_released_database_can_be_read_before_it_is_upgraded() {
    for db in released().await {
        assert!(archivolt(&format!("status --db {}", db.url)).succeeds().await.contains("backfill"));
        let out = db.folder.path().display();
        assert!(
            archivolt(&format!("export --db {} --out {out}", db.url)).succeeds().await.contains("6 blocks")
        );
        assert_eq!(db.number("SELECT count(*) FROM archivolt_table_migrations").await, Some(1));
    }
}

#[tokio::test]
async fn a_released_database_is_served_before_and_after_its_upgrade() {
    let node = Node::start(chain()).await.unwrap();
    for db in released().await {
        let (web, _server) = crate::serving(&format!("serve --listen 127.0.0.1:0 --db {}", db.url)).await;
        for is_upgraded in [false, true] {
            assert_eq!(web.get("/api/v1/network/stats").await["total_transactions"], 5);
            let txid = web.get("/api/tables/events").await["rows"][0]["txid"].take();
            for path in ["/", "/block/1", &format!("/tx/{}", txid.as_str().unwrap())] {
                assert_eq!(web.text(path).await.0, 200, "{path}");
            }
            assert_eq!(web.stream("from=1", None).await.err(), (!is_upgraded).then_some(501));
            index(&node, &db, &format!("--to 5 --accounts --idl {IDL}")).succeeds().await;
        }
    }
}

#[tokio::test]
async fn a_released_database_knows_its_network_and_its_holes() {
    let (ours, mut other) = (Node::start(chain()).await.unwrap(), Chain::new(2));
    Traffic::new(1).grow(&mut other, 20, 0);
    let other = Node::start(other).await.unwrap();
    for db in released().await {
        archivolt(&format!("status --verify --db {}", db.url)).succeeds().await;
        db.query("DELETE FROM transactions WHERE height = 4").await;
        let holed = index(&ours, &db, "--to 5").wait().await;
        assert!(holed.code == Some(1) && holed.stderr.contains("`transactions` lacks 1"), "{holed:?}");
        assert_eq!(db.number("SELECT count(*) FROM archivolt_table_migrations").await, Some(1));
        db.query("DELETE FROM instructions WHERE height <= 2").await;
        let emptied = index(&ours, &db, "--name backfill --to 2").wait().await;
        assert!(emptied.stderr.contains("`instructions` has none"), "{emptied:?}");
        let foreign = index(&other, &db, "--name other --from 10 --to 12").wait().await;
        assert!(foreign.code == Some(1) && foreign.stderr.contains("another network"), "{foreign:?}");
        archivolt(&format!("reset --yes --db {}", db.url)).succeeds().await;
        index(&other, &db, "--to 12").succeeds().await;
    }
}

#[tokio::test]
async fn a_released_database_with_only_tracked_tables_has_a_status_and_is_served() {
    let [sqlite, postgres] = TestDb::both().await;
    let dump = include_str!("../../../sinks/tracked/tests/tracked/released/tracked-1.sqlite.sql");
    archivolt_harness::query(&format!("{}?mode=rwc", sqlite.url), dump).await;
    postgres
        .query(include_str!("../../../sinks/tracked/tests/tracked/released/tracked-1.postgres.sql"))
        .await;
    for db in [sqlite, postgres] {
        let own = crate::json_of(&format!("status --json --db {}", db.url)).await["projections"][0].take();
        assert_eq!(
            serde_json::json!([own["name"], own["state"], own["height"]]),
            serde_json::json!(["t", "live", 4])
        );
        let (web, _server) =
            crate::serving(&format!("serve --listen 127.0.0.1:0 --expose t --db {}", db.url)).await;
        assert_eq!(web.get("/api/tables/t").await["rows"], serde_json::json!([{ "k": 1, "v": 22 }]));
    }
}

async fn node_with_a_mint() -> Node {
    const INITIALIZE_MINT_2: u8 = 19;
    let mut chain = chain();
    open_accounts(&mut chain, INITIALIZE_MINT_2);
    mint_each(&mut chain, 10..18);
    let node = Node::start(chain).await.unwrap();
    node.configure(|node| node.legacy = true);
    node
}

/// The last id that the release's stream gave for each dump.
const LAST_IDS: [&str; 2] = ["7d0ffceb-0-14-1", "761b1900-0-14-1"];

/// What a user asks of the ledger and the typed views.
async fn answers(db: &TestDb) -> Vec<String> {
    let (web, _server) = crate::serving(&format!("serve --listen 127.0.0.1:0 --db {}", db.url)).await;
    let mut all = ledger_rows(db).await;
    for height in 6..=16 {
        all.push(
            web.get(&format!("/api/v1/tokens/{MINT}/holders?height={height}")).await["results"].to_string(),
        );
    }
    for view in ["vault_call_deposit", "vault_evt_deposited"] {
        all.push(web.get(&format!("/api/tables/{view}")).await["rows"].to_string());
    }
    all.push(web.get("/api/v1/network/stats").await["total_transactions"].to_string());
    all
}

#[tokio::test]
async fn a_released_mint_typed_views_and_a_streams_id_go_on_through_a_fork_and_a_rollback() {
    let (node, fresh) = (node_with_a_mint().await, TestDb::sqlite());
    node.update(|chain| {
        chain.truncate(11);
        mint_each(chain, 50..55);
    });
    node.roll_back(8, &[0]);
    let options = format!("--to 16 --accounts --tokens --addresses --idl {IDL}");
    index(&node, &fresh, &options).succeeds().await;
    let (expected, supply) =
        (answers(&fresh).await, format!("SELECT supply FROM token_mints WHERE mint = '{MINT}'"));
    assert!(!expected.iter().any(|answer| answer == "null"), "{expected:?}");

    let [sqlite, postgres] = TestDb::both().await;
    let url = format!("{}?mode=rwc", sqlite.url);
    archivolt_harness::query(&url, include_str!("released/everything-5.sqlite.sql")).await;
    postgres.query(include_str!("released/everything-5.postgres.sql")).await;
    for (db, last_id) in [sqlite, postgres].into_iter().zip(LAST_IDS) {
        assert_eq!(db.number(&supply).await, Some((10..18).sum()));
        index(&node, &db, &options).succeeds().await;
        assert_eq!(db.number(&supply).await, Some((10..15).chain(50..55).sum::<u64>() - 11));
        db.assert_same_as(&fresh).await;
        assert_eq!(answers(&db).await, expected);
        archivolt(&format!("status --verify --db {}", db.url)).succeeds().await;

        let (web, _server) = crate::serving(&format!("serve --listen 127.0.0.1:0 --db {}", db.url)).await;
        let mut events = web.stream("", Some(last_id)).await.unwrap();
        let mut missed = [events.next_named().await, events.next_named().await]
            .map(|own| format!("{} {}", own.name, own.data["height"]));
        missed.sort();
        assert_eq!(missed, ["applied 8", "rewind 11"]);
    }
}
