//! What webhooks send, and when.

use std::collections::BTreeSet;

use archivolt_harness::{Bitcoind, TestDb, eventually, free_port, http};

use crate::history::{self, deposit, vault};
use crate::receiver::{Receiver, SECRET};
use crate::watching::address;
use crate::{archivolt, archivolt_with, grow, index, node, python, python_in, reaches_tip, serving};

#[tokio::test]
async fn each_kind_of_history_is_sent_as_the_api_gives_it_before_a_run_ends() {
    let node = node(6, 12).await;
    let view = "tokens = true\n[views.odd]\nsql = '''SELECT height, position, ordinal, timestamp_us, amount / 7.0 AS part, amount > 5 AS is_more,
                NULL AS none, -amount AS owed FROM pool_call_swap'''";
    let tables =
        ["blocks", "transactions", "instructions", "events", "token_movements", "pool_call_swap", "odd"];
    for db in TestDb::both().await {
        let (receiver, keys) =
            (Receiver::start().await, tables.map(|table| format!("from = '{table}'\nfrom-height = 0")));
        let mut hooks = Vec::from_iter(tables.into_iter().zip(keys.iter().map(String::as_str)));
        hooks.extend([
            ("some", "from = 'blocks'\nfrom-height = 2\nwhere = 'height % 2 = 1'"),
            ("new", "from = 'blocks'"),
        ]);
        let flags = receiver.project(&db, view, &hooks) + " --to 6";
        index(&node, &db, &flags).succeeds().await;
        let (web, _server) = serving(&format!("serve --listen 127.0.0.1:0 --db {}", db.url)).await;
        for table in tables {
            let served = web.all(&format!("/api/tables/{table}?limit=1000"), "rows").await;
            assert_eq!(
                receiver.rows(table),
                BTreeSet::from_iter(served.iter().map(ToString::to_string)),
                "{table}"
            );
            assert!(!served.is_empty() || table == "events", "{table}");
        }
        let state = receiver.state().taken.clone();
        let calls = state.iter().filter(|own| own["webhook"] == "instructions");
        assert!(
            calls
                .map(|own| ["height", "position", "ordinal"].map(|name| own["row"][name].as_u64()))
                .is_sorted()
        );
        assert_eq!(
            (receiver.heard("some", "height"), receiver.heard("new", "height").len()),
            (vec!["row 3".to_owned(), "row 5".to_owned()], 0)
        );
        let count = receiver.state().requests.len();
        index(&node, &db, &flags).succeeds().await;
        assert_eq!((receiver.state().requests.len(), state.len()), (count, count));
    }
}

#[tokio::test]
async fn a_fork_and_a_rollback_retract_and_a_row_that_comes_back_is_new() {
    for db in TestDb::both().await {
        let (node, receiver) = (vault(2).await, Receiver::start().await);
        node.configure(|node| (node.legacy, node.finality_depth) = (true, 2));
        let hooks = [
            ("seen", "from = 'vault_call_deposit'\nwhen = 'seen'"),
            ("final", "from = 'vault_call_deposit'"),
            ("states", "from = 'vault_history_deposited'\nwhen = 'seen'\nfrom-height = 0"),
        ];
        let _running = index(
            &node,
            &db,
            &format!("--ws {} {}", node.ws_url(), history::project(&db, &receiver.sections(&hooks))),
        );
        receiver.hears("states", "amount", &["row 2"]).await;
        for amount in [3, 4] {
            node.update(|chain| deposit(chain, Some(amount)));
            eventually("it is sent", async || receiver.rows("seen").len() == usize::from(amount) - 2).await;
            reaches_tip(&db, &node).await;
        }
        receiver.hears("states", "amount", &["row 2", "row 3", "row 4"]).await;
        node.update(|chain| {
            chain.truncate(2);
            [30, 40, 50].into_iter().for_each(|amount| deposit(chain, Some(amount)));
        });
        let mut seen = vec!["row 3", "row 4", "retracted 4", "retracted 3", "row 30", "row 40", "row 50"];
        receiver.hears("seen", "amount", &seen).await;
        receiver
            .hears("states", "amount", &["row 2", "row 3", "row 4", "retracted 4", "retracted 3", "row 50"])
            .await;
        receiver.hears("final", "amount", &["row 30"]).await;

        node.roll_back(3, &[0]);
        receiver.hears("final", "amount", &["row 30", "retracted 30"]).await;
        eventually("it is retracted", async || receiver.rows("seen").len() == 2).await;
        node.reapply(3, &[0]);
        receiver.hears("final", "amount", &["row 30", "retracted 30", "row 30"]).await;
        seen.extend(["retracted 30", "row 30"]);
        receiver.hears("seen", "amount", &seen).await;
    }
}

#[tokio::test]
async fn a_deposit_is_sent_and_retracted_and_is_final_at_six_confirmations() {
    let (db, receiver, mut bitcoind, (ours, _)) =
        (TestDb::sqlite(), Receiver::start().await, Bitcoind::start(&[]).await, address(1));
    bitcoind.mine(104).await;
    let hooks = [
        ("seen", "from = 'bitcoin_outputs'\nwhen = 'seen'\nwhere = 'sats > 0'"),
        ("final", "from = 'bitcoin_outputs'"),
    ];
    let project = receiver.project(
        &db,
        &format!(
            "follow = 'latest'\nbitcoin-rpc = '{}'\nbitcoin-watch = '{ours}'",
            bitcoind.url_with_login()
        ),
        &hooks,
    );
    let mut running = archivolt(&format!("index --db {} {project}", db.url));
    running.logs("`final` starts at block 105").await;
    bitcoind.pay(ours.script_pubkey()).await;
    bitcoind.mine(1).await;
    receiver.hears("seen", "height", &["row 105"]).await;
    bitcoind.empty_from(105).await;
    bitcoind.mine(5).await;
    receiver.hears("seen", "height", &["row 105", "retracted 105", "row 107"]).await;
    db.reaches("SELECT due_below FROM archivolt_webhooks WHERE name = 'final'", &["107"]).await;
    assert!(receiver.heard("final", "height").is_empty());
    bitcoind.mine(1).await;
    receiver.hears("final", "height", &["row 107"]).await;
}

#[tokio::test]
async fn the_receiver_of_the_docs_takes_a_test_and_only_with_its_secret() {
    let (node, db, port) = (node(3, 1).await, TestDb::sqlite(), free_port());
    let script = format!(
        "import sys\nsys.stdout = sys.stderr{}",
        python_in(include_str!("../../../docs/webhooks.md"))
    );
    let mut receiver =
        python(db.folder.path(), &script, &[("HOOK_SECRET", SECRET), ("PORT", &port.to_string())]);
    eventually("it listens", async || http(port, "/", "", "").await.is_some()).await;
    let file = db.folder.path().join("archivolt.toml");
    std::fs::write(&file, format!("[webhooks.tips]\nfrom = 'blocks'\nwhere = 'height < 3'\nurl = 'http://127.0.0.1:{port}'\nsecret = '${{KEY}}'")).unwrap();
    index(&node, &db, "--to 3").succeeds().await;
    grow(&node, 1, 1);
    let test = |name: &str, secret| {
        archivolt_with(
            &format!("webhook test {name} --db {} --config {}", db.url, file.display()),
            &[],
            &[("KEY", secret)],
        )
    };
    assert!(
        test("tips", SECRET)
            .succeeds()
            .await
            .contains(r#"{"type":"test","webhook":"tips","row":{"height":2,"#)
    );
    receiver.logs(" test {'height': 2,").await;
    let (wrong, unknown) = (
        test("tips", "whsec_AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA").wait().await,
        test("tops", SECRET).wait().await,
    );
    assert!(wrong.code == Some(1) && wrong.stderr.contains("has not taken"), "{wrong:?}");
    assert!(unknown.code == Some(2) && unknown.stderr.contains("It has: tips"), "{unknown:?}");
}

#[tokio::test]
async fn a_fork_below_the_start_of_a_new_webhook_is_news_unless_it_was_given_its_height() {
    for db in TestDb::both().await {
        let (node, receiver) = (node(8, 1).await, Receiver::start().await);
        let view = "follow = 'latest'\n[views.block]\nsql = 'SELECT height, position, ordinal, timestamp_us FROM pool_call_swap'";
        let hooks = [
            ("tip", "from = 'blocks'\nwhen = 'seen'"),
            ("given", "from = 'blocks'\nwhen = 'seen'\nfrom-height = 9"),
            ("named", "from = 'block'\nwhen = 'seen'\nfrom-height = 0"),
        ];
        let mut running = index(&node, &db, &receiver.project(&db, view, &hooks));
        running.logs("`tip` starts at block 9").await;
        reaches_tip(&db, &node).await;
        node.update(|chain| chain.truncate(6));
        grow(&node, 3, 8);
        receiver.hears("tip", "height", &["row 7", "row 8", "row 9"]).await;
        receiver.hears("given", "height", &["row 9"]).await;
        eventually("a view may have any name", async || !receiver.rows("named").is_empty()).await;
        let skipped = archivolt(&format!("webhook skip tip --db {}", db.url)).succeeds().await;
        assert!(skipped.starts_with("Nothing was skipped"), "{skipped}");
    }
}
